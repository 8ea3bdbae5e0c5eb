//! The clean hologram: one circular trace, and one key at a different delay for each sound.

mod file;
mod key;
mod solve;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use holophone_base::limits::ensure_numbers;
use holophone_base::wording::quote;
use holophone_base::{Error, Result, error};
use holophone_dsp::buffer::zeros;
use holophone_dsp::fft::fast_length;
use key::Key;
use solve::{Solution, blank, solve};

use super::decoded::{DecodedSounds, Entry, built};
use super::samples::{Sound, ensure_finite, ensure_no_overflow, ensure_rate};
use super::{voice, waveform};

/// Arrays of the trace's size that are alive during a pass through the key.
const WORKING_COPIES: f64 = 4.0;
/// An unknown name is answered with at most this many of the known ones.
const NAMES_LISTED: usize = 6;

/// A memory that spreads each sound over every sample of its trace, and recalls it exactly.
///
/// It holds the trace, a seed and a table of names, and no other copy of any sound. A hologram never changes:
/// its methods return new ones, and cloning is cheap.
///
/// ```
/// # mod holophone_core { pub use {holophone_base::Error, holophone_memory as memory}; }
/// use holophone_core::memory::{Hologram, Sound};
///
/// let tone = Sound::new((0..1000).map(|t| (0.3 * t as f64).sin()).collect(), 1, 8000.0)?;
/// let memory = Hologram::new(8000, 8000.0, 0)?.store(&tone, Some("tone"), None)?.erase(0..4000);
/// let recalled = memory.recall("tone")?;
/// assert!(recalled.samples().iter().zip(tone.samples()).all(|(a, b)| (a - b).abs() < 1e-5));
/// # Ok::<(), holophone_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Hologram {
    rate: f64,
    key: Arc<Key>,
    trace: Arc<Vec<f64>>,
    entries: Arc<[Entry]>,
    /// In order and apart.
    erased: Arc<[Range<usize>]>,
    derived: Arc<Derived>,
}

/// What is worked out from one trace when first needed. A new trace starts with none of it.
#[derive(Debug, Default)]
struct Derived {
    tape: OnceLock<Arc<DecodedSounds>>,
    waveforms: OnceLock<Arc<waveform::Index>>,
    voices: OnceLock<Arc<voice::Index>>,
}

impl Hologram {
    /// An empty hologram of at least `length` samples: the next size that transforms quickly.
    ///
    /// # Errors
    /// If the length is zero or would not fit in memory, or the rate is not positive.
    pub fn new(length: usize, rate: f64, seed: u64) -> Result<Self> {
        ensure_rate(rate).map_err(|cause| cause.at("rate"))?;
        if length == 0 {
            return Err(error!("a hologram needs a length of at least one sample").at("length"));
        }
        ensure_numbers((WORKING_COPIES + 2.0) * length as f64, || "a hologram of this length".into())?;
        let length = fast_length(length);
        Ok(Self {
            rate,
            key: Arc::new(Key::new(length, seed)),
            trace: Arc::new(zeros(length)),
            entries: Arc::default(),
            erased: Arc::default(),
            derived: Arc::default(),
        })
    }

    /// The memory with `sound` added, at the memory's rate. Without a name it is "sound 1", "sound 2" and so on.
    /// A `cue` is stored too, in mono, and any piece of it then brings back the sound from its start.
    ///
    /// # Errors
    /// If the sound or the cue is empty, the name is taken, or there is not room.
    pub fn store(&self, sound: &Sound, name: Option<&str>, cue: Option<&Sound>) -> Result<Self> {
        let name = self.free_name(name)?;
        let samples = sound.at_rate(self.rate)?;
        if samples.is_empty() {
            return Err(error!("the sound to store is empty").at("value"));
        }
        let cue = cue.map(|cue| cue.heard_at(self.rate)).transpose()?;
        if cue.as_ref().is_some_and(Vec::is_empty) {
            return Err(error!("the cue to store is empty").at("cue"));
        }
        let cue = cue.unwrap_or_default();
        let (start, channels) = (self.used(), sound.channels);
        let entry = Entry { name, start, frames: samples.len() / channels, channels, cue_frames: cue.len() };
        if entry.end() > self.length() {
            return Err(self.no_room_for(&entry));
        }
        self.ensure_working_room()?;
        let mut tape = zeros(entry.end());
        tape[start..][..samples.len()].copy_from_slice(&samples);
        tape[start + samples.len()..].copy_from_slice(&cue);
        let mut trace = self.key.spread(&tape);
        trace.iter_mut().zip(self.trace()).for_each(|(sum, old)| *sum += old);
        ensure_no_overflow(&trace)?;
        let entries = self.entries.iter().cloned().chain([entry]).collect();
        Ok(Self { entries, ..self.holding(trace) })
    }

    /// The sound of this name.
    ///
    /// # Errors
    /// If there is none.
    pub fn recall(&self, name: &str) -> Result<Sound> {
        let entry = self.names().position(|known| known == name).ok_or_else(|| self.unknown(name))?;
        Ok(self.tape()?.sound(entry, 0))
    }

    /// The memory with these samples of its trace lost for good. The range is clipped to the trace.
    #[must_use]
    pub fn erase(&self, range: Range<usize>) -> Self {
        let mut lost = range.start..range.end.min(self.length());
        if lost.is_empty() {
            return self.clone();
        }
        let mut erased = Vec::new();
        for old in self.erased.iter() {
            if old.start <= lost.end && lost.start <= old.end {
                lost = lost.start.min(old.start)..lost.end.max(old.end);
            } else {
                erased.push(old.clone());
            }
        }
        erased.insert(erased.partition_point(|old| old.start < lost.start), lost);
        Self { erased: erased.into(), ..self.clone() }.holding(self.trace.to_vec())
    }

    /// The stored array. Erased samples are zero.
    pub fn trace(&self) -> &[f64] {
        &self.trace
    }

    /// The memory with another trace. Erased samples stay lost.
    ///
    /// # Errors
    /// If the trace has another length, or is not finite.
    pub fn with_trace(&self, trace: Vec<f64>) -> Result<Self> {
        if trace.len() != self.length() {
            return Err(error!("the trace has {} samples, and the new one {}", self.length(), trace.len()));
        }
        ensure_finite(&trace, "the new trace")?;
        Ok(self.holding(trace))
    }

    /// Whether enough of the trace is left to recall everything. If not, recall gives the best estimate.
    ///
    /// # Errors
    /// If reading the trace would not fit in memory.
    pub fn is_recoverable(&self) -> Result<bool> {
        Ok(self.tape()?.determined)
    }

    /// The samples a second of everything in it.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The names of the sounds, in the order in which they were stored.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.entries.iter().map(|entry| &*entry.name)
    }

    /// The samples of the trace, which is also how many can be stored.
    pub fn length(&self) -> usize {
        self.key.length
    }

    /// The samples taken by all channels of the sounds, and by their cues.
    pub fn used(&self) -> usize {
        self.entries.last().map_or(0, Entry::end)
    }

    /// The ranges of the trace that are lost, in order.
    pub fn erased(&self) -> &[Range<usize>] {
        &self.erased
    }

    /// The most channels that any of its sounds has.
    #[doc(hidden)]
    pub fn channels(&self) -> usize {
        self.entries.iter().map(|entry| entry.channels).max().unwrap_or(1)
    }

    pub(super) fn tape(&self) -> Result<&Arc<DecodedSounds>> {
        built(&self.derived.tape, || {
            self.ensure_working_room()?;
            let Solution { mut tape, determined } = solve(&self.key, &self.trace, &self.erased, self.used());
            tape.shrink_to_fit();
            ensure_finite(&tape, "").map_err(|_| error!("the trace is too loud to be read"))?;
            Ok(DecodedSounds { samples: tape, entries: self.entries.clone(), rate: self.rate, determined })
        })
    }

    pub(super) fn waveforms(&self) -> Result<&Arc<waveform::Index>> {
        built(&self.derived.waveforms, || waveform::Index::new(self.tape()?.clone()))
    }

    pub(super) fn voices(&self) -> Result<&Arc<voice::Index>> {
        built(&self.derived.voices, || voice::Index::new(self.tape()?))
    }

    fn holding(&self, mut trace: Vec<f64>) -> Self {
        blank(&mut trace, &self.erased);
        Self { trace: Arc::new(trace), derived: Arc::default(), ..self.clone() }
    }

    fn ensure_working_room(&self) -> Result<()> {
        ensure_numbers(WORKING_COPIES * self.length() as f64, || "working on this hologram".into())
    }

    fn free_name(&self, wanted: Option<&str>) -> Result<Arc<str>> {
        let taken = |name: &str| self.names().any(|known| known == name);
        match wanted {
            Some("") => Err(error!("a sound's name cannot be empty").at("name")),
            Some(name) if taken(name) => {
                Err(error!("the hologram already holds a sound named {}", quote(name))
                    .with_hint("give each sound a name of its own, or none")
                    .at("name"))
            }
            Some(name) => Ok(name.into()),
            None => {
                let mut numbered = (self.entries.len() + 1..).map(|number| format!("sound {number}"));
                Ok(numbered.find(|name| !taken(name)).unwrap_or_default().into())
            }
        }
    }

    fn no_room_for(&self, entry: &Entry) -> Error {
        let amount = |samples: usize| {
            let seconds = (samples as f64 / self.rate * 1000.0).round() / 1000.0;
            format!("{seconds} s ({samples} sample{})", if samples == 1 { "" } else { "s" })
        };
        let counting = match (entry.channels, entry.cue_frames) {
            (1, 0) => String::new(),
            (1, _) => " with its cue".into(),
            (channels, 0) => format!(" for its {channels} channels"),
            (channels, _) => format!(" for its {channels} channels and its cue"),
        };
        let (needed, left) = (amount(entry.end() - entry.start), amount(self.length() - entry.start));
        let enough = (entry.end() as f64 / self.rate).ceil();
        error!(
            "the hologram is full: {} needs {needed}{counting}, and the room left is {left}",
            quote(&entry.name)
        )
        .with_hint(format!("make the hologram at least {enough}s long"))
        .at("value")
    }

    fn unknown(&self, name: &str) -> Error {
        let likeness =
            |known: &str| strsim::normalized_damerau_levenshtein(&known.to_lowercase(), &name.to_lowercase());
        let nearest = self.names().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let hint = match nearest {
            None => "it is empty; store returns a new memory, so keep that with let".into(),
            Some(nearest) if likeness(nearest) >= 0.6 => format!("did you mean {}?", quote(nearest)),
            Some(_) => {
                let listed: Vec<String> = self.names().take(NAMES_LISTED).map(quote).collect();
                let rest = self.entries.len() - listed.len();
                let more = if rest > 0 { format!(" and {rest} more") } else { String::new() };
                format!("it holds {}{more}", listed.join(", "))
            }
        };
        error!("the hologram holds no sound named {}", quote(name)).with_hint(hint).at("cue")
    }
}
