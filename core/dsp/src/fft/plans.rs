//! The cache of plans. It is bounded, so that a script that tries many lengths does not keep them all.

use std::any::{Any, TypeId};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftDirection, FftPlanner};

const MOST_PLANS: usize = 96;
/// A plan holds about one complex number for each point of its length.
const MOST_POINTS: usize = 1 << 22;

struct Entry {
    key: (TypeId, usize, usize),
    points: usize,
    plan: Box<dyn Any + Send>,
}

/// The most recently used is at the front.
static CACHE: Mutex<VecDeque<Entry>> = Mutex::new(VecDeque::new());

/// The plan of this type, length and variant, made by `build` unless it is at hand. `points` is its weight.
pub(crate) fn cached<Plan: Any + Clone + Send>(
    (length, variant): (usize, usize),
    points: usize,
    build: impl FnOnce() -> Plan,
) -> Plan {
    let key = (TypeId::of::<Plan>(), length, variant);
    let lock = || CACHE.lock().unwrap_or_else(PoisonError::into_inner);
    let mut cache = lock();
    let found = cache.iter().position(|entry| entry.key == key);
    if let Some(entry) = found.and_then(|index| cache.remove(index))
        && let Some(plan) = entry.plan.downcast_ref::<Plan>().cloned()
    {
        cache.push_front(entry);
        return plan;
    }
    // Building may be slow, and may ask for other plans.
    drop(cache);
    let plan = build();
    let mut cache = lock();
    cache.retain(|entry| entry.key != key);
    cache.truncate(MOST_PLANS - 1);
    let mut held = 0;
    cache.retain(|entry| {
        held += entry.points;
        held <= MOST_POINTS
    });
    cache.push_front(Entry { key, points, plan: Box::new(plan.clone()) });
    plan
}

pub fn complex_plan(length: usize, direction: FftDirection) -> Arc<dyn Fft<f64>> {
    cached((length, direction as usize), length, || FftPlanner::new().plan_fft(length, direction))
}

pub(crate) fn scratch_for(plan: &dyn Fft<f64>) -> Vec<Complex64> {
    vec![Complex64::ZERO; plan.get_inplace_scratch_len()]
}

pub fn real_forward_plan(length: usize) -> Arc<dyn RealToComplex<f64>> {
    cached((length, 0), length, || RealFftPlanner::new().plan_fft_forward(length))
}

pub fn real_inverse_plan(length: usize) -> Arc<dyn ComplexToReal<f64>> {
    cached((length, 0), length, || RealFftPlanner::new().plan_fft_inverse(length))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn old_plans_are_let_go() {
        let first = cached((0, 0), 1, || Arc::new("first"));
        for length in 1..=MOST_PLANS {
            cached((length, 0), 1, || Arc::new("later"));
        }
        assert_eq!(Arc::strong_count(&first), 1);

        let heavy = cached((0, 1), MOST_POINTS + 1, || Arc::new("heavy"));
        cached((0, 2), 1, || Arc::new("light"));
        assert_eq!(Arc::strong_count(&heavy), 1);
    }
}
