//! Sound files that are coded on threads of their own, beside the graph.

mod reader;
mod writer;

use std::thread::{self, JoinHandle};
use std::time::Duration;

use holophone_base::{Result, error};

pub use self::reader::ThreadedReader;
pub use self::writer::ThreadedWriter;

/// How long a wait lasts before it looks for an interruption.
const NAP: Duration = Duration::from_millis(50);
pub(super) fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>> {
    thread::Builder::new()
        .name(name.into())
        .spawn(work)
        .map_err(|cause| error!("cannot start a thread: {cause}"))
}
