//! Between script values and Rust types.

use std::sync::Arc;

use holophone_base::{Error, ErrorKind, Result, error, limits};
use holophone_graph::Stream;
use num_complex::Complex64;

use super::{Array, Data, Function, Items, Module, Quantity, Range, Record, Stored, Unit, Value, stacking};

/// Above this, not every whole number has a double of its own.
const LARGEST_WHOLE: f64 = (1u64 << 53) as f64;

/// The whole number that `number` is, forgiving the rounding in a product such as `0.3s * 8kHz`.
pub fn whole_number(number: f64) -> Option<i64> {
    let nearest = number.round();
    let slack = (nearest.abs() * 1e-12).clamp(1e-12, 1e-3);
    ((number - nearest).abs() <= slack && nearest.abs() <= LARGEST_WHOLE).then_some(nearest as i64)
}

/// For an error whose cause is a stream where the whole of a value is needed.
pub fn capture_first(error: Error) -> Error {
    error
        .with_kind(ErrorKind::Stream)
        .with_hint("take a stretch of the stream first, with `capture(stream, 2s)`")
}

pub(super) fn mismatch(needed: &str, given: &Value) -> Error {
    let error = error!("{needed} is needed here, not {}", given.describe());
    match given {
        Value::Stream(_) => capture_first(error),
        _ => error,
    }
}

/// A Rust type that a value can be read as.
///
/// `f64` is a number of any unit, in seconds, hertz or decibels; `usize` and `i64` must be whole; `Array` accepts
/// numbers, lists and ranges too; `Vec<T>` accepts whatever has items; `Option<T>` is `None` for an argument left out.
pub trait FromValue: Sized {
    fn from_value(value: Value) -> Result<Self>;
}

macro_rules! from_variant {
    ($($type:ty, $needed:literal, $pattern:pat => $result:expr;)*) => {$(
        impl FromValue for $type {
            fn from_value(value: Value) -> Result<Self> {
                match value {
                    $pattern => Ok($result),
                    other => Err(mismatch($needed, &other)),
                }
            }
        }
    )*};
}

from_variant! {
    bool, "true or false", Value::Bool(flag) => flag;
    f64, "a number", Value::Number(number) => number.value;
    Quantity, "a number", Value::Number(number) => number;
    String, "text", Value::Text(text) => text.to_string();
    Range, "a range", Value::Range(range) => *range;
    Record, "a record", Value::Record(record) => record;
    Stream, "a stream", Value::Stream(stream) => stream;
    Function, "a function", Value::Function(function) => function;
    Arc<dyn Stored>, "a memory", Value::Memory(memory) => memory;
    Arc<Module>, "a module", Value::Module(module) => module;
}

impl FromValue for Value {
    fn from_value(value: Value) -> Result<Self> {
        Ok(value)
    }
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: Value) -> Result<Self> {
        match value {
            Value::Nothing => Ok(None),
            given => T::from_value(given).map(Some),
        }
    }
}

impl FromValue for i64 {
    fn from_value(value: Value) -> Result<Self> {
        let Value::Number(Quantity { value: number, unit: Unit::PLAIN, .. }) = value else {
            return Err(mismatch("a whole number", &value));
        };
        whole_number(number).ok_or_else(|| match number.abs() > LARGEST_WHOLE {
            true => error!("{value} is too large: whole numbers go up to 2^53"),
            false => {
                error!("a whole number is needed here, not {value}").with_hint("`round` or `floor` gives one")
            }
        })
    }
}

impl FromValue for usize {
    fn from_value(value: Value) -> Result<Self> {
        let number = i64::from_value(value)?;
        Self::try_from(number).map_err(|_| match number < 0 {
            true => error!("a count cannot be negative, and this is {number}"),
            false => error!("a count of {number} is more than a {}-bit memory can hold", Self::BITS),
        })
    }
}

impl FromValue for Items {
    fn from_value(value: Value) -> Result<Self> {
        Self::of(value)
    }
}

impl<T: FromValue> FromValue for Vec<T> {
    fn from_value(value: Value) -> Result<Self> {
        let items = Items::of(value)?;
        items.ensure_room()?;
        items.iter().map(T::from_value).collect()
    }
}

impl FromValue for Array {
    fn from_value(value: Value) -> Result<Self> {
        match value {
            Value::Array(array) => Ok(*array),
            Value::Number(number) => Ok(Self::real(&[], vec![number.value]).with_unit(number.unit)),
            Value::List(list) => stacking::from_list(&list),
            Value::Range(_) => {
                let items = Items::of(value)?;
                limits::ensure_numbers(items.len() as f64, || {
                    format!("an array of {} numbers", items.len())
                })?;
                items.iter().map(f64::from_value).collect::<Result<_>>().map(Self::vector)
            }
            other => Err(mismatch("an array", &other)),
        }
    }
}

macro_rules! into_value {
    ($($type:ty, $name:ident => $value:expr;)*) => {$(
        impl From<$type> for Value {
            fn from($name: $type) -> Self {
                $value
            }
        }
    )*};
}

into_value! {
    bool, flag => Self::Bool(flag);
    f64, number => Self::Number(Quantity::new(number, Unit::PLAIN));
    usize, count => Self::from(count as f64);
    Quantity, number => Self::Number(number);
    Complex64, number => Self::from(Array::complex(&[], vec![number]));
    &str, text => Self::Text(text.into());
    String, text => Self::Text(text.into());
    Range, range => Self::Range(Arc::new(range));
    Stream, stream => Self::Stream(stream);
    Array, array => match array.data() {
        Data::Real(reals) if reals.ndim() == 0 && array.is_mask => Self::Bool(reals[[]] != 0.0),
        Data::Real(reals) if reals.ndim() == 0 => Quantity::new(reals[[]], array.unit).into(),
        _ => Self::Array(Box::new(array)),
    };
}
