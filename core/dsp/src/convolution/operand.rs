//! One side of a convolution, and the little that differs between real and complex samples.

use std::ops::{AddAssign, Mul, Range};

use num_complex::Complex64;

use crate::simd;

/// Public only as the seal of [`Sample`](super::Sample): nothing outside can name it.
pub trait Arithmetic: bytemuck::Pod + Default + AddAssign + Mul<Output = Self> + Send + Sync {
    /// How many samples one complex point of a transform carries.
    const PER_POINT: usize;
    /// The plain filter for this type: window, taps, output.
    const FILTER: fn(&[Self], &[Self], &mut [Self]);

    fn conjugate(self) -> Self;

    /// The point that carries `self` and, for real samples, its partner half a block later.
    fn fold(self, partner: Self) -> Complex64;

    /// The sample that [`fold`](Self::fold) put first.
    fn unfold(point: Complex64) -> Self;
}

impl Arithmetic for f64 {
    const PER_POINT: usize = 2;
    const FILTER: fn(&[Self], &[Self], &mut [Self]) = simd::filter_real;

    #[inline(always)]
    fn conjugate(self) -> Self {
        self
    }

    #[inline(always)]
    fn fold(self, partner: Self) -> Complex64 {
        Complex64::new(self, partner)
    }

    #[inline(always)]
    fn unfold(point: Complex64) -> Self {
        point.re
    }
}

impl Arithmetic for Complex64 {
    const PER_POINT: usize = 1;
    const FILTER: fn(&[Self], &[Self], &mut [Self]) = simd::filter_complex;

    #[inline(always)]
    fn conjugate(self) -> Self {
        self.conj()
    }

    #[inline(always)]
    fn fold(self, _: Self) -> Complex64 {
        self
    }

    #[inline(always)]
    fn unfold(point: Complex64) -> Self {
        point
    }
}

/// The one real number of a sample, or its two.
pub(super) fn parts<T: Arithmetic>(samples: &[T]) -> &[f64] {
    bytemuck::cast_slice(samples)
}

pub(super) fn is_finite<T: Arithmetic>(sample: T) -> bool {
    parts(&[sample]).iter().all(|part| part.is_finite())
}

/// Samples that are zero outside their span. A key is read backwards and conjugated, and so is never copied.
#[derive(Clone, Copy)]
pub(super) struct Operand<'a, T> {
    samples: &'a [T],
    mirrored: bool,
}

impl<'a, T: Arithmetic> Operand<'a, T> {
    pub fn plain(samples: &'a [T]) -> Self {
        Self { samples, mirrored: false }
    }

    pub fn mirrored(samples: &'a [T]) -> Self {
        Self { samples, mirrored: true }
    }

    pub fn len(self) -> usize {
        self.samples.len()
    }

    pub fn is_finite(self) -> bool {
        // No early exit, so that the loop is vectorised.
        parts(self.samples).iter().fold(true, |all, part| all & part.is_finite())
    }

    pub fn slice(self, range: Range<usize>) -> Self {
        let range = if self.mirrored { self.len() - range.end..self.len() - range.start } else { range };
        Self { samples: &self.samples[range], ..self }
    }

    /// `length` samples from `start` on, put together in `spare` unless they can be borrowed.
    pub fn window<'b>(self, start: isize, length: usize, spare: &'b mut Vec<T>) -> &'b [T]
    where
        'a: 'b,
    {
        let clip = |index: isize| index.clamp(0, self.len() as isize) as usize;
        let inside = self.slice(clip(start)..clip(start + length as isize)).samples;
        if inside.len() == length && !self.mirrored {
            return inside;
        }
        spare.clear();
        spare.resize(length.min(start.min(0).unsigned_abs()), T::default());
        if self.mirrored {
            spare.extend(inside.iter().rev().map(|sample| sample.conjugate()));
        } else {
            spare.extend_from_slice(inside);
        }
        spare.resize(length, T::default());
        spare
    }
}
