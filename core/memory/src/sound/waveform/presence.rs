//! Whether all of a stored sound is in a cue, or only a syllable or a drum that the two happen to share.
//!
//! Both are cut into tiles of time and frequency. If the cue is the stored sound with others added, the two agree
//! best in the tiles where the stored sound is loudest against the cue. If it is a stranger, those are the tiles of
//! what it lacks, and there they do not agree at all.

use std::ops::Range;

use num_complex::Complex32;

use crate::sound::decimator::Decimator;
use crate::sound::frames::{Frames, nearest_power_of_two};

/// A tile is two frames of this length, which overlap by half, and this many of their bins.
const FRAME_SECONDS: f64 = 0.032;
const TILE_BINS: usize = 4;
/// The tiles in a band, within which a loudspeaker's gain is taken to be even.
const BAND_TILES: usize = 4;
/// A scrap may fill only a part of the cue, but no fewer moments than these, which is more than a syllable.
const LEAST_MOMENTS: usize = 12;
/// Tiles have an even floor if their geometric mean is less than this many times their harmonic mean.
const EVEN: f64 = 3.0;

/// The powers of the cue and of the stored sound, and their product.
#[derive(Clone, Copy, Default)]
struct Tile {
    heard: f64,
    stored: f64,
    shared: f64,
}

impl Tile {
    fn is_heard(&self) -> bool {
        self.heard * self.stored > 0.0
    }

    /// The coefficient of correlation.
    fn agreement(&self) -> f64 {
        if self.is_heard() { self.shared / (self.heard * self.stored).sqrt() } else { 0.0 }
    }
}

#[derive(Clone)]
pub(super) struct Presence {
    frames: Frames,
    spectra: [Vec<Complex32>; 2],
    /// The tiles of one moment.
    width: usize,
    /// Moment by moment.
    tiles: Vec<Tile>,
    /// The agreement before each moment.
    totals: Vec<f64>,
}

impl Presence {
    /// Allocates no more for up to `window` samples.
    pub fn new(decimator: &Decimator, window: usize) -> Self {
        let frames = Frames::new(nearest_power_of_two(decimator.samples(FRAME_SECONDS), 64));
        let (width, moments) = (frames.bins() / TILE_BINS, window / frames.window.len());
        Self {
            spectra: std::array::from_fn(|_| vec![Complex32::ZERO; frames.bins()]),
            width,
            tiles: Vec::with_capacity(moments * width),
            totals: Vec::with_capacity(moments + 1),
            frames,
        }
    }

    /// For two sounds that are in step and not whitened: about 1 if the cue holds all of the stored sound, and near
    /// 0 if they share only a part. What is shorter than a tile has no parts.
    pub fn measure(&mut self, heard: &[f32], stored: &[f32]) -> f64 {
        self.cut([heard, stored]);
        let (moments, width) = (self.scrap(), self.width);
        let tiles = &self.tiles[moments.start * width..moments.end * width];
        let muted = tiles.iter().filter(|tile| tile.heard == 0.0 && tile.stored > 0.0).count();
        let share = if tiles.is_empty() || is_hiss(tiles) { 1.0 } else { weighted_share(tiles, width) };
        share * (1.0 - muted as f64 / tiles.len().max(1) as f64)
    }

    /// Fills `tiles` and `totals`, with the sign that makes the whole agreement positive.
    fn cut(&mut self, pair: [&[f32]; 2]) {
        let hop = self.frames.window.len() / 2;
        self.tiles.clear();
        self.totals.clear();
        self.totals.push(0.0);
        for moment in 0..(pair[0].len().min(pair[1].len()) / hop).saturating_sub(1) / 2 {
            self.tiles.resize((moment + 1) * self.width, Tile::default());
            let tiles = &mut self.tiles[moment * self.width..];
            for start in [2 * moment * hop, (2 * moment + 1) * hop] {
                for (signal, spectrum) in pair.iter().zip(&mut self.spectra) {
                    self.frames.transform(signal, start as isize, spectrum);
                }
                let bins = self.spectra[0].iter().zip(&self.spectra[1]).take(self.width * TILE_BINS);
                for (bin, (heard, stored)) in bins.enumerate() {
                    let tile = &mut tiles[bin / TILE_BINS];
                    tile.heard += f64::from(heard.norm_sqr());
                    tile.stored += f64::from(stored.norm_sqr());
                    tile.shared += f64::from((heard * stored.conj()).re);
                }
            }
            self.totals.push(self.totals[moment] + tiles.iter().map(Tile::agreement).sum::<f64>());
        }
        let sign = self.totals[self.totals.len() - 1].signum();
        self.tiles.iter_mut().for_each(|tile| tile.shared *= sign);
        self.totals.iter_mut().for_each(|total| *total *= sign);
    }

    /// The run of moments whose agreement is most significant.
    fn scrap(&self) -> Range<usize> {
        let count = self.totals.len() - 1;
        let runs = (0..count).flat_map(|start| (start + LEAST_MOMENTS..=count).map(move |end| start..end));
        let significance =
            |run: &Range<usize>| (self.totals[run.end] - self.totals[run.start]) / (run.len() as f64).sqrt();
        runs.max_by(|a, b| significance(a).total_cmp(&significance(b))).unwrap_or(0..count)
    }
}

/// Whether the stored sound is buried in hiss, as from a damaged trace. No cue holds that, and it is like no
/// stranger.
fn is_hiss(tiles: &[Tile]) -> bool {
    let powers = tiles.iter().filter(|tile| tile.is_heard()).map(|tile| tile.stored);
    let count = powers.clone().count() as f64;
    let geometric = (powers.clone().map(f64::ln).sum::<f64>() / count).exp();
    let harmonic = count / powers.map(f64::recip).sum::<f64>();
    geometric < EVEN * harmonic
}

/// The agreement when each tile is weighted by the stored sound's power over the cue's, over that when all weigh
/// the same. The weights have a mean square of 1 in each band, and a band counts as much as it agrees.
fn weighted_share(tiles: &[Tile], width: usize) -> f64 {
    let (mut weighted, mut even) = (0.0, 0.0);
    for first in (0..width).step_by(BAND_TILES) {
        let band = tiles.chunks(width).flat_map(|moment| &moment[first..first + BAND_TILES]);
        let (mut count, mut sum, mut weighted_sum, mut squares) = (0.0, 0.0, 0.0, 0.0);
        for tile in band.filter(|tile| tile.is_heard()) {
            let (weight, agreement) = (tile.stored / tile.heard, tile.agreement());
            (count, sum) = (count + 1.0, sum + agreement);
            (weighted_sum, squares) = (weighted_sum + weight * agreement, squares + weight * weight);
        }
        if sum > 0.0 {
            weighted += sum * weighted_sum * f64::sqrt(count / squares);
            even += sum * sum;
        }
    }
    if even > 0.0 { weighted / even } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use holophone_dsp::testing::noise;

    use super::*;
    use crate::sound::testing::{RATE, babble, in_noise, mixed};

    fn presence(heard: &[f64], stored: &[f64]) -> f64 {
        let single = |samples: &[f64]| samples.iter().map(|&sample| sample as f32).collect::<Vec<_>>();
        Presence::new(&Decimator::new(RATE), heard.len()).measure(&single(heard), &single(stored))
    }

    #[test]
    fn a_sound_is_present_under_others_upside_down_and_after_a_hush() {
        let stored = babble(2.0, RATE, 1);
        let late = [&in_noise(&[1e-4; 8000], 0.0, 1)[..], &stored[8000..]].concat();
        let cues = [
            in_noise(&stored, -5.0, 2),
            mixed(&stored, &babble(2.0, RATE, 2), 1.0),
            stored.iter().map(|sample| -3.0 * sample).collect(),
            late,
        ];
        for cue in cues {
            assert!(presence(&cue, &stored) > 0.9, "{}", presence(&cue, &stored));
        }
    }

    #[test]
    fn a_sound_is_not_present_for_a_part_that_is_shared() {
        let shared = babble(2.0, RATE, 1);
        let [heard, stored] = [2, 3].map(|seed| mixed(&babble(2.0, RATE, seed), &shared, 0.3));
        assert!(presence(&heard, &stored) < 0.5, "{}", presence(&heard, &stored));
    }

    #[test]
    fn hiss_in_the_stored_sound_is_not_missed() {
        let heard = babble(2.0, RATE, 1);
        assert_eq!(presence(&heard, &in_noise(&heard, -10.0, 1)), 1.0);
    }

    #[test]
    fn nothing_is_present_in_silence_and_a_moment_is_not_doubted() {
        assert_eq!(presence(&[0.0; 8000], &noise(8000, 1)), 0.0);
        assert_eq!(presence(&noise(300, 1), &noise(300, 1)), 1.0);
    }
}
