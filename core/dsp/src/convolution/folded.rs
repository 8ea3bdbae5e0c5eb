//! Convolution by transforms, whole or block by block (overlap-save).
//!
//! A real block of 2N samples is folded into N complex points, its first half as their real parts and its
//! second as their imaginary ones, and point n is turned by n/N of a right angle. That reduces the block, as a
//! polynomial, modulo zᴺ − i, so a product of such spectra is a convolution that wraps round after 2N samples.
//! It costs what a real transform does, with no pass to untangle the bins and no need to put them in order.

use std::ops::Range;
use std::sync::Arc;

use holophone_base::Result;
use holophone_base::limits::ensure_room;
use num_complex::Complex64;
use rayon::prelude::*;
use rustfft::FftDirection::{Forward, Inverse};

use super::operand::{Arithmetic, Operand};
use crate::buffer::zeros;
use crate::fft::grid::{Grid, root};
use crate::fft::{LINE, fast_length, scratch_for};
use crate::simd::{multiply, vectorised};

/// A transform of up to this many points is done in one piece.
pub(super) const LONGEST_ROW: usize = 1 << 14;
const USUAL_ROW: usize = 1 << 12;
/// With fewer blocks than this, the cores share each transform rather than the blocks.
pub(super) const MANY_BLOCKS: usize = 8;
/// A task takes blocks until it has this many outputs.
pub(super) const OUTPUTS_PER_TASK: usize = 1 << 16;

/// How a convolution is cut into transforms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Blocks {
    pub rows: usize,
    pub columns: usize,
    /// The outputs that each block gives.
    pub hop: usize,
    /// The index in each block of the first of them.
    pub skip: usize,
    pub count: usize,
}

impl Blocks {
    pub fn cheapest<T: Arithmetic>(signal: usize, kernel: usize, wanted: Range<usize>) -> Self {
        // What wraps round in one transform of everything need only miss the wanted outputs.
        let samples = wanted.end.max(signal + kernel - 1 - wanted.start);
        let (rows, columns) = shape(samples.div_ceil(T::PER_POINT));
        let whole = Self { rows, columns, hop: wanted.len(), skip: wanted.start, count: 1 };
        let sizes = (7..usize::BITS - 2).map(|power| 1usize << power);
        sizes
            .take_while(|&points| points < rows * columns)
            .filter(|&points| points * T::PER_POINT > kernel)
            .map(|points| {
                let (rows, columns) = shape(points);
                let hop = points * T::PER_POINT - (kernel - 1);
                Self { rows, columns, hop, skip: kernel - 1, count: wanted.len().div_ceil(hop) }
            })
            .fold(whole, |best, other| if other.cost() < best.cost() { other } else { best })
    }

    /// In nanoseconds on a typical core.
    pub fn cost(&self) -> f64 {
        const SETTING_UP: f64 = 5000.0;
        const PER_TRANSFORM: f64 = 100.0;
        let points = (self.rows * self.columns) as f64;
        let passes = if self.rows > 1 { 2.5 } else { 0.5 };
        SETTING_UP + (2 * self.count + 1) as f64 * (PER_TRANSFORM + points * (passes + 0.25 * points.log2()))
    }

    pub fn fill<T: Arithmetic>(
        &self,
        signal: Operand<T>,
        kernel: Operand<T>,
        start: usize,
        output: &mut [T],
    ) -> Result<()> {
        let across_blocks = self.count >= MANY_BLOCKS;
        let buffers = 1 + if across_blocks { rayon::current_num_threads().min(self.count) } else { 1 };
        ensure_buffers(buffers * self.rows * self.columns, [signal, kernel], output)?;
        let shared = Folding::new(self.rows, self.columns);
        let response = shared.spectrum(kernel);
        let each = Folding { grid: shared.grid, parallel: shared.parallel && !across_blocks };
        let block = |points: &mut Vec<Complex64>, (index, output): (usize, &mut [T])| {
            let from = (start + index * self.hop) as isize - self.skip as isize;
            each.filter_block(signal, from, &response, points, self.skip, output);
        };
        if across_blocks {
            let blocks = output.par_chunks_mut(self.hop).enumerate();
            blocks.with_min_len(OUTPUTS_PER_TASK.div_ceil(self.hop)).for_each_init(|| each.buffer(), block);
        } else {
            let mut points = each.buffer();
            output.chunks_mut(self.hop).enumerate().for_each(|item| block(&mut points, item));
        }
        Ok(())
    }
}

/// Refuses a convolution that has no room for so many `points` of transforms, and for its untouched output.
pub(super) fn ensure_buffers<T: Arithmetic>(
    points: usize,
    [signal, kernel]: [Operand<T>; 2],
    output: &[T],
) -> Result<()> {
    ensure_room(points as f64 * size_of::<Complex64>() as f64 + size_of_val(output) as f64, || {
        format!("a convolution of {} by {} samples", signal.len(), kernel.len())
    })
}

/// The rows and columns of a fast transform of at least `points`.
pub(super) fn shape(points: usize) -> (usize, usize) {
    if points <= LONGEST_ROW {
        return (1, fast_length(points.div_ceil(8)) * 8);
    }
    let columns = points.isqrt().next_power_of_two().max(USUAL_ROW);
    (fast_length(points.div_ceil(columns)), columns)
}

/// The steps of filtering by folded transforms of one shape.
pub(super) struct Folding {
    grid: Arc<Grid>,
    parallel: bool,
}

impl Folding {
    pub fn new(rows: usize, columns: usize) -> Self {
        Self { grid: Grid::new(rows, columns, true), parallel: rows > 1 }
    }

    /// Filters the block that begins at `start`, in the buffer `points`, and keeps its samples from `skip` on.
    pub fn filter_block<T: Arithmetic>(
        &self,
        signal: Operand<T>,
        start: isize,
        response: &[Complex64],
        points: &mut [Complex64],
        skip: usize,
        output: &mut [T],
    ) {
        self.load(signal, start, points);
        self.filter(points, response);
        self.unload(points, skip, output);
    }

    fn pitch(&self) -> usize {
        self.grid.columns + LINE
    }

    pub fn buffer(&self) -> Vec<Complex64> {
        zeros(self.grid.rows * self.pitch())
    }

    /// The share of the right angle that belongs to a row. The grid adds that of each column.
    fn turn(&self, row: usize) -> Complex64 {
        root(0.25 * row as f64 / self.grid.rows as f64)
    }

    fn for_each_run<T: Send, Spare>(
        &self,
        values: &mut [T],
        run: usize,
        spare: impl Fn() -> Spare + Send + Sync,
        work: impl Fn(&mut Spare, (usize, &mut [T])) + Send + Sync,
    ) {
        if self.parallel {
            values.par_chunks_mut(run).enumerate().for_each_init(spare, work);
        } else {
            let mut spare = spare();
            values.chunks_mut(run).enumerate().for_each(|item| work(&mut spare, item));
        }
    }

    /// Folds the block that begins at `start`, and transforms its columns.
    fn load<T: Arithmetic>(&self, signal: Operand<T>, start: isize, points: &mut [Complex64]) {
        let (columns, half) = (self.grid.columns, self.grid.points() as isize);
        self.for_each_run(points, self.pitch(), <[Vec<T>; 2]>::default, |[spare, other], (index, row)| {
            let from = start + (index * columns) as isize;
            let first = signal.window(from, columns, spare);
            let second = if T::PER_POINT == 2 { signal.window(from + half, columns, other) } else { first };
            let turn = self.turn(index);
            vectorised(
                #[inline(always)]
                || {
                    for (point, (&first, &second)) in row.iter_mut().zip(first.iter().zip(second)) {
                        *point = first.fold(second) * turn;
                    }
                },
            );
        });
        self.grid.transform_columns(points, Forward, self.parallel);
    }

    pub fn spectrum<T: Arithmetic>(&self, kernel: Operand<T>) -> Vec<Complex64> {
        let mut points = self.buffer();
        self.load(kernel, 0, &mut points);
        let plan = self.grid.row_plan(Forward);
        self.for_each_run(
            &mut points,
            self.pitch(),
            || scratch_for(plan),
            |scratch, (index, row)| {
                let row = &mut row[..self.grid.columns];
                self.grid.twiddle(index, row, Forward);
                plan.process_with_scratch(row, scratch);
            },
        );
        points
    }

    /// Takes each row to its bins, through the response and back, while it is in the cache.
    fn filter(&self, points: &mut [Complex64], response: &[Complex64]) {
        let (forward, inverse) = (self.grid.row_plan(Forward), self.grid.row_plan(Inverse));
        let scale = 1.0 / self.grid.points() as f64;
        self.for_each_run(
            points,
            self.pitch(),
            || scratch_for(forward),
            |scratch, (index, row)| {
                let row = &mut row[..self.grid.columns];
                self.grid.twiddle(index, row, Forward);
                forward.process_with_scratch(row, scratch);
                multiply(row, &response[index * self.pitch()..][..row.len()], scale);
                inverse.process_with_scratch(row, scratch);
                self.grid.twiddle(index, row, Inverse);
            },
        );
    }

    /// Undoes [`load`](Self::load), for the samples from `skip` on.
    fn unload<T: Arithmetic>(&self, points: &mut [Complex64], skip: usize, output: &mut [T]) {
        self.grid.transform_columns(points, Inverse, self.parallel);
        let (rows, columns) = (self.grid.rows, self.grid.columns);
        // The second half of a real block counts as further rows: their turn brings the imaginary parts round.
        let unfold = |from: usize, output: &mut [T]| {
            let row = from / columns;
            let turn = self.turn(row).conj();
            let points = &points[row % rows * self.pitch() + from % columns..];
            vectorised(
                #[inline(always)]
                || {
                    for (sample, point) in output.iter_mut().zip(points) {
                        *sample = T::unfold(point * turn);
                    }
                },
            );
        };
        let (head, rest) = output.split_at_mut(output.len().min(columns - skip % columns));
        unfold(skip, head);
        self.for_each_run(
            rest,
            columns,
            || (),
            |(), (index, run)| unfold(skip + head.len() + index * columns, run),
        );
    }
}
