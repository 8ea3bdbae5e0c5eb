//! Reading a hologram that has lost known samples: least squares on the survivors, by conjugate gradients.

use std::ops::Range;

use super::key::Key;
use crate::sound::samples::{energy, peak};

/// The solution is taken as exact when it misses the surviving samples by this share of their energy.
const EXACT: f64 = 1e-14;
/// With more unknowns than survivors the rest is lost anyway, and a rough fit is as good as any.
const ROUGH: f64 = 1e-4;
/// A step that takes less than this share off the misfit is fitting damage, not sound.
const STALLED: f64 = 2e-3;
const MOST_STEPS: usize = 600;
/// Below this ratio of unknowns to survivors, whatever misfit remains is damage of some other kind.
const COMFORTABLE: f64 = 0.85;

pub(super) struct Solution {
    pub tape: Vec<f64>,
    /// False when too little of the trace is left to fix every sample.
    pub determined: bool,
}

pub(super) fn blank(trace: &mut [f64], erased: &[Range<usize>]) {
    erased.iter().for_each(|range| trace[range.clone()].fill(0.0));
}

/// The first `used` samples of the tape whose spreading best fits `trace` outside the erased ranges.
pub(super) fn solve(key: &Key, trace: &[f64], erased: &[Range<usize>], used: usize) -> Solution {
    let survivors = trace.len() - erased.iter().map(Range::len).sum::<usize>();
    let level = peak(trace);
    if erased.is_empty() || level == 0.0 {
        return Solution { tape: key.gather(trace, used), determined: used <= survivors };
    }
    // Energies of the unscaled trace could overflow or vanish.
    let mut misses: Vec<f64> = trace.iter().map(|sample| sample / level).collect();
    let mut misfit = energy(&misses);
    let goal = misfit * if used <= survivors { EXACT } else { ROUGH };
    let mut tape = vec![0.0; used];
    let mut direction = vec![0.0; used];
    let mut last_slope = f64::INFINITY;
    for _ in 0..MOST_STEPS {
        let gradient = key.gather(&misses, used);
        let slope = energy(&gradient);
        let momentum = slope / last_slope;
        direction.iter_mut().zip(gradient).for_each(|(way, gradient)| *way = gradient + momentum * *way);
        let mut change = key.spread(&direction);
        blank(&mut change, erased);
        let step = slope / energy(&change);
        if !step.is_finite() {
            break;
        }
        tape.iter_mut().zip(&direction).for_each(|(sample, way)| *sample += step * level * way);
        misses.iter_mut().zip(change).for_each(|(miss, change)| *miss -= step * change);
        (misfit, last_slope) = (energy(&misses), slope);
        if misfit <= goal || step * slope < STALLED * misfit {
            break;
        }
    }
    let load = used as f64 / survivors as f64;
    Solution { tape, determined: load <= COMFORTABLE || (load <= 1.0 && misfit <= goal) }
}
