//! A hologram's table of what lies where. Versions share their entries, so adding one does not copy the rest.

use std::sync::Arc;

use holophone_base::wording::quote;
use holophone_base::{Error, Result, error};
use rpds::{HashTrieMapSync, VectorSync};

use crate::sound::decoded::Entry;

/// An unknown name is answered with at most this many of the known ones.
const NAMES_LISTED: usize = 6;

#[derive(Clone, Debug, Default)]
pub(super) struct Catalogue {
    entries: VectorSync<Entry>,
    numbers: HashTrieMapSync<Arc<str>, usize>,
}

impl Catalogue {
    /// Adds an entry after the last, whatever its `start` was.
    pub fn push(&mut self, entry: Entry) -> Result<()> {
        if self.has(&entry.name) {
            return Err(error!("the hologram already holds a sound named {}", quote(&entry.name))
                .with_hint("give each sound a name of its own, or store it with `replace: true`")
                .at("name"));
        }
        self.numbers.insert_mut(entry.name.clone(), self.entries.len());
        self.entries.push_back_mut(Entry { start: self.used(), ..entry });
        Ok(())
    }

    pub fn entries(&self) -> impl ExactSizeIterator<Item = &Entry> {
        self.entries.iter()
    }

    pub fn used(&self) -> usize {
        self.entries.last().map_or(0, Entry::end)
    }

    pub fn has(&self, name: &str) -> bool {
        self.numbers.contains_key(name)
    }

    pub fn number_of(&self, name: &str) -> Result<usize> {
        self.numbers.get(name).copied().ok_or_else(|| self.unknown(name))
    }

    /// The first free one of "sound 1", "sound 2" and so on, counting from the next entry's number.
    pub fn default_name(&self) -> String {
        let mut numbered = (self.entries.len() + 1..).map(|number| format!("sound {number}"));
        numbered.find(|name| !self.has(name)).unwrap_or_default()
    }

    fn unknown(&self, name: &str) -> Error {
        let names = || self.entries().map(|entry| &*entry.name);
        let likeness =
            |known: &str| strsim::normalized_damerau_levenshtein(&known.to_lowercase(), &name.to_lowercase());
        let hint = match names().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
            None => "it is empty; store returns a new memory, so keep that with let".into(),
            Some(nearest) if likeness(nearest) >= 0.6 => format!("did you mean {}?", quote(nearest)),
            Some(_) => {
                let listed: Vec<String> = names().take(NAMES_LISTED).map(quote).collect();
                let rest = self.entries.len() - listed.len();
                let more = if rest > 0 { format!(" and {rest} more") } else { String::new() };
                format!("it holds {}{more}", listed.join(", "))
            }
        };
        error!("the hologram holds no sound named {}", quote(name)).with_hint(hint)
    }
}
