//! NumPy's numeric types.

use holophone_base::wording::quote;
use holophone_base::{Result, error};

/// The type of an array's elements.
pub(super) struct Element {
    /// Converts the little-endian bytes of many numbers.
    convert: fn(&[u8], &mut [f64]),
    width: usize,
    parts: usize,
    big_endian: bool,
}

/// A converter for numbers that `$read` makes of their bytes.
macro_rules! converter {
    ($read:expr) => {
        |bytes, numbers| {
            for (number, bytes) in numbers.iter_mut().zip(bytes.as_chunks().0) {
                *number = $read(*bytes) as f64;
            }
        }
    };
}

impl Element {
    /// Reads a description such as `<f8`.
    pub fn parse(description: &str, name: &str) -> Result<Self> {
        let code = description.trim_start_matches(['<', '>', '=', '|']);
        let (kind, size) = code.split_at_checked(1).unwrap_or_default();
        let parts = if kind == "c" { 2 } else { 1 };
        let width = size.parse().ok().filter(|size: &usize| size.is_multiple_of(parts)).unwrap_or(0) / parts;
        let convert: fn(&[u8], &mut [f64]) = match (kind, width) {
            ("b" | "u", 1) => converter!(u8::from_le_bytes),
            ("u", 2) => converter!(u16::from_le_bytes),
            ("u", 4) => converter!(u32::from_le_bytes),
            ("u", 8) => converter!(u64::from_le_bytes),
            ("i", 1) => converter!(i8::from_le_bytes),
            ("i", 2) => converter!(i16::from_le_bytes),
            ("i", 4) => converter!(i32::from_le_bytes),
            ("i", 8) => converter!(i64::from_le_bytes),
            ("f", 2) => converter!(half),
            ("f" | "c", 4) => converter!(f32::from_le_bytes),
            ("f" | "c", 8) => converter!(f64::from_le_bytes),
            ("f" | "c", 12) => converter!(extended::<12>),
            ("f" | "c", 16) => converter!(long_double),
            ("O", _) => {
                return Err(error!(
                    "{name} holds pickled Python objects, which could run code and are never read"
                )
                .with_hint("save plain numbers: np.save(path, np.asarray(x, dtype=float))"));
            }
            _ => {
                let held = match kind {
                    "U" | "S" => "text".to_owned(),
                    "M" | "m" => "dates or durations".to_owned(),
                    _ => format!("elements of type {}", quote(description)),
                };
                return Err(
                    error!("{name} holds {held}, not numbers").with_hint("convert it with .astype(float)")
                );
            }
        };
        Ok(Self { convert, width, parts, big_endian: description.starts_with('>') })
    }

    /// The bytes in a real number, or in one part of a complex one.
    pub fn width(&self) -> usize {
        self.width
    }

    pub fn parts(&self) -> usize {
        self.parts
    }

    pub fn decode(&self, bytes: &mut [u8], numbers: &mut [f64]) {
        if self.big_endian {
            bytes.chunks_exact_mut(self.width).for_each(<[u8]>::reverse);
        }
        (self.convert)(bytes, numbers);
    }
}

fn half(bytes: [u8; 2]) -> f64 {
    binary_float(u16::from_le_bytes(bytes).into(), 5, 10)
}

/// The 80-bit float of x86 and of AIFF, in the first ten of `N` little-endian bytes.
pub fn extended<const N: usize>(bytes: [u8; N]) -> f64 {
    let bits = bytes[..10].iter().rfold(0, |bits, &byte| bits << 8 | u128::from(byte));
    // Unlike the others it stores its leading one, in bit 63.
    binary_float(bits >> 64 << 63 | bits & (u128::MAX >> 65), 15, 63)
}

/// The file does not say whether these are 80 bits of x86, padded with any rubbish, or the 128 bits of ARM.
/// They are taken as this machine's own, as NumPy takes them.
fn long_double(bytes: [u8; 16]) -> f64 {
    if cfg!(any(target_arch = "x86", target_arch = "x86_64")) {
        extended(bytes)
    } else {
        binary_float(u128::from_le_bytes(bytes), 15, 112)
    }
}

/// An IEEE 754 number of any size.
fn binary_float(bits: u128, exponent_bits: i32, fraction_bits: i32) -> f64 {
    let top = (1 << exponent_bits) - 1;
    let (exponent, fraction) = ((bits >> fraction_bits) as i32 & top, bits & ((1 << fraction_bits) - 1));
    let magnitude = match (exponent == top, fraction) {
        (true, 0) => f64::INFINITY,
        (true, _) => f64::NAN,
        _ => {
            let significand = fraction | u128::from(exponent > 0) << fraction_bits;
            libm::scalbn(significand as f64, exponent.max(1) - top / 2 - fraction_bits)
        }
    };
    if bits >> (exponent_bits + fraction_bits) & 1 == 1 { -magnitude } else { magnitude }
}
