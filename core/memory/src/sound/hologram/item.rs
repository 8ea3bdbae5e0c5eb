//! A sound and its cues, laid out as a hologram stores them.

use std::sync::Arc;

use holophone_base::limits::ensure_numbers;
use holophone_base::{Result, error};
use holophone_dsp::fft::padded;

use crate::sound::decoded::Entry;
use crate::sound::samples::{Buffer, Sound, magnitude};

#[derive(Clone, Debug)]
pub(super) struct Item {
    /// It starts at 0.
    pub entry: Entry,
    /// The channels one after another, and then the cues.
    pub samples: Arc<Buffer>,
    /// The sum of their sizes.
    pub magnitude: f64,
}

impl Item {
    /// Brings the sound and its cues to `rate`, and the cues to mono.
    pub fn new(name: Arc<str>, sound: &Sound, cues: &[&Sound], rate: f64) -> Result<Self> {
        let channels = sound.at_rate(rate)?;
        if channels.is_empty() {
            return Err(error!("the sound to store is empty").at("value"));
        }
        let cues = cues.iter().map(|cue| cue.heard_at(rate)).collect::<Result<Vec<_>>>()?;
        if cues.iter().any(Vec::is_empty) {
            return Err(
                error!("{} cue to store is empty", if cues.len() == 1 { "the" } else { "a" }).at("cue")
            );
        }
        let (frames, lengths) = (channels.len() / sound.channels, cues.iter().map(Vec::len).collect());
        let entry = Entry { name, start: 0, frames, channels: sound.channels, cues: lengths };
        ensure_numbers(entry.size() as f64, || "storing this sound".into())?;
        let mut samples = padded(&channels, entry.size());
        samples[channels.len()..].copy_from_slice(&cues.concat());
        Ok(Self::laid_out(entry, samples))
    }

    pub fn laid_out(entry: Entry, samples: Vec<f64>) -> Self {
        Self {
            entry: Entry { start: 0, ..entry },
            magnitude: magnitude(&samples),
            samples: Arc::new(Buffer::new(samples)),
        }
    }

    pub fn resampled(self, from: f64, to: f64) -> Result<Self> {
        if from == to {
            return Ok(self);
        }
        let entry = &self.entry;
        let sound = |take, channels| Sound::new(self.samples[entry.span(take)].to_vec(), channels, from);
        let cues = (0..entry.cues.len()).map(|take| sound(Some(take), 1)).collect::<Result<Vec<_>>>()?;
        Self::new(entry.name.clone(), &sound(None, entry.channels)?, &Vec::from_iter(&cues), to)
    }
}
