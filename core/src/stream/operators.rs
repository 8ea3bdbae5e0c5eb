//! What the language itself does to streams: arithmetic, stacking and indexing.

use std::sync::Arc;

use super::description::{Shape, Stream};
use super::ends::remix;
use crate::dsp::processor::Processor;
use crate::error::{Place, Result, error};
use crate::value::{Array, Kernel, Range, Unit, Value, index};
use crate::wording;

/// Arithmetic works on this many frames at a time, so that its operands stay in the nearest cache.
const PIECE: usize = 1024;

/// A processor with no state: a function of the input, the output and their frames.
struct Stateless<F>(Arc<F>);

impl<F: Fn(&[f64], &mut [f64], usize) + Send + Sync> Processor for Stateless<F> {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        self.0(input, output, frames);
        Ok(())
    }
}

impl Stream {
    fn stateless(
        &self,
        place: Place,
        channels: usize,
        work: impl Fn(&[f64], &mut [f64], usize) + Send + Sync + 'static,
    ) -> Result<Self> {
        let work = Arc::new(work);
        self.through(place, channels, move |_| Ok(Box::new(Stateless(work.clone()))))
    }

    /// Changes each sample by itself.
    pub fn map(&self, place: Place, change: impl Fn(&mut [f64]) + Send + Sync + 'static) -> Result<Self> {
        self.stateless(place, self.channels(), move |input, output, _| {
            for (input, output) in input.chunks(PIECE).zip(output.chunks_mut(PIECE)) {
                output.copy_from_slice(input);
                change(output);
            }
        })
    }

    /// The same sound at the rate and with the channels of a device, or of what stands in for one.
    pub(super) fn fitted(&self, shape: Shape, place: Place) -> Result<Self> {
        let resampled = self.resample(shape.rate, place)?;
        if self.channels() == shape.channels {
            return Ok(resampled);
        }
        resampled.stateless(place, shape.channels, remix)
    }

    /// `stream[0]`, `stream[1s..2s]`: as on a signal, except that nothing can be counted from the end of time.
    pub fn index(&self, indices: &[Value], place: Place) -> Result<Self> {
        let axes = if self.channels() > 1 { 2 } else { 1 };
        if indices.len() > axes {
            let channels = wording::count(self.channels(), "channel");
            return Err(error!("this gives {} indices to a stream with {channels}", indices.len()));
        }
        let (mut stream, mut was_cut) = (self.clone(), false);
        for (position, index) in indices.iter().enumerate() {
            let on_time = |unit| unit == Unit::SECONDS || position + 1 == axes;
            stream = match index {
                Value::Range(range) if range.start.is_none() && range.end.is_none() => stream,
                Value::Range(range) if on_time(range.unit) => {
                    if std::mem::replace(&mut was_cut, true) {
                        return Err(error!("two of these indices cut the same axis"));
                    }
                    stream.cut(stream.window(range)?, place)?.starting_at(0)
                }
                _ if on_time(if let Value::Number(number) = index { number.unit } else { Unit::PLAIN }) => {
                    return Err(error!("single samples cannot be picked from a stream")
                        .with_hint("cut a stretch, as in `x[1s..2s]`, or `capture` it first"));
                }
                _ => stream.channels_at(index, place)?,
            };
        }
        Ok(stream)
    }

    /// The frames of the time axis that a range of times or of samples means.
    fn window(&self, range: &Range) -> Result<std::ops::Range<i64>> {
        let frame = |bound: f64| match range.unit {
            _ if bound.is_nan() => Err(error!("an index cannot be NaN")),
            Unit::SECONDS => Ok((bound * self.rate()).round() as i64),
            Unit::PLAIN if bound < 0.0 => {
                Err(error!("a stream's end is not known, so nothing can be counted from it")
                    .with_hint("`capture` it first"))
            }
            Unit::PLAIN => Ok(self.start().saturating_add(Value::from(bound).to()?)),
            unit => Err(error!("a stream has no axis on which to find {}", unit.describe())),
        };
        let end = range.end.map_or(Ok(i64::MAX), frame)?.saturating_add(range.inclusive.into());
        Ok(range.start.map_or(Ok(i64::MIN), frame)?..end)
    }

    fn channels_at(&self, choice: &Value, place: Place) -> Result<Self> {
        // Indexing a signal that holds its channels' numbers gives the meaning, and the errors, of a signal.
        let numbers =
            Array::signal(self.channels(), (0..self.channels()).map(|c| c as f64).collect(), self.rate());
        let chosen: Array = index::index(numbers.into(), std::slice::from_ref(choice), place)?.to()?;
        let chosen: Vec<usize> = chosen.reals()?.iter().map(|&channel| channel as usize).collect();
        self.stateless(place, chosen.len(), move |input, output, frames| {
            for (row, channel) in output.chunks_mut(frames).zip(&chosen) {
                row.copy_from_slice(&input[channel * frames..][..frames]);
            }
        })
    }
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
pub(crate) fn combine(left: &Value, right: &Value, kernel: Kernel, place: Place) -> Result<Stream> {
    let mut streams: Vec<Stream> = Vec::new();
    let mut origin = place;
    let mut operand = |value: &Value| {
        let array = if let Value::Stream(_) = value { None } else { Some(value.to::<Array>()?) };
        let is_constant =
            |array: &Array| array.time().is_none() && matches!(array.shape(), [] | [1] | [(1..), 1]);
        if let Some(array) = array.filter(is_constant) {
            origin = value.spoilt_at().unwrap_or(origin);
            return Ok(Operand::Numbers(array.reals()?.into()));
        }
        let first = streams.iter().map(Stream::channels).sum();
        let stream = Stream::of(value, place)?;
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
    let input = if let [only] = &streams[..] { only.clone() } else { Stream::join(streams, place)? };
    input.through(origin, channels, move |_| {
        Ok(Box::new(Arithmetic { operands: operands.clone(), kernel, partners: vec![0.0; PIECE] }))
    })
}

/// The channels of several streams or signals as one stream.
pub(crate) fn stack(parts: &[Value], place: Place) -> Result<Stream> {
    Stream::join(parts.iter().map(|part| Stream::of(part, place)).collect::<Result<_>>()?, place)
}
