//! One array from several.

use holophone_base::{Result, error, limits};
use holophone_grammar::ast::BinaryOperator;
use holophone_language::{Call, Node};
use holophone_value as value;
use holophone_value::{
    Array, Axis, FromValue, Items, Kind, List, Unit, Value, arithmetic, broadcast_shape, broadcast_to,
    same_rate, stream,
};

use super::{RESULT, keeping_masks};
use crate::axes;

pub(super) fn nodes() -> Vec<Node> {
    vec![concat(), stack(), repeat(), outer()]
}

/// The argument `parts`: several values, or one list of them.
fn parts(call: &mut Call) -> Result<Vec<Value>> {
    let parts: Vec<Value> = call.take("parts")?;
    match parts.as_slice() {
        [] => Err(error!("`{}` needs something to join", call.name())),
        [Value::List(only)] => Ok(only.to_vec()),
        _ => Ok(parts),
    }
}

fn arrays(parts: Vec<Value>) -> Result<Vec<Array>> {
    parts.into_iter().map(Array::from_value).collect()
}

fn concat() -> Node {
    Node::declare("concat", "Joins signals, arrays, lists or texts end to end.")
        .details("Signals join in time, from the start of the first. Arrays join along their first axis.")
        .rest("parts", Kind::NUMERIC | Kind::TEXT, "Several values, or one list of them.")
        .optional("axis", Kind::NUMBER, "Another axis to join along.")
        .gives(RESULT | Kind::LIST | Kind::TEXT)
        .example("print(concat(sine(440Hz, 1s), silence(500ms)).duration)")
        .run(keeping_masks(&["parts"], |call| {
            let parts = parts(call)?;
            let kinds: Kind = parts.iter().map(Value::kind).collect();
            if kinds == Kind::TEXT {
                return join_texts(&parts);
            }
            if (Kind::LIST | Kind::RANGE).contains(kinds) && !call.has("axis") {
                return join_lists(parts);
            }
            let as_row = |array: Array| if array.shape().is_empty() { array.reshaped(&[1]) } else { array };
            let mut arrays: Vec<Array> = arrays(parts)?.into_iter().map(as_row).collect();
            let signals = kinds.contains(Kind::SIGNAL);
            let axes = arrays.iter().map(|array| array.shape().len()).max().unwrap_or(1);
            let axis = axes::chosen(call, axes)?.unwrap_or(if signals { axes - 1 } else { 0 });
            if signals && axis == axes - 1 {
                share_channels(&mut arrays)?;
            } else {
                value::line_up(&mut arrays)?;
            }
            join(arrays, axis).map(Value::from)
        }))
}

fn join_texts(parts: &[Value]) -> Result<Value> {
    let texts: Vec<&str> = parts
        .iter()
        .filter_map(|part| if let Value::Text(text) = part { Some(&**text) } else { None })
        .collect();
    limits::ensure_room(texts.iter().map(|text| 2.0 * text.len() as f64).sum(), || "this text".into())?;
    Ok(texts.concat().into())
}

/// The first list grows in place if nothing else holds it.
fn join_lists(parts: Vec<Value>) -> Result<Value> {
    let mut joined = List::new(Vec::new());
    for part in parts {
        joined = match Items::from_value(part)? {
            Items::List(list) if joined.is_empty() => list,
            items => joined.extended(items.to_vec()?),
        };
    }
    Ok(Value::List(joined))
}

/// Checks that signals have one rate, and gives them one number of channels, so that mono joins stereo.
fn share_channels(signals: &mut [Array]) -> Result<()> {
    let rates: Vec<f64> = signals.iter().filter_map(Array::time).map(|time| time.rate).collect();
    rates.iter().try_for_each(|&rate| same_rate(rates[0], rate))?;
    let leading =
        signals.iter().try_fold(Vec::new(), |all, signal| broadcast_shape(&all, signal.leading()))?;
    for signal in signals {
        *signal = broadcast_to(signal, &[&leading[..], &[signal.length()]].concat())?;
    }
    Ok(())
}

fn join(parts: Vec<Array>, axis: usize) -> Result<Array> {
    let Some(first) = parts.first() else { return Ok(Array::vector(Vec::new())) };
    let others = |part: &Array| {
        part.shape()
            .iter()
            .enumerate()
            .filter(|&(own, _)| own != axis)
            .map(|(_, &length)| length)
            .collect::<Vec<_>>()
    };
    let unit = parts.iter().find(|part| part.count() > 0).map_or(Unit::PLAIN, |part| part.unit);
    for (position, part) in parts.iter().enumerate() {
        if part.shape().len() != first.shape().len() || others(part) != others(first) {
            return Err(error!(
                "cannot join the shapes {:?} and {:?} (part {position}) along axis {axis}",
                first.shape(),
                part.shape()
            )
            .with_hint("all the other axes must have the same lengths"));
        }
        if part.count() > 0 && part.unit != unit {
            return Err(error!("cannot join {} and {} in one array", unit.describe(), part.unit.describe()));
        }
    }
    let mut shape = first.shape().to_vec();
    shape[axis] = parts.iter().fold(0, |length, part| length.saturating_add(part.shape()[axis]));
    let complex = parts.iter().any(Array::is_complex);
    limits::ensure_shape(&shape, if complex { 16 } else { 8 })?;
    let meaning = parts.iter().find(|part| part.time().is_some()).map_or(Axis::Index, |signal| signal.axis);
    let joined = if complex {
        let parts = parts.iter().map(Array::complexes).collect::<Result<Vec<_>>>()?;
        Array::complex(&shape, interleave(&parts, shape[..axis].iter().product()))
    } else {
        Array::joined(parts, &shape, axis)?
    };
    Ok(joined.with_unit(unit).with_axis(meaning))
}

/// Cuts each part into `runs` runs, and takes the first of each, then the second of each, and so on.
fn interleave<T: Copy>(parts: &[impl AsRef<[T]>], runs: usize) -> Vec<T> {
    let mut joined = Vec::with_capacity(parts.iter().map(|part| part.as_ref().len()).sum());
    for run in 0..runs {
        for part in parts.iter().map(AsRef::as_ref) {
            let length = part.len() / runs;
            joined.extend_from_slice(&part[run * length..][..length]);
        }
    }
    joined
}

fn stack() -> Node {
    Node::declare(
        "stack",
        "Stacks arrays of one shape along a new axis. Signals and streams become channels, lined up in time.",
    )
    .rest("parts", Kind::NUMERIC | Kind::STREAM, "Several values, or one list of them.")
    .default("axis", Kind::NUMBER, 0.0, "Where the new axis goes.")
    .gives(RESULT | Kind::STREAM)
    .example("print(stack(sine(440Hz, 1s), sine(660Hz, 1s)).channels)")
    .run(keeping_masks(&["parts"], |call| {
        let mut parts = parts(call)?;
        if stream::still_flows(&mut parts, call.place())? {
            axes::chosen(call, 1)?;
            return stream::stack(&parts, call.place()).map(Value::from);
        }
        let stacked = value::stack(arrays(parts)?)?;
        let axis = axes::chosen(call, stacked.shape().len())?.unwrap_or(0);
        axes::moved(stacked, 0, axis).map(Value::from)
    }))
}

fn repeat() -> Node {
    Node::declare("repeat", "Plays a signal, or an array's last axis, several times over.")
        .required("x", Kind::NUMERIC, "What to repeat.")
        .required("times", Kind::NUMBER, "How many times it appears.")
        .gives(RESULT)
        .example("print(repeat([1, 2], 3))")
        .run(keeping_masks(&["x"], |call| {
            let (x, times): (Array, usize) = (call.get("x")?, call.get("times")?);
            let copies = broadcast_to(
                &x.clone().reshaped(&[x.rows(), 1, x.length()]),
                &[x.rows(), times, x.length()],
            )?;
            let meaning = if x.time().is_some() { x.axis } else { Axis::Index };
            Ok(copies.reshaped(&x.shape_with_length(times * x.length())).with_axis(meaning).into())
        }))
}

fn outer() -> Node {
    Node::declare(
        "outer",
        "The product of each element of one array with each of another. It has the axes of both.",
    )
    .required("a", Kind::NUMERIC, "The first array.")
    .required("b", Kind::NUMERIC, "The second.")
    .gives(RESULT)
    .example("print(outer([1, 2], [1, 10, 100]))")
    .run(keeping_masks(&["a", "b"], |call| {
        let (a, b): (Array, Array) = (call.get("a")?, call.get("b")?);
        let shape = [a.shape(), &vec![1; b.shape().len()]].concat();
        arithmetic::binary(BinaryOperator::Multiply, a.reshaped(&shape).into(), b.into(), call.place())
    }))
}
