//! Symmetric kernels.

use holophone_base::{Result, error};

use super::packing::{Shape, arrangements};

/// A symmetric kernel: `order` axes, each `lags` long. Only its distinct entries are kept.
///
/// ```
/// # mod holophone_core { pub use {holophone_base::Error, holophone_dsp as dsp}; }
/// use holophone_core::dsp::volterra::Kernel;
///
/// let kernel = Kernel::new(2, 2, &[1.0, 4.0, 0.0, 3.0])?;
/// assert_eq!(kernel.values()?, [1.0, 2.0, 2.0, 3.0]);
/// # Ok::<(), holophone_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Kernel {
    pub(super) shape: Shape,
    /// The factor of each distinct product of samples: the sum of the entries that share it.
    pub(super) coefficients: Vec<f64>,
}

impl Kernel {
    /// The symmetric part of the row-major array `values`, which is all of it that any input can tell.
    pub fn new(order: usize, lags: usize, values: &[f64]) -> Result<Self> {
        let shape = Shape::checked(order, lags)?;
        if values.len() != shape.entries() {
            let (needed, given) = (shape.entries(), values.len());
            return Err(error!(
                "a kernel of order {order} with {lags} lags has {needed} entries, not {given}"
            ));
        }
        let mut kernel = Self::zero(shape);
        shape.for_each_entry(|index, position| kernel.coefficients[position] += values[index]);
        Ok(kernel)
    }

    /// The number of axes.
    pub fn order(&self) -> usize {
        self.shape.order
    }

    /// The length of each axis; 1 at order 0.
    pub fn lags(&self) -> usize {
        self.shape.lags
    }

    /// The whole array, in row-major order.
    pub fn values(&self) -> Result<Vec<f64>> {
        let mut distinct = self.coefficients.clone();
        self.shape.for_each(|position, lags| distinct[position] /= arrangements(lags));
        self.shape.ensure_room()?;
        let mut values = Vec::with_capacity(self.shape.entries());
        self.shape.for_each_entry(|_, position| values.push(distinct[position]));
        Ok(values)
    }

    pub(super) fn zero(shape: Shape) -> Self {
        Self { shape, coefficients: vec![0.0; shape.distinct()] }
    }

    pub(super) fn from_distinct_values(shape: Shape, mut values: Vec<f64>, scale: f64) -> Self {
        shape.for_each(|position, lags| values[position] *= scale * arrangements(lags));
        Self { shape, coefficients: values }
    }

    /// Adds `scale` times `other`, of the same order, growing to its lags if they are more.
    pub(super) fn add(&mut self, scale: f64, other: &Self) {
        if other.lags() > self.lags() {
            self.shape = other.shape;
            self.coefficients.resize(other.coefficients.len(), 0.0);
        }
        self.coefficients.iter_mut().zip(&other.coefficients).for_each(|(sum, term)| *sum += scale * term);
    }
}
