//! A rough correlation of a cue's pattern with everything stored, by the signs alone.
//!
//! A frame is 256 bits, so a product of two is a few population counts. The cue is cut into short blocks, each
//! correlated once for each pitch. Every tempo is then a sum of those, each shifted a little.

use std::ops::Range;

use holophone_dsp::simd::vectorised;

use super::features::BANDS;
use super::{NOMINEES, Warp};
use crate::sound::best::Best;

pub(super) type Signs = [u64; BANDS / 64];

/// Frames overlap by three quarters, so every second one of the cue is enough.
const STRIDE: usize = 2;
const BLOCK: usize = 4 * STRIDE;
/// A value of the cue votes only if it is at least this large.
pub(super) const CLEAR: f32 = 0.7;
/// The places that are scanned at a time.
pub(super) const RUN: usize = 2048;
/// Places nearer than this many frames are one match.
const NEIGHBOURS: usize = 6;

pub(super) fn signs(row: &[f32], test: impl Fn(f32) -> bool) -> Signs {
    let word =
        |values: &[f32]| values.iter().rev().fold(0, |word, &value| word << 1 | u64::from(test(value)));
    std::array::from_fn(|index| word(&row[64 * index..][..64]))
}

#[derive(Clone, Copy, Default)]
struct Block {
    positive: [Signs; BLOCK / STRIDE],
    clear: [Signs; BLOCK / STRIDE],
}

impl Block {
    /// The votes for the stored frames, less those against.
    #[inline(always)]
    fn agreement(&self, stored: &[Signs], votes: u32) -> i16 {
        let mut against = 0;
        for (frame, (positive, clear)) in self.positive.iter().zip(&self.clear).enumerate() {
            for word in 0..BANDS / 64 {
                against += ((stored[STRIDE * frame][word] ^ positive[word]) & clear[word]).count_ones();
            }
        }
        votes as i16 - 2 * against as i16
    }
}

#[derive(Clone)]
pub(super) struct Scan {
    /// For each pitch, the cue's blocks.
    pitches: Vec<(f64, Vec<Block>)>,
    /// How far the tempo may be from 1, or else it is that of the pitch.
    tempo_range: Option<f64>,
    frames: usize,
    agreements: Vec<i16>,
    sums: Vec<i16>,
    /// The stored frame at the middle of the cue, and how the cue is warped.
    pub best: Best<NOMINEES, Warp>,
}

impl Scan {
    pub fn new(pitches: impl Iterator<Item = f64>, tempo_range: Option<f64>, most_frames: usize) -> Self {
        let blocks = most_frames.div_ceil(BLOCK);
        Self {
            pitches: pitches.map(|pitch| (pitch, vec![Block::default(); blocks])).collect(),
            tempo_range,
            frames: 0,
            agreements: vec![0; blocks * (RUN + 2 * Self::slack(most_frames))],
            sums: vec![0; RUN],
            best: Best::new(),
        }
    }

    /// The furthest that any tempo moves a block.
    fn slack(frames: usize) -> usize {
        frames / 14 + 2
    }

    /// The stored frames on each side of a place that are read for it.
    pub fn margin(frames: usize) -> usize {
        frames / 2 + BLOCK + Self::slack(frames) + 1
    }

    /// The words that are compared for each place.
    pub fn cost(&self) -> usize {
        self.pitches.iter().map(|(_, blocks)| blocks.len() * BLOCK / STRIDE * BANDS / 64).sum()
    }

    pub fn begin(&mut self, frames: usize) {
        (self.frames, self.best) = (frames, Best::new());
    }

    pub fn pitch(&self, index: usize) -> f64 {
        self.pitches[index].0
    }

    pub fn pitches(&self) -> usize {
        self.pitches.len()
    }

    /// Takes the cue's rows as they are at one of the pitches.
    pub fn prepare(&mut self, pitch: usize, rows: &[f32]) {
        let blocks = &mut self.pitches[pitch].1;
        blocks.fill(Block::default());
        for (frame, row) in rows.chunks(BANDS).enumerate().step_by(STRIDE) {
            let (block, slot) = (&mut blocks[frame / BLOCK], frame % BLOCK / STRIDE);
            block.positive[slot] = signs(row, |value| value > 0.0);
            block.clear[slot] = signs(row, |value| value.abs() > CLEAR);
        }
    }

    /// Tries the cue's middle at up to [`RUN`] places, all at least the margin from the ends of `stored`.
    pub fn run(&mut self, stored: &[Signs], places: Range<usize>) {
        let (slack, middle) = (Self::slack(self.frames), self.frames / 2);
        let length = places.len() + 2 * slack;
        // Tempos so close that the ends of the cue are never a frame out.
        let steps = self.tempo_range.map_or(0, |range| (range * self.frames as f64 / 3.0).ceil() as i32);
        for (pitch, blocks) in &self.pitches {
            let blocks = &blocks[..self.frames.div_ceil(BLOCK)];
            for (index, (block, row)) in blocks.iter().zip(self.agreements.chunks_mut(length)).enumerate() {
                correlate(block, &stored[places.start + index * BLOCK - middle - slack..], row);
            }
            for step in -steps..=steps {
                let spread = |range: f64| 1.0 + range * f64::from(step) / f64::from(steps.max(1));
                let warp = Warp { pitch: *pitch, tempo: self.tempo_range.map_or(*pitch, spread) };
                let sums = &mut self.sums[..places.len()];
                sums.fill(0);
                for (index, row) in self.agreements.chunks(length).take(blocks.len()).enumerate() {
                    let from_middle = (index * BLOCK + (BLOCK - STRIDE) / 2) as f64 - middle as f64;
                    let shift = (slack as f64 + (warp.tempo - 1.0) * from_middle).round() as usize;
                    sums.iter_mut()
                        .zip(&row[shift..])
                        .for_each(|(sum, &votes)| *sum = sum.wrapping_add(votes));
                }
                if sums.iter().copied().max().is_some_and(|most| f32::from(most) > self.best.bar()) {
                    for (place, &sum) in places.clone().zip(&*sums) {
                        self.best.offer(place, f32::from(sum), warp, NEIGHBOURS);
                    }
                }
            }
        }
    }
}

fn correlate(block: &Block, stored: &[Signs], agreements: &mut [i16]) {
    let votes = block.clear.as_flattened().iter().map(|word| word.count_ones()).sum();
    vectorised(
        #[inline(always)]
        || {
            for (agreement, stored) in agreements.iter_mut().zip(stored.windows(BLOCK)) {
                *agreement = block.agreement(stored, votes);
            }
        },
    );
}
