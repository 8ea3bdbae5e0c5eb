//! Transforms down the columns of a matrix: a strip of them is gathered, transformed in the cache, and put back.

use bytemuck::cast_slice;
use ndarray::{ArrayView2, ArrayViewMut2, Axis};
use num_complex::Complex64;
use rayon::prelude::*;
use rustfft::Fft;

use super::scratch_for;
use crate::simd::prefetch;

/// Complex numbers in a cache line. Power-of-two strides are padded by one, or they all meet in one cache set.
pub const LINE: usize = 4;
/// The bytes of a matrix that are likely to be in the last cache.
const CACHED: usize = 8 << 20;
/// How many rows early a strip's part of a row is asked for. The processor does not foresee such long strides.
const AHEAD: usize = 12;

pub(super) fn transform_columns(plan: &dyn Fft<f64>, mut matrix: ArrayViewMut2<Complex64>, parallel: bool) {
    let strips = Strips::new(plan, matrix.ncols());
    let parts = matrix.axis_chunks_iter_mut(Axis(1), strips.width).collect();
    strips.for_each(parts, parallel, |strip, mut part: ArrayViewMut2<Complex64>| {
        strip.transform(part.view());
        strips.fill_rows(&mut part, |index, row| {
            row.iter_mut().zip(strip.columns()).for_each(|(bin, column)| *bin = column[index]);
        });
    });
}

/// Fills the `rows / 2 + 1` rows of `bins`. Two real columns are transformed as one complex one, and then told
/// apart by their symmetry.
pub(super) fn transform_real_columns(
    plan: &dyn Fft<f64>,
    samples: ArrayView2<f64>,
    mut bins: ArrayViewMut2<Complex64>,
    parallel: bool,
) {
    let strips = Strips::new(plan, samples.ncols().div_ceil(2));
    let (rows, width) = (samples.nrows(), 2 * strips.width);
    let parts = samples.axis_chunks_iter(Axis(1), width).zip(bins.axis_chunks_iter_mut(Axis(1), width));
    strips.for_each(parts.collect(), parallel, |strip, (samples, mut bins)| {
        strip.transform(samples);
        strips.fill_rows(&mut bins, |index, row| {
            let mirror = if index == 0 { 0 } else { rows - index };
            let apart = |column: &[Complex64]| {
                let (bin, image) = (column[index] * 0.5, column[mirror] * 0.5);
                [bin + image.conj(), Complex64::new(bin.im + image.im, image.re - bin.re)]
            };
            let (pairs, last) = row.as_chunks_mut();
            pairs.iter_mut().zip(strip.columns()).for_each(|(pair, column)| *pair = apart(column));
            if let [bin] = last {
                *bin = apart(&strip.points[pairs.len() * strips.pitch..])[0];
            }
        });
    });
}

/// How a matrix is cut into strips.
#[derive(Clone, Copy)]
struct Strips<'a> {
    plan: &'a dyn Fft<f64>,
    width: usize,
    /// From one gathered column to the next.
    pitch: usize,
    is_in_memory: bool,
}

impl<'a> Strips<'a> {
    fn new(plan: &'a dyn Fft<f64>, columns: usize) -> Self {
        let rows = plan.len();
        let is_in_memory = rows > AHEAD && rows * columns * size_of::<Complex64>() > CACHED;
        // A strip should stay in the second cache, but main memory is much quicker in longer runs.
        let points = if is_in_memory { 1 << 15 } else { 1 << 14 };
        let width = (points / rows).clamp(2 * LINE, 8 * LINE).max(1024 / rows).next_multiple_of(LINE);
        Self {
            plan,
            width: width.min(columns),
            pitch: if rows <= 64 { rows } else { rows + LINE },
            is_in_memory,
        }
    }

    fn for_each<Part: Send>(
        self,
        parts: Vec<Part>,
        parallel: bool,
        work: impl Fn(&mut Strip, Part) + Send + Sync,
    ) {
        let strip = || Strip {
            strips: self,
            points: vec![Complex64::ZERO; self.width * self.pitch],
            scratch: scratch_for(self.plan),
        };
        if parallel {
            // Each task touches a fresh buffer, so a core gets only a few.
            let share = parts.len() / (4 * rayon::current_num_threads());
            parts.into_par_iter().with_min_len(share).for_each_init(strip, work);
        } else {
            let mut strip = strip();
            parts.into_iter().for_each(|part| work(&mut strip, part));
        }
    }

    fn look_ahead<T>(self, row: &[T], stride: isize) {
        if self.is_in_memory {
            prefetch(row.as_ptr().wrapping_offset(AHEAD as isize * stride), row.len());
        }
    }

    fn fill_rows(self, part: &mut ArrayViewMut2<Complex64>, fill: impl Fn(usize, &mut [Complex64])) {
        let stride = part.stride_of(Axis(0));
        for (index, row) in part.outer_iter_mut().enumerate() {
            let row = row.into_slice().expect("rows are contiguous");
            self.look_ahead(row, stride);
            fill(index, row);
        }
    }
}

struct Strip<'a> {
    strips: Strips<'a>,
    points: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Strip<'_> {
    fn columns(&self) -> impl Iterator<Item = &[Complex64]> {
        self.points.chunks_exact(self.strips.pitch)
    }

    /// Gathers and transforms the columns of `part`. Reals are taken in pairs, and an odd one with zero.
    fn transform<T: bytemuck::Pod>(&mut self, part: ArrayView2<T>) {
        let Strips { plan, pitch, .. } = self.strips;
        let width = (part.ncols() * size_of::<T>()).div_ceil(size_of::<Complex64>());
        let points = &mut self.points[..width * pitch];
        for (index, row) in part.outer_iter().enumerate() {
            let row = row.to_slice().expect("rows are contiguous");
            self.strips.look_ahead(row, part.stride_of(Axis(0)));
            let (pairs, last) = cast_slice(row).as_chunks();
            for (column, &[re, im]) in points.chunks_exact_mut(pitch).zip(pairs) {
                column[index] = Complex64::new(re, im);
            }
            if let [sample] = last {
                points[pairs.len() * pitch + index] = sample.into();
            }
        }
        if pitch == plan.len() {
            plan.process_with_scratch(points, &mut self.scratch);
        } else {
            for column in points.chunks_exact_mut(pitch) {
                plan.process_with_scratch(&mut column[..plan.len()], &mut self.scratch);
            }
        }
    }
}
