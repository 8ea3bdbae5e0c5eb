//! Values in a few words, for errors. An outline holds none of the value, so taking one does not stop work in place.

use std::fmt;
use std::fmt::{Display, Formatter};

use holophone_base::wording;
use ndarray::{Dimension, IxDyn};

use super::{Array, Axis, Kind, Unit, Value};

pub enum Outline {
    Number(Unit),
    List(usize),
    Array(ArrayOutline),
    Memory(&'static str),
    Other(Kind),
}

/// Shown as "signal of 2 s at 48 kHz, 2 channels" or "complex array of shape [3, 4]".
pub struct ArrayOutline {
    shape: IxDyn,
    axis: Axis,
    unit: Unit,
    complex: bool,
}

impl ArrayOutline {
    pub fn of(array: &Array) -> Self {
        Self { shape: IxDyn(array.shape()), axis: array.axis, unit: array.unit, complex: array.is_complex() }
    }
}

impl Display for ArrayOutline {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let shape = self.shape.slice();
        f.write_str(if self.complex { "complex " } else { "" })?;
        match (self.axis, shape.split_last()) {
            (_, None) => f.write_str("number")?,
            (Axis::Time(time), Some((length, leading))) => {
                write!(
                    f,
                    "signal of {} at {}",
                    Value::seconds(*length as f64 / time.rate),
                    Value::hertz(time.rate)
                )?;
                match leading {
                    [] => {}
                    [channels] => write!(f, ", {}", wording::count(*channels, "channel"))?,
                    _ => write!(f, ", shape {shape:?}")?,
                }
                if time.start != 0 {
                    write!(f, ", from {}", Value::seconds(time.of(0)))?;
                }
            }
            (Axis::Spectrogram { .. }, _) => write!(f, "spectrogram of shape {shape:?}")?,
            (Axis::Spectrum { .. } | Axis::Frequency { .. }, _) => write!(f, "spectrum of shape {shape:?}")?,
            (Axis::Index, _) => write!(f, "array of shape {shape:?}")?,
        }
        if self.unit == Unit::PLAIN { Ok(()) } else { write!(f, " in {}", self.unit.symbol()) }
    }
}

impl Display for Outline {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(unit) => f.write_str(&unit.describe()),
            Self::List(length) => write!(f, "a list of {}", wording::count(*length, "item")),
            Self::Array(array) if array.axis == Axis::Index && !array.complex => write!(f, "an {array}"),
            Self::Array(array) => write!(f, "a {array}"),
            Self::Memory(kind) => write!(f, "a {kind}"),
            Self::Other(kind) => f.write_str(&kind.describe()),
        }
    }
}

impl Value {
    pub fn outline(&self) -> Outline {
        match self {
            Self::Number(number) => Outline::Number(number.unit),
            Self::List(list) => Outline::List(list.len()),
            Self::Array(array) => Outline::Array(ArrayOutline::of(array)),
            Self::Memory(memory) => Outline::Memory(memory.kind()),
            other => Outline::Other(other.kind()),
        }
    }

    /// "a signal of 2 s at 48 kHz", "a list of 3 items", "a time".
    pub fn describe(&self) -> String {
        self.outline().to_string()
    }
}
