//! Where samples enter and leave a graph, other than devices.

mod convert;
mod drain;
mod feed;

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

pub(super) use self::convert::{Converted, remix};
pub(super) use self::drain::{Drain, Haste};
pub(super) use self::feed::Feed;
use super::graph::{Block, Source, View};
use crate::error::{Result, error};
use crate::io;
use crate::value::Array;

/// How long a wait lasts before it looks for an interruption.
const NAP: Duration = Duration::from_millis(50);
/// A source waits to fill a longer block than this, and gives a shorter one as soon as it has anything.
const SMALL_BLOCK: usize = 8192;

/// The frames of a block when only throughput counts. Convolution is fastest on long powers of two.
pub(super) fn largest_block(channels: usize) -> usize {
    ((1 << 18) / channels.next_power_of_two()).clamp(64, 1 << 17)
}

/// Whether `path` is a pipe or the like, which cannot be read twice or replaced.
pub(super) fn is_pipe(path: &Path) -> bool {
    io::atomic::is_standard_output(path)
        || path.metadata().is_ok_and(|about| !about.is_file() && !about.is_dir())
}

pub(super) fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>> {
    thread::Builder::new()
        .name(name.into())
        .spawn(work)
        .map_err(|cause| error!("cannot start a thread: {cause}"))
}

pub(super) fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What readers have found wrong with their files, until somebody can tell the user.
#[derive(Clone, Default)]
pub(super) struct Warnings(Arc<Mutex<Vec<String>>>);

impl Warnings {
    pub fn extend(&self, warnings: Vec<String>) {
        lock(&self.0).extend(warnings);
    }

    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.0))
    }
}

/// A source that outlives a graph, so that the next graph carries on from where this one stopped.
#[derive(Clone)]
pub(super) struct Lasting(Arc<Mutex<dyn Source>>);

impl Lasting {
    pub fn new(source: impl Source + 'static) -> Self {
        Self(Arc::new(Mutex::new(source)))
    }
}

impl Source for Lasting {
    fn read(&mut self, block: &mut Block, most: usize) -> Result<()> {
        lock(&self.0).read(block, most)
    }
}

/// A signal in memory as a source.
pub(super) struct Replay {
    signal: Array,
    given: usize,
}

impl Replay {
    pub fn new(signal: Array) -> Self {
        Self { signal, given: 0 }
    }
}

impl Source for Replay {
    fn read(&mut self, block: &mut Block, most: usize) -> Result<()> {
        let view = View::whole(self.signal.reals()?, self.signal.length()).after(self.given).first(most);
        view.copy_to(&mut block.samples, view.frames, 0);
        block.frames = view.frames;
        self.given += view.frames;
        Ok(())
    }
}
