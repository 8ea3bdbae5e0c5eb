//! Forgetting, replacing, resizing and merging. Each reads the sounds out, and stores those that stay in a new
//! trace, so that nothing else is left in it.

use std::sync::Arc;

use holophone_base::limits::ensure_numbers;
use holophone_base::wording::quote;
use holophone_base::{Result, error};
use holophone_dsp::fft::padded;

use super::{Hologram, Item};
use crate::sound::decoded::Entry;
use crate::sound::samples::Sound;

#[doc(hidden)]
impl Hologram {
    /// The memory without the sound of this name and its cues.
    pub fn forget(&self, name: &str) -> Result<Self> {
        let number = self.catalogue.number_of(name).map_err(|cause| cause.at("name"))?;
        let mut items = self.items()?;
        items.remove(number);
        self.emptied()?.with_items(items)
    }

    /// The memory with `sound` in the place of the one of this name, or added if there is none.
    pub fn replace(&self, sound: &Sound, name: &str, cues: &[&Sound]) -> Result<Self> {
        if !self.catalogue.has(name) {
            return self.store_with_cues(sound, Some(name), cues);
        }
        let item = Item::new(name.into(), sound, cues, self.rate)?;
        let mut items = self.items()?;
        let old = std::mem::replace(&mut items[self.catalogue.number_of(name)?], item.clone());
        self.ensure_room_for(&item.entry, self.used() - old.entry.size())?;
        self.emptied()?.with_items(items)
    }

    /// The same sounds and cues in a whole trace of at least `length` samples.
    pub fn resize(&self, length: usize) -> Result<Self> {
        let empty = Self::new(length, self.rate, self.key.seed)?;
        if empty.length() < self.used() {
            let (used, asked) = (self.amount(self.used()), self.amount(length));
            return Err(error!("the sounds and cues take {used}, and do not fit in {asked}")
                .with_hint("make it at least `.used` long, or forget a sound first")
                .at("length"));
        }
        empty.with_items(self.items()?)
    }

    /// The sounds of this memory and then of `other`, in a whole trace that lasts as long as both.
    pub fn merge(&self, other: &Self) -> Result<Self> {
        if let Some(name) = other.names().find(|name| self.catalogue.has(name)) {
            return Err(error!("both holograms hold a sound named {}", quote(name)).with_hint(
                "forget it in one of them, and give the sounds names of their own as you store them",
            ));
        }
        let mut items = self.items()?;
        for item in other.items()? {
            items.push(item.resampled(other.rate, self.rate)?);
        }
        let lengths = self.length() as f64 + (other.length() as f64 * self.rate / other.rate).round();
        // Resampling rounds each sound's length up, so a full hologram can need a few samples more.
        let length = (lengths as usize).max(items.iter().map(|item| item.entry.size()).sum());
        Self::new(length, self.rate, self.key.seed)?.with_items(items)
    }

    /// Everything stored, as it can be recalled.
    fn items(&self) -> Result<Vec<Item>> {
        if self.base.is_none() && self.erased.is_empty() {
            return Ok(self.added.iter().cloned().collect());
        }
        let decoded = self.tape()?;
        ensure_numbers(self.used() as f64, || "a copy of the sounds".into())?;
        let item = |entry: &Entry| {
            Item::laid_out(entry.clone(), padded(&decoded.samples[entry.start..], entry.size()))
        };
        Ok(self.entries().map(item).collect())
    }

    /// No sounds, and the same losses. Estimates get a whole trace, since the gaps would damage them a second time.
    fn emptied(&self) -> Result<Self> {
        let erased = if self.is_recoverable()? { self.erased.clone() } else { Arc::default() };
        Ok(Self { erased, ..Self::empty(self.key, self.rate) })
    }

    fn with_items(self, items: Vec<Item>) -> Result<Self> {
        items.into_iter().try_fold(self, Self::with_item)
    }
}
