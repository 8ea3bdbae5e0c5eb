//! Listens for pieces of the stored recordings.

use std::sync::Arc;

use super::familiar::{Course, Familiar};
use super::monitor::Monitor;
use super::{Ear, Heard, Recognition};
use crate::sound::waveform::{Candidate, Index, Search};

/// The chance that one search accepts a stranger. There are some 40,000 in an hour.
const RISK: f64 = 1e-7;
/// Stored samples that are searched in a second.
const PACE: f64 = 40e6;
/// A likeness to something familiar is a new cue only when it is this many times as strong.
const MARGIN: f32 = 1.5;
/// A familiar course can be heard twice at once: from the cue, and from the speaker.
const EXPECTED: usize = 2 * Familiar::COUNT;
/// The places looked at in a round: the best of each familiar course, then the shortlist.
const PLACES: usize = EXPECTED + Search::NOMINEES;

#[derive(Clone)]
pub(super) struct RecordingEar {
    search: Search,
    /// The window as it was when the round began, and its later half at the full rate.
    reduced: Vec<f32>,
    recent: Vec<f64>,
    factor: usize,
    /// The stream's frame at which the window begins.
    start: i64,
    familiar: Option<Familiar>,
    places: [Option<Candidate>; PLACES],
    best: Option<Candidate>,
}

impl RecordingEar {
    pub fn new(index: Arc<Index>, factor: usize) -> Self {
        Self {
            reduced: vec![0.0; index.window()],
            recent: vec![0.0; index.window() / 2 * factor],
            factor,
            start: 0,
            familiar: None,
            places: [None; PLACES],
            best: None,
            search: Search::new(index, RISK),
        }
    }

    fn explanation(&self, place: &Candidate) -> Option<Course> {
        self.familiar?.explain(place.finding.part, place.finding.at, self.start)
    }

    fn examine(&mut self, slot: usize) -> Option<Candidate> {
        if let Some(rank) = slot.checked_sub(EXPECTED) {
            return self.search.examine_nominee(rank);
        }
        let (course, frames) = self.familiar?.expected(slot / 2, self.start)?;
        let first = if slot % 2 == 1 { self.places[slot - 1] } else { None };
        self.search.examine_within(course.part, frames, first.as_ref())
    }

    /// Keeps the place if it is the best so far that nothing familiar accounts for. Music repeats itself, so the
    /// echo of one bar can match another.
    fn consider(&mut self, place: Candidate) {
        let is_better = self.best.is_none_or(|best| place.compare(&best).is_gt());
        if !place.finding.is_found() || !is_better || self.explanation(&place).is_some() {
            return;
        }
        for other in self.places.into_iter().flatten() {
            if self.explanation(&other).is_some() && self.search.suggests(&other, &place, 1.0 / MARGIN) {
                return;
            }
        }
        self.best = Some(place);
    }

    fn settle(&mut self) {
        let Some(best) = &mut self.best else { return };
        let skipped = (self.reduced.len() * self.factor - self.recent.len()) as i64;
        best.finding.at += skipped;
        best.finding = self.search.index().settle(best.finding, &self.recent);
        best.finding.at -= skipped;
    }
}

impl Ear for RecordingEar {
    fn memory(&self) -> usize {
        self.reduced.len()
    }

    fn effort(&self) -> f64 {
        self.search.index().size() as f64 / PACE
    }

    fn begin(&mut self, heard: &Heard, familiar: &Familiar) -> usize {
        let (reduced, recent) =
            (heard.reduced.latest(self.reduced.len()), heard.full.latest(self.recent.len()));
        if reduced.iter().all(|&sample| sample == 0.0) {
            return 0;
        }
        self.reduced.copy_from_slice(reduced);
        self.recent.copy_from_slice(recent);
        self.start = heard.now() - (reduced.len() * self.factor) as i64;
        (self.familiar, self.best) = (Some(*familiar), None);
        self.search.scan_steps() + 2 * PLACES + 2
    }

    fn step(&mut self, step: usize) {
        let Some(step) = step.checked_sub(1) else { return self.search.begin(&self.reduced) };
        match step.checked_sub(self.search.scan_steps()) {
            None => self.search.scan(step),
            Some(slot @ ..PLACES) => self.places[slot] = self.examine(slot),
            Some(slot) => match self.places.get(slot - PLACES) {
                Some(&Some(place)) => self.consider(place),
                Some(None) => {}
                None => self.settle(),
            },
        }
    }

    fn conclude(&mut self, familiar: &mut Familiar, monitor: &Monitor) -> Option<Recognition> {
        for place in self.places.iter().flatten() {
            monitor.raise_score(place.finding.part.entry, place.finding.score);
            if let Some(course) = self.explanation(place).filter(|_| place.finding.is_found()) {
                familiar.note(course, self.start + (self.reduced.len() * self.factor) as i64);
            }
        }
        let finding = self.best?.finding;
        Some(Recognition {
            course: Course { part: finding.part, offset: finding.at - self.start },
            restart: None,
        })
    }

    fn copy(&self) -> Box<dyn Ear> {
        Box::new(self.clone())
    }
}
