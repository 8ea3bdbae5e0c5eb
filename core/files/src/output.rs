//! Writes that are all or nothing.

use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use holophone_base::{Error, Result, error};

use crate::failure::failure;
use crate::path;

/// A new version of a file, which takes the old one's place only when it is committed.
pub(crate) trait Draft: Write + Seek + Send {
    fn sync(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn commit(self: Box<Self>) -> io::Result<()>;

    /// Keeps what was written apart from the old file, if it can, and says where.
    fn keep_aside(self: Box<Self>) -> Option<PathBuf> {
        None
    }
}

pub(crate) enum Sink {
    Draft(Box<dyn Draft>),
    Direct(Box<dyn Write + Send>),
}

/// A file being written, without a buffer. The target is untouched until [`commit`](Self::commit).
///
/// Devices, pipes and standard output cannot be replaced, so they take the bytes as they come.
pub struct Output {
    pub(crate) name: String,
    pub(crate) sink: Sink,
}

impl Output {
    pub(crate) fn at(path: &Path, open: impl FnOnce() -> io::Result<Sink>) -> Result<Self> {
        let name = path::show(path);
        let refusal = |error: Error| Err(error.with_kind(holophone_base::ErrorKind::File));
        if let Some(hint) = path::lost_backslashes(path) {
            return refusal(error!("the path {name} holds a control character").with_hint(hint));
        }
        if path.file_name().is_none() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return refusal(error!("the path {name} does not end in the name of a file"));
        }
        let sink = open().map_err(|cause| failure("write", &name, &cause))?;
        Ok(Self { name, sink })
    }

    /// The quoted path, or "standard output".
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether what has been written can be mended later.
    pub fn can_seek(&self) -> bool {
        matches!(self.sink, Sink::Draft(_))
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_all(bytes).and_then(|()| self.flush()).map_err(|cause| self.failure(&cause))
    }

    /// Waits until the bytes are on the disk, so that not even a power cut can lose both versions.
    pub fn sync(&mut self) -> Result<()> {
        let Sink::Draft(draft) = &mut self.sink else { return Ok(()) };
        draft.sync().map_err(|cause| self.failure(&cause))
    }

    /// Puts the new file in the target's place.
    pub fn commit(self) -> Result<()> {
        let outcome = match self.sink {
            Sink::Draft(draft) => draft.commit(),
            Sink::Direct(mut sink) => sink.flush(),
        };
        outcome.map_err(|cause| failure("write", &self.name, &cause))
    }

    /// Gives up, but leaves the partial file, and says where.
    pub fn abandon(self) -> Option<PathBuf> {
        let Sink::Draft(draft) = self.sink else { return None };
        draft.keep_aside()
    }

    pub fn failure(&self, cause: &io::Error) -> Error {
        failure("write", &self.name, cause)
    }

    fn writer(&mut self) -> &mut dyn Write {
        match &mut self.sink {
            Sink::Draft(draft) => draft,
            Sink::Direct(sink) => sink,
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

impl Seek for Output {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match &mut self.sink {
            Sink::Draft(draft) => draft.seek(to),
            Sink::Direct(_) => Err(ErrorKind::NotSeekable.into()),
        }
    }
}
