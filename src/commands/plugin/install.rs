//! `holo plugin install` and `remove`.

use std::env::consts::DLL_EXTENSION;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{fs, io};

use holophone_base::wording::{nearest, one_line, printable, series};
use holophone_files::path::show;
use holophone_files::{Disk, FileSystem};
use holophone_native::plugins::{self, Folder};
use holophone_plugin_host::STANDARD;
use holophone_plugin_host::descriptor::is_name;
use serde_json::Value;

use super::list::names_an_entry_point;
use super::{check, probe};
use crate::console;
use crate::failure::{Failure, Outcome};

/// Copy a plugin into your data folder, where every script finds it
#[derive(clap::Args)]
pub struct Arguments {
    /// A built library, or a plugin's folder, which is built first with cargo or make
    path: PathBuf,
}

/// Take a plugin out of your data folder
#[derive(clap::Args)]
pub struct Removal {
    /// The name that scripts `use`
    name: String,
}

pub fn run(Arguments { path }: &Arguments) -> Outcome {
    let home = home()?;
    let library = if path.is_dir() { library_of(path)? } else { path.clone() };
    let plugin = probe::describe(&library, probe::PATIENCE).map_err(|trouble| {
        Failure::new(format!("{} does not load: {}", show(&library), trouble.words.trim_end()))
    })?;
    check::try_name(&plugin.name)?;
    let deed = if home.find(&plugin.name).is_some() { "Replaced" } else { "Installed" };
    let target = home.path().join(plugins::file_name(&plugin.name));
    let bytes =
        fs::read(&library).map_err(|cause| holophone_files::failure("read", &show(&library), &cause))?;
    // A link is replaced, and what it leads to is left alone.
    if target.is_symlink() {
        fs::remove_file(&target)
            .map_err(|cause| holophone_files::failure("replace", &show(&target), &cause))?;
    }
    Disk.write(&target, &bytes)?;
    let (name, version) = (&plugin.name, &plugin.version);
    console::print(&format!("{deed} {}: {}", format!("{name} {version}").trim_end(), show(&target)));
    if let Some(first) = found(name).filter(|first| *first != target) {
        console::note(&format!("warning: `use {name}` finds {} first", show(&first)));
    }
    Ok(())
}

pub fn remove(Removal { name }: &Removal) -> Outcome {
    let home = home()?;
    let mut files: Vec<_> = home.candidates(name).into();
    files.dedup();
    files.retain(|file| is_name(name) && file.symlink_metadata().is_ok());
    if files.is_empty() {
        return Err(Failure::new(format!("no plugin called `{}` is installed", one_line(name)))
            .with_hint(advice(name, &home)));
    }
    for file in files {
        fs::remove_file(&file).map_err(|cause| holophone_files::failure("remove", &show(&file), &cause))?;
        console::print(&format!("Removed {name}: {}", show(&file)));
    }
    Ok(())
}

fn advice(name: &str, home: &Folder) -> String {
    let installed: Vec<_> = home.libraries().into_iter().map(|(name, _)| name).collect();
    if STANDARD.contains(&name) {
        "it is built in".into()
    } else if let Some(library) = found(name).filter(|_| is_name(name)) {
        format!("{} lies outside your data folder, so it is yours to delete", show(&library))
    } else if let Some(near) = nearest(name, installed.iter().map(String::as_str)) {
        format!("did you mean `{near}`?")
    } else {
        "`holo plugin list` shows what there is".into()
    }
}

fn home() -> Outcome<Folder> {
    plugins::data_folder().ok_or_else(|| {
        Failure::new("you have no data folder")
            .with_hint("set HOME, or name a plugin's folder in HOLO_PLUGIN_PATH")
    })
}

/// The library that `use name` would load.
fn found(name: &str) -> Option<PathBuf> {
    plugins::folders(&[]).iter().find_map(|folder| folder.find(name))
}

/// Builds the plugin, if the folder says how, and gives its library.
fn library_of(folder: &Path) -> Outcome<PathBuf> {
    let mut libraries = Vec::new();
    if folder.join("Cargo.toml").is_file() {
        let report =
            build(folder, "cargo", &["build", "--release", "--message-format=json-render-diagnostics"])?;
        libraries = made_by_cargo(&report, &folder.join("Cargo.toml"));
    } else if ["Makefile", "makefile", "GNUmakefile"].iter().any(|name| folder.join(name).is_file()) {
        console::note(printable(&build(folder, "make", &[])?).trim_end());
    }
    for place in [folder.join("target").join("release"), folder.into()] {
        if libraries.is_empty() {
            libraries = Folder::at(&place).libraries().into_iter().map(|(_, library)| library).collect();
            libraries.retain(|library| names_an_entry_point(library));
        }
    }
    match &libraries[..] {
        [only] => Ok(only.clone()),
        [] => Err(Failure::new(format!("there is no built plugin in {}", show(folder)))
            .with_hint("build it, and name the library itself")),
        several => Err(Failure::new(format!("there are several plugins in {}", show(folder)))
            .with_hint(format!("name one: {}", series(several.iter().map(|library| show(library)), "or")))),
    }
}

/// Gives what the tool printed. Without the tool, an earlier build may still serve.
fn build(folder: &Path, tool: &str, arguments: &[&str]) -> Outcome<String> {
    match Command::new(tool).args(arguments).current_dir(folder).stderr(Stdio::inherit()).output() {
        Ok(output) if output.status.success() => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        Ok(output) => {
            Err(Failure::new(format!("{tool} could not build {} ({})", show(folder), output.status)))
        }
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
            console::note(&format!("warning: there is no `{tool}` here, so the plugin is not built afresh"));
            Ok(String::new())
        }
        Err(cause) => Err(Failure::new(format!("cannot run {tool}: {}", cause.kind()))),
    }
}

/// The libraries of one package, wherever its workspace or its settings had them put.
fn made_by_cargo(report: &str, manifest: &Path) -> Vec<PathBuf> {
    let is_ours = |message: &Value| {
        message["manifest_path"]
            .as_str()
            .is_some_and(|path| Disk.canonical(path.as_ref()) == Disk.canonical(manifest))
    };
    let messages = report.lines().filter_map(|line| serde_json::from_str(line).ok()).filter(is_ours);
    messages
        .flat_map(|mut message| {
            serde_json::from_value::<Vec<PathBuf>>(message["filenames"].take()).unwrap_or_default()
        })
        .filter(|file| file.extension().is_some_and(|ending| ending == DLL_EXTENSION))
        .collect()
}
