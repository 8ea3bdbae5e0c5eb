//! Between arrays and what a file holds of them: their elements, and their meaning.

mod meaning;

use holophone_base::{Result, limits, saved};
use holophone_value::{Array, Data};

pub(crate) use self::meaning::Meaning;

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
