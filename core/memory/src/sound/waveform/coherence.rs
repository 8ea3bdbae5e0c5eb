//! Whether one sound is another heard through a filter, such as a room.
//!
//! If it is, then at each frequency the two keep the same difference of phase from one moment to the next,
//! whatever the filter. That holds even when a room leaves no direct sound to make a peak in the correlation.
//! If the source moves, it holds for moments a tenth of a second apart, but for a turn in proportion to frequency.

use std::f64::consts::TAU;
use std::ops::Range;

use holophone_dsp::simd::vectorised;
use num_complex::Complex32;

use crate::sound::decimator::Decimator;
use crate::sound::frames::{Frames, nearest_power_of_two};

/// Long enough to hold most of a room's response.
const FRAME_SECONDS: f64 = 0.128;
const HOPS_PER_FRAME: usize = 4;
/// Frames are compared only when this many hops apart. Nearer ones share samples, and always agree.
const APART: usize = 3;
/// For a moving source, frames are compared at this many distances, from [`APART`] up.
const NEAR: usize = 3;
/// Above this, the phase of a moving source's echoes turns too fast.
const DRIFTING_HERTZ: f64 = 4000.0;
/// The differences of speed that are tried: so many steps each way.
const DRIFT_STEP: f64 = 2.5e-4;
const DRIFT_STEPS: i32 = 12;
/// Neighbouring bins are not independent, so they are judged in bands of this many.
const BAND: usize = 4;
/// The most standard deviations that one bin can count for. Any two steady tones at one pitch agree.
const LOUDEST_VOTE: f32 = 4.0;
/// A bin agrees if its vote is this many standard deviations.
const AGREED: f32 = 2.5;
/// The frames of the stored sound before and after the match that show what hums in it.
const CONTEXT_FRAMES: usize = 12;
/// A bin hums if the product of its steadiness in the two sounds is above this. A tone in one is enough if it is
/// strong, since the other may hold it too faintly to tell, so neither is taken as less steady than these.
const HUMMING: f32 = 6.25;
const LEAST_STEADINESS: [f32; 2] = [1.0, 1.5];
/// The fundamentals that a buzz may have.
const BUZZ_HERTZ: [f64; 2] = [40.0, 130.0];
/// Votes come from a buzz if a comb of harmonics accounts for this share of their sum.
const COMBED: f32 = 0.55;
/// A result below this convinces nobody, so it is not worth looking for hum in.
pub(super) const NEGLIGIBLE: f64 = 3.0;

/// Two whitened signals, each with the sample from which it is compared: what was heard, and what is stored.
pub(super) type Pair<'a> = [(&'a [f32], isize); 2];

#[derive(Clone)]
pub(super) struct Coherence {
    frames: Frames,
    spectra: [Vec<Complex32>; 3],
    /// The cross-spectrum of each frame.
    crosses: Vec<Complex32>,
    /// The frames' lengths for which the two sound together.
    together: f32,
    drifting_bins: usize,
    buzz_periods: Range<usize>,
    /// For each bin, sums of products of cross-spectra, and their variance if the phases were random.
    sums: [Vec<Complex32>; NEAR],
    variances: Vec<f32>,
    powers: Vec<f32>,
    /// For each bin, what brings its sum to standard deviations.
    weights: Vec<f32>,
    hums: Vec<bool>,
    votes: Vec<f32>,
    advances: Vec<Complex32>,
}

impl Coherence {
    /// Allocates no more for up to `window` samples.
    pub fn new(decimator: &Decimator, window: usize) -> Self {
        let frames = Frames::new(nearest_power_of_two(decimator.samples(FRAME_SECONDS), 128));
        let (bins, length) = (frames.bins(), frames.window.len());
        let period = |hertz: f64| decimator.samples(hertz.recip());
        let (complex, real) = (vec![Complex32::ZERO; bins], vec![0.0; bins]);
        Self {
            spectra: std::array::from_fn(|_| complex.clone()),
            crosses: vec![Complex32::ZERO; window * HOPS_PER_FRAME / length * bins],
            together: 0.0,
            buzz_periods: period(BUZZ_HERTZ[1]).max(2)..period(BUZZ_HERTZ[0]).min(bins),
            drifting_bins: bins.min((DRIFTING_HERTZ / decimator.rate * length as f64) as usize),
            sums: std::array::from_fn(|_| complex.clone()),
            variances: real.clone(),
            powers: real.clone(),
            weights: real.clone(),
            hums: vec![false; bins],
            votes: real,
            advances: complex,
            frames,
        }
    }

    /// Compares `length` samples as through a filter that stays the same. For unrelated sounds the result is
    /// spread about as a standard Gaussian.
    pub fn fixed(&mut self, pair: Pair, length: usize) -> f64 {
        self.vote_fixed(pair, length);
        self.hums.fill(false);
        self.tally(self.frames.bins())
    }

    /// After [`fixed`](Self::fixed): the share of the energy of `sound` that lies in the bins that agreed.
    pub fn agreeing_share(&mut self, sound: &[f32]) -> f32 {
        let (hop, spectrum) = (self.frames.window.len() / 2, &mut self.spectra[0]);
        self.powers.fill(0.0);
        for start in (0..sound.len()).step_by(hop) {
            self.frames.transform(sound, start as isize - hop as isize / 2, spectrum);
            self.powers.iter_mut().zip(&*spectrum).for_each(|(power, bin)| *power += bin.norm_sqr());
        }
        let bins = self.votes.iter().zip(&self.weights).zip(&self.powers);
        let agreeing = bins.filter(|&((vote, weight), _)| vote * weight > AGREED).map(|(_, power)| power);
        agreeing.sum::<f32>() / (self.powers.iter().sum::<f32>() + 1e-30)
    }

    /// After [`fixed`](Self::fixed): what is left of its result when no buzz counts, and with `tones` no steady tone.
    pub fn without_hum(&mut self, pair: Pair, length: usize, tones: bool) -> f64 {
        if tones {
            self.find_hum(pair, length);
        }
        self.find_buzz(self.frames.bins());
        self.tally(self.frames.bins())
    }

    /// Fills `votes` and `weights` from every two frames that are far enough apart.
    fn vote_fixed(&mut self, pair: Pair, length: usize) {
        let (count, bins) = (self.cross(pair, length, false), self.frames.bins());
        let [agreements, earlier, _] = &mut self.sums;
        [&mut *agreements, &mut *earlier].into_iter().for_each(|sums| sums.fill(Complex32::ZERO));
        [&mut self.variances, &mut self.powers].into_iter().for_each(|sums| sums.fill(0.0));
        let rows = self.crosses[..count * bins].chunks(bins);
        for (old, new) in rows.clone().zip(rows.skip(APART)) {
            for bin in 0..bins {
                earlier[bin] = old[bin] + earlier[bin];
                self.powers[bin] += old[bin].norm_sqr();
                agreements[bin] = new[bin] * earlier[bin].conj() + agreements[bin];
                self.variances[bin] += 0.5 * new[bin].norm_sqr() * self.powers[bin];
            }
        }
        self.set_weights(bins);
        self.votes.iter_mut().zip(&self.sums[0]).for_each(|(vote, sum)| *vote = sum.re);
    }

    /// Compares them as through a filter that changes, or at speeds that differ by up to 0.3%. Gives the best
    /// result over those speeds, and the share by which the first sound is then the faster.
    pub fn drifting(&mut self, pair: Pair, length: usize) -> (f64, f64) {
        let (count, stride, bins) = (self.cross(pair, length, true), self.frames.bins(), self.drifting_bins);
        self.variances.fill(0.0);
        let rows = self.crosses[..count * stride].chunks(stride);
        for (distance, sums) in (APART..).zip(&mut self.sums) {
            sums.fill(Complex32::ZERO);
            for (old, new) in rows.clone().zip(rows.clone().skip(distance)) {
                let totals = sums[..bins].iter_mut().zip(&mut self.variances);
                for ((sum, variance), (old, new)) in totals.zip(old.iter().zip(new)) {
                    let product = new * old.conj();
                    *sum = product + *sum;
                    *variance += 0.5 * product.norm_sqr();
                }
            }
        }
        self.set_weights(bins);
        self.find_hum(pair, length);
        let results = (-DRIFT_STEPS..=DRIFT_STEPS).map(|step| {
            let drift = DRIFT_STEP * f64::from(step);
            self.vote_drifting(drift);
            (self.tally(bins), drift)
        });
        let (result, drift) = results.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        if result < NEGLIGIBLE {
            return (result, drift);
        }
        self.vote_drifting(drift);
        self.find_buzz(bins);
        (self.tally(bins), drift)
    }

    /// Fills `votes` from the sums, each turned back by what this difference of speed would turn it.
    fn vote_drifting(&mut self, drift: f64) {
        self.votes.fill(0.0);
        for (distance, sums) in (APART..).zip(&self.sums) {
            let turn = Complex32::cis((-TAU * drift * distance as f64 / HOPS_PER_FRAME as f64) as f32);
            let mut phasor = Complex32::ONE;
            for (vote, sum) in self.votes.iter_mut().zip(&sums[..self.drifting_bins]) {
                *vote += (sum * phasor).re;
                phasor = turn * phasor;
            }
        }
    }

    /// Fills `crosses`, and gives the number of frames. To `even` them out, each gets the square root of its size.
    fn cross(&mut self, pair: Pair, length: usize, even: bool) -> usize {
        let hop = self.frames.window.len() / HOPS_PER_FRAME;
        let count = (length / hop).saturating_sub(1);
        let (mut shared, mut shared_squares) = (0.0, 1e-20);
        for (frame, row) in self.crosses.chunks_mut(self.frames.bins()).take(count).enumerate() {
            for ((signal, start), spectrum) in pair.iter().zip(&mut self.spectra) {
                self.frames.transform(signal, start + (frame as isize - 1) * hop as isize, spectrum);
            }
            let scale = 1.0 / hop as f32;
            vectorised(
                #[inline(always)]
                || {
                    let spectra = self.spectra[0].iter().zip(&self.spectra[1]);
                    for ((value, power), (a, b)) in row.iter_mut().zip(&mut self.powers).zip(spectra) {
                        let cross = a * b.conj() * scale;
                        *power = cross.norm_sqr();
                        *value = if even { cross * (*power + 1e-8).sqrt().sqrt().recip() } else { cross };
                    }
                },
            );
            let power: f32 = self.powers.iter().sum();
            (shared, shared_squares) = (shared + power.sqrt(), shared_squares + power);
        }
        self.together = shared * shared / shared_squares / HOPS_PER_FRAME as f32;
        count
    }

    fn set_weights(&mut self, bins: usize) {
        let floor = 0.1 * self.variances[..bins].iter().sum::<f32>() / bins as f32 + 1e-20;
        for (weight, variance) in self.weights.iter_mut().zip(&self.variances) {
            *weight = (variance + floor).sqrt().recip();
        }
    }

    /// Marks the bins that hold a steady tone, which would agree at any lag.
    fn find_hum(&mut self, [heard, stored]: Pair, length: usize) {
        let context = (CONTEXT_FRAMES * self.frames.window.len()) as isize;
        self.measure_steadiness(heard.0, heard.1, heard.1 + length as isize);
        std::mem::swap(&mut self.powers, &mut self.variances);
        self.measure_steadiness(stored.0, stored.1 - context, stored.1 + length as isize + context);
        for ((hums, heard), stored) in self.hums.iter_mut().zip(&self.variances).zip(&self.powers) {
            *hums = heard.max(LEAST_STEADINESS[0]) * stored.max(LEAST_STEADINESS[1]) > HUMMING;
        }
    }

    /// Also marks a comb of harmonics, if that is where the votes lie. A buzz that is heard only in short pauses
    /// is steady in no one bin, but the transform of the votes has a peak at its period.
    fn find_buzz(&mut self, bins: usize) {
        let votes = self.votes[..bins].iter().zip(&self.weights).map(|(vote, weight)| counted(vote * weight));
        self.frames.transform_plain(votes, &mut self.advances);
        let heights = self.buzz_periods.clone().map(|period| (period, self.advances[period].re));
        let Some((period, height)) = heights.max_by(|a, b| a.1.total_cmp(&b.1)) else { return };
        if height > COMBED * self.advances[0].re {
            let length = self.frames.window.len();
            for (bin, hums) in self.hums.iter_mut().enumerate() {
                *hums |= (bin * period + length / 4) % length < length / 2;
            }
        }
    }

    /// Leaves in `powers` Rayleigh's statistic for each bin's advance of phase from one frame to the next: about 1
    /// for noise, and the number of frames for a tone.
    fn measure_steadiness(&mut self, signal: &[f32], from: isize, to: isize) {
        let hop = self.frames.window.len() as isize / 2;
        self.advances.fill(Complex32::ZERO);
        self.powers.fill(1e-20);
        let starts =
            (from.max(0) - hop / 2..to.min(signal.len() as isize) - 3 * hop / 2).step_by(hop as usize);
        for (frame, start) in starts.enumerate() {
            self.spectra.rotate_left(1);
            let [old, _, new] = &mut self.spectra;
            self.frames.transform(signal, start, new);
            if frame >= 2 {
                let totals = self.advances.iter_mut().zip(&mut self.powers);
                for ((sum, power), (old, new)) in totals.zip(old.iter().zip(&*new)) {
                    let advance = new * old.conj();
                    let size = advance.norm_sqr().sqrt();
                    *sum = advance * (size + 1e-4).sqrt().recip() + *sum;
                    *power += size;
                }
            }
        }
        self.powers.iter_mut().zip(&self.advances).for_each(|(power, sum)| *power = sum.norm_sqr() / *power);
    }

    /// The sum of the votes that are not hum, over its own spread.
    fn tally(&self, bins: usize) -> f64 {
        let vote =
            |bin: usize| if self.hums[bin] { 0.0 } else { counted(self.votes[bin] * self.weights[bin]) };
        let bands =
            (0..bins).step_by(BAND).map(|first| (first..bins.min(first + BAND)).map(vote).sum::<f32>());
        let (sum, squares) =
            bands.fold((0.0, 1e-20), |(sum, squares), band| (sum + band, squares + band * band));
        // For a frame's length or so, any two vowels at one pitch agree.
        f64::from(sum / squares.sqrt() / (1.0 + self.together.powi(-3)))
    }
}

fn counted(vote: f32) -> f32 {
    vote.clamp(-LOUDEST_VOTE, LOUDEST_VOTE)
}
