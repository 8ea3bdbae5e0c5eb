//! NumPy's `.npy` arrays.

mod any;
mod element;
mod header;
#[cfg(test)]
mod tests;

use std::io;
use std::io::{Read, Write};

use holophone_base::saved::{Array, Data};
use holophone_base::{Result, error, limits};
use holophone_files::failure;
use num_complex::Complex64;

pub use self::any::AnyArray;
use self::element::Element;
pub(super) use self::element::extended;
use self::header::Header;

pub const MAGIC: &[u8] = b"\x93NUMPY";
const NUMBERS_PER_PIECE: usize = 1 << 13;

/// Writes 64-bit, little-endian numbers in large pieces, so `to` needs no buffer.
pub fn write(array: &Array, to: &mut dyn Write) -> io::Result<()> {
    let kind = if matches!(array.data, Data::Real(_)) { "<f8" } else { "<c16" };
    Header::write(kind, &array.shape, to)?;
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
    read_numbers(&Header::read(&mut from, name)?, &mut from, name)
}

fn read_numbers(header: &Header, from: &mut io::Take<&mut dyn Read>, name: &str) -> Result<Array<'static>> {
    let (element, shape) = (Element::parse(&header.element, name)?, &header.shape);
    let count = shape.iter().map(|&length| length as f64).product::<f64>() * element.parts() as f64;
    let claimed = count * element.width() as f64;
    if claimed > from.limit() as f64 {
        let (claimed, held) = (limits::size(claimed), limits::size(from.limit() as f64));
        return Err(error!(
            "{name} is cut short: its header claims {claimed} of numbers, and it holds {held}"
        ));
    }
    let copies = if header.fortran_order { 2.0 } else { 1.0 };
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
        fill(&mut numbers).map(|()| Array::real(shape, header.in_row_order(numbers)))
    } else {
        let mut numbers = vec![Complex64::ZERO; count];
        fill(bytemuck::cast_slice_mut(&mut numbers))
            .map(|()| Array::complex(shape, header.in_row_order(numbers)))
    };
    array.map_err(|cause| failure("read", name, &cause))
}
