//! Transforms, convolution and filters on plain slices.

pub mod alignment;
pub mod cascade;
pub mod circular;
pub mod convolution;
mod convolver;
pub mod delay;
pub mod fft;
pub mod filter;
#[cfg(test)]
mod instruction_sets;
pub mod linear_algebra;
pub mod processor;
pub mod resample;
pub mod simd;
pub mod spectral;
pub mod spectrogram;
pub mod sweep;
mod unsorted;
pub mod volterra;
pub mod welch;
pub mod window;

pub use convolution::{Mode, Sample, convolve, convolve_range, correlate, correlate_lags, deconvolve};
pub use convolver::Convolver;
pub use holophone_base::buffer;
pub use spectral::{smoothed_power, whiten};

/// For the tests of this crate and of those above it.
pub mod testing;
