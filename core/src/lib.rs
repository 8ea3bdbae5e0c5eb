//! Convolution, correlation and holographic memories.
//!
//! [`dsp`] and [`memory`] work on plain slices and know nothing of the `.holo` language.

pub mod dsp;
pub mod memory;

mod error;
mod io;
mod limits;
mod plot;
mod random;

pub use error::{Error, Result};
