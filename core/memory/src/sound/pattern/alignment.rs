//! Fits a cue's pattern to a stored one by coordinate ascent on place, tempo and pitch, and weighs the likeness.

use std::ops::Range;

use holophone_dsp::simd::vectorised;

use super::features::{Analyser, BANDS};
use super::{Latitude, Row, SCALE, Warp, row_at};
use crate::sound::decimator::dot;
use crate::sound::frames::cubic_weights;

/// A cue is analysed at this many values a band, so that it can be read between the bands.
pub(super) const DENSITY: usize = 2;
/// How far the fit may move the cue's middle, in frames.
const TRAVEL: usize = 4;
/// A first step of tempo moves the typical frame that agrees by this many.
const TEMPO_STEP: f64 = 0.87;
/// The products of two patterns are summed in tiles of this many frames and bands.
const TILE_FRAMES: usize = 3;
const TILE_BANDS: usize = 16;
/// The least variance of the sum that each product is taken to add.
const LEAST_VARIANCE: f32 = 3.6;
/// A fit is set against those that are wrong by these many bands either way, both on time and this many frames out.
const DETUNINGS: [usize; 3] = [4, 6, 9];
const DELAY: usize = 4;
/// The least variance of those that each product is taken to add.
const LEAST_BACKGROUND: f32 = 2.0;

/// Where a cue lies on a stored pattern.
#[derive(Clone, Copy, Debug)]
pub(super) struct Alignment {
    /// The stored frame under the cue's middle frame.
    pub middle: f64,
    pub warp: Warp,
}

#[derive(Clone)]
pub(super) struct Aligner {
    analyser: Analyser,
    /// The cue's rows on the stored bands, and the pitch that puts them there.
    shifted: Vec<f32>,
    pitch: f64,
    sources: [(usize, f32); BANDS],
    /// The stored rows round the match, with zeros outside the sound, and the number of the first.
    excerpt: Vec<f32>,
    first: isize,
}

impl Aligner {
    pub fn new(analyser: Analyser, most_frames: usize) -> Self {
        Self {
            analyser,
            shifted: Vec::with_capacity(most_frames * BANDS),
            pitch: f64::NAN,
            sources: [(0, 0.0); BANDS],
            excerpt: Vec::with_capacity((2 * Self::reach(most_frames) + 1) * BANDS),
            first: 0,
        }
    }

    fn reach(frames: usize) -> usize {
        frames * 7 / 10 + TRAVEL + DELAY + 5
    }

    pub fn begin(&mut self, cue: &[f32]) {
        self.analyser.cue(cue);
        self.pitch = f64::NAN;
    }

    pub fn frames(&self) -> usize {
        self.analyser.rows().len() / self.analyser.width
    }

    /// The cue's rows as they would be if its pitch were divided by `pitch`.
    pub fn shifted(&mut self, pitch: f64) -> &[f32] {
        if pitch != self.pitch {
            let Analyser { axis, width, .. } = self.analyser;
            for (band, source) in self.sources.iter_mut().enumerate() {
                let place = (DENSITY as f64 * axis.band(pitch * axis.hertz(band as f64)))
                    .clamp(0.0, width as f64 - 1.001);
                *source = (place as usize, place.fract() as f32);
            }
            self.shifted.clear();
            for row in self.analyser.rows().chunks(width) {
                let between =
                    |&(index, share): &(usize, f32)| row[index] + share * (row[index + 1] - row[index]);
                self.shifted.extend(self.sources.iter().map(between));
            }
            self.pitch = pitch;
        }
        &self.shifted
    }

    /// The whole frame among `middles` at which the cue fits best, and how well.
    pub fn slide(&mut self, stored: &[Row], middles: Range<isize>, warp: Warp) -> Option<(Alignment, f32)> {
        let frames = self.shifted(warp.pitch).len() / BANDS;
        let fit = |middle: isize| {
            let under =
                |frame: usize| middle + (warp.tempo * (frame as f64 - (frames / 2) as f64)).round() as isize;
            let rows = self.shifted.chunks(BANDS).enumerate().step_by(2);
            let sum = rows.map(|(frame, row)| dot(row, &row_at(stored, under(frame)).map(f32::from))).sum();
            (Alignment { middle: middle as f64, warp }, sum)
        };
        middles.map(fit).max_by(|a: &(_, f32), b| a.1.total_cmp(&b.1))
    }

    /// The best alignment near a rough one.
    pub fn refine(&mut self, stored: &[Row], rough: Alignment, latitude: Latitude) -> Alignment {
        let reach = Self::reach(self.frames()) as isize;
        self.first = rough.middle as isize - reach;
        self.excerpt.clear();
        for frame in self.first..=self.first + 2 * reach {
            self.excerpt.extend(row_at(stored, frame).iter().map(|&value| f32::from(value) / SCALE));
        }
        let mut best = (rough, self.fit(rough));
        for scale in [1.0, 0.5, 0.25] {
            let with = |at: Alignment, warp: Warp| Alignment { warp: latitude.confine(warp), ..at };
            self.climb(&mut best, |at, by| Alignment { middle: at.middle + scale * by, ..at });
            self.climb(&mut best, |at, by| {
                with(at, Warp { pitch: at.warp.pitch + 0.005 * scale * by, ..at.warp })
            });
            if latitude.tempo_range().is_some() {
                // A cue that has only just begun fills the end of a listener's window. Stretching it about its
                // own centre leaves its place as it was.
                let (centre, reach) = self.extent(best.0);
                self.climb(&mut best, |at, by| {
                    let tempo = at.warp.tempo + scale * by * (TEMPO_STEP / reach).min(0.08);
                    let moved = with(at, Warp { tempo, ..at.warp });
                    Alignment { middle: at.middle - (moved.warp.tempo - at.warp.tempo) * centre, ..moved }
                });
            }
        }
        best.0
    }

    /// One step along a coordinate, to the top of a parabola if there is one.
    fn climb(&mut self, best: &mut (Alignment, f32), moved: impl Fn(Alignment, f64) -> Alignment) {
        let (from, here) = *best;
        let mut tried = |by: f32| {
            let there = moved(from, f64::from(by));
            let fit = self.fit(there);
            if fit > best.1 {
                *best = (there, fit);
            }
            fit
        };
        let (before, after) = (tried(-1.0), tried(1.0));
        let bend = 2.0 * here - before - after;
        if bend > 0.0 {
            tried((0.5 * (after - before) / bend).clamp(-2.0, 2.0));
        }
    }

    /// The four stored rows round a frame of the cue, and their weights.
    fn under(&self, at: Alignment, frame: usize) -> (&[f32], [f32; 4]) {
        let place =
            at.middle - self.first as f64 + at.warp.tempo * (frame as f64 - (self.frames() / 2) as f64);
        (&self.excerpt[(place as usize - 1) * BANDS..][..4 * BANDS], cubic_weights(place.fract() as f32))
    }

    /// Gives `take` each frame of the cue and the product of the two patterns there.
    fn products(&mut self, at: Alignment, mut take: impl FnMut(usize, f32)) {
        self.shifted(at.warp.pitch);
        vectorised(
            #[inline(always)]
            || {
                for (frame, row) in self.shifted.chunks(BANDS).enumerate() {
                    let ((rows, weights), mut sum) = (self.under(at, frame), 0.0);
                    for (stored, weight) in rows.chunks(BANDS).zip(weights) {
                        sum += weight * dot(row, stored);
                    }
                    take(frame, sum);
                }
            },
        );
    }

    /// The sum of the products.
    fn fit(&mut self, at: Alignment) -> f32 {
        let mut sum = 0.0;
        self.products(at, |_, product| sum += product);
        sum
    }

    /// Where the two agree: the mean frame, counted from the cue's middle, and the standard deviation.
    fn extent(&mut self, at: Alignment) -> (f64, f64) {
        let (middle, mut moments) = ((self.frames() / 2) as f64, [1e-9, 0.0, 0.0]);
        self.products(at, |frame, product| {
            let (weight, place) = (f64::from(product.max(0.0)), frame as f64 - middle);
            moments = [moments[0] + weight, moments[1] + weight * place, moments[2] + weight * place * place];
        });
        let mean = moments[1] / moments[0];
        (mean, (moments[2] / moments[0] - mean * mean).max(1.0).sqrt())
    }

    /// The mean square of the fits that are a little out of tune.
    fn background(&self, at: Alignment) -> f32 {
        let mut sums = [[[0.0; 2]; DETUNINGS.len()]; 3];
        vectorised(
            #[inline(always)]
            || {
                for (sums, delay) in sums.iter_mut().zip([-1.0, 0.0, 1.0]) {
                    let at = Alignment { middle: at.middle + delay * DELAY as f64, ..at };
                    for (frame, row) in self.shifted.chunks(BANDS).enumerate() {
                        let (rows, weights) = self.under(at, frame);
                        let mut stored = [0.0; BANDS];
                        for (row, weight) in rows.chunks(BANDS).zip(weights) {
                            stored.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * value);
                        }
                        for ([sharp, flat], bands) in sums.iter_mut().zip(DETUNINGS) {
                            *sharp += dot(row, &stored[bands..]);
                            *flat += dot(&row[bands..], &stored);
                        }
                    }
                }
            },
        );
        let sums = sums.as_flattened().as_flattened();
        dot(sums, sums) / sums.len() as f32
    }

    /// For the alignment just refined: the sum of the products, and its significance.
    ///
    /// That is the geometric mean of two ratios. One is a t statistic over tiles, moments and bands: a shared note
    /// or syllable fills a few of them, which adds as much to the spread as to the sum, while the same recording
    /// agrees a little everywhere. The other sets the sum against fits that are out of tune, which are large
    /// wherever both sounds are rows of harmonics.
    pub fn weigh(&mut self, at: Alignment) -> (f32, f64) {
        const COLUMNS: usize = BANDS / TILE_BANDS;
        self.shifted(at.warp.pitch);
        let (mut columns, mut tile_squares, mut moment_squares, mut moments) =
            ([0f32; COLUMNS], 0.0, 0.0, 0.0);
        for (moment, rows) in self.shifted.chunks(TILE_FRAMES * BANDS).enumerate() {
            let mut tiles = [0f32; COLUMNS];
            for (frame, row) in (moment * TILE_FRAMES..).zip(rows.chunks(BANDS)) {
                let (stored, weights) = self.under(at, frame);
                for (stored, weight) in stored.chunks(BANDS).zip(weights) {
                    let pairs = row.chunks(TILE_BANDS).zip(stored.chunks(TILE_BANDS));
                    tiles.iter_mut().zip(pairs).for_each(|(tile, (a, b))| *tile += weight * dot(a, b));
                }
            }
            let squares = dot(&tiles, &tiles);
            // Where either is silent there is nothing to agree or disagree with.
            if squares > 1e-3 {
                columns.iter_mut().zip(tiles).for_each(|(column, tile)| *column += tile);
                tile_squares += squares;
                moment_squares += tiles.iter().sum::<f32>().powi(2);
                moments += 1.0;
            }
        }
        let sum: f32 = columns.iter().sum();
        if moments == 0.0 {
            return (0.0, 0.0);
        }
        let scatter = |squares: f32, count: f32| (squares - sum * sum / count).max(0.0);
        let by_tile = scatter(tile_squares, moments * COLUMNS as f32);
        let (by_moment, by_band) =
            (scatter(moment_squares, moments), scatter(dot(&columns, &columns), COLUMNS as f32));
        let products = moments * (TILE_FRAMES * BANDS) as f32;
        let spread = ((by_tile + by_moment + by_band) / 3.0 + LEAST_VARIANCE * products).sqrt();
        let background = (self.background(at) + LEAST_BACKGROUND * products).sqrt();
        (sum, f64::from(sum / (spread * background).sqrt()))
    }
}
