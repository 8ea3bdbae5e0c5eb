//! Changing the rate of a signal, whole or block by block, between any two rates and with no delay.

mod filter;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use self::filter::{Filter, Position};
use crate::error::Result;
use crate::limits::ensure_numbers;

/// Outputs in one parallel job.
const JOB: usize = 8192;
/// How far [`Resampler::set_speed`] may stray from 1.
pub(crate) const MAX_SPEED_CHANGE: f64 = 0.005;

/// How many samples `frames` become.
pub(crate) fn resampled_length(frames: u64, from_rate: f64, to_rate: f64) -> f64 {
    (frames as f64 * to_rate / from_rate).round()
}

/// The same sound at another rate. Sample `k` of the result is the band-limited input at the time `k / to_rate`.
pub(crate) fn resample(input: &[f64], from_rate: f64, to_rate: f64) -> Result<Vec<f64>> {
    if from_rate == to_rate && from_rate > 0.0 {
        return Ok(input.to_vec());
    }
    resample_rows(input, 1, from_rate, to_rate)
}

/// [`resample`] for `rows` signals of one length that lie end to end.
pub(crate) fn resample_rows(input: &[f64], rows: usize, from_rate: f64, to_rate: f64) -> Result<Vec<f64>> {
    let filter = Filter::new(from_rate, to_rate, false)?;
    let frames = input.len() / rows.max(1);
    let length = resampled_length(frames as u64, from_rate, to_rate);
    ensure_numbers(length * rows as f64, || "the resampled signal".into())?;
    let mut output = vec![0.0; length as usize * rows];
    if !output.is_empty() {
        output.par_chunks_mut(length as usize).zip(input.par_chunks(frames)).for_each(|(output, input)| {
            output.par_chunks_mut(JOB).enumerate().for_each(|(job, output)| {
                filter.run(input, 0, filter.position_of((job * JOB) as u64), filter.step, output);
            });
        });
    }
    Ok(output)
}

/// [`resample`] block by block. An output is ready once the input has passed it by 104 samples of the lower rate.
/// Nothing is allocated after [`Resampler::new`], provided that all that is ready is pulled before the next push.
pub(crate) struct Resampler {
    filter: Filter,
    rates: (f64, f64),
    step: u128,
    /// The input that is still needed, a row a channel, from the sample `first` on.
    history: Vec<Vec<f64>>,
    first: u64,
    pushed: u64,
    position: Position,
    pulled: u64,
    finished: bool,
}

impl Resampler {
    /// No push may be longer than `max_frames`.
    pub fn new(from_rate: f64, to_rate: f64, channels: usize, max_frames: usize) -> Result<Self> {
        Self::with_filter(Filter::new(from_rate, to_rate, false)?, (from_rate, to_rate), channels, max_frames)
    }

    /// A resampler that also obeys [`Resampler::set_speed`].
    pub fn adjustable(from_rate: f64, to_rate: f64, channels: usize, max_frames: usize) -> Result<Self> {
        Self::with_filter(Filter::new(from_rate, to_rate, true)?, (from_rate, to_rate), channels, max_frames)
    }

    fn with_filter(filter: Filter, rates: (f64, f64), channels: usize, max_frames: usize) -> Result<Self> {
        let capacity = 4 * filter.reach + max_frames;
        ensure_numbers(capacity as f64 * channels as f64, || "resampling the stream".into())?;
        Ok(Self {
            step: filter.step,
            filter,
            rates,
            history: (0..channels).map(|_| Vec::with_capacity(capacity)).collect(),
            first: 0,
            pushed: 0,
            position: Position::default(),
            pulled: 0,
            finished: false,
        })
    }

    /// Goes through the input `speed` times as fast as the two rates say.
    pub fn set_speed(&mut self, speed: f64) {
        let speed = speed.clamp(1.0 - MAX_SPEED_CHANGE, 1.0 + MAX_SPEED_CHANGE);
        self.step = (self.filter.step as f64 * speed) as u128;
    }

    /// Takes a planar block.
    pub fn push(&mut self, input: &[f64], frames: usize) {
        if self.history.first().is_some_and(|row| row.len() + frames > row.capacity()) {
            let needed = (self.position.index + 1).saturating_sub(self.filter.reach as u64).min(self.pushed);
            self.history.iter_mut().for_each(|row| drop(row.drain(..(needed - self.first) as usize)));
            self.first = needed;
        }
        for (channel, row) in self.history.iter_mut().enumerate() {
            row.extend_from_slice(&input[channel * frames..][..frames]);
        }
        self.pushed += frames as u64;
    }

    /// Says that the input has ended, which makes the last outputs ready.
    pub fn finish(&mut self) {
        self.finished = true;
    }

    /// How many frames can be pulled.
    pub fn ready(&self) -> usize {
        if self.finished {
            (resampled_length(self.pushed, self.rates.0, self.rates.1) as u64).saturating_sub(self.pulled)
                as usize
        } else {
            self.filter.outputs_before(
                self.pushed.saturating_sub(self.filter.reach as u64),
                self.position,
                self.step,
            )
        }
    }

    /// Writes a planar block of `frames`, which must be ready.
    pub fn pull(&mut self, output: &mut [f64], frames: usize) {
        let start = self.position;
        for (channel, row) in self.history.iter().enumerate() {
            self.position =
                self.filter.run(row, self.first, start, self.step, &mut output[channel * frames..][..frames]);
        }
        self.pulled += frames as u64;
    }
}
