//! What a listener shows of itself to other threads, without locks.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

const NOTHING: u64 = u64::MAX;

/// Sounds are numbered in the order in which they were stored.
#[derive(Debug)]
pub struct Monitor {
    scores: Vec<AtomicU64>,
    /// The number of the sound, above the milliseconds into it, so that the two are read together.
    recalling: AtomicU64,
}

impl Monitor {
    pub(super) fn new(sounds: usize) -> Self {
        Self { scores: (0..sounds).map(|_| AtomicU64::new(0)).collect(), recalling: AtomicU64::new(NOTHING) }
    }

    /// The latest evidence for a sound, where 1 is enough.
    pub fn score(&self, sound: usize) -> f64 {
        self.scores.get(sound).map_or(0.0, |bits| f64::from_bits(bits.load(Relaxed)))
    }

    /// The sound that is playing, and the seconds into it.
    pub fn recalling(&self) -> Option<(usize, f64)> {
        let packed = self.recalling.load(Relaxed);
        (packed != NOTHING).then(|| ((packed >> 32) as usize, f64::from(packed as u32) / 1000.0))
    }

    /// Lets every score sink, so that one that is not raised again fades from view.
    pub(super) fn fade_scores(&self) {
        (0..self.scores.len())
            .for_each(|sound| self.scores[sound].store((0.7 * self.score(sound)).to_bits(), Relaxed));
    }

    pub(super) fn raise_score(&self, sound: usize, score: f64) {
        self.scores[sound].store(score.max(self.score(sound)).to_bits(), Relaxed);
    }

    pub(super) fn set_recalling(&self, recalling: Option<(usize, f64)>) {
        let pack =
            |(sound, seconds): (usize, f64)| (sound as u64) << 32 | u64::from((seconds * 1000.0) as u32);
        self.recalling.store(recalling.map_or(NOTHING, pack), Relaxed);
    }
}
