//! Values that a test owns.

use crate::array::Complex;

/// An argument or a result in a test. Numbers are in seconds, hertz or decibels, and carry no unit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Data {
    /// A number.
    Number(f64),
    /// True or false.
    Boolean(bool),
    /// Text.
    Text(String),
    /// A real array or signal.
    Array(Elements<f64>),
    /// A complex array or signal.
    Complex(Elements<Complex>),
    /// A list.
    List(Vec<Data>),
    /// A record. A memory is given as its state.
    Record(Vec<(String, Data)>),
}

/// What an array holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Elements<T> {
    /// In row-major order.
    pub values: Vec<T>,
    /// The length of each axis.
    pub shape: Vec<usize>,
    /// A signal's samples a second. A plain array has 0.
    pub rate: f64,
}

impl Data {
    /// A real array of this shape.
    pub fn array(values: impl Into<Vec<f64>>, shape: &[usize]) -> Self {
        Self::Array(Elements { values: values.into(), shape: shape.to_vec(), rate: 0.0 })
    }

    /// A signal, from one channel's samples after another's.
    pub fn signal(samples: impl Into<Vec<f64>>, channels: usize, rate: f64) -> Self {
        let values = samples.into();
        let shape = if channels == 1 { vec![values.len()] } else { vec![channels, values.len() / channels] };
        Self::Array(Elements { values, shape, rate })
    }

    /// A record of these fields.
    pub fn record<'n>(fields: impl IntoIterator<Item = (&'n str, Self)>) -> Self {
        Self::Record(fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect())
    }

    /// The elements of a real array, or a number as one element.
    ///
    /// # Panics
    /// If it is anything else.
    #[track_caller]
    pub fn reals(&self) -> &[f64] {
        match self {
            Self::Array(array) => &array.values,
            Self::Number(number) => std::slice::from_ref(number),
            other => panic!("{other:?} is not a real array"),
        }
    }

    /// A field of a record.
    ///
    /// # Panics
    /// If there is none of that name.
    #[track_caller]
    pub fn field(&self, name: &str) -> &Self {
        match self {
            Self::Record(fields) if let Some(field) = fields.iter().find(|field| field.0 == name) => &field.1,
            other => panic!("{other:?} has no field `{name}`"),
        }
    }

    /// The value of a default, such as `20ms`, `"hann"` or `[1, 2]`.
    pub(super) fn of_literal(source: &str) -> Option<Self> {
        const UNITS: [(&str, f64, f64); 10] = [
            ("kHz", 1e3, 1.0),
            ("Hz", 1.0, 1.0),
            ("min", 60.0, 1.0),
            ("ms", 1.0, 1e3),
            ("us", 1.0, 1e6),
            ("s", 1.0, 1.0),
            ("dB", 1.0, 1.0),
            ("deg", std::f64::consts::PI, 180.0),
            ("%", 1.0, 100.0),
            ("", 1.0, 1.0),
        ];
        let source = source.trim();
        let within = |open: char, close: char| source.strip_prefix(open)?.strip_suffix(close);
        if let Some(text) = within('"', '"').or(within('\'', '\'')) {
            return Some(text.into());
        }
        if let Some(items) = within('[', ']') {
            return items.split_terminator(',').map(Self::of_literal).collect::<Option<_>>().map(Self::List);
        }
        source.parse().map(Self::Boolean).ok().or_else(|| {
            UNITS.iter().find_map(|(unit, times, per)| {
                let number: f64 = source.strip_suffix(unit)?.replace('_', "").parse().ok()?;
                Some(Self::Number(number * times / per))
            })
        })
    }
}

macro_rules! data_from {
    ($($name:ident: $source:ty => $data:expr;)*) => {$(
        impl From<$source> for Data {
            fn from($name: $source) -> Self {
                $data
            }
        }
    )*};
}

data_from! {
    number: f64 => Self::Number(number);
    number: i32 => Self::Number(number.into());
    count: usize => Self::Number(count as f64);
    truth: bool => Self::Boolean(truth);
    text: &str => Self::Text(text.to_owned());
    values: &[f64] => Self::array(values, &[values.len()]);
    values: Vec<f64> => values[..].into();
    values: Vec<Complex> => Self::Complex(Elements { shape: vec![values.len()], values, rate: 0.0 });
}

impl<const N: usize> From<[f64; N]> for Data {
    fn from(values: [f64; N]) -> Self {
        values[..].into()
    }
}
