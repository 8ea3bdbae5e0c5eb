//! What goes into a function and what comes out.

use std::marker::PhantomData;

use crate::abi::{self, HoloValue};
use crate::array::{Array, Complex, Element, Output};
use crate::error::{Error, Result};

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
    /// A memory or a state, which is only for handing back to the host.
    Opaque(Opaque<'c>),
}

/// A value that stays with the host.
#[derive(Clone, Copy)]
pub struct Opaque<'c>(pub(crate) *const HoloValue, PhantomData<&'c ()>);

// SAFETY: nothing is read through the pointer, which is just handed back to the host.
unsafe impl Send for Opaque<'_> {}
// SAFETY: as above.
unsafe impl Sync for Opaque<'_> {}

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

    /// The array that it is: of `f64` or of [`Complex`].
    pub fn array<T: Element>(&self) -> Result<Array<'c, T>> {
        match self {
            // SAFETY: it is an array of the host's, of `T`'s kind, that has been readable for `'c` already.
            Self::Array(Array { raw, .. }) if T::KIND == abi::ARRAY => Ok(unsafe { Array::new(*raw) }),
            // SAFETY: as above.
            Self::Complex(Array { raw, .. }) if T::KIND == abi::COMPLEX => Ok(unsafe { Array::new(*raw) }),
            _ => Err(Error::fault("the plugin takes a value for an array of a kind that it is not")),
        }
    }

    /// The number that it is, in seconds, hertz or decibels if it has a unit.
    pub fn number(&self) -> Result<f64> {
        match self {
            Self::Number(number, _) => Ok(*number),
            _ => Err(Error::fault("the plugin takes a value for a number that is not one")),
        }
    }

    pub(crate) fn opaque(raw: *const HoloValue) -> Self {
        Self::Opaque(Opaque(raw, PhantomData))
    }

    pub(crate) fn has_opaque_part(&self) -> bool {
        match self {
            Self::List(items) => items.iter().any(Self::has_opaque_part),
            Self::Record(fields) => fields.iter().any(|(_, field)| field.has_opaque_part()),
            other => matches!(other, Self::Opaque(_)),
        }
    }

    /// Gives nothing for a kind from a later release.
    ///
    /// # Safety
    /// `raw` must be a value of a call that lasts for `'c`, during which nothing writes to it.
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
