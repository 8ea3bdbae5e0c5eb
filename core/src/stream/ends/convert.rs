//! Bringing sound to the rate and the channels that the other side has.

use super::{SMALL_BLOCK, largest_block};
use crate::dsp::resample::Resampler;
use crate::error::Result;
use crate::stream::description::Shape;
use crate::stream::graph::{Block, Source};

/// Makes one planar block from another with more or fewer channels. A single channel feeds the first two, and
/// channels beyond the last are averaged into the others in turn.
pub(in crate::stream) fn remix(input: &[f64], output: &mut [f64], frames: usize) {
    let (inputs, outputs) = (input.len() / frames, output.len() / frames);
    for (channel, row) in output.chunks_mut(frames).enumerate() {
        let first = if inputs == 1 && channel == 1 { 0 } else { channel };
        let sources = input.chunks(frames).skip(first).step_by(outputs);
        let share = 1.0 / sources.len() as f64;
        row.fill(0.0);
        for source in sources {
            row.iter_mut().zip(source).for_each(|(sum, sample)| *sum += share * sample);
        }
    }
}

/// A source in another shape.
pub(in crate::stream) struct Converted<S> {
    source: S,
    from: Shape,
    to: Shape,
    room: usize,
    raw: Block,
    remixed: Vec<f64>,
    resampler: Option<Resampler>,
}

impl<S: Source> Converted<S> {
    pub fn new(source: S, from: Shape, to: Shape) -> Result<Self> {
        let room = largest_block(from.channels.max(to.channels));
        let resampler =
            (from.rate != to.rate).then(|| Resampler::new(from.rate, to.rate, to.channels, 2 * room));
        let (raw, remixed) = (Block::with_room(from.channels, room), vec![0.0; to.channels * room]);
        Ok(Self { source, from, to, room, raw, remixed, resampler: resampler.transpose()? })
    }
}

impl<S: Source> Source for Converted<S> {
    fn read(&mut self, block: &mut Block, most: usize) -> Result<()> {
        let wanted = ((most as f64 * self.from.rate / self.to.rate).ceil() as usize).clamp(1, self.room);
        let mut enough = if most > SMALL_BLOCK { most } else { 1 };
        while self.resampler.as_ref().is_none_or(|resampler| resampler.ready() < enough) {
            self.raw.frames = 0;
            self.source.read(&mut self.raw, wanted)?;
            let frames = self.raw.frames;
            if frames == 0 {
                self.resampler.iter_mut().for_each(Resampler::finish);
                break;
            }
            let raw = self.raw.view(self.from.channels).samples;
            let Some(resampler) = &mut self.resampler else {
                remix(raw, &mut block.samples[..self.to.channels * frames], frames);
                block.frames = frames;
                break;
            };
            remix(raw, &mut self.remixed[..self.to.channels * frames], frames);
            resampler.push(&self.remixed, frames);
            enough = 1;
        }
        if let Some(resampler) = &mut self.resampler {
            block.frames = resampler.ready().min(most);
            resampler.pull(&mut block.samples, block.frames);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn channels_are_spread_and_folded() {
        let remixed = |input: &[f64], outputs| {
            let mut output = vec![f64::NAN; outputs];
            super::remix(input, &mut output, 1);
            output
        };
        assert_eq!(remixed(&[1.0], 4), [1.0, 1.0, 0.0, 0.0]);
        assert_eq!(remixed(&[1.0, 3.0], 1), [2.0]);
        assert_eq!(remixed(&[1.0, 3.0], 3), [1.0, 3.0, 0.0]);
        assert_eq!(remixed(&[1.0, 3.0, 5.0], 2), [3.0, 3.0]);
    }
}
