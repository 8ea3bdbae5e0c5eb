//! The texts of a session, and finding a place in them.

use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

use holophone_base::{Place, Result, error};
use holophone_files::FileSystem;
use holophone_files::text::{Encoding, read_from};
use holophone_grammar::MAX_SCRIPT_BYTES;

#[derive(Clone, Debug)]
pub struct Source {
    /// As shown in messages.
    pub name: String,
    pub text: String,
    /// The file, if there is one. `use` and `script_folder` start from its folder.
    pub path: Option<PathBuf>,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Self {
        Self { name: name.into(), text: text.into(), path: None }
    }

    /// Reads a script in whatever encoding it was saved.
    pub fn read(files: &dyn FileSystem, path: &Path) -> Result<Self> {
        Self::read_with_encoding(files, path).map(|(source, _)| source)
    }

    pub fn read_with_encoding(files: &dyn FileSystem, path: &Path) -> Result<(Self, Encoding)> {
        let (text, encoding) = read_from(&mut files.open(path)?, MAX_SCRIPT_BYTES as u64, "a script")?;
        Ok((Self { name: path.display().to_string(), text, path: Some(path.into()) }, encoding))
    }

    pub fn folder(&self) -> &Path {
        self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""))
    }

    /// The offset at which each line starts. A line ends in LF, CR LF or CR.
    pub fn line_starts(&self) -> Vec<usize> {
        let bytes = self.text.as_bytes();
        let ends_line =
            |&at: &usize| bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n');
        std::iter::once(0).chain((0..bytes.len()).filter(ends_line).map(|at| at + 1)).collect()
    }
}

/// Each source, with the offset at which its places begin.
#[derive(Default)]
pub struct Sources(RwLock<Vec<(u32, Arc<Source>)>>);

impl Sources {
    /// Gives the offset of the source's first byte.
    pub(super) fn add(&self, source: Arc<Source>) -> Result<u32> {
        let mut all = self.0.write().unwrap_or_else(PoisonError::into_inner);
        let base = all.last().map_or(0, |(base, last)| *base as usize + last.text.len() + 1);
        if base + source.text.len() >= u32::MAX as usize {
            return Err(error!("the scripts of this session have together passed the limit of 4 GB"));
        }
        all.push((base as u32, source));
        Ok(base as u32)
    }

    /// The source that holds `place`, and the bytes of it that are meant.
    pub fn find(&self, place: Place) -> Option<(Arc<Source>, std::ops::Range<usize>)> {
        let place = Some(place).filter(|&place| place != Place::NOWHERE)?;
        let all = self.0.read().unwrap_or_else(PoisonError::into_inner);
        let (base, source) = &all[all.partition_point(|(base, _)| *base <= place.start).checked_sub(1)?];
        Some((source.clone(), (place.start - base) as usize..(place.end - base) as usize))
    }

    pub(super) fn paths(&self) -> Vec<PathBuf> {
        let all = self.0.read().unwrap_or_else(PoisonError::into_inner);
        all.iter().filter_map(|(_, source)| source.path.clone()).collect()
    }
}
