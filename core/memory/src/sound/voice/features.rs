//! Describes each hundredth of a second of speech by its mel cepstrum, its loudness and how they are changing.
//!
//! Each frame also has a weight, which says how much it tells of the word: quiet frames are hidden by noise, and
//! endings are swallowed or drawn out by the room, while beginnings are said much the same each time.

use std::f32::consts::SQRT_2;
use std::f64::consts::PI;

use num_complex::Complex32;

use crate::sound::decimator::{Decimator, dot};
use crate::sound::frames::Frames;

pub const STEP_SECONDS: f64 = 0.01;
const FRAME_SECONDS: f64 = 0.032;
/// The telephone band, so that what is stored and what is heard may come from any source.
const BAND_HERTZ: [f64; 2] = [100.0, 3800.0];
/// Power is tilted up by 6 dB an octave as far as this. Any further, and hiss would drown the vowels.
const TILT_HERTZ: f64 = 1000.0;
const BANDS: usize = 32;
/// Loudness and eleven cepstral coefficients.
const SHAPE: usize = 12;
pub(super) const DIMENSIONS: usize = 2 * SHAPE;
/// Levels are taken against the loudest frame within this many steps, so gain does not matter.
const NEIGHBOURHOOD: usize = 50;
/// Detail further than this below that frame (27 dB) is left out, because noise would hide it in one take.
const DETAIL: f32 = 2e-3;
/// Frames further than this below it (25 dB) are not speech.
const SPEECH: f32 = 3e-3;
/// Speech is at least this many times as strong as the quietest tenth of a second round it.
const ABOVE_NOISE: f32 = 2.5;
/// Loudness and change count for less than the shape of the spectrum.
const LOUDNESS_WEIGHT: f32 = 0.45;
const CHANGE_WEIGHT: f32 = 0.45;

/// Higher coefficients are smaller by nature, and are raised by this power of their order (liftering).
const LIFTER: f32 = 0.6;
/// The share of each neighbour in a frame's bands, which evens out the pulses of a low voice.
const SMOOTHING: f32 = 0.3;
/// This many frames without speech make a pause.
pub(super) const PAUSE: usize = 10;
/// The weights of a frame in a pause and of one at the level of [`SPEECH`]. From [`LOUD`] (10 dB down) on, it is 1.
const PAUSE_WEIGHT: f32 = 0.05;
const QUIET_WEIGHT: f32 = 0.4;
const LOUD: f32 = 0.1;
/// After a pause the weights are multiplied by the first of these, which decays to the second in so many frames.
const ONSET_WEIGHTS: [f32; 2] = [1.8, 0.6];
const ONSET_FRAMES: f32 = 25.0;

/// A direction: frames are compared by their cosine.
pub(super) type Pattern = [f32; DIMENSIONS];

#[derive(Clone, Copy, Default)]
pub struct Frame {
    bands: [f32; BANDS],
    shape: [f32; SHAPE],
    pub(super) pattern: Pattern,
    pub(super) weight: f32,
    pub power: f32,
    /// The mean power of the tenth of a second round it.
    level: f32,
    /// The power of the background near this frame.
    pub noise: f32,
    pub is_speech: bool,
}

/// How much the shape of a sound's spectrum varies, whatever its loudness: the circular variance of its directions.
#[derive(Clone, Copy, Default)]
pub(super) struct Variety {
    sum: [f32; SHAPE - 1],
    weight: f32,
}

impl Variety {
    pub fn add(&mut self, pattern: &Pattern, weight: f32) {
        let shape = &pattern[1..SHAPE];
        let scale = weight / dot(shape, shape).sqrt().max(1e-12);
        self.sum.iter_mut().zip(shape).for_each(|(sum, value)| *sum += scale * value);
        self.weight += weight;
    }

    /// From 0 for a steady sound to 1.
    pub fn variance(&self) -> f32 {
        1.0 - dot(&self.sum, &self.sum).sqrt() / self.weight.max(1e-12)
    }
}

#[derive(Clone)]
pub struct Analyser {
    /// Reduced samples from one frame to the next.
    pub step: usize,
    frames: Frames,
    spectrum: Vec<Complex32>,
    /// The first bin and the weights of each band.
    filters: Vec<(usize, Vec<f32>)>,
    cosines: [[f32; BANDS]; SHAPE],
}

impl Analyser {
    pub fn new(decimator: &Decimator) -> Self {
        let frames = Frames::new(decimator.samples(FRAME_SECONDS).max(64));
        let mel = |hertz: f64| (1.0 + hertz / 700.0).ln();
        let squeeze = (0.475 * decimator.rate / BAND_HERTZ[1]).min(1.0);
        let [low, high] = BAND_HERTZ.map(|hertz| mel(hertz * squeeze));
        let filter = |band: usize| {
            let weights = (0..frames.bins()).map(|bin| {
                let hertz = 0.5 * decimator.rate * bin as f64 / (frames.bins() - 1) as f64;
                let place = (mel(hertz) - low) / (high - low) * (BANDS + 1) as f64;
                ((1.0 - (place - (band + 1) as f64).abs()) / (1.0 + (TILT_HERTZ / hertz).powi(2))) as f32
            });
            let first = weights.clone().position(|weight| weight > 0.0).unwrap_or(0);
            (first, weights.skip(first).take_while(|&weight| weight > 0.0).collect())
        };
        let cosine = |order: usize, band: usize| {
            let weight = if order == 0 { LOUDNESS_WEIGHT } else { SQRT_2 * (order as f32).powf(LIFTER) };
            weight * (PI * order as f64 * (band as f64 + 0.5) / BANDS as f64).cos() as f32
        };
        Self {
            step: decimator.samples(STEP_SECONDS).max(16),
            spectrum: vec![Complex32::ZERO; frames.bins()],
            filters: (0..BANDS).map(filter).collect(),
            cosines: std::array::from_fn(|order| std::array::from_fn(|band| cosine(order, band))),
            frames,
        }
    }

    /// Replaces `frames` with those of a reduced signal. Unless `is_live`, the signal may be speech from end to
    /// end, so that its quietest part need not be noise.
    pub fn analyse(&mut self, signal: &[f32], is_live: bool, frames: &mut Vec<Frame>) {
        frames.clear();
        let early = (self.frames.window.len() - self.step) as isize / 2;
        for index in 0..signal.len().div_ceil(self.step) {
            self.frames.transform(signal, (index * self.step) as isize - early, &mut self.spectrum);
            let bands: [f32; BANDS] = std::array::from_fn(|band| {
                let (first, weights) = &self.filters[band];
                self.spectrum[*first..].iter().zip(weights).map(|(bin, weight)| weight * bin.norm_sqr()).sum()
            });
            frames.push(Frame { bands, power: bands.iter().sum(), ..Frame::default() });
        }
        self.weigh(frames, is_live);
        for index in 0..frames.len() {
            frames[index].pattern = pattern(frames, index);
        }
    }

    /// Sets each frame against its neighbourhood.
    fn weigh(&self, frames: &mut [Frame], is_live: bool) {
        let count = frames.len();
        let near = |index: usize, reach: usize| index.saturating_sub(reach)..(index + reach + 1).min(count);
        let powers = |frames: &[Frame]| frames.iter().map(|frame| frame.power).fold(1e-30, f32::max);
        // A long pause is not to be raised to the level of speech.
        let least = 0.01 * powers(frames);
        for index in 0..count {
            let around = &frames[near(index, 4)];
            frames[index].level = around.iter().map(|frame| frame.power).sum::<f32>() / around.len() as f32;
        }
        let (mut age, mut quiet) = (0.0, PAUSE);
        for index in 0..count {
            let loudest = powers(&frames[near(index, NEIGHBOURHOOD)]).max(least);
            let levels = frames[near(index, 2 * NEIGHBOURHOOD)].iter().map(|frame| frame.level);
            let noise = levels.fold(f32::INFINITY, f32::min);
            let gate =
                if is_live { ABOVE_NOISE * noise } else { (ABOVE_NOISE * noise).min(0.5 * LOUD * loudest) };
            let [before, own, after] = [index.saturating_sub(1), index, (index + 1).min(count - 1)];
            // The offset puts a frame of middling loudness at zero, so that loud and quiet point opposite ways.
            let logs: [f32; BANDS] = std::array::from_fn(|band| {
                let [before, own, after] = [before, own, after].map(|index| frames[index].bands[band]);
                let power = own + SMOOTHING * (before + after - 2.0 * own);
                (BANDS as f32 * power / loudest + DETAIL).ln() + 2.0
            });
            let frame = &mut frames[index];
            frame.shape = self.cosines.map(|cosines| dot(&cosines, &logs));
            (frame.noise, frame.is_speech) = (noise, frame.power > gate.max(SPEECH * loudest));
            age = if quiet >= PAUSE { 0.0 } else { age + 1.0 };
            quiet = if frame.is_speech { 0 } else { quiet + 1 };
            frame.weight = if quiet >= PAUSE { PAUSE_WEIGHT } else { weight(frame.power / loudest, age) };
        }
    }
}

/// The weight of a frame that has this share of the loudest one's power, `age` frames after a pause.
fn weight(power: f32, age: f32) -> f32 {
    let loudness = ((power / SPEECH).ln() / (LOUD / SPEECH).ln()).clamp(0.0, 1.0);
    let [first, late] = ONSET_WEIGHTS;
    (QUIET_WEIGHT + (1.0 - QUIET_WEIGHT) * loudness) * (late + (first - late) * (-age / ONSET_FRAMES).exp())
}

fn pattern(frames: &[Frame], index: usize) -> Pattern {
    let at = |offset: isize| &frames[index.saturating_add_signed(offset).min(frames.len() - 1)].shape;
    let pattern: Pattern = std::array::from_fn(|dimension| match dimension.checked_sub(SHAPE) {
        None => at(0)[dimension],
        Some(order) => CHANGE_WEIGHT * (at(4)[order] + at(3)[order] - at(-3)[order] - at(-4)[order]),
    });
    let size = dot(&pattern, &pattern).sqrt().max(1e-12);
    pattern.map(|value| value / size)
}
