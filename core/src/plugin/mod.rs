//! Finds and loads plugins, and wraps what they offer as nodes.

use std::path::PathBuf;
use std::sync::Arc;

use crate::error::{Result, error};
use crate::value::Module;

/// What the `holo` command needs.
pub mod command {}

/// The plugins that are linked in.
pub const STANDARD: [&str; 3] = ["mrm", "drc", "reichardt"];

/// Finds a plugin, looking first in `folders`.
pub(crate) fn load(name: &str, _folders: &[PathBuf]) -> Result<Arc<Module>> {
    Err(error!("there is no plugin called `{name}`"))
}
