//! Finds the stored sound in which the same words are said, by warping the cue's time to fit.

mod features;
#[cfg(test)]
mod tests;
mod warp;

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::identify::Finding;
use super::reducer::Reducer;
use super::tape::{Part, Tape, Track};
use crate::Result;
use crate::limits::ensure_room;
use features::DIMENSIONS;
pub(super) use features::{Analyser, Frame, STEP_SECONDS};
pub(super) use warp::{Alignment, Warp};

/// Frames whose patterns are kept side by side, to be compared with a cue's at once.
const LANES: usize = 8;
/// This many frames without speech make a pause.
const PAUSE: usize = 10;
/// A match that begins or ends inside a word pays this for each frame of it that is left out, up to a limit.
/// A whole word then beats a like part of another, and a scrap of a sentence is still found.
const CUT_COST: f32 = 0.15;
const MOST_CUT: usize = 20;
/// Of a long cue, this many frames are matched.
const LONGEST_CUE: usize = 500;

/// The frames of everything stored, with a wall before each part that no match can cross.
#[derive(Debug)]
pub(super) struct Index {
    reducer: Reducer,
    /// Samples at the memory's rate from one frame to the next.
    step: usize,
    patterns: Vec<[[f32; LANES]; DIMENSIONS]>,
    places: Vec<Place>,
    parts: Vec<(Part, Range<usize>)>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Place {
    is_speech: bool,
    /// The frames of speech between this one and the pause before, and the pause after, up to [`MOST_CUT`].
    since_pause: u8,
    until_pause: u8,
}

impl Index {
    pub fn new(tape: &Tape) -> Result<Self> {
        let reducer = Reducer::new(tape.rate);
        let (analyser, parts) = (Analyser::new(&reducer), tape.parts());
        let step = analyser.step * reducer.factor;
        let count = (tape.samples.len() / step + 2 * parts.len()) as f64;
        ensure_room(count * 2.0 * size_of::<Frame>() as f64, || "searching this hologram".into())?;
        let analysed = |analyser: &mut Analyser, &part: &Part| {
            let mut frames = Vec::new();
            analyser.analyse(&reducer.whole(tape.track(part)), false, &mut frames);
            frames
        };
        let pieces: Vec<Vec<Frame>> = parts.par_iter().map_with(analyser, analysed).collect();
        let mut index = Self { reducer, step, patterns: Vec::new(), places: Vec::new(), parts: Vec::new() };
        parts.into_iter().zip(pieces).for_each(|(part, frames)| index.append(part, &frames));
        Ok(index)
    }

    fn append(&mut self, part: Part, frames: &[Frame]) {
        let span = self.places.len() + 1..self.places.len() + 1 + frames.len();
        self.patterns.resize(span.end.div_ceil(LANES), Default::default());
        for (place, frame) in span.clone().zip(frames) {
            let lanes = self.patterns[place / LANES].iter_mut();
            lanes.zip(frame.pattern).for_each(|(lanes, value)| lanes[place % LANES] = value);
        }
        self.places.push(Place::default());
        let sides =
            speech_run(frames.iter()).into_iter().zip(speech_run(frames.iter().rev()).into_iter().rev());
        let place = |(frame, (since_pause, until_pause)): (&Frame, _)| Place {
            is_speech: frame.is_speech,
            since_pause,
            until_pause,
        };
        self.places.extend(frames.iter().zip(sides).map(place));
        self.parts.push((part, span));
    }

    /// How many frames are stored.
    pub fn size(&self) -> usize {
        self.places.len()
    }

    /// The best match for a cue at the memory's rate. It begins where the cue's first word does.
    pub fn identify(self: &Arc<Self>, cue: &[f64]) -> Finding {
        let mut frames = Vec::new();
        let reduced = self.reducer.whole(Track { samples: cue, frames: cue.len() });
        Analyser::new(&self.reducer).analyse(&reduced, false, &mut frames);
        let Some(first) = frames.iter().position(|frame| frame.is_speech) else { return Finding::default() };
        let frames = &frames[first..frames.len().min(first + LONGEST_CUE)];
        let last = frames.iter().rposition(|frame| frame.is_speech).unwrap_or(0);
        let mut warp = Warp::new(self.clone());
        frames[..=last].iter().for_each(|frame| warp.advance(frame));
        warp.alignments()
            .map(|best| best.finding)
            .max_by(|a, b| a.score.total_cmp(&b.score))
            .unwrap_or_default()
    }
}

/// For each frame, the frames of speech since the last pause.
fn speech_run<'a>(frames: impl Iterator<Item = &'a Frame>) -> Vec<u8> {
    let (mut run, mut quiet) = (0, PAUSE);
    let count = |frame: &Frame| {
        let before = run;
        quiet = if frame.is_speech { 0 } else { quiet + 1 };
        run = if quiet >= PAUSE { 0 } else { (run + usize::from(frame.is_speech)).min(MOST_CUT) };
        before as u8
    };
    frames.map(count).collect()
}
