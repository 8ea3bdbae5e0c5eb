//! Convolution and correlation of whole signals, by whichever method costs least.

mod direct;
mod folded;
mod inverse;
mod non_finite;
mod operand;
mod plane;
mod sliding;
#[cfg(test)]
mod tests;
mod wide;

use std::ops::Range;

use holophone_base::limits::ensure_room;
use holophone_base::{Result, error};
pub use inverse::deconvolve;
use num_complex::Complex64;
use operand::{Arithmetic, Operand, is_finite};
pub use plane::{Plane, convolve_planes};
use rayon::prelude::*;
pub use sliding::pearson;

use super::buffer::zeros;
use super::unsorted::has_wide_doubles;

/// What can be convolved: `f64` and `Complex<f64>`.
pub trait Sample: Arithmetic {}

impl Sample for f64 {}
impl Sample for Complex64 {}

/// Which part of a convolution or correlation to keep. The first three mean what they do in SciPy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Wherever the two overlap at all.
    #[default]
    Full,
    /// The middle of the full result, as long as the first operand.
    Same,
    /// Wherever one lies wholly within the other.
    Valid,
    /// The full result wrapped round a circle as long as the longer operand.
    Circular,
}

impl Mode {
    /// The indices of the full result that this mode needs, for operands that are not empty.
    pub fn span(self, signal: usize, kernel: usize) -> Range<isize> {
        let (start, length) = match self {
            Self::Full | Self::Circular => (0, signal + kernel - 1),
            Self::Same => ((kernel - 1) / 2, signal),
            Self::Valid => (signal.min(kernel) - 1, signal.abs_diff(kernel) + 1),
        };
        start as isize..(start + length) as isize
    }
}

/// Σₖ `kernel[k]`·`signal[n − k]`, on all cores.
///
/// # Errors
/// If an operand is empty, or the result would not fit in memory.
pub fn convolve<T: Sample>(signal: &[T], kernel: &[T], mode: Mode) -> Result<Vec<T>> {
    in_mode(Operand::plain(signal), Operand::plain(kernel), mode, 0)
}

/// Σₜ `signal[t + τ]`·conj(`key[t]`), on all cores. The full result begins at the lag τ = 1 − `key.len()`, and
/// the circular one at τ = 0.
///
/// # Errors
/// If an operand is empty, or the result would not fit in memory.
pub fn correlate<T: Sample>(signal: &[T], key: &[T], mode: Mode) -> Result<Vec<T>> {
    in_mode(Operand::plain(signal), Operand::mirrored(key), mode, key.len().saturating_sub(1))
}

/// These indices of the full convolution, which is zero outside its span. Only their share of the work is done.
pub fn convolve_range<T: Sample>(signal: &[T], kernel: &[T], range: Range<isize>) -> Result<Vec<T>> {
    part(Operand::plain(signal), Operand::plain(kernel), range)
}

/// The correlation at these lags, where 0 lines up the two starts. Only their share of the work is done.
pub fn correlate_lags<T: Sample>(signal: &[T], key: &[T], lags: Range<isize>) -> Result<Vec<T>> {
    let origin = key.len() as isize - 1;
    part(Operand::plain(signal), Operand::mirrored(key), shifted(lags, origin))
}

/// `origin` is the index of the full result with which a circular one begins.
fn in_mode<T: Sample>(a: Operand<T>, b: Operand<T>, mode: Mode, origin: usize) -> Result<Vec<T>> {
    if a.len() == 0 || b.len() == 0 {
        return Err(error!("convolution and correlation need at least one sample on each side"));
    }
    let mut result = part(a, b, mode.span(a.len(), b.len()))?;
    if mode == Mode::Circular {
        let period = a.len().max(b.len());
        let (circle, overhang) = result.split_at_mut(period);
        add(circle, overhang);
        circle.rotate_left(origin);
        result.truncate(period);
        result.shrink_to_fit();
    }
    Ok(result)
}

fn part<T: Sample>(a: Operand<T>, b: Operand<T>, range: Range<isize>) -> Result<Vec<T>> {
    ensure_room(range.len() as f64 * size_of::<T>() as f64, || {
        format!("a result of {} samples", range.len())
    })?;
    let mut result = zeros(range.len());
    fill(a, b, range.start, &mut result)?;
    Ok(result)
}

/// Writes the full convolution from index `start` on into `output`, which holds zeros.
fn fill<T: Sample>(a: Operand<T>, b: Operand<T>, start: isize, output: &mut [T]) -> Result<()> {
    let end = start.saturating_add_unsigned(output.len()).min((a.len() + b.len()) as isize - 1);
    if end <= start.max(0) || a.len() == 0 || b.len() == 0 {
        return Ok(());
    }
    let output = &mut output[(start.max(0) - start) as usize..(end - start) as usize];
    let (start, end) = (start.max(0) as usize, end as usize);

    // Samples that reach no wanted output are left out.
    let reach = |own: usize, other: usize| (start + 1).saturating_sub(other)..end.min(own);
    let (from_a, from_b) = (reach(a.len(), b.len()), reach(b.len(), a.len()));
    let start = start - from_a.start - from_b.start;
    let (a, b) = (a.slice(from_a), b.slice(from_b));
    let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };

    let piece = 3 * output.len().max(SHORTEST_PIECE);
    if short.len() > 2 * piece {
        return fill_by_pieces(long, short, start, output, piece);
    }
    let blocks = folded::Blocks::cheapest::<T>(long.len(), short.len(), start..start + output.len());
    if direct::cost::<T>(short.len(), output.len()) <= blocks.cost() {
        // The plain sum also multiplies the kernel by the zeros round the signal.
        if short.is_finite() {
            direct::fill(long, short, start, output);
            return Ok(());
        }
    } else {
        let wide = wide::Blocks::cheapest::<T>(short.len(), output.len());
        let hop = if let Some(wide) = wide.filter(|wide| has_wide_doubles() && wide.cost() < blocks.cost()) {
            wide.fill(long, short, start, output)?;
            wide.hop
        } else {
            blocks.fill(long, short, start, output)?;
            blocks.hop
        };
        // A transform carries a NaN or an infinity to all of its block.
        let are_finite = output.iter().step_by(hop).all(|&sample| is_finite(sample));
        if are_finite || (long.is_finite() && short.is_finite()) {
            return Ok(());
        }
    }
    let range = start as isize..(start + output.len()) as isize;
    let [mut first, mut second] = [Vec::new(), Vec::new()];
    let confined = non_finite::confine(
        [long.window(0, long.len(), &mut first), short.window(0, short.len(), &mut second)],
        |a, b| convolve_range(a, b, range.clone()),
        |a, b| convolve_range(a, b, range.clone()),
    )?;
    output.copy_from_slice(&confined);
    Ok(())
}

const SHORTEST_PIECE: usize = 1 << 12;

/// For a few outputs of two long operands: short transforms of each piece cost less than one long one.
fn fill_by_pieces<T: Sample>(
    long: Operand<T>,
    short: Operand<T>,
    start: usize,
    output: &mut [T],
    piece: usize,
) -> Result<()> {
    let range = start as isize..(start + output.len()) as isize;
    let shares = (0..short.len()).into_par_iter().step_by(piece).map(|from| {
        part(long, short.slice(from..short.len().min(from + piece)), shifted(range.clone(), -(from as isize)))
    });
    // Added in order, so that rounding does not depend on the threads.
    shares.collect::<Result<Vec<_>>>()?.iter().for_each(|share| add(output, share));
    Ok(())
}

fn shifted(range: Range<isize>, by: isize) -> Range<isize> {
    range.start.saturating_add(by)..range.end.saturating_add(by)
}

fn add<T: Sample>(sums: &mut [T], terms: &[T]) {
    sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum += term);
}
