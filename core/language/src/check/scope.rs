//! The names in force within one script or one group of functions.

use std::collections::HashMap;

use holophone_base::Place;
use indexmap::IndexMap;

use super::types::Type;
use crate::runtime::program::OpKind;

#[derive(Clone)]
pub(super) struct Binding {
    pub slot: usize,
    pub known: Type,
    pub place: Place,
    /// How many `for`s stand around its definition.
    pub loops: usize,
    pub is_read: bool,
}

#[derive(Default)]
pub(super) struct Scope {
    pub bindings: HashMap<String, Binding>,
    /// The functions of the group, by position.
    pub siblings: IndexMap<String, (Type, Place)>,
    /// The outer values that the group uses, each with the way to read it outside.
    pub captures: IndexMap<String, (OpKind, Type)>,
    /// How many variables its frame has.
    pub slots: usize,
    pub loops: usize,
    /// How many blocks of `for` and `if` are open.
    pub blocks: usize,
    /// What each definition within such a block hid, to be put back at its end.
    hidden: Vec<(String, Option<Binding>)>,
}

impl Scope {
    /// A variable with no name.
    pub fn new_slot(&mut self) -> usize {
        self.slots += 1;
        self.slots - 1
    }

    pub fn define(&mut self, name: &str, known: Type, place: Place) -> usize {
        let slot = self.new_slot();
        let binding = Binding { slot, known, place, loops: self.loops, is_read: false };
        let earlier = self.bindings.insert(name.into(), binding);
        if self.blocks > 0 {
            self.hidden.push((name.into(), earlier));
        }
        slot
    }

    /// Gives the mark to hand to `leave_block`.
    pub fn enter_block(&mut self) -> usize {
        self.blocks += 1;
        self.hidden.len()
    }

    /// Gives the names that the block defined and never read.
    pub fn leave_block(&mut self, mark: usize) -> Vec<(String, Place)> {
        self.blocks -= 1;
        let mut unread = Vec::new();
        for (name, earlier) in self.hidden.drain(mark..).rev() {
            let own = match earlier {
                Some(binding) => self.bindings.insert(name.clone(), binding),
                None => self.bindings.remove(&name),
            };
            unread.extend(own.filter(|own| !own.is_read).map(|own| (name, own.place)));
        }
        unread
    }

    fn read(&mut self, name: &str) -> Option<(OpKind, Type)> {
        if let Some(binding) = self.bindings.get_mut(name) {
            binding.is_read = true;
            return Some((OpKind::local(binding.slot), binding.known.clone()));
        }
        let sibling = self
            .siblings
            .get_full(name)
            .map(|(index, _, (known, _))| (OpKind::Sibling(index), known.clone()));
        sibling.or_else(|| {
            self.captures
                .get_full(name)
                .map(|(index, _, (_, known))| (OpKind::Captured(index), known.clone()))
        })
    }

    pub fn place_of(&self, name: &str) -> Option<Place> {
        self.bindings
            .get(name)
            .map(|binding| binding.place)
            .or_else(|| self.siblings.get(name).map(|&(_, place)| place))
    }
}

/// Finds a name in the innermost of `scopes` that has it, and has each scope within that one capture it.
pub(super) fn resolve(scopes: &mut [Scope], name: &str) -> Option<(OpKind, Type)> {
    let (inner, outer) = scopes.split_last_mut()?;
    inner.read(name).or_else(|| {
        let (outside, known) = resolve(outer, name)?;
        let (index, _) = inner.captures.insert_full(name.into(), (outside, known.clone()));
        Some((OpKind::Captured(index), known))
    })
}
