//! From descriptions to processors. All the slow work of starting happens here, so it can be done beside a running graph.

use std::collections::HashMap;
use std::sync::Arc;

use holophone_base::limits::ensure_numbers;
use holophone_base::{Place, Result, error};
use holophone_dsp::processor::Setup;
use holophone_dsp::resample::Resampler;

use crate::graph::{Fetch, Hold, Join, Process, Resample, Step};
use crate::stream::{Inlet, Shape, Stage, Stream, Work, stages_of};

/// How a graph will be driven.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GraphConfig {
    pub max_frames: usize,
    /// Blocks come as from a device.
    pub paced: bool,
    /// The shape in which the microphone is opened. Each use in another shape is converted from it.
    pub microphone: Option<Shape>,
}

pub enum Job {
    /// The caller opens this, or finds it open.
    Open(Inlet),
    Run(Box<dyn Step>),
}

pub struct Part {
    pub job: Job,
    /// Earlier parts.
    pub inputs: Vec<usize>,
    pub shape: Shape,
    pub place: Place,
    /// The seconds by which the inlets must have passed a frame's time before this part can give that frame.
    /// It is −∞ for a part that needs no inlet.
    pub(crate) lookahead: f64,
}

pub struct Plan {
    config: GraphConfig,
    pub parts: Vec<Part>,
    /// The part that gives each stream.
    pub outputs: Vec<usize>,
    /// A bound on the seconds by which two readers of one part can be apart: all the latencies and shifts together.
    pub(crate) skew: f64,
}

/// A stage as planned: its part, and its lookahead. A shifted stream has its input's part, and a lookahead of its own.
type Planned = (usize, f64);

impl Plan {
    pub fn new(streams: &[Stream], config: GraphConfig) -> Result<Self> {
        let mut plan = Self { config, parts: Vec::new(), outputs: Vec::new(), skew: 0.0 };
        plan.outputs = plan.add(streams)?.into_iter().map(|(part, _)| part).collect();
        Ok(plan)
    }

    /// Adds the stages of these streams.
    fn add(&mut self, streams: &[Stream]) -> Result<Vec<Planned>> {
        let stages = stages_of(streams.iter());
        // Each node holds a block or two, and its processor as much again.
        let channels: f64 = stages.iter().map(|stage| stage.shape.channels as f64).sum();
        ensure_numbers(3.0 * channels * self.config.max_frames as f64, || {
            "the blocks of these streams".into()
        })?;
        let mut planned: HashMap<*const Stage, Planned> = HashMap::new();
        for stage in stages {
            let inputs: Vec<_> = stage.inputs.iter().map(|input| planned[&Arc::as_ptr(&input.0)]).collect();
            planned.insert(stage, self.add_stage(stage, &inputs).map_err(|error| error.placed(stage.place))?);
        }
        Ok(streams.iter().map(|stream| planned[&Arc::as_ptr(&stream.0)]).collect())
    }

    fn add_stage(&mut self, stage: &Stage, inputs: &[Planned]) -> Result<Planned> {
        let Stage { shape, place, .. } = *stage;
        let GraphConfig { max_frames, paced, microphone } = self.config;
        let setup = |channels| Setup { rate: shape.rate, channels, max_frames, paced };
        let inherited = inputs.iter().map(|&(_, lookahead)| lookahead).fold(f64::NEG_INFINITY, f64::max);
        let (job, latency) = match &stage.work {
            Work::Pass => {
                let shift = (stage.start as f64 - stage.inputs[0].start() as f64) / shape.rate;
                self.skew += if inherited.is_finite() { shift.abs() } else { 0.0 };
                return Ok((inputs[0].0, inherited - shift));
            }
            Work::Inlet(Inlet::Microphone)
                if let Some(opened) = microphone.filter(|&opened| opened != shape) =>
            {
                let fitted = Stream::inlet(Inlet::Microphone, opened, place)?.fitted(shape, place)?;
                return Ok(self.add(&[fitted])?[0]);
            }
            Work::Inlet(inlet) => {
                // Only a file can be read twice.
                let is_same = |part: &Part| matches!(&part.job, Job::Open(other) if other == inlet);
                match self.parts.iter().position(is_same) {
                    Some(part) if !matches!(inlet, Inlet::File(_)) => return Ok((part, 0.0)),
                    _ => (Job::Open(inlet.clone()), 0.0),
                }
            }
            Work::Generate(make) => (Job::Run(Box::new(Fetch::new(make(setup(shape.channels))?, None))), 0.0),
            Work::Process(make) | Work::Loop(make) => {
                let channels = stage.inputs[0].channels();
                let processor = make(setup(channels))?;
                let latency = processor.latency() as f64 / shape.rate;
                (Job::Run(Box::new(Process::new(processor, shape.channels, channels * max_frames))), latency)
            }
            Work::Return(_) => {
                return Err(error!("what comes round in a loop cannot be used outside that loop")
                    .with_hint("`play`, `write` or `capture` the result of `feedback`"));
            }
            Work::Join { window, leads } => {
                let starts = stage.inputs.iter().map(Stream::start);
                (Job::Run(Box::new(Join::new(starts, leads.clone(), window.clone()))), 0.0)
            }
            Work::Hold => {
                let lead_in = stage.inputs[0].start().abs_diff(stage.start);
                let latency = if inherited.is_finite() { lead_in as f64 / shape.rate } else { 0.0 };
                (Job::Run(Box::new(Hold::new(lead_in, shape.channels))), latency)
            }
            Work::Resample(conversion) => {
                let resampler = Resampler::of(*conversion, shape.channels, max_frames)?;
                // One more frame on each side, since the two grids need not meet.
                let latency = (resampler.reach() + 1) as f64 / stage.inputs[0].rate() + 1.0 / shape.rate;
                (Job::Run(Box::new(Resample(resampler))), latency)
            }
        };
        let lookahead = if let Job::Open(_) = job { 0.0 } else { inherited + latency };
        self.skew += latency;
        let inputs = inputs.iter().map(|&(part, _)| part).collect();
        self.parts.push(Part { job, inputs, shape, place, lookahead });
        Ok((self.parts.len() - 1, lookahead))
    }
}
