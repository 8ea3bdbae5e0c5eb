//! Real microphones and speakers. Their audio threads only move samples through rings; the graph runs elsewhere.

#[cfg(feature = "live")]
mod discover;
mod drift;
#[cfg_attr(not(feature = "live"), path = "absent.rs")]
mod host;
#[cfg_attr(not(feature = "live"), allow(dead_code, reason = "only a real device has an audio thread"))]
mod link;
mod microphone;
#[allow(unsafe_code, reason = "it calls the scheduler")]
mod priority;
#[cfg(feature = "live")]
mod quiet;
mod routing;
mod speaker;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use holophone_base::context::stop_requested;
use holophone_base::{Error, Result};
use holophone_runner::DeviceRequest;

pub(super) use self::host::inputs;
pub(super) use self::microphone::open as open_microphone;
pub(super) use self::speaker::Speaker;

/// Which way sound goes through a device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// A microphone.
    Input,
    /// A speaker.
    Output,
}

/// A microphone or speaker that can be opened.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Device {
    /// Which of the two it is.
    pub direction: Direction,
    /// The system's short name for it.
    pub id: String,
    /// Its name for people.
    pub name: String,
    /// The rate that it prefers, in hertz.
    pub rate: u32,
    /// The channels that it prefers.
    pub channels: usize,
    /// Whether it is the one used when none is named.
    pub is_default: bool,
}

/// Every microphone and speaker that can be opened.
pub fn devices() -> Result<Vec<Device>> {
    host::list()
}

/// Opens the default device again after the system has taken it away, as it does when another becomes the default.
/// Gives back `failure` if a device was named, or if none turns up.
fn reopen<T>(request: &DeviceRequest, failure: Error, open: impl Fn() -> Result<T>) -> Result<T> {
    const PATIENCE_SECONDS: f64 = 0.5;
    let deadline = now() + PATIENCE_SECONDS;
    while request.name.as_deref().is_none_or(|name| name == "default")
        && now() < deadline
        && !stop_requested()
    {
        match open() {
            Ok(device) => return Ok(device),
            Err(_) => std::thread::sleep(Duration::from_millis(100)),
        }
    }
    Err(failure)
}

/// Seconds on a clock that all threads share.
fn now() -> f64 {
    static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);
    EPOCH.elapsed().as_secs_f64()
}
