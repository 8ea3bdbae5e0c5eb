//! Convolution, correlation and holographic memories.
//!
//! [`dsp`] and [`memory`] work on plain slices and know nothing of the `.holo` language.

pub mod dsp;
pub mod memory;

#[allow(missing_docs, reason = "its public items are only for `internal`")]
mod engine;
mod error;
mod io;
mod limits;
#[allow(missing_docs, reason = "its public items are only for `internal`")]
mod nodes;
mod plot;
#[allow(missing_docs, reason = "its public items are only for `internal`")]
mod plugin;
mod random;
#[allow(missing_docs, reason = "its public items are only for `internal`")]
mod stream;
mod value;
mod wording;

pub use error::{Error, Result};

/// What the `holo` command needs. The command pins this crate's exact version, and none of this is an interface
/// for other programs.
#[doc(hidden)]
pub mod internal {
    pub use crate::engine::{
        Chapter, Diagnostic, Entry, Host, Label, LineProfile, Options, ParameterEntry, Program, Session,
        Source,
    };
    pub use crate::limits::{peak_resident_bytes, size};
    pub use crate::nodes::plot::command as figures;
    pub use crate::plugin::{STANDARD as STANDARD_PLUGINS, command as plugins};
    pub use crate::stream::command as streams;
    pub use crate::wording::{printable, suggestion};
}
