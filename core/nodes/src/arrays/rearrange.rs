//! The elements of one array, in another shape or order, or summed along it.

use std::ops::{AddAssign, Sub};

use holophone_base::{Place, Result, error};
use holophone_graph::Stream;
use holophone_language::{Call, Declaration, Node};
use holophone_value::{Array, Axis, Kind, Unit, Value, map_data, stream};

use super::{RESULT, keeping_masks};
use crate::axes;

pub(super) fn nodes() -> Vec<Node> {
    vec![
        reshape(),
        flatten(),
        transpose(),
        diagonal(),
        reverse(),
        roll(),
        cumsum(),
        diff(),
        sort(),
        argsort(),
    ]
}

/// Applies the same generic code to each row of a real or a complex array, in place.
macro_rules! for_rows {
    ($array:expr, |$row:ident| $body:expr) => {{
        let (shape, length) = ($array.shape().to_vec(), $array.length().max(1));
        if $array.is_complex() {
            let mut elements = $array.into_complexes()?;
            elements.chunks_mut(length).for_each(|$row| $body);
            Ok(Array::complex(&shape, elements))
        } else {
            let mut elements = $array.into_reals()?;
            elements.chunks_mut(length).for_each(|$row| $body);
            Ok(Array::real(&shape, elements))
        }
    }};
}

fn of_array(name: &str, summary: &str, example: &str) -> Declaration {
    Node::declare(name, summary).required("x", Kind::ARRAY, "The array.").gives(RESULT).example(example)
}

fn with_axis(declaration: Declaration) -> Declaration {
    declaration.optional("axis", Kind::NUMBER, "The axis to work along: the last unless given.")
}

fn reshape() -> Node {
    of_array(
        "reshape",
        "The same elements, in the same order, under another shape.",
        "print(reshape(0..6, [2, -1]))",
    )
    .required("shape", Kind::NUMBER | Kind::LIST, "The new lengths. One may be -1, and is then worked out.")
    .run(|call| {
        let x: Array = call.take("x")?;
        let lengths: Vec<i64> = if let Value::List(_) = call.value("shape") {
            call.get("shape")?
        } else {
            vec![call.get("shape")?]
        };
        let known = lengths.iter().filter(|&&length| length != -1);
        let known = known
            .map(|&length| usize::try_from(length).ok())
            .try_fold(1usize, |all, length| all.checked_mul(length?));
        let free = match (known, lengths.iter().filter(|&&length| length == -1).count()) {
            (Some(known), 0) if known == x.count() => 0,
            (Some(known), 1) if known > 0 && x.count().is_multiple_of(known) => x.count() / known,
            _ => {
                return Err(error!(
                    "the {} elements of shape {:?} do not fill the shape {lengths:?}",
                    x.count(),
                    x.shape()
                )
                .at("shape"));
            }
        };
        let shape: Vec<usize> =
            lengths.iter().map(|&length| usize::try_from(length).unwrap_or(free)).collect();
        holophone_base::limits::ensure_shape(&shape, 0)?;
        Ok(x.reshaped(&shape).into())
    })
}

fn flatten() -> Node {
    of_array("flatten", "All the elements along one axis.", "print(flatten([[1, 2], [3, 4]]))").run(|call| {
        let x: Array = call.take("x")?;
        let count = x.count();
        Ok(x.reshaped(&[count]).into())
    })
}

fn transpose() -> Node {
    of_array(
        "transpose",
        "Reverses the order of the axes, or puts them in a given one.",
        "print(transpose([[1, 2], [3, 4]]))",
    )
    .optional("axes", Kind::LIST, "For each axis of the result, the one of `x` that it is.")
    .run(keeping_masks(&["x"], |call| {
        let x: Array = call.take("x")?;
        let count = x.shape().len();
        let order: Vec<usize> = match call.get::<Option<Vec<i64>>>("axes")? {
            Some(given) => given.into_iter().map(|axis| axes::resolve(axis, count)).collect::<Result<_>>()?,
            None => (0..count).rev().collect(),
        };
        if order.len() != count || (0..count).any(|axis| !order.contains(&axis)) {
            return Err(error!("`axes` must name each axis of the shape {:?} once", x.shape()).at("axes"));
        }
        axes::permuted(x, &order).map(Value::from)
    }))
}

fn diagonal() -> Node {
    of_array("diagonal", "The elements whose indices are all the same.", "print(diagonal([[1, 2], [3, 4]]))")
        .run(keeping_masks(&["x"], |call| {
            let x: Array = call.get("x")?;
            Ok(map_data!(x.data(), |data| data.diag().to_owned().into_dyn()).with_unit(x.unit).into())
        }))
}

fn reverse() -> Node {
    with_axis(of_array("reverse", "A list, a signal or an array backwards.", "print(reverse([1, 2, 3]))"))
        .gives(RESULT | Kind::LIST)
        .run(keeping_masks(&["x"], |call| {
            if let (Value::List(_) | Value::Range(_), false) = (call.value("x"), call.has("axis")) {
                return Ok(Value::list(call.get::<Vec<Value>>("x")?.into_iter().rev()));
            }
            axes::along(call, |x| for_rows!(x, |row| row.reverse())).map(reordered)
        }))
}

/// Frequencies no longer label elements that have moved.
fn reordered(array: Array) -> Value {
    if let Axis::Frequency { .. } = array.axis { array.with_axis(Axis::Index) } else { array }.into()
}

fn roll() -> Node {
    let roll = of_array("roll", "Shifts an array in a circle.", "print(roll([1, 2, 3, 4], 1))");
    with_axis(roll.required("shift", Kind::NUMBER, "How many places later each element goes.")).run(
        keeping_masks(&["x"], |call| {
            let shift: i64 = call.get("shift")?;
            axes::along(call, |x| {
                for_rows!(x, |row| row.rotate_right(shift.rem_euclid(row.len() as i64) as usize))
            })
            .map(reordered)
        }),
    )
}

fn accumulate<T: Copy + AddAssign>(row: &mut [T]) {
    for i in 1..row.len() {
        let before = row[i - 1];
        row[i] += before;
    }
}

/// A node that works along one axis of an array, or along a stream.
fn running(
    declaration: Declaration,
    on_array: fn(&mut Call) -> Result<Array>,
    on_stream: fn(&Stream, Option<i64>, Place) -> Result<Stream>,
) -> Node {
    let declaration = declaration.required("x", Kind::ARRAY | Kind::STREAM, "The array or stream.");
    with_axis(declaration).gives(RESULT | Kind::STREAM).run(move |call| match call.value("x") {
        Value::Stream(x) => on_stream(x, call.get("axis")?, call.place()).map(Value::from),
        _ => on_array(call).map(Value::from),
    })
}

fn cumsum() -> Node {
    let declaration = Node::declare("cumsum", "The running sum.").example("print(cumsum([1, 2, 3]))");
    running(declaration, |call| axes::along(call, |x| for_rows!(x, |row| accumulate(row))), stream::cumsum)
}

fn differences<T: Copy + Sub<Output = T>>(elements: &[T], length: usize) -> Vec<T> {
    elements.chunks(length.max(1)).flat_map(|row| row.windows(2).map(|pair| pair[1] - pair[0])).collect()
}

fn diff() -> Node {
    let declaration =
        Node::declare("diff", "Each element less the one before it. The result is one shorter.")
            .details(
                "As on a signal, the result starts where `x` does, so on a stream it looks one sample ahead.",
            )
            .example("print(diff([1, 4, 9]))");
    let on_array = |call: &mut Call| {
        let result = axes::along(call, |x| {
            let shape = x.shape_with_length(x.length().saturating_sub(1));
            Ok(match x.is_complex() {
                true => Array::complex(&shape, differences(&x.complexes()?, x.length())),
                false => Array::real(&shape, differences(x.reals()?, x.length())),
            })
        })?;
        Ok(if result.time().is_some() { result } else { result.with_axis(Axis::Index) })
    };
    running(declaration, on_array, stream::diff)
}

/// Rising, with NaN last.
fn rising(a: f64, b: f64) -> std::cmp::Ordering {
    a.partial_cmp(&b).unwrap_or_else(|| a.is_nan().cmp(&b.is_nan()))
}

fn sort() -> Node {
    with_axis(of_array("sort", "Numbers or texts in rising order.", "print(sort([3, 1, 2]))"))
        .gives(RESULT | Kind::LIST)
        .run(|call| {
            if let Value::List(list) = call.value("x")
                && let Some(Value::Text(_)) = list.first()
            {
                let mut texts: Vec<String> = call.get("x")?;
                texts.sort();
                return Ok(Value::list(texts));
            }
            let sorted = axes::along(call, |x| {
                let (shape, length) = (x.shape().to_vec(), x.length().max(1));
                let mut elements = x.into_reals()?;
                elements.chunks_mut(length).for_each(|row| row.sort_unstable_by(|&a, &b| rising(a, b)));
                Ok(Array::real(&shape, elements))
            })?;
            Ok(sorted.with_axis(Axis::Index).into())
        })
}

fn argsort() -> Node {
    let example = "let names = [\"c\", \"a\", \"b\"]\nprint(names[argsort([3, 1, 2])])";
    with_axis(of_array(
        "argsort",
        "The positions of the elements, in the order that would sort them.",
        example,
    ))
    .run(|call| {
        let positions = axes::along(call, |x| {
            holophone_base::limits::ensure_shape(x.shape(), 2 * size_of::<f64>())?;
            let orders = x.reals()?.chunks(x.length().max(1)).flat_map(|row| {
                let mut order: Vec<usize> = (0..row.len()).collect();
                order.sort_by(|&a, &b| rising(row[a], row[b]));
                order.into_iter().map(|position| position as f64)
            });
            Ok(Array::real(x.shape(), orders.collect()))
        })?;
        Ok(positions.with_unit(Unit::PLAIN).with_axis(Axis::Index).into())
    })
}
