//! A WAV file that is encoded and written on a thread of its own, a little behind the graph.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread::JoinHandle;

use super::{NAP, largest_block, spawn};
use crate::error::{Result, error};
use crate::io::audio::{Format, Writer};
use crate::stream::graph::{Block, View};
use crate::stream::interrupt;

/// After an interruption, a pipe that nobody reads is given this many naps to take what is left.
const LAST_NAPS: u32 = 10;

/// How soon what is written has to leave.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::stream) enum Haste {
    /// Only throughput counts.
    None,
    /// The sound is live: a kill must lose little, and a slow disk must not hold up the graph.
    Soon,
    /// Another program is waiting for each block.
    AtOnce,
}

pub(in crate::stream) struct Drain {
    pub rate: f64,
    pub channels: usize,
    haste: Haste,
    is_pipe: bool,
    /// The frames in `batch` so far lie in rows that are `batch_frames` apart.
    batch: Block,
    batch_frames: usize,
    full: Option<SyncSender<Block>>,
    blanks: Receiver<Block>,
    thread: Option<JoinHandle<(Writer, Result<()>)>>,
    /// The writer, once its thread has given it back.
    writer: Option<Writer>,
}

impl Drain {
    pub fn create(path: &Path, rate: f64, channels: usize, format: Format, haste: Haste) -> Result<Self> {
        let mut writer = Writer::create(path, rate, channels, format)?;
        let (batch_frames, batches) = match haste {
            Haste::None => (largest_block(channels), 2),
            Haste::Soon | Haste::AtOnce => (largest_block(channels).min(4096), 48),
        };
        let (full, to_write) = sync_channel::<Block>(batches + 1);
        let (written, blanks) = sync_channel(batches + 1);
        (0..batches).for_each(|_| drop(written.send(Block::with_room(channels, batch_frames))));
        let thread = spawn("write", move || {
            let outcome = to_write.iter().try_for_each(|block| {
                writer.write(block.view(channels).samples, block.frames)?;
                let _ = written.send(block);
                Ok(())
            });
            (writer, outcome)
        })?;
        Ok(Self {
            rate,
            channels,
            haste,
            is_pipe: super::is_pipe(path),
            batch: Block::with_room(channels, batch_frames),
            batch_frames,
            full: Some(full),
            blanks,
            thread: Some(thread),
            writer: None,
        })
    }

    pub fn write(&mut self, mut view: View) -> Result<()> {
        while view.frames > 0 {
            let part = view.first(self.batch_frames - self.batch.frames);
            part.copy_to(&mut self.batch.samples, self.batch_frames, self.batch.frames);
            self.batch.frames += part.frames;
            view = view.after(part.frames);
            if self.batch.frames == self.batch_frames || self.haste == Haste::AtOnce {
                self.send()?;
            }
        }
        Ok(())
    }

    /// Writes `block` with no copy, by exchanging its memory, if it is just the size of a batch.
    pub fn exchange(&mut self, block: &mut Block) -> Result<bool> {
        let fits = self.batch.frames == 0 && block.frames == self.batch_frames;
        if !fits || block.samples.len() != self.batch.samples.len() {
            return Ok(false);
        }
        std::mem::swap(&mut block.samples, &mut self.batch.samples);
        self.batch.frames = block.frames;
        self.send().map(|()| true)
    }

    fn send(&mut self) -> Result<()> {
        self.batch.compact(self.channels, self.batch_frames, 0, self.batch.frames);
        if let Some(blank) = self.next_blank() {
            let batch = std::mem::replace(&mut self.batch, blank);
            if self.full.as_ref().is_some_and(|full| full.send(batch).is_ok()) {
                self.batch.frames = 0;
                return Ok(());
            }
        }
        self.batch.frames = 0;
        self.join()
    }

    /// None when the thread has ended, or is given up on.
    fn next_blank(&mut self) -> Option<Block> {
        let mut naps = 0;
        while self.thread.is_some() {
            match self.blanks.recv_timeout(NAP) {
                Ok(blank) => return Some(blank),
                Err(RecvTimeoutError::Disconnected) => break,
                Err(RecvTimeoutError::Timeout) => naps += u32::from(self.is_pipe && interrupt::requested()),
            }
            if naps > LAST_NAPS {
                self.thread = None;
            }
        }
        None
    }

    /// Waits until all that was sent is written.
    fn join(&mut self) -> Result<()> {
        self.full = None;
        while self.next_blank().is_some() {}
        let Some(thread) = self.thread.take() else { return Ok(()) };
        let (writer, outcome) = thread.join().map_err(|_| error!("writing the sound failed"))?;
        self.writer = Some(writer);
        outcome
    }

    /// Completes the file. Gives a warning if the sound clipped.
    pub fn finish(&mut self) -> Result<Option<String>> {
        self.send()?;
        self.join()?;
        self.writer.take().map_or(Ok(None), Writer::finish)
    }

    /// Leaves the old file as it is and what was written beside it, and says where.
    pub fn abandon(&mut self) -> Option<PathBuf> {
        let _ = self.send().and_then(|()| self.join());
        self.writer.take()?.abandon()
    }
}

impl Drop for Drain {
    /// The writer removes its partial file when dropped, which must happen before the process ends.
    fn drop(&mut self) {
        if !self.is_pipe {
            let _ = self.join();
        }
    }
}
