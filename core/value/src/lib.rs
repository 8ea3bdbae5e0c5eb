//! What scripts compute with.

pub mod arithmetic;
mod array;
mod broadcast;
mod chain;
mod collection;
mod convert;
pub mod display;
pub mod elementary;
mod equality;
mod field;
mod finiteness;
mod function;
mod growth;
pub mod index;
#[cfg(test)]
mod instruction_sets;
mod kind;
mod matrix;
mod outline;
mod quantity;
mod signature;
mod specification;
mod stacking;
pub mod stream;

use std::any::Any;
use std::sync::Arc;

pub use array::{Array, Axis, BinWidth, Data, Time};
pub use broadcast::{Kernel, UnaryKernel, broadcast_shape, broadcast_to};
pub use chain::Operand;
pub use collection::{Items, List, Range, Record};
pub use convert::{FromValue, capture_first, whole_number};
pub use field::property_kind;
pub use function::{Callable, Function, Module};
use holophone_base::limits::Charge;
#[cfg(not(test))]
pub use holophone_dsp::simd::vectorised;
use holophone_graph::Stream;
#[cfg(test)]
pub use instruction_sets::vectorised;
pub use kind::Kind;
pub use quantity::{Quantity, Unit, UnitRule};
pub use signature::{Need, Parameter, Signature};
pub use specification::Specification;
pub use stacking::{ensure_one_rate, joint_source, line_up, same_rate, stack};

/// A memory, as far as a value can see it. What it can do is known only to the language.
pub trait Stored: Any + Send + Sync {
    /// The name of the node that makes one: "hologram".
    fn kind(&self) -> &'static str;

    /// One line for `print`: "hologram of 60 s at 16 kHz, 2 sounds".
    fn describe(&self) -> String;

    /// What `memory.name` can give, such as `rate`.
    fn properties(&self) -> Vec<(&str, Value)>;

    /// One of them, where that is cheaper than making all.
    fn property(&self, _name: &str) -> Option<Value> {
        None
    }
}

/// A value never changes, and a clone shares its contents.
#[derive(Clone, Default)]
pub enum Value {
    /// What `print` and its like give. It is never an argument or an item.
    #[default]
    Nothing,
    Bool(bool),
    Number(Quantity),
    Text(Arc<str>),
    Range(Arc<Range>),
    List(List),
    Record(Record),
    /// Arrays, signals, spectra and, with no axes, complex numbers. Make one with `Value::from`.
    Array(Box<Array>),
    Stream(Stream),
    Memory(Arc<dyn Stored>),
    Function(Function),
    Module(Arc<Module>),
}

impl Value {
    pub fn seconds(value: f64) -> Self {
        Quantity::new(value, Unit::SECONDS).into()
    }

    pub fn hertz(value: f64) -> Self {
        Quantity::new(value, Unit::HERTZ).into()
    }

    pub fn decibels(value: f64) -> Self {
        Quantity::new(value, Unit::Decibels).into()
    }

    pub fn list<T: Into<Value>>(items: impl IntoIterator<Item = T>) -> Self {
        Self::List(List::new(items.into_iter().map(Into::into).collect()))
    }

    pub fn record<K: Into<String>>(fields: impl IntoIterator<Item = (K, Value)>) -> Self {
        Self::Record(Record::new(fields.into_iter().map(|(name, value)| (name.into(), value)).collect()))
    }

    #[inline]
    pub fn kind(&self) -> Kind {
        match self {
            Self::Nothing => Kind::NOTHING,
            Self::Bool(_) => Kind::BOOL,
            Self::Number(quantity) => quantity.unit.kind(),
            Self::Text(_) => Kind::TEXT,
            Self::Range(_) => Kind::RANGE,
            Self::List(_) => Kind::LIST,
            Self::Record(_) => Kind::RECORD,
            Self::Array(array) if array.time().is_some() => Kind::SIGNAL,
            Self::Array(_) => Kind::BARE_ARRAY,
            Self::Stream(_) => Kind::STREAM,
            Self::Memory(_) => Kind::MEMORY,
            Self::Function(_) => Kind::FUNCTION,
            Self::Module(_) => Kind::MODULE,
        }
    }

    /// The value as a Rust type: see [`FromValue`].
    pub fn to<T: FromValue>(&self) -> holophone_base::Result<T> {
        T::from_value(self.clone())
    }

    /// The bytes that it holds and that have no [`Charge`] of their own.
    pub fn uncharged_bytes(&self) -> usize {
        let small = |bytes: usize| if bytes < Charge::LEAST_BYTES { bytes } else { 0 };
        size_of::<Self>()
            + match self {
                Self::Text(text) => text.len().min(Charge::LEAST_BYTES),
                Self::List(list) => small(list.bytes()),
                Self::Record(record) => small(record.bytes()),
                Self::Array(array) => size_of::<Array>() + small(array.bytes()),
                _ => 0,
            }
    }

    /// Whether a file could hold it: there is no stream, memory, function or module anywhere in it.
    pub fn is_data(&self) -> bool {
        match self {
            Self::List(list) => list.is_data(),
            Self::Record(record) => record.is_data(),
            Self::Nothing | Self::Stream(_) | Self::Memory(_) | Self::Function(_) | Self::Module(_) => false,
            _ => true,
        }
    }

    /// How many lists, records and closures lie within one another here.
    #[inline]
    pub fn depth(&self) -> usize {
        match self {
            Self::List(list) => list.depth(),
            Self::Record(record) => record.depth(),
            Self::Function(function) => function.depth(),
            _ => 0,
        }
    }
}
