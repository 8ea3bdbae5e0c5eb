//! A WAV file that is encoded and written on a thread of its own, a little behind the graph.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread::JoinHandle;

use holophone_base::context::stop_requested;
use holophone_base::{Result, error};
use holophone_files::{Disk, FileSystem};
use holophone_formats::audio::{Format, Writer};
use holophone_graph::{Block, Shape, View};
use holophone_runner::{FileSink, FlushPolicy, largest_block};

use super::{NAP, spawn};

/// After an interruption, a pipe that nobody reads is given this many naps to take what is left.
const LAST_NAPS: u32 = 10;

pub struct ThreadedWriter {
    channels: usize,
    policy: FlushPolicy,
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

impl ThreadedWriter {
    pub fn create(
        path: &Path,
        Shape { rate, channels }: Shape,
        format: Format,
        policy: FlushPolicy,
    ) -> Result<Self> {
        let mut writer = Writer::create(&Disk, path, rate, channels, format)?;
        let (batch_frames, batches) = match policy {
            FlushPolicy::Batched => (largest_block(channels), 2),
            FlushPolicy::Prompt | FlushPolicy::EveryBlock => (largest_block(channels).min(4096), 48),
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
            channels,
            policy,
            is_pipe: Disk.is_pipe(path),
            batch: Block::with_room(channels, batch_frames),
            batch_frames,
            full: Some(full),
            blanks,
            thread: Some(thread),
            writer: None,
        })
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
                Err(RecvTimeoutError::Timeout) => naps += u32::from(self.is_pipe && stop_requested()),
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
}

impl FileSink for ThreadedWriter {
    fn write(&mut self, mut view: View) -> Result<()> {
        while view.frames > 0 {
            let part = view.first(self.batch_frames - self.batch.frames);
            part.copy_to(&mut self.batch.samples, self.batch_frames, self.batch.frames);
            self.batch.frames += part.frames;
            view = view.after(part.frames);
            if self.batch.frames == self.batch_frames || self.policy == FlushPolicy::EveryBlock {
                self.send()?;
            }
        }
        Ok(())
    }

    fn exchange(&mut self, block: &mut Block) -> Result<bool> {
        let fits = self.batch.frames == 0 && block.frames == self.batch_frames;
        if !fits || block.samples.len() != self.batch.samples.len() {
            return Ok(false);
        }
        std::mem::swap(&mut block.samples, &mut self.batch.samples);
        self.batch.frames = block.frames;
        self.send().map(|()| true)
    }

    fn finish(mut self: Box<Self>) -> Result<Option<String>> {
        self.send()?;
        self.join()?;
        self.writer.take().map_or(Ok(None), Writer::finish)
    }

    fn abandon(mut self: Box<Self>) -> Option<PathBuf> {
        let _ = self.send().and_then(|()| self.join());
        self.writer.take()?.abandon()
    }
}

impl Drop for ThreadedWriter {
    /// The writer removes its partial file when dropped, which must happen before the process ends.
    fn drop(&mut self) {
        if !self.is_pipe {
            let _ = self.join();
        }
    }
}
