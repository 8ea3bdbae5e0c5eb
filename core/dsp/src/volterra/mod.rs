//! Volterra and Wiener series, and correlations of any order. `holophone_core::dsp::volterra` introduces them.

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
use holophone_base::limits::ensure_numbers;
use holophone_base::{Error, Result, error};
pub use input::Input;
pub use kernel::Kernel;
pub use packing::ensure_shape;
use route::Route;
pub use stream::Filter;
pub use wiener::{lee_schetzen, to_volterra, to_wiener, wiener, wiener_kernels};

use super::buffer;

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

pub fn multicorrelate_input(y: &[f64], key: Input, order: usize, lags: usize) -> Result<Kernel> {
    let shape = packing::Shape::checked(order, lags)?;
    if y.is_empty() {
        return Err(error!("there are no samples to take the mean of").at("y"));
    }
    let sums = Route::Cheapest.correlate(shape, y, key)?;
    Ok(Kernel::from_distinct_values(shape, sums, 1.0 / y.len() as f64))
}
