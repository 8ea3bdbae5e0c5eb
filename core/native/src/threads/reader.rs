//! A sound file that is decoded on a thread of its own, a little ahead of the graph.

use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use holophone_base::Result;
use holophone_base::context::stop_requested;
use holophone_formats::audio::Reader;
use holophone_graph::{Block, Source};
use holophone_runner::{SMALL_BLOCK, Warnings, largest_block};

use super::{NAP, spawn};

/// One being decoded, and one ready.
const BLOCKS_AHEAD: usize = 2;
/// How long a slow pipe is given to fill a large block.
const GATHERING_TIME: Duration = Duration::from_millis(50);

pub struct ThreadedReader {
    channels: usize,
    decoded: Receiver<Result<Block>>,
    used: SyncSender<Block>,
    current: Block,
    taken: usize,
    ended: bool,
}

impl ThreadedReader {
    pub fn start(mut reader: Reader, warnings: Warnings) -> Result<Self> {
        let channels = reader.channels();
        let frames = largest_block(channels);
        let (sender, decoded) = sync_channel(BLOCKS_AHEAD + 1);
        let (used, blanks) = sync_channel::<Block>(BLOCKS_AHEAD + 1);
        warnings.extend(reader.take_warnings());
        spawn("read", move || {
            let fresh = std::iter::repeat_with(|| Block::with_room(channels, frames)).take(BLOCKS_AHEAD);
            for mut block in fresh.chain(blanks) {
                let read = reader.read(&mut block.samples, frames);
                warnings.extend(reader.take_warnings());
                let is_last = !matches!(read, Ok(1..));
                if sender.send(read.map(|frames| Block { frames, ..block })).is_err() || is_last {
                    break;
                }
            }
        })?;
        Ok(Self {
            channels,
            decoded,
            used,
            current: Block::with_room(channels, frames),
            taken: 0,
            ended: false,
        })
    }

    /// Makes sure that `current` has frames left, unless the file ends, `deadline` passes or the user interrupts.
    fn refill(&mut self, deadline: Option<Instant>) -> Result<bool> {
        while self.taken == self.current.frames && !self.ended {
            match self.decoded.recv_timeout(deadline.map_or(NAP, |deadline| deadline - Instant::now())) {
                Ok(block) => {
                    let _ = self.used.try_send(std::mem::replace(&mut self.current, block?));
                    (self.taken, self.ended) = (0, self.current.frames == 0);
                }
                Err(RecvTimeoutError::Timeout) if deadline.is_none() && !stop_requested() => {}
                Err(RecvTimeoutError::Timeout) => return Ok(false),
                Err(RecvTimeoutError::Disconnected) => self.ended = true,
            }
        }
        Ok(!self.ended)
    }
}

impl Source for ThreadedReader {
    fn read(&mut self, block: &mut Block, most: usize) -> Result<()> {
        if !self.refill(None)? {
            return Ok(());
        }
        if self.taken == 0 && self.current.frames == most && self.current.samples.len() == block.samples.len()
        {
            std::mem::swap(block, &mut self.current);
            self.current.frames = 0;
            return Ok(());
        }
        let (mut frames, mut deadline) = (0, None);
        loop {
            let view = self.current.view(self.channels).after(self.taken).first(most - frames);
            view.copy_to(&mut block.samples, most, frames);
            frames += view.frames;
            self.taken += view.frames;
            if frames == most {
                break;
            }
            let patience = if most > SMALL_BLOCK { GATHERING_TIME } else { Duration::ZERO };
            if !self.refill(Some(*deadline.get_or_insert_with(|| Instant::now() + patience)))? {
                break;
            }
        }
        block.compact(self.channels, most, 0, frames);
        Ok(())
    }
}
