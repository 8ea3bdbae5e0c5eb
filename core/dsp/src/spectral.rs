//! Filters that work on the spectrum of a whole signal: whitening, and the analytic signal.

use holophone_base::Result;
use holophone_base::limits::ensure_numbers;
use num_complex::Complex64;
use rustfft::FftDirection::Inverse;

use super::fft::{fast_length, real_forward, real_inverse, transform};

/// Whitening raises no band that is further than this below the mean power, where there is only rounding.
const WHITENING_FLOOR: f64 = 1e-8;

/// The mean of |bin|² over about `width` bins round each one.
pub fn smoothed_power(spectrum: &[Complex64], width: usize) -> Vec<f64> {
    let reach = (width / 2).min(spectrum.len());
    let window = 2 * reach + 1;
    // A running sum would carry the rounding of loud bands into quiet ones. Instead each window is the end of
    // one run of bins and the start of the next, and nothing is ever subtracted.
    let mut rising = vec![0.0; reach];
    rising.extend(spectrum.iter().map(Complex64::norm_sqr));
    rising.resize(spectrum.len() + 2 * reach, 0.0);
    let mut falling = rising.clone();
    for (rising, falling) in rising.chunks_mut(window).zip(falling.chunks_mut(window)) {
        accumulate(rising.iter_mut());
        accumulate(falling.iter_mut().rev());
    }
    falling.truncate(spectrum.len());
    for (bin, power) in falling.iter_mut().enumerate() {
        if bin % window != 0 {
            *power += rising[bin + 2 * reach];
        }
        *power /= ((bin + reach + 1).min(spectrum.len()) - bin.saturating_sub(reach)) as f64;
    }
    falling
}

fn accumulate<'a>(values: impl Iterator<Item = &'a mut f64>) {
    values.fold(0.0, |sum, value| {
        *value += sum;
        *value
    });
}

/// Divides out the magnitude spectrum, smoothed over `width` cycles a sample. No phase changes, and the result
/// has a mean square of 1 unless it is silent.
pub fn whiten(signal: &[f64], width: f64) -> Result<Vec<f64>> {
    let peak = signal.iter().fold(0.0, |peak: f64, sample| peak.max(sample.abs()));
    if peak < f64::MIN_POSITIVE {
        return Ok(signal.to_vec());
    }
    // Room for the filter to ring without wrapping round.
    let ringing = ((4.0 / width) as usize).min(signal.len());
    let length = fast_length(signal.len() + ringing);
    ensure_numbers(4.0 * length as f64, || format!("whitening {} samples", signal.len()))?;
    let mut spectrum = real_forward(signal, length);
    spectrum.iter_mut().for_each(|bin| *bin /= peak);
    let power = smoothed_power(&spectrum, (width * length as f64) as usize);
    let floor = WHITENING_FLOOR * power.iter().sum::<f64>() / power.len() as f64;
    spectrum.iter_mut().zip(power).for_each(|(bin, power)| *bin /= (power + floor).sqrt());
    let mut white = real_inverse(spectrum, length);
    white.truncate(signal.len());
    let level = (white.iter().map(|sample| sample * sample).sum::<f64>() / white.len() as f64).sqrt();
    white.iter_mut().for_each(|sample| *sample /= level);
    Ok(white)
}

/// The complex signal with no negative frequencies whose real part is `signal`, taken as one period.
pub fn analytic(signal: &[f64]) -> Result<Vec<Complex64>> {
    let length = signal.len();
    ensure_numbers(16.0 * length as f64, || format!("a transform of {length} samples"))?;
    let mut bins = real_forward(signal, length);
    bins.iter_mut().enumerate().for_each(|(index, bin)| *bin *= sides(index, length) / length as f64);
    bins.resize(length, Complex64::ZERO);
    transform(&mut bins, Inverse);
    Ok(bins)
}

/// How many bins of a real signal's transform this one stands for. Those at 0 and at half the rate have no mirror.
pub fn sides(bin: usize, length: usize) -> f64 {
    if bin == 0 || 2 * bin == length { 1.0 } else { 2.0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, complex_noise, noise};
    use crate::{Mode, convolve};

    #[test]
    fn smoothing_equals_the_plain_mean_even_beside_a_far_louder_bin() {
        let mut spectrum = complex_noise(50, 1);
        spectrum[3] *= 1e12;
        for width in [0, 1, 2, 7, 20, 500] {
            for (bin, power) in smoothed_power(&spectrum, width).into_iter().enumerate() {
                let near = &spectrum[bin.saturating_sub(width / 2)..(bin + width / 2 + 1).min(50)];
                assert_close(
                    &[power],
                    &[near.iter().map(Complex64::norm_sqr).sum::<f64>() / near.len() as f64],
                    1e-14,
                );
            }
        }
    }

    #[test]
    fn whitening_undoes_a_colouring_that_has_no_phase() {
        let white = noise(40_000, 2);
        let coloured = convolve(&white, &[0.4, 1.0, 0.4], Mode::Same).unwrap();
        let error =
            whiten(&coloured, 0.02).unwrap().iter().zip(&white).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        assert!(error / 40_000.0 < 0.002, "{error}");
        assert_eq!(whiten(&[0.0; 5], 0.02).unwrap(), [0.0; 5]);
    }
}
