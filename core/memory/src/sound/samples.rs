//! A sound, as the memories take and give it.

use std::borrow::Cow;
use std::ops::Deref;

use holophone_base::limits::Charge;
use holophone_base::{Result, error};
use holophone_dsp::resample::resample_rows;
use rayon::prelude::*;

/// Samples in one task of a pass over a whole trace.
const RUN: usize = 1 << 16;

/// One or more channels of finite samples, one channel after another.
#[derive(Clone, Debug, PartialEq)]
pub struct Sound {
    pub(super) samples: Vec<f64>,
    pub(super) channels: usize,
    pub(super) rate: f64,
}

impl Sound {
    /// A sound of `channels` equal runs of `samples`, at `rate` samples a second.
    ///
    /// # Errors
    /// If the samples do not divide into the channels or are not all finite, or the rate is not positive.
    pub fn new(samples: Vec<f64>, channels: usize, rate: f64) -> Result<Self> {
        ensure_rate(rate)?;
        if channels == 0 || !samples.len().is_multiple_of(channels) {
            return Err(error!("{} samples do not make {channels} channels", samples.len()));
        }
        ensure_finite(&samples, "the sound")?;
        Ok(Self { samples, channels, rate })
    }

    /// All the samples, one channel after another.
    pub fn samples(&self) -> &[f64] {
        &self.samples
    }

    /// How many channels it has.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// Its samples a second.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The length of each channel.
    pub fn frames(&self) -> usize {
        self.samples.len() / self.channels
    }

    #[doc(hidden)]
    pub fn into_samples(self) -> Vec<f64> {
        self.samples
    }

    pub(super) fn silence(frames: usize, channels: usize, rate: f64) -> Self {
        Self { samples: vec![0.0; frames * channels], channels, rate }
    }

    pub(super) fn at_rate(&self, rate: f64) -> Result<Cow<'_, [f64]>> {
        if rate == self.rate || self.samples.is_empty() {
            return Ok(Cow::Borrowed(&self.samples));
        }
        resample_rows(&self.samples, self.channels, self.rate, rate).map(Cow::Owned)
    }

    /// The sound as a memory at `rate` hears it: in mono.
    pub(super) fn heard_at(&self, rate: f64) -> Result<Vec<f64>> {
        let frames = self.frames();
        let samples = (0..frames).map(|frame| mono(&self.samples, frames, frame)).collect();
        Ok(Self { samples, channels: 1, rate: self.rate }.at_rate(rate)?.into_owned())
    }
}

/// Samples that a memory holds, and that count against the engine's budget for as long as it does.
#[derive(Debug)]
pub(super) struct Buffer {
    samples: Vec<f64>,
    _charge: Charge,
}

impl Buffer {
    pub fn new(samples: Vec<f64>) -> Self {
        // A hologram can gather very many short ones.
        Self { _charge: Charge::new(size_of_val(&samples[..]).max(Charge::LEAST_BYTES)), samples }
    }
}

impl Deref for Buffer {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.samples
    }
}

/// The mean of the channels of a planar block at one frame.
pub(super) fn mono(block: &[f64], frames: usize, frame: usize) -> f64 {
    if block.len() == frames {
        return block[frame];
    }
    block[frame..].iter().step_by(frames).sum::<f64>() / (block.len() / frames) as f64
}

pub(super) fn energy(samples: &[f64]) -> f64 {
    samples.iter().map(|sample| sample * sample).sum()
}

pub(super) fn peak(samples: &[f64]) -> f64 {
    // Unlike `max`, a comparison in lanes becomes a vector instruction.
    let larger = |peak: f64, sample: &f64| if sample.abs() > peak { sample.abs() } else { peak };
    let ((eights, rest), mut peaks) = (samples.as_chunks::<8>(), [0.0; 8]);
    for eight in eights {
        peaks.iter_mut().zip(eight).for_each(|(peak, sample)| *peak = larger(*peak, sample));
    }
    peaks.iter().chain(rest).fold(0.0, larger)
}

/// The sum of the samples' sizes, which is not finite if any of them is not.
pub(super) fn magnitude(samples: &[f64]) -> f64 {
    let of_run = |run: &[f64]| {
        let ((fours, rest), mut sums) = (run.as_chunks::<4>(), [0.0; 4]);
        for [a, b, c, d] in fours {
            sums = [sums[0] + a.abs(), sums[1] + b.abs(), sums[2] + c.abs(), sums[3] + d.abs()];
        }
        sums.iter().chain(rest).map(|value| value.abs()).sum::<f64>()
    };
    if samples.len() <= RUN {
        return of_run(samples);
    }
    samples.par_chunks(RUN).map(of_run).collect::<Vec<f64>>().into_iter().sum()
}

/// The searches size their buffers in seconds, so a rate cannot be just any number.
pub(super) fn ensure_rate(rate: f64) -> Result<()> {
    if (1e-3..=1e7).contains(&rate) {
        return Ok(());
    }
    Err(error!("a sound memory needs a rate from 0.001 Hz to 10 MHz, not {rate} Hz"))
}

pub(super) fn ensure_finite(samples: &[f64], what: &str) -> Result<()> {
    if magnitude(samples).is_finite() {
        return Ok(());
    }
    match samples.iter().position(|sample| !sample.is_finite()) {
        None => Ok(()),
        Some(index) => Err(error!("sample {index} of {what} is {}", samples[index])
            .with_hint("a memory spreads every sample over its whole trace, so all must be finite")),
    }
}

/// For a trace just computed from finite sounds, which can only have overflowed.
pub(super) fn ensure_no_overflow(trace: &[f64]) -> Result<()> {
    if trace.iter().all(|sample| sample.is_finite()) {
        return Ok(());
    }
    Err(error!("the sound is too loud to store: the trace would overflow").with_hint("normalize it first"))
}
