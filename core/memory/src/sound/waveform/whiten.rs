//! Evens a sound out in frequency and in time, so that no loud note or band can pass for a likeness.

use std::sync::Arc;

use num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner};

use crate::sound::decimator::Decimator;
use crate::sound::frames::{Frames, nearest_power_of_two};

const FRAME_SECONDS: f64 = 0.064;
/// A frame's spectrum is divided by the mean of this many, of which it is the middle one.
const SPAN: usize = 5;
/// Bands this far below a frame's mean power, and frames this far below the peak, hold only rounding.
const BAND_FLOOR: f32 = 1e-7;
const FRAME_FLOOR: f32 = 1e-12;
/// The share of a frame's level, against its neighbours and in decibels, that is evened out.
const LEVELLING: f32 = 0.8;
/// In standard deviations. Clipping keeps a click from matching every other click.
const CLIP: f32 = 3.0;

#[derive(Clone)]
pub(super) struct Whitener {
    frames: Frames,
    inverse: Arc<dyn ComplexToReal<f32>>,
    /// The last [`SPAN`] spectra, each at its number modulo that.
    spectra: Vec<Vec<Complex32>>,
    power: Vec<f32>,
    evened: Vec<Complex32>,
    samples: Vec<f32>,
    scratch: Vec<Complex32>,
}

impl Whitener {
    pub fn new(decimator: &Decimator) -> Self {
        let length = nearest_power_of_two(decimator.samples(FRAME_SECONDS), 64);
        let inverse = RealFftPlanner::new().plan_fft_inverse(length);
        Self {
            frames: Frames::new(length),
            spectra: vec![inverse.make_input_vec(); SPAN],
            power: vec![0.0; length / 2 + 3],
            evened: inverse.make_input_vec(),
            samples: inverse.make_output_vec(),
            scratch: inverse.make_scratch_vec(),
            inverse,
        }
    }

    /// Replaces `signal` with one whose mean square is near 1 wherever it was not silent.
    pub fn run(&mut self, signal: &mut [f32]) {
        let hop = self.samples.len() / 2;
        let scale = 1.0 / signal.iter().fold(1e-30, |peak, sample| sample.abs().max(peak));
        signal.iter_mut().for_each(|sample| *sample *= scale);
        // A cut end splashes over the whole spectrum.
        let (length, ramp) = (signal.len(), (hop / 4).min(signal.len() / 4));
        for index in 0..ramp {
            let weight = self.frames.window[index * hop / ramp].powi(2);
            signal[index] *= weight;
            signal[length - 1 - index] *= weight;
        }
        self.spectra.iter_mut().for_each(|spectrum| spectrum.fill(Complex32::ZERO));
        // Frame k covers the hops k − 1 and k. Reading runs ahead of writing, so this can work in place.
        for newest in 0..length.div_ceil(hop) + 1 + SPAN / 2 {
            self.frames.transform(
                signal,
                (newest as isize - 1) * hop as isize,
                &mut self.spectra[newest % SPAN],
            );
            let Some(frame) = newest.checked_sub(SPAN / 2) else { continue };
            self.even_out(frame % SPAN);
            let (rising, falling) = self.samples.split_at(hop);
            if frame > 0 {
                for (sum, sample) in signal[(frame - 1) * hop..].iter_mut().zip(rising) {
                    *sum = (*sum + sample).clamp(-CLIP, CLIP);
                }
            }
            signal.iter_mut().skip(frame * hop).zip(falling).for_each(|(sum, &sample)| *sum = sample);
        }
    }

    /// Leaves in `samples` the windowed, whitened frame.
    fn even_out(&mut self, slot: usize) {
        let bins = self.evened.len();
        self.power.fill(0.0);
        for spectrum in &self.spectra {
            self.power[1..].iter_mut().zip(spectrum).for_each(|(power, bin)| *power += bin.norm_sqr());
        }
        let mean = self.power.iter().sum::<f32>() / bins as f32;
        if mean < FRAME_FLOOR * bins as f32 {
            return self.samples.fill(0.0);
        }
        let unit = (SPAN as f32 / mean).sqrt();
        let smoothed = self.power.iter().zip(&self.power[1..]).zip(&self.power[2..]);
        for ((evened, bin), ((low, middle), high)) in
            self.evened.iter_mut().zip(&self.spectra[slot]).zip(smoothed)
        {
            // A quarter of the spectrum's shape is kept, since the strong bands are those that outlast noise.
            let size = ((low + 2.0 * middle + high) * (0.25 / mean) + BAND_FLOOR).sqrt();
            *evened = bin * (unit * size.sqrt().sqrt() / size);
        }
        (self.evened[0], self.evened[bins - 1]) = (Complex32::ZERO, Complex32::ZERO);
        let level = self.evened.iter().map(Complex32::norm_sqr).sum::<f32>() / bins as f32;
        let gain = 0.5 / (bins as f32 * (level + BAND_FLOOR).powf(LEVELLING)).sqrt();
        self.inverse
            .process_with_scratch(&mut self.evened, &mut self.samples, &mut self.scratch)
            .expect("they fit");
        self.samples
            .iter_mut()
            .zip(&self.frames.window)
            .for_each(|(sample, weight)| *sample *= gain * weight);
    }
}
