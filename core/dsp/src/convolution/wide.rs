//! Overlap-save by the unsorted transform, which is the quickest where eight doubles fit a register.
//!
//! Blocks are folded as in [`super::folded`]. This transform works modulo zᴺ − i by itself, so no point is turned.

use std::sync::Arc;

use holophone_base::Result;
use num_complex::Complex64;
use rayon::prelude::*;

use super::folded::{LONGEST_ROW, MANY_BLOCKS, OUTPUTS_PER_TASK, ensure_buffers};
use super::operand::{Arithmetic, Operand};
use crate::fft::cached;
use crate::simd::vectorised;
use crate::unsorted::{LANES, Line, SHORTEST, Transform};

/// The most points for which a block, the response and the plan stay in the last cache.
const LONGEST: usize = 1 << 18;
/// The samples that are fetched together, and put together if they cannot be borrowed.
const RUN: usize = 1 << 11;

/// How a convolution is cut into transforms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Blocks {
    points: usize,
    /// The outputs that each block gives.
    pub hop: usize,
    count: usize,
}

impl Blocks {
    /// None unless a block is longer than the kernel.
    pub fn of<T: Arithmetic>(points: usize, kernel: usize, outputs: usize) -> Option<Self> {
        let hop = (points * T::PER_POINT).checked_sub(kernel)? + 1;
        Some(Self { points, hop, count: outputs.div_ceil(hop) })
    }

    /// The cores cannot share a transform, so long ones are taken only if there are many.
    pub fn cheapest<T: Arithmetic>(kernel: usize, outputs: usize) -> Option<Self> {
        (SHORTEST.ilog2()..=LONGEST.ilog2())
            .filter_map(|power| Self::of::<T>(1 << power, kernel, outputs))
            .filter(|blocks| blocks.points <= LONGEST_ROW || blocks.count >= MANY_BLOCKS)
            .min_by(|a, b| a.cost().total_cmp(&b.cost()))
    }

    /// In nanoseconds on a typical core.
    pub fn cost(&self) -> f64 {
        const SETTING_UP: f64 = 5000.0;
        const PER_TRANSFORM: f64 = 50.0;
        let points = self.points as f64;
        // Each doubling beyond the second cache costs a pass through a slower one.
        let per_point = 0.5 + 0.1 * points.log2() + 0.5 * (points / LONGEST_ROW as f64).log2().max(0.0);
        SETTING_UP + (2 * self.count + 2) as f64 * (PER_TRANSFORM + points * per_point)
    }

    pub fn fill<T: Arithmetic>(
        &self,
        signal: Operand<T>,
        kernel: Operand<T>,
        start: usize,
        output: &mut [T],
    ) -> Result<()> {
        let (points, skip) = (self.points, kernel.len() - 1);
        let buffers = 2 + rayon::current_num_threads().min(self.count);
        ensure_buffers(buffers * points, [signal, kernel], output)?;
        let transform = cached((points, 0), points, || Arc::new(Transform::<f64>::new(points, 0.25)));
        let buffer = || vec![Line::default(); points / LANES];
        let mut response = buffer();
        load(kernel, 0, 1.0 / points as f64, &mut response);
        transform.forward(&mut response);
        let block = |lines: &mut Vec<Line<f64>>, (index, output): (usize, &mut [T])| {
            load(signal, (start + index * self.hop) as isize - skip as isize, 1.0, lines);
            transform.filter(lines, &response);
            let (early, late) = output.split_at_mut(points.saturating_sub(skip).min(output.len()));
            unload(lines, skip.min(points), early, Complex64::new);
            unload(lines, skip.saturating_sub(points), late, |_, im| im.into());
        };
        if self.count >= MANY_BLOCKS {
            // Each task touches a fresh buffer, so a core gets only a few.
            let share =
                OUTPUTS_PER_TASK.div_ceil(self.hop).max(self.count / (3 * rayon::current_num_threads()));
            output.par_chunks_mut(self.hop).enumerate().with_min_len(share).for_each_init(buffer, block);
        } else {
            let mut lines = buffer();
            output.chunks_mut(self.hop).enumerate().for_each(|item| block(&mut lines, item));
        }
        Ok(())
    }
}

/// Folds the block that begins at `start`.
fn load<T: Arithmetic>(signal: Operand<T>, start: isize, scale: f64, lines: &mut [Line<f64>]) {
    let (points, [mut spare, mut other]) = ((lines.len() * LANES) as isize, [Vec::new(), Vec::new()]);
    for (from, lines) in (start..).step_by(RUN).zip(lines.chunks_mut(RUN / LANES)) {
        let length = lines.len() * LANES;
        let first = signal.window(from, length, &mut spare);
        let second = if T::PER_POINT == 2 { signal.window(from + points, length, &mut other) } else { first };
        let runs = first.as_chunks::<LANES>().0.iter().zip(second.as_chunks::<LANES>().0);
        vectorised(
            #[inline(always)]
            || {
                for (line, (&first, &second)) in lines.iter_mut().zip(runs) {
                    let mut folded = Line::default();
                    for lane in 0..LANES {
                        let point = first[lane].fold(second[lane]) * scale;
                        (folded.re[lane], folded.im[lane]) = (point.re, point.im);
                    }
                    *line = folded;
                }
            },
        );
    }
}

/// Fills `output` from the point `from` on. `turned` brings the wanted sample of a point to its real part.
fn unload<T: Arithmetic>(
    lines: &[Line<f64>],
    from: usize,
    output: &mut [T],
    turned: impl Fn(f64, f64) -> Complex64,
) {
    let sample = |line: &Line<f64>, lane: usize| T::unfold(turned(line.re[lane], line.im[lane]));
    let (head, rest) = output.split_at_mut(output.len().min(from.next_multiple_of(LANES) - from));
    let ((whole, tail), later) = (rest.as_chunks_mut::<LANES>(), &lines[from.div_ceil(LANES)..]);
    for (point, place) in (from..).zip(head) {
        *place = sample(&lines[point / LANES], point % LANES);
    }
    for (lane, place) in tail.iter_mut().enumerate() {
        *place = sample(&later[whole.len()], lane);
    }
    vectorised(
        #[inline(always)]
        || {
            for (places, line) in whole.iter_mut().zip(later) {
                *places = std::array::from_fn(|lane| sample(line, lane));
            }
        },
    );
}
