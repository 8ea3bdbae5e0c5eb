//! Finds plugins on the disk, and loads them.

#[cfg(unix)]
#[allow(unsafe_code, reason = "a signal handler is a foreign boundary")]
mod crash;
mod find;
#[allow(unsafe_code, reason = "this is a foreign boundary")]
mod library;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use holophone_base::Result;
use holophone_language::Plugins;
use holophone_plugin_host::descriptor::Descriptor;
use holophone_plugin_host::{STANDARD, linked_in, wrap};
use holophone_value::Module;

pub use self::find::{Folder, data_folder, file_name, folders};

/// Loads a library as `use` would.
pub fn open(library: &Path) -> Result<Descriptor> {
    library::load(library, &find::names_of(library))
}

pub(crate) struct Installed {
    /// The folders that are searched first.
    pub given: Vec<PathBuf>,
}

impl Plugins for Installed {
    fn load(&self, name: &str) -> Result<Arc<Module>> {
        let folders = folders(&self.given);
        let descriptor = match folders.iter().find_map(|folder| folder.find(name)) {
            Some(path) => library::load(&path, &[name]),
            None => linked_in(name).unwrap_or_else(|| Err(find::missing(name, &folders))),
        };
        Ok(Arc::new(wrap::module(descriptor?, None)))
    }

    fn files(&self, name: &str) -> Vec<PathBuf> {
        folders(&self.given).iter().flat_map(|folder| folder.candidates(name)).collect()
    }

    fn is_standard(&self, name: &str) -> bool {
        STANDARD.contains(&name)
    }
}
