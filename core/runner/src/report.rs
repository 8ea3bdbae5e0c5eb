//! What a run has to tell.

use std::path::{Path, PathBuf};

use holophone_base::context::Stop;
use holophone_base::{Error, Place};

/// How a run went.
#[derive(Default)]
pub struct Report {
    pub failure: Option<Error>,
    /// Where the NaN or infinity behind the failure was made.
    pub non_finite_origin: Option<Place>,
    pub warnings: Vec<Error>,
    pub wrote: Vec<PathBuf>,
    pub captured: Vec<f64>,
    pub dropouts: u64,
    pub interrupted: bool,
    pub heard_device: bool,
    /// The run used up something that a second run could not have again: its time, or a lasting input.
    pub is_final: bool,
}

/// Whoever is told.
pub trait Observer {
    fn stop(&self) -> &Stop;

    fn warn(&self, warning: &Error);

    fn wrote(&self, path: &Path);

    fn progress(&self, done: u64, total: u64);

    /// Adds the place where a NaN or an infinity that bears on `error` was first made.
    fn with_origin(&self, error: Error, origin: Place) -> Error;
}
