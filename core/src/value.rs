//! Values on their way into and out of an engine.

use std::fmt;

use holophone_base::{Result, error};
use holophone_value::{self as inner, Array, Data};
use num_complex::Complex64;

/// Anything that a script computes with. It never changes, and a clone shares its contents.
///
/// Numbers, booleans, texts and `Vec<f64>` become values with `into`. Arrays are in row-major order, so a signal of
/// several channels is one channel's samples after another's.
#[derive(Clone, Default)]
pub struct Value(pub(crate) inner::Value);

impl Value {
    /// An array of this shape. It takes over `elements`, with no copy.
    pub fn array(elements: Vec<f64>, shape: &[usize]) -> Result<Self> {
        ensure_count(elements.len(), shape)?;
        Ok(Self(Array::real(shape, elements).into()))
    }

    /// A complex array of this shape.
    pub fn complex_array(elements: Vec<Complex64>, shape: &[usize]) -> Result<Self> {
        ensure_count(elements.len(), shape)?;
        Ok(Self(Array::complex(shape, elements).into()))
    }

    /// A signal that starts at time 0, with its `rate` in hertz.
    pub fn signal(samples: Vec<f64>, channels: usize, rate: f64) -> Result<Self> {
        ensure_rate(rate)?;
        if channels == 0 || !samples.len().is_multiple_of(channels) {
            return Err(error!(
                "{} samples cannot be shared evenly among {channels} channels",
                samples.len()
            ));
        }
        Ok(Self(Array::signal(channels, samples, rate).into()))
    }

    /// A time.
    pub fn seconds(seconds: f64) -> Self {
        Self(inner::Value::seconds(seconds))
    }

    /// A frequency.
    pub fn hertz(hertz: f64) -> Self {
        Self(inner::Value::hertz(hertz))
    }

    /// A level.
    pub fn decibels(decibels: f64) -> Self {
        Self(inner::Value::decibels(decibels))
    }

    /// A list. An item that [is nothing](Self::is_nothing) is left out.
    pub fn list(items: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        let items = items.into_iter().map(Into::into).filter(|item: &Self| !item.is_nothing());
        Self(inner::Value::list(items.map(|item| item.0)))
    }

    /// A record. A field that [is nothing](Self::is_nothing) is left out.
    pub fn record(fields: impl IntoIterator<Item = (impl Into<String>, Self)>) -> Self {
        let fields = fields.into_iter().filter(|(_, field)| !field.is_nothing());
        Self(inner::Value::record(fields.map(|(name, field)| (name, field.0))))
    }

    /// Whether it is what a script gives that does not end in a value.
    pub fn is_nothing(&self) -> bool {
        matches!(self.0, inner::Value::Nothing)
    }

    /// A number. One with a unit is given in seconds, hertz or decibels.
    pub fn number(&self) -> Result<f64> {
        self.0.to()
    }

    /// True or false.
    pub fn boolean(&self) -> Result<bool> {
        self.0.to()
    }

    /// A text. To show any value as text, use `to_string`.
    pub fn text(&self) -> Result<String> {
        self.0.to()
    }

    /// The elements of a real array or signal, with no copy. For a list of numbers, use [`Value::into_reals`].
    pub fn reals(&self) -> Result<&[f64]> {
        match &self.0 {
            inner::Value::Array(array) => array.reals(),
            other => Err(error!("an array is needed here, not {}", other.describe())),
        }
    }

    /// The elements of whatever serves as a real array. They are copied only if something else holds them.
    pub fn into_reals(self) -> Result<Vec<f64>> {
        <Array as inner::FromValue>::from_value(self.0)?.into_reals()
    }

    /// The elements of whatever serves as an array, widened if they are real.
    pub fn into_complexes(self) -> Result<Vec<Complex64>> {
        <Array as inner::FromValue>::from_value(self.0)?.into_complexes()
    }

    /// The shape of an array or a signal.
    pub fn shape(&self) -> Option<&[usize]> {
        self.as_array().map(Array::shape)
    }

    /// Whether it is an array of complex numbers.
    pub fn is_complex(&self) -> bool {
        self.as_array().is_some_and(|array| matches!(array.data(), Data::Complex(_)))
    }

    /// The rate of a signal, in hertz.
    pub fn rate(&self) -> Option<f64> {
        Some(self.as_array()?.time()?.rate)
    }

    /// The items of a list or a range, or the parts of an array along its first axis.
    pub fn items(&self) -> Result<Vec<Self>> {
        Ok(self.0.to::<Vec<inner::Value>>()?.into_iter().map(Self).collect())
    }

    /// What a script gets from `value.name`: a record's field, or a property such as `duration`.
    pub fn field(&self, name: &str) -> Result<Self> {
        self.0.field(name).map(Self)
    }

    /// The names that [`Value::field`] takes.
    pub fn field_names(&self) -> Vec<String> {
        self.0.field_names()
    }

    fn as_array(&self) -> Option<&Array> {
        if let inner::Value::Array(array) = &self.0 { Some(array) } else { None }
    }
}

fn ensure_count(count: usize, shape: &[usize]) -> Result<()> {
    holophone_base::limits::ensure_shape(shape, 0)?;
    if shape.iter().try_fold(1usize, |product, &length| product.checked_mul(length)) == Some(count) {
        return Ok(());
    }
    Err(error!("{count} elements do not fill the shape {shape:?}"))
}

pub(crate) fn ensure_rate(rate: f64) -> Result<()> {
    if rate.is_finite() && rate > 0.0 { Ok(()) } else { Err(error!("a rate must be above zero, not {rate}")) }
}

macro_rules! from_plain {
    ($($type:ty),*) => {$(
        impl From<$type> for Value {
            fn from(plain: $type) -> Self {
                Self(plain.into())
            }
        }
    )*};
}
from_plain!(bool, f64, Complex64, &str, String);

impl From<Vec<f64>> for Value {
    fn from(elements: Vec<f64>) -> Self {
        Self(Array::vector(elements).into())
    }
}

/// As `print` shows it.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// As the prompt shows it.
impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.summary())
    }
}
