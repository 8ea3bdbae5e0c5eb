//! The names in force within one script or one group of functions.

use std::collections::HashMap;

use holophone_base::Place;
use indexmap::IndexMap;

use super::types::Type;
use crate::runtime::program::{OpKind, Slots};

#[derive(Clone)]
pub(super) struct Binding {
    pub slot: usize,
    pub known: Type,
    pub place: Place,
    /// How many `for`s stand around its definition.
    pub loops: usize,
}

#[derive(Default)]
pub(super) struct Scope {
    pub bindings: HashMap<String, Binding>,
    /// The functions of the group, by position.
    pub siblings: IndexMap<String, (Type, Place)>,
    /// The outer values that the group uses, each with the way to read it outside.
    pub captures: IndexMap<String, (OpKind, Type)>,
    pub slots: Slots,
    pub loops: usize,
    reads: u32,
    /// What each definition within a `for` hid, to be put back at its end.
    hidden: Vec<(String, Option<Binding>)>,
}

impl Scope {
    pub fn define(&mut self, name: &str, known: Type, place: Place) -> usize {
        let slot = self.slots.len();
        self.slots.push(None);
        let earlier = self.bindings.insert(name.into(), Binding { slot, known, place, loops: self.loops });
        if self.loops > 0 {
            self.hidden.push((name.into(), earlier));
        }
        slot
    }

    /// Gives the mark to hand to `leave_loop`.
    pub fn enter_loop(&mut self) -> usize {
        self.loops += 1;
        self.hidden.len()
    }

    pub fn leave_loop(&mut self, mark: usize) {
        self.loops -= 1;
        for (name, earlier) in self.hidden.drain(mark..).rev() {
            match earlier {
                Some(binding) => self.bindings.insert(name, binding),
                None => self.bindings.remove(&name),
            };
        }
    }

    /// Reads must be made in the order in which they will be evaluated.
    fn read(&mut self, name: &str) -> Option<(OpKind, Type)> {
        if let Some(binding) = self.bindings.get(name) {
            self.reads += 1;
            // A read within a loop may come round again.
            self.slots[binding.slot] = (binding.loops == self.loops).then_some(self.reads);
            return Some((OpKind::Local { slot: binding.slot, read: self.reads }, binding.known.clone()));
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
