//! Finds the stored sound whose spectrogram has a cue's pattern, at another speed, tempo or pitch if need be.
//!
//! A scan of the signs of the patterns nominates a few places. Each is then fitted closely and weighed.

mod alignment;
mod features;
mod scan;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;

use holophone_base::Result;
use holophone_base::limits::{Charge, ensure_room};
use rayon::prelude::*;

use super::decimator::{Decimator, dot};
use super::decoded::{DecodedSounds, Part};
use alignment::{Aligner, Alignment, DENSITY};
use features::{Analyser, BANDS, CLIP};
use scan::{RUN, Scan, Signs};

pub(super) const NOMINEES: usize = 6;
/// The longest cue, in frames.
const MOST_FRAMES: usize = 128;
/// The frames that one thread analyses at a time.
const BATCH: usize = 1024;
/// The pitches that are scanned are this far apart.
const PITCH_STEP: f64 = 0.01;

/// A frame of a stored pattern, times [`SCALE`].
type Row = [i8; BANDS];
const SCALE: f32 = 127.0 / CLIP;

/// Blank outside the sound.
fn row_at(rows: &[Row], frame: isize) -> &Row {
    usize::try_from(frame).ok().and_then(|frame| rows.get(frame)).unwrap_or(&[0; BANDS])
}

/// How a cue differs from a stored sound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Warp {
    /// The cue's frequencies over the sound's.
    pub pitch: f64,
    /// The seconds of the sound in each second of the cue.
    pub tempo: f64,
}

impl Default for Warp {
    fn default() -> Self {
        Self { pitch: 1.0, tempo: 1.0 }
    }
}

/// The warps that are searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Latitude {
    /// A speed within 1%, which changes pitch and tempo together.
    Narrow,
    /// A pitch within a semitone, and any tempo within 10%.
    Wide,
}

impl Latitude {
    fn pitch_steps(self) -> i32 {
        if self == Self::Narrow { 1 } else { 6 }
    }

    fn tempo_range(self) -> Option<f64> {
        (self == Self::Wide).then_some(0.1)
    }

    /// The nearest warp that is searched. The bounds are a little wide, so that a cue at one can be fitted.
    fn confine(self, warp: Warp) -> Warp {
        let range = PITCH_STEP * (f64::from(self.pitch_steps()) + 0.3);
        let pitch = warp.pitch.clamp(1.0 - range, 1.0 + range);
        let within = |range: f64| warp.tempo.clamp(1.0 - 1.25 * range, 1.0 + 1.25 * range);
        Warp { pitch, tempo: self.tempo_range().map_or(pitch, within) }
    }
}

/// The patterns of everything stored.
pub(super) struct Index {
    decimator: Decimator,
    hop: usize,
    /// The parts end to end, with a margin of blank frames at each end.
    rows: Vec<Row>,
    signs: Vec<Signs>,
    parts: Vec<(Part, Range<usize>)>,
    _charge: Charge,
}

impl Index {
    pub fn new(sounds: &DecodedSounds) -> Result<Self> {
        let decimator = Decimator::new(sounds.rate);
        let (hop, parts) = (features::hop(&decimator), sounds.parts());
        let samples = parts.iter().map(|&part| sounds.track(part).frames).sum::<usize>() / decimator.factor;
        ensure_room((4 * samples + 3 * BANDS * samples / hop) as f64, || "searching this hologram".into())?;
        let analyser = Analyser::new(&decimator, 1, 0);
        let pattern = |&part: &Part| -> Vec<Row> {
            let signal = decimator.whole(sounds.track(part));
            let frames = signal.len().div_ceil(hop);
            let batch = |analyser: &mut Analyser, first: usize| -> Vec<Row> {
                let rows = analyser.stored(&signal, first..frames.min(first + BATCH)).as_chunks().0;
                rows.iter().map(|row: &[f32; BANDS]| row.map(|value| (SCALE * value) as i8)).collect()
            };
            (0..frames)
                .into_par_iter()
                .step_by(BATCH)
                .map_with(analyser.clone(), batch)
                .flatten_iter()
                .collect()
        };
        let patterns: Vec<Vec<Row>> = parts.par_iter().map(pattern).collect();
        let mut rows = vec![[0; BANDS]; Self::margin()];
        let placed = parts.into_iter().zip(patterns).map(|(part, pattern)| {
            rows.extend(&pattern);
            (part, rows.len() - pattern.len()..rows.len())
        });
        let parts = placed.collect();
        rows.resize(rows.len() + Self::margin(), [0; BANDS]);
        let signs =
            rows.par_iter().map(|row| scan::signs(&row.map(f32::from), |value| value > 0.0)).collect();
        let _charge = Charge::new(rows.len() * (size_of::<Row>() + size_of::<Signs>()));
        Ok(Self { _charge, decimator, hop, rows, signs, parts })
    }

    /// Room for the scan of a cue that only just touches the first or last part.
    fn margin() -> usize {
        Scan::margin(MOST_FRAMES) + MOST_FRAMES / 2
    }

    /// The longest cue, in decimated samples.
    pub fn window(&self) -> usize {
        MOST_FRAMES * self.hop
    }

    /// The frames at which a cue's middle is tried.
    pub fn places(&self) -> Range<usize> {
        Scan::margin(MOST_FRAMES)..self.rows.len() - Scan::margin(MOST_FRAMES)
    }

    fn rows_of(&self, part: Part) -> &[Row] {
        self.parts.iter().find(|known| known.0 == part).map_or(&[], |known| &self.rows[known.1.clone()])
    }
}

/// A place where the cue has been fitted.
#[derive(Clone, Copy, Debug)]
pub(super) struct Likeness {
    pub part: Part,
    /// The decimated sample of the part that the cue's sample `pivot` falls on.
    pub place: f64,
    pub pivot: f64,
    pub warp: Warp,
    /// The correlation, which tells near twins apart.
    pub strength: f32,
    /// The correlation over its spread.
    pub significance: f64,
}

/// One search for one cue, in steps that allocate nothing.
#[derive(Clone)]
pub(super) struct Search {
    index: Arc<Index>,
    latitude: Latitude,
    aligner: Aligner,
    scan: Scan,
}

impl Search {
    /// For cues of up to `window` decimated samples, which is at most the index's.
    pub fn new(index: Arc<Index>, latitude: Latitude, window: usize) -> Self {
        let (frames, steps) = (window.div_ceil(index.hop), latitude.pitch_steps());
        let pitches = (-steps..=steps).map(|step| 1.0 + PITCH_STEP * f64::from(step));
        Self {
            aligner: Aligner::new(Analyser::new(&index.decimator, DENSITY, frames), frames),
            scan: Scan::new(pitches, latitude.tempo_range(), frames),
            latitude,
            index,
        }
    }

    /// The words that a scan compares.
    pub fn cost(&self) -> usize {
        self.scan.cost() * self.index.places().len()
    }

    /// Takes a decimated cue.
    pub fn begin(&mut self, cue: &[f32]) {
        self.aligner.begin(cue);
        self.scan.begin(self.aligner.frames());
        for pitch in 0..self.scan.pitches() {
            self.scan.prepare(pitch, self.aligner.shifted(self.scan.pitch(pitch)));
        }
    }

    pub fn scan_steps(&self) -> usize {
        self.index.places().len().div_ceil(RUN)
    }

    pub fn scan(&mut self, step: usize) {
        let places = self.index.places();
        let first = places.start + step * RUN;
        self.scan.run(&self.index.signs, first..places.end.min(first + RUN));
    }

    /// After the scan, one of the [`NOMINEES`].
    pub fn nominee(&mut self, slot: usize) -> Option<Likeness> {
        let (middle, warp) = self.scan.best.get(slot)?;
        let (parts, reach) = (&self.index.parts, self.aligner.frames() / 2);
        // A cue can lie across several short parts.
        let touched = parts[parts.partition_point(|(_, span)| span.end + reach <= middle)..].iter();
        let fits = touched.take_while(|(_, span)| span.start < middle + reach).filter_map(|(part, span)| {
            let middle = middle as isize - span.start as isize;
            Some((*part, self.aligner.slide(&self.index.rows[span.clone()], middle..middle + 1, warp)?))
        });
        let (part, (rough, _)) = fits.max_by(|a, b| a.1.1.total_cmp(&b.1.1))?;
        Some(self.fit(part, rough))
    }

    /// After the scan, the best fit with the cue's middle among these decimated samples of a part. The cue is
    /// tried as it is, and warped as the best nominee is.
    pub fn within(&mut self, part: Part, middles: Range<i64>) -> Option<Likeness> {
        let (hop, rows) = (self.index.hop as i64, self.index.rows_of(part));
        let middles = middles.start.div_euclid(hop) as isize..middles.end.div_euclid(hop) as isize + 1;
        let warps = [Warp::default(), self.scan.best.leader()].into_iter();
        let fits = warps.filter_map(|warp| self.aligner.slide(rows, middles.clone(), warp));
        let (rough, _) = fits.max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(self.fit(part, rough))
    }

    fn fit(&mut self, part: Part, rough: Alignment) -> Likeness {
        let at = self.aligner.refine(self.index.rows_of(part), rough, self.latitude);
        let (strength, significance) = self.aligner.weigh(at);
        let hop = self.index.hop as f64;
        let pivot = (self.aligner.frames() / 2) as f64 * hop;
        Likeness { part, place: at.middle * hop, pivot, warp: at.warp, strength, significance }
    }

    /// How much of the stored pattern at one place is in that at another, over the cue's length.
    pub fn projection(&self, from: &Likeness, onto: &Likeness) -> f32 {
        let rows = |at: &Likeness| {
            let (rows, middle) =
                (self.index.rows_of(at.part), (at.place / self.index.hop as f64).round() as isize);
            let frames = (middle - self.aligner.frames() as isize / 2..).take(self.aligner.frames());
            frames.map(|frame| row_at(rows, frame).map(f32::from))
        };
        let (mut shared, mut own) = (0.0, 1.0);
        for (a, b) in rows(from).zip(rows(onto)) {
            (shared, own) = (shared + dot(&a, &b), own + dot(&a, &a));
        }
        shared / own
    }
}
