//! Holds arguments to their parameters, so that nothing reaches a plugin that it did not declare.

use std::ptr;

use holophone_base::wording::{one_line, series};
use holophone_base::{Error, ErrorKind, Result, error};
use holophone_plugin::abi::{self, HoloValue};
use holophone_value::{Array, Quantity, Range, Record, Unit, Value};
use num_complex::Complex64;

use crate::descriptor::Parameter;
use crate::kinds::accepted;
use crate::shapes::Lengths;
use crate::values::{Values, unit_of};

/// Shows the arguments to the plugin, one for each parameter. `values` is then all that holds them.
pub fn lend(
    values: &mut Values,
    params: &[Parameter],
    mut arguments: Vec<Value>,
) -> Result<Vec<*const HoloValue>> {
    let mut lender = Lender { values, lengths: Lengths::default() };
    let mut lent = vec![ptr::null(); params.len()];
    // A state goes first, so that it is the cue that is found not to fit it.
    for has_fields in [true, false] {
        for ((param, argument), lent) in params.iter().zip(&mut arguments).zip(&mut lent) {
            if param.fields.is_empty() != has_fields && !matches!(argument, Value::Nothing) {
                *lent =
                    lender.lend(param, std::mem::take(argument)).map_err(|error| error.at(&param.name))?;
            }
        }
    }
    Ok(lent)
}

/// Refuses what could not be lent for this parameter.
pub fn ensure_fit(param: &Parameter, value: Value) -> Result<()> {
    ensure_kind(param, &value)?;
    lend(&mut Values::default(), std::slice::from_ref(param), vec![value]).map(drop)
}

fn ensure_kind(param: &Parameter, value: &Value) -> Result<()> {
    match accepted(param.kind, param.unit) {
        kinds if kinds.contains(value.kind()) => Ok(()),
        kinds => Err(error!("`{}` must be {}, not {}", param.name, kinds.describe(), value.describe())),
    }
}

struct Lender<'a> {
    values: &'a mut Values,
    lengths: Lengths<'a>,
}

impl<'a> Lender<'a> {
    fn lend(&mut self, param: &'a Parameter, value: Value) -> Result<*const HoloValue> {
        match param.kind {
            abi::COUNT => {
                let count = value.to::<usize>()?;
                if param.is_axis {
                    self.lengths.admit_count(&param.name, count)?;
                }
                self.values.lend(count.into())
            }
            abi::NUMBER => {
                ensure_unit(param, value.to::<Quantity>()?.unit).and_then(|()| self.values.lend(value))
            }
            abi::LIST => self.values.lend(Value::list(value.to::<Vec<Value>>()?)),
            abi::ARRAY | abi::SIGNAL | abi::COMPLEX => self.array(param, value.to()?),
            abi::RANGE => {
                let Range { start, end, inclusive, unit } = value.to()?;
                ensure_unit(param, unit)?;
                let end = end.unwrap_or(f64::INFINITY) + f64::from(inclusive && unit == Unit::PLAIN);
                self.values.lend_array(Array::vector(vec![start.unwrap_or(0.0), end]).with_unit(unit))
            }
            abi::RECORD if !param.fields.is_empty() => {
                self.record(param, &value.to()?).map_err(|cause| misfit(param, cause))
            }
            _ => self.values.lend(value),
        }
    }

    fn array(&mut self, param: &'a Parameter, mut array: Array) -> Result<*const HoloValue> {
        if array.count() > 0 {
            ensure_unit(param, array.unit)?;
        }
        if param.kind == abi::SIGNAL && array.time().is_none() {
            return Err(error!("`{}` must be a signal", param.name).with_hint("give it a rate with `signal`"));
        }
        if let Some(shape) = &param.shape {
            self.lengths.admit_array(&param.name, shape, array.shape())?;
        }
        if param.kind != abi::COMPLEX {
            array.reals()?;
        } else if !array.is_complex() {
            let widened: Vec<Complex64> = array.complexes()?.into_owned();
            array = Array::complex(array.shape(), widened).like(&array);
        }
        self.values.lend_array(array)
    }

    fn record(&mut self, param: &'a Parameter, record: &Record) -> Result<*const HoloValue> {
        if let Some(name) = record.keys().find(|&name| param.fields.iter().all(|field| field.name != *name)) {
            return Err(error!("it has a field `{}` too many", one_line(name)));
        }
        let items = param.fields.iter().map(|field| {
            let value = record.get(&field.name).or(field.default.as_ref());
            let value = value.ok_or_else(|| error!("it has no field `{}`", field.name))?;
            ensure_kind(field, value)?;
            self.lend(field, value.clone()).map_err(|cause| {
                cause.reworded(format!("in its field `{}`, {}", field.name, cause.message()))
            })
        });
        let items: Vec<_> = items.collect::<Result<_>>()?;
        self.values.gather(&items, Some(param.field_names.clone()))
    }
}

fn ensure_unit(param: &Parameter, unit: Unit) -> Result<()> {
    match unit_of(param.unit) {
        Some(needed) if needed != unit => {
            Err(error!("`{}` must hold {}, not {}", param.name, needed.describe(), unit.describe()))
        }
        _ => Ok(()),
    }
}

fn misfit(param: &Parameter, cause: Error) -> Error {
    if cause.kind() == ErrorKind::MemoryLimit {
        return cause;
    }
    let fields = series(param.fields.iter().map(|field| format!("`{}`", field.name)), "and");
    error!("`{}` is not as the plugin declares it: {}", param.name, cause.message())
        .with_hint(format!("it must have the fields {fields}, as the plugin itself makes them"))
}
