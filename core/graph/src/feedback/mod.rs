//! Loops: the stream y for which y = f(x, y delayed).
//!
//! f is given a placeholder for the delayed y. The stages that depend on it are the loop's *body*, which is cut out
//! and run inside one processor, in blocks no longer than the delay. All else that f used stays outside, where it runs
//! in full blocks, and reaches the body as further channels of that processor's input.

mod guard;
mod lockstep;
mod recirculator;
#[cfg(test)]
mod tests;

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use holophone_base::{Place, Result, error, wording};

use self::recirculator::Recirculator;
use crate::stream::{Inlet, Shape, Stage, Stream, UnitCode, Work, stages_of};

/// A loop that is not closed yet.
#[derive(Clone)]
pub struct Feedback {
    identity: Arc<()>,
    input: Stream,
    returning: Stream,
    place: Place,
}

/// The stages within a loop. Their one inlet has the channels from outside, and then those that come round.
struct Body {
    inlet: Stream,
    output: Stream,
}

impl Feedback {
    /// A loop with the span and the unit of `input`, in which so many `channels` come round.
    pub fn new(input: Stream, channels: usize, place: Place) -> Result<Self> {
        let identity = Arc::new(());
        let work = Work::Return(identity.clone());
        let returning = input.derive(move |input| {
            let stream = Stream::new(
                work.clone(),
                Vec::new(),
                Shape { channels, ..input.shape() },
                input.start(),
                place,
            )?;
            Ok(stream.with_unit(input.unit::<UnitCode>()))
        })?;
        Ok(Self { identity, input, returning, place })
    }

    /// Stands for the loop's own output, delayed.
    pub fn returning(&self) -> &Stream {
        &self.returning
    }

    /// Sends `output` round. `delay` gives the frames by which it comes back later, at a given rate.
    pub fn close(
        self,
        output: Stream,
        delay: impl Fn(f64) -> usize + Send + Sync + 'static,
    ) -> Result<Stream> {
        if output.channels() != self.returning.channels() {
            let [given, made] =
                [&self.returning, &output].map(|stream| wording::count(stream.channels(), "channel"));
            return Err(error!("the loop's function gives {made}, and what comes round has {given}")
                .with_hint(format!("give `feedback` the argument `channels: {}`", output.channels())));
        }
        Stream::derive_from(vec![self.input.clone(), output], move |parts| {
            let (input, place, channels) = (&parts[0], self.place, parts[1].channels());
            let (outer, body) = self.cut_out(input, &parts[1])?;
            let delay = delay(input.rate());
            let make = move |setup| Ok(Box::new(Recirculator::new(&body, delay, setup, place)?) as _);
            input.leading(outer, place)?.followed_by(Work::Loop(Arc::new(make)), channels, place)
        })
    }

    fn is_placeholder(&self, stage: &Stage) -> bool {
        matches!(&stage.work, Work::Return(identity) if Arc::ptr_eq(identity, &self.identity))
    }

    /// The body that makes `output`, and the streams other than `input` that it reads.
    fn cut_out(&self, input: &Stream, output: &Stream) -> Result<(Vec<Stream>, Body)> {
        let (rate, place) = (input.rate(), self.place);
        if output.rate() != rate {
            return Err(error!(
                "a loop must give back the rate that it is given, {rate} Hz, and this gives {} Hz",
                output.rate()
            )
            .with_hint(format!("end its function with `resample({rate}Hz)`")));
        }
        let (stages, mut outer) = self.split(input, output);
        let from_outside: usize = outer.iter().map(Stream::channels).sum();
        let shape = Shape { rate, channels: from_outside + output.channels() };
        let inlet = Stream::new(Work::Inlet(Inlet::Caller), Vec::new(), shape, input.start(), place)?;
        let tap = |channels: Range<usize>| inlet.select(channels.collect(), place);

        let mut copies: HashMap<*const Stage, Stream> = HashMap::new();
        let mut first = 0;
        for stream in &outer {
            let mut copy = tap(first..first + stream.channels())?;
            if stream.start() != input.start() {
                copy = copy.windowed(stream.start()..i64::MAX, place)?;
            }
            copies.insert(Arc::as_ptr(&stream.0), copy);
            first += stream.channels();
        }
        for stage in stages {
            let copy = match stage.work {
                _ if self.is_placeholder(stage) && stage.shape.rate == rate => {
                    tap(from_outside..shape.channels)?
                }
                Work::Inlet(_) | Work::Return(_) => {
                    return Err(error!(
                        "this enters a loop at {} Hz, and the loop runs at {rate} Hz",
                        stage.shape.rate
                    )
                    .with_hint("`resample` it to the loop's rate first")
                    .placed(stage.place));
                }
                _ => {
                    let inputs = stage.inputs.iter().map(|input| copies[&Arc::as_ptr(&input.0)].clone());
                    Stream::new(stage.work.clone(), inputs.collect(), stage.shape, stage.start, stage.place)?
                }
            };
            copies.insert(stage, copy);
        }
        outer.remove(0);
        Ok((outer, Body { output: copies[&Arc::as_ptr(&output.0)].clone(), inlet }))
    }

    /// The stages of the body, each after its inputs, and the streams that it reads, of which `input` is the first.
    fn split<'a>(&self, input: &Stream, output: &'a Stream) -> (Vec<&'a Stage>, Vec<Stream>) {
        let mut stages = stages_of([output].into_iter());
        let mut inside: HashSet<*const Stage> = HashSet::new();
        for &stage in &stages {
            if self.is_placeholder(stage)
                || stage.inputs.iter().any(|input| inside.contains(&Arc::as_ptr(&input.0)))
            {
                inside.insert(stage);
            }
        }
        let mut outer = vec![input.clone()];
        let mut visit = |stream: &Stream, inside: &mut HashSet<*const Stage>| {
            // Channels of one stream share a rate, so an oversampled part takes its other sources in with it.
            if stream.rate() != input.rate() {
                inside.insert(Arc::as_ptr(&stream.0));
            }
            if !inside.contains(&Arc::as_ptr(&stream.0))
                && !outer.iter().any(|seen| Arc::ptr_eq(&seen.0, &stream.0))
            {
                outer.push(stream.clone());
            }
        };
        visit(output, &mut inside);
        for &stage in stages.iter().rev() {
            if inside.contains(&std::ptr::from_ref(stage)) {
                stage.inputs.iter().for_each(|input| visit(input, &mut inside));
            }
        }
        stages.retain(|&stage| inside.contains(&std::ptr::from_ref(stage)));
        (stages, outer)
    }
}
