//! Opening a shared library and finding its entry point.

use std::error::Error as _;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use holophone_base::{Error, Result, error};
use holophone_plugin::abi;
use holophone_plugin_host::descriptor;
use holophone_plugin_host::descriptor::Descriptor;
use libloading::Library;

/// Loads the library as the first of `names` whose entry point it has. It is never unloaded.
pub(super) fn load(path: &Path, names: &[&str]) -> Result<Descriptor> {
    ensure_whole(path)?;
    read(path, names).map_err(|cause| {
        let error =
            error!("{} cannot be used as a plugin: {}", holophone_files::path::show(path), cause.message());
        cause.hint().into_iter().fold(error, Error::with_hint)
    })
}

fn read(path: &Path, names: &[&str]) -> Result<Descriptor> {
    // The system would look for a bare file name in its own folders.
    let path = std::path::absolute(path).map_err(|cause| error!("{cause}"))?;
    let library = open(&path).map_err(|cause| {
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
    std::mem::forget(library);
    let Some((name, entry)) = found else {
        let name = names.first().unwrap_or(&"NAME");
        return Err(error!("it has no symbol `holo_plugin_{name}`").with_hint(
            "a plugin exports that function, named after its file; if the file was renamed, give it its name back",
        ));
    };
    // SAFETY: this is the entry point, and the library stays loaded.
    unsafe { descriptor::read(entry, name) }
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
