//! Several arrays as one: lined up in time, and stacked along a new first axis.

use std::borrow::Cow;

use holophone_base::{Result, error, limits};
use ndarray::{ArrayD, Slice};

use super::{Array, Axis, BinWidth, Time, Unit, Value, map_data};

/// Refuses two rates in one operation.
pub fn same_rate(first: f64, second: f64) -> Result<()> {
    if first == second {
        return Ok(());
    }
    let (first, second) = (Value::hertz(first), Value::hertz(second));
    Err(error!("these signals have different rates: {first} and {second}")
        .with_hint(format!("bring one to the other's rate, with `resample(x, {})`; that changes a filter's gain, so for a filter add `response: true`", first.literal())))
}

/// Refuses two rates among the signals that are `values`, or items of them.
pub fn ensure_one_rate(values: &[Value]) -> Result<()> {
    let items = values.iter().flat_map(|value| match value {
        Value::List(items) => &items[..],
        other => std::slice::from_ref(other),
    });
    let mut rates = items.filter_map(|item| match item {
        Value::Array(array) => array.time().map(|time| time.rate),
        Value::Stream(stream) if stream.has_own_rate() => Some(stream.rate()),
        _ => None,
    });
    let Some(first) = rates.next() else { return Ok(()) };
    rates.try_for_each(|rate| same_rate(first, rate))
}

/// The axis of `array` once it is lined up with others on `time`. `source` is their [`joint_source`].
fn lined_up_axis(array: &Array, time: Time, source: Option<BinWidth>) -> Axis {
    match array.axis {
        Axis::Spectrogram { bin_width, .. } => {
            let source = source.filter(|source| is_alike(source, &bin_width));
            Axis::Spectrogram { time, bin_width: source.unwrap_or(bin_width) }
        }
        _ => Axis::Time(time),
    }
}

fn is_alike(a: &BinWidth, b: &BinWidth) -> bool {
    (a.rate, a.points) == (b.rate, b.points)
}

/// The span of all the signals that the short-time transforms among `arrays` came from. The inverse of their sum has it.
pub fn joint_source(arrays: &[Array]) -> Option<BinWidth> {
    arrays.iter().filter_map(Array::framed_source).reduce(|all, other| {
        if !is_alike(&all, &other) {
            return all;
        }
        let end = |source: BinWidth| source.start.saturating_add_unsigned(source.samples as u64);
        let start = all.start.min(other.start);
        BinWidth { start, samples: end(all).max(end(other)).abs_diff(start) as usize, ..all }
    })
}

/// Pads the signals among `arrays` with zeros, so that they all cover the same span of time.
pub fn line_up(arrays: &mut [Array]) -> Result<()> {
    let Some(first) = arrays.iter().find_map(Array::time) else { return Ok(()) };
    let mut span: Option<(i64, i64)> = None;
    for array in arrays.iter() {
        let Some(time) = array.time() else { continue };
        same_rate(first.rate, time.rate)?;
        if array.length() > 0 {
            let end = time.start.saturating_add(array.length() as i64);
            span = Some(span.map_or((time.start, end), |(low, high)| (low.min(time.start), high.max(end))));
        }
    }
    let (start, end) = span.unwrap_or((first.start, first.start));
    let source = joint_source(arrays);
    for array in arrays {
        if let Some(time) = array.time() {
            let offset = if array.length() > 0 { time.start.abs_diff(start) as usize } else { 0 };
            pad(array, offset, end.abs_diff(start) as usize)?;
            array.axis = lined_up_axis(array, Time { start, ..time }, source);
        }
    }
    Ok(())
}

fn pad(array: &mut Array, offset: usize, length: usize) -> Result<()> {
    if array.length() != length {
        let copies = if array.is_complex() { 2.0 } else { 1.0 };
        limits::ensure_numbers(copies * array.rows() as f64 * length as f64, || {
            "lining the signals up in time".into()
        })?;
        let (last, kept) =
            (ndarray::Axis(array.leading().len()), Slice::from(offset..offset + array.length()));
        let padded = map_data!(array.data(), |samples| {
            let mut padded = ArrayD::zeros(array.shape_with_length(length));
            padded.slice_axis_mut(last, kept).assign(samples);
            padded
        });
        *array = padded.like(array);
    }
    Ok(())
}

fn same_unit(first: Unit, other: Unit) -> Result<()> {
    if first == other {
        return Ok(());
    }
    Err(error!(
        "an array has one unit for all its elements, and this mixes {} with {}",
        first.describe(),
        other.describe()
    ))
}

/// Stacks arrays of one shape and unit. Signals are lined up in time first.
pub fn stack(mut parts: Vec<Array>) -> Result<Array> {
    line_up(&mut parts)?;
    let Some(first) = parts.first() else { return Ok(Array::vector(Vec::new())) };
    for (position, part) in parts.iter().enumerate() {
        same_unit(first.unit, part.unit)?;
        if part.shape() != first.shape() {
            return Err(error!(
                "the items of an array must have one shape, but item 0 has shape {:?} and item {position} has {:?}",
                first.shape(),
                part.shape()
            ));
        }
    }
    let shape = [&[parts.len()], first.shape()].concat();
    let complex = parts.iter().any(Array::is_complex);
    limits::ensure_shape(&shape, if complex { 16 } else { 8 })?;
    let stacked = if complex {
        Array::complex(&shape, parts.iter().map(Array::complexes).collect::<Result<Vec<Cow<_>>>>()?.concat())
    } else {
        Array::real(&shape, parts.iter().map(Array::reals).collect::<Result<Vec<_>>>()?.concat())
    };
    let axis = parts.iter().map(|part| part.axis).find(|&axis| axis != Axis::Index).unwrap_or(Axis::Index);
    Ok(stacked.with_unit(first.unit).with_axis(axis))
}

/// A list as an array. `true` counts as 1 and `false` as 0.
pub(super) fn from_list(items: &[Value]) -> Result<Array> {
    let scalar = |item: &Value| match item {
        Value::Number(number) => Some((number.value, number.unit)),
        Value::Bool(flag) => Some((f64::from(*flag), Unit::PLAIN)),
        _ => None,
    };
    if let Some(scalars) = items.iter().map(scalar).collect::<Option<Vec<_>>>() {
        let unit = scalars.first().map_or(Unit::PLAIN, |&(_, unit)| unit);
        scalars.iter().try_for_each(|&(_, other)| same_unit(unit, other))?;
        return Ok(Array::vector(scalars.into_iter().map(|(value, _)| value).collect()).with_unit(unit));
    }
    // Lists share their items, so a small one can stand for a vast array.
    let mut count = items.len() as f64;
    let mut inner = items.first();
    while let Some(Value::List(list)) = inner {
        count *= list.len().max(1) as f64;
        inner = list.first();
    }
    limits::ensure_numbers(count, || "this list as an array".into())?;
    let parts = items.iter().enumerate().map(|(position, item)| match item {
        Value::Number(_) | Value::Array(_) | Value::List(_) | Value::Range(_) => item.to(),
        _ => Err(error!(
            "only a list of numbers or arrays serves as an array, and item {position} is {}",
            item.describe()
        )),
    });
    stack(parts.collect::<Result<_>>()?)
}
