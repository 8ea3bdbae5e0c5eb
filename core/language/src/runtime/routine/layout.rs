//! Where in the registers the numbers of a value lie.

use std::ops::Range;

use holophone_base::Place;
use holophone_value::{Array, Axis, Quantity, Unit, Value};

use super::Register;

/// The most elements of an array, or items of a list or a record, that go into registers.
pub(super) const LONGEST: usize = 16;

#[derive(Clone)]
pub(super) enum Layout {
    Number(Register, Unit),
    /// 1 or 0.
    Truth(Register),
    /// An array with one plain axis.
    Vector(Range<Register>, Unit),
    List(Vec<Layout>),
    Record(Vec<(String, Layout)>),
    /// The same for all items, and so in no register.
    Known(Value),
}

/// The elements of an array that can be a [`Layout::Vector`].
pub(super) fn short_row(array: &Array) -> Option<&[f64]> {
    array.plain_row().filter(|row| array.axis == Axis::Index && (1..=LONGEST).contains(&row.len()))
}

impl Layout {
    /// Puts `value` into the registers, if it has this layout and is finite.
    #[inline]
    pub fn store(&self, value: &Value, registers: &mut [f64]) -> Option<()> {
        match (self, value) {
            (Self::Number(to, unit), Value::Number(number))
                if number.unit == *unit && number.value.is_finite() =>
            {
                registers[*to] = number.value;
                Some(())
            }
            _ => self.store_other(value, registers),
        }
    }

    fn store_other(&self, value: &Value, registers: &mut [f64]) -> Option<()> {
        match (self, value) {
            (Self::Truth(to), Value::Bool(holds)) => registers[*to] = f64::from(*holds),
            (Self::Vector(run, unit), Value::Array(array)) if array.unit == *unit => {
                let row = short_row(array)
                    .filter(|row| row.len() == run.len() && row.iter().all(|x| x.is_finite()))?;
                registers[run.clone()].copy_from_slice(row);
            }
            (Self::List(layouts), Value::List(items)) if layouts.len() == items.len() => {
                layouts
                    .iter()
                    .zip(items.iter())
                    .try_for_each(|(layout, item)| layout.store(item, registers))?;
            }
            (Self::Record(layouts), Value::Record(fields))
                if layouts.iter().map(|(name, _)| name).eq(fields.keys()) =>
            {
                layouts
                    .iter()
                    .zip(fields.values())
                    .try_for_each(|((_, layout), field)| layout.store(field, registers))?;
            }
            _ => return None,
        }
        Some(())
    }

    /// The value that the registers hold, if it is finite.
    pub fn value(&self, registers: &[f64]) -> Option<Value> {
        Some(match self {
            Self::Number(from, unit) => {
                Quantity::new(Some(registers[*from]).filter(|x| x.is_finite())?, *unit).into()
            }
            Self::Truth(from) => Value::Bool(registers[*from] != 0.0),
            Self::Vector(run, unit) => {
                let mut array = Value::from(Array::vector(registers[run.clone()].to_vec()).with_unit(*unit));
                array.blame(Place::NOWHERE);
                array.non_finite_origin().is_none().then_some(array)?
            }
            Self::List(items) => {
                Value::list(items.iter().map(|item| item.value(registers)).collect::<Option<Vec<_>>>()?)
            }
            Self::Record(fields) => {
                let fields = fields.iter().map(|(name, field)| Some((name, field.value(registers)?)));
                Value::record(fields.collect::<Option<Vec<_>>>()?)
            }
            Self::Known(value) => value.clone(),
        })
    }

    /// How many values it is made of.
    pub fn size(&self) -> usize {
        1 + match self {
            Self::List(items) => items.iter().map(Self::size).sum(),
            Self::Record(fields) => fields.iter().map(|(_, field)| field.size()).sum(),
            _ => 0,
        }
    }
}
