//! Streams: signals that arrive block by block.
//!
//! A script builds a [`Stream`], which only describes the work. When it is sent somewhere, `plan` makes the
//! processors, `runner` pulls blocks through the `graph` of them, and `ends` and `device` bring samples in and out.

mod description;
mod device;
mod ends;
mod graph;
mod interrupt;
mod operators;
mod output;
mod performance;
mod plan;
mod rig;
mod runner;
mod studio;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

pub(crate) use self::description::Stream;
pub(crate) use self::operators::{combine, stack};
pub use self::rig::Rig;
use crate::dsp::processor::{Processor, Setup, run_whole};
use crate::engine::Call;
use crate::error::Result;
use crate::io::audio::Format;
use crate::value::{Array, Value};

/// What the `holo` command needs.
pub mod command {
    pub use super::device::{Device, Direction, devices, is_device_failure};
    pub use super::interrupt::{interrupt, is_interruption};
    pub use super::performance::{Ending, Performance};
    pub use super::rig::{Endpoint, Rig, Settings};
    pub use super::studio::{Recall, Scene, Studio};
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
    let rate = x.time().map_or(1.0, |time| time.rate);
    let setup = Setup { rate, channels: x.rows(), max_frames: 8192, paced: false };
    let output = run_whole(&mut *make(setup)?, x.reals()?, setup, x.rows())?;
    let length = output.len().checked_div(x.rows()).unwrap_or(0);
    Ok(Array::real(&x.shape_with_length(length), output).like(&x).into())
}

/// Has `stream` written to a WAV file after the script's last statement.
pub(crate) fn write(call: &mut Call, stream: Stream, path: PathBuf, format: Format) -> Result<()> {
    call.run().options.rig.write_later(stream, path, format, call.place())
}
