//! Circular convolution at an even length, by RustFFT.
//!
//! A vector is transformed as it lies in memory, as half as many complex numbers. If A and B are two
//! such spectra and A′[k] = A[k] − conj(A[−k]), that of their convolution is A·B − A′·B′·(1 + e^(−2πik/half))/4.
//! That saves the three passes that untangling real transforms would take.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;
use rustfft::{Fft, FftDirection};

use crate::fft::{cached, complex_plan};
use crate::simd::vectorised;

/// The factor of A′·B′ for the first half of the bins; the rest are their conjugates.
struct Factors(Vec<Complex64>);

pub(super) struct Packed {
    forward: Arc<dyn Fft<f64>>,
    inverse: Arc<dyn Fft<f64>>,
    factors: Arc<Factors>,
    spectra: [Vec<Complex64>; 2],
    scratch: Vec<Complex64>,
}

impl Packed {
    pub fn new(half: usize) -> Self {
        let [forward, inverse] =
            [FftDirection::Forward, FftDirection::Inverse].map(|way| complex_plan(half, way));
        let factor = |bin: usize| (1.0 + Complex64::cis(-TAU * bin as f64 / half as f64)) / 4.0;
        let zeros = |length| vec![Complex64::ZERO; length];
        let scratch = zeros(forward.get_inplace_scratch_len().max(inverse.get_outofplace_scratch_len()));
        Self {
            forward,
            inverse,
            factors: cached((half, 0), half / 2, || Arc::new(Factors((0..=half / 2).map(factor).collect()))),
            spectra: [half; 2].map(zeros),
            scratch,
        }
    }

    pub fn convolve(&mut self, inputs: [&[Complex64]; 2], output: &mut [Complex64]) {
        for (input, spectrum) in inputs.into_iter().zip(&mut self.spectra) {
            // A copy reads main memory in order, which is faster than letting the transform stride through it.
            spectrum.copy_from_slice(input);
            self.forward.process_with_scratch(spectrum, &mut self.scratch);
        }
        let [a, b] = &mut self.spectra;
        vectorised(
            #[inline(always)]
            || multiply(a, b, &self.factors.0),
        );
        self.inverse.process_outofplace_with_scratch(a, output, &mut self.scratch);
    }
}

/// Turns `a` into the spectrum of the convolution, scaled for the way back.
#[inline(always)]
fn multiply(a: &mut [Complex64], b: &[Complex64], factors: &[Complex64]) {
    let half = a.len();
    let scale = 1.0 / half as f64;
    let mirrored = |a: [Complex64; 2], b: [Complex64; 2], factor: Complex64| {
        let excess = (a[0] - a[1].conj()) * (b[0] - b[1].conj()) * factor;
        [(a[0] * b[0] - excess) * scale, (a[1] * b[1] - excess.conj()) * scale]
    };
    let pairs = (half - 1) / 2;
    for bin in std::iter::once(0).chain(half.is_multiple_of(2).then_some(half / 2)) {
        a[bin] = mirrored([a[bin]; 2], [b[bin]; 2], factors[bin])[0];
    }
    let (low, high) = a.split_at_mut(half - pairs);
    let (low, high, factors) = (&mut low[1..][..pairs], &mut high[..pairs], &factors[1..][..pairs]);
    let (b_low, b_high) = (&b[1..][..pairs], &b[half - pairs..][..pairs]);
    for (up, down) in (0..pairs).map(|up| (up, pairs - 1 - up)) {
        [low[up], high[down]] = mirrored([low[up], high[down]], [b_low[up], b_high[down]], factors[up]);
    }
}
