//! The associative memories.

pub(crate) mod field;
pub mod hrr;
pub(crate) mod sound;

pub use sound::{Hologram, Holophone, Identity, Matching, Sound};
