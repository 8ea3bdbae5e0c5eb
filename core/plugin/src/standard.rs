//! The plugins that are linked in, since `cargo install` installs no libraries and a browser loads none.

use std::sync::Arc;

use holophone_base::{Result, error, wording};
use holophone_language::Plugins;
use holophone_plugin::abi;
use holophone_value::Module;

use crate::descriptor::{self, Descriptor};
use crate::wrap;

pub const STANDARD: [&str; 3] = ["mrm", "drc", "reichardt"];
const ENTRIES: [abi::Entry; 3] = [mrm::holo_plugin, drc::holo_plugin, reichardt::holo_plugin];

pub fn linked_in(name: &str) -> Option<Result<Descriptor>> {
    let entry = ENTRIES[STANDARD.iter().position(|&standard| standard == name)?];
    // SAFETY: this is a plugin's entry point, and part of the program.
    Some(unsafe { descriptor::read(entry, name) })
}

/// For a host that loads no libraries.
pub struct StandardPlugins;

impl Plugins for StandardPlugins {
    fn load(&self, name: &str) -> Result<Arc<Module>> {
        let descriptor = linked_in(name).ok_or_else(|| {
            let built_in = wording::series(STANDARD, "and");
            error!("there is no plugin called `{name}` here, where native plugins cannot be loaded")
                .with_hint(format!(
                    "{built_in} are built in; for a script, write `use \"{name}.holo\" as {name}`"
                ))
        })?;
        Ok(Arc::new(wrap::module(descriptor?, None)))
    }

    fn is_standard(&self, name: &str) -> bool {
        STANDARD.contains(&name)
    }
}
