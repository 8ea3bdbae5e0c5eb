//! A function of a stream, run on NumPy's blocks.

use std::sync::{Mutex, MutexGuard, PoisonError};

use holophone_base::limits;
use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::engines::{with_engine, without_panics};
use crate::incoming::variables;
use crate::package::failure;

#[pyclass(frozen, module = "holophone._native")]
pub struct Processor {
    inner: Mutex<holophone_core::Processor>,
    #[pyo3(get)]
    latency: usize,
    #[pyo3(get)]
    output_channels: usize,
}

impl Processor {
    /// Only for use with the interpreter's lock released, since another thread may hold this one.
    fn inner(&self) -> MutexGuard<'_, holophone_core::Processor> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Processor {
    #[new]
    fn new(script: &str, rate: f64, channels: usize, names: &Bound<PyDict>) -> PyResult<Self> {
        let (py, names) = (names.py(), variables(names)?);
        let inner = with_engine(py, |engine| {
            engine.session().defined = names.into_iter().collect();
            let made = engine.processor(script, rate, channels);
            engine.session().defined.clear();
            made
        })?;
        Ok(Self { latency: inner.latency(), output_channels: inner.output_channels(), inner: inner.into() })
    }

    /// Both blocks are `[channels, frames]`.
    fn process<'py>(&self, block: PyReadonlyArray2<'py, f64>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let (py, shape, input) = (block.py(), [self.output_channels, block.shape()[1]], block.as_slice()?);
        let output = py.detach(|| {
            limits::ensure_shape(&shape, size_of::<f64>())?;
            let mut output = vec![0.0; shape[0] * shape[1]];
            without_panics(|| self.inner().process(input, &mut output)).map(|()| output)
        });
        PyArray1::from_vec(py, output.map_err(|error| failure(py, &error))?).reshape(shape)
    }

    fn reset(&self, py: Python) -> PyResult<()> {
        py.detach(|| without_panics(|| self.inner().reset())).map_err(|error| failure(py, &error))
    }
}
