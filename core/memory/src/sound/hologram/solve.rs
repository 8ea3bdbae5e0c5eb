//! Reading a hologram that has lost known samples: least squares on the survivors, by conjugate gradients (CGLS).
//!
//! The steps are taken in single precision, which is twice as fast. The solution is summed in double precision, and
//! the residual is worked out afresh from it before rounding errors can matter (residual replacement).

use std::ops::Range;

use holophone_base::Result;
use holophone_base::context::check_stop;
use holophone_dsp::buffer::zeros;
use holophone_dsp::fft::{fast_length, padded};
use rayon::prelude::*;

use super::circulant::Circulant;
use super::key::Key;
use crate::sound::decimator::dot;
use crate::sound::samples::peak;

/// The solution is taken as exact when it misses the surviving samples by this share of their energy.
const EXACT: f64 = 1e-14;
/// With more unknowns than survivors the rest is lost anyway, and a rough fit is as good as any.
const ROUGH: f64 = 1e-4;
/// The residual is replaced when its energy has fallen to this share.
const SINGLE_PRECISION_REACH: f64 = 1e-8;
/// A step that takes less than this share off the misfit is fitting damage, not sound.
const STALLED: f64 = 2e-3;
const MOST_STEPS: usize = 600;
/// Below this ratio of unknowns to survivors, whatever misfit remains is damage of some other kind.
const COMFORTABLE: f64 = 0.85;
/// Samples in one task. It is fixed, so that sums do not depend on the threads.
const RUN: usize = 1 << 14;

/// Arrays of the trace's size, in double precision, that solving adds to the trace.
pub(super) const WORKING_COPIES: f64 = 4.0;

pub(super) struct Solution {
    pub sounds: Vec<f64>,
    /// False when too little of the trace is left to fix every sample.
    pub determined: bool,
}

pub(super) fn blank<T: Copy + Default>(trace: &mut [T], erased: &[Range<usize>]) {
    erased.iter().for_each(|range| trace[range.clone()].fill(T::default()));
}

/// The `used` samples whose spreading best fits `trace` outside the erased ranges. `progress` is told the share of
/// the work that is done.
pub(super) fn solve(
    key: Key,
    trace: &[f64],
    erased: &[Range<usize>],
    used: usize,
    progress: &dyn Fn(f64) -> Result<()>,
) -> Result<Solution> {
    let survivors = trace.len() - erased.iter().map(Range::len).sum::<usize>();
    let (mut sounds, level) = (zeros(used), peak(trace));
    if level == 0.0 || used == 0 {
        return Ok(Solution { sounds, determined: used <= survivors });
    }
    let window = Window::new(trace.len(), erased, used);
    let matrix = window.matrix(key);
    // The residual is scaled, since its energy could otherwise overflow or vanish.
    let mut residual = window.take(trace, level);
    let (mut direction, mut work) = (zeros::<f32>(used), padded(&residual, window.length));
    let at_first = energy(&residual);
    let goal = at_first * if used <= survivors { EXACT } else { ROUGH };
    let (mut misfit, mut at_replacement, mut last_slope) = (at_first, at_first, f64::INFINITY);
    for steps in 1..=MOST_STEPS {
        check_stop()?;
        matrix.correlate(&mut work);
        let (gradient, unused) = work.split_at_mut(used);
        let slope = energy(gradient);
        let momentum = (slope / last_slope) as f32;
        gradient.par_chunks_mut(RUN).zip(direction.par_chunks_mut(RUN)).for_each(|(gradient, direction)| {
            for (gradient, way) in gradient.iter_mut().zip(direction) {
                *way = *gradient + momentum * *way;
                *gradient = *way;
            }
        });
        unused.par_chunks_mut(RUN).for_each(|run| run.fill(0.0));
        matrix.convolve(&mut work);
        blank(&mut work, &window.lost);
        let step = slope / energy(&work);
        if !step.is_finite() {
            break;
        }
        update(&mut sounds, &direction, |sample, way| *sample += step * level * f64::from(way));
        (misfit, last_slope) = (descend(&mut residual, &mut work, step as f32), slope);
        if misfit < SINGLE_PRECISION_REACH * at_replacement {
            let mut misses = padded(&sounds, trace.len());
            Circulant::of_key(key).convolve(&mut misses);
            update(&mut misses, trace, |miss, sample| *miss = sample - *miss);
            residual = window.take(&misses, level);
            work.copy_from_slice(&residual);
            misfit = energy(&residual);
            at_replacement = misfit;
        }
        if misfit <= goal || step * slope < STALLED * misfit {
            break;
        }
        // The misfit falls by about the same factor at each step.
        progress(((misfit / at_first).ln() / (goal / at_first).ln()).max(steps as f64 / MOST_STEPS as f64))?;
    }
    let load = used as f64 / survivors as f64;
    Ok(Solution { sounds, determined: load <= COMFORTABLE || (load <= 1.0 && misfit <= goal) })
}

/// The trace from the end of its longest gap on. The key between the sounds and the survivors is a Toeplitz matrix,
/// which fits in a circulant as long as the two together: shorter than the trace, unless the gaps are scattered.
struct Window {
    start: usize,
    /// From `start` to the last survivor.
    span: usize,
    length: usize,
    /// The erased samples, counted from `start`.
    lost: Vec<Range<usize>>,
}

impl Window {
    fn new(whole: usize, erased: &[Range<usize>], used: usize) -> Self {
        let at_end = erased.last().filter(|last| last.end == whole).map_or(0, Range::len);
        let gap = |range: &Range<usize>| range.len() + if range.start == 0 { at_end } else { 0 };
        let (longest, start) =
            erased.iter().map(|range| (gap(range), range.end % whole)).max().unwrap_or_default();
        let span = whole.saturating_sub(longest);
        let length = fast_length(span + used).min(whole);
        let shifted = erased.iter().map(|range| {
            let from = (range.start + whole - start) % whole;
            from.min(length)..length.min(from + range.len())
        });
        Self { start, span, length, lost: shifted.collect() }
    }

    fn matrix(&self, key: Key) -> Circulant<f32> {
        let mut kernel = padded(&[1.0], key.length);
        Circulant::of_key(key).convolve(&mut kernel);
        kernel.rotate_left(self.start);
        // The lags from 0 to `span` stay, and so do the negative ones, which come last.
        kernel.drain(self.span..self.span + key.length - self.length);
        Circulant::of_kernel(&kernel)
    }

    /// The survivors of `trace`, over `level`.
    fn take(&self, trace: &[f64], level: f64) -> Vec<f32> {
        let mut samples = zeros(self.length);
        let (first, wrapped) = samples.split_at_mut(self.length.min(trace.len() - self.start));
        for (to, from) in [(first, &trace[self.start..]), (wrapped, trace)] {
            update(to, from, |to, sample| *to = (sample / level) as f32);
        }
        blank(&mut samples, &self.lost);
        samples
    }
}

/// Takes `step` times `change` off the residual, leaves a copy of that in `change`, and gives its energy.
fn descend(residual: &mut [f32], change: &mut [f32], step: f32) -> f64 {
    total(residual.par_chunks_mut(RUN).zip(change.par_chunks_mut(RUN)).map(|(residual, change)| {
        for (miss, change) in residual.iter_mut().zip(change) {
            *miss -= step * *change;
            *change = *miss;
        }
        dot(residual, residual)
    }))
}

fn update<A: Send, B: Copy + Sync>(values: &mut [A], others: &[B], change: impl Fn(&mut A, B) + Sync) {
    values.par_chunks_mut(RUN).zip(others.par_chunks(RUN)).for_each(|(values, others)| {
        values.iter_mut().zip(others).for_each(|(value, &other)| change(value, other));
    });
}

fn energy(samples: &[f32]) -> f64 {
    total(samples.par_chunks(RUN).map(|run| dot(run, run)))
}

fn total(sums: impl IndexedParallelIterator<Item = f32>) -> f64 {
    sums.collect::<Vec<f32>>().into_iter().map(f64::from).sum()
}
