//! Opening a shared library and finding its entry point.
//!
//! The system maps a library's file into memory, so overwriting the file would change the code under a running
//! script, and it loads a path only once. So each version of a file is loaded from a private copy.

use std::error::Error as _;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use holophone_base::{Error, Result, error};
use holophone_plugin::abi;
use holophone_plugin_host::descriptor;
use holophone_plugin_host::descriptor::Descriptor;
use holophone_plugin_host::site::Site;
use libloading::Library;

/// Loads the library as the first of `names` whose entry point it has. It is never unloaded.
pub(super) fn load(path: &Path, names: &[&str]) -> Result<Descriptor> {
    ensure_whole(path)?;
    #[cfg(unix)]
    super::crash::report_crashes();
    let site = Site { title: names.first().copied().unwrap_or_default().into(), call: None };
    site.enter(|| read(path, names)).map_err(|cause| {
        let error =
            error!("{} cannot be used as a plugin: {}", holophone_files::path::show(path), cause.message());
        cause.hint().into_iter().fold(error, Error::with_hint)
    })
}

fn read(path: &Path, names: &[&str]) -> Result<Descriptor> {
    // The system would look for a bare file name in its own folders.
    let path = std::path::absolute(path).map_err(|cause| error!("{cause}"))?;
    let library = current(&path).map_err(|cause| {
        let reason = cause.source().map_or(cause.to_string(), ToString::to_string);
        let reason = reason.strip_prefix(&format!("{}: ", path.display())).unwrap_or(&reason);
        error!(
            "it is not a shared library that this system can load ({})",
            holophone_base::wording::printable(reason)
        )
        .with_hint("build it again on this machine")
    })?;
    let entry = |name: &str| {
        // SAFETY: the header fixes the type of a symbol with this name.
        unsafe { library.get::<abi::Entry>(format!("holo_plugin_{name}").as_str()) }.ok().map(|at| *at)
    };
    let found = names.iter().find_map(|&name| Some((name, entry(name)?)));
    let Some((name, entry)) = found else {
        let name = names.first().unwrap_or(&"NAME");
        return Err(error!("it has no symbol `holo_plugin_{name}`").with_hint(
            "a plugin exports that function, named after its file; if the file was renamed, give it its name back",
        ));
    };
    // SAFETY: this is the entry point, and the library stays loaded.
    unsafe { descriptor::read(entry, name) }
}

/// The library as its file now is. A file that has not changed is not loaded again.
fn current(path: &Path) -> Result<&'static Library, libloading::Error> {
    static LOADED: Mutex<Vec<(PathBuf, Option<Stamp>, &Library)>> = Mutex::new(Vec::new());
    let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
    let stamp = stamp(path);
    if let Some(&(.., library)) = loaded.iter().rfind(|known| known.0 == path && known.1 == stamp) {
        return Ok(library);
    }
    // If no copy loads, the file itself does, or else it gives the error under its own name.
    let library = open_copy(path).map_or_else(|| open(path), Ok)?;
    let library = &*Box::leak(Box::new(library));
    loaded.push((path.into(), stamp, library));
    Ok(library)
}

/// The length of a file, the time of its last change, and what else tells one version of it from another.
type Stamp = (u64, std::time::SystemTime, [i64; 3]);

fn stamp(path: &Path) -> Option<Stamp> {
    let about = fs::metadata(path).ok()?;
    #[cfg(unix)]
    let identity = {
        use std::os::unix::fs::MetadataExt;
        [about.ino() as i64, about.ctime(), about.ctime_nsec()]
    };
    #[cfg(not(unix))]
    let identity = [0; 3];
    Some((about.len(), about.modified().ok()?, identity))
}

/// The copy is deleted as soon as it is loaded. It lies beside the original if it can, where it finds the same
/// neighbours.
#[cfg(unix)]
fn open_copy(path: &Path) -> Option<Library> {
    let copy_in = |folder: &Path| {
        let mut copy = tempfile::Builder::new().prefix(".holo-").tempfile_in(folder).ok()?;
        std::io::copy(&mut File::open(path).ok()?, &mut copy).ok()?;
        ensure_whole(copy.path()).ok()?;
        open(copy.path()).ok()
    };
    // One that looks for libraries beside itself must not look in a folder that anyone can write to.
    let needs_neighbours = || {
        let has = |bytes: &[u8], mark: &[u8]| bytes.windows(mark.len()).any(|window| window == mark);
        fs::read(path).map_or(true, |bytes| {
            ["$ORIGIN", "${ORIGIN}", "@loader_path"].iter().any(|mark| has(&bytes, mark.as_bytes()))
        })
    };
    copy_in(path.parent()?).or_else(|| if needs_neighbours() { None } else { copy_in(&std::env::temp_dir()) })
}

/// Windows lets nothing overwrite a loaded library, nor delete a loaded copy.
#[cfg(not(unix))]
fn open_copy(_: &Path) -> Option<Library> {
    None
}

/// Binds every symbol now: one missing later would end the process in the middle of a script.
#[cfg(unix)]
fn open(path: &Path) -> Result<Library, libloading::Error> {
    use libloading::os::unix;
    // SAFETY: loading runs the library's own code, which the user asked for by putting it on the plugin path.
    unsafe { unix::Library::open(Some(path), unix::RTLD_NOW | unix::RTLD_LOCAL) }.map(Library::from)
}

#[cfg(not(unix))]
fn open(path: &Path) -> Result<Library, libloading::Error> {
    // SAFETY: loading runs the library's own code, which the user asked for by putting it on the plugin path.
    unsafe { Library::new(path) }
}

/// The system's loader crashes on an ELF file that was cut short. The table of sections comes last in one.
fn ensure_whole(path: &Path) -> Result<()> {
    let name = holophone_files::path::show(path);
    if !path.exists() {
        return Err(holophone_files::missing(&holophone_files::Disk, path));
    }
    if !path.is_file() {
        return Err(error!("{name} is not a file")
            .with_hint("name the library itself, such as target/release/libNAME.so"));
    }
    let mut header = Vec::new();
    let size = File::open(path)
        .and_then(|file| (&file).take(64).read_to_end(&mut header).and(file.metadata()))
        .map_err(|cause| holophone_files::failure("read", &name, &cause))?
        .len();
    if header.len() == 64 && header.starts_with(b"\x7fELF\x02\x01") {
        let field = |at: usize, bytes: usize| {
            header[at..at + bytes].iter().rfold(0, |n, &byte| n << 8 | u64::from(byte))
        };
        let end = field(0x28, 8).saturating_add(field(0x3A, 2) * field(0x3C, 2));
        if size < end {
            return Err(error!("{name} is cut short: it has {size} of its {end} bytes")
                .with_hint("copy or build it again"));
        }
    }
    Ok(())
}
