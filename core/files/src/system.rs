//! What a host's files must offer, and help when a path leads nowhere.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use holophone_base::{Error, ErrorKind, Result, error};

use crate::input::Input;
use crate::output::Output;
use crate::path::{is_standard_output, lost_backslashes, show};

/// A huge folder is not worth searching to its end for a hint.
const NEIGHBOURS_TRIED: usize = 5000;

/// What a path leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entry {
    File,
    Folder,
    /// A pipe or a device, which cannot be read twice or replaced.
    Pipe,
}

pub trait FileSystem: Send + Sync {
    fn entry(&self, path: &Path) -> Option<Entry>;

    /// The names in a folder, in any order. The empty path is the working directory.
    fn list(&self, folder: &Path) -> Result<Box<dyn Iterator<Item = OsString>>>;

    fn open(&self, path: &Path) -> Result<Input>;

    /// Begins a file, making its folder if need be.
    fn create(&self, path: &Path) -> Result<Output>;

    /// As [`create`](Self::create), for bytes that would garble a terminal.
    fn create_binary(&self, path: &Path) -> Result<Output> {
        self.create(path)
    }

    /// The path from the root, whether or not anything is there.
    fn absolute(&self, path: &Path) -> PathBuf;

    /// One path for all the ways of naming a file.
    fn canonical(&self, path: &Path) -> PathBuf {
        self.absolute(path)
    }

    /// The path that a script means by `text`.
    fn expand(&self, text: &str) -> PathBuf {
        text.into()
    }

    fn is_file(&self, path: &Path) -> bool {
        self.entry(path) == Some(Entry::File)
    }

    fn is_pipe(&self, path: &Path) -> bool {
        is_standard_output(path) || self.entry(path) == Some(Entry::Pipe)
    }

    /// Replaces the file at `path` by `bytes`, all or nothing.
    fn write(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        let mut output = self.create(path)?;
        output.put(bytes)?;
        output.commit()
    }
}

/// The error for a file that is not there, with the likeliest cure.
pub fn missing(files: &dyn FileSystem, path: &Path) -> Error {
    let error = error!("there is no file {}", show(path)).with_kind(ErrorKind::File);
    let text = path.to_string_lossy();
    if let Some(hint) = lost_backslashes(path) {
        error.with_hint(hint)
    } else if let Some(near) = nearest(files, path).filter(|near| near != path) {
        error.with_hint(format!("did you mean {}?", show(&near)))
    } else if text.contains("://") {
        error.with_hint("only local files can be read: download it first")
    } else if cfg!(unix) && text.contains('\\') {
        error.with_hint("on this system folders are parted by /, not by \\")
    } else if path.is_relative() {
        error.with_hint(
            "a relative path starts from the working directory; script_folder() gives the script's own",
        )
    } else {
        error
    }
}

/// The existing path that is closest to `path`, mending one part at a time.
fn nearest(files: &dyn FileSystem, path: &Path) -> Option<PathBuf> {
    let mut found = PathBuf::new();
    for part in path {
        if files.entry(&found.join(part)).is_none() {
            found.push(nearest_name(files, &found, &part.to_string_lossy())?);
        } else {
            found.push(part);
        }
    }
    Some(found)
}

fn nearest_name(files: &dyn FileSystem, folder: &Path, wanted: &str) -> Option<String> {
    let wanted = wanted.trim().to_lowercase();
    let stem = |name: &str| Path::new(name).file_stem().map(ToOwned::to_owned);
    let allowed = stem(&wanted)?.len().div_ceil(4).min(3);
    let names = files.list(folder).ok()?.take(NEIGHBOURS_TRIED).filter_map(|name| name.into_string().ok());
    names
        .map(|name| {
            let lower = name.to_lowercase();
            let distance = strsim::osa_distance(&lower, &wanted);
            // The same name with another ending, or with none, is always near.
            (if stem(&lower) == stem(&wanted) { distance.min(allowed) } else { distance }, name)
        })
        .filter(|(distance, _)| *distance <= allowed)
        .min()
        .map(|(_, name)| name)
}
