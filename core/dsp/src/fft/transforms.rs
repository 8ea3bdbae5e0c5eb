//! Real transforms of one size, many times over, in buffers that are allocated once.

use std::sync::Arc;

use num_complex::Complex64;
use realfft::{ComplexToReal, RealToComplex};

use super::{real_forward_plan, real_inverse_plan};

/// Each direction spoils its input, and scales its result only where it says so.
#[derive(Clone)]
pub struct Transforms {
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    pub samples: Vec<f64>,
    pub bins: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Transforms {
    pub fn new(size: usize) -> Self {
        let (forward, inverse) = (real_forward_plan(size), real_inverse_plan(size));
        let scratch = vec![Complex64::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())];
        Self { samples: forward.make_input_vec(), bins: forward.make_output_vec(), forward, inverse, scratch }
    }

    /// From `samples` to `bins`.
    pub fn forward(&mut self) -> &mut [Complex64] {
        let done = self.forward.process_with_scratch(&mut self.samples, &mut self.bins, &mut self.scratch);
        done.expect("the buffers come from the plan");
        &mut self.bins
    }

    pub fn spectrum_of(&mut self, samples: &[f64]) -> &mut [Complex64] {
        self.samples.copy_from_slice(samples);
        self.forward()
    }

    /// From `bins` to `samples`. The bins at 0 and at half the size count by their real parts.
    pub fn inverse(&mut self) -> &[f64] {
        self.bins[0].im = 0.0;
        if self.samples.len().is_multiple_of(2) {
            self.bins[self.samples.len() / 2].im = 0.0;
        }
        let done = self.inverse.process_with_scratch(&mut self.bins, &mut self.samples, &mut self.scratch);
        done.expect("the buffers come from the plan");
        &self.samples
    }

    /// The true inverse of [`Self::forward`], into `output`.
    pub fn scaled_inverse(&mut self, output: &mut [f64]) {
        let scale = 1.0 / self.samples.len() as f64;
        output.iter_mut().zip(self.inverse()).for_each(|(value, sample)| *value = sample * scale);
    }

    pub fn samples_of(&mut self, bins: impl Iterator<Item = Complex64>) -> &[f64] {
        self.bins.iter_mut().zip(bins).for_each(|(slot, bin)| *slot = bin);
        self.inverse()
    }
}
