//! Transforms of whole signals, cached plans, and the lengths at which they are fast. No plan scales its result.

mod batch;
mod columns;
pub(super) mod grid;
mod mirror;
mod planes;
mod plans;
#[cfg(test)]
mod tests;
mod transforms;

use std::sync::Arc;

pub use batch::Batch;
pub(crate) use columns::LINE;
use grid::Grid;
use mirror::Mirror;
use num_complex::Complex64;
pub(crate) use plans::{cached, scratch_for};
pub use plans::{complex_plan, real_forward_plan, real_inverse_plan};
use rayon::prelude::*;
use rustfft::FftDirection;
pub use transforms::Transforms;

use super::buffer::zeros;

/// From this many complex points on, a transform no longer fits the cache and is done as a [`Grid`].
const LONG: usize = 1 << 17;

/// The smallest even length of at least `least` that has no prime factor above 5.
pub fn fast_length(least: usize) -> usize {
    let least = least.max(2);
    let powers = |base: usize| std::iter::successors(Some(1usize), move |power| power.checked_mul(base));
    powers(5)
        .take_while(|&fives| fives < least)
        .flat_map(|fives| powers(3).map(move |threes| threes * fives).take_while(|&odd| odd < least))
        .map(|odd| odd * least.div_ceil(odd).next_power_of_two())
        .min()
        .unwrap_or(least)
}

/// Transforms `data` in place, unscaled in either direction.
pub fn transform(data: &mut [Complex64], direction: FftDirection) {
    if let Some(grid) = grid_for(data.len()) {
        grid.transform(&mut padded(data, data.len()), data, direction);
    } else if !data.is_empty() {
        complex_plan(data.len(), direction).process(data);
    }
}

/// [`transform`] of `signal`, cut or padded with zeros to the length of `bins`, which hold zeros.
fn transform_into(signal: &[Complex64], bins: &mut [Complex64], direction: FftDirection) {
    if let Some(grid) = grid_for(bins.len()) {
        grid.transform(&mut padded(signal, bins.len()), bins, direction);
    } else {
        bins.iter_mut().zip(signal).for_each(|(bin, sample)| *bin = *sample);
        complex_plan(bins.len(), direction).process(bins);
    }
}

/// The first `length / 2 + 1` bins of `signal`, cut or padded with zeros to `length`.
pub fn real_forward(signal: &[f64], length: usize) -> Vec<Complex64> {
    let mut bins = zeros(length / 2 + 1);
    real_forward_into(signal, length, &mut bins);
    bins
}

fn real_forward_into(signal: &[f64], length: usize, bins: &mut [Complex64]) {
    let mut samples = padded(signal, length);
    if let Some(grid) = real_grid_for(length) {
        let half = length / 2;
        grid.transform(bytemuck::cast_slice_mut(&mut samples), &mut bins[..half], FftDirection::Forward);
        bins[half] = bins[0];
        Mirror::new(half, FftDirection::Forward).exchange(bins, 0.5);
    } else if length > 0 {
        real_forward_plan(length).process(&mut samples, bins).expect("the buffers fit the plan");
    }
}

/// Undoes [`real_forward`], scaling included. The imaginary parts that a real signal cannot have are ignored.
pub fn real_inverse(mut bins: Vec<Complex64>, length: usize) -> Vec<f64> {
    bins.resize(length / 2 + 1, Complex64::ZERO);
    let mut samples = zeros(length);
    real_inverse_into(&mut bins, &mut samples);
    samples
}

/// `bins` is left as scratch.
fn real_inverse_into(bins: &mut [Complex64], samples: &mut [f64]) {
    let (length, half) = (samples.len(), samples.len() / 2);
    bins[0].im = 0.0;
    if length.is_multiple_of(2) {
        bins[half].im = 0.0;
    }
    let scale = 1.0 / length as f64;
    if let Some(grid) = real_grid_for(length) {
        Mirror::new(half, FftDirection::Inverse).exchange(bins, scale);
        grid.transform(&mut bins[..half], bytemuck::cast_slice_mut(samples), FftDirection::Inverse);
    } else if length > 0 {
        real_inverse_plan(length).process(bins, samples).expect("the buffers fit the plan");
        samples.iter_mut().for_each(|sample| *sample *= scale);
    }
}

/// A copy, cut or padded with zeros to `length`.
pub fn padded<T: bytemuck::Pod + Send + Sync>(values: &[T], length: usize) -> Vec<T> {
    let kept = length.min(values.len());
    let mut copy = zeros(length);
    if kept < LONG {
        copy[..kept].copy_from_slice(&values[..kept]);
    } else {
        let parts = copy[..kept].par_chunks_mut(2 * LONG).zip(values[..kept].par_chunks(2 * LONG));
        parts.for_each(|(to, from)| to.copy_from_slice(from));
    }
    copy
}

/// A grid for a long transform, unless its length has no divisor that would make a fair row.
fn grid_for(points: usize) -> Option<Arc<Grid>> {
    if points < LONG {
        return None;
    }
    let widest = points.isqrt().max(4096);
    let columns = (16..=widest).rev().find(|&columns| points.is_multiple_of(columns))?;
    (points / columns <= LONG).then(|| Grid::new(points / columns, columns, false))
}

fn real_grid_for(length: usize) -> Option<Arc<Grid>> {
    length.is_multiple_of(2).then(|| grid_for(length / 2))?
}
