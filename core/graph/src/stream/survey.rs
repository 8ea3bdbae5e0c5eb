//! Walks over the stages of streams.

use std::collections::HashSet;
use std::sync::Arc;

use super::{Inlet, Shape, Stage, Stream, Work};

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

impl Stream {
    /// Whether it can be computed at once, since it waits for no file, device, caller or enclosing loop.
    pub fn is_self_contained(&self) -> bool {
        !stages_of([self].into_iter())
            .iter()
            .any(|stage| matches!(stage.work, Work::Inlet(_) | Work::Return(_)))
    }
}
