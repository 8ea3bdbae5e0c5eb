//! A plugin's processor as one of ours.

use std::ffi::c_void;

use holophone_base::{Error, Result, limits, wording};
use holophone_dsp::processor::{Processor, Setup};
use holophone_plugin::abi;
use holophone_plugin::abi::HoloStream;

use super::descriptor::Hooks;
use super::host::Request;
use super::values::fault;

pub struct Foreign {
    state: *mut c_void,
    hooks: Hooks,
    stream: HoloStream,
    inputs: usize,
}

// SAFETY: the header lets any thread use a state, one call at a time, which `&mut self` ensures.
unsafe impl Send for Foreign {}

impl Foreign {
    pub fn new(request: &Request, hooks: Hooks, setup: Setup, warnings: &mut Vec<String>) -> Result<Self> {
        let Setup { rate, channels, max_frames, .. } = setup;
        let size = size_of::<HoloStream>();
        let mut stream =
            HoloStream { size, rate, channels, max_frames, output_channels: channels, latency: 0, tail: 0 };
        let state = request.create(hooks, &mut stream, warnings)?;
        let made = Self { state, hooks, stream, inputs: channels };
        if stream.output_channels == 0 {
            return Err(fault("gave a result of the wrong shape: a signal with no channels"));
        }
        let frames = max_frames as f64 + stream.latency as f64 + stream.tail as f64;
        limits::ensure_numbers(stream.output_channels as f64 * frames, || {
            "the plugin's output, with its tail".into()
        })?;
        Ok(made)
    }

    pub fn output_channels(&self) -> usize {
        self.stream.output_channels
    }
}

impl Processor for Foreign {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        if frames == 0 {
            return Ok(());
        }
        let (input, output) =
            (&input[..self.inputs * frames], &mut output[..self.output_channels() * frames]);
        // SAFETY: the state is live, and the blocks have the sizes agreed in `create`.
        let failure = unsafe {
            abi::text((self.hooks.process)(self.state, input.as_ptr(), output.as_mut_ptr(), frames))
        };
        failure.map_or(Ok(()), |message| Err(Error::new(wording::printable(&message))))
    }

    fn tail(&self) -> usize {
        self.stream.tail
    }

    fn latency(&self) -> usize {
        self.stream.latency
    }
}

impl Drop for Foreign {
    fn drop(&mut self) {
        // SAFETY: the state came from `create`, and is not used again.
        unsafe { (self.hooks.destroy)(self.state) }
    }
}
