//! The pattern of a sound: its log spectrogram, less the local mean along each axis, with each frame scaled alike.
//!
//! Taking out the mean over time removes any fixed filter, and that over frequency any change of level. What is
//! left is where partials and noise rise and fall.

use std::ops::Range;

use num_complex::Complex32;

use crate::sound::decimator::{Decimator, dot};
use crate::sound::frames::Frames;

pub(super) const BANDS: usize = 256;
const HOP_SECONDS: f64 = 0.032;
const HOPS_PER_FRAME: usize = 4;
const TOP_HERTZ: f64 = 4800.0;
/// As shares of the top: the lowest band, and the frequency at which the axis turns from linear to logarithmic.
const BOTTOM: f64 = 1.0 / 48.0;
const KNEE: f64 = 1.0 / 6.0;
/// The frames before and after one that go into its mean. Leaning on the past favours onsets, which outlast a room.
const PAST: usize = 9;
const FUTURE: usize = 3;
/// The bands on each side of one that go into its mean.
const SIDE: usize = 8;
/// Added to a band's power before the logarithm, as shares of its own mean and of the mean of all the bands. Noise
/// and echoes fill the dips of a spectrogram, so their depth must not count.
const BAND_FLOOR: f32 = 0.5;
const FRAME_FLOOR: f32 = 1e-5;
/// A cue's floor is also this many times the power that never leaves a band, or one within a mains harmonic of it.
const HUM_FLOOR: f32 = 2.0;
const HUM_HERTZ: f64 = 30.0;
/// A cue has not begun while it has less than this share of its mean power.
const HUSH: f32 = 0.03;
/// Frames that vary by less than this mean square are not raised to the level of the rest.
const FLAT: f32 = 0.01;
pub(super) const CLIP: f32 = 2.0;

/// The frequencies of the bands.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    top: f64,
}

impl Axis {
    pub fn hertz(self, band: f64) -> f64 {
        self.top * ((BOTTOM + KNEE) * (Self::step() * band).exp() - KNEE)
    }

    pub fn band(self, hertz: f64) -> f64 {
        ((hertz / self.top + KNEE) / (BOTTOM + KNEE)).ln() / Self::step()
    }

    fn step() -> f64 {
        ((1.0 + KNEE) / (BOTTOM + KNEE)).ln() / BANDS as f64
    }
}

/// The samples from one frame to the next.
pub(super) fn hop(decimator: &Decimator) -> usize {
    decimator.samples(HOP_SECONDS).max(32)
}

#[derive(Clone)]
pub(super) struct Analyser {
    pub axis: Axis,
    pub hop: usize,
    /// The values in a row: [`BANDS`], or a multiple of it.
    pub width: usize,
    frames: Frames,
    spectrum: Vec<Complex32>,
    bins: Vec<f32>,
    /// The first bin and the weights of each triangular filter.
    filters: Vec<(usize, Vec<f32>)>,
    hum: Vec<f32>,
    row: Vec<f32>,
    power: Vec<f32>,
    logs: Vec<f32>,
}

impl Analyser {
    /// Gives `density` values for each band, and allocates no more for up to `capacity` frames.
    pub fn new(decimator: &Decimator, density: usize, capacity: usize) -> Self {
        let (hop, width) = (hop(decimator), density * BANDS);
        let axis = Axis { top: TOP_HERTZ.min(0.47 * decimator.rate) };
        let mut frames = Frames::new(HOPS_PER_FRAME * hop);
        frames.window.iter_mut().for_each(|weight| *weight *= *weight);
        let bins = frames.bins();
        let bin = |band: f64| axis.hertz(band) / decimator.rate * 2.0 * (bins - 1) as f64;
        let filter = |index: usize| {
            let band = index as f64 / density as f64;
            let (centre, reach) = (bin(band), (bin(band + 1.0) - bin(band)).max(1.0));
            let covered = (centre - reach).ceil() as usize..bins.min((centre + reach).ceil() as usize);
            let weights =
                covered.clone().map(|bin| ((1.0 - (bin as f64 - centre).abs() / reach) / reach) as f32);
            (covered.start, weights.collect())
        };
        Self {
            axis,
            hop,
            width,
            frames,
            spectrum: vec![Complex32::ZERO; bins],
            bins: vec![0.0; bins],
            filters: (0..width).map(filter).collect(),
            hum: vec![0.0; width],
            row: vec![0.0; width],
            power: Vec::with_capacity(capacity * width),
            logs: Vec::with_capacity(capacity * width),
        }
    }

    /// The rows of some of the frames of a stored sound. Frame k is centred on the sample k hops in.
    pub fn stored(&mut self, signal: &[f32], frames: Range<usize>) -> &[f32] {
        let first = frames.start.saturating_sub(2 * PAST);
        self.measure(signal, first..(frames.end + 2 * FUTURE).min(signal.len().div_ceil(self.hop)));
        self.flatten();
        &self.power[(frames.start - first) * self.width..(frames.end - first) * self.width]
    }

    /// The rows of a cue, with whatever hums throughout it buried.
    pub fn cue(&mut self, signal: &[f32]) -> &[f32] {
        self.measure(signal, 0..signal.len().div_ceil(self.hop));
        self.find_hum();
        // A scrap that begins after a hush would have an onset in every partial, which the stored sound has not.
        let hush = self.hush() * self.width;
        self.power.drain(..hush);
        self.flatten();
        self.power.resize(self.power.len() + hush, 0.0);
        self.power.rotate_right(hush);
        &self.power
    }

    /// The rows last given.
    pub fn rows(&self) -> &[f32] {
        &self.power
    }

    fn measure(&mut self, signal: &[f32], frames: Range<usize>) {
        self.power.clear();
        for frame in frames {
            let start = (frame as isize - HOPS_PER_FRAME as isize / 2) * self.hop as isize;
            self.frames.transform(signal, start, &mut self.spectrum);
            self.bins.iter_mut().zip(&self.spectrum).for_each(|(power, bin)| *power = bin.norm_sqr());
            self.power.extend(self.filters.iter().map(|(first, weights)| dot(&self.bins[*first..], weights)));
        }
    }

    /// The frames before the cue begins.
    fn hush(&self) -> usize {
        let levels = self.power.chunks(self.width).map(|row| row.iter().sum::<f32>());
        let least = HUSH * levels.clone().sum::<f32>() / levels.len() as f32;
        match levels.take_while(|&level| level < least).count() {
            0 => 0,
            // The next frames straddle the beginning.
            quiet => (quiet + 1).min(self.power.len() / self.width),
        }
    }

    /// Minimum statistics, spread over the gaps between mains harmonics.
    fn find_hum(&mut self) {
        let (edge, count) = (HOPS_PER_FRAME / 2, self.power.len() / self.width);
        self.row.fill(if count > PAST + 2 * edge { f32::MAX } else { 0.0 });
        for row in self.power.chunks(self.width).take(count.saturating_sub(edge)).skip(edge) {
            self.row.iter_mut().zip(row).for_each(|(least, &power)| *least = least.min(power));
        }
        let density = (self.width / BANDS) as f64;
        for (index, hum) in self.hum.iter_mut().enumerate() {
            let hertz = self.axis.hertz(index as f64 / density);
            let reach = (density * self.axis.band(hertz + HUM_HERTZ)) as usize - index;
            let near = &self.row[index.saturating_sub(reach)..self.width.min(index + reach + 1)];
            *hum = HUM_FLOOR * near.iter().copied().fold(0.0, f32::max);
        }
    }

    /// Turns `power` into the pattern.
    fn flatten(&mut self) {
        let (width, side) = (self.width, SIDE * self.width / BANDS);
        self.logs.clear();
        for (frame, row) in self.power.chunks(width).enumerate() {
            mean_round(&self.power, frame, &mut self.row);
            let floor = FRAME_FLOOR * self.row.iter().sum::<f32>() / width as f32 + 1e-25;
            let floors = self.row.iter().zip(&self.hum).map(|(mean, hum)| BAND_FLOOR * mean + hum + floor);
            self.logs.extend(row.iter().zip(floors).map(|(power, floor)| (power + floor).ln()));
        }
        for (frame, (row, logs)) in self.power.chunks_mut(width).zip(self.logs.chunks(width)).enumerate() {
            mean_round(&self.logs, frame, &mut self.row);
            self.row.iter_mut().zip(logs).for_each(|(change, log)| *change = log - *change);
            let mut sum: f32 = self.row[..side].iter().sum();
            for (index, value) in row.iter_mut().enumerate() {
                sum += self.row.get(index + side).unwrap_or(&0.0);
                sum -= index.checked_sub(side + 1).map_or(0.0, |gone| self.row[gone]);
                *value =
                    self.row[index] - sum / (width.min(index + side + 1) - index.saturating_sub(side)) as f32;
            }
            let scale = (dot(row, row) / width as f32 + FLAT).sqrt().recip();
            row.iter_mut().for_each(|value| *value = (*value * scale).clamp(-CLIP, CLIP));
        }
    }
}

/// The mean of the rows round one.
fn mean_round(rows: &[f32], frame: usize, mean: &mut [f32]) {
    let near = rows.chunks(mean.len()).take(frame + FUTURE + 1).skip(frame.saturating_sub(PAST));
    let share = 1.0 / near.len() as f32;
    mean.fill(0.0);
    for row in near {
        mean.iter_mut().zip(row).for_each(|(mean, value)| *mean += share * value);
    }
}
