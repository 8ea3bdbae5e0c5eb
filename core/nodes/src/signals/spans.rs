//! Nodes that shorten and lengthen a signal, and leave its samples at their times.

use holophone_base::{Result, error, limits};
use holophone_dsp::buffer::zeros;
use holophone_language::{Call, Node};
use holophone_value::{Array, Axis, Kind, Quantity, Unit, Value, index};

use super::WHOLE;
use super::rows::{Element, map_rows, placed, with_element};

pub(super) fn nodes() -> Vec<Node> {
    vec![crop(), pad()]
}

fn crop() -> Node {
    Node::declare("crop", "A cut that keeps its times, where `x[from..to]` starts at 0.")
        .required("x", Kind::ARRAY, "A signal or a spectrogram.")
        .required(
            "range",
            Kind::RANGE,
            "Times, which are clipped to the signal, or positions along the last axis.",
        )
        .gives(WHOLE)
        .example("print(crop(noise(3s), 1s..2s).start)")
        .run(|call| index::crop(&call.get("x")?, call.get("range")?).map_err(|error| error.at("range")))
}

/// For a place relative to `length` samples, the one of them that is found there.
type Source = fn(place: isize, length: isize) -> Option<isize>;

const MODES: [(&str, Source); 5] = [
    ("constant", |place, length| (0..length).contains(&place).then_some(place)),
    ("edge", |place, length| Some(place.clamp(0, length - 1))),
    ("reflect", |place, length| {
        Some(length - 1 - (place.rem_euclid((2 * length - 2).max(1)) - length + 1).abs())
    }),
    ("symmetric", |place, length| {
        Some(place.rem_euclid(2 * length).min((-1 - place).rem_euclid(2 * length)))
    }),
    ("wrap", |place, length| Some(place.rem_euclid(length))),
];

fn pad() -> Node {
    Node::declare("pad", "Adds elements before and after, as in NumPy.")
        .details(
            "An array is padded along every axis, and a signal only in time, unless `width` has a pair for each \
             axis. A signal's samples keep their times, so it starts earlier.",
        )
        .required("x", Kind::ARRAY, "What is padded.")
        .required(
            "width",
            Kind::LENGTH | Kind::LIST,
            "A count or a time for both ends; `[before, after]`; or a list of such pairs, one for each axis.",
        )
        .choice(
            "mode",
            &MODES.map(|(name, _)| name),
            "With `value`; with the end element; mirrored without it or with it; or from the other end.",
        )
        .optional("value", Kind::QUANTITY, "The constant: by default 0.")
        .gives(WHOLE)
        .example("print(pad([1, 2, 3], [2, 1]), pad([1, 2, 3], 2, mode: \"reflect\"))")
        .run(|call| {
            let (x, mode): (Array, String) = (call.take("x")?, call.get("mode")?);
            let source = MODES.iter().find(|(name, _)| *name == mode).unwrap_or(&MODES[0]).1;
            let widths = widths(call, &x).map_err(|error| error.at("width"))?;
            let constant = match call.get::<Option<Quantity>>("value")? {
                Some(_) if mode != "constant" => return Err(error!("{mode:?} takes no `value`").at("value")),
                Some(value) if value.unit != x.unit => {
                    let (own, given) = (x.unit.describe(), value.unit.describe());
                    return Err(error!("each element is {own}, and this is {given}").at("value"));
                }
                value => value.map_or(0.0, |value| value.value),
            };
            if x.count() == 0 && mode != "constant" {
                return Err(error!("an empty array can be padded only with a constant").at("x"));
            }
            let shape: Vec<usize> = x.shape().iter().zip(&widths).map(|(own, [before, after])| before + own + after).collect();
            limits::ensure_shape(&shape, if x.is_complex() { 32 } else { 16 })?;
            let (unit, meaning) = (x.unit, padded_axis(&x, &widths)?);
            let padded = widths.into_iter().enumerate().try_fold(x, |x, (axis, width)| {
                with_element!(x; T => pad_axis::<T>(x, axis, width, source, constant))
            })?;
            Ok(padded.with_unit(unit).with_axis(meaning).into())
        })
}

/// What goes before and after, for each axis.
fn widths(call: &Call, x: &Array) -> Result<Vec<[usize; 2]>> {
    let axes = x.shape().len();
    let count = |width: &Value, axis: usize| match (width, x.time()) {
        (Value::Number(Quantity { value, unit: Unit::SECONDS, .. }), Some(time)) if axis + 1 == axes => {
            Value::from((value * time.rate).round()).to()
        }
        _ => width.to::<usize>(),
    };
    let pair = |width: &Value, axis: usize| match width {
        Value::List(ends) if matches!(ends.len(), 1 | 2) => {
            Ok([count(&ends[0], axis)?, count(&ends[ends.len() - 1], axis)?])
        }
        Value::List(_) => Err(error!("a width is one number, or two: before and after")),
        both => count(both, axis).map(|count| [count; 2]),
    };
    let given = match call.value("width") {
        Value::List(pairs) if pairs.iter().any(|pair| pair.kind() == Kind::LIST) => &pairs[..],
        all => std::slice::from_ref(all),
    };
    let of_axis = |axis: usize| match given {
        [_] if x.time().is_some() && axis + 1 < axes => Ok([0; 2]),
        [all] => pair(all, axis),
        each if each.len() == axes => pair(&each[axis], axis),
        each => Err(error!("this gives {} pairs for an array of shape {:?}", each.len(), x.shape())),
    };
    (0..axes).map(of_axis).collect()
}

fn padded_axis(x: &Array, widths: &[[usize; 2]]) -> Result<Axis> {
    let Some(time) = x.time() else {
        return Ok(if widths.last() == Some(&[0; 2]) { x.axis } else { Axis::Index });
    };
    let time = placed(time.rate, time.start - widths[widths.len() - 1][0] as i64)?;
    Ok(match (x.axis, widths) {
        (Axis::Spectrogram { bin_width, .. }, [.., [0, _], _]) => Axis::Spectrogram { time, bin_width },
        _ => Axis::Time(time),
    })
}

fn pad_axis<T: Element + From<f64>>(
    x: Array,
    axis: usize,
    [before, after]: [usize; 2],
    source: Source,
    constant: f64,
) -> Result<Array> {
    if before + after == 0 {
        return Ok(x);
    }
    let mut shape = x.shape().to_vec();
    let (length, inner) = (shape[axis], shape[axis + 1..].iter().product::<usize>());
    shape[axis] += before + after;
    let runs = x.reshaped(&[shape[..axis].iter().product(), length * inner]);
    let padded = map_rows(&runs, shape[axis] * inner, |run: &[T]| {
        let mut padded = zeros(shape[axis] * inner);
        for (part, place) in padded.chunks_exact_mut(inner).zip(-(before as isize)..) {
            match source(place, length as isize) {
                Some(from) => part.copy_from_slice(&run[from as usize * inner..][..inner]),
                None => part.fill(constant.into()),
            }
        }
        Ok(padded)
    })?;
    Ok(padded.reshaped(&shape))
}
