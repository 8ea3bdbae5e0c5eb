//! Slices seen as the processor's vectors.

use std::ops::{Deref, DerefMut};

use pulp::Simd;

/// The first `count` vectors of `values`.
#[inline(always)]
pub(super) fn vectors<S: Simd>(values: &[f64], count: usize) -> &[S::f64s] {
    &S::as_simd_f64s(values).0[..count]
}

#[inline(always)]
pub(super) fn vectors_mut<S: Simd>(values: &mut [f64], count: usize) -> &mut [S::f64s] {
    &mut S::as_mut_simd_f64s(values).0[..count]
}

/// Numbers that begin on a cache line, so that no vector of them straddles two.
pub(super) struct Aligned {
    storage: Vec<f64>,
    start: usize,
    length: usize,
}

impl Aligned {
    pub fn zeros(length: usize) -> Self {
        const LINE: usize = 64;
        let storage = vec![0.0; length + LINE / size_of::<f64>()];
        let start = storage.as_ptr().addr().wrapping_neg() % LINE / size_of::<f64>();
        Self { storage, start, length }
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.storage[self.start..][..self.length]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.storage[self.start..][..self.length]
    }
}
