//! Which microphone and speaker streams use, and how they are run.

use std::path::{Path, PathBuf};

use holophone_base::{Result, error};
use holophone_files::{FileSystem, path};

/// The endings by which a name that leads to no file is still taken for a file's.
const AUDIO_ENDINGS: [&str; 14] =
    ["wav", "wave", "rf64", "flac", "mp3", "ogg", "oga", "opus", "m4a", "caf", "webm", "aif", "aiff", "au"];

/// A microphone or a speaker, or the file that stands in for it.
#[derive(Clone, Debug, PartialEq)]
pub enum Endpoint {
    /// The device that has this in its name, or the default one.
    Device(Option<String>),
    /// A sound file, or `-`.
    File(PathBuf),
}

impl Default for Endpoint {
    fn default() -> Self {
        Self::Device(None)
    }
}

impl Endpoint {
    /// Reads the value of `--mic`.
    pub fn microphone(text: &str, files: &dyn FileSystem) -> Self {
        let file = files.expand(text);
        if files.is_file(&file) || Self::names_a_file(&file, files) {
            Self::File(file)
        } else {
            Self::Device(Some(text.into()))
        }
    }

    /// Reads the value of `--speaker`.
    pub fn speaker(text: &str, files: &dyn FileSystem) -> Result<Self> {
        let file = files.expand(text);
        if !Self::names_a_file(&file, files) {
            Ok(Self::Device(Some(text.into())))
        } else if files.is_pipe(&file) || path::ending(&file) == "wav" {
            Ok(Self::File(file))
        } else {
            Err(error!(
                "a file that stands in for the speaker is WAV, and {} is not named so",
                path::show(&file)
            )
            .with_hint("end its name in .wav"))
        }
    }

    fn names_a_file(file: &Path, files: &dyn FileSystem) -> bool {
        files.is_pipe(file)
            || file.is_absolute()
            || file.starts_with(".")
            || AUDIO_ENDINGS.contains(&&*path::ending(file))
    }

    pub(crate) fn is_device(&self) -> bool {
        matches!(self, Self::Device(_))
    }

    /// Whether this is a file that goes to standard output.
    pub fn is_standard_output(&self) -> bool {
        matches!(self, Self::File(file) if path::is_standard_output(file))
    }
}

/// How streams are run.
#[derive(Clone, Default)]
pub struct Settings {
    /// What `mic()` hears.
    pub microphone: Endpoint,
    /// Where `play` goes.
    pub speaker: Endpoint,
    /// Feeds every graph in blocks of this many frames, as a device would.
    pub block: Option<usize>,
    /// The seconds after which the outputs end.
    pub duration: Option<f64>,
    /// Called before each run, when there is first a reason to catch Ctrl-C.
    pub before_running: Option<fn()>,
}
