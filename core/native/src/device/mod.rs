//! Real microphones and speakers. Their audio threads only move samples through rings; the graph runs elsewhere.

mod drift;
#[cfg_attr(not(feature = "live"), path = "absent.rs")]
mod host;
mod limiter;
#[cfg_attr(not(feature = "live"), allow(dead_code, reason = "only a real device has an audio thread"))]
mod link;
mod microphone;
#[cfg(feature = "live")]
mod quiet;
mod speaker;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;
use std::time::Instant;

use holophone_base::Result;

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

/// Seconds on a clock that all threads share.
fn now() -> f64 {
    static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);
    EPOCH.elapsed().as_secs_f64()
}
