//! The one channel that a search listens to.
//!
//! That is the mean of the channels, unless they cancel, as when one side of a pair is wired backwards. Then it is
//! the loudest channel, which still resembles the mean, the difference and the other side.

use std::ops::Range;

use holophone_base::Result;

use super::decoded::Track;
use super::samples::{Sound, energy, mono};

/// Channels cancel when their mean has less than this share of the energy that unrelated ones would give it.
const CANCELLED: f64 = 0.5;
/// How long a stream's levels are averaged.
const AVERAGING_SECONDS: f64 = 0.5;
/// Of a long sound, about this many frames are enough to judge by.
const JUDGED_FRAMES: usize = 1 << 18;
const JUDGED_RUN: usize = 4096;

fn judged_runs(frames: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    let starts = (0..frames).step_by(JUDGED_RUN * frames.div_ceil(JUDGED_FRAMES).max(1));
    starts.map(move |start| start..frames.min(start + JUDGED_RUN))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Downmix {
    Mean,
    Channel(usize),
}

impl Downmix {
    /// For planar samples.
    pub fn of(samples: &[f64], frames: usize) -> Self {
        if samples.len() == frames {
            return Self::Mean;
        }
        let runs = judged_runs(frames);
        let mean = runs.clone().flatten().map(|frame| mono(samples, frames, frame).powi(2)).sum();
        let judged = |row: &[f64]| runs.clone().map(|run| energy(&row[run])).sum();
        Self::from_energies(mean, &samples.chunks(frames).map(judged).collect::<Vec<f64>>())
    }

    fn from_energies(mean: f64, channels: &[f64]) -> Self {
        if mean * (channels.len() as f64).powi(2) >= CANCELLED * channels.iter().sum::<f64>() {
            return Self::Mean;
        }
        // The first of those that are nearly the loudest, so that a pair does not change sides by chance.
        let loudest = channels.iter().copied().fold(0.0, f64::max);
        Self::Channel(channels.iter().position(|&energy| energy >= 0.25 * loudest).unwrap_or(0))
    }

    #[inline]
    pub fn sample(self, samples: &[f64], frames: usize, frame: usize) -> f64 {
        match self {
            Self::Mean => mono(samples, frames, frame),
            Self::Channel(channel) => samples[channel * frames + frame],
        }
    }
}

/// The downmix of a stream, chosen anew at every frame by the levels so far.
#[derive(Clone)]
pub(super) struct LiveDownmix {
    mean: f64,
    channels: Vec<f64>,
    keep: f64,
}

impl LiveDownmix {
    pub fn new(rate: f64, channels: usize) -> Self {
        Self { mean: 0.0, channels: vec![0.0; channels], keep: (-1.0 / (AVERAGING_SECONDS * rate)).exp() }
    }

    /// Takes the frames of planar blocks in order.
    pub fn sample(&mut self, block: &[f64], frames: usize, frame: usize) -> f64 {
        if block.len() == frames {
            return block[frame];
        }
        // The bounds keep a level finite, and out of the slow denormal numbers.
        let average = |level: &mut f64, sample: f64| {
            let power = if sample.is_nan() { 0.0 } else { sample * sample };
            *level = self.keep * *level + power.clamp(1e-60, 1e12);
        };
        average(&mut self.mean, mono(block, frames, frame));
        self.channels
            .iter_mut()
            .zip(block.chunks(frames))
            .for_each(|(level, row)| average(level, row[frame]));
        Downmix::from_energies(self.mean, &self.channels).sample(block, frames, frame)
    }
}

/// The sound as a search at `rate` hears it.
pub(super) fn heard_at(sound: &Sound, rate: f64) -> Result<Vec<f64>> {
    let (samples, frames) = (sound.samples(), sound.frames());
    let downmix = Downmix::of(samples, frames);
    let mixed = (0..frames).map(|frame| downmix.sample(samples, frames, frame)).collect();
    Ok(Sound::new(mixed, 1, sound.rate())?.at_rate(rate)?.into_owned())
}

/// A stored part as a search hears it.
#[derive(Clone, Copy)]
pub(super) struct Mixed<'a> {
    pub track: Track<'a>,
    pub downmix: Downmix,
}

impl<'a> Mixed<'a> {
    pub fn new(track: Track<'a>) -> Self {
        Self { track, downmix: Downmix::of(track.samples, track.frames) }
    }

    /// Zero outside the sound.
    #[inline]
    pub fn sample(&self, frame: i64) -> f64 {
        let Track { samples, frames } = self.track;
        if (0..frames as i64).contains(&frame) {
            self.downmix.sample(samples, frames, frame as usize)
        } else {
            0.0
        }
    }

    /// The standard deviation, or the least positive number for silence.
    pub fn level(&self) -> f64 {
        let frames = self.track.frames;
        let judged = || judged_runs(frames).flatten().map(|frame| self.sample(frame as i64));
        let (count, scale) = (judged().count() as f64, judged().fold(1e-300, |peak, x| x.abs().max(peak)));
        let mean = judged().sum::<f64>() / count;
        let variance = judged().map(|sample| ((sample - mean) / scale).powi(2)).sum::<f64>() / count;
        (scale * variance.sqrt()).max(f64::MIN_POSITIVE)
    }

    /// Replaces `run` with the frames of a span.
    pub fn copy(&self, span: Range<usize>, run: &mut Vec<f64>) {
        let rows = self.track.samples.chunks(self.track.frames);
        let (first, count) = match self.downmix {
            Downmix::Mean => (0, rows.len()),
            Downmix::Channel(channel) => (channel, 1),
        };
        run.clear();
        run.resize(span.len(), 0.0);
        for row in rows.skip(first).take(count) {
            run.iter_mut().zip(&row[span.clone()]).for_each(|(sum, sample)| *sum += sample / count as f64);
        }
    }
}
