//! Lists, records and ranges, and going through whatever has items.

use std::ops::Deref;
use std::sync::Arc;

use holophone_base::limits::Charge;
use holophone_base::{Result, error, limits};
use indexmap::IndexMap;

use super::finiteness::Finiteness;
use super::{Array, Quantity, Unit, Value, index, whole_number};

/// A shared collection, with what would otherwise take a walk through it to learn.
#[derive(Clone)]
pub struct Shared<T>(pub(super) Arc<Contents<T>>);

#[derive(Clone)]
pub(super) struct Contents<T> {
    pub values: T,
    depth: usize,
    is_data: bool,
    pub finiteness: Finiteness,
    /// What the values hold that has no charge of its own.
    bytes: usize,
    charge: Charge,
}

/// Derefs to a `Vec<Value>`.
pub type List = Shared<Vec<Value>>;
/// Derefs to an `IndexMap<String, Value>`, in the order written.
pub type Record = Shared<IndexMap<String, Value>>;

impl<T: Default> Contents<T> {
    /// With the facts about `values`, but not yet the values themselves.
    fn surveying<'a>(values: impl Iterator<Item = &'a Value>) -> Self {
        let (finiteness, charge) = (Finiteness::Finite, Charge::default());
        let mut contents =
            Self { values: T::default(), depth: 1, is_data: true, finiteness, bytes: 0, charge };
        contents.survey(values);
        contents
    }

    fn survey<'a>(&mut self, more: impl Iterator<Item = &'a Value>) {
        for value in more {
            self.depth = self.depth.max(value.depth() + 1);
            self.is_data &= value.is_data();
            self.finiteness = self.finiteness.and(value.finiteness());
            self.bytes += value.uncharged_bytes();
        }
        self.charge = Charge::new(self.bytes);
    }
}

impl List {
    pub fn new(values: Vec<Value>) -> Self {
        let facts = Contents::surveying(values.iter());
        Self(Arc::new(Contents { values, ..facts }))
    }

    /// Adds to the end, in place when nothing else holds the list.
    pub fn extended(mut self, more: Vec<Value>) -> Self {
        let contents = Arc::make_mut(&mut self.0);
        contents.survey(more.iter());
        contents.values.extend(more);
        self
    }
}

impl Record {
    pub fn new(values: IndexMap<String, Value>) -> Self {
        let facts = Contents::surveying(values.values());
        Self(Arc::new(Contents { values, ..facts }))
    }

    /// Moves a field out if nothing else holds the record. Only its other fields may be read afterwards.
    pub fn take_if_unshared(&mut self, name: &str) -> Option<Value> {
        Arc::get_mut(&mut self.0)?.values.get_mut(name).map(std::mem::take)
    }
}

impl<T> Shared<T> {
    pub(super) fn depth(&self) -> usize {
        self.0.depth
    }

    pub(super) fn is_data(&self) -> bool {
        self.0.is_data
    }

    pub(super) fn bytes(&self) -> usize {
        self.0.bytes
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.values
    }
}

/// `start..end` or `start..=end`. An end is open only within an index.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub start: Option<f64>,
    pub end: Option<f64>,
    pub inclusive: bool,
    pub unit: Unit,
}

impl Range {
    /// The first number and how many there are.
    fn steps(&self) -> Result<(i64, usize)> {
        let ends = self.start.and_then(whole_number).zip(self.end.and_then(whole_number));
        match ends {
            Some((start, end)) if self.unit == Unit::PLAIN => {
                Ok((start, (end - start + i64::from(self.inclusive)).max(0) as usize))
            }
            _ => Err(error!("only a range of whole numbers has items, and this one is {self}").with_hint(
                "give a step with `range(from, to, step: …)`, or a count with `linspace(from, to, count)`",
            )),
        }
    }
}

/// The items of a list or a range, or the parts of an array along its first axis.
#[derive(Clone)]
pub enum Items {
    List(List),
    Numbers { first: i64, count: usize },
    Parts(Box<Array>),
}

impl Items {
    pub(super) fn of(value: Value) -> Result<Self> {
        match value {
            Value::List(list) => Ok(Self::List(list)),
            Value::Range(range) => range.steps().map(|(first, count)| Self::Numbers { first, count }),
            Value::Array(array) if !array.shape().is_empty() => Ok(Self::Parts(array)),
            Value::Number(Quantity { unit: Unit::PLAIN, .. }) => {
                Err(error!("a list is needed here, not a number")
                    .with_hint(format!("to count, write `0..{value}`")))
            }
            other => Err(super::convert::mismatch("a list", &other)),
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::List(list) => list.len(),
            Self::Numbers { count, .. } => *count,
            Self::Parts(array) => array.shape()[0],
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// `position` must be below `len`.
    pub fn get(&self, position: usize) -> Value {
        match self {
            Self::List(list) => list[position].clone(),
            Self::Numbers { first, .. } => Value::from((first + position as i64) as f64),
            Self::Parts(array) => index::part(array, position),
        }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Value> {
        (0..self.len()).map(|position| self.get(position))
    }

    /// Refuses if a list as long as this would not fit in memory.
    pub fn ensure_room(&self) -> Result<()> {
        limits::ensure_room(self.len() as f64 * size_of::<Value>() as f64, || {
            format!("a list of {} items", self.len())
        })
    }

    pub fn to_vec(&self) -> Result<Vec<Value>> {
        self.ensure_room()?;
        Ok(self.iter().collect())
    }
}
