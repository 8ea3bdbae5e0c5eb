//! Changing the rate of a signal, whole or block by block, between any two rates and with no delay.

mod filter;
mod polyphase;
#[cfg(test)]
mod tests;

use holophone_base::limits::ensure_numbers;
use holophone_base::{Result, error};
use rayon::prelude::*;

pub use self::filter::HALF_WIDTH;
use self::filter::{Filter, Position};
use self::polyphase::Polyphase;
use crate::buffer::zeros;

/// Outputs in one parallel job.
const JOB: usize = 1 << 14;
/// How far [`Resampler::set_speed`] may stray from 1.
pub const MAX_SPEED_CHANGE: f64 = 0.005;

/// From one rate to another.
#[derive(Clone, Copy, Debug)]
pub struct Conversion {
    from_rate: f64,
    to_rate: f64,
    /// How far into the input the first output lies, in samples of the input.
    offset: f64,
}

impl Conversion {
    fn new(from_rate: f64, to_rate: f64) -> Result<Self> {
        if let Some(rate) = [from_rate, to_rate].into_iter().find(|rate| !(rate.is_finite() && *rate > 0.0)) {
            return Err(error!("a rate must be above zero and finite, and this is {rate} Hz").at("rate"));
        }
        if !(1e-9..=1e9).contains(&(from_rate / to_rate)) {
            return Err(
                error!("{from_rate:e} Hz and {to_rate:e} Hz are too far apart to resample").at("rate")
            );
        }
        Ok(Self { from_rate, to_rate, offset: 0.0 })
    }

    /// For an input whose first sample is number `start` of its time axis. Also gives the number of the first
    /// output, which is the first sample of the new axis that is no earlier.
    pub fn on_grid(from_rate: f64, to_rate: f64, start: i64) -> Result<(Self, i64)> {
        let conversion = Self::new(from_rate, to_rate)?;
        let exact = start as f64 * to_rate / from_rate;
        let first = (exact - 1e-9).ceil();
        Ok((Self { offset: (first - exact).max(0.0) * from_rate / to_rate, ..conversion }, first as i64))
    }

    /// How many samples `frames` become.
    fn length(self, frames: u64) -> f64 {
        (frames as f64 * self.to_rate / self.from_rate).round()
    }

    /// Converts `rows` signals of one length that lie end to end.
    pub fn apply(self, input: &[f64], rows: usize) -> Result<Vec<f64>> {
        let frames = input.len() / rows.max(1);
        let length = self.length(frames as u64);
        ensure_numbers(length * rows as f64, || "the resampled signal".into())?;
        if self.from_rate == self.to_rate {
            return Ok(input.to_vec());
        }
        let mut output = zeros(length as usize * rows);
        if output.is_empty() {
            return Ok(output);
        }
        let filter = Filter::new(self.from_rate, self.to_rate, false)?;
        let polyphase = Polyphase::new(&filter, self.offset);
        let job = polyphase.as_ref().map_or(JOB, |polyphase| polyphase.whole_tiles(JOB));
        output.par_chunks_mut(length as usize).zip(input.par_chunks(frames)).for_each(|(output, input)| {
            output.par_chunks_mut(job).enumerate().for_each(|(index, output)| {
                let from = (index * job) as u64;
                if let Some(polyphase) = &polyphase {
                    polyphase.run(input, 0, from, output);
                } else {
                    filter.run(input, 0, filter.position_of(from, self.offset), filter.step, output);
                }
            });
        });
        Ok(output)
    }
}

/// The same sound at another rate. Sample `k` of the result is the band-limited input at the time `k / to_rate`.
/// The input is `rows` signals of one length, end to end.
pub fn resample_rows(input: &[f64], rows: usize, from_rate: f64, to_rate: f64) -> Result<Vec<f64>> {
    Conversion::new(from_rate, to_rate)?.apply(input, rows)
}

/// [`resample_rows`] block by block. An output is ready once the input has passed it by 104 samples of the lower rate.
/// Nothing is allocated after [`Resampler::new`], provided that all that is ready is pulled before the next push.
pub struct Resampler {
    filter: Filter,
    polyphase: Option<Polyphase>,
    conversion: Conversion,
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
        Self::of(Conversion::new(from_rate, to_rate)?, channels, max_frames)
    }

    pub fn of(conversion: Conversion, channels: usize, max_frames: usize) -> Result<Self> {
        Self::make(conversion, false, channels, max_frames)
    }

    /// A resampler that also obeys [`Resampler::set_speed`].
    pub fn adjustable(from_rate: f64, to_rate: f64, channels: usize, max_frames: usize) -> Result<Self> {
        Self::make(Conversion::new(from_rate, to_rate)?, true, channels, max_frames)
    }

    fn make(conversion: Conversion, adjustable: bool, channels: usize, max_frames: usize) -> Result<Self> {
        let filter = Filter::new(conversion.from_rate, conversion.to_rate, adjustable)?;
        let capacity = 4 * filter.reach + max_frames;
        ensure_numbers(capacity as f64 * channels as f64, || "resampling the stream".into())?;
        Ok(Self {
            step: filter.step,
            position: filter.position_of(0, conversion.offset),
            polyphase: Polyphase::new(&filter, conversion.offset),
            filter,
            conversion,
            history: (0..channels).map(|_| Vec::with_capacity(capacity)).collect(),
            first: 0,
            pushed: 0,
            pulled: 0,
            finished: false,
        })
    }

    /// How many frames the input must have passed an output by before that is ready.
    pub fn reach(&self) -> usize {
        self.filter.reach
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
            (self.conversion.length(self.pushed) as u64).saturating_sub(self.pulled) as usize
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
            let output = &mut output[channel * frames..][..frames];
            self.position = if let Some(polyphase) = &self.polyphase {
                polyphase.run(row, self.first, self.pulled, output);
                self.filter.after(start, frames)
            } else {
                self.filter.run(row, self.first, start, self.step, output)
            };
        }
        self.pulled += frames as u64;
    }
}
