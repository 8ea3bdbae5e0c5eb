//! One vector from another: of length 1, with a flat spectrum, or shuffled.

use holophone_base::Result;
use holophone_base::limits::ensure_numbers;
use holophone_base::random::Random;
use holophone_dsp::fft::Transforms;
use num_complex::Complex64;

use super::Vectors;
use super::algebra::EMPTY_BIN;
use super::cosine::unit_scale;

/// Fixes the shuffle, which stored vectors depend on.
const SHUFFLE_SEED: u64 = 0x5348_5546;

impl Vectors<'_> {
    #[doc(hidden)]
    pub fn unit(&self) -> Result<Vectors<'static>> {
        Vectors::from_rows(self.shape.clone(), drop, |index, (), vector| {
            let scale = unit_scale(self.row(index));
            vector.iter_mut().zip(self.row(index)).for_each(|(to, from)| *to = from * scale);
            Ok(())
        })
    }

    #[doc(hidden)]
    pub fn unitary(&self) -> Result<Vectors<'static>> {
        Vectors::from_rows(self.shape.clone(), Transforms::new, |index, transforms, vector| {
            let scale = unit_scale(self.row(index));
            for bin in transforms.spectrum_of(self.row(index)) {
                *bin = if bin.norm() * scale <= EMPTY_BIN { Complex64::ONE } else { *bin / bin.norm() };
            }
            transforms.scaled_inverse(vector);
            Ok(())
        })
    }

    /// Moves each element, of `width` numbers, `times` steps round one cycle through all the places.
    #[doc(hidden)]
    pub fn permuted(&self, times: i64, width: usize) -> Result<Vectors<'static>> {
        let (elements, random) = (self.dim() / width, Random::new(SHUFFLE_SEED));
        ensure_numbers(elements as f64, || format!("a shuffle of {elements} elements"))?;
        // Fisher and Yates's shuffle gives the order of the cycle.
        let mut cycle: Vec<usize> = (0..elements).collect();
        (1..elements)
            .for_each(|last| cycle.swap(last, (random.bits(last as u64) % (last as u64 + 1)) as usize));
        let steps = times.rem_euclid(elements as i64) as usize;
        Vectors::from_rows(self.shape.clone(), drop, |index, (), vector| {
            let source = self.row(index);
            for (from, to) in cycle.iter().zip(cycle[steps..].iter().chain(&cycle)) {
                (0..width).for_each(|part| vector[to * width + part] = source[from * width + part]);
            }
            Ok(())
        })
    }
}
