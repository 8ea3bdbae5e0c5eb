//! What goes into a function and what comes out.

use crate::abi::{self, HoloValue};
use crate::array::{Array, Complex, Output};

/// The unit of a number or of an array's elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u32)]
pub enum Unit {
    /// None.
    Plain = abi::PLAIN,
    /// A time.
    Seconds = abi::SECONDS,
    /// A frequency.
    Hertz = abi::HERTZ,
    /// A level.
    Decibels = abi::DECIBELS,
}

impl Unit {
    pub(crate) fn from_abi(code: u32) -> Self {
        let known = [Self::Seconds, Self::Hertz, Self::Decibels];
        known.into_iter().find(|&unit| unit as u32 == code).unwrap_or(Self::Plain)
    }
}

/// A value of a script. Numbers, booleans, text and an [`Output`] become one with `.into()`.
#[derive(Clone)]
#[non_exhaustive]
pub enum Value<'c> {
    /// A number with its unit.
    Number(f64, Unit),
    /// True or false.
    Boolean(bool),
    /// Text.
    Text(String),
    /// A real array or signal.
    Array(Array<'c>),
    /// A complex array or signal.
    Complex(Array<'c, Complex>),
    /// A list.
    List(Vec<Value<'c>>),
    /// A record: its fields in order.
    Record(Vec<(String, Value<'c>)>),
}

impl<'c> Value<'c> {
    /// A record of these fields.
    pub fn record<'n>(fields: impl IntoIterator<Item = (&'n str, Self)>) -> Self {
        Self::Record(fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect())
    }

    /// The field of that name, if this is a record that has one.
    pub fn field(&self, name: &str) -> Option<&Self> {
        let Self::Record(fields) = self else { return None };
        fields.iter().find(|field| field.0 == name).map(|field| &field.1)
    }

    /// Gives nothing for a kind from a later release.
    ///
    /// # Safety
    /// `raw` must be an argument of a call that lasts for `'c`.
    pub(crate) unsafe fn read(raw: *const HoloValue) -> Option<Self> {
        // SAFETY: each kind has the fields that the header gives it, and its items are arguments too.
        unsafe {
            let value = *raw;
            let items = || abi::slice(value.items, value.count).iter().map(|&item| Self::read(item));
            Some(match value.kind {
                abi::NUMBER => Self::Number(value.number, Unit::from_abi(value.unit)),
                abi::BOOLEAN => Self::Boolean(value.number != 0.0),
                abi::TEXT => Self::Text(abi::text(value.text)?),
                abi::ARRAY => Self::Array(Array::new(raw)),
                abi::COMPLEX => Self::Complex(Array::new(raw)),
                abi::LIST => Self::List(items().collect::<Option<_>>()?),
                abi::RECORD => {
                    let fields = abi::slice(value.names, value.count).iter().zip(items());
                    Self::Record(
                        fields.map(|(&name, item)| abi::text(name).zip(item)).collect::<Option<_>>()?,
                    )
                }
                _ => return None,
            })
        }
    }
}

macro_rules! values_from {
    ($($name:ident: $source:ty => $value:expr;)*) => {$(
        impl<'c> From<$source> for Value<'c> {
            fn from($name: $source) -> Self {
                $value
            }
        }
    )*};
}

values_from! {
    number: f64 => Self::Number(number, Unit::Plain);
    count: usize => Self::Number(count as f64, Unit::Plain);
    truth: bool => Self::Boolean(truth);
    text: String => Self::Text(text);
    text: &str => Self::Text(text.to_owned());
    array: Array<'c> => Self::Array(array);
    array: Array<'c, Complex> => Self::Complex(array);
    output: Output<'c> => Self::Array(output.finish());
    output: Output<'c, Complex> => Self::Complex(output.finish());
    items: Vec<Value<'c>> => Self::List(items);
}
