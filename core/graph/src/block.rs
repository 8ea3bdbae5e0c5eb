//! Blocks of samples, and where they come from.

use holophone_base::Result;

/// Planar samples: channel `c` is `samples[c * frames..][..frames]`, and the rest is spare room.
#[derive(Default)]
pub struct Block {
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

    /// Adds the frames of `next`, for which there must be room.
    pub(crate) fn append(&mut self, next: &Self, channels: usize) {
        let frames = self.frames + next.frames;
        for channel in (1..channels).rev() {
            self.samples.copy_within(channel * self.frames..(channel + 1) * self.frames, channel * frames);
        }
        next.view(channels).copy_to(&mut self.samples, frames, self.frames);
        self.frames = frames;
    }

    pub fn view(&self, channels: usize) -> View<'_> {
        View::whole(&self.samples[..channels * self.frames], self.frames)
    }
}

/// A stretch of a block.
#[derive(Clone, Copy)]
pub struct View<'a> {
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

impl Source for Box<dyn Source> {
    fn read(&mut self, block: &mut Block, most: usize) -> Result<()> {
        (**self).read(block, most)
    }
}

/// Where samples come from.
pub trait Source: Send {
    /// Gives at most `most` frames, and none only at the end. It may exchange the block's memory for as much.
    fn read(&mut self, block: &mut Block, most: usize) -> Result<()>;
}
