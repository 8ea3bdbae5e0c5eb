//! Writes that are all or nothing: the bytes go to a partial file beside the target, which is then renamed.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, IsTerminal, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::{failure, path};
use crate::error::{Error, Result, error};

/// More links than this in a row are a loop.
const MOST_LINKS: usize = 40;
/// Leaves room for the mark of a partial file within the usual 255 bytes of a name.
const LONGEST_STEM: usize = 200;

/// Replaces the file at `path` by `bytes`.
pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut output = Output::create(path)?;
    output.put(bytes)?;
    output.commit()
}

/// Whether `path` is a name for standard output.
pub(crate) fn is_standard_output(path: &Path) -> bool {
    path::is_standard(path) || ["/dev/stdout", "/dev/fd/1"].iter().any(|name| path == Path::new(name))
}

/// A file being written, without a buffer. The target is untouched until [`commit`](Self::commit).
///
/// Devices, pipes and standard output cannot be replaced, so they take the bytes as they come.
pub(crate) struct Output {
    name: String,
    sink: Sink,
}

enum Sink {
    File { file: File, partial: Partial, target: PathBuf },
    Direct(Box<dyn Write + Send>),
}

/// Removes the partial file when dropped, unless its path has been taken out.
struct Partial(PathBuf);

impl Drop for Partial {
    fn drop(&mut self) {
        if !self.0.as_os_str().is_empty() {
            let _ = fs::remove_file(&self.0);
        }
    }
}

impl Output {
    /// Begins a file at `path`, making its folder if need be. `-` is standard output.
    pub fn create(path: &Path) -> Result<Self> {
        if is_standard_output(path) {
            return Ok(Self { name: "standard output".into(), sink: Sink::Direct(Box::new(io::stdout())) });
        }
        let name = path::show(path);
        if let Some(hint) = path::lost_backslashes(path) {
            return Err(error!("the path {name} holds a control character").with_hint(hint));
        }
        if path.file_name().is_none() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return Err(error!("the path {name} does not end in the name of a file"));
        }
        match Sink::open(path) {
            Ok(sink) => Ok(Self { name, sink }),
            Err(cause) => Err(failure("write", &name, &cause)),
        }
    }

    /// As [`create`](Self::create), for bytes that would garble a terminal.
    pub fn create_binary(path: &Path) -> Result<Self> {
        if is_standard_output(path) && io::stdout().is_terminal() {
            return Err(error!("standard output is a terminal, which cannot show this kind of file")
                .with_hint("pipe it into another program, or give the path of a file"));
        }
        Self::create(path)
    }

    /// The quoted path, or "standard output".
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether what has been written can be mended later.
    pub fn can_seek(&self) -> bool {
        matches!(self.sink, Sink::File { .. })
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_all(bytes).and_then(|()| self.flush()).map_err(|cause| self.failure(&cause))
    }

    /// Waits until the bytes are on the disk, so that not even a power cut can lose both versions.
    pub fn sync(&mut self) -> Result<()> {
        let Sink::File { file, .. } = &self.sink else { return Ok(()) };
        match file.sync_data() {
            Err(cause) if !matches!(cause.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput) => {
                Err(self.failure(&cause))
            }
            _ => Ok(()),
        }
    }

    /// Puts the new file in the target's place.
    pub fn commit(self) -> Result<()> {
        let outcome = match self.sink {
            Sink::File { file, mut partial, target } => {
                drop(file);
                fs::rename(&partial.0, target).map(|()| partial.0.clear())
            }
            Sink::Direct(mut sink) => sink.flush(),
        };
        outcome.map_err(|cause| failure("write", &self.name, &cause))
    }

    /// Gives up, but leaves the partial file, and says where.
    pub fn abandon(self) -> Option<PathBuf> {
        let Sink::File { mut partial, .. } = self.sink else { return None };
        Some(std::mem::take(&mut partial.0))
    }

    pub fn failure(&self, cause: &io::Error) -> Error {
        failure("write", &self.name, cause)
    }
}

impl Sink {
    fn open(path: &Path) -> io::Result<Self> {
        let old = fs::metadata(path).ok();
        if let Some(old) = &old {
            // Opening the old file also refuses one that is read-only, which a rename would not.
            let file = OpenOptions::new().append(true).open(path)?;
            if !old.is_file() || path.starts_with("/dev/fd") || path == Path::new("/dev/stderr") {
                return Ok(Self::Direct(Box::new(file)));
            }
        }
        let target = follow_links(path)?;
        if let Some(folder) = target.parent().filter(|folder| !folder.exists()) {
            fs::create_dir_all(folder)?;
        }
        let (file, partial) = create_partial(&target)?;
        if let Some(old) = old {
            // Some file systems have no permissions to set.
            let _ = file.set_permissions(old.permissions());
        }
        Ok(Self::File { file, partial, target })
    }
}

/// Where the links at `path` lead, whether or not a file is there yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut target = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(next) = fs::read_link(&target) else { return Ok(target) };
        target.pop();
        target.push(next);
    }
    Err(io::Error::other("its links go round in a loop"))
}

/// Makes `take.partial.wav` for `take.wav`, or `take.partial-2.wav` if that is taken, and so on.
fn create_partial(target: &Path) -> io::Result<(File, Partial)> {
    let stem = target.file_stem().unwrap_or_default().to_string_lossy();
    let stem = &stem[..stem.floor_char_boundary(LONGEST_STEM)];
    let ending = target.extension().map(|ending| format!(".{}", ending.display())).unwrap_or_default();
    let mut number = 1;
    loop {
        let mark = if number == 1 { String::new() } else { format!("-{number}") };
        let partial = target.with_file_name(format!("{stem}.partial{mark}{ending}"));
        match File::create_new(&partial) {
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => number += 1,
            outcome => return outcome.map(|file| (file, Partial(partial))),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.sink {
            Sink::File { file, .. } => file.write(bytes),
            Sink::Direct(sink) => sink.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match &mut self.sink {
            Sink::File { .. } => Ok(()),
            Sink::Direct(sink) => sink.flush(),
        }
    }
}

impl Seek for Output {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match &mut self.sink {
            Sink::File { file, .. } => file.seek(to),
            Sink::Direct(_) => Err(ErrorKind::NotSeekable.into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_old_file_stands_until_the_commit() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/folder/take.wav");
        write(&path, b"old").unwrap();
        let (mut dropped, mut committed) = (Output::create(&path).unwrap(), Output::create(&path).unwrap());
        dropped.put(b"lost").unwrap();
        committed.put(b"new").unwrap();
        assert_eq!(fs::read(path.with_file_name("take.partial.wav")).unwrap(), b"lost");
        drop(dropped);
        assert_eq!(fs::read(&path).unwrap(), b"old");
        committed.commit().unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);
    }

    #[test]
    fn the_longest_name_can_be_written_and_a_folder_cannot() {
        let folder = tempfile::tempdir().unwrap();
        write(&folder.path().join("é".repeat(125) + ".wav"), b"x").unwrap();
        assert!(write(folder.path(), b"x").is_err());
        assert!(write(Path::new(""), b"x").is_err());
    }

    #[cfg(unix)]
    #[test]
    fn links_permissions_and_devices_survive() {
        use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let [real, link, sink] = ["real", "link", "sink"].map(|name| folder.path().join(name));
        symlink("real", &link).unwrap();
        write(&link, b"one").unwrap();
        fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
        write(&link, b"two").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&real).unwrap(), b"two");
        assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o640);

        symlink("/dev/null", &sink).unwrap();
        assert!(!Output::create(&sink).unwrap().can_seek());
        write(&sink, b"gone").unwrap();
        assert!(fs::metadata(&sink).unwrap().file_type().is_char_device());
    }
}
