//! The hologram's key: a flat spectrum with seeded phases. How a seed becomes a key is part of the file format.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use holophone_base::random::Random;
use holophone_dsp::buffer::zeros;
use holophone_dsp::fft::{real_forward, real_inverse};
use num_complex::Complex64;
use rayon::prelude::*;

const BINS_PER_TASK: usize = 1 << 14;

/// Circular convolution with such a key is a rotation, and correlation with it is the inverse.
#[derive(Debug)]
pub(super) struct Key {
    pub length: usize,
    pub seed: u64,
    spectrum: OnceLock<Vec<Complex64>>,
}

impl Key {
    /// `length` is even.
    pub fn new(length: usize, seed: u64) -> Self {
        Self { length, seed, spectrum: OnceLock::new() }
    }

    /// Convolves `tape`, padded with zeros, with the key.
    pub fn spread(&self, tape: &[f64]) -> Vec<f64> {
        self.filter(tape, |phasor| phasor)
    }

    /// Correlates `trace` with the key, and keeps the first `count` lags.
    pub fn gather(&self, trace: &[f64], count: usize) -> Vec<f64> {
        let mut tape = self.filter(trace, |phasor| phasor.conj());
        tape.truncate(count);
        tape
    }

    fn filter(&self, signal: &[f64], turn: impl Fn(Complex64) -> Complex64 + Sync) -> Vec<f64> {
        let mut bins = real_forward(signal, self.length);
        let runs = bins.par_chunks_mut(BINS_PER_TASK).zip(self.spectrum().par_chunks(BINS_PER_TASK));
        runs.for_each(|(bins, key)| bins.iter_mut().zip(key).for_each(|(bin, &phasor)| *bin *= turn(phasor)));
        real_inverse(bins, self.length)
    }

    fn spectrum(&self) -> &[Complex64] {
        if let Some(spectrum) = self.spectrum.get() {
            return spectrum;
        }
        let (random, last) = (Random::new(self.seed), self.length / 2);
        let mut spectrum = zeros::<Complex64>(last + 1);
        spectrum.par_iter_mut().enumerate().with_min_len(BINS_PER_TASK).for_each(|(bin, phasor)| {
            (phasor.im, phasor.re) = libm::sincos(TAU * random.uniform(bin as u64));
        });
        (spectrum[0], spectrum[last]) = (Complex64::ONE, Complex64::ONE);
        self.spectrum.get_or_init(|| spectrum)
    }
}
