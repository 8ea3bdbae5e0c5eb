//! The sum of many sounds, in time proportional to their samples.

use holophone_base::{Place, Result, error, limits};
use holophone_dsp::buffer::zeros;
use holophone_grammar::ast::BinaryOperator::Add;
use holophone_language::Node;
use holophone_value::arithmetic::{binary, result_unit};
use holophone_value::{
    Array, Axis, Kind, Time, Value, broadcast_shape, broadcast_to, joint_source, same_rate, stream,
};

use crate::signals::rows::{Element, with_element};
use crate::signals::{FLOWING, WHOLE};

pub(super) fn mix() -> Node {
    Node::declare("mix", "Adds sounds together.")
        .details("Signals line up by time, and the mix lasts from the first start to the last end.")
        .rest("sounds", FLOWING, "Signals, streams or arrays; or one list of them.")
        .gives(WHOLE | Kind::STREAM)
        .example("let chord = mix([sine(f, 1s) for f in [440Hz, 550Hz, 660Hz]])\nprint(rms(mix(chord, noise(2s))))")
        .run(|call| {
            let mut sounds: Vec<Value> = call.take("sounds")?;
            if let [Value::List(list)] = &sounds[..]
                && list.iter().all(|item| FLOWING.contains(item.kind()))
            {
                sounds = list.to_vec();
            }
            let sounds = sounds.into_iter().map(|sound| match sound {
                Value::Stream(_) => Ok(sound),
                whole => whole.to::<Array>().map(Value::from),
            });
            sum(sounds.collect::<Result<_>>()?, call.place())
        })
}

fn sum(sounds: Vec<Value>, place: Place) -> Result<Value> {
    let one_by_one = |sounds: Vec<Value>| {
        let mut sounds = sounds.into_iter();
        let first = sounds.next().ok_or_else(|| error!("`mix` needs at least one sound"))?;
        sounds.try_fold(first, |sum, sound| binary(Add, sum, sound, place))
    };
    if sounds.len() <= 2 || sounds.iter().any(|sound| sound.kind() == Kind::BARE_ARRAY) {
        return one_by_one(sounds);
    }
    let unit = stream::unit_of(&sounds[0])?;
    sounds.iter().try_for_each(|sound| result_unit(Add, unit, stream::unit_of(sound)?, None).map(drop))?;
    let (mut terms, signals): (Vec<_>, Vec<_>) =
        sounds.into_iter().partition(|sound| sound.kind() == Kind::STREAM);
    let signals: Vec<Array> = signals.iter().map(Value::to).collect::<Result<_>>()?;
    if !signals.is_empty() {
        terms.push(overlap_add(&signals)?.with_unit(unit).into());
    }
    if !stream::still_flows(&mut terms, place)? {
        return one_by_one(terms);
    }
    let terms = terms.iter().map(|term| stream::of(term, place)).collect::<Result<_>>()?;
    stream::sum(terms, place).map(Value::from)
}

/// Adds each of one or more signals into its own stretch of the result.
fn overlap_add(signals: &[Array]) -> Result<Array> {
    let times: Vec<Time> = signals.iter().filter_map(Array::time).collect();
    times.iter().try_for_each(|time| same_rate(times[0].rate, time.rate))?;
    let pieces: Vec<_> = signals
        .iter()
        .zip(&times)
        .filter(|(signal, _)| signal.length() > 0)
        .map(|(signal, time)| (signal, time.start))
        .collect();
    let start = pieces.iter().map(|&(_, start)| start).min().unwrap_or(times[0].start);
    let end = pieces
        .iter()
        .map(|(signal, start)| start.saturating_add(signal.length() as i64))
        .max()
        .unwrap_or(start);
    let length = end.abs_diff(start) as usize;
    let shape = signals
        .iter()
        .try_fold(vec![length], |shape, signal| broadcast_shape(&shape, &signal.shape_with_length(length)))?;

    let widest = signals.iter().find(|signal| signal.is_complex()).unwrap_or(&signals[0]);
    let sum = with_element!(widest; T => {
        limits::ensure_shape(&shape, size_of::<T>())?;
        let mut sums: Vec<T> = zeros(shape.iter().product());
        for &(signal, own_start) in &pieces {
            let spread = broadcast_to(signal, &[&shape[..shape.len() - 1], &[signal.length()]].concat())?;
            for (sums, row) in sums.chunks_mut(length).zip(T::of(&spread)?.chunks(signal.length())) {
                sums[own_start.abs_diff(start) as usize..].iter_mut().zip(row).for_each(|(sum, &sample)| *sum += sample);
            }
        }
        T::array(&shape, sums)
    });
    let time = Time { start, ..times[0] };
    let picture = signals.iter().find_map(|signal| match signal.axis {
        Axis::Spectrogram { bin_width, .. } => {
            Some(Axis::Spectrogram { time, bin_width: joint_source(signals).unwrap_or(bin_width) })
        }
        _ => None,
    });
    Ok(sum.with_axis(picture.unwrap_or(Axis::Time(time))))
}
