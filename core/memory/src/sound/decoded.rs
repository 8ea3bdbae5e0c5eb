//! A hologram read out: its sounds end to end, each at the delay that its key had.

use std::sync::{Arc, OnceLock};

use holophone_base::Result;

use super::samples::{Sound, mono};

/// One line of a hologram's table. The channels lie one after another from `start`, and then the cue, if any.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub name: Arc<str>,
    pub start: usize,
    pub frames: usize,
    pub channels: usize,
    pub cue_frames: usize,
}

impl Entry {
    pub fn end(&self) -> usize {
        self.start + self.frames * self.channels + self.cue_frames
    }
}

/// Something that can be recognised: a stored sound, or the cue that was stored with it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Part {
    pub entry: usize,
    pub is_cue: bool,
}

/// The samples of a [`Part`].
#[derive(Clone, Copy)]
pub(super) struct Track<'a> {
    pub samples: &'a [f64],
    pub frames: usize,
}

impl Track<'_> {
    /// The mean of the channels, and zero outside the sound.
    pub fn mono(&self, frame: i64) -> f64 {
        if (0..self.frames as i64).contains(&frame) {
            mono(self.samples, self.frames, frame as usize)
        } else {
            0.0
        }
    }
}

#[derive(Debug)]
pub(super) struct DecodedSounds {
    pub samples: Vec<f64>,
    pub entries: Arc<[Entry]>,
    pub rate: f64,
    /// False when so much is erased that the samples are only the best estimate.
    pub determined: bool,
}

impl DecodedSounds {
    pub fn parts(&self) -> Vec<Part> {
        let all =
            (0..self.entries.len()).flat_map(|entry| [false, true].map(|is_cue| Part { entry, is_cue }));
        all.filter(|&part| self.track(part).frames > 0).collect()
    }

    pub fn track(&self, part: Part) -> Track<'_> {
        let entry = &self.entries[part.entry];
        let (sound, cue) = self.samples[entry.start..entry.end()].split_at(entry.frames * entry.channels);
        if part.is_cue {
            Track { samples: cue, frames: cue.len() }
        } else {
            Track { samples: sound, frames: entry.frames }
        }
    }

    /// A stored sound from the frame `from` on.
    pub fn sound(&self, entry: usize, from: usize) -> Sound {
        let Track { samples, frames } = self.track(Part { entry, is_cue: false });
        let rows: Vec<&[f64]> = samples.chunks(frames).map(|row| &row[from.min(frames)..]).collect();
        Sound { samples: rows.concat(), channels: rows.len(), rate: self.rate }
    }
}

/// The cell's value, built first if need be. Building uses the thread pool, so it must not hold the cell's lock.
pub(super) fn built<T>(cell: &OnceLock<Arc<T>>, build: impl FnOnce() -> Result<T>) -> Result<&Arc<T>> {
    if let Some(value) = cell.get() {
        return Ok(value);
    }
    let value = Arc::new(build()?);
    Ok(cell.get_or_init(|| value))
}
