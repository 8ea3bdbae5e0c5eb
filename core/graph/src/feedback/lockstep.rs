//! A static schedule, for a body whose stages all answer each frame at once.
//!
//! A short delay makes for blocks of a frame or two, where the bookkeeping of a pulled graph would cost several times
//! what the stages do. Here each stage has one buffer and runs once a block, in a fixed order.

use std::collections::HashMap;
use std::sync::Arc;

use holophone_base::limits::ensure_numbers;
use holophone_base::{Place, Result};
use holophone_dsp::processor::{Processor, Setup};

use super::Body;
use crate::stream::{Stage, Work, stages_of};

pub(super) struct Lockstep {
    /// The inlet comes first, and every stage after its inputs.
    slots: Vec<Slot>,
    output: usize,
}

struct Slot {
    /// With none, the slot gathers the channels of its inputs.
    processor: Option<Box<dyn Processor>>,
    inputs: Vec<usize>,
    channels: usize,
    samples: Vec<f64>,
    place: Place,
}

impl Lockstep {
    /// None if some stage has a latency, or another rate or span than the loop.
    pub fn new(body: &Body, setup: Setup) -> Result<Option<Self>> {
        let stages = stages_of([&body.output].into_iter());
        let keeps_step = |stage: &&Stage| match &stage.work {
            _ if stage.start != body.inlet.start() => false,
            Work::Join { window, .. } => window.end == i64::MAX,
            Work::Inlet(_) | Work::Process(_) | Work::Loop(_) | Work::Hold | Work::Pass => true,
            Work::Generate(_) | Work::Resample(_) | Work::Return(_) => false,
        };
        if !stages.iter().all(keeps_step) {
            return Ok(None);
        }
        let channels: f64 = stages.iter().map(|stage| stage.shape.channels as f64).sum();
        ensure_numbers(channels * setup.max_frames as f64, || "the blocks of this loop".into())?;

        let mut slots = Vec::new();
        let mut slot_of: HashMap<*const Stage, usize> = HashMap::new();
        for stage in stages {
            let inputs: Vec<_> = stage.inputs.iter().map(|input| slot_of[&Arc::as_ptr(&input.0)]).collect();
            let (channels, place) = (stage.shape.channels, stage.place);
            let processor = match &stage.work {
                Work::Process(make) | Work::Loop(make) => {
                    let setup = Setup { channels: stage.inputs[0].channels(), ..setup };
                    Some(make(setup).map_err(|error| error.placed(place))?)
                }
                _ if inputs.len() == 1 => {
                    slot_of.insert(stage, inputs[0]);
                    continue;
                }
                _ => None,
            };
            if processor.as_ref().is_some_and(|processor| processor.latency() > 0) {
                return Ok(None);
            }
            slot_of.insert(stage, slots.len());
            slots.push(Slot {
                processor,
                inputs,
                channels,
                samples: vec![0.0; channels * setup.max_frames],
                place,
            });
        }
        Ok(Some(Self { slots, output: slot_of[&Arc::as_ptr(&body.output.0)] }))
    }
}

impl Slot {
    fn block(&self, frames: usize) -> &[f64] {
        &self.samples[..self.channels * frames]
    }
}

impl Processor for Lockstep {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        self.slots[0].samples[..input.len()].copy_from_slice(input);
        for next in 1..self.slots.len() {
            let (done, rest) = self.slots.split_at_mut(next);
            let slot = &mut rest[0];
            let mut room = &mut slot.samples[..slot.channels * frames];
            if let Some(processor) = &mut slot.processor {
                let outcome = processor.process(done[slot.inputs[0]].block(frames), room, frames);
                outcome.map_err(|error| error.placed(slot.place))?;
                continue;
            }
            for block in slot.inputs.iter().map(|&input| done[input].block(frames)) {
                let own;
                (own, room) = room.split_at_mut(block.len());
                own.copy_from_slice(block);
            }
        }
        output.copy_from_slice(self.slots[self.output].block(frames));
        Ok(())
    }
}
