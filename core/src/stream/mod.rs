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
use crate::engine::Call;
use crate::error::Result;
use crate::io::audio::Format;

/// What the `holo` command needs.
pub mod command {
    pub use super::device::{Device, Direction, devices, is_device_failure};
    pub use super::interrupt::{interrupt, is_interruption};
    pub use super::performance::{Ending, Performance};
    pub use super::rig::{Endpoint, Rig, Settings};
    pub use super::studio::{Recall, Scene, Studio};
}

/// Has `stream` written to a WAV file after the script's last statement.
pub(crate) fn write(call: &mut Call, stream: Stream, path: PathBuf, format: Format) -> Result<()> {
    call.run().options.rig.write_later(stream, path, format, call.place())
}
