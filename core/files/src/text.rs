//! Text as editors and spreadsheets save it.

use encoding_rs::WINDOWS_1252;
use holophone_base::{Error, Result, error, limits};

use super::input::Input;

const MARK: char = '\u{FEFF}';

/// How a text was stored. `marked` says that it began with a byte-order mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8 {
        marked: bool,
    },
    /// UTF-16 or UTF-32, by the `width` of a unit in bytes.
    Wide {
        width: usize,
        big_endian: bool,
        marked: bool,
    },
    /// A guess, since a code page leaves no mark: see [`Encoding::warning`].
    Windows1252,
}

/// Reads a text file of at most `max_bytes`. `what` names its kind in the refusal: "a script".
pub fn read_from(input: &mut Input, max_bytes: u64, what: &str) -> Result<(String, Encoding)> {
    let Some(bytes) = input.rest(max_bytes)? else {
        let limit = limits::size(max_bytes as f64);
        return Err(error!("{} is too large: the limit for {what} is {limit}", input.name()));
    };
    decode(bytes, input.name())
}

/// The text without its byte-order mark. Line ends stay as they are.
pub fn decode(bytes: Vec<u8>, name: &str) -> Result<(String, Encoding)> {
    let (mut text, encoding) = match detect_wide(&bytes) {
        Some(encoding @ Encoding::Wide { width, big_endian, .. }) => {
            (decode_wide(&bytes, width, big_endian).ok_or_else(|| not_text(name))?, encoding)
        }
        _ => decode_narrow(bytes, name)?,
    };
    if text.contains('\0') {
        return Err(not_text(name));
    }
    text.drain(..text.len() - text.trim_start_matches(MARK).len());
    Ok((text, encoding))
}

impl Encoding {
    /// The inverse of [`decode`]. Text that Windows-1252 cannot hold becomes UTF-8.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let with_mark = |marked: bool| if marked { format!("{MARK}{text}") } else { text.to_owned() };
        match self {
            Self::Utf8 { marked } => with_mark(marked).into_bytes(),
            Self::Wide { width, big_endian, marked } => {
                let text = with_mark(marked);
                let units: Vec<u32> = match width {
                    2 => text.encode_utf16().map(u32::from).collect(),
                    _ => text.chars().map(u32::from).collect(),
                };
                let place = |index| if big_endian { width - 1 - index } else { index };
                units
                    .iter()
                    .flat_map(|unit| (0..width).map(move |index| (unit >> (8 * place(index))) as u8))
                    .collect()
            }
            Self::Windows1252 => match WINDOWS_1252.encode(text) {
                (bytes, _, false) => bytes.into_owned(),
                _ => text.into(),
            },
        }
    }

    /// What to tell the user when the encoding was guessed.
    pub fn warning(self, name: &str) -> Option<String> {
        (self == Self::Windows1252).then(|| {
            format!(
                "{name} is not UTF-8 and was read as Windows-1252; if letters look wrong, save it as UTF-8"
            )
        })
    }
}

fn not_text(name: &str) -> Error {
    error!("{name} is not a text file")
}

/// Without a mark, wide text shows itself by the zeros in the upper bytes of Latin letters and digits.
fn detect_wide(bytes: &[u8]) -> Option<Encoding> {
    let start = &bytes[..bytes.len().min(4096)];
    let candidates = [(4, false), (4, true), (2, false), (2, true)];
    let marked =
        |&(width, big_endian): &(usize, bool)| units(start, width, big_endian).next() == Some(MARK.into());
    let mostly_ascii = |&(width, big_endian): &(usize, bool)| {
        let ascii = units(start, width, big_endian).filter(|unit| (9..127).contains(unit)).count();
        3 * ascii > start.len() / width
    };
    let (width, big_endian) =
        candidates.into_iter().find(marked).or(candidates.into_iter().find(mostly_ascii))?;
    Some(Encoding::Wide { width, big_endian, marked: marked(&(width, big_endian)) })
}

fn units(bytes: &[u8], width: usize, big_endian: bool) -> impl Iterator<Item = u32> {
    let append = |unit: u32, byte: &u8| unit << 8 | u32::from(*byte);
    bytes
        .chunks_exact(width)
        .map(move |unit| if big_endian { unit.iter().fold(0, append) } else { unit.iter().rfold(0, append) })
}

fn decode_wide(bytes: &[u8], width: usize, big_endian: bool) -> Option<String> {
    let units = units(bytes, width, big_endian);
    match width {
        _ if !bytes.len().is_multiple_of(width) => None,
        2 => char::decode_utf16(units.map(|unit| unit as u16)).map(|c| c.ok()).collect(),
        _ => units.map(char::from_u32).collect(),
    }
}

fn decode_narrow(bytes: Vec<u8>, name: &str) -> Result<(String, Encoding)> {
    let fault = match String::from_utf8(bytes) {
        Ok(text) => {
            let marked = text.starts_with(MARK);
            return Ok((text, Encoding::Utf8 { marked }));
        }
        Err(fault) => fault,
    };
    let bytes = fault.as_bytes();
    if bytes.iter().any(|byte| matches!(byte, 0..=8 | 14..=25)) {
        return Err(not_text(name));
    }
    let valid = &bytes[..fault.utf8_error().valid_up_to()];
    if bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
        let line = valid.iter().filter(|&&byte| byte == b'\n').count() + 1;
        return Err(error!("{name} is partly UTF-8, but line {line} is in another encoding")
            .with_hint("save all of it as UTF-8, and retype any letters of that line that look wrong"));
    }
    Ok((WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(), Encoding::Windows1252))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_is_recognised_and_written_back() {
        let text = "let café = 2µs # “so”\r\n";
        let mut encodings = vec![Encoding::Windows1252];
        for marked in [false, true] {
            encodings.push(Encoding::Utf8 { marked });
            for (width, big_endian) in [(2, false), (2, true), (4, false), (4, true)] {
                encodings.push(Encoding::Wide { width, big_endian, marked });
            }
        }
        for encoding in encodings {
            assert_eq!(decode(encoding.encode(text), "it").unwrap(), (text.to_owned(), encoding));
        }
        assert_eq!(decode(b"\xFF\xFEa\0\x3D\xD8\x00\xDE".to_vec(), "it").unwrap().0, "a😀");
        assert_eq!(decode(b"2\xB5s".to_vec(), "it").unwrap().0, "2µs");
    }

    #[test]
    fn what_is_not_text_is_refused() {
        let message = |bytes: &[u8]| decode(bytes.to_vec(), "it").unwrap_err().message().to_owned();
        assert_eq!(message(b"RIFF\x24\0\0\0WAVEfmt \x10\0\0\0\xFF"), "it is not a text file");
        assert!(message(b"caf\xE9\ncaf\xC3\xA9\n").contains("line 1"));
        assert!(message(b"caf\xC3\xA9\ncaf\xE9\n").contains("line 2"));
    }

    #[test]
    fn an_endless_text_stops_at_the_limit() {
        let mut endless = Input::from_pipe("it", std::io::repeat(b'a'));
        let refusal = read_from(&mut endless, 1_000_000, "a script").unwrap_err();
        assert_eq!(refusal.message(), "it is too large: the limit for a script is 1.0 MB");
    }
}
