//! A system's impulse response from its answer to a sweep (Farina's method), by regularised division of spectra.
//!
//! The transform is long enough that nothing wraps round, so the harmonics of an exponential sweep gather at
//! negative times. Outside the band, the divisor is held at the sweep's weakest level within it.

use std::f64::consts::FRAC_PI_2;

use holophone_base::limits::ensure_numbers;
use holophone_base::{Result, error};

use super::fft::{fast_length, real_forward, real_inverse};
use super::spectral::smoothed_power;

/// The share of the sweep's energy that may lie outside the band that is found for it. An abrupt start and end
/// spill up to about this much, and with less the spill would count as part of the band.
const NEGLIGIBLE: f64 = 1e-2;
/// The sweep's power is smoothed over this many of its own bins.
const SMOOTHING: usize = 16;
/// How far below the band's weakest level a null within the band is filled.
const NULL_FLOOR: f64 = 1e-4;
/// The octaves over which the response falls to nothing outside a given band.
const SKIRT: f64 = 1.0 / 3.0;

/// The response at each lag from 1 − `sweep.len()` to the recording's end. `band` is in cycles a sample.
pub fn impulse_response(recording: &[f64], sweep: &[f64], band: Option<[f64; 2]>) -> Result<Vec<f64>> {
    let lags = recording.len() + sweep.len() - 1;
    let length = fast_length(lags);
    ensure_numbers(7.0 * length as f64, || format!("an impulse response of {lags} samples"))?;
    let peak = sweep.iter().fold(0.0, |peak: f64, sample| peak.max(sample.abs()));
    for (name, samples) in [("recording", recording), ("sweep", sweep)] {
        if !samples.iter().all(|sample| sample.is_finite()) {
            return Err(
                error!("the {name} holds NaN or infinity, which would spoil all of the response").at(name)
            );
        }
    }
    if !peak.is_normal() {
        return Err(error!("the sweep is silent, so nothing can be measured with it").at("sweep"));
    }
    let stimulus = real_forward(&sweep.iter().map(|sample| sample / peak).collect::<Vec<_>>(), length);
    let power = smoothed_power(&stimulus, SMOOTHING * length / sweep.len());
    let bins =
        band.map(|[low, high]| (low * length as f64) as usize..=(high * length as f64).ceil() as usize);
    let weakest = match &bins {
        Some(bins) => power[bins.clone()].iter().copied().fold(f64::INFINITY, f64::min),
        None => weakest_significant(&power),
    };
    let level = (weakest / 2.0).max(f64::MIN_POSITIVE / NULL_FLOOR);

    let mut spectrum = real_forward(recording, length);
    for (index, (bin, stimulus)) in spectrum.iter_mut().zip(stimulus).enumerate() {
        let is_inside = bins.as_ref().map_or(power[index] >= level, |bins| bins.contains(&index));
        let divisor = stimulus.norm_sqr().max(if is_inside { level * NULL_FLOOR } else { level });
        let weight = band.map_or(1.0, |band| skirt(index as f64 / length as f64, band));
        *bin *= stimulus.conj() * (weight / divisor / peak);
    }
    let mut response = real_inverse(spectrum, length);
    response.rotate_right(sweep.len() - 1);
    response.truncate(lags);
    Ok(response)
}

/// The level below which all the bins together hold a negligible share of the energy.
fn weakest_significant(power: &[f64]) -> f64 {
    let mut levels = power.to_vec();
    levels.sort_unstable_by(f64::total_cmp);
    let mut allowed = NEGLIGIBLE * levels.iter().sum::<f64>();
    let is_significant = |level: &f64| {
        allowed -= level;
        allowed < 0.0
    };
    levels.into_iter().find(is_significant).unwrap_or(0.0)
}

fn skirt(frequency: f64, [low, high]: [f64; 2]) -> f64 {
    let octaves = (low / frequency).max(frequency / high).max(1.0).log2();
    if octaves < SKIRT { (FRAC_PI_2 * octaves / SKIRT).cos().powi(2) } else { 0.0 }
}
