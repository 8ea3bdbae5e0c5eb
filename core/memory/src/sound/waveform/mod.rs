//! Finds the stored recording that a cue is a piece of.
//!
//! Both sides are whitened and correlated. A direct sound gives a sharp peak, which is judged against its
//! surroundings. A reverberant one gives a broad swell, which is judged by the coherence of the two sounds.
//! A few steady tones give neither, and are judged by how well the stored sound cancels them. A cue that drifts
//! does not correlate at all, and is looked for by its pattern.

mod coherence;
mod comb;
mod copy;
mod drift;
mod loops;
mod offline;
mod presence;
mod scan;
mod search;
mod shortlist;
#[cfg(test)]
mod tests;
mod whiten;

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use comb::Comb;
pub(super) use drift::{DriftSearch, Resemblance};
use holophone_base::Result;
use holophone_base::limits::{Charge, ensure_room};
use rayon::prelude::*;
use scan::{CELL, Spectra};
pub(super) use search::{Candidate, Search};
use shortlist::Reach;
use whiten::Whitener;

use super::decimator::Decimator;
use super::decoded::{DecodedSounds, Part, built};
use super::downmix::{Downmix, Mixed};
use super::identify::{Finding, Match};
use super::pattern;

/// A listener looks back over this many seconds, or this many samples if that is more.
const WINDOW_SECONDS: f64 = 1.0;
const LEAST_WINDOW: usize = 2048;
/// Beyond this many decimated samples, only a listener keeps their spectra, which take more room than they do.
const MOST_KEPT: usize = 1 << 24;
/// Places this many seconds apart are the same match, as its direct sound and its echoes give it.
const NEARBY_SECONDS: f64 = 0.08;

/// Everything stored, made ready for searching. What only some searches need is made when first used.
pub(super) struct Index {
    sounds: Arc<DecodedSounds>,
    decimator: Decimator,
    /// The parts end to end, whitened.
    white: Vec<f32>,
    parts: Vec<Stored>,
    spectra: OnceLock<Arc<Spectra>>,
    /// Those last used for a cue longer than the window.
    long_spectra: Mutex<Option<Arc<Spectra>>>,
    patterns: OnceLock<Arc<pattern::Index>>,
    _charge: Charge,
}

struct Stored {
    part: Part,
    /// Its place in the whitened samples.
    span: Range<usize>,
    downmix: Downmix,
    /// What brings its samples to a mean square of 1.
    gain: f64,
}

impl std::fmt::Debug for Index {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Index").finish_non_exhaustive()
    }
}

impl Index {
    pub fn new(sounds: Arc<DecodedSounds>) -> Result<Self> {
        let (decimator, parts) = (Decimator::new(sounds.rate), sounds.parts());
        let length = |part: Part| sounds.track(part).frames.div_ceil(decimator.factor);
        let size: usize = parts.iter().copied().map(length).sum();
        ensure_room((size * size_of::<f32>()) as f64, || "searching this hologram".into())?;
        let mut white = vec![0.0; size];
        let mut rest = white.as_mut_slice();
        let cut =
            |part: Part| (part, size - rest.len(), rest.split_off_mut(..length(part)).unwrap_or_default());
        let pieces: Vec<_> = parts.into_iter().map(cut).collect();
        let whitened = |whitener: &mut Whitener, (part, start, piece): (Part, usize, &mut [f32])| {
            let sound = Mixed::new(sounds.track(part));
            decimator.whole_into(sound, piece);
            whitener.run(piece);
            Stored {
                part,
                span: start..start + piece.len(),
                downmix: sound.downmix,
                gain: sound.level().recip(),
            }
        };
        let parts = pieces.into_par_iter().map_with(Whitener::new(&decimator), whitened).collect();
        Ok(Self {
            sounds,
            decimator,
            white,
            parts,
            spectra: OnceLock::new(),
            long_spectra: Mutex::default(),
            patterns: OnceLock::new(),
            _charge: Charge::new(size * size_of::<f32>()),
        })
    }

    /// The decimated samples that a listener looks back over.
    pub fn window(&self) -> usize {
        self.decimator.samples(WINDOW_SECONDS).max(LEAST_WINDOW)
    }

    pub fn rate(&self) -> f64 {
        self.sounds.rate
    }

    /// How many decimated samples are stored.
    pub fn size(&self) -> usize {
        self.white.len()
    }

    fn stored(&self, part: Part) -> Option<&Stored> {
        self.parts.iter().find(|stored| stored.part == part)
    }

    fn white_of(&self, part: Part) -> &[f32] {
        self.stored(part).map_or(&[], |stored| &self.white[stored.span.clone()])
    }

    fn mixed(&self, part: Part) -> Mixed<'_> {
        let downmix = self.stored(part).map_or(Downmix::Mean, |stored| stored.downmix);
        Mixed { track: self.sounds.track(part), downmix }
    }

    /// Fills `stretch` with a span of a part's decimated samples, at the level where the part's mean square is 1.
    fn stretch(
        &self,
        stored: &Stored,
        span: Range<usize>,
        decimator: &mut Decimator,
        stretch: &mut Vec<f32>,
    ) {
        let sound = Mixed { track: self.sounds.track(stored.part), downmix: stored.downmix };
        let frames = span.start * decimator.factor..span.end * decimator.factor;
        decimator.follow(&self.decimator);
        stretch.clear();
        stretch.extend(frames.filter_map(|frame| decimator.push(stored.gain * sound.sample(frame as i64))));
    }

    /// The findings that a cue of this many frames fits exactly as well, with this one among them, earliest first.
    pub fn twins(&self, finding: Finding, frames: usize) -> impl Iterator<Item = Finding> + Clone + use<> {
        let shifts = loops::twins(self.sounds.track(finding.part), finding.at + frames as i64, frames);
        shifts.map(move |shift| Finding { at: finding.at + shift, ..finding })
    }

    /// The frames within which two places are the same match.
    fn nearby(&self) -> i64 {
        (NEARBY_SECONDS * self.sounds.rate) as i64
    }

    fn patterns(&self) -> Result<&Arc<pattern::Index>> {
        built(&self.patterns, || pattern::Index::new(&self.sounds))
    }

    fn blocks(&self, window: usize) -> Spectra {
        let margin = (Reach::new(&self.decimator).margin() + 1) * CELL;
        Spectra::new(self.size(), window, margin, Comb::new(&self.decimator).length())
    }

    fn kept_spectra(&self) -> Result<&Arc<Spectra>> {
        built(&self.spectra, || self.blocks(self.window()).keeping(&self.white))
    }

    /// Spectra for a cue of this many decimated samples.
    fn spectra_for(&self, length: usize) -> Result<Arc<Spectra>> {
        if self.size() > MOST_KEPT {
            return Ok(Arc::new(self.blocks(length.max(self.window()))));
        }
        if length <= self.window() {
            return self.kept_spectra().cloned();
        }
        // Building uses the thread pool, so it must not hold the lock.
        let (window, last) =
            (Spectra::roomiest(length), || self.long_spectra.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(spectra) = last().clone().filter(|spectra| spectra.window == window) {
            return Ok(spectra);
        }
        let spectra = Arc::new(self.blocks(window).keeping(&self.white)?);
        Ok(last().insert(spectra).clone())
    }

    /// Chooses between the best place by correlation and the best by pattern. `near` is the best by correlation
    /// near the latter. A finding by pattern is in step with the cue at its frame `frame`.
    pub fn choose(
        &self,
        correlated: Option<Candidate>,
        resemblance: Option<Resemblance>,
        near: Option<Candidate>,
        frame: usize,
    ) -> Option<Choice> {
        let by_waveform = |place: Candidate| Choice::Waveform(place.finding);
        let Some(resemblance) = resemblance else { return correlated.map(by_waveform) };
        let rough = resemblance.finding(frame);
        if let Some(place) = correlated {
            let is_near =
                place.finding.part == rough.part && (place.finding.at - rough.at).abs() < self.nearby();
            let wins = match (place.finding.is_found(), resemblance.is_found()) {
                (true, true) if is_near => place.is_plain || !resemblance.drifts_from(&place),
                (true, true) if !resemblance.is_coherent || place.is_plain => true,
                // When a cue drifts, its drum can peak as well in any other bar.
                (true, true) => {
                    place.is_direct
                        && !resemblance.fits_better_than(&place)
                        && near.is_none_or(|near| near.strength <= place.strength)
                }
                _ => place.finding.score > resemblance.score,
            };
            if wins {
                return Some(by_waveform(place));
            }
        }
        Some(
            match near
                .filter(|near| near.is_sharp && near.finding.part == rough.part && resemblance.is_in_step())
            {
                Some(near) => Choice::Waveform(Finding { score: resemblance.score, ..near.finding }),
                None => Choice::Pattern(resemblance.placed(frame)),
            },
        )
    }

    /// Moves a finding to the frame where the cue fits best. The search is only as exact as the decimated rate,
    /// and in noise its peak can be a sample further off.
    pub fn settle(&self, finding: Finding, cue: &[f64]) -> Finding {
        let (track, reach) = (self.mixed(finding.part), 2 * self.decimator.factor as i64);
        let others = (finding.at - reach..=finding.at + reach).filter(|&at| at != finding.at);
        let misfits = others.map(|at| (at, misfit(cue, track, at)));
        let settled = misfits.fold((finding.at, misfit(cue, track, finding.at)), |best, other| {
            if other.1 < best.1 { other } else { best }
        });
        Finding { at: settled.0, ..finding }
    }
}

/// What placed a cue.
#[derive(Clone, Copy)]
pub(super) enum Choice {
    /// The correlation, so that it can be settled to the frame.
    Waveform(Finding),
    Pattern(Match),
}

/// What is left of `cue` when the track from the frame `at` is taken out of it. First-order linear prediction takes
/// out its slope, so that rumble weighs no more than hiss. The gain is then fitted again, or hiss in the track
/// would count against the best place.
fn misfit(cue: &[f64], track: Mixed, at: i64) -> f64 {
    // The cue by itself, by the track, and the track by itself: in step, and a sample apart.
    let (mut level, mut lagged, mut last) = ([0.0; 3], [0.0; 3], (0.0, 0.0));
    for (&a, b) in cue.iter().zip((at..).map(|frame| track.sample(frame))) {
        level = [level[0] + a * a, level[1] + a * b, level[2] + b * b];
        lagged =
            [lagged[0] + a * last.0, lagged[1] + 0.5 * (a * last.1 + b * last.0), lagged[2] + b * last.1];
        last = (a, b);
    }
    let gain = |[_, shared, own]: [f64; 3]| shared / own.max(f64::MIN_POSITIVE);
    let left = |[heard, shared, own]: [f64; 3], gain: f64| heard + gain * (gain * own - 2.0 * shared);
    let slope =
        (left(lagged, gain(level)) / left(level, gain(level)).max(f64::MIN_POSITIVE)).clamp(-1.0, 1.0);
    let evened = [0, 1, 2].map(|sum| (1.0 + slope * slope) * level[sum] - 2.0 * slope * lagged[sum]);
    left(evened, gain(evened))
}
