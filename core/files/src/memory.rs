//! Files that live in memory.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::io::{self, Cursor, Seek, SeekFrom, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use holophone_base::limits::{Charge, ensure_room};
use holophone_base::{Result, error};

use crate::input::Input;
use crate::output::{Draft, Output, Sink};
use crate::path::show;
use crate::system::{Entry, FileSystem, missing};

/// Files that live in memory, for an engine that is not to touch the disk. A clone holds the same files.
///
/// There is one tree, whose root is the working directory. A folder exists while a file lies in it.
#[derive(Clone, Debug, Default)]
pub struct MemoryFiles(Arc<Mutex<Tree>>);

type Tree = BTreeMap<PathBuf, (Arc<[u8]>, Charge)>;

impl MemoryFiles {
    /// With no files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file, or replaces one.
    pub fn insert(&self, path: impl AsRef<Path>, bytes: impl Into<Arc<[u8]>>) {
        let bytes = bytes.into();
        let charge = Charge::new(bytes.len());
        self.tree().insert(within_root(path.as_ref()), (bytes, charge));
    }

    /// The bytes of a file.
    pub fn get(&self, path: impl AsRef<Path>) -> Option<Arc<[u8]>> {
        self.tree().get(&within_root(path.as_ref())).map(|(bytes, _)| bytes.clone())
    }

    /// Takes a file out.
    pub fn remove(&self, path: impl AsRef<Path>) -> Option<Arc<[u8]>> {
        self.tree().remove(&within_root(path.as_ref())).map(|(bytes, _)| bytes)
    }

    /// The paths of all the files, in order.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.tree().keys().cloned().collect()
    }

    fn tree(&self) -> MutexGuard<'_, Tree> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The path with no root, `.` or `..` in it.
fn within_root(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::Normal(name) => plain.push(name),
            Component::ParentDir => drop(plain.pop()),
            _ => {}
        }
    }
    plain
}

impl FileSystem for MemoryFiles {
    fn entry(&self, path: &Path) -> Option<Entry> {
        let path = within_root(path);
        match self.tree().range(path.clone()..).next() {
            Some((first, _)) if *first == path => Some(Entry::File),
            Some((first, _)) if first.starts_with(&path) => Some(Entry::Folder),
            _ => path.as_os_str().is_empty().then_some(Entry::Folder),
        }
    }

    fn list(&self, folder: &Path) -> Result<Box<dyn Iterator<Item = OsString>>> {
        let folder = within_root(folder);
        let name = |path: &PathBuf| Some(path.strip_prefix(&folder).ok()?.iter().next()?.to_owned());
        Ok(Box::new(self.tree().keys().filter_map(name).collect::<BTreeSet<_>>().into_iter()))
    }

    fn open(&self, path: &Path) -> Result<Input> {
        match self.get(path) {
            Some(bytes) => Ok(Input::from_seekable(&show(path), bytes.len() as u64, Cursor::new(bytes))),
            None if self.entry(path).is_some() => Err(error!("{} is a folder, not a file", show(path))),
            None => Err(missing(self, path)),
        }
    }

    fn create(&self, path: &Path) -> Result<Output> {
        Output::at(path, || match self.entry(path) {
            Some(Entry::Folder) => Err(io::ErrorKind::IsADirectory.into()),
            _ if path.ancestors().skip(1).any(|folder| self.is_file(folder)) => {
                Err(io::ErrorKind::NotADirectory.into())
            }
            _ => {
                let (files, path) = (self.clone(), path.to_owned());
                Ok(Sink::Draft(Box::new(Buffered { files, path, bytes: Cursor::default() })))
            }
        })
    }

    fn absolute(&self, path: &Path) -> PathBuf {
        Path::new("/").join(within_root(path))
    }
}

struct Buffered {
    files: MemoryFiles,
    path: PathBuf,
    bytes: Cursor<Vec<u8>>,
}

impl Draft for Buffered {
    fn commit(self: Box<Self>) -> io::Result<()> {
        self.files.insert(self.path, self.bytes.into_inner());
        Ok(())
    }
}

impl Write for Buffered {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let needed = self.bytes.position() as usize + bytes.len();
        if needed > self.bytes.get_ref().capacity() {
            ensure_room(2.0 * needed as f64, || "it".into()).map_err(io::Error::other)?;
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Buffered {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(to)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_are_found_by_any_path_and_replaced_only_at_the_commit() {
        let files = MemoryFiles::new();
        files.write(Path::new("takes/one.wav"), b"old").unwrap();
        let mut dropped = files.create(Path::new("/takes/../takes/./one.wav")).unwrap();
        dropped.put(b"lost").unwrap();
        drop(dropped);
        assert_eq!(*files.get("./takes/one.wav").unwrap(), *b"old");
        assert_eq!(files.entry(Path::new("takes")), Some(Entry::Folder));
        assert_eq!(files.entry(Path::new("take")), None);
        assert_eq!(Vec::from_iter(files.list(Path::new("")).unwrap()), ["takes"]);
        assert!(
            files.create(Path::new("takes")).is_err() && files.create(Path::new("takes/one.wav/x")).is_err()
        );
        let refusal = files.open(Path::new("takes/one.flac")).err().unwrap();
        assert!(refusal.hint().unwrap().contains("one.wav"), "{refusal}");
    }
}
