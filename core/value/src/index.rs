//! `value[…]`.

use std::ops::Range as Span;

use holophone_base::{Place, Result, error, limits, wording};
use ndarray::Slice;

use super::array::BinWidth;
use super::finiteness::Finiteness;
use super::{Array, Axis, Items, Quantity, Range, Time, Unit, Value, map_data};

/// What one index keeps of one axis.
enum Choice {
    /// One position, and the axis goes.
    One(usize),
    Run(Span<usize>),
    Several(Vec<usize>),
}

pub fn index(target: Value, indices: &[Value], place: Place) -> Result<Value> {
    let Some((first, rest)) = indices.split_first() else { return Ok(target) };
    match &target {
        Value::Array(array) => index_array(array, indices),
        Value::Stream(stream) => crate::stream::index(stream, indices, place).map(Value::from),
        Value::Record(_) => match first {
            Value::Text(name) => index(target.field(name)?, rest, place),
            _ => Err(error!("a record's fields go by name, not by {}", first.describe())
                .with_hint("write `record.name`, or `record[\"name\"]`")),
        },
        Value::Text(text) if rest.is_empty() => {
            let characters: Vec<char> = text.chars().collect();
            let chosen = choose(first, characters.len(), "the text", "character")?.positions();
            Ok(chosen.into_iter().map(|position| characters[position]).collect::<String>().into())
        }
        Value::List(_) | Value::Range(_) => {
            let items: Items = target.to()?;
            match choose(first, items.len(), "the list", "item") {
                Ok(Choice::One(position)) => index(items.get(position), rest, place),
                Ok(choice) if rest.is_empty() => {
                    items.ensure_room()?;
                    Ok(Value::list(choice.positions().into_iter().map(|position| items.get(position))))
                }
                Err(error) if unit_of(first) == Unit::PLAIN => Err(error),
                _ => index_array(&target.to()?, indices),
            }
        }
        _ => Err(error!("cannot index {}", target.describe())),
    }
}

/// The part of `array` at `position` along its first axis. It shares the elements.
pub(super) fn part(array: &Array, position: usize) -> Value {
    if let Some(number) = array.plain_row().map(|row| row[position]).filter(|number| number.is_finite()) {
        return Quantity::new(number, array.unit).into();
    }
    let mut part =
        map_data!(array.data(), |data| data.clone().index_axis_move(ndarray::Axis(0), position)).like(array);
    inherit(&mut part, array);
    let mut part = Value::from(part);
    if let Finiteness::SpoiltAt(place) = array.finiteness {
        part.blame(place);
    }
    part
}

/// Gives `part` what is known of the elements of `whole`.
fn inherit(part: &mut Array, whole: &Array) {
    part.finiteness =
        if whole.finiteness == Finiteness::Finite { Finiteness::Finite } else { Finiteness::Unknown };
    (part.is_mask, part.is_made_of_masks) = (whole.is_mask, whole.is_made_of_masks);
}

/// The part of `array` that `range` cuts from its last axis, which keeps its times.
pub fn crop(array: &Array, range: Range) -> Result<Value> {
    let all = Range { start: None, end: None, inclusive: false, unit: Unit::PLAIN };
    let mut indices =
        vec![Value::from(all); if range.unit == Unit::PLAIN { array.leading().len() } else { 0 }];
    indices.push(range.into());
    let mut cut: Array = index_array(array, &indices)?.to()?;
    if let (Some(whole), Axis::Time(time) | Axis::Spectrogram { time, .. }) = (array.time(), &mut cut.axis)
        && let Some(Some(Choice::Run(run))) = choose_axes(array, &indices)?.pop()
    {
        time.start = whole.start + run.start as i64;
    }
    Ok(cut.into())
}

impl Choice {
    fn positions(self) -> Vec<usize> {
        match self {
            Self::One(position) => vec![position],
            Self::Run(run) => run.collect(),
            Self::Several(positions) => positions,
        }
    }
}

fn unit_of(index: &Value) -> Unit {
    match index {
        Value::Number(number) => number.unit,
        Value::Range(range) => range.unit,
        _ => Unit::PLAIN,
    }
}

/// Whether `index` chooses by truths along an axis of this length. A sum of masks that is of another length counts
/// them, as in `names[(x > 1) + (x > 2)]`.
fn is_mask(index: &Value, length: usize) -> bool {
    match index {
        Value::Array(array) => array.is_mask || array.is_made_of_masks && array.shape() == [length],
        Value::List(items) => matches!(items.first(), Some(Value::Bool(_))),
        _ => false,
    }
}

fn choose(index: &Value, length: usize, owner: &str, noun: &str) -> Result<Choice> {
    let out_of_range =
        |what: String| error!("{what} is out of range: {owner} has {}", wording::count(length, noun));
    let from_start =
        |position: i64| usize::try_from(if position < 0 { position + length as i64 } else { position }).ok();
    let one = |position: i64| {
        from_start(position).filter(|&found| found < length).ok_or_else(|| {
            let error = out_of_range(format!("index {position}"));
            if position == length as i64 && length > 0 {
                error.with_hint("indices start at 0, and -1 is the last")
            } else {
                error
            }
        })
    };
    match index {
        Value::Number(_) => one(index.to()?).map(Choice::One),
        Value::Range(range) if range.unit == Unit::PLAIN => {
            let bound = |end: f64| Value::from(end).to::<i64>().map(from_start);
            let start = range.start.map_or(Ok(Some(0)), bound)?;
            let end = match range.end {
                Some(end) => bound(end)?.map(|end| end + usize::from(range.inclusive)),
                None => Some(length),
            };
            match (start, end) {
                (Some(start), Some(end)) if start.max(end) <= length => {
                    Ok(Choice::Run(start..end.max(start)))
                }
                _ => Err(out_of_range(range.to_string())),
            }
        }
        _ if is_mask(index, length) => {
            let mask: Array = index.to()?;
            if mask.shape() != [length] {
                let (shape, size) = (mask.shape(), wording::count(length, noun));
                return Err(error!("this mask has the shape {shape:?}, and {owner} has {size}"));
            }
            let chosen = mask.reals()?.iter().enumerate().filter(|(_, truth)| **truth != 0.0);
            Ok(Choice::Several(chosen.map(|(position, _)| position).collect()))
        }
        Value::List(_) | Value::Array(_) => {
            index.to::<Vec<i64>>()?.into_iter().map(one).collect::<Result<_>>().map(Choice::Several)
        }
        _ => Err(error!(
            "an index is a whole number, a range, a list of whole numbers or a mask, not {}",
            index.describe()
        )),
    }
}

/// Chooses by the times or frequencies of an axis whose position `p` stands at `(first + p) / per_unit`.
fn choose_by_measure(index: &Value, first: f64, per_unit: f64, length: usize) -> Result<Choice> {
    let nearest = |measure: f64| match measure.is_nan() {
        true => Err(error!("an index cannot be NaN")),
        false => Ok((measure * per_unit - first.fract()).round() - first.trunc()),
    };
    if let Value::Range(range) = index {
        let Range { start, end, inclusive, .. } = **range;
        let clip = |position: f64| position.clamp(0.0, length as f64) as usize;
        let start = start.map(nearest).transpose()?.map_or(0, clip);
        let end = end.map(nearest).transpose()?.map_or(length, |end| clip(end + f64::from(inclusive)));
        return Ok(Choice::Run(start..end.max(start)));
    }
    let Quantity { value, unit, .. } = index.to()?;
    let position = nearest(value)?;
    if position < 0.0 || position >= length as f64 {
        let at = |position: usize| Value::from(Quantity::new((first + position as f64) / per_unit, unit));
        return Err(error!("{index} is out of range: the axis runs from {} up to {}", at(0), at(length)));
    }
    Ok(Choice::One(position as usize))
}

/// The frequency of the first position of an axis, the step, and how many positions rise evenly from there.
fn rising_frequencies(axis: Axis, length: usize) -> Option<(f64, BinWidth, usize)> {
    match axis {
        Axis::Spectrum { time, .. } => {
            Some((0.0, time.bin_width(length, length), (length / 2 + 1).min(length)))
        }
        Axis::Frequency { first, step } => Some((first, step, length)),
        _ => None,
    }
}

/// What each axis keeps. Plain indices count from the first axis; a time or a frequency finds its own.
fn choose_axes(array: &Array, indices: &[Value]) -> Result<Vec<Option<Choice>>> {
    let shape = array.shape();
    let too_many = || {
        let (given, axes) = (wording::count(indices.len(), "index"), wording::count(shape.len(), "axis"));
        error!("this gives {given} to an array of shape {shape:?}, which has {axes}")
    };
    if indices.len() > shape.len() {
        return Err(too_many());
    }
    let last = shape.len() - 1;
    let mut choices: Vec<Option<Choice>> = shape.iter().map(|_| None).collect();
    for (position, index) in indices.iter().enumerate() {
        let (axis, choice) = match (unit_of(index), array.axis, rising_frequencies(array.axis, shape[last])) {
            (Unit::PLAIN, ..) => {
                let (owner, noun) = match (array.time(), position == last) {
                    (Some(_), true) => ("the signal".into(), "sample"),
                    (Some(_), false) if last == 1 => ("the signal".into(), "channel"),
                    _ if last == 0 => ("the array".into(), "element"),
                    _ => (format!("axis {position} of the shape {shape:?}"), "position"),
                };
                (position, choose(index, shape[position], &owner, noun)?)
            }
            (Unit::SECONDS, Axis::Time(time) | Axis::Spectrogram { time, .. }, _) => {
                (last, choose_by_measure(index, time.start as f64, time.rate, shape[last])?)
            }
            (Unit::HERTZ, Axis::Spectrogram { bin_width, .. }, _) => {
                (last - 1, choose_by_measure(index, 0.0, 1.0 / bin_width.hertz(), shape[last - 1])?)
            }
            (Unit::HERTZ, _, Some((first, step, rising))) => {
                (last, choose_by_measure(index, first / step.hertz(), 1.0 / step.hertz(), rising)?)
            }
            (Unit::SECONDS, ..) => {
                return Err(error!("only a signal can be cut by time, and this array has no time axis")
                    .with_hint("give it one with `signal(x, rate: 48kHz)`, or index it by position"));
            }
            (unit, ..) => return Err(error!("this array has no axis on which to find {}", unit.describe())),
        };
        if choices[axis].replace(choice).is_some() {
            return Err(error!("two of these indices cut the same axis"));
        }
    }
    Ok(choices)
}

/// What the last axis of the result means.
fn axis_after(array: &Array, choices: &[Option<Choice>]) -> Axis {
    let last = choices.len() - 1;
    let bins_kept = last > 0 && matches!(choices[last - 1], None | Some(Choice::Run(Span { start: 0, .. })));
    let axis = match array.axis {
        Axis::Spectrogram { time, .. } if !bins_kept => Axis::Time(time),
        axis => axis,
    };
    match (&choices[last], axis, rising_frequencies(axis, array.length())) {
        (None, ..) => axis,
        (Some(Choice::Run(_)), Axis::Time(time), _) => Axis::Time(Time::at(time.rate)),
        (Some(Choice::Run(_)), Axis::Spectrogram { time, bin_width }, _) => {
            Axis::Spectrogram { time: Time::at(time.rate), bin_width }
        }
        (Some(Choice::One(_)), Axis::Spectrogram { bin_width, .. }, _) => {
            Axis::Frequency { first: 0.0, step: bin_width }
        }
        (Some(Choice::Run(run)), ..) if run.len() == array.length() => axis,
        (Some(Choice::Run(run)), _, Some((first, step, rising))) if run.end <= rising => {
            Axis::Frequency { first: first + run.start as f64 * step.hertz(), step }
        }
        _ => Axis::Index,
    }
}

fn is_negative_frequency(index: &Value) -> bool {
    let lowest = match index {
        Value::Number(number) => number.value,
        Value::Range(range) => range.start.or(range.end).unwrap_or(0.0),
        _ => 0.0,
    };
    unit_of(index) == Unit::HERTZ && lowest < 0.0
}

/// A two-sided spectrum with its negative frequencies first.
fn centred(spectrum: &Array, time: Time) -> Result<Array> {
    let (length, last) = (spectrum.length(), ndarray::Axis(spectrum.leading().len()));
    limits::ensure_room(spectrum.bytes() as f64, || "a copy of the spectrum".into())?;
    let (negatives, step) = (length / 2, time.bin_width(length, length));
    let order: Vec<usize> = (length - negatives..length).chain(0..length - negatives).collect();
    let ordered = map_data!(spectrum.data(), |data| data.select(last, &order));
    Ok(ordered.like(spectrum).with_axis(Axis::Frequency { first: -(negatives as f64) * step.hertz(), step }))
}

/// The position that a whole number means along an axis of this length.
pub fn position(index: f64, length: usize) -> Option<usize> {
    let index = super::whole_number(index)?;
    usize::try_from(if index < 0 { index + length as i64 } else { index })
        .ok()
        .filter(|&found| found < length)
}

fn index_array(array: &Array, indices: &[Value]) -> Result<Value> {
    if let ([Value::Number(Quantity { value, unit: Unit::PLAIN, .. })], Some(row)) =
        (indices, array.plain_row())
        && let Some(position) = position(*value, row.len())
    {
        return Ok(part(array, position));
    }
    if let Axis::Spectrum { time, .. } = array.axis
        && indices.iter().any(is_negative_frequency)
    {
        return index_array(&centred(array, time)?, indices);
    }
    // A mask over all the axes chooses single elements, in order.
    if let [Value::Array(mask)] = indices
        && mask.is_made_of_masks()
        && mask.shape().len() > 1
        && mask.shape() == array.shape()
    {
        let flat = |array: &Array| array.clone().reshaped(&[array.count()]);
        return index_array(&flat(array), &[flat(mask).into()]);
    }
    let mut choices = choose_axes(array, indices)?;
    // A bare `..` cuts nothing, so the time axis keeps its start.
    for (choice, index) in choices.iter_mut().zip(indices) {
        if matches!(index, Value::Range(range) if range.start.is_none() && range.end.is_none()) {
            *choice = None;
        }
    }
    let kept = choices.iter().zip(array.shape()).map(|(choice, &length)| match choice {
        None => length,
        Some(Choice::One(_)) => 1,
        Some(Choice::Run(run)) => run.len(),
        Some(Choice::Several(positions)) => positions.len(),
    });
    limits::ensure_numbers(kept.map(|length| length as f64).product(), || "this part of the array".into())?;
    let mut result = map_data!(array.data(), |data| {
        let mut data = data.clone();
        for (axis, choice) in choices.iter().enumerate().rev() {
            let axis = ndarray::Axis(axis);
            data = match choice {
                None => data,
                Some(Choice::One(position)) => data.index_axis_move(axis, *position),
                Some(Choice::Run(run)) => data.slice_axis_move(axis, Slice::from(run.clone())),
                Some(Choice::Several(positions)) => data.select(axis, positions).into_shared(),
            };
        }
        data
    });
    inherit(&mut result, array);
    Ok(result.with_unit(array.unit).with_axis(axis_after(array, &choices)).into())
}
