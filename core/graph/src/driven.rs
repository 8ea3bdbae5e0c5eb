//! A graph that its caller drives, a block in and a block out.
//!
//! A graph is pulled, and gives each frame as soon as it can. Here the output is shifted by the graph's greatest
//! lookahead, so that every frame is ready by the time it is asked for.

use holophone_base::{Place, Result, error};

use crate::graph::{Fed, Graph, Join, Port};
use crate::plan::{GraphConfig, Job, Plan};
use crate::stream::{Inlet, Shape, Stream};

pub struct BlockProcessor {
    graph: Graph,
    /// The node of the caller's blocks, unless the output makes no use of them.
    input: Option<usize>,
    output: Port,
    output_channels: usize,
    latency: usize,
}

impl BlockProcessor {
    /// `stream` must be made from an [`Inlet::Caller`] of the shape `input`, and from no other inlet.
    pub fn new(stream: &Stream, input: Shape, max_frames: usize, place: Place) -> Result<Self> {
        Self::starting_at(0, stream, input, GraphConfig { max_frames, paced: true, microphone: None }, place)
    }

    /// For a caller whose first frame lies at `start` on the time axis.
    pub(crate) fn starting_at(
        start: i64,
        stream: &Stream,
        input: Shape,
        config: GraphConfig,
        place: Place,
    ) -> Result<Self> {
        let stream = &stream.settled_at(input.rate)?;
        if stream.rate() != input.rate {
            return Err(error!(
                "a processor gives as many frames as it is given, so it cannot change the rate"
            )
            .with_hint("`resample` the result back to the rate of the input"));
        }
        let max_frames = config.max_frames;
        let plan = Plan::new(&[stream.cut(i64::MIN..i64::MAX, place)?], config)?;
        let lookahead = plan.parts[plan.outputs[0]].lookahead;
        // The slack keeps a whole number of frames whole, after its trip through seconds.
        let latency = (lookahead * input.rate - 1e-6).ceil().max(0.0) as usize;
        let fastest = plan.parts.iter().map(|part| part.shape.rate).fold(0.0, f64::max);
        let mut graph = Graph::new(max_frames);
        let mut fed = None;
        for part in plan.parts {
            let mut add = |step| graph.add(step, &part.inputs, part.shape.channels, part.place);
            match part.job {
                Job::Run(step) => drop(add(step)),
                Job::Open(Inlet::Caller) if part.shape == input => fed = Some(add(Box::new(Fed))),
                Job::Open(_) => {
                    return Err(error!("a processor hears only its caller, and no file or microphone")
                        .with_hint("`read` a file to have it as a signal")
                        .placed(part.place));
                }
            }
        }
        let shifted = Join::new([stream.start()].into_iter(), vec![true], start - latency as i64..i64::MAX);
        let last = graph.add(Box::new(shifted), &plan.outputs, stream.channels(), place);
        let output = graph.attach(last);
        let skew = plan.skew * fastest + (latency + 2 * max_frames) as f64 * fastest / input.rate;
        graph.reserve(skew, fed)?;
        Ok(Self { graph, input: fed, output, output_channels: stream.channels(), latency })
    }

    pub fn output_channels(&self) -> usize {
        self.output_channels
    }

    /// How many frames late the output is.
    pub fn latency(&self) -> usize {
        self.latency
    }

    /// Both blocks are planar, and `frames` is at most the `max_frames` that it was made for. Once the stream has
    /// ended the output is zero.
    pub fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        self.input.map_or(Ok(()), |node| self.graph.feed(node, input, frames))?;
        let mut done = 0;
        while done < frames && self.graph.fill(self.output)? {
            let Some(view) = self.graph.view(self.output).map(|view| view.first(frames - done)) else {
                break;
            };
            view.copy_to(output, frames, done);
            let given = view.frames;
            self.graph.consume(self.output, given);
            done += given;
        }
        if done < frames {
            output.chunks_mut(frames).for_each(|row| row[done..].fill(0.0));
        }
        Ok(())
    }
}
