//! All that a script can reach outside itself.

use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use holophone_base::Result;
use holophone_files::FileSystem;
use holophone_runner::StreamIo;
use holophone_value::Module;

use crate::diagnostic::Diagnostic;

#[derive(Clone)]
pub struct Host {
    pub console: Arc<dyn Console>,
    /// For `read`, `write`, `plot` and the `use` of a script.
    pub files: Arc<dyn FileSystem>,
    pub clock: Clock,
    pub plugins: Arc<dyn Plugins>,
    pub streams: Arc<StreamIo>,
}

/// The time since any fixed moment.
pub type Clock = Arc<dyn Fn() -> Duration + Send + Sync>;

/// What `use NAME` finds.
pub trait Plugins: Send + Sync {
    fn load(&self, name: &str) -> Result<Arc<Module>>;

    /// Every file that it could be loaded from, whether that exists or not.
    fn files(&self, _name: &str) -> Vec<PathBuf> {
        Vec::new()
    }

    /// Whether it is one that is always there.
    fn is_standard(&self, name: &str) -> bool;
}

/// Where a run's words go.
pub trait Console: Any + Send + Sync {
    /// A result, which may span lines. The host adds the last newline.
    fn print(&self, text: &str);

    fn warn(&self, warning: &Diagnostic);

    /// A file is complete.
    fn wrote(&self, _path: &Path) {}

    /// Whether a figure with no file goes to [`picture`](Self::picture), and is not printed as text.
    fn shows_pictures(&self) -> bool {
        false
    }

    fn picture(&self, _png: &[u8]) {}

    /// How far long work has come. The last call for a piece of work has `done == total`.
    fn progress(&self, _done: u64, _total: u64) {}
}

/// A console that shows nothing.
pub struct Silent;

impl Console for Silent {
    fn print(&self, _: &str) {}

    fn warn(&self, _: &Diagnostic) {}
}
