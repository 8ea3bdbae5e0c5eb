//! The inputs and outputs that outlive a graph: pipes, and the files that stand in for devices.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use holophone_base::Result;
use holophone_files::FileSystem;
use holophone_graph::{Block, Shape, Source};

use crate::backend::{Backend, FileSink, Warnings};
use crate::convert::Converted;
use crate::settings::{Endpoint, Settings};

pub fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Ends {
    pub settings: Settings,
    pub files: Arc<dyn FileSystem>,
    pub backend: Box<dyn Backend>,
    pub warnings: Warnings,
    pipes: Mutex<HashMap<PathBuf, (Shape, SharedSource)>>,
    /// The microphone's file as it is, and then in the shape in which it was last heard.
    microphone_file: Mutex<Option<[(Shape, SharedSource); 2]>>,
    /// The speaker's file, between one `play` and the next.
    pub speaker_file: Mutex<Option<(Shape, Box<dyn FileSink>)>>,
}

impl Ends {
    pub fn new(settings: Settings, files: Arc<dyn FileSystem>, backend: Box<dyn Backend>) -> Self {
        let (warnings, pipes, microphone_file, speaker_file) = Default::default();
        Self { settings, files, backend, warnings, pipes, microphone_file, speaker_file }
    }

    pub(crate) fn pipe(&self, path: &Path) -> Result<(Shape, SharedSource)> {
        let mut pipes = lock(&self.pipes);
        if !pipes.contains_key(path) {
            pipes.insert(path.into(), self.open_shared(path)?);
        }
        Ok(pipes[path].clone())
    }

    fn open_shared(&self, path: &Path) -> Result<(Shape, SharedSource)> {
        let file = self.backend.read(path, self.warnings.clone())?;
        Ok((file.shape, SharedSource::new(file.source)))
    }

    /// As [`Backend::microphone_inputs`], for the microphone or the file that stands in for it.
    pub(crate) fn microphone_inputs(&self, needed: usize) -> Result<usize> {
        match &self.settings.microphone {
            Endpoint::Device(name) => self.backend.microphone_inputs(name.as_deref(), needed),
            Endpoint::File(path) if self.files.is_pipe(path) => Ok(self.pipe(path)?.0.channels),
            Endpoint::File(path) => Ok(self.backend.probe(path)?.channels),
        }
    }

    /// The rest of the file that stands in for the microphone.
    pub(crate) fn microphone_file(&self, path: &Path, shape: Shape) -> Result<SharedSource> {
        let mut opened = lock(&self.microphone_file);
        let [raw, last] = match &mut *opened {
            Some(opened) => opened,
            None => {
                let raw = if self.files.is_pipe(path) { self.pipe(path)? } else { self.open_shared(path)? };
                opened.insert([raw.clone(), raw])
            }
        };
        if last.0 != shape {
            *last = (shape, SharedSource::new(Converted::new(raw.1.clone(), raw.0, shape)?));
        }
        Ok(last.1.clone())
    }
}

/// A source that outlives a graph, so that the next graph carries on from where this one stopped.
#[derive(Clone)]
pub(crate) struct SharedSource(Arc<Mutex<dyn Source>>);

impl SharedSource {
    pub fn new(source: impl Source + 'static) -> Self {
        Self(Arc::new(Mutex::new(source)))
    }
}

impl Source for SharedSource {
    fn read(&mut self, block: &mut Block, most: usize) -> Result<()> {
        lock(&self.0).read(block, most)
    }
}
