//! Stages whose output block is a function of their input block alone.

use std::sync::Arc;

use holophone_base::{Place, Result};
use holophone_dsp::processor::Processor;

use crate::stream::{Shape, Stream};

/// Samples are changed this many at a time, so that they stay in the nearest cache.
const PIECE: usize = 1024;

/// A processor with no state: a function of the input, the output and their frames.
struct Stateless<F>(Arc<F>);

impl<F: Fn(&[f64], &mut [f64], usize) + Send + Sync> Processor for Stateless<F> {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        self.0(input, output, frames);
        Ok(())
    }
}

/// Passes its input on, and asks for a tail.
struct Pad(usize);

impl Processor for Pad {
    fn process(&mut self, input: &[f64], output: &mut [f64], _: usize) -> Result<()> {
        output.copy_from_slice(input);
        Ok(())
    }

    fn tail(&self) -> usize {
        self.0
    }
}

impl Stream {
    pub fn stateless(
        &self,
        place: Place,
        channels: usize,
        work: impl Fn(&[f64], &mut [f64], usize) + Send + Sync + 'static,
    ) -> Result<Self> {
        let work = Arc::new(work);
        self.through(place, channels, move |_| Ok(Box::new(Stateless(work.clone()))))
    }

    /// Changes each sample by itself.
    pub fn map(&self, place: Place, change: impl Fn(&mut [f64]) + Send + Sync + 'static) -> Result<Self> {
        self.stateless(place, self.channels(), move |input, output, _| {
            for (input, output) in input.chunks(PIECE).zip(output.chunks_mut(PIECE)) {
                output.copy_from_slice(input);
                change(output);
            }
        })
    }

    /// These channels, in this order.
    pub fn select(&self, channels: Vec<usize>, place: Place) -> Result<Self> {
        self.stateless(place, channels.len(), move |input, output, frames| {
            for (row, channel) in output.chunks_mut(frames).zip(&channels) {
                row.copy_from_slice(&input[channel * frames..][..frames]);
            }
        })
    }

    /// The same samples, and then so many `frames` of zeros.
    pub fn padded(&self, frames: usize, place: Place) -> Result<Self> {
        if frames == 0 || self.is_endless() {
            return Ok(self.clone());
        }
        self.through(place, self.channels(), move |_| Ok(Box::new(Pad(frames))))
    }

    /// The same sound at the rate and with the channels of a device, or of what stands in for one.
    pub fn fitted(&self, shape: Shape, place: Place) -> Result<Self> {
        let resampled = self.resample(shape.rate, place)?;
        if self.channels() == shape.channels {
            return Ok(resampled);
        }
        resampled.stateless(place, shape.channels, remix)
    }

    /// The sum of two streams, each brought to a shape that covers both. It lasts until both have ended.
    pub fn mixed_with(&self, other: &Self, place: Place) -> Result<Self> {
        Self::derive_from(vec![self.clone(), other.clone()], move |parts| {
            let shape = parts[0].shape().covering(parts[1].shape());
            let parts = vec![parts[0].fitted(shape, place)?, parts[1].fitted(shape, place)?];
            Self::joined(parts, vec![true; 2], place)?.stateless(place, shape.channels, |input, output, _| {
                let (first, second) = input.split_at(output.len());
                output.iter_mut().zip(first.iter().zip(second)).for_each(|(sum, (a, b))| *sum = a + b);
            })
        })
    }
}

/// Makes one planar block from another with more or fewer channels. A single channel feeds the first two, and
/// channels beyond the last are averaged into the others in turn.
pub fn remix(input: &[f64], output: &mut [f64], frames: usize) {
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
