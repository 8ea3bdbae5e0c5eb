//! What is to be run, and at what pace.

use std::path::PathBuf;

use holophone_base::{Place, Result};
use holophone_graph::{GraphConfig, Inlet, Part, Plan, Shape, Stream, Survey, USUAL_RATE};

use crate::convert::largest_block;
use crate::ends::{Ends, lock};
use crate::settings::Endpoint;

/// The block from a microphone to a speaker, at 48 kHz: short enough to play along with.
const DUPLEX_BLOCK: usize = 384;
/// The block of a device whose delay nobody hears.
const RELAXED_BLOCK: usize = 2048;
/// Past this many channels in all its nodes, a graph's blocks shrink to keep its memory the same.
const CHANNELS_AT_FULL_SIZE: usize = 16;

#[derive(Clone, PartialEq)]
pub enum Target {
    Speaker,
    /// With the name of its format of samples.
    File(PathBuf, Option<String>),
    Memory,
}

/// A stream, and where the script sent it.
pub struct Order {
    pub stream: Stream,
    pub target: Target,
    pub place: Place,
}

/// How a graph is driven.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pace {
    pub max_frames: usize,
    /// Blocks come as from a device.
    pub paced: bool,
    /// The seconds between a device's callbacks.
    pub period: f64,
    pub hears_device: bool,
    /// Some input cannot be had again: a real microphone, or a pipe.
    pub is_live: bool,
    /// What is played goes to no limiter, and cannot be taken back after a failure: the speaker is a pipe, or a file
    /// that a real microphone feeds.
    pub plays_unlimited: bool,
}

/// What a running graph has settled, and a schedule that is to join it must keep.
#[derive(Clone)]
pub struct RunConfig {
    pub pace: Pace,
    pub microphone: Option<Shape>,
    pub targets: Vec<(Target, Shape)>,
}

/// Where a part's samples go.
pub struct Exit {
    pub part: usize,
    pub target: Target,
    pub shape: Shape,
    pub place: Place,
    pub hears_microphone: bool,
}

/// A plan, and where its outputs go.
pub struct Schedule {
    pub(crate) parts: Vec<Part>,
    pub(crate) exits: Vec<Exit>,
}

impl RunConfig {
    /// What suits `orders`, which will run for at most so many `seconds`.
    pub(crate) fn new(ends: &Ends, orders: &[Order], seconds: Option<f64>) -> Self {
        let (settings, survey) = (&ends.settings, Survey::of(orders.iter().map(|order| &order.stream)));
        let microphone = survey.microphone();
        let hears_device = microphone.is_some() && settings.microphone.is_device();
        let hears_pipe = microphone.is_some()
            && matches!(&settings.microphone, Endpoint::File(path) if ends.files.is_pipe(path))
            || survey.inlets.iter().any(|(inlet, _)| matches!(inlet, Inlet::Pipe(_)));
        let plays_device =
            settings.speaker.is_device() && orders.iter().any(|order| order.target == Target::Speaker);

        let (max_frames, period) = if hears_device && plays_device {
            let rate = microphone.filter(|_| settings.block.is_some()).map_or(USUAL_RATE, |shape| shape.rate);
            let block = settings.block.unwrap_or(DUPLEX_BLOCK);
            (block, block as f64 / rate)
        } else {
            let block = settings.block.or((hears_device || plays_device).then_some(RELAXED_BLOCK));
            let period = block.unwrap_or(0).max(RELAXED_BLOCK) as f64 / USUAL_RATE;
            (block.unwrap_or_else(|| throughput_block(&survey, seconds)), period)
        };
        let paced = hears_device || plays_device || settings.block.is_some();
        let plays_unlimited =
            matches!(&settings.speaker, Endpoint::File(path) if hears_device || ends.files.is_pipe(path));
        let is_live = hears_device || hears_pipe;
        let pace = Pace { max_frames, paced, period, hears_device, is_live, plays_unlimited };

        let speaker = lock(&ends.speaker_file).as_ref().map(|&(shape, _)| shape);
        Self {
            pace,
            microphone,
            targets: speaker.map(|shape| (Target::Speaker, shape)).into_iter().collect(),
        }
    }
}

fn throughput_block(survey: &Survey, seconds: Option<f64>) -> usize {
    let block = largest_block(survey.widest_source.max(survey.channels.div_ceil(CHANNELS_AT_FULL_SIZE / 2)));
    let needed = seconds.map_or(block, |seconds| (seconds * survey.highest_rate).clamp(4096.0, 1e9) as usize);
    block.min(needed.next_power_of_two())
}

impl Schedule {
    pub fn new(orders: &[Order], config: &RunConfig) -> Result<Self> {
        let fit = |order: &Order| {
            let stream = match config.targets.iter().find(|(target, _)| *target == order.target) {
                Some(&(_, shape)) => order.stream.fitted(shape, order.place)?,
                None => order.stream.clone(),
            };
            if order.target == Target::Speaker {
                stream.guarded(config.pace.plays_unlimited)
            } else {
                Ok(stream)
            }
        };
        let streams: Vec<Stream> = orders.iter().map(fit).collect::<Result<_>>()?;
        let Pace { max_frames, paced, .. } = config.pace;
        let plan = Plan::new(&streams, GraphConfig { max_frames, paced, microphone: config.microphone })?;
        let exits = orders.iter().zip(&streams).zip(plan.outputs).map(|((order, stream), part)| Exit {
            part,
            target: order.target.clone(),
            shape: stream.shape(),
            place: order.place,
            hears_microphone: Survey::of([stream]).microphone().is_some(),
        });
        Ok(Self { exits: exits.collect(), parts: plan.parts })
    }
}
