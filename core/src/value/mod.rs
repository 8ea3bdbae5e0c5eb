//! What scripts compute with.

pub(crate) mod arithmetic;
mod array;
mod broadcast;
mod collection;
mod convert;
pub(crate) mod display;
mod field;
mod finiteness;
mod function;
pub(crate) mod index;
mod kind;
mod matrix;
mod memory;
mod outline;
mod quantity;
mod stacking;

use std::sync::Arc;

pub(crate) use array::{Array, Axis, Data, Time, map_data};
pub(crate) use broadcast::{Kernel, broadcast_shape, broadcast_to};
pub(crate) use collection::{Items, List, Range, Record};
pub(crate) use convert::{CAPTURE_HINT, FromValue, whole_number};
pub(crate) use field::property_kind;
pub(crate) use function::{Function, Module};
pub(crate) use kind::Kind;
pub(crate) use memory::Memory;
pub(crate) use quantity::{Quantity, Unit};
pub(crate) use stacking::{ensure_one_rate, line_up, same_rate, stack};

use crate::stream::Stream;

/// A value never changes, and a clone shares its contents.
#[derive(Clone, Default)]
pub(crate) enum Value {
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
    Memory(Arc<dyn Memory>),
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

    pub fn memory(memory: impl Memory) -> Self {
        Self::Memory(Arc::new(memory))
    }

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
    pub fn to<T: FromValue>(&self) -> crate::Result<T> {
        T::from_value(self.clone())
    }

    /// How many lists, records and closures lie within one another here.
    pub fn depth(&self) -> usize {
        match self {
            Self::List(list) => list.depth(),
            Self::Record(record) => record.depth(),
            Self::Function(Function::Closure(closure)) => closure.depth(),
            _ => 0,
        }
    }
}
