//! Finds the stored sound in which the same words are said, by warping the cue's time to fit.

mod features;
#[cfg(test)]
mod tests;
mod warp;

use std::ops::Range;
use std::sync::Arc;

pub(super) use features::{Analyser, Frame, STEP_SECONDS};
use features::{DIMENSIONS, PAUSE, Variety};
use holophone_base::Result;
use holophone_base::limits::{Charge, ensure_room};
use rayon::prelude::*;
pub(super) use warp::{Alignment, Warp};

use super::decimator::Decimator;
use super::decoded::{DecodedSounds, Entry, Part, Track};
use super::identify::Finding;

/// Frames whose patterns are kept side by side, to be compared with a cue's at once.
const LANES: usize = 8;
/// A match that begins or ends inside a word pays for the frames of it that are left out, up to this weight.
/// A whole word then beats a like part of another, and a scrap of a sentence is still found.
const MOST_CUT: f32 = 12.0;
/// A place within this many frames of speech of a pause counts as the edge of its word.
const WORD_EDGE: usize = 20;
/// Of a long cue, this many frames are matched.
const LONGEST_CUE: usize = 500;

/// The frames of everything stored, with a wall before each part that no match can cross.
#[derive(Debug)]
pub(super) struct Index {
    decimator: Decimator,
    /// Samples at the memory's rate from one frame to the next.
    step: usize,
    patterns: Vec<[[f32; LANES]; DIMENSIONS]>,
    positions: Vec<FramePosition>,
    parts: Vec<(Part, Range<usize>)>,
    entries: Arc<[Entry]>,
    _charge: Charge,
}

#[derive(Clone, Copy, Debug, Default)]
struct FramePosition {
    is_speech: bool,
    weight: f32,
    before: Run,
    after: Run,
}

/// The speech between a frame and a pause: its frames up to [`WORD_EDGE`], and its weight up to [`MOST_CUT`].
#[derive(Clone, Copy, Debug, Default)]
struct Run {
    frames: u8,
    weight: f32,
}

impl Index {
    pub fn new(tape: &DecodedSounds) -> Result<Self> {
        let decimator = Decimator::new(tape.rate);
        let (analyser, parts) = (Analyser::new(&decimator), tape.parts());
        let step = analyser.step * decimator.factor;
        let count = (tape.samples.len() / step + 2 * parts.len()) as f64;
        ensure_room(count * 2.0 * size_of::<Frame>() as f64, || "searching this hologram".into())?;
        let analysed = |analyser: &mut Analyser, &part: &Part| {
            let mut frames = Vec::new();
            analyser.analyse(&decimator.whole(tape.track(part)), false, &mut frames);
            frames
        };
        let pieces: Vec<Vec<Frame>> = parts.par_iter().map_with(analyser, analysed).collect();
        let _charge =
            Charge::new(count as usize * (size_of::<[f32; DIMENSIONS]>() + size_of::<FramePosition>()));
        let mut index = Self {
            decimator,
            step,
            patterns: Vec::new(),
            positions: Vec::new(),
            parts: Vec::new(),
            entries: tape.entries.clone(),
            _charge,
        };
        parts.into_iter().zip(pieces).for_each(|(part, frames)| index.append(part, &frames));
        Ok(index)
    }

    fn append(&mut self, part: Part, frames: &[Frame]) {
        let span = self.positions.len() + 1..self.positions.len() + 1 + frames.len();
        self.patterns.resize(span.end.div_ceil(LANES), Default::default());
        for (place, frame) in span.clone().zip(frames) {
            let lanes = self.patterns[place / LANES].iter_mut();
            lanes.zip(frame.pattern).for_each(|(lanes, value)| lanes[place % LANES] = value);
        }
        self.positions.push(FramePosition { weight: 1.0, ..FramePosition::default() });
        let sides =
            speech_run(frames.iter()).into_iter().zip(speech_run(frames.iter().rev()).into_iter().rev());
        let place = |(frame, (before, after)): (&Frame, _)| FramePosition {
            is_speech: frame.is_speech,
            weight: frame.weight,
            before,
            after,
        };
        self.positions.extend(frames.iter().zip(sides).map(place));
        self.parts.push((part, span));
    }

    /// That of the speech at these positions.
    fn variety(&self, places: Range<usize>) -> Variety {
        let mut variety = Variety::default();
        for place in places.filter(|&place| self.positions[place].is_speech) {
            let pattern = self.patterns[place / LANES].map(|lanes| lanes[place % LANES]);
            variety.add(&pattern, self.positions[place].weight);
        }
        variety
    }

    /// How many frames are stored.
    pub fn size(&self) -> usize {
        self.positions.len()
    }

    /// The best match for a cue at the memory's rate. It begins where the cue's first word does.
    pub fn identify(self: &Arc<Self>, cue: &[f64]) -> Finding {
        let mut frames = Vec::new();
        let reduced = self.decimator.whole(Track { samples: cue, frames: cue.len() });
        Analyser::new(&self.decimator).analyse(&reduced, false, &mut frames);
        let Some(first) = frames.iter().position(|frame| frame.is_speech) else { return Finding::default() };
        let frames = &frames[first..frames.len().min(first + LONGEST_CUE)];
        let last = frames.iter().rposition(|frame| frame.is_speech).unwrap_or(0);
        let mut warp = Warp::new(self.clone());
        frames[..=last].iter().for_each(|frame| warp.advance(frame));
        warp.finish().map(|best| best.finding).unwrap_or_default()
    }
}

/// For each frame, the speech since the last pause.
fn speech_run<'a>(frames: impl Iterator<Item = &'a Frame>) -> Vec<Run> {
    let (mut run, mut quiet) = (Run::default(), PAUSE);
    let count = |frame: &Frame| {
        let before = run;
        quiet = if frame.is_speech { 0 } else { quiet + 1 };
        if quiet >= PAUSE {
            run = Run::default();
        } else if frame.is_speech {
            run.frames = (run.frames + 1).min(WORD_EDGE as u8);
            run.weight = (run.weight + frame.weight).min(MOST_CUT);
        }
        before
    };
    frames.map(count).collect()
}
