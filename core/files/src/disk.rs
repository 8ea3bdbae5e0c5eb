//! The system's own files. A write goes to a partial file beside its target, which is then renamed.

use std::ffi::OsString;
use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, IsTerminal, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf, is_separator};
use std::sync::OnceLock;

use holophone_base::{Result, error};

use crate::failure::failure;
use crate::input::Input;
use crate::output::{Draft, Output, Sink};
use crate::path::{is_standard, is_standard_output, show};
use crate::system::{Entry, FileSystem, missing};

/// More links than this in a row are a loop.
const MOST_LINKS: usize = 40;
/// Leaves room for the mark of a partial file within the usual 255 bytes of a name.
const LONGEST_STEM: usize = 200;

/// Set by a host that can move standard output to a descriptor of its own, out of reach of whatever else prints.
pub static RESERVE_STANDARD_OUTPUT: OnceLock<fn() -> Option<&'static File>> = OnceLock::new();

fn reserved_standard_output() -> Option<&'static File> {
    RESERVE_STANDARD_OUTPUT.get().and_then(|reserve| reserve())
}

/// Here `-` is standard input or output, and a leading `~` is the home folder.
pub struct Disk;

impl FileSystem for Disk {
    fn entry(&self, path: &Path) -> Option<Entry> {
        Some(match path.metadata().ok()? {
            about if about.is_file() => Entry::File,
            about if about.is_dir() => Entry::Folder,
            _ => Entry::Pipe,
        })
    }

    fn list(&self, folder: &Path) -> Result<Box<dyn Iterator<Item = OsString>>> {
        let entries = fs::read_dir(Path::new(".").join(folder));
        let entries = entries.map_err(|cause| failure("list", &show(folder), &cause))?;
        Ok(Box::new(entries.flatten().map(|entry| entry.file_name())))
    }

    fn open(&self, path: &Path) -> Result<Input> {
        if is_standard(path) {
            if io::stdin().is_terminal() {
                return Err(error!("\"-\" reads standard input, and nothing is piped into it").with_hint(
                    "put a program before it, as in: sox in.flac -t wav - | holo run script.holo",
                ));
            }
            return Ok(Input::from_pipe("standard input", io::stdin()));
        }
        let name = show(path);
        if path.is_dir() {
            return Err(error!("{name} is a folder, not a file"));
        }
        let file = File::open(path).map_err(|cause| match cause.kind() {
            ErrorKind::NotFound | ErrorKind::InvalidFilename => missing(self, path),
            _ => failure("read", &name, &cause),
        })?;
        Ok(match file.metadata() {
            Ok(about) if about.is_file() && about.len() > 0 => Input::from_seekable(&name, about.len(), file),
            _ => Input::from_pipe(&name, file),
        })
    }

    fn create(&self, path: &Path) -> Result<Output> {
        if is_standard_output(path) {
            let sink = match reserved_standard_output() {
                Some(file) => Sink::Direct(Box::new(file)),
                None => Sink::Direct(Box::new(io::stdout())),
            };
            return Ok(Output { name: "standard output".into(), sink });
        }
        Output::at(path, || open_sink(path))
    }

    fn create_binary(&self, path: &Path) -> Result<Output> {
        if is_standard_output(path) && io::stdout().is_terminal() && reserved_standard_output().is_none() {
            return Err(error!("standard output is a terminal, which cannot show this kind of file")
                .with_hint("pipe it into another program, or give the path of a file"));
        }
        self.create(path)
    }

    fn absolute(&self, path: &Path) -> PathBuf {
        std::path::absolute(path).unwrap_or_else(|_| path.into())
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.into())
    }

    fn expand(&self, text: &str) -> PathBuf {
        let below_home = text.strip_prefix('~').filter(|rest| rest.chars().next().is_none_or(is_separator));
        match below_home.and_then(|rest| Some((dirs::home_dir()?, rest))) {
            Some((home, rest)) => home.join(rest.trim_start_matches(is_separator)),
            None => PathBuf::from(text),
        }
    }
}

struct Replacement {
    file: File,
    partial: Partial,
    target: PathBuf,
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

impl Draft for Replacement {
    fn sync(&mut self) -> io::Result<()> {
        match self.file.sync_data() {
            Err(cause) if matches!(cause.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput) => Ok(()),
            outcome => outcome,
        }
    }

    fn commit(self: Box<Self>) -> io::Result<()> {
        let Self { file, mut partial, target } = *self;
        drop(file);
        fs::rename(&partial.0, target).map(|()| partial.0.clear())
    }

    fn keep_aside(mut self: Box<Self>) -> Option<PathBuf> {
        Some(std::mem::take(&mut self.partial.0))
    }
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Replacement {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

fn open_sink(path: &Path) -> io::Result<Sink> {
    let old = fs::metadata(path).ok();
    if let Some(old) = &old {
        // Opening the old file also refuses one that is read-only, which a rename would not.
        let file = OpenOptions::new().append(true).open(path)?;
        if !old.is_file() || path.starts_with("/dev/fd") || path == Path::new("/dev/stderr") {
            return Ok(Sink::Direct(Box::new(file)));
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
    Ok(Sink::Draft(Box::new(Replacement { file, partial, target })))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_old_file_stands_until_the_commit() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/folder/take.wav");
        Disk.write(&path, b"old").unwrap();
        let (mut dropped, mut committed) = (Disk.create(&path).unwrap(), Disk.create(&path).unwrap());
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
        Disk.write(&folder.path().join("é".repeat(125) + ".wav"), b"x").unwrap();
        assert!(Disk.write(folder.path(), b"x").is_err());
        assert!(Disk.write(Path::new(""), b"x").is_err());
    }

    #[cfg(unix)]
    #[test]
    fn links_permissions_and_devices_survive() {
        use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let [real, link, sink] = ["real", "link", "sink"].map(|name| folder.path().join(name));
        symlink("real", &link).unwrap();
        Disk.write(&link, b"one").unwrap();
        fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
        Disk.write(&link, b"two").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&real).unwrap(), b"two");
        assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o640);

        symlink("/dev/null", &sink).unwrap();
        assert!(!Disk.create(&sink).unwrap().can_seek());
        Disk.write(&sink, b"gone").unwrap();
        assert!(fs::metadata(&sink).unwrap().file_type().is_char_device());
    }

    #[test]
    fn only_a_leading_tilde_alone_is_home() {
        let home = dirs::home_dir().unwrap();
        assert_eq!(Disk.expand("~/é b.wav"), home.join("é b.wav"));
        assert_eq!(Disk.expand("~"), home);
        assert_eq!(Disk.expand("~take.wav"), Path::new("~take.wav"));
        assert_eq!(Disk.expand("a/~/b"), Path::new("a/~/b"));
    }

    #[test]
    fn a_missing_file_suggests_its_neighbour() {
        let folder = tempfile::tempdir().unwrap();
        let real = folder.path().join("sounds/speech.wav");
        fs::create_dir(real.parent().unwrap()).unwrap();
        fs::write(&real, "").unwrap();
        for slip in ["sounds/speach.wav", "sounds/speech", "sounds/speech.flac", "sound/speech.wav"] {
            let error = Disk.open(&folder.path().join(slip)).err().unwrap();
            assert_eq!(error.hint(), Some(format!("did you mean {}?", show(&real)).as_str()), "{slip}");
        }
        assert_eq!(Disk.open(&folder.path().join("sounds/trumpet.wav")).err().unwrap().hint(), None);
    }

    #[test]
    fn escapes_in_a_windows_path_are_noticed() {
        let error = missing(&Disk, Path::new("C:\new\take.wav"));
        assert!(error.hint().unwrap().ends_with(r"'C:\new\take.wav'"), "{error}");
        assert!(!error.message().contains('\n'));
    }
}
