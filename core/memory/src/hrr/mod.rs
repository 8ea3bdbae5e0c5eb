//! Holographic reduced representations. `holophone_core::memory::hrr` introduces them.

mod algebra;
mod cleanup;
mod cosine;
mod forms;
mod pairing;
mod resonator;
mod screen;
#[cfg(target_arch = "x86_64")]
mod screen_x86;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::f64::consts::TAU;

pub use cleanup::Nearest;
use holophone_base::limits::ensure_numbers;
use holophone_base::random::Random;
use holophone_base::{Result, error};
use holophone_dsp::buffer;
use holophone_dsp::fft::Transforms;
use num_complex::Complex64;
use rayon::prelude::*;
pub use resonator::Factors;

/// The numbers in a task: enough to repay handing it to another core.
const TASK: usize = 1 << 15;

/// How random vectors are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Draw {
    /// Independent Gaussian elements of variance 1/dim.
    Gaussian,
    /// A flat spectrum with random phases, which makes unbinding exact and every power real.
    Unitary,
}

/// An array whose last axis runs along a vector. Two arrays broadcast over their other axes, as in NumPy.
#[derive(Clone, Debug, PartialEq)]
pub struct Vectors<'a> {
    shape: Vec<usize>,
    values: Cow<'a, [f64]>,
}

impl<'a> Vectors<'a> {
    /// Wraps a row-major `Vec` or slice.
    pub fn new(shape: &[usize], values: impl Into<Cow<'a, [f64]>>) -> Result<Self> {
        let values = values.into();
        if shape.last().is_none_or(|&dim| dim == 0) {
            let given = if shape.is_empty() { "a single number" } else { "empty" };
            return Err(error!("a vector needs at least one element, and this is {given}")
                .with_hint("`vectors(count, dim)` makes some"));
        }
        if shape.iter().try_fold(1usize, |count, &length| count.checked_mul(length)) != Some(values.len()) {
            return Err(error!("{} numbers do not fill the shape {shape:?}", values.len()));
        }
        Ok(Self { shape: shape.to_vec(), values })
    }

    /// `count` random vectors. A seed gives the same ones in every release, and more of them only add to the end.
    pub fn random(count: usize, dim: usize, draw: Draw, seed: u64) -> Result<Self> {
        Self::drawn(count, dim, draw, Random::new(seed))
    }

    #[doc(hidden)]
    pub fn drawn(count: usize, dim: usize, draw: Draw, random: Random) -> Result<Self> {
        if dim == 0 {
            return Err(error!("a vector needs at least one element").at("dim"));
        }
        let shape = vec![count, dim];
        if draw == Draw::Gaussian {
            ensure_room(&shape)?;
            let (mut values, deviation) = (random.gaussians(count * dim), (dim as f64).sqrt().recip());
            values.iter_mut().for_each(|value| *value *= deviation);
            return Self::new(&shape, values);
        }
        Self::from_rows(shape, Transforms::new, |index, transforms, vector| {
            let phases = random.branch(index as u64);
            let bin = |bin: usize| {
                let turns = if (2 * bin).is_multiple_of(dim) { 0.0 } else { phases.uniform(bin as u64) };
                let (sine, cosine) = libm::sincos(TAU * turns);
                Complex64::new(cosine, sine) / dim as f64
            };
            vector.copy_from_slice(transforms.samples_of((0..).map(bin)));
            Ok(())
        })
    }

    /// The lengths of all axes, the last being the dimension.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// All the elements, one vector after another.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// [`Self::values`], without a copy if they are owned.
    pub fn into_values(self) -> Vec<f64> {
        self.values.into_owned()
    }

    /// One vector, counted in row-major order.
    pub fn get(&self, index: usize) -> Option<Vectors<'_>> {
        (index < self.count()).then(|| Vectors { shape: vec![self.dim()], values: self.row(index).into() })
    }

    fn dim(&self) -> usize {
        self.shape[self.shape.len() - 1]
    }

    fn leading(&self) -> &[usize] {
        &self.shape[..self.shape.len() - 1]
    }

    fn count(&self) -> usize {
        self.values.len() / self.dim()
    }

    fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.dim()..][..self.dim()]
    }

    fn ensure_same_dim(&self, other: &Vectors) -> Result<()> {
        if self.dim() == other.dim() {
            return Ok(());
        }
        Err(error!("the vectors have different dimensions, {} and {}", self.dim(), other.dim())
            .with_hint("the last axis runs along each vector, and must be equally long on both sides"))
    }

    /// Has `write` fill each vector of a new array, given its index and the `scratch` made for its dimension.
    fn from_rows<Scratch>(
        shape: Vec<usize>,
        scratch: fn(usize) -> Scratch,
        write: impl Fn(usize, &mut Scratch, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Self> {
        ensure_room(&shape)?;
        let dim = shape[shape.len() - 1];
        // Plans and buffers, at the worst of lengths.
        ensure_numbers(24.0 * dim as f64, || format!("the transforms of dimension {dim}"))?;
        let (mut values, rows) = (buffer::zeros(shape.iter().product()), TASK.div_ceil(dim));
        values.par_chunks_mut(rows * dim).enumerate().try_for_each_init(
            || scratch(dim),
            |scratch, (task, vectors)| {
                let mut vectors = vectors.chunks_exact_mut(dim).zip(task * rows..);
                vectors.try_for_each(|(vector, index)| write(index, scratch, vector))
            },
        )?;
        Self::new(&shape, values)
    }
}

fn ensure_room(shape: &[usize]) -> Result<()> {
    // An empty axis counts as 1, so that the other lengths cannot overflow unnoticed.
    let count = shape.iter().map(|&length| length.max(1) as f64).product();
    ensure_numbers(count, || format!("vectors of shape {shape:?}"))
}
