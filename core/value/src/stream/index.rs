//! Channels and stretches of a stream.

use holophone_base::{Place, Result, error, wording};
use holophone_graph::Stream;

use crate::{Array, Range, Unit, Value};

/// `stream[0]`, `stream[1s..2s]`: as on a signal, except that nothing can be counted from the end of time.
pub fn index(whole: &Stream, indices: &[Value], place: Place) -> Result<Stream> {
    let axes = if whole.channels() > 1 { 2 } else { 1 };
    if indices.len() > axes {
        let channels = wording::count(whole.channels(), "channel");
        return Err(error!("this gives {} indices to a stream with {channels}", indices.len()));
    }
    let (mut stream, mut was_cut) = (whole.clone(), false);
    for (position, index) in indices.iter().enumerate() {
        let on_time = |unit| unit == Unit::SECONDS || position + 1 == axes;
        stream = match index {
            Value::Range(range) if range.start.is_none() && range.end.is_none() => stream,
            Value::Range(range) if on_time(range.unit) => {
                if std::mem::replace(&mut was_cut, true) {
                    return Err(error!("two of these indices cut the same axis"));
                }
                let range = Range::clone(range);
                stream.derive(move |stream| Ok(stream.cut(window(stream, &range)?, place)?.starting_at(0)))?
            }
            _ if on_time(if let Value::Number(number) = index { number.unit } else { Unit::PLAIN }) => {
                return Err(error!("single samples cannot be picked from a stream")
                    .with_hint("cut a stretch, as in `x[1s..2s]`, or `capture` it first"));
            }
            _ => channels_at(&stream, index, place)?,
        };
    }
    Ok(stream)
}

/// The frames of the time axis that a range of times or of samples means.
fn window(whole: &Stream, range: &Range) -> Result<std::ops::Range<i64>> {
    let frame = |bound: f64| match range.unit {
        _ if bound.is_nan() => Err(error!("an index cannot be NaN")),
        Unit::SECONDS => Ok((bound * whole.rate()).round() as i64),
        Unit::PLAIN if bound < 0.0 => {
            Err(error!("a stream's end is not known, so nothing can be counted from it")
                .with_hint("`capture` it first"))
        }
        Unit::PLAIN => Ok(whole.start().saturating_add(Value::from(bound).to()?)),
        unit => Err(error!("a stream has no axis on which to find {}", unit.describe())),
    };
    let end = range.end.map_or(Ok(i64::MAX), frame)?.saturating_add(range.inclusive.into());
    Ok(range.start.map_or(Ok(i64::MIN), frame)?..end)
}

fn channels_at(whole: &Stream, choice: &Value, place: Place) -> Result<Stream> {
    // Indexing a signal that holds its channels' numbers gives the meaning, and the errors, of a signal.
    let numbers =
        Array::signal(whole.channels(), (0..whole.channels()).map(|c| c as f64).collect(), whole.rate());
    let chosen: Array = crate::index::index(numbers.into(), std::slice::from_ref(choice), place)?.to()?;
    whole.select(chosen.reals()?.iter().map(|&channel| channel as usize).collect(), place)
}
