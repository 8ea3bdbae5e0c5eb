//! A hologram read out: its sounds end to end, each at the delay that its key had.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use holophone_base::Result;

use super::samples::{Buffer, Sound, mono};

/// One line of a hologram's table. The channels lie one after another from `start`, and then the cues.
#[derive(Clone, Debug)]
pub struct Entry {
    pub name: Arc<str>,
    pub start: usize,
    pub frames: usize,
    pub channels: usize,
    /// The length of each cue.
    pub cues: Vec<usize>,
}

impl Entry {
    pub fn size(&self) -> usize {
        self.frames * self.channels + self.cues.iter().sum::<usize>()
    }

    pub fn end(&self) -> usize {
        self.start + self.size()
    }

    /// Where one of the cues lies, or else the sound.
    pub(super) fn span(&self, cue: Option<usize>) -> Range<usize> {
        let sound = self.start..self.start + self.frames * self.channels;
        let Some(take) = cue else { return sound };
        let start = sound.end + self.cues[..take].iter().sum::<usize>();
        start..start + self.cues[take]
    }
}

/// Something that can be recognised: a stored sound, or a cue that was stored with it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Part {
    pub entry: usize,
    pub is_cue: bool,
    /// Which of the entry's cues it is, or 0 for its sound.
    pub take: usize,
}

impl Part {
    pub fn sound(entry: usize) -> Self {
        Self { entry, is_cue: false, take: 0 }
    }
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
    pub samples: Buffer,
    pub entries: Arc<[Entry]>,
    pub rate: f64,
    /// False when so much is erased that the samples are only the best estimate.
    pub determined: bool,
}

impl DecodedSounds {
    /// Each sound, followed by its cues.
    pub fn parts(&self) -> Vec<Part> {
        let parts = |(entry, Entry { cues, .. }): (usize, &Entry)| {
            let cues = (0..cues.len()).map(move |take| Part { entry, is_cue: true, take });
            std::iter::once(Part::sound(entry)).chain(cues)
        };
        self.entries.iter().enumerate().flat_map(parts).collect()
    }

    pub fn track(&self, part: Part) -> Track<'_> {
        let entry = &self.entries[part.entry];
        let samples = &self.samples[entry.span(part.is_cue.then_some(part.take))];
        Track { samples, frames: if part.is_cue { samples.len() } else { entry.frames } }
    }

    /// A stored sound from the frame `from` on.
    pub fn sound(&self, entry: usize, from: usize) -> Sound {
        let Track { samples, frames } = self.track(Part::sound(entry));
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
