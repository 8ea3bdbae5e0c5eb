//! What the language itself does to streams: arithmetic, stacking and indexing.

use std::sync::Arc;

use holophone_base::{Place, Result, error, wording};
use holophone_dsp::processor::Processor;
use holophone_graph::{Block, Shape, Source, Stream, View};

use crate::{Array, Kernel, Range, Unit, Value, same_rate};

/// Arithmetic works on this many frames at a time, so that its operands stay in the nearest cache.
const PIECE: usize = 1024;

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
    let place = value.non_finite_origin().unwrap_or(place);
    if signal.length() == 0 {
        return Stream::empty(shape, time.start, place);
    }
    Stream::generate(shape, time.start, place, move |_| Ok(Box::new(Replay::new(signal.clone()))))
}

/// A signal in memory as a source.
struct Replay {
    signal: Array,
    given: usize,
}

impl Replay {
    pub fn new(signal: Array) -> Self {
        Self { signal, given: 0 }
    }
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
                stream.cut(window(&stream, range)?, place)?.starting_at(0)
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
    let chosen: Vec<usize> = chosen.reals()?.iter().map(|&channel| channel as usize).collect();
    whole.stateless(place, chosen.len(), move |input, output, frames| {
        for (row, channel) in output.chunks_mut(frames).zip(&chosen) {
            row.copy_from_slice(&input[channel * frames..][..frames]);
        }
    })
}

/// One side of an operator.
#[derive(Clone)]
enum Operand {
    /// These channels of the input.
    Channels(std::ops::Range<usize>),
    /// One number, or one for each channel.
    Numbers(Arc<[f64]>),
}

impl Operand {
    fn channels(&self) -> usize {
        match self {
            Self::Channels(channels) => channels.len(),
            Self::Numbers(numbers) => numbers.len(),
        }
    }

    /// Fills `piece` with this operand's share of the output's `channel`, from the frame `from` on.
    fn load(&self, piece: &mut [f64], input: &[f64], frames: usize, channel: usize, from: usize) {
        let own = channel.min(self.channels() - 1);
        match self {
            Self::Channels(channels) => {
                piece.copy_from_slice(&input[(channels.start + own) * frames + from..][..piece.len()]);
            }
            Self::Numbers(numbers) => piece.fill(numbers[own]),
        }
    }
}

struct Arithmetic {
    operands: [Operand; 2],
    kernel: Kernel,
    partners: Vec<f64>,
}

impl Processor for Arithmetic {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        for (channel, row) in output.chunks_mut(frames).enumerate() {
            for (from, piece) in (0..).step_by(PIECE).zip(row.chunks_mut(PIECE)) {
                let partners = &mut self.partners[..piece.len()];
                self.operands[0].load(piece, input, frames, channel, from);
                self.operands[1].load(partners, input, frames, channel, from);
                (self.kernel)(piece, partners);
            }
        }
        Ok(())
    }
}

/// Arithmetic. One operand is a stream; the other may also be a number, a signal, or an array with one number a channel.
pub fn combine(left: &Value, right: &Value, kernel: Kernel, place: Place) -> Result<Stream> {
    let mut streams: Vec<Stream> = Vec::new();
    let mut origin = place;
    let mut operand = |value: &Value| {
        let array = if let Value::Stream(_) = value { None } else { Some(value.to::<Array>()?) };
        let is_constant =
            |array: &Array| array.time().is_none() && matches!(array.shape(), [] | [1] | [(1..), 1]);
        if let Some(array) = array.filter(is_constant) {
            origin = value.non_finite_origin().unwrap_or(origin);
            return Ok(Operand::Numbers(array.reals()?.into()));
        }
        let first = streams.iter().map(Stream::channels).sum();
        let stream = of(value, place)?;
        let channels = first..first + stream.channels();
        streams.push(stream);
        Result::<_>::Ok(Operand::Channels(channels))
    };
    let operands = [operand(left)?, operand(right)?];
    let channels = match operands.each_ref().map(Operand::channels) {
        [1, other] | [other, 1] => other,
        [one, other] if one == other => one,
        [one, other] => {
            return Err(error!("{one} channels and {other} channels do not fit together").with_hint(
                "both sides must have the same channels, or one side a single one, as `mono` gives",
            ));
        }
    };
    let input = if let [only] = &streams[..] { only.clone() } else { join(streams, place)? };
    input.through(origin, channels, move |_| {
        Ok(Box::new(Arithmetic { operands: operands.clone(), kernel, partners: vec![0.0; PIECE] }))
    })
}

/// The channels of several streams or signals as one stream.
pub fn stack(parts: &[Value], place: Place) -> Result<Stream> {
    join(parts.iter().map(|part| of(part, place)).collect::<Result<_>>()?, place)
}

fn join(parts: Vec<Stream>, place: Place) -> Result<Stream> {
    parts.iter().try_for_each(|part| same_rate(parts[0].rate(), part.rate()))?;
    Stream::join(parts, place)
}
