//! A hologram as it is saved: its trace, and the table that says what lies where.

use holophone_base::Result;
use holophone_base::saved::{Archive, Array, damaged};
use holophone_base::wording::quote;
use serde::{Deserialize, Serialize};

use super::{Catalogue, Hologram, Key};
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
    cue_frames: CueFrames,
}

#[derive(Deserialize, Serialize)]
#[serde(untagged)]
enum CueFrames {
    /// Or 0 for no cue.
    One(usize),
    /// From version 2 of the format on.
    Several(Vec<usize>),
}

impl Hologram {
    #[doc(hidden)]
    pub fn archive(&self) -> Result<Archive<'_>> {
        let listing = |entry: &Entry| Listing {
            name: entry.name.to_string(),
            frames: entry.frames,
            channels: entry.channels,
            cue_frames: match entry.cues[..] {
                [] => CueFrames::One(0),
                [frames] => CueFrames::One(frames),
                _ => CueFrames::Several(entry.cues.clone()),
            },
        };
        let manifest = Manifest {
            rate: self.rate,
            length: self.length(),
            seed: self.key.seed,
            sounds: self.entries().map(listing).collect(),
            erased: self.erased.iter().map(|range| [range.start, range.end]).collect(),
        };
        let version = if self.entries().any(|entry| entry.cues.len() > 1) { 2 } else { 1 };
        Ok(Archive { version, ..Archive::new("hologram", &manifest)? }
            .with("trace", Array::real(&[self.length()], self.passing_trace()?)))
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
        let erased = erased.into_iter().map(|[start, end]| start..end).collect();
        let empty = Self::empty(Key { length, seed }, rate);
        Ok(Self { catalogue: catalogue(sounds, length)?, erased, ..empty }.holding(trace))
    }
}

fn catalogue(listings: Vec<Listing>, length: usize) -> Result<Catalogue> {
    let mut catalogue = Catalogue::default();
    for Listing { name, frames, channels, cue_frames } in listings {
        let cues = match cue_frames {
            CueFrames::One(0) => Vec::new(),
            CueFrames::One(frames) => vec![frames],
            CueFrames::Several(cues) => cues,
        };
        let size = frames as f64 * channels as f64;
        let with_cues = cues.iter().fold(size, |sum, &frames| sum + frames as f64);
        if size == 0.0 || cues.contains(&0) || with_cues > (length - catalogue.used()) as f64 {
            return Err(damaged(format!(
                "the sound {} is empty, or does not fit in its trace",
                quote(&name)
            )));
        }
        let entry = Entry { name: name.as_str().into(), start: 0, frames, channels, cues };
        catalogue.push(entry).map_err(|_| damaged(format!("it lists two sounds named {}", quote(&name))))?;
    }
    Ok(catalogue)
}
