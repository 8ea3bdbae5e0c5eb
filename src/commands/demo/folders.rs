//! The sounds in the folders that `holo demo` is given.

use std::path::{Path, PathBuf};

use holophone_files::{failure, path};

use crate::failure::{Failure, Outcome};

const SOUND_ENDINGS: &[&str] = &[
    "wav", "wave", "rf64", "w64", "flac", "mp3", "ogg", "oga", "opus", "m4a", "mp4", "aac", "webm", "caf",
    "aif", "aiff", "aifc",
];

/// `paths`, with each folder replaced by the sound files in it and under it, in the order of their names.
/// What is hidden is left out, and so is `output`, where an earlier demo has written.
pub fn expanded(paths: &[PathBuf], output: &Path) -> Outcome<Vec<PathBuf>> {
    let (mut files, output) = (Vec::new(), output.canonicalize().ok());
    for given in paths {
        let before = files.len();
        if given.is_dir() {
            gather(given, output.as_deref(), &mut files)?;
        } else {
            files.push(given.clone());
        }
        if files.len() == before {
            return Err(Failure::new(format!("the folder {} holds no sound files", path::show(given)))
                .with_hint(format!("the demo looks for names that end in {}", SOUND_ENDINGS.join(", ")))
                .before_running());
        }
    }
    Ok(files)
}

fn gather(folder: &Path, output: Option<&Path>, files: &mut Vec<PathBuf>) -> Outcome {
    let listed = folder.read_dir().and_then(|entries| entries.collect::<Result<Vec<_>, _>>());
    let mut entries = listed.map_err(|cause| failure("list", &path::show(folder), &cause))?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(|entry| entry.file_name());
    for entry in entries {
        let path = entry.path();
        // A link to a folder is not followed, since it can lead round in a circle.
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            if path.canonicalize().ok().as_deref() != output {
                gather(&path, output, files)?;
            }
        } else if SOUND_ENDINGS.contains(&&*path::ending(&path)) && path.is_file() {
            files.push(path);
        }
    }
    Ok(())
}
