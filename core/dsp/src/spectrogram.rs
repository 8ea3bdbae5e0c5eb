//! The short-time Fourier transform.

use std::f64::consts::TAU;

use holophone_base::Result;
use holophone_base::limits::ensure_numbers;
use ndarray::{ArrayViewMut2, Axis};
use rayon::prelude::*;

use super::buffer::zeros;
use super::fft::Transforms;

const FRAMES_PER_TASK: usize = 64;

/// Hann windows at even steps. Frame `j` is centred on sample `j * hop`, and the signal is zero outside its span.
#[derive(Clone, Copy, Debug)]
pub struct Stft {
    window: usize,
    hop: usize,
}

impl Stft {
    /// A window has at least two samples, and a hop one.
    pub fn new(window: usize, hop: usize) -> Self {
        Self { window: window.max(2), hop: hop.max(1) }
    }

    /// The power of two nearest to 25 ms, which suits speech and music.
    pub fn usual_window(rate: f64) -> usize {
        1 << (0.025 * rate).log2().round().clamp(5.0, 14.0) as u32
    }

    pub fn bins(self) -> usize {
        self.window / 2 + 1
    }

    pub fn frames(self, samples: usize) -> usize {
        samples.div_ceil(self.hop)
    }

    /// All the frames of the lowest bin, then of the next. A sine of amplitude 1 reads 1 in its bin.
    pub fn magnitudes(self, signal: &[f64]) -> Result<Vec<f64>> {
        let (bins, frames) = (self.bins(), self.frames(signal.len()));
        let numbers = bins as f64 * frames as f64 + 8.0 * self.window as f64;
        ensure_numbers(numbers, || format!("a spectrogram of {bins} frequencies by {frames} frames"))?;
        let (transforms, size) = (Transforms::new(self.window), self.window as f64);
        let weight = |index: usize| 2.0 / size * (1.0 - (TAU * index as f64 / size).cos());
        let weights: Vec<f64> = (0..self.window).map(weight).collect();
        let mut magnitudes = zeros(bins * frames);
        let mut table =
            ArrayViewMut2::from_shape((bins, frames), &mut magnitudes).expect("the lengths agree");
        table.axis_chunks_iter_mut(Axis(1), FRAMES_PER_TASK).into_par_iter().enumerate().for_each(
            |(task, mut part)| {
                let mut transforms = transforms.clone();
                for (frame, mut column) in (task * FRAMES_PER_TASK..).zip(part.columns_mut()) {
                    for (index, (sample, weight)) in transforms.samples.iter_mut().zip(&weights).enumerate() {
                        let place = (frame * self.hop + index).checked_sub(self.window / 2);
                        *sample =
                            place.and_then(|place| signal.get(place)).map_or(0.0, |value| value * weight);
                    }
                    let spectrum = transforms.forward();
                    column
                        .iter_mut()
                        .zip(spectrum)
                        .for_each(|(magnitude, bin)| *magnitude = bin.norm_sqr().sqrt());
                }
            },
        );
        Ok(magnitudes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sine_reads_its_amplitude_and_a_click_its_time() {
        let stft = Stft::new(64, 10);
        let sine: Vec<f64> = (0..1001).map(|time| 0.5 * (TAU * 5.0 * f64::from(time) / 64.0).sin()).collect();
        let table = stft.magnitudes(&sine).unwrap();
        assert_eq!(table.len(), 33 * 101);
        for (bin, expected) in [(3, 0.0), (4, 0.25), (5, 0.5), (6, 0.25), (20, 0.0)] {
            assert!((table[bin * 101 + 80] - expected).abs() < 1e-12);
        }

        let mut click = vec![0.0; 1001];
        click[700] = 1.0;
        let row = &stft.magnitudes(&click).unwrap()[101..202];
        assert!(row[70] > row[69] && (row[69] - row[71]).abs() < 1e-15 && row[66] == 0.0);
        assert!(stft.magnitudes(&[]).unwrap().is_empty());
    }
}
