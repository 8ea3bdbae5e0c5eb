//! Nodes that measure signals.

use holophone_base::{Result, error};
use holophone_language::{Call, Declaration, Node};
use holophone_value::{Array, Axis, Kind, Unit, Value};

use super::rows::{Element, energy, filled, map_rows, with_element};
use super::spectra::frequency_of;
use super::transforms::with_last_axis;

pub(super) fn nodes() -> Vec<Node> {
    vec![peak(), energy_node(), rms()]
}

/// The index of the first of the largest magnitudes. NaN counts as larger than anything.
pub(super) fn largest<T: Element>(samples: &[T]) -> usize {
    let mut best = (0, -1.0);
    for (index, sample) in samples.iter().enumerate() {
        let size = sample.abs();
        if size.is_nan() {
            return index;
        }
        if size > best.1 {
            best = (index, size);
        }
    }
    best.0
}

fn peak() -> Node {
    Node::declare("peak", "Finds the sample of the largest magnitude.")
        .details(
            "Gives `{at, index, value}`. `value` keeps its sign, `index` counts along the last axis, and `at` is the \
             time in a signal, the frequency in a spectrum, and otherwise the index. All channels are searched; with \
             several there is also `channel`, and for a spectrogram `frequency`. For a picture, or anything else of \
             several axes, `place` lists the index along each.",
        )
        .required("x", Kind::ARRAY, "What is searched.")
        .gives(Kind::RECORD)
        .example("let found = peak(impulse(1s, at: 300ms, amplitude: -2))\nprint(\"{found.value} at {found.at}\")")
        .run(|call| {
            let x = filled(call, "x")?;
            let length = x.length();
            let (place, value) = with_element!(x; T => {
                let samples = T::of(&x)?;
                let place = prefer_positive_frequency(&x, &samples, largest(&samples));
                (place, T::array(&[], vec![samples[place]]))
            });
            let (row, index) = (place / length, place % length);
            let at = match (x.time(), frequency_of(&x, index)) {
                (Some(time), _) => Value::seconds(time.of(index)),
                (_, Some(frequency)) => Value::hertz(frequency),
                _ => index.into(),
            };
            let mut fields = vec![("at", at), ("index", index.into()), ("value", value.with_unit(x.unit).into())];
            match (x.axis, x.leading()) {
                (_, []) => {}
                (Axis::Spectrogram { bin_width, .. }, [.., bins]) => {
                    fields.push(("frequency", Value::hertz((row % bins) as f64 * bin_width.hertz())));
                    fields.extend((x.leading().len() > 1).then(|| ("channel", (row / bins).into())));
                }
                _ => fields.push(("channel", row.into())),
            }
            fields.extend((!x.leading().is_empty()).then(|| ("place", indices_of(place, x.shape()))));
            Ok(Value::record(fields))
        })
}

/// The index along each axis of the element at `place`.
fn indices_of(place: usize, shape: &[usize]) -> Value {
    Value::list(
        (0..shape.len()).map(|axis| place / shape[axis + 1..].iter().product::<usize>() % shape[axis]),
    )
}

/// A real signal's spectrum peaks twice, and rounding must not decide for the negative frequency.
fn prefer_positive_frequency<T: Element>(x: &Array, samples: &[T], place: usize) -> usize {
    let (length, index) = (x.length(), place % x.length());
    if !matches!(x.axis, Axis::Spectrum { .. }) || 2 * index <= length {
        return place;
    }
    let mirror = place - index + (length - index);
    if samples[mirror].abs() >= samples[place].abs() * (1.0 - 1e-9) { mirror } else { place }
}

fn with_axis(declaration: Declaration) -> Declaration {
    declaration.optional(
        "axis",
        Kind::NUMBER,
        "Measure along this axis only: `-1` gives a value for each channel.",
    )
}

/// Σ|x|² over everything or along `axis:`, passed through `finish` with the count of its terms.
fn measure_energy(call: &Call, x: Array, finish: fn(f64, usize) -> f64) -> Result<Array> {
    let x = match call.get::<Option<i64>>("axis")? {
        Some(axis) => with_last_axis(x, axis, move_to_end)?,
        None => {
            let count = x.count();
            x.reshaped(&[count])
        }
    };
    let measured =
        with_element!(x; T => map_rows(&x, 1, |row: &[T]| Ok(vec![finish(energy(row), row.len())])))?;
    Ok(measured.reshaped(x.leading()))
}

fn move_to_end(order: &mut [usize], axis: usize) {
    order[axis..].rotate_left(1);
}

fn energy_node() -> Node {
    let declaration = Node::declare("energy", "The sum of the squared magnitudes, Σ|x|².");
    with_axis(declaration.required("x", Kind::NUMERIC, "The samples."))
        .gives(Kind::QUANTITY | Kind::BARE_ARRAY)
        .example("print(energy([3, 4]))")
        .run(|call| {
            let x: Array = call.take("x")?;
            let unit = product_unit(x.unit, x.unit)?;
            Ok(measure_energy(call, x, |energy, _| energy)?.with_unit(unit).into())
        })
}

pub(super) fn product_unit(first: Unit, second: Unit) -> Result<Unit> {
    first.times(second).ok_or_else(|| error!("cannot multiply {} by {}", first.describe(), second.describe()))
}

pub(super) fn quotient_unit(first: Unit, second: Unit) -> Result<Unit> {
    first.per(second).ok_or_else(|| error!("cannot divide {} by {}", first.describe(), second.describe()))
}

fn rms() -> Node {
    let declaration = Node::declare("rms", "The root of the mean squared magnitude.");
    with_axis(declaration.required("x", Kind::ARRAY, "The samples."))
        .gives(Kind::QUANTITY | Kind::BARE_ARRAY)
        .example("print(rms(sine(1kHz, 1s)))")
        .run(|call| {
            let x = filled(call, "x")?;
            let unit = x.unit;
            Ok(measure_energy(call, x, |energy, count| (energy / count as f64).sqrt())?
                .with_unit(unit)
                .into())
        })
}
