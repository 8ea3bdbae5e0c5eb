//! Cached transform plans, and the lengths at which they are fast. No plan scales its result.

use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftDirection, FftPlanner};

static COMPLEX: LazyLock<Mutex<FftPlanner<f64>>> = LazyLock::new(|| Mutex::new(FftPlanner::new()));
static REAL: LazyLock<Mutex<RealFftPlanner<f64>>> = LazyLock::new(|| Mutex::new(RealFftPlanner::new()));

pub(crate) fn complex_plan(length: usize, direction: FftDirection) -> Arc<dyn Fft<f64>> {
    COMPLEX.lock().unwrap_or_else(PoisonError::into_inner).plan_fft(length, direction)
}

pub(crate) fn real_forward_plan(length: usize) -> Arc<dyn RealToComplex<f64>> {
    REAL.lock().unwrap_or_else(PoisonError::into_inner).plan_fft_forward(length)
}

pub(crate) fn real_inverse_plan(length: usize) -> Arc<dyn ComplexToReal<f64>> {
    REAL.lock().unwrap_or_else(PoisonError::into_inner).plan_fft_inverse(length)
}

/// The smallest even length of at least `least` that has no prime factor above 5.
pub(crate) fn fast_length(least: usize) -> usize {
    let least = least.max(2);
    let powers = |base: usize| std::iter::successors(Some(1usize), move |power| power.checked_mul(base));
    powers(5)
        .take_while(|&fives| fives < least)
        .flat_map(|fives| powers(3).map(move |threes| threes * fives).take_while(|&odd| odd < least))
        .map(|odd| odd * least.div_ceil(odd).next_power_of_two())
        .min()
        .unwrap_or(least)
}
