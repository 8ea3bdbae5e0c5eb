//! Transforms of many rows, on all cores and with NumPy's scaling.
//!
//! Each row is transformed where it will lie in the result, with one plan and one scratch for a whole task.

use bytemuck::{Pod, cast_slice_mut};
use num_complex::Complex64;
use rayon::prelude::*;
use rustfft::FftDirection::{self, Forward, Inverse};

use super::mirror::Mirror;
use super::{
    LONG, Transforms, complex_plan, real_forward_into, real_inverse_into, scratch_for, transform_into,
};
use crate::buffer::zeros;

/// The elements in a task: enough to repay handing it to another core.
pub(super) const TASK: usize = 1 << 14;

/// Rows that lie end to end, and the length to which each is cut or padded with zeros. Neither is 0.
#[derive(Clone, Copy)]
pub struct Batch<'a, T> {
    /// All the rows.
    pub values: &'a [T],
    /// The elements in each.
    pub width: usize,
    /// The points of the transform.
    pub length: usize,
}

impl<T: Pod + Sync> Batch<'_, T> {
    /// Has `write` turn each row into one of `width` elements.
    fn map<U: Pod + Send, Scratch>(
        self,
        width: usize,
        scratch: impl Fn() -> Scratch + Sync,
        write: impl Fn(&mut Scratch, &[T], &mut [U]) + Sync,
    ) -> Vec<U> {
        let (mut result, rows) = (zeros(self.values.len() / self.width * width), TASK.div_ceil(width));
        let task = |scratch: &mut Scratch, (from, to): (&[T], &mut [U])| {
            from.chunks(self.width).zip(to.chunks_mut(width)).for_each(|(from, to)| write(scratch, from, to));
        };
        if result.len() <= rows * width {
            task(&mut scratch(), (self.values, &mut result));
        } else {
            let tasks = self.values.par_chunks(rows * self.width).zip(result.par_chunks_mut(rows * width));
            tasks.for_each_init(&scratch, task);
        }
        result
    }
}

fn copy_padded<T: Pod>(from: &[T], to: &mut [T]) {
    let (kept, padding) = to.split_at_mut(from.len().min(to.len()));
    kept.copy_from_slice(&from[..kept.len()]);
    padding.fill(T::zeroed());
}

/// Sets the bins above half the rate to the conjugates of those below it in `source`.
#[inline(always)]
pub(super) fn reflect(source: &[Complex64], upper: &mut [Complex64]) {
    upper.iter_mut().rev().zip(&source[1..]).for_each(|(bin, source)| *bin = source.conj());
}

impl Batch<'_, f64> {
    /// The `length / 2 + 1` bins of each row.
    pub fn half_spectra(self) -> Vec<Complex64> {
        self.real_forward(self.length / 2 + 1, |_| {})
    }

    /// All `length` bins of each row.
    pub fn spectra(self) -> Vec<Complex64> {
        self.real_forward(self.length, |bins| {
            let (lower, upper) = bins.split_at_mut(self.length / 2 + 1);
            reflect(lower, upper);
        })
    }

    /// Writes each half spectrum at the start of a row of `width`, and hands that row to `finish`.
    fn real_forward(self, width: usize, finish: impl Fn(&mut [Complex64]) + Sync) -> Vec<Complex64> {
        let (length, half) = (self.length, self.length / 2);
        if length >= LONG {
            let write = |(): &mut (), row: &[f64], bins: &mut [Complex64]| {
                real_forward_into(row, length, &mut bins[..=half]);
                finish(bins);
            };
            return self.map(width, || (), write);
        }
        if length % 2 == 1 {
            let write = |transforms: &mut Transforms, row: &[f64], bins: &mut [Complex64]| {
                copy_padded(row, &mut transforms.samples);
                bins[..=half].copy_from_slice(transforms.forward());
                finish(bins);
            };
            return self.map(width, || Transforms::new(length), write);
        }
        let (plan, mirror) = (complex_plan(half, Forward), Mirror::new(half, Forward));
        let write = |scratch: &mut Vec<Complex64>, row: &[f64], bins: &mut [Complex64]| {
            copy_padded(row, cast_slice_mut(&mut bins[..half]));
            plan.process_with_scratch(&mut bins[..half], scratch);
            bins[half] = bins[0];
            mirror.exchange(&mut bins[..=half], 0.5);
            (bins[0].im, bins[half].im) = (0.0, 0.0);
            finish(bins);
        };
        self.map(width, || scratch_for(plan.as_ref()), write)
    }
}

impl Batch<'_, Complex64> {
    /// The transform of each row.
    pub fn transform(self, direction: FftDirection) -> Vec<Complex64> {
        self.complex(direction, self.length)
    }

    /// An inverse transform is divided by `points`.
    pub(super) fn complex(self, direction: FftDirection, points: usize) -> Vec<Complex64> {
        let plan = (self.length < LONG).then(|| complex_plan(self.length, direction));
        let write = |scratch: &mut Vec<Complex64>, row: &[Complex64], bins: &mut [Complex64]| {
            if let Some(plan) = &plan {
                copy_padded(row, bins);
                plan.process_with_scratch(bins, scratch);
            } else {
                transform_into(row, bins, direction);
            }
            if direction == Inverse {
                bins.iter_mut().for_each(|bin| *bin /= points as f64);
            }
        };
        self.map(self.length, || plan.as_deref().map_or_else(Vec::new, scratch_for), write)
    }

    /// The real signals of `length` samples whose half spectra these rows are.
    pub fn real_signals(self) -> Vec<f64> {
        let (length, half) = (self.length, self.length / 2);
        if length >= LONG {
            let write = |(): &mut (), row: &[Complex64], samples: &mut [f64]| {
                real_inverse_into(&mut super::padded(row, half + 1), samples);
            };
            return self.map(length, || (), write);
        }
        if length % 2 == 1 {
            let write = |transforms: &mut Transforms, row: &[Complex64], samples: &mut [f64]| {
                copy_padded(row, &mut transforms.bins);
                transforms.scaled_inverse(samples);
            };
            return self.map(length, || Transforms::new(length), write);
        }
        let (plan, mirror) = (complex_plan(half, Inverse), Mirror::new(half, Inverse));
        let write = |[bins, scratch]: &mut [Vec<Complex64>; 2], row: &[Complex64], samples: &mut [f64]| {
            copy_padded(row, bins);
            (bins[0].im, bins[half].im) = (0.0, 0.0);
            mirror.exchange(bins, 1.0 / length as f64);
            plan.process_outofplace_with_scratch(&mut bins[..half], cast_slice_mut(samples), scratch);
        };
        self.map(length, || [half + 1, plan.get_outofplace_scratch_len()].map(zeros), write)
    }
}
