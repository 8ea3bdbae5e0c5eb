//! The kinds of work from which every graph is made.

use std::ops::Range;

use holophone_base::{Result, error};
use holophone_dsp::processor::Processor;
use holophone_dsp::resample::Resampler;

use super::{Inputs, Progress, Step};
use crate::block::{Block, Source};

/// Reads a source.
pub struct Fetch {
    source: Box<dyn Source>,
    /// A block ends after this many more frames.
    until_pause: usize,
    /// How many frames lie between that pause and the next.
    stride: usize,
}

impl Fetch {
    /// A block ends at the frame `pause`, so that a capture takes no more from a source than it keeps. What is
    /// needed beyond it is usually some stage's short look-ahead, so blocks begin small again there.
    pub fn new(source: Box<dyn Source>, pause: Option<usize>) -> Self {
        Self { source, until_pause: pause.unwrap_or(usize::MAX), stride: 64 }
    }
}

impl Step for Fetch {
    fn advance(&mut self, inputs: &mut Inputs, output: &mut Block) -> Result<Progress> {
        if self.until_pause == 0 {
            (self.until_pause, self.stride) = (self.stride, self.stride.saturating_mul(2));
        }
        self.source.read(output, inputs.max_frames.min(self.until_pause))?;
        self.until_pause -= output.frames;
        Ok(if output.frames == 0 { Progress::Ended } else { Progress::Worked })
    }
}

/// Runs a processor: drops its latency at the start, and feeds it zeros for its tail.
pub struct Process {
    processor: Box<dyn Processor>,
    channels: usize,
    to_drop: usize,
    /// The zeros still to be fed, known once the input has ended.
    to_feed: Option<usize>,
    silence: Vec<f64>,
}

impl Process {
    /// `input_room` is the number of samples in the longest block of input.
    pub fn new(processor: Box<dyn Processor>, channels: usize, input_room: usize) -> Self {
        Self {
            to_drop: processor.latency(),
            processor,
            channels,
            to_feed: None,
            silence: vec![0.0; input_room],
        }
    }
}

impl Step for Process {
    fn advance(&mut self, inputs: &mut Inputs, output: &mut Block) -> Result<Progress> {
        let processor = &mut self.processor;
        let frames = if let Some(view) = inputs.view(0) {
            let frames = view.frames;
            processor.process(view.samples, &mut output.samples[..self.channels * frames], frames)?;
            inputs.consume(0, frames);
            frames
        } else if inputs.ended(0) {
            let left =
                self.to_feed.get_or_insert_with(|| processor.tail().saturating_add(processor.latency()));
            let frames = inputs.max_frames.min(*left);
            if frames == 0 {
                return Ok(Progress::Ended);
            }
            *left -= frames;
            let silence = &self.silence[..inputs.channels(0) * frames];
            processor.process(silence, &mut output.samples[..self.channels * frames], frames)?;
            frames
        } else {
            return Ok(Progress::Needs(0));
        };
        let dropped = self.to_drop.min(frames);
        self.to_drop -= dropped;
        output.compact(self.channels, frames, dropped, frames - dropped);
        Ok(Progress::Worked)
    }
}

/// Lines inputs up in time and puts their channels one after another. Each is zero outside its own span.
pub struct Join {
    /// For each input, how many frames later than the output's next frame its own next frame lies.
    offsets: Vec<i64>,
    /// For each input, whether the output goes on as long as it does.
    leads: Vec<bool>,
    /// How many frames the output may still have.
    left: u64,
}

impl Join {
    /// The output is the part `window` of the axis on which the inputs have these `starts`, as far as any input
    /// that `leads` reaches.
    pub fn new(starts: impl Iterator<Item = i64>, leads: Vec<bool>, window: Range<i64>) -> Self {
        let offsets = starts.map(|start| start.saturating_sub(window.start)).collect();
        Self { offsets, leads, left: window.end.saturating_sub(window.start).max(0) as u64 }
    }
}

impl Step for Join {
    fn advance(&mut self, inputs: &mut Inputs, output: &mut Block) -> Result<Progress> {
        let (mut frames, mut any_left) = (self.left.min(inputs.max_frames as u64) as usize, false);
        if frames == 0 {
            return Ok(Progress::Ended);
        }
        for (input, offset) in self.offsets.iter_mut().enumerate() {
            let ready = match inputs.view(input).map(|view| view.frames) {
                _ if *offset > 0 => *offset as usize,
                None if inputs.ended(input) => continue,
                None => return Ok(Progress::Needs(input)),
                Some(ready) if *offset == 0 => ready,
                Some(ready) => {
                    let early = ready.min(offset.unsigned_abs() as usize);
                    inputs.consume(input, early);
                    *offset += early as i64;
                    return Ok(Progress::Worked);
                }
            };
            (frames, any_left) = (frames.min(ready), any_left || self.leads[input]);
        }
        if !any_left {
            return Ok(Progress::Ended);
        }
        let mut rows = &mut output.samples[..];
        for (input, offset) in self.offsets.iter_mut().enumerate() {
            let own;
            (own, rows) = rows.split_at_mut(inputs.channels(input) * frames);
            if let Some(view) = inputs.view(input).filter(|_| *offset == 0) {
                view.first(frames).copy_to(own, frames, 0);
                inputs.consume(input, frames);
            } else {
                own.fill(0.0);
                *offset = (*offset - frames as i64).max(0);
            }
        }
        self.left -= frames as u64;
        output.frames = frames;
        Ok(Progress::Worked)
    }
}

/// Repeats its input's first frame before it, and its last frame for ever.
pub struct Hold {
    /// The frames that are still to come before the input's first.
    lead_in: u64,
    /// One frame, once there has been any.
    held: Vec<f64>,
}

impl Hold {
    pub fn new(lead_in: u64, channels: usize) -> Self {
        Self { lead_in, held: Vec::with_capacity(channels) }
    }
}

impl Step for Hold {
    fn advance(&mut self, inputs: &mut Inputs, output: &mut Block) -> Result<Progress> {
        output.frames = match inputs.view(0) {
            Some(view) => {
                let frame = if self.lead_in > 0 { 0 } else { view.frames - 1 };
                self.held.clear();
                self.held.extend((0..inputs.channels(0)).map(|channel| view.row(channel)[frame]));
                if self.lead_in == 0 {
                    view.copy_to(&mut output.samples, view.frames, 0);
                    output.frames = view.frames;
                    inputs.consume(0, output.frames);
                    return Ok(Progress::Worked);
                }
                let frames = self.lead_in.min(inputs.max_frames as u64);
                self.lead_in -= frames;
                frames as usize
            }
            None if !inputs.ended(0) => return Ok(Progress::Needs(0)),
            None if self.held.is_empty() => {
                return Err(error!("a setting needs at least one sample, and this has none"));
            }
            None => inputs.max_frames,
        };
        output.samples.chunks_mut(output.frames).zip(&self.held).for_each(|(row, &value)| row.fill(value));
        Ok(Progress::Worked)
    }
}

pub struct Resample(pub Resampler);

impl Step for Resample {
    fn advance(&mut self, inputs: &mut Inputs, output: &mut Block) -> Result<Progress> {
        if self.0.ready() == 0 {
            if let Some(view) = inputs.view(0) {
                let frames = view.frames;
                self.0.push(view.samples, frames);
                inputs.consume(0, frames);
            } else if inputs.ended(0) {
                self.0.finish();
                if self.0.ready() == 0 {
                    return Ok(Progress::Ended);
                }
            } else {
                return Ok(Progress::Needs(0));
            }
        }
        output.frames = self.0.ready().min(inputs.max_frames);
        self.0.pull(&mut output.samples, output.frames);
        Ok(Progress::Worked)
    }
}

/// Stands for blocks that the graph's caller brings, with [`Graph::feed`](super::Graph::feed).
pub struct Fed;

impl Step for Fed {
    fn advance(&mut self, _: &mut Inputs, _: &mut Block) -> Result<Progress> {
        Ok(Progress::Starved)
    }
}
