//! Polynomial filters and correlations of any order: the series of Volterra and Wiener.
//!
//! A system is a slice of [`Kernel`]s, whose outputs add up. Inputs are zero before their start.
//!
//! ```
//! use holophone_core::dsp::volterra::{Fit, Kernel, volterra};
//!
//! // y[t] = x[t] + 0.5·x[t]·x[t−1]
//! let system = [Kernel::new(1, 1, &[1.0])?, Kernel::new(2, 2, &[0.0, 0.5, 0.0, 0.0])?];
//! let x: Vec<f64> = (0..200).map(|t| f64::from(t * t).sin()).collect();
//! let y = volterra(&x, &system)?;
//!
//! let estimate = Fit::new(&[2, 2]).run(&y, &x)?;
//! let quadratic = estimate.kernels[2].values()?;
//! assert!((quadratic[1] - 0.25).abs() < 1e-12 && (quadratic[2] - 0.25).abs() < 1e-12);
//! # Ok::<(), holophone_core::Error>(())
//! ```

mod direct;
mod fit;
mod input;
mod kernel;
mod laguerre;
mod lanes;
mod least_squares;
mod packing;
mod route;
mod spectral;
mod stream;
#[cfg(test)]
mod tests;
mod wiener;

pub use fit::Fit;
pub(crate) use input::Input;
pub use kernel::Kernel;
pub(crate) use packing::ensure_shape;
pub(crate) use stream::Filter;
pub(crate) use wiener::lee_schetzen;
pub use wiener::{to_volterra, to_wiener, wiener, wiener_kernels};

use super::buffer;
use crate::error::{Error, Result, error};
use crate::limits::ensure_numbers;
use route::Route;

/// The kernels of a system, as measured from its input and output.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// Entry `n` has order `n`.
    pub kernels: Vec<Kernel>,
    /// Reasons to doubt them, each with a hint at what to do instead.
    pub warnings: Vec<Error>,
}

/// The sum, over the kernels, of Σ k[τ₁, …, τₙ]·x[t−τ₁]⋯x[t−τₙ]. The result is as long as `x`.
pub fn volterra(x: &[f64], kernels: &[Kernel]) -> Result<Vec<f64>> {
    ensure_numbers(x.len() as f64, || "the filtered signal".into())?;
    let mut y = buffer::zeros(x.len());
    for kernel in kernels {
        Route::Cheapest.filter(kernel.shape, &kernel.coefficients, Input::from(x), &mut y)?;
    }
    Ok(y)
}

/// The mean over `t` of `y[t]·key[t−τ₁]⋯key[t−τₙ]`, for each of `order` lags τ in `0..lags`.
///
/// `y` and `key` start together, and `key` is zero after its end.
pub fn multicorrelate(y: &[f64], key: &[f64], order: usize, lags: usize) -> Result<Kernel> {
    multicorrelate_input(y, key.into(), order, lags)
}

pub(crate) fn multicorrelate_input(y: &[f64], key: Input, order: usize, lags: usize) -> Result<Kernel> {
    let shape = packing::Shape::checked(order, lags)?;
    if y.is_empty() {
        return Err(error!("there are no samples to take the mean of").at("y"));
    }
    let sums = Route::Cheapest.correlate(shape, y, key)?;
    Ok(Kernel::from_distinct_values(shape, sums, 1.0 / y.len() as f64))
}
