//! What the language itself does to streams: units, arithmetic, stacking and indexing.

mod combine;
mod index;
mod running;

use holophone_base::{Place, Result, error, wording};
use holophone_graph::{Block, Shape, Source, Stream, UnitCode, View};

pub use self::combine::{combine, sum};
pub use self::index::index;
pub use self::running::{cumsum, diff};
use crate::{Array, Axis, Time, Unit, Value, same_rate};

impl From<Unit> for UnitCode {
    fn from(unit: Unit) -> Self {
        match unit {
            Unit::Seconds(power) => Self(power.into()),
            Unit::Decibels => Self(i16::MAX),
        }
    }
}

impl From<UnitCode> for Unit {
    fn from(code: UnitCode) -> Self {
        code.0.try_into().map_or(Self::Decibels, Self::Seconds)
    }
}

/// The unit of a stream, or of whatever serves as an array.
pub fn unit_of(value: &Value) -> Result<Unit> {
    match value {
        Value::Stream(stream) => Ok(stream.unit()),
        other => other.to::<Array>().map(|array| array.unit),
    }
}

/// "stream at 48 kHz, 2 channels".
pub fn describe(stream: &Stream) -> String {
    let endless = if stream.is_endless() { "endless " } else { "" };
    let rate =
        if stream.has_own_rate() { Value::hertz(stream.rate()).to_string() } else { "any rate".into() };
    let unit = match stream.unit() {
        Unit::PLAIN => String::new(),
        unit => format!(", in {}", unit.symbol()),
    };
    format!("{endless}stream at {rate}, {}{unit}", wording::count(stream.channels(), "channel"))
}

/// A stream as it is, or a signal as a stream.
pub fn of(value: &Value, place: Place) -> Result<Stream> {
    if let Value::Stream(stream) = value {
        return Ok(stream.clone());
    }
    let signal: Array = value.to()?;
    signal.reals()?;
    let Some(time) = signal.time() else {
        return Err(error!("{} has no time axis, so it cannot be lined up with a stream", value.describe())
                .with_hint("give it one with `signal(x, rate: stream.rate)`; a number for each channel has the shape [channels, 1]"));
    };
    if signal.shape().len() > 2 {
        return Err(error!(
            "a stream has only channels and time, and this signal has the shape {:?}",
            signal.shape()
        ));
    }
    let shape = Shape { rate: time.rate, channels: signal.rows() };
    let (place, unit) = (value.non_finite_origin().unwrap_or(place), signal.unit);
    if signal.length() == 0 {
        return Ok(Stream::empty(shape, time.start, place)?.with_unit(unit));
    }
    let replay = move |_| Ok(Box::new(Replay { signal: signal.clone(), given: 0 }) as _);
    Ok(Stream::generate(shape, time.start, place, replay)?.with_unit(unit))
}

/// A signal in memory as a source.
struct Replay {
    signal: Array,
    given: usize,
}

impl Source for Replay {
    fn read(&mut self, block: &mut Block, most: usize) -> Result<()> {
        let view = View::whole(self.signal.reals()?, self.signal.length()).after(self.given).first(most);
        view.copy_to(&mut block.samples, view.frames, 0);
        block.frames = view.frames;
        self.given += view.frames;
        Ok(())
    }
}

/// So many frames of a self-contained stream, as a signal on the axis `time`.
pub fn rendered(stream: &Stream, time: Time, frames: usize) -> Result<Array> {
    let stream = stream.settled_at(time.rate)?;
    same_rate(time.rate, stream.rate())?;
    let signal = Array::signal(stream.channels(), stream.render(time.start, frames)?, time.rate);
    Ok(signal.with_axis(Axis::Time(time)).with_unit(stream.unit()))
}

/// Says whether work on these operands gives a stream. It does not if they are signals and endless generators: each
/// generator is then replaced by the signal that it is while the others last.
pub fn still_flows<'a>(operands: impl IntoIterator<Item = &'a mut Value>, place: Place) -> Result<bool> {
    let (streams, others): (Vec<_>, Vec<_>) =
        operands.into_iter().partition(|value| matches!(value, Value::Stream(_)));
    if streams.is_empty() {
        return Ok(false);
    }
    let arrays = others.iter().filter_map(|value| value.to::<Array>().ok());
    let spans: Vec<(Time, usize)> =
        arrays.filter_map(|array| Some((array.time()?, array.length()))).collect();
    let is_generator = |value: &&mut Value| matches!(value, Value::Stream(stream) if stream.is_endless() && stream.is_self_contained());
    let Some(&(first, _)) = spans.first().filter(|_| streams.iter().all(is_generator)) else {
        return Ok(true);
    };
    spans.iter().try_for_each(|(time, _)| same_rate(first.rate, time.rate))?;
    let filled = || spans.iter().filter(|&&(_, length)| length > 0);
    let start = filled().map(|(time, _)| time.start).min().unwrap_or(first.start);
    let end = filled().map(|&(time, length)| time.start.saturating_add(length as i64)).max().unwrap_or(start);
    for value in streams {
        *value = rendered(&value.to()?, Time { start, ..first }, end.abs_diff(start) as usize)?.into();
        value.blame(place);
    }
    Ok(false)
}

/// The channels of several streams or signals as one stream.
pub fn stack(parts: &[Value], place: Place) -> Result<Stream> {
    let parts: Vec<Stream> = parts.iter().map(|part| of(part, place)).collect::<Result<_>>()?;
    let mut units = parts.iter().map(Stream::unit::<Unit>);
    if let Some(first) = units.next()
        && let Some(other) = units.find(|&unit| unit != first)
    {
        return Err(error!(
            "a stream has one unit for all its channels, and this mixes {} with {}",
            first.describe(),
            other.describe()
        ));
    }
    join(parts, place)
}

/// Refuses two rates among streams that are to meet. Those with no rate of their own suit any.
pub fn same_rates<'a>(streams: impl IntoIterator<Item = &'a Stream>) -> Result<()> {
    let mut rates = streams.into_iter().filter(|stream| stream.has_own_rate()).map(Stream::rate);
    rates.next().map_or(Ok(()), |first| rates.try_for_each(|rate| same_rate(first, rate)))
}

/// The channels of a result, to which an operand with a single one gives that throughout.
pub fn common_channels(counts: impl IntoIterator<Item = usize>) -> Result<usize> {
    counts.into_iter().try_fold(1, |one, other| match (one, other) {
        (1, all) | (all, 1) => Ok(all),
        _ if one == other => Ok(one),
        _ => Err(error!("{one} channels and {other} channels do not fit together")
            .with_hint("both sides must have the same channels, or one side a single one, as `mono` gives")),
    })
}

fn join(parts: Vec<Stream>, place: Place) -> Result<Stream> {
    same_rates(&parts)?;
    Stream::join(parts, place)
}
