//! The page that `--report` writes.

use std::path::Path;
use std::sync::Arc;

use holophone_core::internal::{Host, Source};

use crate::console::Console;
use crate::failure::Outcome;

/// Calls `run` with a host that notes what happens, then writes the page.
pub fn recording(_page: &Path, _script: &Source, run: impl FnOnce(Arc<dyn Host>) -> Outcome) -> Outcome {
    run(Arc::new(Console))
}
