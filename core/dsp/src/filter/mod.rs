//! Recursive filters: fixed or swept, forwards or both ways.

mod butterworth;
mod direct;
mod recursion;
mod swept;

pub use butterworth::{Band, butterworth};
pub use recursion::Recursion;
pub use swept::Swept;

/// A state that has died away to this is cleared, before it reaches the denormal numbers, which are slow.
const FAINTEST_STATE: f64 = 1e-200;
/// Frames between two looks at the states.
const RUN: usize = 256;

fn clear_if_faint(state: &mut [f64]) {
    if state.iter().all(|held| held.abs() < FAINTEST_STATE) {
        state.fill(0.0);
    }
}
