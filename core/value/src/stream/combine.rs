//! Arithmetic on streams.

use std::sync::Arc;

use holophone_base::{Place, Result};
use holophone_dsp::processor::Processor;
use holophone_graph::Stream;

use super::{common_channels, join, of};
use crate::{Array, Kernel, Unit, Value};

/// Arithmetic works on this many frames at a time, so that its operands stay in the nearest cache.
const PIECE: usize = 1024;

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

/// Arithmetic. One operand is a stream; the other may also be a number, a signal, or an array with one number a
/// channel. The result has no unit.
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
    let channels = common_channels(operands.iter().map(Operand::channels))?;
    let input = if let [only] = &streams[..] { only.clone() } else { join(streams, place)? };
    let make = move |_| {
        Ok(Box::new(Arithmetic { operands: operands.clone(), kernel, partners: vec![0.0; PIECE] }) as _)
    };
    Ok(input.through(origin, channels, make)?.with_unit(Unit::PLAIN))
}

/// The sum of any number of streams, in one stage. It has the unit of the first.
pub fn sum(terms: Vec<Stream>, place: Place) -> Result<Stream> {
    let widths: Vec<usize> = terms.iter().map(Stream::channels).collect();
    let channels = common_channels(widths.iter().copied())?;
    join(terms, place)?.stateless(place, channels, move |input, output, frames| {
        output.fill(0.0);
        let mut rest = input;
        for width in &widths {
            let term;
            (term, rest) = rest.split_at(width * frames);
            for sums in output.chunks_mut(term.len()) {
                sums.iter_mut().zip(term).for_each(|(sum, sample)| *sum += sample);
            }
        }
    })
}
