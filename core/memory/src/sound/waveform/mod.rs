//! Finds the stored recording that a cue is a piece of.
//!
//! Both sides are whitened and correlated. A direct sound gives a sharp peak, which is judged against its
//! surroundings. A reverberant one gives a broad swell, which is judged by the coherence of the two sounds.
//! A few steady tones give neither, and are judged by how well the stored sound cancels them.

mod coherence;
mod copy;
mod scan;
mod search;
mod shortlist;
#[cfg(test)]
mod tests;
mod whiten;

use std::ops::Range;
use std::sync::Arc;

use holophone_base::Result;
use holophone_base::limits::ensure_room;
use rayon::prelude::*;
use scan::{CELL, Spectra};
pub(super) use search::{Candidate, Search};
use shortlist::{NOMINEES, Reach};
use whiten::Whitener;

use super::decimator::Decimator;
use super::decoded::{DecodedSounds, Part, Track};
use super::identify::Finding;

/// Cues up to this many seconds, or this many samples if that is more, use the spectra that are kept.
const WINDOW_SECONDS: f64 = 1.0;
const LEAST_WINDOW: usize = 2048;
/// Of a longer cue, this many windows are searched for at a time.
const MOST_WINDOWS: usize = 12;
/// The chance of accepting a stranger that the thresholds are set for.
const RISK: f64 = 1e-3;
/// How many of the sounds that correlate most strongly are tried as originals of a copy.
const COPY_TRIALS: usize = 4;

/// Everything stored, made ready for searching.
pub(super) struct Index {
    tape: Arc<DecodedSounds>,
    decimator: Decimator,
    /// The parts end to end, whitened.
    white: Vec<f32>,
    parts: Vec<(Part, Range<usize>)>,
    spectra: Arc<Spectra>,
}

impl std::fmt::Debug for Index {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Index").finish_non_exhaustive()
    }
}

impl Index {
    pub fn new(tape: Arc<DecodedSounds>) -> Result<Self> {
        let decimator = Decimator::new(tape.rate);
        ensure_room((8 * tape.samples.len() / decimator.factor) as f64, || "searching this hologram".into())?;
        let (whitener, parts) = (Whitener::new(&decimator), tape.parts());
        let whitened = |whitener: &mut Whitener, &part: &Part| {
            let mut samples = decimator.whole(tape.track(part));
            whitener.run(&mut samples);
            samples
        };
        let pieces: Vec<Vec<f32>> = parts.par_iter().map_with(whitener, whitened).collect();
        let mut white = Vec::with_capacity(pieces.iter().map(Vec::len).sum());
        let placed = parts.into_iter().zip(pieces).map(|(part, piece)| {
            white.extend(&piece);
            (part, white.len() - piece.len()..white.len())
        });
        let parts = placed.collect();
        let window = decimator.samples(WINDOW_SECONDS).max(LEAST_WINDOW);
        let spectra = Self::transform(&white, &decimator, window)?;
        Ok(Self { tape, decimator, white, parts, spectra })
    }

    fn transform(white: &[f32], decimator: &Decimator, window: usize) -> Result<Arc<Spectra>> {
        Spectra::new(white, window, (Reach::new(decimator).margin() + 1) * CELL).map(Arc::new)
    }

    /// The longest cue, in reduced samples, that needs no new spectra.
    pub fn window(&self) -> usize {
        self.spectra.window
    }

    /// How many reduced samples are stored.
    pub fn size(&self) -> usize {
        self.white.len()
    }

    /// The best match for a cue at the memory's rate. A very long cue is tried a stretch at a time.
    pub fn identify(self: &Arc<Self>, cue: &[f64]) -> Result<Finding> {
        let longest = MOST_WINDOWS * self.window() * self.decimator.factor;
        let stretches = cue.len().div_ceil(longest);
        let length = cue.len().div_ceil(stretches);
        let spectra = match length.div_ceil(self.decimator.factor) {
            window if window <= self.window() => self.spectra.clone(),
            window => Self::transform(&self.white, &self.decimator, window)?,
        };
        let mut search = Search::with_spectra(self.clone(), spectra, RISK / stretches as f64);
        let mut best = Finding::default();
        for (index, stretch) in cue.chunks(length).enumerate() {
            let finding = self.find(&mut search, stretch)?;
            if finding.score > best.score {
                best = Finding { at: finding.at - (index * length) as i64, ..finding };
            }
            if best.is_found() {
                break;
            }
        }
        Ok(best)
    }

    fn find(&self, search: &mut Search, cue: &[f64]) -> Result<Finding> {
        search.begin(&self.decimator.whole(Track { samples: cue, frames: cue.len() }));
        search.scan_all();
        let candidates: Vec<Candidate> =
            (0..NOMINEES).filter_map(|rank| search.examine_nominee(rank)).collect();
        let best = candidates.iter().max_by(|a, b| a.compare(b));
        let mut finding = best.map_or_else(Finding::default, |best| self.settle(best.finding, cue));
        if !best.is_some_and(|best| best.is_direct) {
            let reach = self.window() * self.decimator.factor / 4;
            for rough in search.loudest(COPY_TRIALS).into_iter().chain([finding]) {
                let copy = copy::find(cue, self.tape.track(rough.part), rough, reach)?;
                if copy.is_found() && copy.score > finding.score {
                    finding = copy;
                }
            }
        }
        Ok(finding)
    }

    /// Moves a finding to the frame where the cue fits best. The search is only as exact as the reduced rate,
    /// and in noise its peak can be a sample further off.
    pub fn settle(&self, finding: Finding, cue: &[f64]) -> Finding {
        let (track, reach) = (self.tape.track(finding.part), 2 * self.decimator.factor as i64);
        let others = (finding.at - reach..=finding.at + reach).filter(|&at| at != finding.at);
        let misfits = others.map(|at| (at, misfit(cue, track, at)));
        let settled = misfits.fold((finding.at, misfit(cue, track, finding.at)), |best, other| {
            if other.1 < best.1 { other } else { best }
        });
        Finding { at: settled.0, ..finding }
    }
}

/// What is left of `cue` when the track from the frame `at` is taken out of it. The part that each sample
/// foretells of the next does not count, so that rumble weighs no more than hiss.
fn misfit(cue: &[f64], track: Track, at: i64) -> f64 {
    let pairs = || cue.iter().zip(at..).map(|(heard, frame)| (heard, track.mono(frame)));
    let (shared, own) = pairs().fold((0.0, 0.0), |(ab, bb), (a, b)| (ab + a * b, bb + b * b));
    let gain = shared / own.max(f64::MIN_POSITIVE);
    let (mut power, mut lagged, mut last) = (0.0, 0.0, 0.0);
    for left in pairs().map(|(heard, stored)| heard - gain * stored) {
        (power, lagged, last) = (power + left * left, lagged + left * last, left);
    }
    power - lagged * (lagged / power.max(f64::MIN_POSITIVE))
}
