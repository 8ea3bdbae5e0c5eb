//! Recall by sound: which stored sound a cue belongs to, and where in it.

use holophone_base::Result;

use super::decoded::Part;
use super::downmix::heard_at;
use super::hologram::Hologram;
use super::pattern::Latitude;
use super::samples::Sound;

/// What makes a cue the same as a stored sound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Matching {
    /// It is a piece of the same recording, perhaps filtered, in noise or in a room, from a source that moves, or
    /// at a speed within 1%.
    #[default]
    Waveform,
    /// It is the same words, spoken again by the same voice.
    Voice,
    /// All that [`Waveform`](Self::Waveform) finds, which comes first, and also the same recording at a
    /// speed within 5%, a tempo within 10% or a pitch within a semitone.
    Pattern,
}

/// The stored sound that is most like a cue.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Identity {
    /// Whether the likeness is more than chance would give.
    pub found: bool,
    /// The best candidate, even when it is not found. Empty only when the memory is.
    pub name: String,
    /// The seconds into that sound at which the cue begins: negative if the cue begins before it, and 0 for a
    /// piece of the cue that the sound was stored with.
    pub at: f64,
    /// The strength of the evidence, on a scale where 1 is just enough.
    pub score: f64,
    /// The seconds of the stored sound in each second of the cue.
    pub speed: f64,
}

/// What a search gives.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Finding {
    pub part: Part,
    /// The frame of the part at which the cue begins.
    pub at: i64,
    pub score: f64,
}

impl Finding {
    pub fn is_found(&self) -> bool {
        self.score >= 1.0
    }

    /// The frame of the sound from which it is recalled.
    fn start(&self) -> i64 {
        if self.part.is_cue { 0 } else { self.at }
    }
}

/// A finding, and how fast the cue runs through its part.
#[derive(Clone, Copy, Debug)]
pub(super) struct Match {
    pub finding: Finding,
    pub speed: f64,
}

impl Default for Match {
    fn default() -> Self {
        Finding::default().into()
    }
}

impl From<Finding> for Match {
    fn from(finding: Finding) -> Self {
        Self { finding, speed: 1.0 }
    }
}

impl Hologram {
    /// The stored sound that `cue` is a piece of. The cue is heard in mono, at the memory's rate.
    ///
    /// # Errors
    /// If the search would not fit in memory.
    pub fn identify(&self, cue: &Sound, matching: Matching) -> Result<Identity> {
        let Match { finding, speed } = self.search(&heard_at(cue, self.rate())?, matching)?;
        let name = self.names().nth(finding.part.entry).unwrap_or_default().to_owned();
        let at = finding.start() as f64 / self.rate();
        Ok(Identity { found: finding.is_found(), name, at, score: finding.score, speed })
    }

    /// The clean sound from the place where `cue` began, or for an unknown cue, silence as long as the cue.
    ///
    /// # Errors
    /// If the search would not fit in memory.
    pub fn complete(&self, cue: &Sound, matching: Matching) -> Result<Sound> {
        let cue = heard_at(cue, self.rate())?;
        let finding = self.search(&cue, matching)?.finding;
        if !finding.is_found() {
            return Ok(Sound::silence(cue.len(), 1, self.rate()));
        }
        Ok(self.tape()?.sound(finding.part.entry, finding.start().max(0) as usize))
    }

    fn search(&self, cue: &[f64], matching: Matching) -> Result<Match> {
        if self.used() == 0 || cue.iter().all(|&sample| sample == cue[0]) {
            return Ok(Match::default());
        }
        match matching {
            Matching::Waveform => self.waveforms()?.identify(cue, Latitude::Narrow),
            Matching::Pattern => self.waveforms()?.identify(cue, Latitude::Wide),
            Matching::Voice => Ok(self.voices()?.identify(cue).into()),
        }
    }
}
