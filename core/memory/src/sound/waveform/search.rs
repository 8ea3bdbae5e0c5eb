//! One search for one cue, in steps that allocate nothing, so that a listener can spread them over time.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use holophone_base::Result;
use holophone_dsp::simd::vectorised;
use rayon::prelude::*;

use super::coherence::{Coherence, NEGLIGIBLE};
use super::comb::Comb;
use super::presence::Presence;
use super::scan::{CELL, Spectra, Workspace};
use super::shortlist::{NOMINEES, Profile, Reach};
use super::whiten::Whitener;
use super::{Index, Stored};
use crate::sound::decimator::{Decimator, dot};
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

/// Within a room's length of a place that is already known, a peak this prominent is the direct sound.
const SHARP: f64 = 4.5;
/// No one moment of a cue gives a peak that scores this much, or a coherence that scores half of it.
const PLAIN: f64 = 3.0;
/// A peak that is less than this share of what is needed is not worth looking for a comb round.
const COMB_TRIED: f64 = 0.85;
/// A match is of the sound itself if this share of the stored energy agrees with the cue.
const FOREGROUND: f32 = 0.7;
/// A stretch with less than this share of its sound's mean power may be a pause.
const LOUD: f32 = 0.1;
/// The presence at which a match begins to be doubted, and at which it is doubted most.
const DOUBTED: [f64; 2] = [0.9, 0.5];
/// What then multiplies the threshold of a peak, and that of coherence. A room lowers the presence too.
const PEAK_DOUBT: f64 = 1.8;
const COHERENCE_DOUBT: f64 = 1.15;
/// Strangers cohere by holding the same notes. A short cue that is not doubted needs only this share of the coherence.
const BRIEF: f64 = 0.88;
/// The places examined for one cue that are remembered, since several lists can name the same one.
const REMEMBERED: usize = 32;

/// A place that has had a close look.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub finding: Finding,
    /// Whether its peak alone is convincing.
    pub is_direct: bool,
    /// Whether the cue matches from end to end, and so has the stored speed.
    pub is_plain: bool,
    /// Whether its peak would place a match that something else had found.
    pub is_sharp: bool,
    /// The height of the peak, which tells near twins apart better than any ratio to a background.
    pub strength: f32,
    pub coherence: f64,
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
    comb: Comb,
    presence: Presence,
    /// The cue as it was heard, and whitened.
    heard: Vec<f32>,
    cue: Vec<f32>,
    /// Room for as much of a stored sound, not whitened.
    stretch: Vec<f32>,
    decimator: Decimator,
    /// Which pairs of blocks have been scanned for this cue.
    scanned: Vec<bool>,
    examined: [Option<(usize, Candidate)>; REMEMBERED],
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
    pub fn new(index: Arc<Index>, risk: f64) -> Result<Self> {
        let spectra = index.kept_spectra()?.clone();
        Ok(Self::with_spectra(index, spectra, risk))
    }

    pub(super) fn with_spectra(index: Arc<Index>, spectra: Arc<Spectra>, risk: f64) -> Self {
        let reach = Reach::new(&index.decimator);
        let lags = (index.size() as f64).max(LEAST_LAGS);
        // The largest of n Gaussian values passes this with a chance of less than `risk`.
        let extreme = |n: f64| (2.0 * (n / risk).ln()).sqrt();
        Self {
            whitener: Whitener::new(&index.decimator),
            coherence: Coherence::new(&index.decimator, spectra.window),
            comb: Comb::new(&index.decimator),
            presence: Presence::new(&index.decimator, spectra.window),
            scanned: vec![false; spectra.pairs()],
            heard: vec![0.0; spectra.window],
            cue: vec![0.0; spectra.window],
            stretch: vec![0.0; spectra.window],
            decimator: index.decimator.clone(),
            examined: [None; REMEMBERED],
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

    /// Takes a decimated cue, no longer than the window, for a scan that begins with the step `first`.
    pub fn begin(&mut self, cue: &[f32], first: usize) {
        self.scanned.fill(false);
        self.examined.fill(None);
        cue.clone_into(&mut self.heard);
        cue.clone_into(&mut self.cue);
        self.whitener.run(&mut self.cue);
        let energy = dot(&self.cue, &self.cue);
        self.caution =
            1.0 + (LUCKY_SECONDS * self.index.decimator.rate.max(8000.0) / f64::from(energy)).min(1.0);
        self.profile.reset(energy, first * self.spectra.cells_per_pair());
        self.spectra.prepare(&self.cue, &mut self.filter);
    }

    pub fn scan_steps(&self) -> usize {
        self.spectra.pairs()
    }

    /// The steps must be taken in order.
    pub fn scan(&mut self, step: usize) {
        let cells = self.fill(step);
        self.profile.survey(cells);
    }

    /// The cells of a pair of blocks, scanned if they were not.
    fn fill(&mut self, pair: usize) -> Range<usize> {
        let cells = pair * self.spectra.cells_per_pair()..(pair + 1) * self.spectra.cells_per_pair();
        if !std::mem::replace(&mut self.scanned[pair], true) {
            let cells = &mut self.profile.cells[cells.clone()];
            self.spectra.scan(&self.index.white, pair, &self.filter, &mut self.room, cells);
        }
        cells
    }

    /// Every step, on all cores.
    pub(super) fn scan_all(&mut self) {
        let pairs =
            self.profile.cells.par_chunks_mut(self.spectra.cells_per_pair()).enumerate().with_min_len(8);
        pairs.for_each_init(
            || self.spectra.workspace(),
            |room, (pair, cells)| self.spectra.scan(&self.index.white, pair, &self.filter, room, cells),
        );
        self.scanned.fill(true);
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
        let start = self.index.stored(part)?.span.start as isize;
        let [first, end] = [frames.start, frames.end]
            .map(|frame| self.spectra.cell(start + (frame / self.index.decimator.factor as i64) as isize));
        let (reach, per_pair) = (Reach::new(&self.index.decimator), self.spectra.cells_per_pair());
        for pair in first / per_pair..self.spectra.pairs().min((end + reach.margin()) / per_pair + 1) {
            self.fill(pair);
        }
        let taken = already.map(|place| self.spectra.cell(place.lag));
        let cells = (first..end).filter(|&cell| taken.is_none_or(|taken| taken.abs_diff(cell) > reach.room));
        self.examine(self.profile.strongest(cells)?)
    }

    /// The best place within a room's length of a rough one.
    pub fn examine_near(&mut self, rough: Finding) -> Option<Candidate> {
        let reach = self.index.nearby();
        self.examine_within(rough.part, rough.at - reach / 2..rough.at + reach, None)
    }

    /// Whether hearing the stored sound at `heard` would suggest `place` too, at `share` of its strength or more.
    pub fn suggests(&mut self, heard: &Candidate, place: &Candidate, share: f32) -> bool {
        let places = [heard, place].map(|candidate| {
            let span = self.index.stored(candidate.finding.part).map_or(0..0, |stored| stored.span.clone());
            (&self.index.white[span.clone()], candidate.lag - span.start as isize)
        });
        // A direct sound leaks into its likenesses by projection. Through a room, only coherence shows them.
        let needed = share * place.strength;
        heard.strength > needed
            && (heard.strength * projection(places, self.cue.len()) > needed
                || self.coherence.fixed(places, self.cue.len()) >= 0.7 * self.least_coherence)
    }

    /// The places in the `count` parts that correlate most strongly, prominent or not.
    pub(super) fn loudest(&self, count: usize) -> Vec<Finding> {
        let loudest = self.index.parts.iter().filter_map(|Stored { part, span, .. }| {
            let last = (span.end.saturating_sub(self.cue.len())).max(span.start);
            let cells = self.spectra.cell(span.start as isize)..self.spectra.cell(last as isize) + 1;
            let cell = self.profile.loudest(cells)?;
            Some((self.profile.cells[cell].power, self.finding(*part, span, self.spectra.lag(cell), 0.0)))
        });
        let mut loudest: Vec<_> = loudest.collect();
        loudest.sort_by(|a, b| b.0.total_cmp(&a.0));
        loudest.into_iter().take(count).map(|(_, finding)| finding).collect()
    }

    fn examine(&mut self, cell: usize) -> Option<Candidate> {
        let slot = cell % REMEMBERED;
        if self.examined[slot].is_none_or(|(known, _)| known != cell) {
            self.examined[slot] = Some((cell, self.weigh(cell)?));
        }
        self.examined[slot].map(|(_, place)| place)
    }

    /// Finds the exact lag in a cell and the part that is to thank for it, and weighs the evidence.
    fn weigh(&mut self, cell: usize) -> Option<Candidate> {
        let (first, parts) = (self.spectra.lag(cell), &self.index.parts);
        let touched = parts[parts.partition_point(|stored| stored.span.end as isize <= first)..].iter();
        let touched = touched
            .take_while(|stored| (stored.span.start as isize) < first + (CELL + self.cue.len()) as isize);
        let mut best = None;
        let mut strength = 0.0;
        vectorised(
            #[inline(always)]
            || {
                for candidate @ Stored { span, .. } in touched {
                    for lag in first..first + CELL as isize {
                        let stored = &self.index.white[span.clone()];
                        let (skipped, stored) = overlap(stored, lag - span.start as isize, self.cue.len());
                        let shared = dot(&self.cue[skipped..], stored).abs();
                        if shared > strength {
                            (best, strength) = (Some((candidate, lag)), shared);
                        }
                    }
                }
            },
        );
        let (stored, lag) = best?;
        let start = lag - stored.span.start as isize;
        let pair =
            [(self.cue.as_slice(), 0), (&self.index.white[stored.span.clone()], start - self.room_delay)];
        let mut coherence = self.coherence.fixed(pair, self.cue.len());
        let mut prominence = self.profile.prominence(cell);
        let (is_sharp, needed) = (prominence >= SHARP, self.least_prominence * self.caution);
        let (may_cohere, may_peak) = (coherence > NEGLIGIBLE, prominence >= COMB_TRIED * needed);
        let (skipped, under) = overlap(pair[1].0, start, self.cue.len());
        if may_cohere || may_peak {
            let first = start.max(0) as usize;
            self.index.stretch(stored, first..first + under.len(), &mut self.decimator, &mut self.stretch);
        }
        // Steady tones count when they are the sound itself, as in a note, and not when they lie behind it.
        let is_foreground = (may_cohere || may_peak)
            && dot(&self.stretch, &self.stretch) > LOUD * self.stretch.len() as f32
            && self.coherence.agreeing_share(&self.stretch) > FOREGROUND;
        if may_cohere {
            coherence = self.coherence.without_hum(pair, self.cue.len(), !is_foreground);
        }
        if may_peak && !is_foreground {
            let after = self.spectra.after(&self.index.white, lag, &self.filter, &mut self.room);
            prominence = self.comb.discount(prominence, after);
        }
        let place = self.finding(stored.part, &stored.span, lag, 0.0);
        let scores = [prominence / needed, coherence / self.least_coherence];
        let [direct, coherent] = self.doubted(scores, skipped, is_foreground);
        let finding = Finding { score: direct.max(coherent), ..place };
        let is_plain = direct >= PLAIN || (direct >= 1.0 && coherent >= PLAIN / 2.0);
        Some(Candidate { finding, is_direct: direct >= 1.0, is_plain, is_sharp, strength, coherence, lag })
    }

    /// The scores of the peak and of coherence, weighed by the presence of `stretch`, which begins `skipped`
    /// samples into the cue.
    fn doubted(&mut self, [direct, coherent]: [f64; 2], skipped: usize, is_foreground: bool) -> [f64; 2] {
        // A room gives each steady tone a phase of its own, which leaves no presence to judge their coherence by.
        let (least, most) = match (is_foreground, self.cue.len() <= self.index.window()) {
            (true, _) => (1.0, 1.0),
            (false, true) => (BRIEF, COHERENCE_DOUBT),
            (false, false) => (1.0, COHERENCE_DOUBT),
        };
        if direct < 1.0 && coherent < least {
            return [direct, coherent];
        }
        let presence = self.presence.measure(&self.heard[skipped..], &self.stretch);
        let doubt = ((DOUBTED[0] - presence) / (DOUBTED[0] - DOUBTED[1])).clamp(0.0, 1.0);
        [direct / (1.0 + (PEAK_DOUBT - 1.0) * doubt), coherent / (least + (most - least) * doubt * doubt)]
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
