//! Transforms of whole signals, cached plans, and the lengths at which they are fast. No plan scales its result.

pub(super) mod grid;
mod plans;
#[cfg(test)]
mod tests;
mod transforms;

use std::sync::Arc;

use grid::{Grid, root};
use num_complex::Complex64;
pub use plans::{complex_plan, real_forward_plan, real_inverse_plan};
use rayon::prelude::*;
use rustfft::FftDirection;
pub use transforms::Transforms;

use super::buffer::zeros;

/// From this many complex points on, a transform no longer fits the cache and is done as a [`Grid`].
const LONG: usize = 1 << 17;
/// Points handled by one task in a pass over a long spectrum.
const RUN: usize = 1 << 11;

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

/// The first `length / 2 + 1` bins of `signal`, cut or padded with zeros to `length`.
pub fn real_forward(signal: &[f64], length: usize) -> Vec<Complex64> {
    let mut samples = padded(signal, length);
    let mut bins = zeros(length / 2 + 1);
    if let Some(grid) = real_grid_for(length) {
        let half = length / 2;
        grid.transform(bytemuck::cast_slice_mut(&mut samples), &mut bins[..half], FftDirection::Forward);
        bins[half] = bins[0];
        exchange_mirrored(&mut bins, FftDirection::Forward, 0.5);
    } else if length > 0 {
        real_forward_plan(length).process(&mut samples, &mut bins).expect("the buffers fit the plan");
    }
    bins
}

/// Undoes [`real_forward`], scaling included. The imaginary parts that a real signal cannot have are ignored.
pub fn real_inverse(mut bins: Vec<Complex64>, length: usize) -> Vec<f64> {
    let half = length / 2;
    bins.resize(half + 1, Complex64::ZERO);
    bins[0].im = 0.0;
    if length.is_multiple_of(2) {
        bins[half].im = 0.0;
    }
    let mut samples = zeros(length);
    let scale = 1.0 / length as f64;
    if let Some(grid) = real_grid_for(length) {
        exchange_mirrored(&mut bins, FftDirection::Inverse, scale);
        grid.transform(&mut bins[..half], bytemuck::cast_slice_mut(&mut samples), FftDirection::Inverse);
    } else if length > 0 {
        real_inverse_plan(length).process(&mut bins, &mut samples).expect("the buffers fit the plan");
        samples.iter_mut().for_each(|sample| *sample *= scale);
    }
    samples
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

/// Goes between the transform of a real signal read as complex pairs and the signal's own spectrum. Each bin
/// needs only itself and its mirror image, and the two directions differ in one sign.
fn exchange_mirrored(bins: &mut [Complex64], direction: FftDirection, scale: f64) {
    let half = bins.len() - 1;
    let sign = if direction == FftDirection::Forward { -1.0 } else { 1.0 };
    let turn = |bin: usize| root(sign * bin as f64 / (2 * half) as f64);
    let fine: Vec<Complex64> = (0..RUN).map(turn).collect();
    let (low, rest) = bins.split_at_mut(half.div_ceil(2));
    let (middle, high) = rest.split_at_mut(rest.len() - low.len());
    middle.iter_mut().for_each(|bin| *bin = bin.conj() * (2.0 * scale));
    low.par_chunks_mut(RUN).zip(high.par_rchunks_mut(RUN)).enumerate().for_each(|(run, (low, high))| {
        let coarse = turn(run * RUN) * Complex64::new(0.0, sign * scale);
        for ((bin, mirror), fine) in low.iter_mut().zip(high.iter_mut().rev()).zip(&fine) {
            let even = (*bin + mirror.conj()) * scale;
            let odd = (*bin - mirror.conj()) * (coarse * fine);
            (*bin, *mirror) = (even + odd, (even - odd).conj());
        }
    });
}
