//! Paths as people type them, and help when they lead nowhere.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::{failure, printable};
use crate::error::{Error, Result, error};

/// A huge folder is not worth searching to its end for a hint.
const NEIGHBOURS_TRIED: usize = 5000;

/// The path that `text` means: a leading `~` is the home folder.
pub(crate) fn expand(text: &str) -> PathBuf {
    let below_home =
        text.strip_prefix('~').filter(|rest| rest.chars().next().is_none_or(std::path::is_separator));
    match below_home.and_then(|rest| Some((dirs::home_dir()?, rest))) {
        Some((home, rest)) => home.join(rest.trim_start_matches(std::path::is_separator)),
        None => PathBuf::from(text),
    }
}

/// Whether `path` is `-`, which stands for standard input or output.
pub(crate) fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The ending of the name, in lower case and without its dot.
pub(crate) fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The path in quotes, for a message.
pub(crate) fn show(path: &Path) -> String {
    format!("\"{}\"", printable(&path.to_string_lossy()))
}

/// Opens a file for reading, or says why not.
pub(crate) fn open(path: &Path) -> Result<File> {
    if path.is_dir() {
        return Err(error!("{} is a folder, not a file", show(path)));
    }
    File::open(path).map_err(|cause| match cause.kind() {
        ErrorKind::NotFound | ErrorKind::InvalidFilename => missing(path),
        _ => failure("read", &show(path), &cause),
    })
}

/// The error for a file that is not there, with the likeliest cure.
pub(crate) fn missing(path: &Path) -> Error {
    let error = error!("there is no file {}", show(path));
    let text = path.to_string_lossy();
    if let Some(hint) = lost_backslashes(path) {
        error.with_hint(hint)
    } else if let Some(near) = nearest(path).filter(|near| near != path) {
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

/// The cure for a path such as `"C:\new\take.wav"`, whose backslashes were read as escapes.
pub(super) fn lost_backslashes(path: &Path) -> Option<String> {
    let text = path.to_string_lossy();
    text.contains(['\n', '\t', '\r', '\0']).then(|| {
        let typed = text.replace('\n', "\\n").replace('\t', "\\t").replace('\r', "\\r").replace('\0', "\\0");
        format!("in double quotes a backslash begins an escape; use single quotes: '{}'", printable(&typed))
    })
}

/// The existing path that is closest to `path`, mending one part at a time.
fn nearest(path: &Path) -> Option<PathBuf> {
    let mut found = PathBuf::new();
    for part in path {
        if !found.join(part).exists() {
            found.push(nearest_name(&found, &part.to_string_lossy())?);
        } else {
            found.push(part);
        }
    }
    Some(found)
}

fn nearest_name(folder: &Path, wanted: &str) -> Option<String> {
    let wanted = wanted.trim().to_lowercase();
    let stem = |name: &str| Path::new(name).file_stem().map(ToOwned::to_owned);
    let allowed = stem(&wanted)?.len().div_ceil(4).min(3);
    let entries = fs::read_dir(Path::new(".").join(folder)).ok()?;
    let names = entries.take(NEIGHBOURS_TRIED).filter_map(|entry| entry.ok()?.file_name().into_string().ok());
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_leading_tilde_alone_is_home() {
        let home = dirs::home_dir().unwrap();
        assert_eq!(expand("~/é b.wav"), home.join("é b.wav"));
        assert_eq!(expand("~"), home);
        assert_eq!(expand("~take.wav"), Path::new("~take.wav"));
        assert_eq!(expand("a/~/b"), Path::new("a/~/b"));
    }

    #[test]
    fn a_missing_file_suggests_its_neighbour() {
        let folder = tempfile::tempdir().unwrap();
        let real = folder.path().join("sounds/speech.wav");
        fs::create_dir(real.parent().unwrap()).unwrap();
        fs::write(&real, "").unwrap();
        for slip in ["sounds/speach.wav", "sounds/speech", "sounds/speech.flac", "sound/speech.wav"] {
            let error = open(&folder.path().join(slip)).unwrap_err();
            assert_eq!(error.hint(), Some(format!("did you mean {}?", show(&real)).as_str()), "{slip}");
        }
        assert_eq!(open(&folder.path().join("sounds/trumpet.wav")).unwrap_err().hint(), None);
    }

    #[test]
    fn escapes_in_a_windows_path_are_noticed() {
        let error = missing(Path::new("C:\new\take.wav"));
        assert!(error.hint().unwrap().ends_with(r"'C:\new\take.wav'"), "{error}");
        assert!(!error.message().contains('\n'));
    }
}
