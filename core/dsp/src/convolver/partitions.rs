//! A stretch of a kernel cut into equal partitions, and the steps of filtering one block by them.
//!
//! Two blocks of real samples are folded into one of complex points, as in whole-signal convolution.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::{Kernel, for_channel};
use crate::fft::grid::root;
use crate::simd::{sum_products, vectorised};

pub(super) type Spectrum = Vec<Complex32>;

pub(super) struct Partitions {
    /// Samples in a block, taps in a partition and bins in a spectrum.
    pub size: usize,
    pub count: usize,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    cosines: Vec<f32>,
    sines: Vec<f32>,
    /// For each kernel, the spectrum of each partition.
    responses: Vec<Vec<Spectrum>>,
}

impl Partitions {
    pub fn new(kernels: &[Kernel], taps: Range<usize>, size: usize) -> Self {
        let mut planner = FftPlanner::new();
        let turns = (0..size).map(|point| root(0.25 * point as f64 / size as f64));
        let (cosines, sines) = turns.map(|turn| (turn.re as f32, turn.im as f32)).unzip();
        let mut partitions = Self {
            size,
            count: taps.len().div_ceil(size),
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
            cosines,
            sines,
            responses: Vec::new(),
        };
        let (silence, mut scratch) = (vec![0.0; size], partitions.scratch());
        let mut response = |taps: &[f32]| {
            let mut scaled: Vec<f32> = taps.iter().map(|tap| tap / size as f32).collect();
            scaled.resize(size, 0.0);
            let mut spectrum = partitions.spectrum();
            partitions.analyse(&scaled, &silence, &mut spectrum, &mut scratch);
            spectrum
        };
        let responses =
            kernels.iter().map(|kernel| kernel.taps[taps.clone()].chunks(size).map(&mut response).collect());
        partitions.responses = responses.collect();
        partitions
    }

    pub fn spectrum(&self) -> Spectrum {
        vec![Complex32::ZERO; self.size]
    }

    pub fn scratch(&self) -> Vec<Complex32> {
        vec![
            Complex32::ZERO;
            self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len())
        ]
    }

    /// The spectrum of a block and the one before it.
    pub fn analyse(
        &self,
        before: &[f32],
        block: &[f32],
        spectrum: &mut [Complex32],
        scratch: &mut [Complex32],
    ) {
        let turns = self.cosines.iter().zip(&self.sines);
        vectorised(
            #[inline(always)]
            || {
                for ((point, (&re, &im)), (&cosine, &sine)) in
                    spectrum.iter_mut().zip(before.iter().zip(block)).zip(turns)
                {
                    *point = Complex32::new(re * cosine - im * sine, re * sine + im * cosine);
                }
            },
        );
        self.forward.process_with_scratch(spectrum, scratch);
    }

    /// Sets these `bins` of `sum` to the output's spectrum. `history` ends with the newest block's spectrum.
    pub fn weigh(&self, channel: usize, history: &[Spectrum], bins: Range<usize>, sum: &mut [Complex32]) {
        let pairs = for_channel(&self.responses, channel).iter().zip(history.iter().rev());
        sum_products(
            &mut sum[bins.clone()],
            pairs.map(|(response, past)| (&response[bins.clone()], &past[bins.clone()])),
        );
    }

    /// Turns the output's spectrum into its block, and hands `take` each sample from `skip` on with its place.
    pub fn synthesise<T>(
        &self,
        sum: &mut [Complex32],
        scratch: &mut [Complex32],
        skip: usize,
        output: &mut [T],
        take: impl Fn(&mut T, f32),
    ) {
        self.inverse.process_with_scratch(sum, scratch);
        let turns = self.cosines[skip..].iter().zip(&self.sines[skip..]);
        vectorised(
            #[inline(always)]
            || {
                for ((place, point), (&cosine, &sine)) in output.iter_mut().zip(&sum[skip..]).zip(turns) {
                    take(place, point.im * cosine - point.re * sine);
                }
            },
        );
    }
}
