//! Finds and loads plugins, and wraps what they offer as nodes.

// This is the host's side of the plugin boundary.
#![allow(unsafe_code)]

mod audit;
mod descriptor;
mod find;
mod host;
mod library;
mod processor;
#[cfg(test)]
mod tests;
mod values;
mod wrap;

use std::path::PathBuf;
use std::sync::Arc;

use holophone_plugin::abi;

use crate::error::Result;
use crate::value::Module;

/// What the `holo` command needs.
pub mod command {
    pub use holophone_plugin::SOURCES as SDK_SOURCES;

    pub use super::audit::{Description, Verdict, audit, describe, describe_standard, ensure_free_name};
    pub use super::find::{Folder, folders};
}

/// The plugins that are linked in, since `cargo install` installs no libraries.
pub const STANDARD: [&str; 3] = ["mrm", "drc", "reichardt"];
const STANDARD_ENTRIES: [abi::Entry; 3] = [mrm::holo_plugin, drc::holo_plugin, reichardt::holo_plugin];

/// Finds a plugin, looking first in `given`.
pub(crate) fn load(name: &str, given: &[PathBuf]) -> Result<Arc<Module>> {
    let folders = find::folders(given);
    let descriptor = match folders.iter().find_map(|folder| folder.find(name)) {
        Some(path) => library::load(&path, &[name]),
        None => linked_in(name).unwrap_or_else(|| Err(find::missing(name, &folders))),
    };
    wrap::module(descriptor?, None).map(Arc::new)
}

fn linked_in(name: &str) -> Option<Result<descriptor::Descriptor>> {
    let entry = STANDARD_ENTRIES[STANDARD.iter().position(|&standard| standard == name)?];
    // SAFETY: this is a plugin's entry point, and part of the program.
    Some(unsafe { descriptor::read(entry, name) })
}
