//! Between the transform of a real signal read as complex pairs and the signal's own spectrum.
//!
//! Each bin needs only itself and its mirror image, and the two directions differ in one sign.

use std::sync::Arc;

use num_complex::Complex64;
use pulp::{Simd, WithSimd};
use rayon::prelude::*;
use rustfft::FftDirection;

use super::grid::root;
use super::plans::cached;
use crate::simd::dispatch;

/// Pairs of bins in one task, and the longest table of roots.
const RUN: usize = 1 << 11;

pub(super) struct Mirror {
    /// The angle from one bin to the next, in turns.
    step: f64,
    roots: Vec<Complex64>,
}

impl Mirror {
    /// For a signal of `2 * half` samples.
    pub fn new(half: usize, direction: FftDirection) -> Arc<Self> {
        let count = half.div_ceil(2).min(RUN);
        cached((half, direction as usize), count, || {
            let step = if direction == FftDirection::Forward { -0.5 } else { 0.5 } / half as f64;
            Arc::new(Self { step, roots: (0..count).map(|bin| root(step * bin as f64)).collect() })
        })
    }

    /// Works on `half + 1` bins, and multiplies them by twice `scale`. Going forward, the last must repeat the first.
    pub fn exchange(&self, bins: &mut [Complex64], scale: f64) {
        let (low, rest) = bins.split_at_mut(bins.len() / 2);
        let (middle, high) = rest.split_at_mut(rest.len() - low.len());
        middle.iter_mut().for_each(|bin| *bin = bin.conj() * (2.0 * scale));
        let turn = Complex64::new(0.0, scale.copysign(self.step));
        if low.len() <= RUN {
            return dispatch(Exchange { low, high, roots: &self.roots, turn, scale });
        }
        low.par_chunks_mut(RUN).zip(high.par_rchunks_mut(RUN)).enumerate().for_each(|(run, (low, high))| {
            let turn = turn * root(self.step * (run * RUN) as f64);
            dispatch(Exchange { low, high, roots: &self.roots, turn, scale });
        });
    }
}

struct Exchange<'a> {
    low: &'a mut [Complex64],
    high: &'a mut [Complex64],
    roots: &'a [Complex64],
    turn: Complex64,
    scale: f64,
}

impl WithSimd for Exchange<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { low, high, roots, turn, scale } = self;
        let (roots, last_roots) = S::as_simd_c64s(&roots[..low.len()]);
        let (low, last_low) = S::as_mut_simd_c64s(low);
        let (first_high, high) = high.split_at_mut(last_low.len());
        let (turns, scales) = (simd.splat_c64s(turn), simd.splat_f64s(scale));
        for ((bin, mirror), &root) in
            low.iter_mut().zip(S::as_mut_simd_c64s(high).0.iter_mut().rev()).zip(roots)
        {
            let image = mirrored(simd, *mirror);
            let mut even = [simd.add_c64s(*bin, image)];
            for parts in S::as_mut_simd_f64s(bytemuck::cast_slice_mut(&mut even)).0 {
                *parts = simd.mul_f64s(*parts, scales);
            }
            let [even] = even;
            let odd = simd.mul_e_c64s(simd.sub_c64s(*bin, image), simd.mul_e_c64s(turns, root));
            (*bin, *mirror) = (simd.add_c64s(even, odd), mirrored(simd, simd.sub_c64s(even, odd)));
        }
        for ((bin, mirror), root) in last_low.iter_mut().zip(first_high.iter_mut().rev()).zip(last_roots) {
            let (even, odd) = ((*bin + mirror.conj()) * scale, (*bin - mirror.conj()) * (turn * root));
            (*bin, *mirror) = (even + odd, (even - odd).conj());
        }
    }
}

/// The conjugates of a vector's numbers, in the opposite order.
#[inline(always)]
fn mirrored<S: Simd>(simd: S, bins: S::c64s) -> S::c64s {
    let (bins, mut reversed) = ([bins], [bins]);
    let (from, to) = (bytemuck::cast_slice::<_, f64>(&bins), bytemuck::cast_slice_mut(&mut reversed));
    // Part by part, this compiles to one shuffle.
    for part in 0..2 * S::C64_LANES {
        to[part] = from[part ^ (2 * S::C64_LANES - 2)];
    }
    simd.conj_c64s(reversed[0])
}
