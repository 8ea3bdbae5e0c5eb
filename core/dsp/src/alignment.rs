//! Finding a delay: the phase transform (GCC-PHAT), and the place of a peak between samples.

use std::f64::consts::FRAC_PI_2;

use holophone_base::Result;
use holophone_base::limits::ensure_numbers;
use num_complex::Complex64;
use rustfft::FftDirection::{Forward, Inverse};

use super::fft::{fast_length, transform};
use super::window::sinc;

/// Bins that are this far below the mean of the cross spectrum are not raised to the level of the others.
const FLOOR: f64 = 1e-6;
const LONGEST_TAPER: usize = 1024;
/// The standard deviation of the Gaussian that windows the interpolating sinc, in samples.
const DEVIATION: f64 = 64.0;
const REACH: usize = 8 * DEVIATION as usize;
/// A place is given to one part in this many of a sample.
const RESOLUTION: f64 = 1e6;

/// The full correlation, unscaled, with the means taken out and every frequency given the same weight.
pub fn whitened_correlation<T: Copy + Into<Complex64>>(signal: &[T], key: &[T]) -> Result<Vec<Complex64>> {
    let lags = signal.len() + key.len() - 1;
    let length = fast_length(lags);
    ensure_numbers(8.0 * length as f64, || format!("a correlation of {lags} lags"))?;
    let [mut cross, other] = [signal, key].map(|samples| {
        let mut points: Vec<Complex64> = samples.iter().map(|&sample| sample.into()).collect();
        // Measured from a sample, so that a constant signal comes to exactly nothing.
        let first = points[0];
        let mean = first + points.iter().map(|point| point - first).sum::<Complex64>() / points.len() as f64;
        points.iter_mut().for_each(|point| *point -= mean);
        soften_cuts(&mut points);
        points.resize(length, Complex64::ZERO);
        transform(&mut points, Forward);
        points
    });
    cross.iter_mut().zip(other).for_each(|(bin, other)| *bin *= other.conj());
    let floor =
        (FLOOR * cross.iter().map(|bin| bin.norm()).sum::<f64>() / length as f64).max(f64::MIN_POSITIVE);
    cross.iter_mut().for_each(|bin| *bin /= bin.norm().max(floor));
    transform(&mut cross, Inverse);
    cross.rotate_right(key.len() - 1);
    cross.truncate(lags);
    Ok(cross)
}

/// A cut is a click, which fills the bands that the sound leaves empty, and whitening would line up the clicks.
/// An end that holds most of the energy is left alone, since it is the sound itself.
fn soften_cuts(points: &mut [Complex64]) {
    let energy = |points: &[Complex64]| points.iter().map(Complex64::norm_sqr).sum::<f64>();
    let (taper, total) = ((points.len() / 16).min(LONGEST_TAPER), energy(points));
    for _ in 0..2 {
        if energy(&points[..taper]) < total / 2.0 {
            for (index, point) in points[..taper].iter_mut().enumerate() {
                *point *= (FRAC_PI_2 * (index as f64 + 0.5) / taper as f64).sin().powi(2);
            }
        }
        points.reverse();
    }
}

/// How far from the sample at `index`, up to one either way, the band-limited curve through `samples` is largest.
pub fn peak_offset<T: Copy + Into<Complex64>>(samples: &[T], index: usize) -> f64 {
    let near = index.saturating_sub(REACH)..samples.len().min(index + REACH + 1);
    let height = |offset: f64| {
        let term = |place: usize| {
            let distance = place as f64 - index as f64 - offset;
            samples[place].into() * sinc(distance) * (-0.5 * (distance / DEVIATION).powi(2)).exp()
        };
        near.clone().map(term).sum::<Complex64>().norm()
    };
    // Bisection, on the sign of the slope.
    let (mut offset, mut step) = (0.0, 0.5);
    while step * RESOLUTION > 0.01 {
        offset += if height(offset + 1e-3) > height(offset - 1e-3) { step } else { -step };
        step /= 2.0;
    }
    (offset * RESOLUTION).round() / RESOLUTION
}
