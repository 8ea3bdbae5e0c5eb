//! What a host supplies to streams: sound files, and a microphone and a speaker if it has them.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use holophone_base::{Error, ErrorKind, Result, error};
use holophone_graph::{Block, Shape, Source, View};

/// Ends the hint of every failure of a device.
pub const STAND_INS: &str = "files can stand in, with --mic FILE and --speaker FILE";

pub trait Backend: Send + Sync {
    /// The shape of a sound file, from its header.
    fn probe(&self, path: &Path) -> Result<Shape>;

    fn read(&self, path: &Path, warnings: Warnings) -> Result<FileSource>;

    /// `format` is the name of a format of samples, as `write` takes it.
    fn write(
        &self,
        path: &Path,
        shape: Shape,
        format: Option<&str>,
        policy: FlushPolicy,
    ) -> Result<Box<dyn FileSink>>;

    fn microphone(&self, _request: DeviceRequest) -> Result<Microphone> {
        Err(no_device("microphone"))
    }

    /// The channels with which a microphone is opened so that each of its first `needed` inputs is one of them.
    /// That is fewer than `needed` if it has no more.
    fn microphone_inputs(&self, _name: Option<&str>, _needed: usize) -> Result<usize> {
        Err(no_device("microphone"))
    }

    /// A speaker that `follows` a microphone never makes the graph wait.
    fn speaker(&self, _request: DeviceRequest, _follows: bool) -> Result<Box<dyn Speaker>> {
        Err(no_device("speaker"))
    }
}

fn no_device(noun: &str) -> Error {
    error!("this engine has no {noun}").with_kind(ErrorKind::Device)
}

pub struct FileSource {
    pub source: Box<dyn Source>,
    pub shape: Shape,
    /// Where the header gives it.
    pub frames: Option<u64>,
}

/// How soon what is written has to leave.
#[derive(Clone, Copy, PartialEq)]
pub enum FlushPolicy {
    /// Only throughput counts.
    Batched,
    /// The sound is live: a kill must lose little, and a slow disk must not hold up the graph.
    Prompt,
    /// Another program is waiting for each block.
    EveryBlock,
}

/// A sound file that is being written.
pub trait FileSink: Send {
    fn write(&mut self, view: View) -> Result<()>;

    /// Writes `block` with no copy, by exchanging its memory, if it can.
    fn exchange(&mut self, _block: &mut Block) -> Result<bool> {
        Ok(false)
    }

    /// Completes the file. Gives a warning if the sound clipped.
    fn finish(self: Box<Self>) -> Result<Option<String>>;

    /// Leaves the old file as it is and what was written beside it, and says where.
    fn abandon(self: Box<Self>) -> Option<PathBuf>;
}

/// What is asked of a device. It may have another rate or other channels, which the backend converts.
#[derive(Clone, Debug)]
pub struct DeviceRequest {
    /// Part of its name, or none for the default device.
    pub name: Option<String>,
    pub rate: f64,
    pub channels: usize,
    /// The seconds between callbacks.
    pub period: f64,
    /// The delay may grow after a dropout, since the user chose no block.
    pub adapts: bool,
}

pub struct Microphone {
    /// In the shape that was asked for.
    pub source: Box<dyn Source>,
    /// Counts the dropouts, also after the source is closed.
    pub dropouts: Box<dyn Fn() -> u64 + Send>,
}

pub trait Speaker {
    fn write(&mut self, view: View) -> Result<()>;

    /// Returns when all that was written has been heard.
    fn finish(&mut self) -> Result<()>;

    fn dropouts(&self) -> u64;

    /// The largest magnitude that came to the limiter.
    fn peak(&self) -> f64;
}

/// What readers have found wrong with their files, until somebody can tell the user.
#[derive(Clone, Default)]
pub struct Warnings(Arc<Mutex<Vec<String>>>);

impl Warnings {
    pub fn extend(&self, warnings: Vec<String>) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).extend(warnings);
    }

    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
