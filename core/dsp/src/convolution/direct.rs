//! Convolution by the plain sum, for short kernels. Small whole numbers come out exact.

use rayon::prelude::*;

use super::operand::{Arithmetic, Operand};
use crate::simd::RUN;

const OUTPUTS_PER_TASK: usize = 1 << 14;

/// In nanoseconds on a typical core.
pub(super) fn cost<T: Arithmetic>(taps: usize, outputs: usize) -> f64 {
    let per_product = if T::PER_POINT == 2 { 0.06 } else { 0.4 };
    per_product * taps as f64 * outputs.next_multiple_of(RUN) as f64
}

pub(super) fn fill<T: Arithmetic>(signal: Operand<T>, kernel: Operand<T>, start: usize, output: &mut [T]) {
    let mut spare = Vec::new();
    let taps = kernel.window(0, kernel.len(), &mut spare);
    let task = |(index, output): (usize, &mut [T])| {
        let first = (start + index * OUTPUTS_PER_TASK + 1) as isize - taps.len() as isize;
        let mut spare = Vec::new();
        let window = signal.window(first, taps.len() - 1 + output.len().next_multiple_of(RUN), &mut spare);
        let (runs, rest) = output.split_at_mut(output.len() / RUN * RUN);
        T::FILTER(window, taps, runs);
        if !rest.is_empty() {
            let mut last = [T::default(); RUN];
            T::FILTER(&window[runs.len()..], taps, &mut last);
            rest.copy_from_slice(&last[..rest.len()]);
        }
    };
    if output.len() <= OUTPUTS_PER_TASK {
        task((0, output));
    } else {
        output.par_chunks_mut(OUTPUTS_PER_TASK).enumerate().for_each(task);
    }
}
