//! NumPy's memory, lent to the engine for one call.
//!
//! The engine's arrays share an owned buffer by counting references. A loan dresses NumPy's buffer as one and keeps a
//! reference of its own, so the engine never finds the array unshared, and so never changes or frees it. If the
//! result still holds the buffer, the caller drops the result and calls again with copies.
#![allow(unsafe_code)]

use holophone_value::{Array, Data};
use ndarray::{ArcArray, IxDyn};
use numpy::{PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;

/// A smaller array is copied faster than a call can be made twice.
pub const LEAST_ELEMENTS: usize = 8192;

pub struct Loan(Option<(ArcArray<f64, IxDyn>, Py<PyAny>)>);

impl Loan {
    /// `array` must be aligned, in row-major order, and not empty.
    pub fn new(array: &Bound<PyArrayDyn<f64>>) -> Self {
        assert!(array.is_c_contiguous() && array.data().is_aligned() && array.len() > 0);
        // SAFETY: the elements are there, as asserted, for as long as `array` is held. The vector is only read: it is
        // shared until `drop`, which forgets it.
        let elements = unsafe { Vec::from_raw_parts(array.data(), array.len(), array.len()) };
        let lent =
            ArcArray::from_shape_vec(array.shape(), elements).expect("NumPy's shape fits its elements");
        Self(Some((lent, array.clone().into_any().unbind())))
    }

    fn lent(&self) -> &ArcArray<f64, IxDyn> {
        &self.0.as_ref().expect("it is taken only when dropped").0
    }

    pub fn array(&self) -> Array {
        Array::new(Data::Real(self.lent().clone()))
    }

    pub fn copy(&self) -> Array {
        self.lent().to_owned().into()
    }

    pub fn is_returned(&self) -> bool {
        self.lent().is_unique()
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        let Some((lent, owner)) = self.0.take() else { return };
        match lent.try_into_owned_nocopy() {
            Ok(returned) => std::mem::forget(returned.into_raw_vec_and_offset()),
            // Something has kept it after all, so the buffer must live for good.
            Err(kept) => std::mem::forget((kept, owner)),
        }
    }
}
