//! What the formatter and the report need of the library.

use std::path::Path;

use holophone_grammar::MAX_SCRIPT_BYTES;

use crate::error::Result;
use crate::io::atomic;
use crate::io::text::{Encoding, read_text};
pub use crate::plot::SoundPreview;

/// Writes all of a file, or leaves the old one as it was.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    atomic::write(path, bytes)
}

/// A script that can be saved again in the encoding that it came in.
pub struct ScriptFile {
    pub text: String,
    encoding: Encoding,
}

impl ScriptFile {
    pub fn read(path: &Path) -> Result<Self> {
        let (text, encoding) = read_text(path, MAX_SCRIPT_BYTES as u64, "a script")?;
        Ok(Self { text, encoding })
    }

    pub fn replace(&self, path: &Path, text: &str) -> Result<()> {
        atomic::write(path, &self.encoding.encode(text))
    }
}
