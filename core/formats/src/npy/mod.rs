//! NumPy's `.npy` arrays.

mod element;
#[cfg(test)]
mod tests;

use std::io;
use std::io::{Read, Write};

use holophone_base::saved::{Array, Data};
use holophone_base::{Result, error, limits};
use holophone_files::failure;
use num_complex::Complex64;

use self::element::Element;
pub(super) use self::element::extended;

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy's own limit.
const MOST_AXES: usize = 64;
const LONGEST_HEADER: u64 = 1 << 16;
const NUMBERS_PER_PIECE: usize = 1 << 13;

/// Writes 64-bit, little-endian numbers in large pieces, so `to` needs no buffer.
pub fn write(array: &Array, to: &mut dyn Write) -> io::Result<()> {
    let kind = if matches!(array.data, Data::Real(_)) { "<f8" } else { "<c16" };
    let axes: Vec<String> = array.shape.iter().map(usize::to_string).collect();
    let shape = axes.join(", ") + if axes.len() == 1 { "," } else { "" };
    let fields = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape}), }}");
    // The numbers begin on a multiple of 64 bytes, after the magic, a version and a length.
    let preamble = MAGIC.len() + 4;
    let length = (preamble + fields.len() + 1).next_multiple_of(64) - preamble;
    let header = format!("{fields:<0$}\n", length - 1);
    let length = u16::try_from(length).map_err(|_| io::Error::other("the array has too many axes"))?;
    to.write_all(&[MAGIC, &[1, 0], &length.to_le_bytes(), header.as_bytes()].concat())?;
    let mut bytes = Vec::new();
    for piece in array.parts().chunks(NUMBERS_PER_PIECE) {
        bytes.clear();
        bytes.extend(piece.iter().map(|number| number.to_le_bytes()));
        to.write_all(bytes.as_flattened())?;
    }
    Ok(())
}

/// Reads any numeric array as 64-bit numbers. `size` is the number of bytes that `from` holds.
pub fn read(from: &mut dyn Read, size: u64, name: &str) -> Result<Array<'static>> {
    let mut from = from.take(size);
    let Header { element, fortran_order, shape } = Header::read(&mut from, name)?;
    let count = shape.iter().map(|&length| length as f64).product::<f64>() * element.parts() as f64;
    let claimed = count * element.width() as f64;
    if claimed > from.limit() as f64 {
        let (claimed, held) = (limits::size(claimed), limits::size(from.limit() as f64));
        return Err(error!(
            "{name} is cut short: its header claims {claimed} of numbers, and it holds {held}"
        ));
    }
    let copies = if fortran_order { 2.0 } else { 1.0 };
    limits::ensure_numbers(count * copies, || format!("the array in {name}"))?;

    let mut fill = |numbers: &mut [f64]| {
        let mut bytes = vec![0; numbers.len().min(NUMBERS_PER_PIECE) * element.width()];
        numbers.chunks_mut(NUMBERS_PER_PIECE).try_for_each(|piece| {
            let bytes = &mut bytes[..piece.len() * element.width()];
            from.read_exact(bytes).map(|()| element.decode(bytes, piece))
        })
    };
    let count = count as usize / element.parts();
    let array = if element.parts() == 1 {
        let mut numbers = vec![0.0; count];
        fill(&mut numbers).map(|()| Array::real(&shape, in_row_order(numbers, &shape, fortran_order)))
    } else {
        let mut numbers = vec![Complex64::ZERO; count];
        fill(bytemuck::cast_slice_mut(&mut numbers))
            .map(|()| Array::complex(&shape, in_row_order(numbers, &shape, fortran_order)))
    };
    array.map_err(|cause| failure("read", name, &cause))
}

fn in_row_order<T: Copy>(numbers: Vec<T>, shape: &[usize], fortran_order: bool) -> Vec<T> {
    use ndarray::{ArrayViewD, IxDyn, ShapeBuilder};
    match ArrayViewD::from_shape(IxDyn(shape).f(), &numbers) {
        Ok(columns_first) if fortran_order => columns_first.iter().copied().collect(),
        _ => numbers,
    }
}

struct Header {
    element: Element,
    fortran_order: bool,
    shape: Vec<usize>,
}

impl Header {
    fn read(from: &mut dyn Read, name: &str) -> Result<Self> {
        let mut next = |count: u64| {
            let mut bytes = vec![0; count as usize];
            from.read_exact(&mut bytes).map(|()| bytes).map_err(|cause| failure("read", name, &cause))
        };
        let damaged = || error!("the header of {name} is damaged");
        let length_bytes = match next(8)?.strip_prefix(MAGIC) {
            Some([1, _]) => 2,
            Some([2 | 3, _]) => 4,
            Some(_) => return Err(error!("{name} is in a version of the .npy format that is not known")),
            None => return Err(error!("{name} is not a NumPy array")),
        };
        let length = next(length_bytes)?.iter().rfold(0, |length, &byte| length << 8 | u64::from(byte));
        if length > LONGEST_HEADER {
            return Err(damaged());
        }
        let text = String::from_utf8_lossy(&next(length)?).replace('"', "'").replace(char::is_whitespace, "");
        let field =
            |key: &str| text.split_once(&format!("'{key}':")).map(|(_, rest)| rest).ok_or_else(damaged);

        if field("descr")?.starts_with('[') {
            return Err(
                error!("{name} holds records, not plain numbers").with_hint("save each field by itself")
            );
        }
        let element = Element::parse(between(field("descr")?, '\'', '\'').ok_or_else(damaged)?, name)?;
        let fortran_order = match field("fortran_order")? {
            order if order.starts_with("True") => true,
            order if order.starts_with("False") => false,
            _ => return Err(damaged()),
        };
        let axes = between(field("shape")?, '(', ')').ok_or_else(damaged)?.split_terminator(',');
        // Python 2 wrote long integers with an L.
        let shape: Option<Vec<usize>> = axes.map(|axis| axis.trim_end_matches('L').parse().ok()).collect();
        let shape = shape.filter(|shape| is_possible(shape)).ok_or_else(damaged)?;
        Ok(Self { element, fortran_order, shape })
    }
}

/// Even an empty array must have axes whose lengths can be multiplied.
fn is_possible(shape: &[usize]) -> bool {
    let span =
        shape.iter().try_fold(16isize, |span, &length| span.checked_mul(length.max(1).try_into().ok()?));
    shape.len() <= MOST_AXES && span.is_some()
}

fn between(text: &str, open: char, close: char) -> Option<&str> {
    Some(text.strip_prefix(open)?.split_once(close)?.0)
}
