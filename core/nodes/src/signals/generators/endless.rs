//! Generators as streams that never end.

use holophone_base::random::Random;
use holophone_base::{Place, Result};
use holophone_dsp::processor::Processor;
use holophone_graph::{Block, Source, Stream};
use holophone_value::Unit;

use super::Wave;

/// A source whose samples are a function of their index: `fill` is given a channel, a first index and a row.
struct Indexed<Fill> {
    channels: usize,
    next: u64,
    fill: Fill,
}

impl<Fill: Fn(usize, u64, &mut [f64]) + Send> Source for Indexed<Fill> {
    fn read(&mut self, block: &mut Block, most: usize) -> Result<()> {
        for (channel, row) in block.samples.chunks_mut(most).take(self.channels).enumerate() {
            (self.fill)(channel, self.next, row);
        }
        (block.frames, self.next) = (most, self.next + most as u64);
        Ok(())
    }
}

/// The first channel has the draws that a signal from the same seed has.
pub(super) fn noise(random: Random, channels: usize, place: Place) -> Result<Stream> {
    let fill = move |channel: usize, first, row: &mut [f64]| {
        let random = if channel == 0 { random } else { random.branch(channel as u64) };
        random.fill_gaussians(first, row);
    };
    Stream::endless(channels, place, move |_| Ok(Box::new(Indexed { channels, next: 0, fill })))
}

pub(super) fn sine(frequency: f64, wave: Wave, place: Place) -> Result<Stream> {
    Stream::endless(1, place, move |setup| {
        let fill = move |_, first: u64, row: &mut [f64]| {
            for (index, sample) in (first..).zip(row) {
                *sample = wave.at(frequency * index as f64 / setup.rate);
            }
        };
        Ok(Box::new(Indexed { channels: 1, next: 0, fill }))
    })
}

/// A phase accumulator for each channel of its input, which is the frequency.
struct Oscillator {
    turns: Vec<f64>,
    rate: f64,
    wave: Wave,
}

impl Processor for Oscillator {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        for ((input, output), turns) in
            input.chunks(frames).zip(output.chunks_mut(frames)).zip(&mut self.turns)
        {
            for (frequency, sample) in input.iter().zip(output) {
                *sample = self.wave.at(*turns);
                *turns += frequency / self.rate;
                if turns.abs() >= 1.0 {
                    *turns = turns.fract();
                }
            }
        }
        Ok(())
    }
}

/// A sine from time 0, whose phase is the integral of `frequency`.
pub(super) fn gliding_sine(frequency: &Stream, wave: Wave, place: Place) -> Result<Stream> {
    let mut frequency = frequency.held_from(0, place)?;
    if frequency.start() < 0 {
        frequency = frequency.cut(0..i64::MAX, place)?;
    }
    let tone = frequency.through(place, frequency.channels(), move |setup| {
        Ok(Box::new(Oscillator { turns: vec![0.0; setup.channels], rate: setup.rate, wave }))
    })?;
    Ok(tone.with_unit(Unit::PLAIN))
}
