//! The interface of everything causal: one implementation serves streams and whole signals alike.

use crate::Result;

/// What a processor is told when it is made, the only time at which it may allocate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Setup {
    pub rate: f64,
    /// The channels of the input.
    pub channels: usize,
    /// No block is longer. Any block may be shorter, down to one frame.
    pub max_frames: usize,
    /// True when blocks come as from a device, so that each must take about the same, short time. False when
    /// only throughput counts: most blocks are then `max_frames` long, and a processor may use all cores.
    pub paced: bool,
}

/// Turns blocks of input into blocks of output of the same length. How the input is split never changes the output.
pub(crate) trait Processor: Send {
    /// Both blocks are planar: channel `c` is `block[c * frames..][..frames]`. All of `output` must be written.
    /// When paced, this neither allocates, locks nor touches a file.
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()>;

    /// How many frames of output follow the input's last. Asked once, when the input ends; zeros are then fed.
    fn tail(&self) -> usize {
        0
    }

    /// How many frames late the output is. The caller drops that many at the start and feeds as many more zeros.
    fn latency(&self) -> usize {
        0
    }
}
