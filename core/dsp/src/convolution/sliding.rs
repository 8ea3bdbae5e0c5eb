//! Pearson's coefficient of a key with each stretch of a signal.
//!
//! The covariances are a correlation with the key less its mean. The variance of a stretch is joined from those of
//! the end of one block and the start of the next (Chan's update), so no large sums are ever subtracted.

use holophone_base::Result;
use holophone_base::limits::ensure_numbers;

use super::{Mode, correlate};

/// A stretch this far below the loudest sample is lost in the transform's rounding, and is worked out again.
const QUIET: f64 = 1e-4;

/// Of some samples: how many, their mean, and the sum of their squared distances from it.
#[derive(Clone, Copy, Default)]
struct Moments {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Moments {
    fn and(self, other: Self) -> Self {
        let (count, step) = (self.count + other.count, other.mean - self.mean);
        let share = other.count / count;
        let squares = self.squares + other.squares + step * (step * self.count * share);
        Self { count, mean: self.mean + step * share, squares }
    }

    fn with(self, sample: &f64) -> Self {
        self.and(Self { count: 1.0, mean: *sample, squares: 0.0 })
    }
}

/// One coefficient for each place at which `key` lies wholly within `signal`. It is 0 where either is constant.
pub fn pearson(signal: &[f64], key: &[f64]) -> Result<Vec<f64>> {
    ensure_numbers(4.0 * (signal.len() + key.len()) as f64, || "the sliding correlation".into())?;
    let key = centred(key, peak(key, 0.0));
    let Moments { mean, squares, .. } = key.iter().fold(Moments::default(), Moments::with);
    if squares == 0.0 {
        return Ok(vec![0.0; signal.len() + 1 - key.len()]);
    }
    let key: Vec<f64> = key.iter().map(|sample| (sample - mean) / squares.sqrt()).collect();
    coefficients(signal, &key)
}

/// `key` has a mean of 0 and a length of 1.
fn coefficients(signal: &[f64], key: &[f64]) -> Result<Vec<f64>> {
    let reach = peak(signal, middle(signal));
    let scaled = centred(signal, reach);
    let (mut result, spreads) = (correlate(&scaled, key, Mode::Valid)?, spreads(&scaled, key.len()));
    for (value, spread) in result.iter_mut().zip(&spreads) {
        *value = if *spread == 0.0 { 0.0 } else { (*value / spread).clamp(-1.0, 1.0) };
    }
    let is_quiet = |spread: &f64| *spread < QUIET * (key.len() as f64).sqrt();
    let mut from = 0;
    for run in spreads.chunk_by(|a, b| is_quiet(a) == is_quiet(b)) {
        let stretch = &signal[from..from + run.len() + key.len() - 1];
        if is_quiet(&run[0]) && peak(stretch, middle(stretch)) < reach / 2.0 {
            result[from..][..run.len()].copy_from_slice(&coefficients(stretch, key)?);
        }
        from += run.len();
    }
    Ok(result)
}

fn finite(samples: &[f64]) -> impl Iterator<Item = f64> {
    samples.iter().copied().filter(|sample| sample.is_finite())
}

/// Halfway between the extremes.
fn middle(samples: &[f64]) -> f64 {
    [f64::min, f64::max].map(|extreme| finite(samples).reduce(extreme).unwrap_or(0.0) / 2.0).iter().sum()
}

fn peak(samples: &[f64], centre: f64) -> f64 {
    finite(samples).fold(0.0, |peak, sample| peak.max((sample - centre).abs()))
}

/// With no offset to drown them, and no scale to overflow their squares.
fn centred(samples: &[f64], scale: f64) -> Vec<f64> {
    let (centre, scale) = (middle(samples), scale.max(f64::MIN_POSITIVE));
    samples.iter().map(|sample| (sample - centre) / scale).collect()
}

/// √Σ(x − mean)² of each stretch of `length` samples.
fn spreads(signal: &[f64], length: usize) -> Vec<f64> {
    let (places, mut ends) = (signal.len() + 1 - length, vec![Moments::default(); length]);
    let mut spreads = Vec::with_capacity(places);
    for start in (0..places).step_by(length) {
        let mut end = Moments::default();
        for (moments, sample) in ends.iter_mut().zip(&signal[start..]).rev() {
            end = end.with(sample);
            *moments = end;
        }
        let mut beginning = Moments::default();
        spreads.push(end.squares.sqrt());
        for (end, sample) in ends[1..].iter().zip(&signal[start + length..]) {
            beginning = beginning.with(sample);
            spreads.push(end.and(beginning).squares.sqrt());
        }
    }
    spreads
}
