//! What every layer shares: errors, an engine's limits, random draws and the wording of messages.

pub mod buffer;
pub mod context;
mod error;
pub mod limits;
pub mod machine;
pub mod random;
pub mod saved;
pub mod wording;

pub use error::{Error, ErrorKind, Place, Result};
