//! From descriptions to processors. All the slow work of starting happens here, so it can be done beside a running graph.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use super::description::{Shape, Stage, Stream, Work};
use super::ends::{Replay, is_pipe, largest_block, lock};
use super::graph::{Fetch, Join, Process, Resample, Step};
use super::output::{Order, Target};
use super::rig::{Endpoint, Rig};
use crate::dsp::processor::Setup;
use crate::dsp::resample::Resampler;
use crate::error::{Place, Result};
use crate::limits::ensure_numbers;

/// The block from a microphone to a speaker, at 48 kHz: short enough to play along with.
const DUPLEX_BLOCK: usize = 384;
/// The block of a device whose delay nobody hears.
const RELAXED_BLOCK: usize = 2048;
const USUAL_RATE: f64 = 48000.0;
/// Past this many channels in all its nodes, a graph's blocks shrink to keep its memory the same.
const CHANNELS_AT_FULL_SIZE: usize = 16;

/// How a graph is driven.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Pace {
    pub max_frames: usize,
    /// Blocks come as from a device.
    pub paced: bool,
    /// The seconds between a device's callbacks.
    pub period: f64,
    pub hears_device: bool,
    /// Some input cannot be had again: a real microphone, or a pipe.
    pub is_live: bool,
}

/// What a running graph has settled, and a plan that is to join it must keep.
#[derive(Clone)]
pub(super) struct Terms {
    pub pace: Pace,
    pub microphone: Option<Shape>,
    pub targets: Vec<(Target, Shape)>,
}

/// A source that a plan names and the runner opens, or finds open.
#[derive(Clone, PartialEq)]
pub(super) enum Inlet {
    Microphone,
    File(PathBuf),
    Pipe(PathBuf),
}

pub(super) enum Job {
    Open(Inlet),
    Run(Box<dyn Step>),
}

pub(super) struct Part {
    pub job: Job,
    /// Earlier parts.
    pub inputs: Vec<usize>,
    pub shape: Shape,
    pub place: Place,
}

/// Where a part's samples go.
pub(super) struct Exit {
    pub part: usize,
    pub target: Target,
    pub shape: Shape,
    pub place: Place,
    pub hears_microphone: bool,
}

pub(super) struct Plan {
    pub terms: Terms,
    pub parts: Vec<Part>,
    pub exits: Vec<Exit>,
}

impl Terms {
    /// The terms that suit `orders`, which will run for at most so many `seconds`.
    pub fn new(rig: &Rig, orders: &[Order], seconds: Option<f64>) -> Self {
        let settings = &rig.settings;
        let stages = stages_of(orders.iter().map(|order| &order.stream));
        let microphones = stages.iter().filter(|stage| matches!(stage.work, Work::Microphone));
        let microphone = microphones
            .map(|stage| stage.shape)
            .reduce(|a, b| Shape { rate: a.rate.max(b.rate), channels: a.channels.max(b.channels) });
        let hears_device = microphone.is_some() && settings.microphone.is_device();
        let hears_pipe = microphone.is_some()
            && matches!(&settings.microphone, Endpoint::File(path) if is_pipe(path))
            || stages.iter().any(|stage| matches!(stage.work, Work::Pipe(_)));
        let plays_device =
            settings.speaker.is_device() && orders.iter().any(|order| order.target == Target::Speaker);

        let (max_frames, period) = if hears_device && plays_device {
            let rate = microphone.filter(|_| settings.block.is_some()).map_or(USUAL_RATE, |shape| shape.rate);
            let block = settings.block.unwrap_or(DUPLEX_BLOCK);
            (block, block as f64 / rate)
        } else {
            let block = settings.block.or((hears_device || plays_device).then_some(RELAXED_BLOCK));
            let period = block.unwrap_or(0).max(RELAXED_BLOCK) as f64 / USUAL_RATE;
            (block.unwrap_or_else(|| throughput_block(&stages, seconds)), period)
        };
        let paced = hears_device || plays_device || settings.block.is_some();
        let pace = Pace { max_frames, paced, period, hears_device, is_live: hears_device || hears_pipe };

        let speaker =
            lock(&rig.speaker_file).as_ref().map(|file| Shape { rate: file.rate, channels: file.channels });
        Self {
            pace,
            microphone,
            targets: speaker.map(|shape| (Target::Speaker, shape)).into_iter().collect(),
        }
    }
}

fn throughput_block(stages: &[&Stage], seconds: Option<f64>) -> usize {
    let channels: usize = stages.iter().map(|stage| stage.shape.channels).sum();
    let widest =
        stages.iter().filter(|stage| stage.inputs.is_empty()).map(|stage| stage.shape.channels).max();
    let block = largest_block(widest.unwrap_or(1).max(channels.div_ceil(CHANNELS_AT_FULL_SIZE / 2)));
    let fastest = stages.iter().map(|stage| stage.shape.rate).fold(0.0, f64::max);
    let needed = seconds.map_or(block, |seconds| (seconds * fastest).clamp(4096.0, 1e9) as usize);
    block.min(needed.next_power_of_two())
}

/// Every stage that the streams need, once, and each after its inputs.
fn stages_of<'a>(streams: impl Iterator<Item = &'a Stream>) -> Vec<&'a Stage> {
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

impl Stream {
    pub(super) fn hears_microphone(&self) -> bool {
        stages_of([self].into_iter()).iter().any(|stage| matches!(stage.work, Work::Microphone))
    }
}

impl Plan {
    pub fn new(orders: &[Order], terms: Terms) -> Result<Self> {
        let fit = |order: &Order| match terms.targets.iter().find(|(target, _)| *target == order.target) {
            Some(&(_, shape)) => order.stream.fitted(shape, order.place),
            None => Ok(order.stream.clone()),
        };
        let streams: Vec<Stream> = orders.iter().map(fit).collect::<Result<_>>()?;
        let mut plan = Self { terms, parts: Vec::new(), exits: Vec::new() };
        let parts = plan.add(&streams)?;
        for ((order, stream), part) in orders.iter().zip(&streams).zip(parts) {
            let hears_microphone = stream.hears_microphone();
            let (target, place) = (order.target.clone(), order.place);
            plan.exits.push(Exit { part, target, shape: stream.shape(), place, hears_microphone });
        }
        Ok(plan)
    }

    /// Adds the stages of these streams, and returns the part that gives each stream.
    fn add(&mut self, streams: &[Stream]) -> Result<Vec<usize>> {
        let stages = stages_of(streams.iter());
        // Each node holds a block or two, and its processor as much again.
        let channels: f64 = stages.iter().map(|stage| stage.shape.channels as f64).sum();
        ensure_numbers(3.0 * channels * self.terms.pace.max_frames as f64, || {
            "the blocks of these streams".into()
        })?;
        let mut parts: HashMap<*const Stage, usize> = HashMap::new();
        for stage in stages {
            let inputs = stage.inputs.iter().map(|input| parts[&Arc::as_ptr(&input.0)]).collect();
            parts.insert(stage, self.add_stage(stage, inputs).map_err(|error| error.placed(stage.place))?);
        }
        Ok(streams.iter().map(|stream| parts[&Arc::as_ptr(&stream.0)]).collect())
    }

    fn add_stage(&mut self, stage: &Stage, inputs: Vec<usize>) -> Result<usize> {
        let Stage { shape, place, .. } = *stage;
        let Pace { max_frames, paced, .. } = self.terms.pace;
        let job = match &stage.work {
            Work::Pass => return Ok(inputs[0]),
            Work::Microphone => match self.terms.microphone.filter(|&opened| opened != shape) {
                Some(opened) => {
                    let fitted =
                        Rig::microphone(opened.rate, opened.channels, place)?.fitted(shape, place)?;
                    return Ok(self.add(&[fitted])?[0]);
                }
                None => Job::Open(Inlet::Microphone),
            },
            Work::File(path) => Job::Open(Inlet::File(path.clone())),
            Work::Pipe(path) => Job::Open(Inlet::Pipe(path.clone())),
            Work::Signal(signal) => {
                Job::Run(Box::new(Fetch::new(Box::new(Replay::new(signal.clone())), None)))
            }
            Work::Process(make) => {
                let channels = stage.inputs[0].channels();
                let processor = make(Setup { rate: shape.rate, channels, max_frames, paced })?;
                Job::Run(Box::new(Process::new(processor, shape.channels, channels * max_frames)))
            }
            Work::Join(window) => {
                Job::Run(Box::new(Join::new(stage.inputs.iter().map(Stream::start), window.clone())))
            }
            Work::Resample(conversion) => {
                Job::Run(Box::new(Resample(Resampler::of(*conversion, shape.channels, max_frames)?)))
            }
        };
        // There is one microphone, and a pipe can be read only once.
        if let Job::Open(inlet @ (Inlet::Microphone | Inlet::Pipe(_))) = &job
            && let Some(part) =
                self.parts.iter().position(|part| matches!(&part.job, Job::Open(other) if other == inlet))
        {
            return Ok(part);
        }
        self.parts.push(Part { job, inputs, shape, place });
        Ok(self.parts.len() - 1)
    }
}
