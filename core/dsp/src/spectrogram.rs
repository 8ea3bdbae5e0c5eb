//! The short-time Fourier transform, and its least-squares inverse by weighted overlap-add.
//!
//! A table holds all the frames of the lowest bin, then those of the next. Frames go into it and come out of it
//! a tile at a time, so that each line of the cache is visited once.

use bytemuck::Pod;
use holophone_base::Result;
use holophone_base::limits::ensure_numbers;
use ndarray::{ArrayViewMut2, Axis};
use num_complex::Complex64;
use rayon::prelude::*;

use super::buffer::zeros;
use super::fft::Transforms;
use super::spectral::sides;
use super::window::Window;

const FRAMES_PER_TASK: usize = 128;
const TILE: usize = 16;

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

    /// The frames from which every sample can be had again: the last is centred at or beyond the end.
    pub fn covering_frames(self, samples: usize) -> usize {
        samples.saturating_sub(self.window % 2).div_ceil(self.hop) + 1
    }

    /// The table of magnitudes. A sine of amplitude 1 reads 1 in its bin.
    pub fn magnitudes(self, signal: &[f64]) -> Result<Vec<f64>> {
        let gain = 2.0 / self.window as f64;
        self.table(signal, 0, self.frames(signal.len()), |bin, value| {
            value.norm_sqr().sqrt() * gain * sides(bin, self.window)
        })
    }

    /// The table of unscaled spectra, for a signal that begins `lead` samples after the first frame's centre.
    pub fn spectra(self, signal: &[f64], lead: usize) -> Result<Vec<Complex64>> {
        self.table(signal, lead, self.covering_frames(lead + signal.len()), |_, value| value)
    }

    fn ensure_room(self, frames: usize, result: f64) -> Result<()> {
        let (bins, buffers) =
            (self.bins(), (8 + TILE.min(frames)) * rayon::current_num_threads().min(frames));
        ensure_numbers(result + buffers as f64 * self.window as f64, || {
            format!("a spectrogram of {bins} frequencies by {frames} frames")
        })
    }

    fn table<T: Pod + Send + Sync>(
        self,
        signal: &[f64],
        lead: usize,
        frames: usize,
        cell: impl Fn(usize, Complex64) -> T + Sync,
    ) -> Result<Vec<T>> {
        let bins = self.bins();
        self.ensure_room(frames.max(1), bins as f64 * frames as f64 * (size_of::<T>() / 8) as f64)?;
        let (transforms, weights) = (Transforms::new(self.window), Window::HANN.periodic(self.window));
        let mut cells = zeros(bins * frames);
        let mut table = ArrayViewMut2::from_shape((bins, frames), &mut cells).expect("the lengths agree");
        table.axis_chunks_iter_mut(Axis(1), FRAMES_PER_TASK).into_par_iter().enumerate().for_each_init(
            || (transforms.clone(), Vec::new()),
            |(transforms, tile), (task, mut part)| {
                let firsts = (task * FRAMES_PER_TASK..).step_by(TILE);
                for (first, mut strip) in firsts.zip(part.axis_chunks_iter_mut(Axis(1), TILE)) {
                    tile.clear();
                    for frame in first..first + strip.ncols() {
                        let (within, from) = self.overlap(frame, lead, signal.len());
                        if within.len() < self.window {
                            transforms.samples.fill(0.0);
                        }
                        let products =
                            weights[within.clone()].iter().zip(&signal[from..]).map(|(a, b)| a * b);
                        transforms.samples[within].iter_mut().zip(products).for_each(|(to, from)| *to = from);
                        tile.extend_from_slice(transforms.forward());
                    }
                    for (bin, row) in strip.rows_mut().into_iter().enumerate() {
                        let row = row.into_slice().expect("rows are contiguous");
                        row.iter_mut()
                            .zip(tile.chunks_exact(bins))
                            .for_each(|(to, all)| *to = cell(bin, all[bin]));
                    }
                }
            },
        );
        Ok(cells)
    }

    /// The part of a frame that lies over `length` samples from `start` on, and the first of those under it.
    fn overlap(self, frame: usize, start: usize, length: usize) -> (std::ops::Range<usize>, usize) {
        // Both are counted from the start of the first frame.
        let (own, start) = (frame * self.hop, start + self.window / 2);
        let inside = |place: usize| place.saturating_sub(own).min(self.window);
        (inside(start)..inside(start + length), own.saturating_sub(start).min(length))
    }

    /// The `length` samples, from `lead` on, whose spectra come nearest to `table`. Bins that it lacks count as zero.
    /// The hop must be shorter than the window.
    pub fn signal(self, table: &[Complex64], frames: usize, lead: usize, length: usize) -> Result<Vec<f64>> {
        self.ensure_room(frames, 2.0 * length as f64)?;
        let (transforms, weights) = (Transforms::new(self.window), Window::HANN.periodic(self.window));
        // Each task makes a stretch by itself, from all the frames that reach it, so few may be made twice.
        let stretch = (FRAMES_PER_TASK * self.hop).max(16 * self.window);
        let (bins, mut signal) = (self.bins(), zeros(length));
        signal.par_chunks_mut(stretch).enumerate().for_each_init(
            || (transforms.clone(), vec![Complex64::ZERO; TILE.min(frames) * bins]),
            |(transforms, tile), (task, sums): (usize, &mut [f64])| {
                let start = lead + task * stretch;
                let first = (start + self.window / 2 + 1).saturating_sub(self.window).div_ceil(self.hop);
                let end = (start + sums.len() + self.window / 2).div_ceil(self.hop).min(frames);
                let mut coverage = vec![0.0; sums.len()];
                for first in (first..end).step_by(TILE) {
                    let tiled = first..end.min(first + TILE);
                    for (bin, row) in table.chunks_exact(frames).enumerate() {
                        let spectra = tile.chunks_exact_mut(bins);
                        spectra.zip(&row[tiled.clone()]).for_each(|(all, value)| all[bin] = *value);
                    }
                    for (frame, spectrum) in tiled.zip(tile.chunks_exact(bins)) {
                        transforms.bins.copy_from_slice(spectrum);
                        let (within, from) = self.overlap(frame, start, sums.len());
                        let terms = transforms.inverse()[within.clone()].iter().zip(&weights[within]);
                        let totals = sums[from..].iter_mut().zip(&mut coverage[from..]);
                        for ((sum, coverage), (sample, weight)) in totals.zip(terms) {
                            *sum += sample * weight;
                            *coverage += weight * weight;
                        }
                    }
                }
                for (sum, coverage) in sums.iter_mut().zip(coverage) {
                    *sum /= coverage.max(f64::MIN_POSITIVE) * self.window as f64;
                }
            },
        );
        Ok(signal)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::fft::real_forward;
    use crate::testing::{assert_close, noise};

    #[test]
    fn each_frame_is_the_plain_transform_and_all_together_give_the_signal_back() {
        for (window, hop, lead, length) in
            [(2, 1, 0, 1), (8, 7, 3, 5), (9, 2, 1, 700), (64, 32, 0, 9001), (33, 1, 0, 1200), (64, 16, 15, 3)]
        {
            let (stft, signal) = (Stft::new(window, hop), noise(length, 1));
            let (table, frames) = (stft.spectra(&signal, lead).unwrap(), stft.covering_frames(lead + length));
            let mut expected = vec![Complex64::ZERO; table.len()];
            for frame in 0..frames {
                let sample = |index: usize| signal.get((frame * hop + index).checked_sub(window / 2 + lead)?);
                let weight = |index: usize| 0.5 - 0.5 * (TAU * index as f64 / window as f64).cos();
                let samples: Vec<f64> =
                    (0..window).map(|index| sample(index).unwrap_or(&0.0) * weight(index)).collect();
                for (bin, value) in real_forward(&samples, window).into_iter().enumerate() {
                    expected[bin * frames + frame] = value;
                }
            }
            assert_close(&table, &expected, 1e-13);
            assert_close(&stft.signal(&table, frames, lead, length).unwrap(), &signal, 1e-12);
        }
    }

    #[test]
    fn the_bins_that_have_no_mirror_are_not_doubled() {
        let both: Vec<f64> = (0..200).map(|time| if time % 2 == 0 { 4.0 } else { 2.0 }).collect();
        let table = Stft::new(16, 10).magnitudes(&both).unwrap();
        assert_close(&[table[10], table[8 * 20 + 10]], &[3.0, 1.0], 1e-14);
    }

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
