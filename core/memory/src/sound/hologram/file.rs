//! A hologram as it is saved: its trace, and the table that says what lies where.

use std::collections::HashSet;
use std::sync::Arc;

use holophone_base::Result;
use holophone_base::saved::{Archive, Array, damaged};
use holophone_base::wording::quote;
use serde::{Deserialize, Serialize};

use super::{Hologram, Key};
use crate::sound::decoded::Entry;
use crate::sound::samples::{ensure_finite, ensure_rate};

#[derive(Deserialize, Serialize)]
struct Manifest {
    rate: f64,
    length: usize,
    seed: u64,
    sounds: Vec<Listing>,
    erased: Vec<[usize; 2]>,
}

#[derive(Deserialize, Serialize)]
struct Listing {
    name: String,
    frames: usize,
    channels: usize,
    cue_frames: usize,
}

impl Hologram {
    #[doc(hidden)]
    pub fn archive(&self) -> Result<Archive<'_>> {
        let listing = |entry: &Entry| Listing {
            name: entry.name.to_string(),
            frames: entry.frames,
            channels: entry.channels,
            cue_frames: entry.cue_frames,
        };
        let manifest = Manifest {
            rate: self.rate,
            length: self.length(),
            seed: self.key.seed,
            sounds: self.entries.iter().map(listing).collect(),
            erased: self.erased.iter().map(|range| [range.start, range.end]).collect(),
        };
        Ok(Archive::new("hologram", &manifest)?.with("trace", Array::real(&[self.length()], self.trace())))
    }

    #[doc(hidden)]
    pub fn restore(mut archive: Archive) -> Result<Self> {
        let Manifest { rate, length, seed, sounds, erased } = archive.manifest()?;
        let (shape, trace) = archive.take_real("trace")?;
        if shape != [length] || length == 0 || !length.is_multiple_of(2) {
            return Err(damaged(format!(
                "its trace is not the even run of {length} samples that it should be"
            )));
        }
        ensure_rate(rate).and(ensure_finite(&trace, "its trace")).map_err(|why| damaged(why.message()))?;
        let in_order = erased.as_flattened().iter().chain([&length]).is_sorted();
        if !in_order {
            return Err(damaged("its erased ranges are out of order, or pass the end of its trace"));
        }
        let empty = Self {
            rate,
            key: Arc::new(Key::new(length, seed)),
            trace: Arc::default(),
            entries: entries(sounds, length)?.into(),
            erased: erased.into_iter().map(|[start, end]| start..end).collect(),
            derived: Arc::default(),
        };
        Ok(empty.holding(trace))
    }
}

fn entries(listings: Vec<Listing>, length: usize) -> Result<Vec<Entry>> {
    let mut names = HashSet::new();
    let mut entries: Vec<Entry> = Vec::new();
    for Listing { name, frames, channels, cue_frames } in listings {
        let start = entries.last().map_or(0, Entry::end);
        let size = frames as f64 * channels as f64;
        if size == 0.0 || size + cue_frames as f64 > (length - start) as f64 {
            return Err(damaged(format!(
                "the sound {} is empty, or does not fit in its trace",
                quote(&name)
            )));
        }
        let name: Arc<str> = name.into();
        if !names.insert(name.clone()) {
            return Err(damaged(format!("it lists two sounds named {}", quote(&name))));
        }
        entries.push(Entry { name, start, frames, channels, cue_frames });
    }
    Ok(entries)
}
