//! Circular convolution of real vectors of one length, many times over, in buffers that are allocated once.

mod halving;
mod packed;

use halving::Halving;
use packed::Packed;

use crate::fft::Transforms;
use crate::unsorted::has_wide_doubles;

pub struct Circular(Method);

enum Method {
    Halving(Halving),
    Even(Packed),
    Odd([Transforms; 2]),
}

impl Circular {
    /// `length` is not 0.
    pub fn new(length: usize) -> Self {
        Self(if length.is_power_of_two() && halving::LENGTHS.contains(&length) && has_wide_doubles() {
            Method::Halving(Halving::new(length))
        } else if length.is_multiple_of(2) {
            Method::Even(Packed::new(length / 2))
        } else {
            Method::Odd([Transforms::new(length), Transforms::new(length)])
        })
    }

    /// All three have the length given to [`Self::new`].
    pub fn convolve(&mut self, a: &[f64], b: &[f64], output: &mut [f64]) {
        match &mut self.0 {
            Method::Halving(halving) => halving.convolve([a, b], output),
            Method::Even(packed) => {
                packed.convolve([a, b].map(bytemuck::cast_slice), bytemuck::cast_slice_mut(output))
            }
            Method::Odd([first, second]) => {
                let bins = first.spectrum_of(a).iter_mut().zip(second.spectrum_of(b));
                bins.for_each(|(bin, other)| *bin *= *other);
                first.scaled_inverse(output);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, noise, on_each_instruction_set};

    /// The plain sum, at every `step`th place.
    fn plain(a: &[f64], b: &[f64], step: usize) -> Vec<f64> {
        let length = a.len();
        let sum = |place: usize| (0..length).map(|term| a[term] * b[(length + place - term) % length]).sum();
        (0..length).step_by(step).map(sum).collect()
    }

    #[test]
    fn every_method_equals_the_plain_sum_and_forgets_the_last_call() {
        for length in [1, 2, 3, 6, 97, 250].into_iter().chain((7..=17).map(|power| 1 << power)) {
            let (a, b, step) = (noise(length, 1), noise(length, 2), (length / 64) | 1);
            let expected = plain(&a, &b, step);
            on_each_instruction_set(|| {
                let is_halved = length.is_power_of_two() && halving::LENGTHS.contains(&length);
                let forced = is_halved.then(|| Circular(Method::Halving(Halving::new(length))));
                for mut circular in forced.into_iter().chain([Circular::new(length)]) {
                    let mut output = vec![0.0; length];
                    circular.convolve(&vec![f64::NAN; length], &b, &mut output);
                    assert!(output.iter().all(|value| value.is_nan()));
                    circular.convolve(&a, &b, &mut output);
                    assert_close(&output.into_iter().step_by(step).collect::<Vec<_>>(), &expected, 1e-13);
                }
            });
        }
    }
}
