//! Transforms, convolution and filters on plain slices.
//!
//! ```
//! use holophone_core::dsp::{Mode, convolve, correlate};
//!
//! let key = [1.0, -1.0, 1.0];
//! let trace = convolve(&[0.0, 2.0], &key, Mode::Full)?;
//! assert_eq!(trace, [0.0, 2.0, -2.0, 2.0]);
//! assert_eq!(correlate(&trace, &key, Mode::Valid)?, [-4.0, 6.0]);
//! # Ok::<(), holophone_core::Error>(())
//! ```

pub(crate) mod buffer;
mod convolution;
mod convolver;
pub(crate) mod delay;
pub(crate) mod fft;
pub(crate) mod filter;
pub(crate) mod processor;
pub(crate) mod resample;
pub(crate) mod simd;
mod spectral;
pub(crate) mod spectrogram;
pub mod volterra;

pub use convolution::{Mode, Sample, convolve, correlate, deconvolve};
pub(crate) use convolution::{convolve_range, correlate_lags};
pub use convolver::Convolver;
pub(crate) use spectral::{smoothed_power, whiten};

#[cfg(test)]
pub(crate) mod testing;
