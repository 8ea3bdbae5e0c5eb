//! Listens for the stored words, said anew. It waits for a pause, or for enough speech, and then matches.

use std::ops::Range;
use std::sync::Arc;

use super::familiar::{Course, Familiar};
use super::monitor::Monitor;
use super::{Ear, Heard, Recognition};
use crate::sound::decimator::Decimator;
use crate::sound::voice::{Alignment, Analyser, Frame, Index, STEP_SECONDS, Warp};

/// Lengths in frames of [`STEP_SECONDS`]: what is kept, the silence that ends an utterance, the least speech
/// that can be a word, and the speech after which there is no more waiting for a pause.
const KEPT: usize = 250;
const PAUSE: usize = 20;
const SHORTEST: usize = 10;
const LONGEST: usize = 150;
/// An utterance rises at least this far above the background's power.
const CONTRAST: f32 = 10.0;
/// Pairs of frames that are compared in a second.
const PACE: f64 = 40e6;
/// While its own sound may be coming back, another must score this much higher to be taken for a cue.
const MARGIN: f64 = 0.2;

#[derive(Clone)]
pub(super) struct WordEar {
    analyser: Analyser,
    warp: Warp,
    stored_frames: usize,
    /// Samples at the memory's rate from one frame to the next.
    step: i64,
    window: Vec<f32>,
    frames: Vec<Frame>,
    /// The stream's frame at which the window begins, and that up to which speech has been dealt with.
    start: i64,
    done: i64,
    utterance: Range<usize>,
}

impl WordEar {
    pub fn new(index: Arc<Index>, decimator: &Decimator) -> Self {
        let analyser = Analyser::new(decimator);
        Self {
            stored_frames: index.size(),
            step: (analyser.step * decimator.factor) as i64,
            window: Vec::with_capacity(KEPT * analyser.step),
            frames: Vec::with_capacity(KEPT),
            start: 0,
            done: 0,
            utterance: 0..0,
            warp: Warp::new(index),
            analyser,
        }
    }

    fn time(&self, frame: usize) -> i64 {
        self.start + frame as i64 * self.step
    }

    /// The first finished utterance that has not been dealt with.
    fn next_utterance(&mut self) -> Option<Range<usize>> {
        loop {
            let fresh = ((self.done - self.start).max(0) / self.step) as usize;
            let mut speech = (fresh..self.frames.len()).filter(|&frame| self.frames[frame].is_speech);
            let first = speech.next()?;
            let mut last = first;
            while let Some(next) =
                speech.next().filter(|&next| next <= last + PAUSE && next < first + LONGEST)
            {
                last = next;
            }
            if self.frames.len() <= (last + PAUSE).min(first + LONGEST) {
                return None;
            }
            self.done = self.time(last + 2);
            let frames = &self.frames[first..=last];
            let stands_out = frames.iter().any(|frame| frame.power > CONTRAST * frame.noise);
            if stands_out && frames.iter().filter(|frame| frame.is_speech).count() >= SHORTEST {
                return Some(first..last + 1);
            }
        }
    }
}

impl Ear for WordEar {
    fn memory(&self) -> usize {
        KEPT * self.analyser.step
    }

    fn effort(&self) -> f64 {
        (LONGEST * self.stored_frames) as f64 / PACE
    }

    fn begin(&mut self, heard: &Heard, _: &Familiar) -> usize {
        // The zeros from before the stream began are no guide to the background.
        let frames = (heard.reduced.count / self.analyser.step).min(KEPT);
        self.window.clear();
        self.window.extend(heard.reduced.latest(frames * self.analyser.step));
        self.start = heard.now() - frames as i64 * self.step;
        1 + LONGEST
    }

    fn step(&mut self, step: usize) {
        if step == 0 {
            self.analyser.analyse(&self.window, true, &mut self.frames);
            self.utterance = self.next_utterance().unwrap_or_default();
            self.warp.reset();
        } else if let Some(frame) = self.utterance.clone().nth(step - 1) {
            self.warp.advance(&self.frames[frame]);
        }
    }

    fn conclude(&mut self, familiar: &mut Familiar, monitor: &Monitor) -> Option<Recognition> {
        if self.utterance.is_empty() {
            return None;
        }
        let Alignment { finding, end, is_final, .. } = self.warp.finish()?;
        for best in self.warp.alignments() {
            monitor.raise_score(best.finding.part.entry, best.finding.score);
        }
        let time = self.time(self.utterance.end);
        let expected = (0..Familiar::COUNT).filter_map(|slot| familiar.expected(slot, time));
        // A room draws an utterance out, so its end can seem later than any echo's.
        let tolerance = (0.3 / STEP_SECONDS) as i64 * self.step;
        let widened = |(course, frames): (Course, Range<i64>)| {
            self.warp.ending_within(course.part, frames.start - tolerance..frames.end + tolerance)
        };
        let is_familiar =
            expected.filter_map(widened).any(|echo| finding.score < echo.finding.score + MARGIN);
        // When all has been said there is nothing to carry on with, so the stored words are said back.
        let restart = is_final.then_some(finding.at);
        let course = Course { part: finding.part, offset: end - time };
        (finding.is_found() && !is_familiar).then_some(Recognition { course, restart })
    }

    fn copy(&self) -> Box<dyn Ear> {
        Box::new(self.clone())
    }
}
