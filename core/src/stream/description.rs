//! A stream as a script holds it: a description that never changes, and that can be run any number of times.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use crate::dsp::processor::{Processor, Setup};
use crate::dsp::resample::Conversion;
use crate::error::{Place, Result, error};
use crate::value::{Array, Value, same_rate};
use crate::wording;

/// Stages that follow one another. Dropping a description takes stack in proportion.
const MOST_DEPTH: usize = 2000;
pub(super) const MOST_CHANNELS: usize = 1 << 16;

/// Describes a stream. Nothing runs until it is sent somewhere.
#[derive(Clone)]
pub(crate) struct Stream(pub(super) Arc<Stage>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shape {
    pub rate: f64,
    pub channels: usize,
}

pub(super) struct Stage {
    pub shape: Shape,
    /// The place of the first frame on the time axis, in frames.
    pub start: i64,
    /// What made it, in the script.
    pub place: Place,
    pub inputs: Vec<Stream>,
    pub work: Work,
    depth: usize,
}

type Factory = dyn Fn(Setup) -> Result<Box<dyn Processor>> + Send + Sync;

pub(super) enum Work {
    /// A file, which each run reads from its start.
    File(PathBuf),
    /// A pipe, which each run reads from where the last one stopped.
    Pipe(PathBuf),
    Microphone,
    Signal(Array),
    Process(Box<Factory>),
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

    pub(super) fn shape(&self) -> Shape {
        self.0.shape
    }

    pub(super) fn new(work: Work, inputs: Vec<Self>, shape: Shape, start: i64, place: Place) -> Result<Self> {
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

    /// A stream as it is, or a signal as a stream.
    pub fn of(value: &Value, place: Place) -> Result<Self> {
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
        Self::new(Work::Signal(signal), Vec::new(), shape, time.start, value.spoilt_at().unwrap_or(place))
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

    pub(super) fn starting_at(&self, start: i64) -> Self {
        self.shifted(start.saturating_sub(self.start()))
    }

    /// The part that lies within these frames of the time axis. It keeps its times.
    pub(super) fn cut(&self, window: Range<i64>, place: Place) -> Result<Self> {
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
    pub(super) fn join(parts: Vec<Self>, place: Place) -> Result<Self> {
        let rate = parts.first().map_or(1.0, Self::rate);
        parts.iter().try_for_each(|part| same_rate(rate, part.rate()))?;
        let is_empty = |part: &Self| matches!(&part.0.work, Work::Signal(signal) if signal.length() == 0);
        let start = parts.iter().filter(|part| !is_empty(part)).map(Self::start).min().unwrap_or(0);
        let parts: Vec<_> = parts
            .into_iter()
            .map(|part| if is_empty(&part) { part.starting_at(start) } else { part })
            .collect();
        let channels = parts.iter().map(Self::channels).sum();
        Self::new(Work::Join(start..i64::MAX), parts, Shape { rate, channels }, start, place)
    }
}
