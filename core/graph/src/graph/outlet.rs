//! The blocks that a node has made and that some reader still needs.

use std::collections::VecDeque;

use holophone_base::Result;
use holophone_base::limits::ensure_numbers;

use crate::block::{Block, View};

/// The cursor of a reader that wants no more.
const CLOSED: u64 = u64::MAX;

/// How far back an outlet with no reserve looks for blocks to merge.
const MERGES_TRIED: usize = 4;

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

    /// Makes room now for readers that are up to so many `frames` apart.
    pub fn reserve(&mut self, frames: f64) -> Result<()> {
        // Two neighbours that cannot be merged hold more than one block's frames, or have a reader between them.
        let blocks = 2.0 * (frames / self.max_frames as f64).ceil() + self.cursors.len() as f64 + 2.0;
        let numbers = blocks * (self.channels * self.max_frames + 8) as f64;
        ensure_numbers(numbers, || "holding this stream until its other uses catch up".into())?;
        self.blocks.reserve(blocks as usize);
        self.spare.resize_with(blocks as usize, || Block::with_room(self.channels, self.max_frames));
        Ok(())
    }

    pub fn readers(&self) -> usize {
        self.cursors.len()
    }

    /// Frees a block by merging the latest two short ones that have no reader at the seam.
    fn merge(&mut self) -> Option<Block> {
        let later =
            (1..self.blocks.len()).rev().take(MERGES_TRIED.max(self.spare.capacity())).find(|&later| {
                let ((_, first), (seam, second)) = (&self.blocks[later - 1], &self.blocks[later]);
                first.frames + second.frames <= self.max_frames && !self.cursors.contains(seam)
            })?;
        let (_, freed) = self.blocks.remove(later)?;
        self.blocks[later - 1].1.append(&freed, self.channels);
        Some(freed)
    }

    pub fn blank(&mut self) -> Result<Block> {
        if let Some(block) = self.spare.pop().or_else(|| self.merge()) {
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
