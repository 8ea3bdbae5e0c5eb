//! A running graph. Outputs pull; each node makes a block when asked, and asks its inputs when it has to.

mod outlet;
mod steps;

use holophone_base::context::stop_requested;
use holophone_base::{Place, Result};

use self::outlet::Outlet;
pub use self::steps::{Fed, Fetch, Hold, Join, Process, Resample};
use crate::block::{Block, View};

/// One reader's connection to a node.
#[derive(Clone, Copy)]
pub struct Port {
    node: usize,
    reader: usize,
}

pub enum Progress {
    /// Something was done, which may or may not have filled the block.
    Worked,
    /// This input has nothing to read, and has not ended.
    Needs(usize),
    /// Nothing can be done until the caller brings another block.
    Starved,
    Ended,
}

/// The work of a node.
pub trait Step: Send {
    /// `output` is empty, and has room for the graph's longest block.
    fn advance(&mut self, inputs: &mut Inputs, output: &mut Block) -> Result<Progress>;
}

pub struct Inputs<'a> {
    outlets: &'a mut [Outlet],
    ports: &'a [Port],
    pub max_frames: usize,
}

impl Inputs<'_> {
    pub fn view(&self, input: usize) -> Option<View<'_>> {
        self.outlet(input).view(self.ports[input].reader)
    }

    /// Whether nothing will come after what [`Inputs::view`] gives.
    pub fn ended(&self, input: usize) -> bool {
        self.outlet(input).ended
    }

    pub fn channels(&self, input: usize) -> usize {
        self.outlet(input).channels
    }

    pub fn consume(&mut self, input: usize, frames: usize) {
        let Port { node, reader } = self.ports[input];
        self.outlets[node].consume(reader, frames);
    }

    fn outlet(&self, input: usize) -> &Outlet {
        &self.outlets[self.ports[input].node]
    }
}

struct Node {
    /// None once nothing reads the node any more.
    step: Option<Box<dyn Step>>,
    inputs: Vec<Port>,
    place: Place,
    /// Where the first NaN or infinity that came out of this node was made.
    non_finite_origin: Option<Place>,
}

pub struct Graph {
    /// Every node comes after its inputs.
    nodes: Vec<Node>,
    outlets: Vec<Outlet>,
    max_frames: usize,
    /// The nodes that are waiting for one another, the innermost last.
    waiting: Vec<usize>,
    /// The steps that are no longer needed. Dropping one can take longer than a block may.
    pub retired: Vec<Box<dyn Step>>,
}

impl Graph {
    pub fn new(max_frames: usize) -> Self {
        Self { nodes: Vec::new(), outlets: Vec::new(), max_frames, waiting: Vec::new(), retired: Vec::new() }
    }

    /// Adds a node, even while the graph runs, and returns its number.
    pub fn add(&mut self, step: Box<dyn Step>, inputs: &[usize], channels: usize, place: Place) -> usize {
        let inputs = inputs.iter().map(|&node| self.attach(node)).collect();
        self.nodes.push(Node { step: Some(step), inputs, place, non_finite_origin: None });
        self.outlets.push(Outlet::new(channels, self.max_frames));
        self.waiting.reserve(self.nodes.len());
        self.retired.reserve(self.nodes.len());
        self.nodes.len() - 1
    }

    pub fn attach(&mut self, node: usize) -> Port {
        Port { node, reader: self.outlets[node].attach() }
    }

    /// Makes room now for the readers of any node to be `frames` apart, and for `fed` to run as far ahead.
    pub(crate) fn reserve(&mut self, frames: f64, fed: Option<usize>) -> Result<()> {
        let mut holding = self
            .outlets
            .iter_mut()
            .enumerate()
            .filter(|(node, outlet)| Some(*node) == fed || outlet.readers() > 1);
        holding.try_for_each(|(_, outlet)| outlet.reserve(frames))
    }

    /// Gives a planar block to the readers of a [`Fed`] node.
    pub(crate) fn feed(&mut self, node: usize, samples: &[f64], frames: usize) -> Result<()> {
        let outlet = &mut self.outlets[node];
        if outlet.is_read() {
            let mut block = outlet.blank()?;
            block.samples[..samples.len()].copy_from_slice(samples);
            block.frames = frames;
            outlet.push(block);
        }
        Ok(())
    }

    /// Whether the node may still give more.
    pub fn is_running(&self, node: usize) -> bool {
        self.nodes[node].step.is_some()
    }

    /// Takes a reader away, and with it every node that only it needed.
    pub fn close(&mut self, port: Port) {
        self.outlets[port.node].close(port.reader);
        self.retire_from(port.node);
    }

    fn retire_from(&mut self, last: usize) {
        for index in (0..=last).rev() {
            let (node, outlet) = (&mut self.nodes[index], &self.outlets[index]);
            if let Some(step) = node.step.take_if(|_| outlet.ended || !outlet.is_read()) {
                self.retired.push(step);
                node.inputs.iter().for_each(|input| self.outlets[input.node].close(input.reader));
            }
        }
    }

    /// Works until there is something to read at `port`. Returns false at the stream's end, on an interruption, or
    /// for want of input from the caller.
    pub fn fill(&mut self, port: Port) -> Result<bool> {
        self.waiting.clear();
        while self.view(port).is_none() {
            if self.outlets[port.node].ended || stop_requested() {
                return Ok(false);
            }
            let index = self.waiting.pop().unwrap_or(port.node);
            match self.advance(index)? {
                Progress::Needs(input) => self.waiting.extend([index, self.nodes[index].inputs[input].node]),
                Progress::Starved => return Ok(false),
                Progress::Worked | Progress::Ended => {}
            }
        }
        Ok(true)
    }

    fn advance(&mut self, index: usize) -> Result<Progress> {
        let node = &mut self.nodes[index];
        let Some(step) = &mut node.step else { return Ok(Progress::Ended) };
        let mut block = self.outlets[index].blank().map_err(|error| error.placed(node.place))?;
        block.frames = 0;
        let mut inputs =
            Inputs { outlets: &mut self.outlets, ports: &node.inputs, max_frames: self.max_frames };
        let progress = step.advance(&mut inputs, &mut block).map_err(|error| error.placed(node.place))?;
        let outlet = &mut self.outlets[index];
        if node.non_finite_origin.is_none() && !all_finite(block.view(outlet.channels).samples) {
            let node = &self.nodes[index];
            let inherited = node.inputs.iter().find_map(|input| self.nodes[input.node].non_finite_origin);
            self.nodes[index].non_finite_origin = inherited.or(Some(node.place));
        }
        outlet.push(block);
        if let Progress::Ended = progress {
            outlet.ended = true;
            self.retire_from(index);
        }
        Ok(progress)
    }

    pub fn view(&self, port: Port) -> Option<View<'_>> {
        self.outlets[port.node].view(port.reader)
    }

    /// The block that [`Graph::view`] shows, if its memory may be exchanged for as much.
    pub fn exclusive(&mut self, port: Port) -> Option<&mut Block> {
        self.outlets[port.node].exclusive(port.reader)
    }

    pub fn consume(&mut self, port: Port, frames: usize) {
        self.outlets[port.node].consume(port.reader, frames);
    }

    /// Where NaN or infinity was first made, if any has come to `port`.
    pub fn non_finite_origin(&self, port: Port) -> Option<Place> {
        self.nodes[port.node].non_finite_origin
    }
}

/// Zero times a number is zero unless it is NaN or infinite. Separate sums let the loop use vector instructions.
fn all_finite(samples: &[f64]) -> bool {
    let (groups, rest) = samples.as_chunks::<16>();
    let mut sums = [0.0; 16];
    for group in groups {
        for lane in 0..16 {
            sums[lane] += group[lane] * 0.0;
        }
    }
    sums.iter().chain(rest).all(|sum| sum.is_finite())
}
