//! Dynamic time warping of a cue against every stored place at once, a frame of the cue at a time.
//!
//! The warping is symmetric: a path's distance is the weighted mean over the frames of the cue and the stored frames
//! that it covers, so a word that only begins like another does not pass for it. Since paths differ in length, each
//! frame adds only its excess over [`NEUTRAL`], and the mean is taken at the end. Each path also keeps its worst
//! stretch (Kadane's maximum subarray), so that the syllables that agree do not make up for one that does not.

use std::ops::Range;
use std::sync::Arc;

use holophone_base::limits::Charge;
use holophone_dsp::simd::vectorised;

use super::features::{Frame, Pattern, Variety};
use super::{FramePosition, Index, LANES, WORD_EDGE};
use crate::sound::decoded::Part;
use crate::sound::identify::Finding;

/// The distance, as 1 less the cosine, at which a frame speaks neither for a path nor against it.
const NEUTRAL: f32 = 0.335;
/// A stretch is at odds as far as its excess passes this much for each unit of the cue's weight. The worst stretch
/// adds [`WORST_SHARE`] of that to the mean distance.
const SLACK: f32 = 0.1;
const WORST_SHARE: f32 = 0.015;
/// The distance up to which two takes count as the same.
const TOLERANCE: f32 = 0.38;
/// The weight of two takes of a long word together. Shorter ones are more often alike by chance, so the tolerance
/// falls by [`LENGTH_SLOPE`] with the logarithm of the weight.
const WORD_WEIGHT: f32 = 90.0;
const LENGTH_SLOPE: f32 = 0.06;
/// Each take of a word is another chance for a stranger, so the tolerance also falls by this share with the
/// logarithm of their number, up to so many.
const TAKES_SLOPE: f32 = 0.09;
const MOST_TAKES: usize = 8;
/// A tone or a hum can be near to a vowel throughout. Its [`Variety`] is under this and a word's is over twice this,
/// so such a cue pays [`UNMATCHED`] unless the stored sound is steady too.
const STEADY: f32 = 0.012;
/// A room, a hiss or a dull microphone makes all words alike. So if the other sounds are on average nearer to the
/// cue than this many tolerances, the tolerance shrinks in step (cohort normalisation), down to [`LEAST_LENIENCY`].
const USUAL_RIVAL: f32 = 1.75;
const LEAST_LENIENCY: f32 = 0.7;
/// Fewer rivals than this say too little, and may well be takes of one word.
const FEWEST_RIVALS: usize = 4;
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
    /// The distance in tolerances, whatever the rivals.
    remoteness: f32,
}

/// The cheapest path to each stored frame, as an array for each field of a [`Path`].
#[derive(Clone)]
struct Paths {
    costs: Vec<f32>,
    starts: Vec<u32>,
    latest: Vec<f32>,
    worst: Vec<f32>,
}

#[derive(Clone, Copy)]
struct Path {
    cost: f32,
    /// The stored frame at which it began.
    start: u32,
    /// How far the stretch that ends here is at odds, and the most that any has been.
    latest: f32,
    worst: f32,
}

impl Path {
    /// One frame of the cue, of this weight, further on.
    #[inline(always)]
    fn costing(self, cost: f32, weight: f32) -> Self {
        // Unlike `max`, comparisons become single vector instructions.
        let larger = |a: f32, b: f32| if a > b { a } else { b };
        let latest = larger(self.latest + (cost - self.cost) - SLACK * weight, 0.0);
        Self { cost, latest, worst: larger(latest, self.worst), ..self }
    }
}

impl Paths {
    fn get(&self, index: usize) -> Path {
        Path {
            cost: self.costs[index],
            start: self.starts[index],
            latest: self.latest[index],
            worst: self.worst[index],
        }
    }

    fn set(&mut self, index: usize, path: Path) {
        (self.costs[index], self.starts[index]) = (path.cost, path.start);
        (self.latest[index], self.worst[index]) = (path.latest, path.worst);
    }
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
    variety: Variety,
    /// The share of the tolerance that the rivals leave.
    leniency: f32,
    _charge: Charge,
}

impl Warp {
    pub fn new(index: Arc<Index>) -> Self {
        let length = STRIDE + index.patterns.len() * LANES;
        let paths = Paths {
            costs: vec![WALL; length],
            starts: vec![0; length],
            latest: vec![0.0; length],
            worst: vec![0.0; length],
        };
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
            variety: Variety::default(),
            leniency: 1.0,
            _charge: Charge::new(11 * length * size_of::<f32>()),
        }
    }

    /// Forgets the cue.
    pub fn reset(&mut self) {
        (self.weight, self.variety) = (0.0, Variety::default());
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
        if frame.is_speech {
            self.variety.add(&frame.pattern, frame.weight);
        }
    }

    #[inline(always)]
    fn measure(&mut self, pattern: &Pattern) {
        let paired = self.paired[STRIDE..].as_chunks_mut::<LANES>().0;
        let extra = self.extra[STRIDE..].as_chunks_mut::<LANES>().0;
        for ((paired, extra), stored) in paired.iter_mut().zip(extra).zip(&self.index.patterns) {
            let mut sums = [1.0 - NEUTRAL; LANES];
            for (lanes, value) in stored.iter().zip(pattern) {
                for lane in 0..LANES {
                    sums[lane] -= value * lanes[lane];
                }
            }
            *paired = sums;
            for lane in 0..LANES {
                extra[lane] = (sums[lane] + WARP_COST).min(UNMATCHED - NEUTRAL);
            }
        }
        for (_, span) in &self.index.parts {
            (self.paired[STRIDE + span.start - 1], self.extra[STRIDE + span.start - 1]) = (WALL, WALL);
        }
    }

    fn open(&mut self, weight: f32) {
        for (frame, position) in self.index.positions.iter().enumerate() {
            let first = (weight + position.weight) * self.paired[STRIDE + frame];
            let cost = first + (UNMATCHED - NEUTRAL) * position.before.weight;
            let empty = Path { cost: 0.0, start: frame as u32, latest: 0.0, worst: 0.0 };
            self.paths.set(STRIDE + frame, empty.costing(cost, weight));
        }
    }

    #[inline(always)]
    fn extend(&mut self, weight: f32) {
        let Paths { costs, starts, latest, worst } = &self.paths;
        let stretches = latest.array_windows::<4>().zip(worst.array_windows::<4>());
        let old = costs.array_windows::<4>().zip(starts.array_windows::<4>()).zip(stretches);
        let Paths { costs, starts, latest, worst } = &mut self.spare;
        let stretches = latest[STRIDE..].iter_mut().zip(&mut worst[STRIDE..]);
        let new = costs[STRIDE..].iter_mut().zip(&mut starts[STRIDE..]).zip(stretches);
        let stored = self.extra.array_windows::<4>().zip(self.weights.array_windows::<4>());
        for (((new, old), (extra, weights)), paired) in new.zip(old).zip(stored).zip(&self.paired[STRIDE..]) {
            let ((costs, starts), (latest, worst)) = old;
            let way = |from: usize, price: f32| {
                let path =
                    Path { cost: costs[from], start: starts[from], latest: latest[from], worst: worst[from] };
                (path.cost + price, path)
            };
            let step = (weight + weights[3]) * paired;
            let passing = step + weights[2] * extra[2];
            let mut best = way(2, step);
            for other in [way(3, weight * extra[3]), way(1, passing), way(0, passing + weights[1] * extra[1])]
            {
                best = if other.0 < best.0 { other } else { best };
            }
            let (path, ((cost, start), (latest, worst))) = (best.1.costing(best.0, weight), new);
            (*cost, *start, *latest, *worst) = (path.cost, path.start, path.latest, path.worst);
        }
        std::mem::swap(&mut self.paths, &mut self.spare);
    }

    /// Ends the cue, and gives its best alignment of all.
    pub fn finish(&mut self) -> Option<Alignment> {
        let nearest = self.alignments().min_by(|a, b| a.remoteness.total_cmp(&b.remoteness))?;
        let rivals = self.alignments().filter(|rival| rival.finding.part.entry != nearest.finding.part.entry);
        let (count, sum) = rivals.fold((0, 0.0), |(count, sum), rival| (count + 1, sum + rival.remoteness));
        self.leniency = match count {
            ..FEWEST_RIVALS => 1.0,
            _ => (sum / count as f32 / USUAL_RIVAL).clamp(LEAST_LENIENCY, 1.0),
        };
        Some(Alignment {
            finding: Finding { score: self.score(nearest.remoteness), ..nearest.finding },
            ..nearest
        })
    }

    fn score(&self, remoteness: f32) -> f64 {
        f64::from(2.0 - remoteness / self.leniency).max(0.0)
    }

    /// The best alignment of a finished cue with each part.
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
        let total =
            |end: usize| self.paths.costs[STRIDE + end] + (UNMATCHED - NEUTRAL) * positions[end].after.weight;
        let end = ends.min_by(|&a, &b| total(a).total_cmp(&total(b)))?;
        let path = self.paths.get(STRIDE + end).costing(total(end), 0.0);
        let start = (path.start as usize).clamp(span.start, end);
        let covered: f32 = positions[start..=end].iter().map(|position| position.weight).sum();
        let weight = self.weight + positions[start].before.weight + covered + positions[end].after.weight;
        let mut distance = NEUTRAL + path.cost / weight + WORST_SHARE * path.worst;
        let word = start - usize::from(positions[start].before.frames)
            ..end + 1 + usize::from(positions[end].after.frames);
        if self.variety.variance() < STEADY && self.index.variety(word).variance() > 2.0 * STEADY {
            distance += UNMATCHED;
        }
        let for_length = TOLERANCE + LENGTH_SLOPE * (weight.clamp(1.0, WORD_WEIGHT) / WORD_WEIGHT).ln();
        let takes = self.index.entries[part.entry].cues.len().clamp(1, MOST_TAKES);
        let tolerance = for_length * (1.0 - TAKES_SLOPE * (takes as f32).ln());
        let frame = |position: usize| (position * self.index.step) as i64;
        let at = frame(word_start(&positions[span.start..=start]));
        let remoteness = distance / tolerance;
        let mut later_speech = positions[end..span.end].iter().filter(|position| position.is_speech);
        Some(Alignment {
            finding: Finding { part, at, score: self.score(remoteness) },
            remoteness,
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
