//! One search for one cue, in steps that allocate nothing, so that a listener can spread them over time.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use holophone_dsp::simd::vectorised;
use rayon::prelude::*;

use super::Index;
use super::coherence::Coherence;
use super::scan::{CELL, Spectra, Workspace};
use super::shortlist::{NOMINEES, Profile, Reach};
use super::whiten::Whitener;
use crate::sound::decimator::dot;
use crate::sound::decoded::Part;
use crate::sound::frames::overlap;
use crate::sound::identify::Finding;

/// A peak's background is itself estimated, which widens the tail of their ratio by about this much.
const PEAK_SPREAD: f64 = 1.05;
/// Coherence is divided by its own spread, which narrows its tail by about this much.
const COHERENCE_SPREAD: f64 = 0.85;
/// A cue with only a few periods of a voice in it can match another syllable by luck. One of these seconds is
/// held to twice the threshold, and longer ones to less in proportion.
const LUCKY_SECONDS: f64 = 0.05;
/// A small memory is held to the thresholds of one this large, where the tails are better known.
const LEAST_LAGS: f64 = 1e5;

/// A place that has had a close look.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub finding: Finding,
    /// Whether its peak alone is convincing.
    pub is_direct: bool,
    /// The height of the peak, which tells near twins apart better than any ratio to a background.
    pub strength: f32,
    lag: isize,
}

impl Candidate {
    pub fn compare(&self, other: &Self) -> Ordering {
        if self.is_direct && other.is_direct {
            return self.strength.total_cmp(&other.strength);
        }
        // Coherence is much the same at any lag within a room's length, so it cannot better a peak there.
        let same = self.finding.part == other.finding.part;
        let order = if same { self.is_direct.cmp(&other.is_direct) } else { Ordering::Equal };
        order.then(self.finding.score.total_cmp(&other.finding.score))
    }
}

#[derive(Clone)]
pub struct Search {
    index: Arc<Index>,
    spectra: Arc<Spectra>,
    whitener: Whitener,
    coherence: Coherence,
    cue: Vec<f32>,
    filter: Workspace,
    room: Workspace,
    profile: Profile,
    least_prominence: f64,
    least_coherence: f64,
    caution: f64,
    /// The middle of a room's response, in lags from its start.
    room_delay: isize,
}

impl Search {
    pub const NOMINEES: usize = NOMINEES;

    /// `risk` is the chance that one search accepts a stranger.
    pub fn new(index: Arc<Index>, risk: f64) -> Self {
        Self::with_spectra(index.clone(), index.spectra.clone(), risk)
    }

    pub(super) fn with_spectra(index: Arc<Index>, spectra: Arc<Spectra>, risk: f64) -> Self {
        let reach = Reach::new(&index.decimator);
        let lags = (index.size() as f64).max(LEAST_LAGS);
        // The largest of n Gaussian values passes this with a chance of less than `risk`.
        let extreme = |n: f64| (2.0 * (n / risk).ln()).sqrt();
        Self {
            whitener: Whitener::new(&index.decimator),
            coherence: Coherence::new(&index.decimator),
            cue: Vec::with_capacity(spectra.window),
            filter: spectra.workspace(),
            room: spectra.workspace(),
            profile: Profile::new(spectra.pairs() * spectra.cells_per_pair(), reach),
            least_prominence: PEAK_SPREAD * extreme(lags),
            least_coherence: COHERENCE_SPREAD * extreme(lags / (reach.room * CELL) as f64),
            caution: 1.0,
            room_delay: (reach.room * CELL / 4) as isize,
            index,
            spectra,
        }
    }

    pub fn index(&self) -> &Index {
        &self.index
    }

    /// Takes a reduced cue, no longer than the window.
    pub fn begin(&mut self, cue: &[f32]) {
        self.cue.clear();
        self.cue.extend(cue);
        self.whitener.run(&mut self.cue);
        let energy = dot(&self.cue, &self.cue);
        self.caution =
            1.0 + (LUCKY_SECONDS * self.index.decimator.rate.max(8000.0) / f64::from(energy)).min(1.0);
        self.profile.reset(energy);
        self.spectra.prepare(&self.cue, &mut self.filter);
    }

    pub fn scan_steps(&self) -> usize {
        self.spectra.pairs()
    }

    /// The steps must be taken in order.
    pub fn scan(&mut self, step: usize) {
        let cells = step * self.spectra.cells_per_pair()..(step + 1) * self.spectra.cells_per_pair();
        self.spectra.scan(step, &self.filter, &mut self.room, &mut self.profile.cells[cells.clone()]);
        self.profile.survey(cells);
    }

    /// Every step, on all cores.
    pub(super) fn scan_all(&mut self) {
        let pairs =
            self.profile.cells.par_chunks_mut(self.spectra.cells_per_pair()).enumerate().with_min_len(8);
        pairs.for_each_init(
            || self.spectra.workspace(),
            |room, (pair, cells)| self.spectra.scan(pair, &self.filter, room, cells),
        );
        self.profile.survey(0..self.profile.cells.len());
    }

    pub fn examine_nominee(&mut self, rank: usize) -> Option<Candidate> {
        self.examine(self.profile.nominee(rank)?)
    }

    /// The best place at which the cue begins within these frames of a part, away from one `already` found.
    pub fn examine_within(
        &mut self,
        part: Part,
        frames: Range<i64>,
        already: Option<&Candidate>,
    ) -> Option<Candidate> {
        let start = self.index.parts.iter().find(|known| known.0 == part)?.1.start as isize;
        let cell =
            |frame: i64| self.spectra.cell(start + (frame / self.index.decimator.factor as i64) as isize);
        let (taken, room) =
            (already.map(|place| self.spectra.cell(place.lag)), Reach::new(&self.index.decimator).room);
        let cells = (cell(frames.start)..cell(frames.end))
            .filter(|&cell| taken.is_none_or(|taken| taken.abs_diff(cell) > room));
        self.examine(self.profile.strongest(cells)?)
    }

    /// Whether hearing the stored sound at `heard` would suggest `place` too, at `share` of its strength or more.
    pub fn suggests(&mut self, heard: &Candidate, place: &Candidate, share: f32) -> bool {
        let places = [heard, place].map(|candidate| {
            let span = self.index.parts.iter().find(|known| known.0 == candidate.finding.part);
            let span = span.map_or(0..0, |known| known.1.clone());
            (&self.index.white[span.clone()], candidate.lag - span.start as isize)
        });
        // A direct sound leaks into its likenesses by projection. Through a room, only coherence shows them.
        let needed = share * place.strength;
        heard.strength > needed
            && (heard.strength * projection(places, self.cue.len()) > needed
                || self.coherence.measure(places, self.cue.len()) >= 0.7 * self.least_coherence)
    }

    /// The places in the `count` parts that correlate most strongly, prominent or not.
    pub(super) fn loudest(&self, count: usize) -> Vec<Finding> {
        let loudest = self.index.parts.iter().filter_map(|(part, span)| {
            let last = (span.end.saturating_sub(self.cue.len())).max(span.start);
            let cells = self.spectra.cell(span.start as isize)..self.spectra.cell(last as isize) + 1;
            let cell = self.profile.loudest(cells)?;
            Some((self.profile.cells[cell].power, self.finding(*part, span, self.spectra.lag(cell), 0.0)))
        });
        let mut loudest: Vec<_> = loudest.collect();
        loudest.sort_by(|a, b| b.0.total_cmp(&a.0));
        loudest.into_iter().take(count).map(|(_, finding)| finding).collect()
    }

    /// Finds the exact lag in a cell and the part that is to thank for it, and weighs the evidence.
    fn examine(&mut self, cell: usize) -> Option<Candidate> {
        let (first, parts) = (self.spectra.lag(cell), &self.index.parts);
        let touched = parts[parts.partition_point(|(_, span)| span.end as isize <= first)..].iter();
        let touched =
            touched.take_while(|(_, span)| (span.start as isize) < first + (CELL + self.cue.len()) as isize);
        let mut best = None;
        let mut strength = 0.0;
        vectorised(
            #[inline(always)]
            || {
                for (part, span) in touched {
                    for lag in first..first + CELL as isize {
                        let stored = &self.index.white[span.clone()];
                        let (skipped, stored) = overlap(stored, lag - span.start as isize, self.cue.len());
                        let shared = dot(&self.cue[skipped..], stored).abs();
                        if shared > strength {
                            (best, strength) = (Some((*part, span, lag)), shared);
                        }
                    }
                }
            },
        );
        let (part, span, lag) = best?;
        let stored = (&self.index.white[span.clone()], lag - span.start as isize - self.room_delay);
        let coherent =
            self.coherence.measure([(&self.cue, 0), stored], self.cue.len()) / self.least_coherence;
        let direct = self.profile.prominence(cell) / (self.least_prominence * self.caution);
        let finding = self.finding(part, span, lag, direct.max(coherent));
        Some(Candidate { finding, is_direct: direct >= 1.0, strength, lag })
    }

    fn finding(&self, part: Part, span: &Range<usize>, lag: isize, score: f64) -> Finding {
        Finding { part, at: (lag - span.start as isize) as i64 * self.index.decimator.factor as i64, score }
    }
}

/// How much of the first signal is in the second, over `length` samples from the start of each.
fn projection(pair: [(&[f32], isize); 2], length: usize) -> f32 {
    let [(skipped_a, a), (skipped_b, b)] = pair.map(|(signal, start)| overlap(signal, start, length));
    let from = skipped_a.max(skipped_b);
    let shared = a.get(from - skipped_a..).zip(b.get(from - skipped_b..)).map_or(0.0, |(a, b)| {
        let length = a.len().min(b.len());
        dot(&a[..length], &b[..length])
    });
    shared.abs() / dot(a, a).max(f32::MIN_POSITIVE)
}
