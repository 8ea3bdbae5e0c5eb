//! Bringing sound to the rate and the channels that the other side has.

use holophone_base::Result;
use holophone_dsp::resample::Resampler;
use holophone_graph::{Block, Shape, Source, remix};

/// A source waits to fill a longer block than this, and gives a shorter one as soon as it has anything.
pub const SMALL_BLOCK: usize = 8192;

/// The frames of a block when only throughput counts. Convolution is fastest on long powers of two.
pub fn largest_block(channels: usize) -> usize {
    ((1 << 18) / channels.next_power_of_two()).clamp(64, 1 << 16)
}

/// A source in another shape.
pub struct Converted<S> {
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

    pub fn source(&self) -> &S {
        &self.source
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
