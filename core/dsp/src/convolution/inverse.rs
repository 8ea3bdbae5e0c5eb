//! Deconvolution: division by the key's spectrum.

use holophone_base::limits::ensure_numbers;
use holophone_base::{Result, error};
use num_complex::Complex64;
use rayon::prelude::*;

use super::Sample;
use super::folded::{Folding, shape};
use super::operand::Operand;
use crate::buffer::zeros;

const BINS_PER_TASK: usize = 1 << 15;

/// The signal whose full convolution with `key` is `trace`: `trace.len() − key.len() + 1` samples.
///
/// Where the key's magnitude spectrum falls below `floor` times its peak, the division is by that level
/// instead, so that what the key has lost is not replaced by amplified noise. 1e-6 suits exact data.
///
/// # Errors
/// If the key is empty, silent, not finite or longer than the trace, or the work would not fit in memory.
pub fn deconvolve<T: Sample>(trace: &[T], key: &[T], floor: f64) -> Result<Vec<T>> {
    if key.len() > trace.len() {
        return Err(error!(
            "the key has {} samples, and what it is to be taken out of only {}",
            key.len(),
            trace.len()
        )
        .with_hint("give the whole of the convolution first, and then the key; for a recording of a sweep, use `impulse_response`")
        .at("key"));
    }
    // The bins of a folded transform lie between the simple fractions of the rate, at which keys such as
    // [1, 1] or a moving average have their zeros, so even those can be undone.
    let (rows, columns) = shape(trace.len().div_ceil(T::PER_POINT));
    ensure_numbers(6.0 * (rows * columns) as f64, || format!("a deconvolution of {} samples", trace.len()))?;
    let folding = Folding::new(rows, columns);
    let mut response = folding.spectrum(Operand::plain(key));
    let size = |bin: &Complex64| if bin.is_finite() { bin.re.abs().max(bin.im.abs()) } else { f64::INFINITY };
    let scale = response.iter().map(size).fold(0.0, f64::max);
    if !scale.is_normal() {
        let fault = if scale.is_finite() { "is silent" } else { "holds NaN or infinity" };
        return Err(error!("the key {fault}, so it cannot be taken out").at("key"));
    }
    let unit = scale.recip();
    let peak = response.iter().map(|bin| (bin * unit).norm_sqr()).fold(0.0, f64::max);
    let least = (peak * floor * floor).max(f64::MIN_POSITIVE);
    response.par_iter_mut().with_min_len(BINS_PER_TASK).for_each(|bin| {
        let scaled = *bin * unit;
        *bin = scaled.conj() / scaled.norm_sqr().max(least) * unit;
    });

    let mut signal = zeros(trace.len() + 1 - key.len());
    folding.filter_block(Operand::plain(trace), 0, &response, &mut folding.buffer(), 0, &mut signal);
    Ok(signal)
}
