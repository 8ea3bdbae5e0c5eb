//! Sounds, arrays, tables, pictures and memories as files. Nothing here knows the language.

pub mod archive;
pub mod audio;
pub mod json;
pub mod npy;
pub mod npz;
pub mod picture;
pub mod table;
#[cfg(test)]
mod testing;
pub mod zip;

/// Deflate can do no better, so a header that claims more is lying.
const BEST_COMPRESSION: u64 = 1032;
