//! Whether a cue is a stored sound sample for sample, with at most some hiss added.
//!
//! A steady tone matches at every period, so that no peak of its correlation stands out. But subtracting the
//! right stretch cancels every line of its spectrum, which another sound at the same pitch does not.

use holophone_base::Result;
use holophone_dsp::correlate_lags;
use holophone_dsp::fft::{fast_length, real_forward};
use num_complex::Complex64;

use crate::sound::downmix::Mixed;
use crate::sound::identify::Finding;
use crate::sound::samples::energy;

/// Anything shorter can be a copy by chance.
const SHORTEST: usize = 256;
/// A cue that is cancelled as a whole by this many decibels is a copy.
const WHOLE_DECIBELS: f64 = 40.0;
/// A line of a spectrum is this many times the median power. One bin of noise in four million is.
const LINE: f64 = 22.0;
/// So is a cue with at least this many bins in lines, if they are cancelled by this much on average. For a true
/// copy each falls to the noise, which is 14 dB or more.
const LEAST_LINES: usize = 16;
const LINE_DECIBELS: f64 = 12.0;

/// The best fit of `cue` to the track within `reach` frames of a rough place.
pub(super) fn find(cue: &[f64], track: Mixed, rough: Finding, reach: usize) -> Result<Finding> {
    if cue.len() < SHORTEST {
        return Ok(Finding::default());
    }
    let first = rough.at - reach as i64;
    let stored = centred((first..).take(cue.len() + 2 * reach).map(|frame| track.sample(frame)).collect());
    let cue = centred(cue.to_vec());
    let (mut own, rounding) = (energy(&stored[..cue.len()]), 1e-9 * energy(&stored));
    let mut best = (0.0, 0);
    for (lag, shared) in correlate_lags(&stored, &cue, 0..2 * reach as isize)?.into_iter().enumerate() {
        // A steady tone fits as well upside down, half a period on.
        let explained = shared * (shared / own.max(rounding)) * if shared < 0.0 { 0.999 } else { 1.0 };
        if explained > best.0 {
            best = (explained, lag);
        }
        own += stored[lag + cue.len()].powi(2) - stored[lag].powi(2);
    }
    let score = cancellation(&cue, &centred(stored[best.1..][..cue.len()].to_vec()));
    Ok(Finding { at: first + best.1 as i64, score: if score.is_finite() { score } else { 0.0 }, ..rough })
}

/// A shared offset is no likeness.
fn centred(mut samples: Vec<f64>) -> Vec<f64> {
    let mean = samples.iter().sum::<f64>() / samples.len() as f64;
    samples.iter_mut().for_each(|sample| *sample -= mean);
    samples
}

/// How well the best multiple of `stored` cancels `cue`, where 1 is well enough.
fn cancellation(cue: &[f64], stored: &[f64]) -> f64 {
    let gain = cue.iter().zip(stored).map(|(a, b)| a * b).sum::<f64>() / energy(stored);
    let rounding = 1e-12 * energy(cue);
    let powers = |(heard, stored): (Complex64, Complex64)| {
        (heard.norm_sqr().max((gain * stored).norm_sqr()), (heard - gain * stored).norm_sqr() + rounding)
    };
    let [heard, stored] = [cue, stored].map(|samples| real_forward(samples, fast_length(cue.len())));
    let (before, after): (Vec<f64>, Vec<f64>) = heard.into_iter().zip(stored).map(powers).unzip();
    let decibels = |before: f64, after: f64| 10.0 * (before / after).log10();
    let whole = decibels(before.iter().sum(), after.iter().sum()) / WHOLE_DECIBELS;

    let median = *after.clone().select_nth_unstable_by(after.len() / 2, f64::total_cmp).1;
    let lines = before.into_iter().zip(after).filter(|&(before, _)| before > LINE * median);
    let falls: Vec<f64> = lines.map(|(before, after)| decibels(before, after)).collect();
    if falls.len() < LEAST_LINES {
        return whole;
    }
    whole.max(falls.iter().sum::<f64>() / falls.len() as f64 / LINE_DECIBELS)
}
