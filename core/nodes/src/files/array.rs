//! Between arrays and their elements as a file holds them.

use std::path::Path;

use holophone_base::{Result, limits, saved};
use holophone_files::{FileSystem, Input, unreadable};
use holophone_formats::npy;
use holophone_value::{Array, Data};

pub(crate) fn to_saved(array: &Array) -> Result<saved::Array<'_>> {
    Ok(match array.data() {
        Data::Real(_) => saved::Array::real(array.shape(), array.reals()?),
        Data::Complex(_) => saved::Array::complex(array.shape(), array.complexes()?),
    })
}

pub(crate) fn from_saved(saved::Array { shape, data }: saved::Array) -> Result<Array> {
    // The numbers are already here, but the axes, even of an empty array, have limits of their own.
    limits::ensure_shape(&shape, 0)?;
    Ok(match data {
        saved::Data::Real(numbers) => Array::real(&shape, numbers.into_owned()),
        saved::Data::Complex(numbers) => Array::complex(&shape, numbers.into_owned()),
    })
}

pub(super) fn read(input: Input) -> Result<Array> {
    let mut input = input.into_seekable()?;
    let (name, size) = (input.name().to_owned(), input.remaining().unwrap_or(0));
    from_saved(npy::read(&mut input, size, &name)?).map_err(|cause| unreadable(&name, &cause))
}

pub(super) fn write(files: &dyn FileSystem, x: &Array, path: &Path) -> Result<()> {
    let mut output = files.create_binary(path)?;
    npy::write(&to_saved(x)?, &mut output).map_err(|cause| output.failure(&cause))?;
    output.commit()
}
