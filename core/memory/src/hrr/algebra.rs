//! Binding, unbinding, powers, sums and similarity.

use holophone_base::{Error, Result, error};
use holophone_dsp::circular::Circular;
use holophone_dsp::fft::Transforms;
use num_complex::Complex64;
use rayon::prelude::*;

use super::cosine::{cosine, measured, unit_scale};
use super::pairing::Pairing;
use super::{TASK, Vectors, ensure_room};

/// A bin this small beside the length of its vector holds only rounding.
pub(super) const EMPTY_BIN: f64 = 1e-14;

impl Vectors<'_> {
    /// Circular convolution.
    pub fn bind(&self, other: &Vectors) -> Result<Vectors<'static>> {
        self.combine(other, Circular::new, |circular, a, b, vector| {
            circular.convolve(a, b, vector);
            Ok(())
        })
    }

    /// Circular correlation with `key`: the inverse of [`Self::bind`] for a unitary key, and a noisy one otherwise.
    pub fn unbind(&self, key: &Vectors) -> Result<Vectors<'static>> {
        let scratch = |dim| (Circular::new(dim), vec![0.0; dim]);
        self.combine(key, scratch, |(circular, reversed), bound, key, vector| {
            reversed.copy_from_slice(key);
            reversed[1..].reverse();
            circular.convolve(bound, reversed, vector);
            Ok(())
        })
    }

    /// Division by the spectrum of `key`, which must have no zero: exact for one binding, but noisy for a bundle.
    pub fn unbind_exactly(&self, key: &Vectors) -> Result<Vectors<'static>> {
        let scratch = |dim| [Transforms::new(dim), Transforms::new(dim)];
        self.combine(key, scratch, |[first, second], bound, key, vector| {
            let scale = unit_scale(key);
            for (bin, key) in first.spectrum_of(bound).iter_mut().zip(&*second.spectrum_of(key)) {
                if (key * scale).norm_sqr() <= EMPTY_BIN * EMPTY_BIN {
                    return Err(no_inverse().with_hint("unbind without `exact`"));
                }
                *bin = *bin * scale / (key * scale);
            }
            first.scaled_inverse(vector);
            Ok(())
        })
    }

    /// Has `write` make a vector from each pair.
    fn combine<Scratch>(
        &self,
        other: &Vectors,
        scratch: fn(usize) -> Scratch,
        write: impl Fn(&mut Scratch, &[f64], &[f64], &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Vectors<'static>> {
        self.ensure_same_dim(other)?;
        let pairing = Pairing::new(self.leading(), other.leading())?;
        Vectors::from_rows(pairing.shape_with(self.dim()), scratch, |index, scratch, vector| {
            let [left, right] = pairing.sources(index);
            write(scratch, self.row(left), other.row(right), vector)
        })
    }

    /// Each vector bound to itself `exponent` times, by raising its spectrum to that power.
    ///
    /// A fractional power is complex if the bin at 0 or at half the dimension is negative; its real part is given.
    pub fn power(&self, exponent: f64) -> Result<Vectors<'static>> {
        self.powers(&[], &[exponent])
    }

    /// [`Self::power`] for an array of exponents, whose `shape` broadcasts with the leading axes.
    #[doc(hidden)]
    pub fn powers(&self, shape: &[usize], exponents: &[f64]) -> Result<Vectors<'static>> {
        if let Some(exponent) = exponents.iter().find(|exponent| !exponent.is_finite()) {
            return Err(error!("the exponent must be finite, not {exponent}").at("exponent"));
        }
        let pairing = Pairing::new(self.leading(), shape)?;
        Vectors::from_rows(pairing.shape_with(self.dim()), Transforms::new, |index, transforms, vector| {
            let [base, exponent] = pairing.sources(index);
            let (scale, exponent) = (unit_scale(self.row(base)), exponents[exponent]);
            for bin in transforms.spectrum_of(self.row(base)) {
                let (size, phase) = bin.to_polar();
                if exponent < 0.0 && size * scale <= EMPTY_BIN {
                    return Err(no_inverse().with_hint("only powers from 0 up exist for it"));
                }
                *bin = Complex64::from_polar(size.powf(exponent), phase * exponent);
            }
            transforms.scaled_inverse(vector);
            Ok(())
        })
    }

    /// Whether all powers of all the vectors are real.
    #[doc(hidden)]
    pub fn has_real_powers(&self) -> bool {
        self.values.chunks_exact(self.dim()).all(|vector| {
            let [even, odd] = [0, 1].map(|first| vector.iter().skip(first).step_by(2).sum::<f64>());
            let lowest = if self.dim().is_multiple_of(2) { even - odd.abs() } else { even + odd };
            lowest.is_nan() || lowest * unit_scale(vector) >= -EMPTY_BIN
        })
    }

    /// The sum along one of the leading axes.
    pub fn bundle(&self, axis: usize) -> Result<Vectors<'static>> {
        let Some(&terms) = self.leading().get(axis) else {
            return Err(error!("vectors of shape {:?} cannot be summed along axis {axis}", self.shape)
                .with_hint("the last axis runs along each vector; choose one before it"));
        };
        let mut shape = self.shape.clone();
        shape.remove(axis);
        ensure_room(&shape)?;
        let (mut sums, run) =
            (vec![0.0; shape.iter().product()], shape[axis..].iter().product::<usize>().max(1));
        for (index, term) in self.values.chunks_exact(run).enumerate() {
            sums[index / terms * run..].iter_mut().zip(term).for_each(|(sum, value)| *sum += value);
        }
        Vectors::new(&shape, sums)
    }

    /// The cosine of the angle within each pair, in row-major order. It is 0 where either vector is zero.
    pub fn similarity(&self, other: &Vectors) -> Result<Vec<f64>> {
        self.shaped_similarity(other).map(|(_, cosines)| cosines)
    }

    #[doc(hidden)]
    pub fn shaped_similarity(&self, other: &Vectors) -> Result<(Vec<usize>, Vec<f64>)> {
        self.ensure_same_dim(other)?;
        let pairing = Pairing::new(self.leading(), other.leading())?;
        let pairs = (0..pairing.count()).into_par_iter().with_min_len(TASK.div_ceil(self.dim()));
        let cosines = pairs
            .map(|index| pairing.sources(index))
            .map(|[left, right]| cosine(measured(self.row(left)), measured(other.row(right))))
            .collect();
        Ok((pairing.shape, cosines))
    }
}

fn no_inverse() -> Error {
    error!("the vector has no inverse: its spectrum has a zero")
}
