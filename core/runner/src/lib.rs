//! Runs a script's streams: from files and the microphone, through a graph, to files, the speaker and captures.
//!
//! It starts no thread and opens no device. The host's [`Backend`] does what it can of both.

mod backend;
mod convert;
mod ends;
mod io;
mod limiter;
mod output;
mod report;
mod runner;
mod schedule;
mod settings;

pub use backend::{
    Backend, DeviceRequest, FileSink, FileSource, FlushPolicy, Microphone, STAND_INS, Speaker, Warnings,
};
pub use convert::{Converted, SMALL_BLOCK, largest_block};
pub use ends::lock;
pub use io::StreamIo;
pub use limiter::Limiter;
pub use report::{Observer, Report};
pub use runner::Runner;
pub use schedule::{Order, Pace, RunConfig, Schedule, Target};
pub use settings::{Endpoint, Settings};
