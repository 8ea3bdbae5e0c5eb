//! Spectral densities by Welch's method: the mean, over overlapping Hann-windowed segments, of their periodograms.

use holophone_base::Result;
use holophone_base::limits::ensure_numbers;
use num_complex::Complex64;
use rayon::prelude::*;
use rustfft::FftDirection::Forward;

use super::fft::complex_plan;
use super::window::Window;

const SAMPLES_PER_TASK: usize = 1 << 16;
/// The sums of the tasks are kept, so that they can be added in order.
const MOST_TASKS: usize = 32;

/// The densities in one bin, for a rate of 1.
#[derive(Clone, Copy, Debug, Default)]
pub struct Densities {
    pub first: f64,
    pub second: f64,
    /// conj(first)·second.
    pub cross: Complex64,
}

impl Densities {
    fn add(&mut self, other: Self) {
        self.first += other.first;
        self.second += other.second;
        self.cross += other.cross;
    }
}

/// All `window` bins, of two signals of one length, which must hold a window. Each segment loses its mean.
pub fn densities<T: Copy + Into<Complex64> + Sync>(
    first: &[T],
    second: &[T],
    window: usize,
    hop: usize,
) -> Result<Vec<Densities>> {
    let segments = (first.len() - window) / hop + 1;
    let per_task = SAMPLES_PER_TASK.div_ceil(window).max(segments.div_ceil(MOST_TASKS));
    let numbers = (16 + 8 * segments.div_ceil(per_task)) as f64 * window as f64;
    ensure_numbers(numbers, || format!("spectra of {window} samples"))?;
    let mut weights = Window::HANN.periodic(window);
    let scale = (segments as f64 * weights.iter().map(|weight| weight * weight).sum::<f64>()).sqrt();
    weights.iter_mut().for_each(|weight| *weight /= scale);
    let (plan, is_auto) = (complex_plan(window, Forward), std::ptr::eq(first, second));

    let sum_from = |from: usize| {
        let mut sums = vec![Densities::default(); window];
        let mut scratch = vec![Complex64::ZERO; plan.get_inplace_scratch_len()];
        let mut spectra = [Vec::new(), Vec::new()];
        for segment in from..segments.min(from + per_task) {
            for (bins, signal) in spectra.iter_mut().zip([first, second]).take(if is_auto { 1 } else { 2 }) {
                let samples = || signal[segment * hop..][..window].iter().map(|&sample| sample.into());
                let mean = samples().sum::<Complex64>() / window as f64;
                bins.clear();
                bins.extend(samples().zip(&weights).map(|(sample, weight)| (sample - mean) * weight));
                plan.process_with_scratch(bins, &mut scratch);
            }
            for (sum, (a, b)) in sums.iter_mut().zip(spectra[0].iter().zip(&spectra[usize::from(!is_auto)])) {
                sum.add(Densities { first: a.norm_sqr(), second: b.norm_sqr(), cross: a.conj() * b });
            }
        }
        sums
    };
    let mut total = vec![Densities::default(); window];
    for sums in (0..segments).into_par_iter().step_by(per_task).map(sum_from).collect::<Vec<_>>() {
        total.iter_mut().zip(sums).for_each(|(total, sum)| total.add(sum));
    }
    Ok(total)
}
