//! `holo plugin list`.

use std::collections::HashSet;
use std::fs;
use std::path::Path;
use std::time::Duration;

use holophone_base::wording::printable;
use holophone_native::plugins;
use holophone_plugin_host::{Description, STANDARD, describe, linked_in};

use super::probe;
use crate::console;
use crate::failure::Outcome;
use crate::flags::PluginFlags;

const PATIENCE: Duration = Duration::from_secs(5);

/// Show the plugins that `use` would find, and where it looks
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    plugins: PluginFlags,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let folders = plugins::folders(&arguments.plugins.plugin_path);
    let mut seen = HashSet::new();
    let mut show = |name: &str, place: &str, found: Result<Description, String>| {
        let hidden = if seen.insert(name.to_owned()) { "" } else { ", hidden by the one above" };
        let (version, about) = match found {
            Ok(Description { version, summary, nodes, .. }) => {
                let nodes: Vec<_> = nodes.into_iter().map(|(name, _)| name).collect();
                (version, format!("{summary}\n{}", nodes.join(", ")))
            }
            Err(words) => ("(does not load)".into(), words),
        };
        let about: String = about.trim().lines().map(|line| format!("\n  {line}")).collect();
        console::print(&printable(&format!("{name} {version}  {place}{hidden}{about}")));
    };
    for folder in &folders {
        for (name, library) in folder.libraries() {
            let found = match names_an_entry_point(&library) {
                true => probe::describe(&library, PATIENCE).map_err(|trouble| trouble.words),
                // Other programs' libraries may live there too.
                false if folder.is_shared() => continue,
                false => Err(format!("it is not a plugin: it has no symbol `holo_plugin_{name}`")),
            };
            show(&name, &library.display().to_string(), found);
        }
    }
    for descriptor in STANDARD.into_iter().filter_map(linked_in) {
        let plugin = describe(descriptor?);
        show(&plugin.name.clone(), "built in", Ok(plugin));
    }
    let places: String = folders.iter().map(|folder| format!("\n  {folder}")).collect();
    console::print(&format!("\nSearched, in this order:{places}"));
    Ok(())
}

/// The plugins that `use` would find beyond the standard ones. Each is asked in a child process, and left out if it
/// does not load.
pub fn installed(flags: &PluginFlags) -> Vec<Description> {
    let mut seen: HashSet<String> = STANDARD.map(String::from).into();
    let folders = plugins::folders(&flags.plugin_path);
    let libraries = folders.iter().flat_map(plugins::Folder::libraries);
    libraries
        .filter(|(name, library)| seen.insert(name.clone()) && names_an_entry_point(library))
        .filter_map(|(_, library)| probe::describe(&library, PATIENCE).ok())
        .collect()
}

/// Tells a plugin from any other library without running it.
pub fn names_an_entry_point(library: &Path) -> bool {
    const PREFIX: &[u8] = b"holo_plugin_";
    fs::read(library).map_or(true, |bytes| bytes.windows(PREFIX.len()).any(|window| window == PREFIX))
}
