//! Computes a stream that needs nothing from outside.

use holophone_base::context::check_stop;
use holophone_base::limits::ensure_numbers;
use holophone_base::{Result, error};
use holophone_dsp::buffer::zeros;

use crate::graph::Graph;
use crate::plan::{GraphConfig, Job, Plan};
use crate::stream::{Stream, Survey};

/// The samples in one block of every stage together.
const SAMPLES_IN_FLIGHT: usize = 1 << 18;

impl Stream {
    /// The planar samples of so many `frames` from the frame `start` on, with zeros outside the stream's span.
    /// It must be [self-contained](Stream::is_self_contained).
    pub fn render(&self, start: i64, frames: usize) -> Result<Vec<f64>> {
        ensure_numbers(frames as f64 * self.channels() as f64, || format!("a signal of {frames} samples"))?;
        let stream = self.windowed(start..start.saturating_add(frames as i64), self.0.place)?;
        let max_frames = (SAMPLES_IN_FLIGHT / Survey::of([&stream]).channels).max(64).next_power_of_two();
        let max_frames = max_frames.min(frames.max(1));
        let plan = Plan::new(&[stream], GraphConfig { max_frames, paced: false, microphone: None })?;
        let mut graph = Graph::new(max_frames);
        for part in plan.parts {
            let Job::Run(step) = part.job else {
                return Err(error!("this stream has an input, so it must be captured").placed(part.place));
            };
            graph.add(step, &part.inputs, part.shape.channels, part.place);
        }
        let port = graph.attach(plan.outputs[0]);
        let (mut samples, mut done) = (zeros(self.channels() * frames), 0);
        while graph.fill(port)?
            && let Some(view) = graph.view(port)
        {
            view.copy_to(&mut samples, frames, done);
            done += view.frames;
            graph.consume(port, view.frames);
        }
        check_stop().map(|()| samples)
    }
}
