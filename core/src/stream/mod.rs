//! Streams: signals that arrive block by block.

use std::sync::Arc;

use crate::dsp::processor::{Processor, Setup};
use crate::engine::{Call, Run};
use crate::error::{Place, Result, error};
use crate::value::{Array, Kernel, Value};

/// What the `holo` command needs.
pub mod command {
    pub use super::Rig;
}

/// Describes a stream. Nothing runs until it is sent somewhere.
#[derive(Clone)]
pub(crate) struct Stream(Arc<Stage>);

struct Stage {
    rate: f64,
    channels: usize,
    /// The place of the first frame on the time axis, in frames.
    start: i64,
}

impl Stream {
    pub fn rate(&self) -> f64 {
        self.0.rate
    }

    pub fn channels(&self) -> usize {
        self.0.channels
    }

    pub fn start(&self) -> i64 {
        self.0.start
    }

    /// A stage with `channels` outputs. `make` is called each time the stream is run.
    pub fn through(
        &self,
        _place: Place,
        _channels: usize,
        _make: impl Fn(Setup) -> Result<Box<dyn Processor>> + Send + Sync + 'static,
    ) -> Result<Self> {
        Err(error!("streams are not built yet"))
    }

    /// Changes each sample by itself.
    pub fn map(&self, _place: Place, _change: impl Fn(&mut [f64]) + Send + Sync + 'static) -> Result<Self> {
        Err(error!("streams are not built yet"))
    }

    /// `stream[0]`, `stream[1s..2s]`.
    pub fn index(&self, _indices: &[Value], _place: Place) -> Result<Self> {
        Err(error!("streams are not built yet"))
    }
}

/// Arithmetic. One operand is a stream; the other may also be a number, a signal, or an array with one number a channel.
pub(crate) fn combine(_left: &Value, _right: &Value, _kernel: Kernel, _place: Place) -> Result<Stream> {
    Err(error!("streams are not built yet"))
}

/// The channels of several streams or signals as one stream.
pub(crate) fn stack(_parts: &[Value], _place: Place) -> Result<Stream> {
    Err(error!("streams are not built yet"))
}

/// Runs the argument `name`, a stream or a real array, through a processor that keeps its channels.
///
/// An array with no time axis has a rate of 1.
pub(crate) fn causal(
    call: &mut Call,
    name: &str,
    make: impl Fn(Setup) -> Result<Box<dyn Processor>> + Send + Sync + 'static,
) -> Result<Value> {
    if let Value::Stream(stream) = call.value(name) {
        return stream.through(call.place(), stream.channels(), make).map(Value::from);
    }
    let x: Array = call.get(name)?;
    let setup = Setup {
        rate: x.time().map_or(1.0, |time| time.rate),
        channels: x.rows(),
        max_frames: 8192,
        paced: false,
    };
    let output = crate::dsp::processor::run_whole(&mut *make(setup)?, x.reals()?, setup, x.rows())?;
    let length = output.len().checked_div(x.rows()).unwrap_or(0);
    Ok(Array::real(&x.shape_with_length(length), output).like(&x).into())
}

/// The microphone and the speaker, and the outputs that wait for the script's end.
#[derive(Default)]
pub struct Rig {}

impl Rig {
    pub(crate) fn run_pending(&self, _run: &Run) -> Result<()> {
        Ok(())
    }

    pub(crate) fn discard_pending(&self) {}
}
