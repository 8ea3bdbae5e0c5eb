//! Listens for pieces of the stored recordings, by their waveforms and by their patterns.
//!
//! Patterns are quick to scan, so all are in every round. Of a large memory's waveforms a round scans one slice,
//! and the places that patterns point to.

use std::ops::Range;
use std::sync::Arc;

use holophone_base::Result;

use super::familiar::{Course, Familiar};
use super::monitor::Monitor;
use super::{Ear, Heard, Recognition, SHORTEST_ROUND_SECONDS};
use crate::sound::identify::Finding;
use crate::sound::pattern::Latitude;
use crate::sound::waveform::{Candidate, Choice, DriftSearch, Index, Resemblance, Search};

/// The chance that one search accepts a stranger. There are some 40,000 in an hour.
const RISK: f64 = 1e-7;
/// Stored samples that are searched in a second, and the most in a round.
const SAMPLE_PACE: f64 = 40e6;
const MOST_SAMPLES: usize = 4_000_000;
/// Words of stored patterns that are compared in a second.
const WORD_PACE: f64 = 800e6;
/// A likeness to something familiar is a new cue only when it is this many times as strong.
const MARGIN: f32 = 1.5;
/// The places looked at by pattern: the best of each familiar course, then the shortlist.
const RESEMBLANCES: usize = Familiar::COUNT + DriftSearch::NOMINEES;
/// A familiar course can be heard twice at once: from the cue, and from the speaker.
const EXPECTED: usize = 2 * Familiar::COUNT;
/// The places looked at by waveform: those expected, the shortlist, then one near each on the other shortlist.
const SHORTLISTED: usize = EXPECTED + Search::NOMINEES;
const PLACES: usize = SHORTLISTED + DriftSearch::NOMINEES;

type Task = fn(&mut RecordingEar, usize);

#[derive(Clone)]
pub(super) struct RecordingEar {
    index: Arc<Index>,
    search: Search,
    drift: DriftSearch,
    /// What had been heard when the round began. A pattern takes all of it, and a waveform the last window.
    decimated: Vec<f32>,
    /// The later half of that window, at the full rate.
    recent: Vec<f64>,
    factor: usize,
    /// The stream's frame at which the window begins. All findings are for a cue that begins there.
    start: i64,
    /// The steps of the waveforms' scan that this round takes.
    slice: Range<usize>,
    familiar: Option<Familiar>,
    resemblances: [Option<Resemblance>; RESEMBLANCES],
    places: [Option<Candidate>; PLACES],
    best_place: Option<Candidate>,
    best_resemblance: Option<usize>,
    cue: Option<Finding>,
}

impl RecordingEar {
    pub fn new(index: Arc<Index>, factor: usize, latitude: Latitude) -> Result<Self> {
        let memory = index.window() * 5 / 4;
        Ok(Self {
            search: Search::new(index.clone(), RISK)?,
            drift: DriftSearch::new(index.clone(), latitude, memory, RISK)?,
            decimated: vec![0.0; memory],
            recent: vec![0.0; index.window() / 2 * factor],
            factor,
            start: 0,
            slice: 0..0,
            familiar: None,
            resemblances: [None; RESEMBLANCES],
            places: [None; PLACES],
            best_place: None,
            best_resemblance: None,
            cue: None,
            index,
        })
    }

    /// The work of a round in order, each task with its number of steps.
    fn tasks(&self) -> [(usize, Task); 9] {
        [
            (1, |ear, _| ear.search.begin(&ear.decimated[ear.older()..], ear.slice.start)),
            (self.slice.len(), |ear, step| ear.search.scan(ear.slice.start + step)),
            (1, |ear, _| ear.drift.begin(&ear.decimated)),
            (self.drift.scan_steps(), |ear, step| ear.drift.scan(step)),
            (RESEMBLANCES, |ear, slot| ear.resemblances[slot] = ear.examine_pattern(slot)),
            (PLACES, |ear, slot| ear.places[slot] = ear.examine_waveform(slot)),
            (RESEMBLANCES, Self::consider_resemblance),
            (PLACES, Self::consider_place),
            (1, |ear, _| ear.cue = ear.decide()),
        ]
    }

    fn slices(&self) -> usize {
        self.index.size().div_ceil(MOST_SAMPLES).max(1)
    }

    /// Each slice takes the last step of the one before again, so that every lag has its surroundings.
    fn next_slice(&self) -> Range<usize> {
        let steps = self.search.scan_steps();
        let first = self.slice.end % steps;
        first.saturating_sub(1)..steps.min(first + steps.div_ceil(self.slices()))
    }

    /// The frames in the window.
    fn frames(&self) -> usize {
        self.index.window() * self.factor
    }

    /// The decimated samples that a pattern takes from before the window.
    fn older(&self) -> usize {
        self.decimated.len() - self.index.window()
    }

    fn explanation(&self, finding: Finding) -> Option<Course> {
        self.familiar?.explain(finding.part, finding.at, self.start)
    }

    fn examine_pattern(&mut self, slot: usize) -> Option<Resemblance> {
        let older = self.older();
        let resemblance = if let Some(rank) = slot.checked_sub(Familiar::COUNT) {
            self.drift.examine_nominee(rank)
        } else {
            let (course, frames) =
                self.familiar?.expected(slot, self.start - (older * self.factor) as i64)?;
            self.drift.examine_within(course.part, frames)
        };
        Some(resemblance?.delayed(-(older as isize)))
    }

    fn examine_waveform(&mut self, slot: usize) -> Option<Candidate> {
        if let Some(rank) = slot.checked_sub(SHORTLISTED) {
            let is_wanted = |rough: &Resemblance| rough.is_found() || self.slices() > 1;
            let rough = self.resemblances[Familiar::COUNT + rank].filter(is_wanted)?;
            return self.search.examine_near(rough.finding(self.frames()));
        }
        if let Some(rank) = slot.checked_sub(EXPECTED) {
            return self.search.examine_nominee(rank);
        }
        let (course, frames) = self.familiar?.expected(slot / 2, self.start)?;
        let first = if slot % 2 == 1 { self.places[slot - 1] } else { None };
        self.search.examine_within(course.part, frames, first.as_ref())
    }

    /// Keeps a place if it is the best so far that nothing familiar accounts for. Music repeats itself, so the
    /// echo of one bar can match another.
    fn consider_place(&mut self, slot: usize) {
        let Some(place) = self.places[slot] else { return };
        let is_better = self.best_place.is_none_or(|best| place.compare(&best).is_gt());
        if !place.finding.is_found() || !is_better || self.explanation(place.finding).is_some() {
            return;
        }
        for (slot, other) in self.places.into_iter().enumerate() {
            if let Some(other) = other
                && (slot < EXPECTED || self.explanation(other.finding).is_some())
                && self.search.suggests(&other, &place, 1.0 / MARGIN)
            {
                return;
            }
        }
        // What is familiar may be drifting, and then only its pattern shows how strong it is.
        let (part, frame) = (place.finding.part, place.finding.at - (self.older() * self.factor) as i64);
        let mut drifting =
            self.resemblances[..Familiar::COUNT].iter().flatten().filter(|other| !other.is_in_step());
        if !drifting.any(|other| self.drift.suggests_frame(other, part, frame, 1.0 / MARGIN)) {
            self.best_place = Some(place);
        }
    }

    /// The same for a place by pattern.
    fn consider_resemblance(&mut self, slot: usize) {
        let Some(place) = self.resemblances[slot].filter(|_| slot >= Familiar::COUNT) else { return };
        let best = self.best_resemblance.and_then(|slot| self.resemblances[slot]);
        let mut expected = self.resemblances[..Familiar::COUNT].iter().flatten();
        if place.is_found()
            && best.is_none_or(|best| place.is_better_than(&best))
            && self.explanation(place.finding(self.frames())).is_none()
            && !expected.any(|other| self.drift.suggests(other, &place, 1.0 / MARGIN))
        {
            self.best_resemblance = Some(slot);
        }
    }

    fn decide(&self) -> Option<Finding> {
        let resemblance = self.best_resemblance.and_then(|slot| self.resemblances[slot]);
        let near = self.best_resemblance.and_then(|slot| self.places[SHORTLISTED + slot - Familiar::COUNT]);
        let finding = match self.index.choose(self.best_place, resemblance, near, self.frames())? {
            Choice::Waveform(finding) => {
                let skipped = (self.frames() - self.recent.len()) as i64;
                let settled =
                    self.index.settle(Finding { at: finding.at + skipped, ..finding }, &self.recent);
                Finding { at: settled.at - skipped, ..settled }
            }
            Choice::Pattern(found) => {
                // The answer begins a round from now, and by then the cue has gained a little more.
                let round = self.effort().max(SHORTEST_ROUND_SECONDS) * self.index.rate();
                Finding { at: found.finding.at + ((found.speed - 1.0) * round) as i64, ..found.finding }
            }
        };
        let mut twins = self.index.twins(finding, self.frames());
        if twins.clone().any(|twin| self.explanation(twin).is_some()) { None } else { twins.next() }
    }

    fn course(&self, finding: Finding) -> Course {
        Course { part: finding.part, offset: finding.at - self.start }
    }
}

impl Ear for RecordingEar {
    fn memory(&self) -> usize {
        self.decimated.len()
    }

    fn effort(&self) -> f64 {
        (self.index.size() / self.slices()) as f64 / SAMPLE_PACE + self.drift.cost() as f64 / WORD_PACE
    }

    fn begin(&mut self, heard: &Heard, familiar: &Familiar) -> usize {
        if heard.reduced.latest(self.index.window()).iter().all(|&sample| sample == 0.0) {
            return 0;
        }
        let (decimated, recent) =
            (heard.reduced.latest(self.decimated.len()), heard.full.latest(self.recent.len()));
        self.decimated.copy_from_slice(decimated);
        self.recent.copy_from_slice(recent);
        self.start = heard.now() - self.frames() as i64;
        self.slice = self.next_slice();
        (self.familiar, self.best_place, self.best_resemblance) = (Some(*familiar), None, None);
        self.tasks().iter().map(|task| task.0).sum()
    }

    fn step(&mut self, mut step: usize) {
        for (steps, task) in self.tasks() {
            match step.checked_sub(steps) {
                Some(later) => step = later,
                None => return task(self, step),
            }
        }
    }

    fn conclude(&mut self, familiar: &mut Familiar, monitor: &Monitor) -> Option<Recognition> {
        let end = self.start + self.frames() as i64;
        let places = self.places.iter().flatten().map(|place| (place.finding, false));
        let resemblances = self.resemblances.iter().flatten();
        let resemblances = resemblances.map(|place| (place.finding(self.frames()), !place.is_in_step()));
        for (finding, drifts) in places.chain(resemblances) {
            monitor.raise_score(finding.part.entry, finding.score);
            if let Some(course) = self.explanation(finding).filter(|_| finding.is_found()) {
                familiar.note(course, end);
                if drifts {
                    familiar.keep_up(self.course(finding), end);
                }
            }
        }
        self.cue.map(|finding| Recognition { course: self.course(finding), restart: None })
    }

    fn copy(&self) -> Box<dyn Ear> {
        Box::new(self.clone())
    }
}
