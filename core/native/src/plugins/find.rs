//! Where plugins are looked for.

use std::env::consts;
use std::path::{Path, PathBuf};
use std::{env, fmt, fs};

use holophone_base::{Error, error, wording};
use holophone_files::{Disk, FileSystem};
use holophone_plugin_host::STANDARD;
use holophone_plugin_host::descriptor::is_name;

const DATA: &str = "your data folder";
const BESIDE: &str = "beside holo";

/// A folder that is searched for plugins.
#[derive(Clone, Debug)]
pub struct Folder {
    path: PathBuf,
    /// Why it is searched.
    reason: &'static str,
}

impl fmt::Display for Folder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let missing = if self.path.is_dir() { "" } else { "; no such folder" };
        write!(f, "{} ({}{missing})", wording::printable(&self.path.display().to_string()), self.reason)
    }
}

/// The folders that `use` searches, in order, given those of `--plugin-path`.
///
/// Neither the working directory nor the script's folder is among them unasked: a plugin is native code.
pub fn folders(given: &[PathBuf]) -> Vec<Folder> {
    let variable = env::var_os("HOLO_PLUGIN_PATH").unwrap_or_default();
    let beside = env::current_exe().ok().and_then(|program| program.parent().map(Path::to_owned));
    let groups = [
        ("--plugin-path", given.to_vec()),
        ("HOLO_PLUGIN_PATH", env::split_paths(&variable).collect()),
        (DATA, data_path().into_iter().collect()),
        (BESIDE, beside.into_iter().collect()),
    ];
    let folders =
        groups.into_iter().flat_map(|(reason, paths)| paths.into_iter().map(move |path| (reason, path)));
    // An empty entry, as a stray colon makes, would otherwise mean the working directory.
    folders
        .filter(|(_, path)| !path.as_os_str().is_empty())
        .map(|(reason, path)| Folder {
            path: path.to_str().map_or(path.clone(), |text| Disk.expand(text)),
            reason,
        })
        .collect()
}

fn data_path() -> Option<PathBuf> {
    dirs::data_dir().map(|data| data.join("holophone").join("plugins"))
}

/// The folder that plugins are installed in.
pub fn data_folder() -> Option<Folder> {
    data_path().map(|path| Folder { path, reason: DATA })
}

/// What the system would call the library of a plugin.
pub fn file_name(name: &str) -> String {
    format!("{}{name}{}", consts::DLL_PREFIX, consts::DLL_SUFFIX)
}

/// The names that a library file could serve, the likeliest first: `libx.so` and `x.so` both serve `x`.
pub(super) fn names_of(library: &Path) -> Vec<&str> {
    let stem = library.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
    let bare = stem.strip_prefix(consts::DLL_PREFIX).filter(|bare| *bare != stem);
    bare.into_iter().chain([stem]).filter(|name| is_name(name)).collect()
}

impl Folder {
    /// A folder that was named on the command line.
    pub fn at(path: &Path) -> Self {
        Self { path: path.into(), reason: "as given" }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether it is also the home of other programs.
    pub fn is_shared(&self) -> bool {
        self.reason == BESIDE
    }

    /// The files here that would serve `use name`, in the order in which they are tried.
    pub fn candidates(&self, name: &str) -> [PathBuf; 2] {
        [file_name(name), format!("{name}{}", consts::DLL_SUFFIX)].map(|file| self.path.join(file))
    }

    /// The library that `use name` would load from here.
    pub fn find(&self, name: &str) -> Option<PathBuf> {
        self.candidates(name).into_iter().find(|path| path.is_file())
    }

    /// The shared libraries here, each with the name that `use` would know it by. None is opened.
    pub fn libraries(&self) -> Vec<(String, PathBuf)> {
        let paths = fs::read_dir(&self.path).into_iter().flatten().flatten().map(|entry| entry.path());
        let mut libraries: Vec<_> = paths
            .filter(|path| {
                path.extension().is_some_and(|ending| ending == consts::DLL_EXTENSION) && path.is_file()
            })
            .filter_map(|path| Some(((*names_of(&path).first()?).to_owned(), path)))
            .collect();
        libraries.sort();
        libraries
    }
}

/// The error for a plugin that is nowhere: where we looked, and the likeliest slip.
pub(super) fn missing(name: &str, folders: &[Folder]) -> Error {
    let found: Vec<_> = folders.iter().flat_map(Folder::libraries).map(|(name, _)| name).collect();
    let known = found.iter().map(String::as_str).chain(STANDARD);
    let near = folders.iter().map(|folder| folder.path.clone()).chain([".".into(), name.into()]);
    let mut near = near.flat_map(|path| [path.join("target").join("release"), path]);
    let advice = if let Some(path) = near.find(|path| path.join(file_name(name)).is_file()) {
        format!(
            "there is one in {}: if you trust it, give that folder to --plugin-path",
            holophone_files::path::show(&path)
        )
    } else if let Some(near) = wording::nearest(name, known) {
        format!("did you mean `{near}`?")
    } else {
        format!("give its folder to --plugin-path; for a script, write `use \"{name}.holo\" as {name}`")
    };
    let places: String = folders.iter().map(|folder| format!("\n  {folder}")).collect();
    let linked = wording::series(STANDARD, "and");
    error!("there is no plugin called `{name}`").with_hint(format!(
        "{advice}\nlooked for {} in:{places}\nand among the built-in {linked}",
        file_name(name)
    ))
}
