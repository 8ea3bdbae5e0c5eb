//! The clean hologram: one circular trace, and one key at a different delay for each sound.
//!
//! Spreading a sound costs a transform of the whole trace, so `store` only sets the sound aside. All that were set
//! aside are spread in one pass when the trace is needed, and recall always reads the trace. The result depends only
//! on what was stored, and not on which versions were read in between.

mod catalogue;
mod circulant;
mod file;
mod item;
mod key;
mod solve;
#[cfg(test)]
mod tests;
mod upkeep;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use holophone_base::context::check_stop;
use holophone_base::limits::ensure_numbers;
use holophone_base::wording::quote;
use holophone_base::{Result, error};
use holophone_dsp::buffer::zeros;
use holophone_dsp::fft::{fast_length, padded};
use rpds::VectorSync;

use super::decoded::{DecodedSounds, Entry, built};
use super::samples::{Buffer, Sound, ensure_finite, ensure_no_overflow, ensure_rate, magnitude};
use super::{voice, waveform};
use catalogue::Catalogue;
use circulant::Circulant;
use item::Item;
use key::Key;
use solve::{Solution, blank, solve};

/// No number in a pass through the key is more than this many times the sum of the samples' sizes.
const HEADROOM: f64 = 8.0;

/// A memory that spreads each sound over every sample of its trace, and recalls it exactly.
///
/// It is a trace, a seed and a table of names. For speed it also holds the sounds that were stored since it was made
/// or damaged, and those that it has read out of the trace; nothing is ever recalled but from the trace. A hologram
/// never changes: its methods return new ones, and cloning is cheap.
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
    key: Key,
    catalogue: Catalogue,
    /// The trace as it was opened, erased or replaced.
    base: Option<Arc<Buffer>>,
    /// The last entries, which are not in `base`.
    added: VectorSync<Item>,
    /// The sum of the sizes of the samples of both, which bounds the trace.
    magnitude: f64,
    /// In order and apart.
    erased: Arc<[Range<usize>]>,
    derived: Arc<Derived>,
}

/// What is worked out for one version when first needed. A new version starts with none of it.
#[derive(Debug, Default)]
struct Derived {
    trace: OnceLock<Buffer>,
    decoded: OnceLock<Arc<DecodedSounds>>,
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
        // Once full, it needs room for its trace and for its sounds.
        ensure_numbers(2.0 * length as f64, || "a hologram of this length".into())?;
        Ok(Self::empty(Key { length: fast_length(length), seed }, rate))
    }

    fn empty(key: Key, rate: f64) -> Self {
        Self {
            rate,
            key,
            catalogue: Catalogue::default(),
            base: None,
            added: VectorSync::new_sync(),
            magnitude: 0.0,
            erased: Arc::default(),
            derived: Arc::default(),
        }
    }

    /// The memory with `sound` added, at the memory's rate. Without a name it is "sound 1", "sound 2" and so on.
    /// A `cue` is stored too, in mono, and any piece of it then brings back the sound from its start.
    ///
    /// # Errors
    /// If the sound or the cue is empty, the name is taken, or there is not room.
    pub fn store(&self, sound: &Sound, name: Option<&str>, cue: Option<&Sound>) -> Result<Self> {
        self.store_with_cues(sound, name, cue.as_slice())
    }

    /// [`Self::store`], where any of the cues brings back the sound.
    #[doc(hidden)]
    pub fn store_with_cues(&self, sound: &Sound, name: Option<&str>, cues: &[&Sound]) -> Result<Self> {
        let name = match name {
            Some("") => return Err(error!("a sound's name cannot be empty").at("name")),
            Some(name) => name.into(),
            None => self.catalogue.default_name().into(),
        };
        self.clone().with_item(Item::new(name, sound, cues, self.rate)?)
    }

    fn with_item(mut self, item: Item) -> Result<Self> {
        let used = self.used();
        self.catalogue.push(item.entry.clone())?;
        self.ensure_room_for(&item.entry, used)?;
        self.magnitude += item.magnitude;
        ensure_no_overflow(&[HEADROOM * self.magnitude])?;
        self.added.push_back_mut(item);
        Ok(Self { derived: Arc::default(), ..self })
    }

    /// The sound of this name.
    ///
    /// # Errors
    /// If there is none.
    pub fn recall(&self, name: &str) -> Result<Sound> {
        let entry = self.catalogue.number_of(name).map_err(|cause| cause.at("cue"))?;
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
        Self { erased: erased.into(), ..self.clone() }.holding(self.copy_of_trace())
    }

    /// The stored array. Erased samples are zero.
    pub fn trace(&self) -> &[f64] {
        self.trace_at_hand().unwrap_or_else(|| {
            // Spreading uses the thread pool, so it must not hold the cell's lock.
            let trace = Buffer::new(self.spread());
            self.derived.trace.get_or_init(|| trace)
        })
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
        Ok(self.erased.is_empty() || self.tape()?.determined)
    }

    /// The samples a second of everything in it.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The names of the sounds, in the order in which they were stored.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.entries().map(|entry| &*entry.name)
    }

    /// The samples of the trace, which is also how many can be stored.
    pub fn length(&self) -> usize {
        self.key.length
    }

    /// The samples taken by all channels of the sounds, and by their cues.
    pub fn used(&self) -> usize {
        self.catalogue.used()
    }

    /// The ranges of the trace that are lost, in order.
    pub fn erased(&self) -> &[Range<usize>] {
        &self.erased
    }

    #[doc(hidden)]
    pub fn entries(&self) -> impl ExactSizeIterator<Item = &Entry> {
        self.catalogue.entries()
    }

    /// The most channels that any of its sounds has.
    #[doc(hidden)]
    pub fn channels(&self) -> usize {
        self.entries().map(|entry| entry.channels).max().unwrap_or(1)
    }

    /// Whether the next recall must first solve for the sounds, which can take long.
    #[doc(hidden)]
    pub fn needs_solving(&self) -> bool {
        !self.erased.is_empty() && self.derived.decoded.get().is_none()
    }

    /// Reads the sounds out of the trace now, and tells `progress` the share of the work that is done.
    #[doc(hidden)]
    pub fn decode(&self, progress: &dyn Fn(f64) -> Result<()>) -> Result<()> {
        built(&self.derived.decoded, || self.read_out(progress)).map(drop)
    }

    pub(super) fn tape(&self) -> Result<&Arc<DecodedSounds>> {
        built(&self.derived.decoded, || self.read_out(&|_| Ok(())))
    }

    pub(super) fn waveforms(&self) -> Result<&Arc<waveform::Index>> {
        built(&self.derived.waveforms, || waveform::Index::new(self.tape()?.clone()))
    }

    pub(super) fn voices(&self) -> Result<&Arc<voice::Index>> {
        built(&self.derived.voices, || voice::Index::new(self.tape()?))
    }

    fn read_out(&self, progress: &dyn Fn(f64) -> Result<()>) -> Result<DecodedSounds> {
        let Solution { mut sounds, determined } = if self.erased.is_empty() {
            self.ensure_copies(1.0)?;
            let mut sounds = self.copy_of_trace();
            check_stop()?;
            Circulant::of_key(self.key).correlate(&mut sounds);
            sounds.truncate(self.used());
            Solution { sounds, determined: true }
        } else {
            self.ensure_copies(solve::WORKING_COPIES)?;
            solve(self.key, &self.passing_trace()?, &self.erased, self.used(), progress)?
        };
        sounds.shrink_to_fit();
        ensure_finite(&sounds, "").map_err(|_| error!("the trace is too loud to be read"))?;
        let entries = self.entries().cloned().collect();
        Ok(DecodedSounds { samples: Buffer::new(sounds), entries, rate: self.rate, determined })
    }

    fn trace_at_hand(&self) -> Option<&[f64]> {
        let whole = self.base.as_deref().filter(|_| self.added.is_empty());
        whole.or(self.derived.trace.get()).map(|trace| &trace[..])
    }

    /// The trace, for a use after which it need not be kept.
    fn passing_trace(&self) -> Result<Cow<'_, [f64]>> {
        match self.trace_at_hand() {
            Some(trace) => Ok(trace.into()),
            None => self.ensure_copies(1.0).map(|()| self.spread().into()),
        }
    }

    fn copy_of_trace(&self) -> Vec<f64> {
        self.trace_at_hand().map_or_else(|| self.spread(), |trace| padded(trace, trace.len()))
    }

    /// Works out the trace: `base`, plus the added sounds convolved with the key.
    fn spread(&self) -> Vec<f64> {
        let (mut trace, mut end) = (zeros(self.length()), self.used());
        for Item { samples, .. } in self.added.iter().rev() {
            trace[end - samples.len()..end].copy_from_slice(samples);
            end -= samples.len();
        }
        if !self.added.is_empty() {
            Circulant::of_key(self.key).convolve(&mut trace);
        }
        if let Some(base) = &self.base {
            trace.iter_mut().zip(base.iter()).for_each(|(sum, old)| *sum += old);
        }
        blank(&mut trace, &self.erased);
        trace
    }

    /// The version that has this trace, and no other copy of any sound.
    fn holding(&self, mut trace: Vec<f64>) -> Self {
        blank(&mut trace, &self.erased);
        Self {
            catalogue: self.catalogue.clone(),
            magnitude: magnitude(&trace),
            base: Some(Arc::new(Buffer::new(trace))),
            erased: self.erased.clone(),
            ..Self::empty(self.key, self.rate)
        }
    }

    /// Asks for the memory for so many arrays of the trace's size.
    fn ensure_copies(&self, copies: f64) -> Result<()> {
        ensure_numbers(copies * self.length() as f64, || "working on this hologram".into())
    }

    /// Refuses an entry that does not fit beside `used` samples.
    fn ensure_room_for(&self, entry: &Entry, used: usize) -> Result<()> {
        if used + entry.size() <= self.length() {
            return Ok(());
        }
        let cues = if entry.cues.len() == 1 { "its cue" } else { "its cues" };
        let counting = match (entry.channels, entry.cues.len()) {
            (1, 0) => String::new(),
            (1, _) => format!(" with {cues}"),
            (channels, 0) => format!(" for its {channels} channels"),
            (channels, _) => format!(" for its {channels} channels and {cues}"),
        };
        let (needed, left) = (self.amount(entry.size()), self.amount(self.length() - used));
        let enough = ((used + entry.size()) as f64 / self.rate).ceil();
        let name = quote(&entry.name);
        Err(error!("the hologram is full: {name} needs {needed}{counting}, and the room left is {left}")
            .with_hint(format!("make the hologram at least {enough}s long, or `resize` it"))
            .at("value"))
    }

    fn amount(&self, samples: usize) -> String {
        let seconds = (samples as f64 / self.rate * 1000.0).round() / 1000.0;
        format!("{seconds} s ({samples} sample{})", if samples == 1 { "" } else { "s" })
    }
}
