//! A stream as a script holds it: a description that never changes, and that can be run any number of times.

use std::collections::HashSet;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use holophone_base::{Place, Result, error, wording};
use holophone_dsp::processor::{Processor, Setup};
use holophone_dsp::resample::Conversion;

use crate::block::Source;

/// Stages that follow one another. Dropping a description takes stack in proportion.
const MOST_DEPTH: usize = 2000;
const MOST_CHANNELS: usize = 1 << 16;

/// Describes a stream. Nothing runs until it is sent somewhere.
#[derive(Clone)]
pub struct Stream(pub(crate) Arc<Stage>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub rate: f64,
    pub channels: usize,
}

pub(crate) struct Stage {
    pub shape: Shape,
    /// The place of the first frame on the time axis, in frames.
    pub start: i64,
    /// What made it, in the script.
    pub place: Place,
    pub inputs: Vec<Stream>,
    pub work: Work,
    depth: usize,
}

type Factory<T> = dyn Fn(Setup) -> Result<Box<T>> + Send + Sync;

/// An input that a graph only names. Whoever runs the graph opens it.
#[derive(Clone, Debug, PartialEq)]
pub enum Inlet {
    /// The blocks that a [`BlockProcessor`](crate::BlockProcessor) is given.
    Caller,
    Microphone,
    /// A file, which each run reads from its start.
    File(PathBuf),
    /// A pipe, which each run reads from where the last one stopped.
    Pipe(PathBuf),
}

pub(crate) enum Work {
    Inlet(Inlet),
    Generate(Box<Factory<dyn Source>>),
    Process(Box<Factory<dyn Processor>>),
    /// The channels of all inputs over this part of their time axis, as far as any of them reaches.
    Join(Range<i64>),
    Resample(Conversion),
    /// The input's own samples.
    Pass,
}

impl Stream {
    pub fn rate(&self) -> f64 {
        self.0.shape.rate
    }

    pub fn channels(&self) -> usize {
        self.0.shape.channels
    }

    pub fn start(&self) -> i64 {
        self.0.start
    }

    pub fn shape(&self) -> Shape {
        self.0.shape
    }

    fn new(work: Work, inputs: Vec<Self>, shape: Shape, start: i64, place: Place) -> Result<Self> {
        if !(1..=MOST_CHANNELS).contains(&shape.channels) {
            let channels = wording::count(shape.channels, "channel");
            return Err(error!("a stream has 1 to {MOST_CHANNELS} channels, and this would have {channels}"));
        }
        let depth = inputs.iter().map(|input| input.0.depth + 1).max().unwrap_or(0);
        if depth > MOST_DEPTH {
            return Err(error!(
                "this stream is too deep: the limit is {MOST_DEPTH} stages, one after another"
            ));
        }
        Ok(Self(Arc::new(Stage { shape, start, place, inputs, work, depth })))
    }

    /// A stream that whoever runs the graph will supply.
    pub fn inlet(inlet: Inlet, shape: Shape, place: Place) -> Result<Self> {
        Self::new(Work::Inlet(inlet), Vec::new(), shape, 0, place)
    }

    /// A stream that makes its own samples. `make` is called each time it is run.
    pub fn generate(
        shape: Shape,
        start: i64,
        place: Place,
        make: impl Fn(Setup) -> Result<Box<dyn Source>> + Send + Sync + 'static,
    ) -> Result<Self> {
        Self::new(Work::Generate(Box::new(make)), Vec::new(), shape, start, place)
    }

    /// A stream with no frames, which has no start either: it moves nothing that it is joined with.
    pub fn empty(shape: Shape, start: i64, place: Place) -> Result<Self> {
        Self::new(Work::Join(start..start), Vec::new(), shape, start, place)
    }

    /// A stage with `channels` outputs. `make` is called each time the stream is run.
    pub fn through(
        &self,
        place: Place,
        channels: usize,
        make: impl Fn(Setup) -> Result<Box<dyn Processor>> + Send + Sync + 'static,
    ) -> Result<Self> {
        let shape = Shape { channels, ..self.shape() };
        Self::new(Work::Process(Box::new(make)), vec![self.clone()], shape, self.start(), place)
    }

    /// The same samples, so many frames later on the time axis.
    pub fn shifted(&self, frames: i64) -> Self {
        let Stage { shape, start, place, depth, .. } = *self.0;
        let (start, inputs) = (start.saturating_add(frames), vec![self.clone()]);
        Self(Arc::new(Stage { shape, start, place, inputs, work: Work::Pass, depth: depth + 1 }))
    }

    pub fn starting_at(&self, start: i64) -> Self {
        self.shifted(start.saturating_sub(self.start()))
    }

    /// The part that lies within these frames of the time axis. It keeps its times.
    pub fn cut(&self, window: Range<i64>, place: Place) -> Result<Self> {
        let start = window.start.max(self.start());
        Self::new(Work::Join(start..window.end), vec![self.clone()], self.shape(), start, place)
    }

    pub fn resample(&self, rate: f64, place: Place) -> Result<Self> {
        if rate == self.rate() {
            return Ok(self.clone());
        }
        let (conversion, start) = Conversion::on_grid(self.rate(), rate, self.start())?;
        Self::new(
            Work::Resample(conversion),
            vec![self.clone()],
            Shape { rate, ..self.shape() },
            start,
            place,
        )
    }

    /// The channels of all `parts`, lined up by time. Each is zero outside its span.
    pub fn join(parts: Vec<Self>, place: Place) -> Result<Self> {
        let rate = parts.first().map_or(1.0, Self::rate);
        if parts.iter().any(|part| part.rate() != rate) {
            return Err(error!("streams of different rates cannot be joined"));
        }
        let is_empty = |part: &Self| matches!(part.0.work, Work::Join(_)) && part.0.inputs.is_empty();
        let start = parts.iter().filter(|part| !is_empty(part)).map(Self::start).min().unwrap_or(0);
        let parts: Vec<_> = parts
            .into_iter()
            .map(|part| if is_empty(&part) { part.starting_at(start) } else { part })
            .collect();
        let channels = parts.iter().map(Self::channels).sum();
        Self::new(Work::Join(start..i64::MAX), parts, Shape { rate, channels }, start, place)
    }
}

/// Every stage that the streams need, once, and each after its inputs.
pub(crate) fn stages_of<'a>(streams: impl Iterator<Item = &'a Stream>) -> Vec<&'a Stage> {
    let (mut stages, mut seen) = (Vec::new(), HashSet::new());
    let mut stack: Vec<(&Stream, bool)> = streams.map(|stream| (stream, false)).collect();
    while let Some((stream, inputs_done)) = stack.pop() {
        if inputs_done {
            stages.push(&*stream.0);
        } else if seen.insert(Arc::as_ptr(&stream.0)) {
            stack.push((stream, true));
            stack.extend(stream.0.inputs.iter().map(|input| (input, false)));
        }
    }
    stages
}

/// What some streams need, from which their caller chooses how to drive them.
pub struct Survey {
    pub inlets: Vec<(Inlet, Shape)>,
    /// The channels of all the stages together.
    pub channels: usize,
    /// The most channels of any source.
    pub widest_source: usize,
    pub highest_rate: f64,
}

impl Survey {
    pub fn of<'a>(streams: impl IntoIterator<Item = &'a Stream>) -> Self {
        let stages = stages_of(streams.into_iter());
        let inlet = |stage: &&Stage| match &stage.work {
            Work::Inlet(inlet) => Some((inlet.clone(), stage.shape)),
            _ => None,
        };
        let sources = stages.iter().filter(|stage| stage.inputs.is_empty());
        Self {
            inlets: stages.iter().filter_map(inlet).collect(),
            channels: stages.iter().map(|stage| stage.shape.channels).sum(),
            widest_source: sources.map(|stage| stage.shape.channels).max().unwrap_or(1),
            highest_rate: stages.iter().map(|stage| stage.shape.rate).fold(0.0, f64::max),
        }
    }

    /// A shape that serves every use of the microphone, if there is any.
    pub fn microphone(&self) -> Option<Shape> {
        let uses = self.inlets.iter().filter(|(inlet, _)| *inlet == Inlet::Microphone);
        uses.map(|&(_, shape)| shape).reduce(Shape::covering)
    }
}

impl Shape {
    /// The higher rate and the greater count of channels.
    pub fn covering(self, other: Self) -> Self {
        Self { rate: self.rate.max(other.rate), channels: self.channels.max(other.channels) }
    }
}
