//! The blocks that a node has made and that some reader still needs.

use std::collections::VecDeque;

use crate::error::Result;
use crate::limits::ensure_numbers;

/// Planar samples: channel `c` is `samples[c * frames..][..frames]`, and the rest is spare room.
#[derive(Default)]
pub(in crate::stream) struct Block {
    pub samples: Vec<f64>,
    pub frames: usize,
}

impl Block {
    pub fn with_room(channels: usize, frames: usize) -> Self {
        Self { samples: vec![0.0; channels * frames], frames: 0 }
    }

    /// Makes this the block of `frames` that begin at `skip` in rows that are now `stride` apart.
    pub fn compact(&mut self, channels: usize, stride: usize, skip: usize, frames: usize) {
        if frames != stride {
            for channel in 0..channels {
                let from = channel * stride + skip;
                self.samples.copy_within(from..from + frames, channel * frames);
            }
        }
        self.frames = frames;
    }

    pub fn view(&self, channels: usize) -> View<'_> {
        View::whole(&self.samples[..channels * self.frames], self.frames)
    }
}

/// A stretch of a block.
#[derive(Clone, Copy)]
pub(in crate::stream) struct View<'a> {
    /// The whole block.
    pub samples: &'a [f64],
    stride: usize,
    offset: usize,
    pub frames: usize,
}

impl<'a> View<'a> {
    pub fn whole(samples: &'a [f64], frames: usize) -> Self {
        Self { samples, stride: frames, offset: 0, frames }
    }

    pub fn row(self, channel: usize) -> &'a [f64] {
        &self.samples[channel * self.stride + self.offset..][..self.frames]
    }

    pub fn after(self, frames: usize) -> Self {
        Self { offset: self.offset + frames, frames: self.frames - frames, ..self }
    }

    pub fn first(self, frames: usize) -> Self {
        Self { frames: self.frames.min(frames), ..self }
    }

    /// Copies every channel into rows that are `stride` apart, from the frame `at` on.
    pub fn copy_to(self, rows: &mut [f64], stride: usize, at: usize) {
        for channel in 0..self.samples.len().checked_div(self.stride).unwrap_or(0) {
            rows[channel * stride + at..][..self.frames].copy_from_slice(self.row(channel));
        }
    }
}

/// The cursor of a reader that wants no more.
const CLOSED: u64 = u64::MAX;

/// Blocks are used again once every reader has passed them, so an outlet allocates only while it grows to the
/// greatest distance between its readers.
pub(super) struct Outlet {
    pub channels: usize,
    max_frames: usize,
    /// Each with the frame at which it begins.
    blocks: VecDeque<(u64, Block)>,
    spare: Vec<Block>,
    pub made: u64,
    cursors: Vec<u64>,
    pub ended: bool,
}

impl Outlet {
    pub fn new(channels: usize, max_frames: usize) -> Self {
        let (blocks, mut spare) = (VecDeque::with_capacity(4), Vec::with_capacity(4));
        // One block to read and one to fill are all that a node needs unless its readers drift apart.
        spare.resize_with(2, || Block::with_room(channels, max_frames));
        Self { channels, max_frames, blocks, spare, made: 0, cursors: Vec::new(), ended: false }
    }

    /// Adds a reader that begins with the next block.
    pub fn attach(&mut self) -> usize {
        self.cursors.push(self.made);
        self.cursors.len() - 1
    }

    pub fn close(&mut self, reader: usize) {
        self.cursors[reader] = CLOSED;
        self.recycle();
    }

    pub fn is_read(&self) -> bool {
        self.cursors.iter().any(|&cursor| cursor != CLOSED)
    }

    pub fn blank(&mut self) -> Result<Block> {
        if let Some(block) = self.spare.pop() {
            return Ok(block);
        }
        let held = (self.blocks.len() + 1) as f64 * self.channels as f64 * self.max_frames as f64;
        if self.blocks.len().is_power_of_two() {
            ensure_numbers(held, || "holding this stream until its other uses catch up".into())?;
        }
        Ok(Block::with_room(self.channels, self.max_frames))
    }

    pub fn push(&mut self, block: Block) {
        if block.frames == 0 {
            return self.spare.push(block);
        }
        let start = self.made;
        self.made += block.frames as u64;
        self.blocks.push_back((start, block));
    }

    /// What is left of the block that `reader` is in.
    pub fn view(&self, reader: usize) -> Option<View<'_>> {
        let cursor = self.cursors[reader];
        if cursor >= self.made {
            return None;
        }
        let (start, block) = &self.blocks[self.blocks.partition_point(|(start, _)| *start <= cursor) - 1];
        Some(block.view(self.channels).after((cursor - start) as usize))
    }

    /// The next block of `reader`, if it is whole and nobody else needs it, so that its memory may be exchanged.
    pub fn exclusive(&mut self, reader: usize) -> Option<&mut Block> {
        let (start, block) = self.blocks.front_mut()?;
        let end = *start + block.frames as u64;
        let mut cursors = self.cursors.iter().enumerate();
        cursors
            .all(|(other, &cursor)| if other == reader { cursor == *start } else { cursor >= end })
            .then_some(block)
    }

    pub fn consume(&mut self, reader: usize, frames: usize) {
        self.cursors[reader] += frames as u64;
        self.recycle();
    }

    fn recycle(&mut self) {
        let slowest = self.cursors.iter().copied().min().unwrap_or(CLOSED);
        while let Some((_, block)) =
            self.blocks.pop_front_if(|(start, block)| *start + block.frames as u64 <= slowest)
        {
            self.spare.push(block);
        }
    }
}
