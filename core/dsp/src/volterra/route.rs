//! Chooses between the time and frequency domains, and shares the work among the cores.
//!
//! Above order 2, the entries with a given last lag form a kernel of one order less. Long kernels are peeled so
//! until what is left is of order 2 and can be transformed.

use std::ops::Range;

use holophone_base::Result;
use holophone_base::limits::ensure_numbers;
use rayon::prelude::*;

use super::direct;
use super::direct::{Products, Weights};
use super::input::Input;
use super::packing::Shape;
use super::spectral::Blocks;
use crate::{convolve_range, correlate_lags};

/// The lags past which the frequency domain was measured to be the faster, at order 2 and above it.
const SPECTRAL_LAGS: usize = 32;
const PEELED_LAGS: usize = 48;
/// Fewer samples than this do not repay the transform of the kernel.
const SPECTRAL_SAMPLES: usize = 2048;
/// A task has at least about this many multiplications, and there are at most so many tasks.
const TASK_WORK: f64 = 4e6;
const MAX_TASKS: usize = 16;
/// The numbers that all tasks together may hold in partial sums, as long as there are two tasks.
const PARTIAL_SUMS: usize = 1 << 20;

#[derive(Clone, Copy, Debug)]
pub(super) enum Route {
    Cheapest,
    /// The time domain for kernels of up to so many lags, whatever the cost.
    #[cfg(test)]
    DirectUpTo(usize),
}

impl Route {
    /// How many of a kernel's lags to treat in the time domain. Order 2 is not split.
    fn direct_lags(self, shape: Shape, samples: usize) -> usize {
        let limit = match self {
            Self::Cheapest if samples < SPECTRAL_SAMPLES => usize::MAX,
            Self::Cheapest if shape.order == 2 => SPECTRAL_LAGS,
            Self::Cheapest => PEELED_LAGS,
            #[cfg(test)]
            Self::DirectUpTo(lags) => lags,
        };
        if shape.order == 2 && shape.lags > limit { 0 } else { shape.lags.min(limit) }
    }

    /// Adds the output of a kernel to `y`.
    pub fn filter(self, shape: Shape, coefficients: &[f64], x: Input, y: &mut [f64]) -> Result<()> {
        let shape = within_reach(shape, x, y.len());
        let coefficients = &coefficients[..shape.distinct()];
        if y.is_empty() || coefficients.iter().all(|&coefficient| coefficient == 0.0) {
            return Ok(());
        }
        match shape.order {
            0 => y.iter_mut().for_each(|sample| *sample += coefficients[0]),
            _ if x.samples.is_empty() => {}
            1 => {
                let output = convolve_range(x.samples, coefficients, x.lead..x.lead + y.len() as isize)?;
                y.iter_mut().zip(output).for_each(|(sum, sample)| *sum += sample);
            }
            _ => self.filter_products(shape, coefficients, x, y)?,
        }
        Ok(())
    }

    fn filter_products(self, shape: Shape, coefficients: &[f64], x: Input, y: &mut [f64]) -> Result<()> {
        let near = shape.with_lags(self.direct_lags(shape, y.len()));
        let length = task_length(y.len(), shape, 0);
        if near.lags > 0 {
            let weights = Weights::new(near, coefficients);
            y.par_chunks_mut(length).enumerate().try_for_each(|(task, y)| {
                Products::new(near)
                    .map(|mut products| weights.filter(&mut products, x.advanced(task * length), y))
            })?;
        } else if shape.order == 2 {
            let blocks = Blocks::new(shape.lags)?;
            let response = blocks.response(coefficients);
            let tasks = y.par_chunks_mut(length).enumerate();
            tasks.for_each(|(task, y)| blocks.filter(&response, x.advanced(task * length), y));
            return Ok(());
        }
        let (mut inner, mut delayed) = scratch(shape, near, y.len()).map(|zeros| (zeros.clone(), zeros))?;
        for lag in near.lags..shape.lags {
            let (entries, slab) = shape.slab(lag);
            inner.fill(0.0);
            self.filter(slab, &coefficients[entries], x, &mut inner)?;
            x.delayed(lag).copy_to(&mut delayed);
            y.iter_mut().zip(inner.iter().zip(&delayed)).for_each(|(sum, (inner, x))| *sum += inner * x);
        }
        Ok(())
    }

    /// Σₜ y[t]·x[t−τ₁]⋯x[t−τₙ] for each distinct entry.
    pub fn correlate(self, shape: Shape, y: &[f64], x: Input) -> Result<Vec<f64>> {
        let reached = within_reach(shape, x, y.len());
        let mut sums = match shape.order {
            0 => vec![y.chunks(1024).map(|chunk| chunk.iter().sum::<f64>()).sum()],
            _ if y.is_empty() || x.samples.is_empty() || reached.lags == 0 => Vec::new(),
            1 => correlate_lags(y, x.samples, -x.lead..reached.lags as isize - x.lead)?,
            _ => self.correlate_products(reached, y, x)?,
        };
        sums.resize(shape.distinct(), 0.0);
        Ok(sums)
    }

    fn correlate_products(self, shape: Shape, y: &[f64], x: Input) -> Result<Vec<f64>> {
        let near = shape.with_lags(self.direct_lags(shape, y.len()));
        let mut sums = vec![0.0; near.distinct()];
        if near.lags > 0 {
            let parts = in_tasks(y.len(), task_length(y.len(), near, sums.len()), |times| {
                direct::correlate(near, &y[times.clone()], x.advanced(times.start))
            });
            for part in parts {
                sums.iter_mut().zip(part?).for_each(|(sum, term)| *sum += term);
            }
        } else if shape.order == 2 {
            let blocks = Blocks::new(shape.lags)?;
            let mut parts = in_tasks(y.len(), task_length(y.len(), shape, blocks.numbers()), |times| {
                blocks.cross_spectrum(&y[times.clone()], x.advanced(times.start))
            });
            let mut table = parts.remove(0);
            parts.into_iter().for_each(|part| table.add(&part));
            return Ok(blocks.correlation(&table));
        }
        let mut weighted = scratch(shape, near, y.len())?;
        for lag in near.lags..shape.lags {
            x.delayed(lag).copy_to(&mut weighted);
            weighted.iter_mut().zip(y).for_each(|(product, y)| *product *= y);
            sums.extend(self.correlate(shape.slab(lag).1, &weighted, x)?);
        }
        Ok(sums)
    }
}

/// Drops the lags that reach only the zeros before the input.
fn within_reach(shape: Shape, x: Input, samples: usize) -> Shape {
    shape.with_lags(shape.lags.min(samples.saturating_add_signed(x.lead)))
}

/// A signal's worth of room if any lags are left to peel.
fn scratch(shape: Shape, near: Shape, samples: usize) -> Result<Vec<f64>> {
    let length = if near.lags < shape.lags { samples } else { 0 };
    ensure_numbers(2.0 * length as f64, || format!("the work on a kernel of order {}", shape.order))?;
    Ok(vec![0.0; length])
}

/// The samples for each task, when each keeps `held` numbers. It depends on sizes alone, so that sums are added
/// in the same order on any number of cores.
fn task_length(samples: usize, shape: Shape, held: usize) -> usize {
    let by_work = (samples as f64 * (shape.distinct() + 32) as f64 / TASK_WORK) as usize;
    let most = by_work.min(samples / (8 * shape.lags)).min((PARTIAL_SUMS / held.max(1)).max(2));
    samples.div_ceil(1 << most.clamp(1, MAX_TASKS).ilog2())
}

/// Runs `task` on each stretch of `length` of the `samples`, and keeps the results in order.
pub(super) fn in_tasks<T: Send>(
    samples: usize,
    length: usize,
    task: impl Fn(Range<usize>) -> T + Sync,
) -> Vec<T> {
    let stretch = |index: usize| index * length..samples.min((index + 1) * length);
    (0..samples.div_ceil(length)).into_par_iter().map(|index| task(stretch(index))).collect()
}
