//! The convolver for devices: partitions that grow along the kernel, with their work spread evenly.
//!
//! The first [`TICK`] taps are a plain filter, so nothing is delayed. The next are in partitions of one tick,
//! done as each tick ends. Every later level begins two of its own blocks into the kernel, which leaves it a
//! whole block's time for each block; it does a share of its steps at every tick. No other thread takes
//! part, so no level can be late, and the split of the input changes no bit of the output.

use super::partitions::{Partitions, Spectrum};
use super::{Kernel, for_channel, narrow};
use crate::simd::{RUN, filter_single};

const TICK: usize = RUN;
/// A transform is never split between ticks, and one of this size takes under a tenth of a millisecond.
const LARGEST_PARTITION: usize = 1 << 15;
/// What the transforms of a level cost, counted in partitions.
const LEVEL_COST: usize = 10;
/// The bins that one step weighs.
const SLICE: usize = 256;

pub(super) struct Growing {
    heads: Vec<Kernel>,
    levels: Vec<Level>,
    /// For each input, the last tick and the present one, and room for a filter's run to overshoot.
    recent: Vec<[f32; 3 * TICK]>,
    rings: Rings,
    /// The next frame's place in the rings.
    now: usize,
}

/// For each input its past, and for each output what the levels have ready. Their length is a power of two.
struct Rings {
    inputs: Vec<Vec<f32>>,
    outputs: Vec<Vec<f32>>,
    length: usize,
}

impl Growing {
    pub fn new(mut kernels: Vec<Kernel>, inputs: usize) -> Self {
        let taps = kernels[0].taps.len();
        let sizes = if taps > TICK { cheapest_sizes(TICK, taps).1 } else { Vec::new() };
        let ends = sizes.iter().skip(1).map(|&size| first_tap(size)).chain([taps]);
        let stretch = |(&size, end)| Partitions::new(&kernels, first_tap(size)..end, size);
        let stretches: Vec<_> = sizes.iter().zip(ends).map(stretch).collect();
        // The later taps make room for the levels' histories.
        for kernel in &mut kernels {
            kernel.taps = kernel.taps[..taps.min(TICK)].to_vec();
        }
        let length = 4 * sizes.last().unwrap_or(&TICK);
        let ring = |channels| vec![vec![0.0; length]; channels];
        Self {
            levels: stretches.into_iter().map(|partitions| Level::new(partitions, inputs)).collect(),
            recent: vec![[0.0; 3 * TICK]; inputs],
            rings: Rings { inputs: ring(inputs), outputs: ring(inputs.max(kernels.len())), length },
            heads: kernels,
            now: 0,
        }
    }

    /// Returns whether all the input was finite.
    pub fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> bool {
        let (mut done, mut all_finite) = (0, true);
        while done < frames {
            let phase = self.now % TICK;
            let count = (TICK - phase).min(frames - done);
            for (channel, recent) in self.recent.iter_mut().enumerate() {
                all_finite &= narrow(&input[channel * frames + done..][..count], &mut recent[TICK + phase..]);
            }
            for (channel, ready) in self.rings.outputs.iter_mut().enumerate() {
                let head = for_channel(&self.heads, channel);
                let window = &for_channel(&self.recent, channel)[TICK + phase + 1 - head.taps.len()..];
                let mut early = [0.0; TICK];
                filter_single(window, &head.taps, &mut early);
                let output = &mut output[channel * frames + done..][..count];
                for ((output, late), early) in output.iter_mut().zip(&mut ready[self.now..]).zip(&early) {
                    *output = f64::from(early + std::mem::take(late)) * head.gain;
                }
            }
            done += count;
            self.now += count;
            if self.now.is_multiple_of(TICK) {
                self.tick();
            }
        }
        all_finite
    }

    fn tick(&mut self) {
        for (recent, ring) in self.recent.iter_mut().zip(&mut self.rings.inputs) {
            recent.copy_within(TICK..2 * TICK, 0);
            ring[self.now - TICK..self.now].copy_from_slice(&recent[..TICK]);
        }
        self.now &= self.rings.length - 1;
        for level in &mut self.levels {
            level.tick(self.now, &mut self.rings);
        }
    }
}

fn first_tap(size: usize) -> usize {
    if size == TICK { TICK } else { 2 * size }
}

/// The least cost of covering the kernel from a level of this size on, and the sizes that reach it.
fn cheapest_sizes(size: usize, taps: usize) -> (usize, Vec<usize>) {
    let cost_up_to = |end: usize| LEVEL_COST + (end - first_tap(size)).div_ceil(size);
    let larger =
        (1..).map(|power| size << power).take_while(|&next| next <= LARGEST_PARTITION && 2 * next < taps);
    larger
        .map(|next| {
            let (cost, later) = cheapest_sizes(next, taps);
            (cost_up_to(first_tap(next)) + cost, [vec![size], later].concat())
        })
        .fold((cost_up_to(taps), vec![size]), Ord::min)
}

/// The partitions of one size, and how far they have got with the latest whole block.
struct Level {
    partitions: Partitions,
    /// For each input, the spectra of its last blocks.
    histories: Vec<Vec<Spectrum>>,
    sum: Spectrum,
    steps_done: usize,
}

impl Level {
    fn new(partitions: Partitions, inputs: usize) -> Self {
        Self {
            histories: vec![vec![partitions.spectrum(); partitions.count]; inputs],
            sum: partitions.spectrum(),
            partitions,
            steps_done: 0,
        }
    }

    /// The steps of a block are: analyse each input, then for each output weigh each slice and synthesise.
    fn tick(&mut self, now: usize, rings: &mut Rings) {
        let size = self.partitions.size;
        let (elapsed, slices) = (now & (size - 1), size.div_ceil(SLICE));
        if elapsed == 0 {
            self.steps_done = 0;
        }
        let steps = rings.inputs.len() + rings.outputs.len() * (slices + 1);
        let due = (steps * (elapsed + TICK)).div_ceil(size);
        // Where the block that lies `ahead` of the one before the latest begins in the rings.
        let place = |ahead: usize| (now - elapsed + rings.length - 2 * size + ahead) & (rings.length - 1);
        for step in self.steps_done..due {
            if let Some(history) = self.histories.get_mut(step) {
                history.rotate_left(1);
                let block = |ahead| &rings.inputs[step][place(ahead)..][..size];
                let newest = &mut history[self.partitions.count - 1];
                self.partitions.analyse(block(0), block(size), newest);
                continue;
            }
            let step = step - self.histories.len();
            let (channel, slice) = (step / (slices + 1), step % (slices + 1));
            if slice < slices {
                let bins = slice * SLICE..size.min((slice + 1) * SLICE);
                self.partitions.weigh(
                    channel,
                    for_channel::<Vec<_>>(&self.histories, channel),
                    bins,
                    &mut self.sum,
                );
            } else {
                let ready = &mut rings.outputs[channel][place(size + first_tap(size))..][..size];
                self.partitions.synthesise(&mut self.sum, 0, ready, |sum, share| *sum += share);
            }
        }
        self.steps_done = due;
    }
}
