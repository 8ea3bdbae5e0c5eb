//! Where a run's words and pictures go.

use std::path::Path;

use super::Diagnostic;

pub trait Host: Send + Sync {
    /// A result, which may span lines. The host adds the last newline.
    fn print(&self, text: &str);

    fn warn(&self, warning: &Diagnostic);

    /// A file is complete.
    fn wrote(&self, _path: &Path) {}

    /// How far long work has come. The last call for a piece of work has `done == total`.
    fn progress(&self, _done: u64, _total: u64) {}
}
