//! A memory as it is saved: a manifest and named arrays. Memories make these, and the formats put them in files.

use std::borrow::Cow;
use std::fmt::Display;

use num_complex::Complex64;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::wording::quote;
use crate::{Error, Result, error};

/// Numbers in row-major order. They are borrowed on the way to a file, and owned on the way from one.
#[derive(Clone, Debug, PartialEq)]
pub struct Array<'a> {
    pub shape: Vec<usize>,
    pub data: Data<'a>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Data<'a> {
    Real(Cow<'a, [f64]>),
    Complex(Cow<'a, [Complex64]>),
}

impl<'a> Array<'a> {
    pub fn real(shape: &[usize], numbers: impl Into<Cow<'a, [f64]>>) -> Self {
        Self { shape: shape.to_vec(), data: Data::Real(numbers.into()) }
    }

    pub fn complex(shape: &[usize], numbers: impl Into<Cow<'a, [Complex64]>>) -> Self {
        Self { shape: shape.to_vec(), data: Data::Complex(numbers.into()) }
    }

    /// Every number, a complex one as its two parts.
    pub fn parts(&self) -> &[f64] {
        match &self.data {
            Data::Real(numbers) => numbers,
            Data::Complex(numbers) => bytemuck::cast_slice(numbers),
        }
    }
}

/// A memory as it is saved. Each kind of memory decides what its manifest and arrays are.
#[derive(Clone, Debug, PartialEq)]
pub struct Archive<'a> {
    pub kind: String,
    /// The oldest version of the format that holds this memory, so that older programs open all that they can.
    pub version: u64,
    pub manifest: Value,
    pub arrays: Vec<(String, Array<'a>)>,
}

/// The error for a file whose contents make no sense. `why` is a clause: "its trace is empty".
pub fn damaged(why: impl Display) -> Error {
    error!("the saved memory is damaged: {why}")
}

impl<'a> Archive<'a> {
    pub fn new(kind: &str, manifest: &impl Serialize) -> Result<Self> {
        let manifest =
            serde_json::to_value(manifest).map_err(|cause| error!("cannot save the memory: {cause}"))?;
        Ok(Self { kind: kind.into(), version: 1, manifest, arrays: Vec::new() })
    }

    /// Adds an array, which is saved as `NAME.npy`.
    pub fn with(mut self, name: &str, array: Array<'a>) -> Self {
        self.arrays.push((name.into(), array));
        self
    }

    pub fn manifest<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(&self.manifest)
            .map_err(|_| damaged(format!("its manifest is not that of a {}", self.kind)))
    }

    /// Takes out an array of real numbers, with its shape.
    pub fn take_real(&mut self, name: &str) -> Result<(Vec<usize>, Vec<f64>)> {
        let index = self.arrays.iter().position(|(held, _)| held == name);
        match index.map(|index| self.arrays.remove(index).1) {
            Some(Array { shape, data: Data::Real(numbers) }) => Ok((shape, numbers.into_owned())),
            _ => Err(damaged(format!("it has no real array {}", quote(name)))),
        }
    }
}
