//! The convolver for files: large partitions of one size, with the blocks of a call shared among the cores.
//!
//! A block that a call leaves unfinished is filtered as far as it goes, and again when more of it comes.

use rayon::prelude::*;

use super::partitions::{Partitions, Spectrum};
use super::{Kernel, for_channel, narrow};
use crate::processor::Setup;
use crate::simd::vectorised;

const SMALLEST_PARTITION: usize = 1 << 10;
/// Beyond this many, growing partitions cost less.
const MOST_PARTITIONS: usize = 48;
/// The bins weighed together, few enough for their sums to stay in the nearest cache.
const SLICE: usize = 1 << 10;

pub(super) struct Uniform {
    partitions: Partitions,
    inputs: Vec<Input>,
    outputs: Vec<Output>,
    /// The frames of the present block that have come.
    phase: usize,
}

struct Input {
    /// The last whole block, then those of this call.
    samples: Vec<f32>,
    /// The spectra of the blocks that the kernel still reaches, then of those of this call.
    history: Vec<Spectrum>,
}

struct Output {
    gain: f64,
    /// One for each block of a call.
    sums: Vec<Spectrum>,
}

impl Uniform {
    /// The best size of partition, unless the calls are too short for this convolver to pay.
    pub fn partition(taps: usize, max_frames: usize) -> Option<usize> {
        let largest = 1 << max_frames.checked_ilog2()?;
        let size = taps
            .div_ceil(5)
            .next_power_of_two()
            .max(taps.next_power_of_two().clamp(SMALLEST_PARTITION, 1 << 12));
        let size = size.min(largest);
        (size >= SMALLEST_PARTITION && taps <= size * MOST_PARTITIONS).then_some(size)
    }

    pub fn new(kernels: &[Kernel], size: usize, setup: Setup) -> Self {
        let partitions = Partitions::new(kernels, 0..kernels[0].taps.len(), size);
        let blocks = setup.max_frames.div_ceil(size) + 1;
        let input = |_| Input {
            samples: vec![0.0; (blocks + 1) * size],
            history: vec![partitions.spectrum(); partitions.count - 1 + blocks],
        };
        let output = |channel| Output {
            gain: for_channel(kernels, channel).gain,
            sums: vec![partitions.spectrum(); blocks],
        };
        let inputs = (0..setup.channels).map(input).collect();
        let outputs = (0..setup.channels.max(kernels.len())).map(output).collect();
        Self { partitions, inputs, outputs, phase: 0 }
    }

    /// Returns whether all the input was finite.
    pub fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> bool {
        let (partitions, phase) = (&self.partitions, self.phase);
        let inputs = self.inputs.par_iter_mut().zip(input.par_chunks(frames));
        let all_finite = inputs
            .map(|(state, samples)| state.analyse(partitions, phase, samples))
            .reduce(|| true, |a, b| a & b);
        let outputs = self.outputs.par_iter_mut().zip(output.par_chunks_mut(frames)).enumerate();
        outputs.for_each(|(channel, (state, samples))| {
            state.synthesise(
                partitions,
                channel,
                &for_channel(&self.inputs, channel).history,
                phase,
                samples,
            );
        });

        let (size, finished) = (partitions.size, (phase + frames) / partitions.size);
        self.phase = (phase + frames) % size;
        for input in &mut self.inputs {
            input.samples.copy_within(finished * size..(finished + 1) * size + self.phase, 0);
            input.history[..partitions.count - 1 + finished].rotate_left(finished);
        }
        all_finite
    }
}

impl Input {
    fn analyse(&mut self, partitions: &Partitions, phase: usize, samples: &[f64]) -> bool {
        let size = partitions.size;
        let blocks = (phase + samples.len()).div_ceil(size);
        let (fresh, unknown) = self.samples[size + phase..(blocks + 1) * size].split_at_mut(samples.len());
        let all_finite = vectorised(
            #[inline(always)]
            || narrow(samples, fresh),
        );
        unknown.fill(0.0);
        let spectra = self.history[partitions.count - 1..][..blocks].par_iter_mut();
        spectra.enumerate().for_each(|(block, spectrum)| {
            let (before, block) = self.samples[block * size..][..2 * size].split_at(size);
            partitions.analyse(before, block, spectrum);
        });
        all_finite
    }
}

impl Output {
    fn synthesise(
        &mut self,
        partitions: &Partitions,
        channel: usize,
        history: &[Spectrum],
        phase: usize,
        samples: &mut [f64],
    ) {
        let (size, gain) = (partitions.size, self.gain);
        let (first, rest) = samples.split_at_mut(samples.len().min(size - phase));
        let blocks = rayon::iter::once(first).chain(rest.par_chunks_mut(size));
        blocks.zip(&mut self.sums).enumerate().for_each(|(block, (samples, sum))| {
            for bin in (0..size).step_by(SLICE) {
                partitions.weigh(channel, &history[..partitions.count + block], bin..bin + SLICE, sum);
            }
            let skip = if block == 0 { phase } else { 0 };
            partitions.synthesise(sum, skip, samples, |place, sample| *place = f64::from(sample) * gain);
        });
    }
}
