//! The associative memories.

pub mod field;
pub mod hrr;
pub mod sound;

pub use sound::{Hologram, Holophone, Identity, Matching, Sound};
