//! Transforms, convolution and filters on plain slices.

pub(crate) mod fft;
pub(crate) mod processor;
pub(crate) mod resample;
pub mod volterra;
