//! Convolution by the plain sum, for short kernels. Small whole numbers come out exact.

use rayon::prelude::*;

use super::operand::{Arithmetic, Operand};
use crate::dsp::simd::{filter_run, vectorised};

/// Outputs that are summed together in registers.
const WIDTH: usize = 32;
const OUTPUTS_PER_TASK: usize = 1 << 14;

/// In nanoseconds on a typical core.
pub(super) fn cost<T: Arithmetic>(taps: usize, outputs: usize) -> f64 {
    let per_product = if T::PER_POINT == 2 { 0.06 } else { 0.4 };
    per_product * taps as f64 * outputs.next_multiple_of(WIDTH) as f64
}

pub(super) fn fill<T: Arithmetic>(signal: Operand<T>, kernel: Operand<T>, start: usize, output: &mut [T]) {
    let mut spare = Vec::new();
    let taps = kernel.window(0, kernel.len(), &mut spare);
    let task = |(index, output): (usize, &mut [T])| {
        let first = (start + index * OUTPUTS_PER_TASK + 1) as isize - taps.len() as isize;
        let mut spare = Vec::new();
        let window = signal.window(first, taps.len() - 1 + output.len().next_multiple_of(WIDTH), &mut spare);
        vectorised!({
            for (index, run) in output.chunks_mut(WIDTH).enumerate() {
                let sums = filter_run::<T, WIDTH>(&window[index * WIDTH..], taps);
                run.copy_from_slice(&sums[..run.len()]);
            }
        });
    };
    if output.len() <= OUTPUTS_PER_TASK {
        task((0, output));
    } else {
        output.par_chunks_mut(OUTPUTS_PER_TASK).enumerate().for_each(task);
    }
}
