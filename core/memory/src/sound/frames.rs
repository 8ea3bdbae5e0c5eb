//! Spectra of short, windowed frames, in single precision and without allocating.

use std::f64::consts::PI;
use std::sync::Arc;

use num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

#[derive(Clone)]
pub(super) struct Frames {
    /// Half a sine, whose squares add up to 1 when frames overlap by half.
    pub window: Vec<f32>,
    plan: Arc<dyn RealToComplex<f32>>,
    samples: Vec<f32>,
    scratch: Vec<Complex32>,
}

impl Frames {
    /// Frames of `length` samples, padded to a power of two.
    pub fn new(length: usize) -> Self {
        let plan = RealFftPlanner::new().plan_fft_forward(length.next_power_of_two());
        let window =
            (0..length).map(|index| (PI * (index as f64 + 0.5) / length as f64).sin() as f32).collect();
        Self { window, samples: plan.make_input_vec(), scratch: plan.make_scratch_vec(), plan }
    }

    pub fn bins(&self) -> usize {
        self.plan.complex_len()
    }

    /// The spectrum of the frame that begins at `start`. The signal is zero outside its span.
    pub fn transform(&mut self, signal: &[f32], start: isize, spectrum: &mut [Complex32]) {
        self.samples.fill(0.0);
        let (skipped, inside) = overlap(signal, start, self.window.len());
        for ((sample, weight), value) in
            self.samples[skipped..].iter_mut().zip(&self.window[skipped..]).zip(inside)
        {
            *sample = weight * value;
        }
        self.finish(spectrum);
    }

    /// The spectrum of up to a frame of values, with no window.
    pub fn transform_plain(&mut self, values: impl Iterator<Item = f32>, spectrum: &mut [Complex32]) {
        self.samples.fill(0.0);
        self.samples.iter_mut().zip(values).for_each(|(sample, value)| *sample = value);
        self.finish(spectrum);
    }

    fn finish(&mut self, spectrum: &mut [Complex32]) {
        self.plan
            .process_with_scratch(&mut self.samples, spectrum, &mut self.scratch)
            .expect("the sizes fit");
    }
}

/// The part of `signal` that falls in the `length` places from `start`, and how many places come before it.
pub(super) fn overlap(signal: &[f32], start: isize, length: usize) -> (usize, &[f32]) {
    let clip = |place: isize| place.clamp(0, signal.len() as isize) as usize;
    let skipped = (-start).clamp(0, length as isize) as usize;
    (skipped, &signal[clip(start)..clip(start + length as isize)])
}

/// The power of two nearest to `length`, and at least `least`.
pub(super) fn nearest_power_of_two(length: usize, least: usize) -> usize {
    (length * 5 / 7).max(least).next_power_of_two()
}

/// The weights of four samples for the value `share` of the way from the second to the third (Catmull–Rom).
#[inline(always)]
pub(super) fn cubic_weights(share: f32) -> [f32; 4] {
    let (rest, bend) = (1.0 - share, -0.5 * share * (1.0 - share));
    [bend * rest, rest + bend * (1.0 - 3.0 * rest), share + bend * (1.0 - 3.0 * share), bend * share]
}
