//! Finds a cue whose waveform drifts against the stored one, because its source moves or its speed is off.
//!
//! The pattern of its spectrogram gives a place and a speed. Another take of the same words has much the same
//! pattern, so the cue is then brought to that speed and must also be coherent with the stored sound.

use std::ops::Range;
use std::sync::Arc;

use holophone_base::Result;

use super::coherence::Coherence;
use super::whiten::Whitener;
use super::{Candidate, Index};
use crate::sound::decoded::Part;
use crate::sound::frames::cubic_weights;
use crate::sound::identify::{Finding, Match};
use crate::sound::pattern::{self, Latitude, Likeness};

/// A pattern less significant than this is not worth a test of coherence.
const FAINT: f64 = 2.5;
/// A pattern that is expected is being heard if it is this significant.
const AUDIBLE: f64 = 3.0;
/// Tempo and pitch are one speed if they part by less than this many seconds over the cue.
const SLIP_SECONDS: f64 = 0.05;
/// Coherence that finds a speed this far from the pattern's is measured again there.
const RETRY_DRIFT: f64 = 7e-4;
/// A speed this near the stored one leaves a peak in the correlation.
const IN_STEP: f64 = 6e-4;
/// A speed or a place counts as proved when it raises the coherence by this much.
const PROOF: f64 = 2.5;
/// A cue is clearly warped if its tempo moves its end by this many seconds, or if its pitch is this far off.
const WARPED_SECONDS: f64 = 0.07;
const WARPED_PITCH: f64 = 0.02;
/// The share of its strength that any sound is taken to lend to the pattern of another.
const LEAST_LEAK: f32 = 0.3;
/// Of two places that are found, one that is coherent counts as this much stronger.
const COHERENT_FAVOUR: f32 = 1.2;
/// The room that the fastest cue takes at the stored speed.
const LONGEST_STRETCH: f64 = 1.08;

/// A place that has the cue's pattern.
#[derive(Clone, Copy, Debug)]
pub(in crate::sound) struct Resemblance {
    pub score: f64,
    pub speed: f64,
    /// Whether the score rests on coherence too.
    pub is_coherent: bool,
    /// Whether the tempo or the pitch is clearly not the stored one.
    pub is_warped: bool,
    coherence: f64,
    likeness: Likeness,
    factor: f64,
}

impl Resemblance {
    pub fn is_found(&self) -> bool {
        self.score >= 1.0
    }

    /// Whether the cue keeps so close to the stored speed that its correlation can have a peak.
    pub fn is_in_step(&self) -> bool {
        self.is_coherent && (self.speed - 1.0).abs() < IN_STEP
    }

    /// Whether the cue fits much better at this speed than it does, in the same place, at the stored one.
    pub fn drifts_from(&self, place: &Candidate) -> bool {
        !self.is_in_step() && self.fits_better_than(place)
    }

    pub fn fits_better_than(&self, place: &Candidate) -> bool {
        self.is_coherent && self.coherence > place.coherence + PROOF
    }

    pub(super) fn placed(&self, frame: usize) -> Match {
        Match { finding: self.finding(frame), speed: self.speed }
    }

    /// The finding for a cue at the stored speed that is in step with this one at its frame `frame`.
    pub fn finding(&self, frame: usize) -> Finding {
        let Likeness { part, place, pivot, .. } = self.likeness;
        let there = self.factor * place + self.speed * (frame as f64 - self.factor * pivot);
        Finding { part, at: there.round() as i64 - frame as i64, score: self.score }
    }

    /// The same, for a cue that begins this many decimated samples sooner.
    pub fn delayed(mut self, samples: isize) -> Self {
        self.likeness.pivot += samples as f64;
        self
    }

    /// Of places that are found, the better is that which fits more closely, however sure either is.
    pub fn is_better_than(&self, other: &Self) -> bool {
        if self.is_found() && other.is_found() {
            let weight =
                |it: &Self| it.likeness.strength * if it.is_coherent { COHERENT_FAVOUR } else { 1.0 };
            return weight(self) > weight(other);
        }
        self.score > other.score
    }
}

/// One search for one cue, in steps that allocate nothing.
#[derive(Clone)]
pub(in crate::sound) struct DriftSearch {
    index: Arc<Index>,
    patterns: pattern::Search,
    whitener: Whitener,
    coherence: Coherence,
    white: Vec<f32>,
    unwarped: Vec<f32>,
    bar: Bar,
}

impl DriftSearch {
    pub const NOMINEES: usize = pattern::NOMINEES;

    /// For cues of up to `window` decimated samples. `risk` is the chance that one search accepts a stranger.
    pub fn new(index: Arc<Index>, latitude: Latitude, window: usize, risk: f64) -> Result<Self> {
        let longest = (LONGEST_STRETCH * window as f64) as usize;
        let patterns = index.patterns()?.clone();
        Ok(Self {
            bar: Bar::new(patterns.places().len(), latitude, risk),
            patterns: pattern::Search::new(patterns, latitude, window),
            whitener: Whitener::new(&index.decimator),
            coherence: Coherence::new(&index.decimator, longest),
            white: Vec::with_capacity(window),
            unwarped: Vec::with_capacity(longest),
            index,
        })
    }

    /// The words that a scan compares.
    pub fn cost(&self) -> usize {
        self.patterns.cost()
    }

    /// Takes a decimated cue.
    pub fn begin(&mut self, cue: &[f32]) {
        self.patterns.begin(cue);
        self.white.clear();
        self.white.extend(cue);
        self.whitener.run(&mut self.white);
    }

    pub fn scan_steps(&self) -> usize {
        self.patterns.scan_steps()
    }

    pub fn scan(&mut self, step: usize) {
        self.patterns.scan(step);
    }

    pub fn examine_nominee(&mut self, slot: usize) -> Option<Resemblance> {
        let likeness = self.patterns.nominee(slot)?;
        Some(self.examine(likeness))
    }

    /// The best place at which the cue, if it has the stored speed, begins within these frames of a part.
    pub fn examine_within(&mut self, part: Part, frames: Range<i64>) -> Option<Resemblance> {
        let likeness = self.patterns.within(part, self.middle(frames.start)..self.middle(frames.end))?;
        Some(self.examine(likeness))
    }

    /// Whether hearing the stored sound at `heard` would suggest `place` too, at `share` of its strength or more.
    pub fn suggests(&self, heard: &Resemblance, place: &Resemblance, share: f32) -> bool {
        // Without coherence, a place may be any warp of what is heard.
        let is_akin = !place.is_coherent || heard.likeness.part == place.likeness.part;
        self.leak(&heard.likeness, &place.likeness, is_akin) > share * place.likeness.strength
    }

    /// The same for a place that was found by its waveform: the cue begins at this frame of a part.
    pub fn suggests_frame(&mut self, heard: &Resemblance, part: Part, frame: i64, share: f32) -> bool {
        let (middle, heard) = (self.middle(frame), &heard.likeness);
        heard.significance > AUDIBLE
            && (self.patterns.within(part, middle..middle))
                .is_some_and(|place| self.leak(heard, &place, heard.part == part) > share * place.strength)
    }

    /// The strength that hearing one place can give another. Bars that share only their drums have little pattern in
    /// common and yet are coherent, so where the two are akin, all of it is assumed.
    fn leak(&self, heard: &Likeness, place: &Likeness, is_akin: bool) -> f32 {
        let least = match (is_akin, heard.significance > AUDIBLE) {
            (true, _) => 1.0,
            (false, true) => LEAST_LEAK,
            (false, false) => 0.0,
        };
        heard.strength * self.patterns.projection(heard, place).max(least)
    }

    /// The decimated sample under the middle of a cue that begins at this frame.
    fn middle(&self, frame: i64) -> i64 {
        frame / self.index.decimator.factor as i64 + self.white.len() as i64 / 2
    }

    fn examine(&mut self, likeness: Likeness) -> Resemblance {
        let Likeness { warp, significance, .. } = likeness;
        let seconds = self.white.len() as f64 / self.index.decimator.rate;
        let (mut coherence, mut speed) = (0.0, warp.pitch);
        if significance > FAINT && (warp.tempo - warp.pitch).abs() * seconds < SLIP_SECONDS {
            (coherence, speed) = self.cohere(&likeness, speed);
            if (speed - warp.pitch).abs() > RETRY_DRIFT && coherence > FAINT {
                let again = self.cohere(&likeness, speed);
                (coherence, speed) = if again.0 > coherence { again } else { (coherence, speed) };
            }
        }
        let (joint, alone) = self.bar.scores(significance, coherence);
        let is_coherent = joint >= alone.min(1.0);
        Resemblance {
            score: joint.max(alone),
            speed: if is_coherent { speed } else { warp.tempo },
            is_coherent,
            is_warped: (warp.tempo - 1.0).abs() * seconds > WARPED_SECONDS
                || (warp.pitch - 1.0).abs() > WARPED_PITCH,
            coherence,
            likeness,
            factor: self.index.decimator.factor as f64,
        }
    }

    /// The coherence of the cue with the place, at about this speed, and the speed that suits it best.
    fn cohere(&mut self, likeness: &Likeness, speed: f64) -> (f64, f64) {
        let between = |index: usize| {
            let place = index as f64 / speed;
            let Some(near) =
                self.white.get((place as usize).wrapping_sub(1)..).and_then(<[f32]>::first_chunk::<4>)
            else {
                return 0.0;
            };
            near.iter().zip(cubic_weights(place.fract() as f32)).map(|(sample, weight)| sample * weight).sum()
        };
        self.unwarped.clear();
        self.unwarped.extend((0..(speed * self.white.len() as f64) as usize).map(between));
        let stored = (self.index.white_of(likeness.part), (likeness.place - speed * likeness.pivot) as isize);
        let (coherence, drift) = self.coherence.drifting([(&self.unwarped, 0), stored], self.unwarped.len());
        (coherence, speed * (1.0 + drift))
    }
}

/// The evidence that is just enough. Real sounds are far from Gaussian, so these were measured on strangers.
#[derive(Clone, Copy)]
struct Bar {
    latitude: Latitude,
    scale: f64,
}

impl Bar {
    /// The significance of a pattern that nothing else confirms.
    const ALONE: f64 = 5.1;
    /// Or the least coherence, and the least sum of that and the significance.
    const COHERENCE: f64 = 4.0;
    const SUM: f64 = 11.0;
    /// Those hold for this many places and this risk. Each rises by these shares for every factor of e.
    const PLACES: (f64, f64) = (6000.0, 0.015);
    const RISK: (f64, f64) = (1e-3, 0.0065);

    fn new(places: usize, latitude: Latitude, risk: f64) -> Self {
        let for_size = Self::PLACES.1 * (places as f64 / Self::PLACES.0).ln().max(0.0);
        Self { latitude, scale: 1.0 + for_size + Self::RISK.1 * (Self::RISK.0 / risk).ln() }
    }

    /// The scores of a pattern with its coherence, and without.
    fn scores(self, significance: f64, coherence: f64) -> (f64, f64) {
        let joint = (coherence / Self::COHERENCE).min((coherence + significance) / Self::SUM);
        let alone = if self.latitude == Latitude::Wide { significance / Self::ALONE } else { 0.0 };
        (joint / self.scale, alone / self.scale)
    }
}
