//! A function of a stream, run on its caller's blocks.

use holophone_base::context::Context;
use holophone_base::{Place, Result, error};
use holophone_graph::{BlockProcessor, Shape, Stream};

/// A longer block is worked through in pieces of this many frames.
const PIECE_FRAMES: usize = 1024;

/// Turns blocks of samples into blocks of the same length. [`Engine::processor`](crate::Engine::processor) makes one.
///
/// It needs nothing more of its engine, and may move to another thread. How the input is split into blocks never
/// changes the output.
pub struct Processor {
    graph: BlockProcessor,
    stream: Stream,
    input: Shape,
    context: Context,
    /// One piece of the input and of the output.
    pieces: [Vec<f64>; 2],
}

impl Processor {
    pub(crate) fn new(stream: Stream, input: Shape, context: Context) -> Result<Self> {
        let graph = context.enter(|| BlockProcessor::new(&stream, input, PIECE_FRAMES, Place::NOWHERE))?;
        let pieces = [input.channels, stream.channels()].map(|channels| vec![0.0; channels * PIECE_FRAMES]);
        Ok(Self { graph, stream, input, context, pieces })
    }

    /// Works through one block of any length, with no allocation.
    ///
    /// Both blocks are planar, one channel's samples after another's, and must have the same number of frames.
    pub fn process(&mut self, input: &[f64], output: &mut [f64]) -> Result<()> {
        let (inputs, outputs) = (self.input_channels(), self.output_channels());
        let frames = input.len() / inputs;
        if input.len() != frames * inputs || output.len() != frames * outputs {
            return Err(error!(
                "blocks of {} and {} samples do not hold the same frames in {inputs} and {outputs} channels",
                input.len(),
                output.len()
            ));
        }
        for start in (0..frames).step_by(PIECE_FRAMES) {
            let length = PIECE_FRAMES.min(frames - start);
            let [given, made] = &mut self.pieces;
            let (given, made) = (&mut given[..inputs * length], &mut made[..outputs * length]);
            for (piece, row) in given.chunks_mut(length).zip(input.chunks(frames)) {
                piece.copy_from_slice(&row[start..][..length]);
            }
            self.graph.process(given, made, length)?;
            for (piece, row) in made.chunks(length).zip(output.chunks_mut(frames)) {
                row[start..][..length].copy_from_slice(piece);
            }
        }
        Ok(())
    }

    /// Forgets all that it has heard. It builds its filters again, so keep it out of an audio callback.
    pub fn reset(&mut self) -> Result<()> {
        *self = Self::new(self.stream.clone(), self.input, self.context.clone())?;
        Ok(())
    }

    /// How many frames late the output is, because some node must look ahead. A `delay` that the function asks for
    /// is a part of its result, and does not count.
    pub fn latency(&self) -> usize {
        self.graph.latency()
    }

    /// The channels of each block that goes in.
    pub fn input_channels(&self) -> usize {
        self.input.channels
    }

    /// The channels of each block that comes out.
    pub fn output_channels(&self) -> usize {
        self.graph.output_channels()
    }
}
