//! The processor that runs a loop's body, and brings its output round through a delay line.
//!
//! A body that answers L frames late leaves delay − L frames for the line. No block is longer than the line, so all
//! that a block reads from it was written by earlier ones.

use holophone_base::limits::ensure_numbers;
use holophone_base::{Error, Place, Result, error, wording};
use holophone_dsp::processor::{Processor, Setup};

use super::Body;
use super::lockstep::Lockstep;
use crate::driven::BlockProcessor;
use crate::plan::GraphConfig;

/// A loop has blown up when it is this many times its input, which is then lost in the rounding.
const MOST_GROWTH: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

pub(super) struct Recirculator {
    body: Box<dyn Processor>,
    setup: Setup,
    channels: usize,
    /// For each channel, a ring of `length` frames.
    line: Vec<f64>,
    length: usize,
    oldest: usize,
    /// One block of the body's input, and one of its output.
    given: Vec<f64>,
    made: Vec<f64>,
    /// The frame of the loop's output that the body gives next. It begins below zero by the body's latency.
    frame: i64,
    /// The largest input so far, and at least 1. It is infinite after an input that was not finite.
    input_peak: f64,
}

impl Recirculator {
    pub fn new(body: &Body, delay: usize, setup: Setup, place: Place) -> Result<Self> {
        let channels = body.output.channels();
        ensure_numbers(delay as f64 * channels as f64, || format!("a delay of {delay} samples"))?;
        let setup = Setup { max_frames: setup.max_frames.min(delay.max(1)), ..setup };
        let processor: Box<dyn Processor> = match Lockstep::new(body, setup)? {
            Some(schedule) => Box::new(schedule),
            None => {
                let config =
                    GraphConfig { max_frames: setup.max_frames, paced: setup.paced, microphone: None };
                let (start, shape) = (body.inlet.start(), body.inlet.shape());
                Box::new(BlockProcessor::starting_at(start, &body.output, shape, config, place)?)
            }
        };
        let latency = processor.latency();
        if latency >= delay {
            let both_ways = |frames: usize| {
                format!(
                    "{} ({})",
                    wording::seconds(frames as f64 / setup.rate),
                    wording::count(frames, "sample")
                )
            };
            return Err(error!(
                "this loop has a latency of {}, and a delay of only {}",
                both_ways(latency),
                both_ways(delay)
            )
            .with_hint(format!(
                "the delay must be longer than its nodes look ahead: at least `delay: {}`",
                latency + 1
            )));
        }
        let length = delay - latency;
        Ok(Self {
            body: processor,
            setup,
            channels,
            line: vec![0.0; channels * length],
            length,
            oldest: 0,
            given: vec![0.0; (setup.channels + channels) * setup.max_frames],
            made: vec![0.0; channels * setup.max_frames],
            frame: -(latency as i64),
            input_peak: 1.0,
        })
    }

    /// Runs the body on `count` frames, from the frame `from` of a block of `frames`.
    fn go_round(
        &mut self,
        input: &[f64],
        output: &mut [f64],
        frames: usize,
        from: usize,
        count: usize,
    ) -> Result<()> {
        let given = &mut self.given[..(self.setup.channels + self.channels) * count];
        let outside = input.chunks(frames).map(|row| &row[from..]);
        let returning = self.line.chunks(self.length).map(|ring| &ring[self.oldest..]);
        for (row, source) in given.chunks_mut(count).zip(outside.chain(returning)) {
            row.copy_from_slice(&source[..count]);
        }
        let made = &mut self.made[..self.channels * count];
        self.body.process(given, made, count)?;

        let limit = MOST_GROWTH * self.input_peak;
        for (channel, row) in made.chunks(count).enumerate() {
            let ring = &mut self.line[channel * self.length + self.oldest..][..count];
            let output = &mut output[channel * frames + from..][..count];
            for (frame, ((&sample, ring), output)) in (self.frame..).zip(row.iter().zip(ring).zip(output)) {
                // A dying echo would end among the denormal numbers, which are slow.
                let sample = if frame < 0 || sample.abs() < f64::MIN_POSITIVE { 0.0 } else { sample };
                if (sample.abs() > limit || sample.is_nan()) && limit.is_finite() {
                    return Err(blown_up(sample, frame as f64 / self.setup.rate));
                }
                (*ring, *output) = (sample, sample);
            }
        }
        self.frame += count as i64;
        self.oldest = if self.oldest + count == self.length { 0 } else { self.oldest + count };
        Ok(())
    }
}

impl Processor for Recirculator {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        // NaN or infinity that comes from outside is not the loop's doing, and is put down to what made it.
        let size = |sample: &f64| if sample.is_nan() { f64::INFINITY } else { sample.abs() };
        self.input_peak = input.iter().map(size).fold(self.input_peak, f64::max);
        let mut done = 0;
        while done < frames {
            let count = (frames - done).min(self.length - self.oldest).min(self.setup.max_frames);
            self.go_round(input, output, frames, done, count)?;
            done += count;
        }
        Ok(())
    }

    fn latency(&self) -> usize {
        self.body.latency()
    }
}

#[cold]
fn blown_up(sample: f64, seconds: f64) -> Error {
    let when = wording::seconds(seconds);
    if sample.is_nan() {
        return error!("this loop gives NaN after {when}")
            .with_hint("what comes round is zero at first, so do not divide by it");
    }
    super::guard::with_remedy(error!("this loop has blown up: it reaches {sample:.1e} after {when}"))
}

impl Processor for BlockProcessor {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        Self::process(self, input, output, frames)
    }

    fn latency(&self) -> usize {
        Self::latency(self)
    }
}
