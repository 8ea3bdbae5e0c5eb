//! The associative memories.

pub(crate) mod field;
pub mod hrr;
mod sound;
