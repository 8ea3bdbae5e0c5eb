//! Dynamic time warping of a cue against every stored place at once, a frame of the cue at a time.

use std::ops::Range;
use std::sync::Arc;

use holophone_dsp::simd::vectorised;

use super::features::{Frame, Pattern};
use super::{CUT_COST, FramePosition, Index, LANES, MOST_CUT};
use crate::sound::decoded::Part;
use crate::sound::identify::Finding;

/// The price of holding a stored frame for a second frame of the cue, and of skipping two.
const WARP_COST: f32 = 0.08;
/// The mean cosine, less the costs, from which two takes count as the same words. Unrelated frames give 0.
const LEAST_LIKENESS: f32 = 0.47;
/// The distance of a wall, and the cost of what lies before the first frame.
const WALL: f32 = 1e6;
/// The most stored frames that one frame of the cue may pass.
const STRIDE: usize = 3;

/// The best way to lay the cue along a part.
#[derive(Clone, Copy, Debug)]
pub struct Alignment {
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
pub struct Warp {
    index: Arc<Index>,
    distances: Vec<f32>,
    paths: Paths,
    spare: Paths,
    frames: usize,
}

impl Warp {
    pub fn new(index: Arc<Index>) -> Self {
        let length = STRIDE + index.patterns.len() * LANES;
        let paths = Paths { costs: vec![WALL; length], starts: vec![0; length] };
        Self { distances: vec![WALL; length], spare: paths.clone(), paths, frames: 0, index }
    }

    /// Forgets the cue.
    pub fn reset(&mut self) {
        self.frames = 0;
    }

    pub fn advance(&mut self, frame: &Frame) {
        vectorised(
            #[inline(always)]
            || {
                self.measure(&frame.pattern);
                if self.frames == 0 { self.open() } else { self.extend() }
            },
        );
        self.frames += 1;
    }

    #[inline(always)]
    fn measure(&mut self, pattern: &Pattern) {
        let distances = self.distances[STRIDE..].as_chunks_mut::<LANES>().0;
        for (distances, stored) in distances.iter_mut().zip(&self.index.patterns) {
            let mut sums = [1.0; LANES];
            for (lanes, value) in stored.iter().zip(pattern) {
                for lane in 0..LANES {
                    sums[lane] -= value * lanes[lane];
                }
            }
            *distances = sums;
        }
        self.index.parts.iter().for_each(|(_, span)| self.distances[STRIDE + span.start - 1] = WALL);
    }

    fn open(&mut self) {
        for (frame, place) in self.index.positions.iter().enumerate() {
            self.paths.costs[STRIDE + frame] =
                self.distances[STRIDE + frame] + CUT_COST * f32::from(place.since_pause);
            self.paths.starts[STRIDE + frame] = frame as u32;
        }
    }

    #[inline(always)]
    fn extend(&mut self) {
        let old = self.paths.costs.array_windows::<4>().zip(self.paths.starts.array_windows::<4>());
        let new = self.spare.costs[STRIDE..].iter_mut().zip(&mut self.spare.starts[STRIDE..]);
        for (((cost, start), (costs, starts)), distances) in
            new.zip(old).zip(self.distances.array_windows::<4>())
        {
            // Frames that are passed over count for half.
            let ways = [
                (costs[3] + WARP_COST, starts[3]),
                (costs[1] + 0.5 * (WARP_COST + distances[2]), starts[1]),
                (costs[0] + WARP_COST + 0.5 * (distances[1] + distances[2]), starts[0]),
            ];
            let mut best = (costs[2], starts[2]);
            for way in ways {
                best = if way.0 < best.0 { way } else { best };
            }
            (*cost, *start) = (best.0 + distances[3], best.1);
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
        let place = |frame: i64| (span.start + frame.max(0) as usize / self.index.step).min(span.end);
        self.best(part, span, place(frames.start)..place(frames.end))
    }

    fn best(&self, part: Part, span: &Range<usize>, ends: Range<usize>) -> Option<Alignment> {
        let positions = &self.index.positions;
        let total =
            |end: usize| self.paths.costs[STRIDE + end] + CUT_COST * f32::from(positions[end].until_pause);
        let end = ends.min_by(|&a, &b| total(a).total_cmp(&total(b)))?;
        let likeness = 1.0 - total(end) / self.frames as f32;
        let start = (self.paths.starts[STRIDE + end] as usize).clamp(span.start, end);
        let frame = |place: usize| (place * self.index.step) as i64;
        let at = frame(word_start(&positions[span.start..=start]));
        let finding = Finding { part, at, score: f64::from(likeness.max(0.0) / LEAST_LIKENESS) };
        let mut later_speech = positions[end..span.end].iter().filter(|place| place.is_speech);
        Some(Alignment {
            finding,
            end: frame(end + 1 - span.start),
            is_final: later_speech.nth(MOST_CUT).is_none(),
        })
    }
}

/// Where to recall from, for a match that begins at the last of `positions`: not a little way into a word.
fn word_start(positions: &[FramePosition]) -> usize {
    let start = positions.len() - 1;
    if positions.iter().filter(|place| place.is_speech).nth(MOST_CUT).is_none() {
        return 0;
    }
    if usize::from(positions[start].since_pause) >= MOST_CUT {
        return start;
    }
    positions.iter().rposition(|place| place.since_pause == 0).unwrap_or(0)
}
