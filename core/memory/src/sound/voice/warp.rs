//! Dynamic time warping of a cue against every stored place at once, a frame of the cue at a time.
//!
//! The warping is symmetric: a path's distance is the weighted mean over the frames of the cue and the stored frames
//! that it covers, so a word that only begins like another does not pass for it. Since paths differ in length, each
//! frame adds only its excess over [`TOLERANCE`], and the mean is taken at the end.

use std::ops::Range;
use std::sync::Arc;

use holophone_base::limits::Charge;
use holophone_dsp::simd::vectorised;

use super::features::{Frame, Pattern};
use super::{FramePosition, Index, LANES, WORD_EDGE};
use crate::sound::decoded::Part;
use crate::sound::identify::Finding;

/// The mean distance, as 1 less the cosine, up to which two takes of one short word count as the same.
const TOLERANCE: f32 = 0.345;
/// The weight of two such takes together. Longer ones are less often alike by chance, so the tolerance changes by
/// [`LENGTH_SLOPE`] with the logarithm of the weight, as far as [`LONG_WEIGHT`].
const WORD_WEIGHT: f32 = 70.0;
const LONG_WEIGHT: f32 = 200.0;
const LENGTH_SLOPE: f32 = 0.05;
/// The price of a frame that shares its partner with another.
const WARP_COST: f32 = 0.3;
/// The distance of a frame with no partner: one that is cut from a word, or that is cheaper left out.
const UNMATCHED: f32 = 0.6;
/// The distance of a wall, and the cost of what lies before the first frame.
const WALL: f32 = 1e6;
/// The most stored frames that one frame of the cue may pass.
const STRIDE: usize = 3;

/// The best way to lay the cue along a part.
#[derive(Clone, Copy, Debug)]
pub(in crate::sound) struct Alignment {
    pub finding: Finding,
    /// The frame of the sound at which the cue ends.
    pub end: i64,
    /// Whether the cue reached the part's last word.
    pub is_final: bool,
}

/// The cheapest path to each stored frame: its cost, and the stored frame at which it began.
#[derive(Clone)]
struct Paths {
    costs: Vec<f32>,
    starts: Vec<u32>,
}

/// Each array has [`STRIDE`] walls in front of the first stored frame.
#[derive(Clone)]
pub(in crate::sound) struct Warp {
    index: Arc<Index>,
    weights: Vec<f32>,
    /// For the cue's latest frame and each stored one: the excess if they are partners, and if either is extra.
    paired: Vec<f32>,
    extra: Vec<f32>,
    paths: Paths,
    spare: Paths,
    /// The weight of the cue so far.
    weight: f32,
    _charge: Charge,
}

impl Warp {
    pub fn new(index: Arc<Index>) -> Self {
        let length = STRIDE + index.patterns.len() * LANES;
        let paths = Paths { costs: vec![WALL; length], starts: vec![0; length] };
        let mut weights = vec![1.0; length];
        weights[STRIDE..]
            .iter_mut()
            .zip(&index.positions)
            .for_each(|(weight, position)| *weight = position.weight);
        Self {
            index,
            weights,
            paired: vec![WALL; length],
            extra: vec![WALL; length],
            spare: paths.clone(),
            paths,
            weight: 0.0,
            _charge: Charge::new(7 * length * size_of::<f32>()),
        }
    }

    /// Forgets the cue.
    pub fn reset(&mut self) {
        self.weight = 0.0;
    }

    pub fn advance(&mut self, frame: &Frame) {
        vectorised(
            #[inline(always)]
            || {
                self.measure(&frame.pattern);
                if self.weight == 0.0 { self.open(frame.weight) } else { self.extend(frame.weight) }
            },
        );
        self.weight += frame.weight;
    }

    #[inline(always)]
    fn measure(&mut self, pattern: &Pattern) {
        let paired = self.paired[STRIDE..].as_chunks_mut::<LANES>().0;
        let extra = self.extra[STRIDE..].as_chunks_mut::<LANES>().0;
        for ((paired, extra), stored) in paired.iter_mut().zip(extra).zip(&self.index.patterns) {
            let mut sums = [1.0 - TOLERANCE; LANES];
            for (lanes, value) in stored.iter().zip(pattern) {
                for lane in 0..LANES {
                    sums[lane] -= value * lanes[lane];
                }
            }
            *paired = sums;
            for lane in 0..LANES {
                extra[lane] = (sums[lane] + WARP_COST).min(UNMATCHED - TOLERANCE);
            }
        }
        for (_, span) in &self.index.parts {
            (self.paired[STRIDE + span.start - 1], self.extra[STRIDE + span.start - 1]) = (WALL, WALL);
        }
    }

    fn open(&mut self, weight: f32) {
        for (frame, position) in self.index.positions.iter().enumerate() {
            let first = (weight + position.weight) * self.paired[STRIDE + frame];
            self.paths.costs[STRIDE + frame] = first + (UNMATCHED - TOLERANCE) * position.before.weight;
            self.paths.starts[STRIDE + frame] = frame as u32;
        }
    }

    #[inline(always)]
    fn extend(&mut self, weight: f32) {
        let old = self.paths.costs.array_windows::<4>().zip(self.paths.starts.array_windows::<4>());
        let new = self.spare.costs[STRIDE..].iter_mut().zip(&mut self.spare.starts[STRIDE..]);
        let stored = self.extra.array_windows::<4>().zip(self.weights.array_windows::<4>());
        for ((((cost, start), (costs, starts)), (extra, weights)), paired) in
            new.zip(old).zip(stored).zip(&self.paired[STRIDE..])
        {
            let step = (weight + weights[3]) * paired;
            let passing = step + weights[2] * extra[2];
            let ways = [
                (costs[3] + weight * extra[3], starts[3]),
                (costs[1] + passing, starts[1]),
                (costs[0] + passing + weights[1] * extra[1], starts[0]),
            ];
            let mut best = (costs[2] + step, starts[2]);
            for way in ways {
                best = if way.0 < best.0 { way } else { best };
            }
            (*cost, *start) = best;
        }
        std::mem::swap(&mut self.paths, &mut self.spare);
    }

    /// The best alignment with each part.
    pub fn alignments(&self) -> impl Iterator<Item = Alignment> {
        self.index.parts.iter().filter_map(|(part, span)| self.best(*part, span, span.clone()))
    }

    /// The best alignment with a part that ends within these of its frames, at the memory's rate.
    pub fn ending_within(&self, part: Part, frames: Range<i64>) -> Option<Alignment> {
        let span = &self.index.parts.iter().find(|known| known.0 == part)?.1;
        let position = |frame: i64| (span.start + frame.max(0) as usize / self.index.step).min(span.end);
        self.best(part, span, position(frames.start)..position(frames.end))
    }

    fn best(&self, part: Part, span: &Range<usize>, ends: Range<usize>) -> Option<Alignment> {
        let positions = &self.index.positions;
        let total = |end: usize| {
            self.paths.costs[STRIDE + end] + (UNMATCHED - TOLERANCE) * positions[end].after.weight
        };
        let end = ends.min_by(|&a, &b| total(a).total_cmp(&total(b)))?;
        let start = (self.paths.starts[STRIDE + end] as usize).clamp(span.start, end);
        let covered: f32 = positions[start..=end].iter().map(|position| position.weight).sum();
        let weight = self.weight + positions[start].before.weight + covered + positions[end].after.weight;
        let distance = TOLERANCE + total(end) / weight;
        let tolerance = TOLERANCE + LENGTH_SLOPE * (weight.clamp(1.0, LONG_WEIGHT) / WORD_WEIGHT).ln();
        let frame = |position: usize| (position * self.index.step) as i64;
        let at = frame(word_start(&positions[span.start..=start]));
        let score = f64::from(2.0 - distance / tolerance).max(0.0);
        let mut later_speech = positions[end..span.end].iter().filter(|position| position.is_speech);
        Some(Alignment {
            finding: Finding { part, at, score },
            end: frame(end + 1 - span.start),
            is_final: later_speech.nth(WORD_EDGE).is_none(),
        })
    }
}

/// Where to recall from, for a match that begins at the last of `positions`: not a little way into a word.
fn word_start(positions: &[FramePosition]) -> usize {
    let start = positions.len() - 1;
    if positions.iter().filter(|position| position.is_speech).nth(WORD_EDGE).is_none() {
        return 0;
    }
    if usize::from(positions[start].before.frames) >= WORD_EDGE {
        return start;
    }
    positions.iter().rposition(|position| position.before.frames == 0).unwrap_or(0)
}
