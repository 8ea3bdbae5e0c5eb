//! A stream as a script holds it: a description that never changes, and that can be run any number of times.

mod join;
mod rate;
mod survey;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use holophone_base::{Place, Result, error, wording};
use holophone_dsp::processor::{Processor, Setup};
use holophone_dsp::resample::Conversion;

use self::rate::Recipe;
pub use self::rate::USUAL_RATE;
pub use self::survey::Survey;
pub(crate) use self::survey::stages_of;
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

/// What the samples measure. A graph only carries it along, for the language to read. The default is no unit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct UnitCode(pub i16);

pub(crate) struct Stage {
    pub shape: Shape,
    /// The place of the first frame on the time axis, in frames.
    pub start: i64,
    /// What made it, in the script.
    pub place: Place,
    pub inputs: Vec<Stream>,
    pub work: Work,
    unit: UnitCode,
    /// Nothing ends it: it comes from a generator with no length. An inlet is taken to have an end.
    endless: bool,
    /// For a stream that has no rate of its own yet, how to make it at any.
    recipe: Option<Arc<Recipe>>,
    depth: usize,
}

pub(crate) type Factory<T> = dyn Fn(Setup) -> Result<Box<T>> + Send + Sync;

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

#[derive(Clone)]
pub(crate) enum Work {
    Inlet(Inlet),
    Generate(Arc<Factory<dyn Source>>),
    Process(Arc<Factory<dyn Processor>>),
    /// A processor that holds a loop.
    Loop(Arc<Factory<dyn Processor>>),
    /// What comes round in the loop that has this identity. Closing the loop replaces it.
    Return(Arc<()>),
    /// The channels of all inputs over a `window` of their time axis, as far as any input that `leads` reaches.
    Join {
        window: Range<i64>,
        leads: Vec<bool>,
    },
    /// The input, with its first frame repeated before it and its last for ever after.
    Hold,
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

    pub fn unit<Unit: From<UnitCode>>(&self) -> Unit {
        self.0.unit.into()
    }

    /// Whether it would go on for ever, even once its files and its microphone have ended.
    pub fn is_endless(&self) -> bool {
        self.0.endless
    }

    /// A stage with the unit of its first input.
    pub(crate) fn new(work: Work, inputs: Vec<Self>, shape: Shape, start: i64, place: Place) -> Result<Self> {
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
        let unit = inputs.first().map(Self::unit).unwrap_or_default();
        let endless = match &work {
            Work::Join { window, leads } => {
                window.end == i64::MAX
                    && inputs.iter().zip(leads).any(|(input, &leads)| leads && input.is_endless())
            }
            Work::Hold => true,
            _ => inputs.iter().any(Self::is_endless),
        };
        Ok(Self(Arc::new(Stage { shape, start, place, inputs, work, unit, endless, recipe: None, depth })))
    }

    /// The same stream with other labels. A stage that is shared stays as it is, and so still runs once.
    fn relabelled(mut self, change: impl FnOnce(&mut Stage)) -> Self {
        if let Some(stage) = Arc::get_mut(&mut self.0) {
            change(stage);
            return self;
        }
        let Stage { shape, start, place, unit, endless, depth, .. } = *self.0;
        let (recipe, work, inputs) = (self.0.recipe.clone(), Work::Pass, vec![self]);
        let mut stage = Stage { shape, start, place, inputs, work, unit, endless, recipe, depth: depth + 1 };
        change(&mut stage);
        Self(Arc::new(stage))
    }

    pub fn with_unit(self, unit: impl Into<UnitCode>) -> Self {
        let unit = unit.into();
        if unit == self.0.unit { self } else { self.relabelled(|stage| stage.unit = unit) }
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
        Self::new(Work::Generate(Arc::new(make)), Vec::new(), shape, start, place)
    }

    /// A stream that makes its own samples for ever, from time 0, at the rate of what it meets.
    pub fn endless(
        channels: usize,
        place: Place,
        make: impl Fn(Setup) -> Result<Box<dyn Source>> + Send + Sync + 'static,
    ) -> Result<Self> {
        let work = Work::Generate(Arc::new(make));
        Self::at_any_rate(move |rate| {
            let stream = Self::new(work.clone(), Vec::new(), Shape { rate, channels }, 0, place)?;
            Ok(stream.relabelled(|stage| stage.endless = true))
        })
    }

    /// A stream with no frames, which has no start either: it moves nothing that it is joined with.
    pub fn empty(shape: Shape, start: i64, place: Place) -> Result<Self> {
        Self::new(Work::Join { window: start..start, leads: Vec::new() }, Vec::new(), shape, start, place)
    }

    /// A stage with `channels` outputs. `make` is called each time the stream is run.
    pub fn through(
        &self,
        place: Place,
        channels: usize,
        make: impl Fn(Setup) -> Result<Box<dyn Processor>> + Send + Sync + 'static,
    ) -> Result<Self> {
        self.followed_by(Work::Process(Arc::new(make)), channels, place)
    }

    pub(crate) fn followed_by(&self, work: Work, channels: usize, place: Place) -> Result<Self> {
        self.derive(move |input| {
            Self::new(
                work.clone(),
                vec![input.clone()],
                Shape { channels, ..input.shape() },
                input.start(),
                place,
            )
        })
    }

    /// The same samples, so many frames later on the time axis.
    pub fn shifted(&self, frames: i64) -> Self {
        if frames == 0 {
            return self.clone();
        }
        self.clone()
            .relabelled(|stage| (stage.start, stage.recipe) = (stage.start.saturating_add(frames), None))
    }

    pub fn starting_at(&self, start: i64) -> Self {
        self.shifted(start.saturating_sub(self.start()))
    }

    /// The part that lies within these frames of the time axis. It keeps its times.
    pub fn cut(&self, window: Range<i64>, place: Place) -> Result<Self> {
        self.windowed(window.start.max(self.start())..window.end, place)
    }

    /// As [`Stream::cut`], with zeros in front if the window opens before the stream starts.
    pub(crate) fn windowed(&self, window: Range<i64>, place: Place) -> Result<Self> {
        let start = window.start;
        Self::new(Work::Join { window, leads: vec![true] }, vec![self.clone()], self.shape(), start, place)
    }

    /// A stream with no rate of its own is made at this one, and needs no conversion.
    pub fn resample(&self, rate: f64, place: Place) -> Result<Self> {
        if rate == self.rate() || !self.has_own_rate() {
            return self.settled_at(rate);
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
}

impl Shape {
    /// The higher rate and the greater count of channels.
    pub fn covering(self, other: Self) -> Self {
        Self { rate: self.rate.max(other.rate), channels: self.channels.max(other.channels) }
    }
}
