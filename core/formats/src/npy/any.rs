//! Arrays of booleans and of text as well as of numbers, which the members of an `.npz` may be.

use std::io::{self, Read, Write};

use holophone_base::saved::Array;
use holophone_base::{Result, error, limits};
use holophone_files::failure;

use super::header::Header;

#[derive(Clone, Debug, PartialEq)]
pub enum AnyArray<'a> {
    Numbers(Array<'a>),
    /// Ones and zeros.
    Booleans(Array<'a>),
    Texts {
        shape: Vec<usize>,
        texts: Vec<String>,
    },
}

impl AnyArray<'_> {
    /// About how many bytes it takes in a file.
    pub(crate) fn size(&self) -> usize {
        match self {
            Self::Numbers(array) => size_of_val(array.parts()),
            Self::Booleans(array) => array.parts().len(),
            Self::Texts { texts, .. } => texts.len() * 4 * width(texts),
        }
    }

    pub(crate) fn write(&self, to: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Numbers(array) => super::write(array, to),
            Self::Booleans(array) => {
                Header::write("|b1", &array.shape, to)?;
                to.write_all(&Vec::from_iter(array.parts().iter().map(|&truth| u8::from(truth != 0.0))))
            }
            Self::Texts { shape, texts } => {
                let width = width(texts);
                Header::write(&format!("<U{width}"), shape, to)?;
                texts.iter().try_for_each(|text| {
                    let padded = text.chars().map(u32::from).chain(std::iter::repeat(0)).take(width);
                    to.write_all(&Vec::from_iter(padded.flat_map(u32::to_le_bytes)))
                })
            }
        }
    }

    /// `size` is the number of bytes that `from` holds.
    pub(crate) fn read(from: &mut dyn Read, size: u64, name: &str) -> Result<AnyArray<'static>> {
        let mut from = from.take(size);
        let header = Header::read(&mut from, name)?;
        match header.code().chars().next() {
            Some('U') => read_texts(&header, 4, &mut from, name),
            Some('S') => read_texts(&header, 1, &mut from, name),
            Some('b') => super::read_numbers(&header, &mut from, name).map(AnyArray::Booleans),
            _ => super::read_numbers(&header, &mut from, name).map(AnyArray::Numbers),
        }
    }
}

/// NumPy pads all the texts of an array to the characters of the longest.
fn width(texts: &[String]) -> usize {
    texts.iter().map(|text| text.chars().count()).max().unwrap_or(0).max(1)
}

/// In UTF-32, or with a `unit` of one byte in UTF-8.
fn read_texts(
    header: &Header,
    unit: usize,
    from: &mut io::Take<&mut dyn Read>,
    name: &str,
) -> Result<AnyArray<'static>> {
    let width: Option<u32> = header.code().get(1..).and_then(|width| width.parse().ok());
    let width = width.ok_or_else(|| error!("the header of {name} is damaged"))?;
    let (count, each) = (header.shape.iter().product::<usize>(), f64::from(width) * unit as f64);
    if count as f64 * each > from.limit() as f64 {
        return Err(error!("{name} is cut short"));
    }
    limits::ensure_room(count as f64 * (each + 4.0 * size_of::<String>() as f64), || {
        format!("the texts in {name}")
    })?;
    let character = |bytes: &[u8; 4]| {
        let code = if header.element.starts_with('>') {
            u32::from_be_bytes(*bytes)
        } else {
            u32::from_le_bytes(*bytes)
        };
        char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)
    };
    let next_text = |_| {
        let mut bytes = vec![0; each as usize];
        from.read_exact(&mut bytes).map_err(|cause| failure("read", name, &cause))?;
        let text: String = if unit == 1 {
            String::from_utf8_lossy(&bytes).into()
        } else {
            bytes.as_chunks().0.iter().map(character).collect()
        };
        Ok(text.trim_end_matches('\0').to_owned())
    };
    let texts = (0..count).map(next_text).collect::<Result<_>>()?;
    Ok(AnyArray::Texts { shape: header.shape.clone(), texts: header.in_row_order(texts) })
}
