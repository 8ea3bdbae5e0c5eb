//! Convolution of a stream, with no delay, in single precision.

mod growing;
mod partitions;
#[cfg(test)]
mod tests;
mod uniform;

use growing::Growing;
use holophone_base::limits::ensure_room;
use holophone_base::{Result, error};
use uniform::Uniform;

use super::processor::{Processor, Setup};

/// Kernels are scaled to this peak, and samples are flushed to zero below [`FAINTEST_SAMPLE`], which keeps
/// their products well inside the normal range of single precision, where arithmetic is fast.
const KERNEL_PEAK: f64 = (1 << 24) as f64;
const FAINTEST_TAP: f64 = KERNEL_PEAK * 1e-12;
const FAINTEST_SAMPLE: f32 = 1e-22;

/// Filters each channel by a kernel of any length, for blocks of any size, to 1e-5 of the peak or better.
///
/// ```
/// # mod holophone_core { pub use {holophone_base::Error, holophone_dsp as dsp}; }
/// use holophone_core::dsp::Convolver;
///
/// let mut echo = Convolver::real_time(&[&[1.0, 0.0, 0.5]], 1)?;
/// let mut block = [0.0; 2];
/// echo.filter(&[1.0, 0.0], &mut block);
/// assert_eq!(block, [1.0, 0.0]);
/// echo.filter(&[0.0, 0.0], &mut block);
/// assert_eq!(block, [0.5, 0.0]);
/// # Ok::<(), holophone_core::Error>(())
/// ```
pub struct Convolver {
    engine: Engine,
    inputs: usize,
    channels: usize,
    tail: usize,
    /// For each output, the frames to come that a NaN or an infinity in the input still reaches.
    spoilt: Vec<usize>,
}

enum Engine {
    Growing(Growing),
    Uniform(Uniform),
}

impl Convolver {
    /// A convolver for an audio thread: each block takes about the same time, and nothing is allocated.
    ///
    /// One kernel serves all the input's `channels`. Several need as many channels, or one that feeds them all.
    ///
    /// # Errors
    /// If the kernels are empty, do not suit the channels, or would not fit in memory.
    pub fn real_time(kernels: &[&[f64]], channels: usize) -> Result<Self> {
        // Neither the rate nor the size of the blocks matters to a paced convolver.
        Self::new(kernels, Setup { rate: 1.0, channels, max_frames: 1, paced: true })
    }

    #[doc(hidden)]
    pub fn new(kernels: &[&[f64]], setup: Setup) -> Result<Self> {
        let taps = kernels.iter().map(|kernel| kernel.len()).max().unwrap_or(0);
        if taps == 0 {
            return Err(error!("the kernel has no samples"));
        }
        let (inputs, channels) = (setup.channels, Self::output_channels(setup.channels, kernels.len())?);
        let frames = taps as f64 + setup.max_frames as f64;
        ensure_room(channels as f64 * frames * 32.0, || format!("a kernel of {taps} samples"))?;

        let kernels: Vec<Kernel> = kernels.iter().map(|kernel| Kernel::new(kernel, taps)).collect();
        let engine = match Uniform::partition(taps, setup.max_frames) {
            Some(size) if !setup.paced => Engine::Uniform(Uniform::new(&kernels, size, setup)),
            _ => Engine::Growing(Growing::new(kernels, inputs)),
        };
        Ok(Self { engine, inputs, channels, tail: taps - 1, spoilt: vec![0; channels] })
    }

    #[doc(hidden)]
    pub fn output_channels(inputs: usize, kernels: usize) -> Result<usize> {
        if inputs == 0 || (inputs != kernels && inputs != 1 && kernels != 1) {
            return Err(error!("a stream of {inputs} channels cannot go through a kernel of {kernels}")
                .with_hint("give both the same number of channels, or make one of them `mono`"));
        }
        Ok(inputs.max(kernels))
    }

    /// The channels of the output.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// Filters the next block. Both slices hold all the frames of one channel, then all those of the next.
    ///
    /// A sample that is not finite in single precision turns the outputs that the kernel carries it to into NaN.
    ///
    /// # Panics
    /// If they do not hold the same, whole number of frames.
    pub fn filter(&mut self, input: &[f64], output: &mut [f64]) {
        let frames = input.len() / self.inputs;
        assert_eq!((input.len(), output.len()), (frames * self.inputs, frames * self.channels));
        let all_finite = match &mut self.engine {
            _ if frames == 0 => return,
            Engine::Growing(engine) => engine.process(input, output, frames),
            Engine::Uniform(engine) => engine.process(input, output, frames),
        };
        // The engines take such samples as zeros, since a transform would spread them over its whole block.
        let rows = output.chunks_mut(frames).zip(input.chunks(frames).cycle()).zip(&mut self.spoilt);
        for ((output, input), spoilt) in rows.filter(|(_, spoilt)| !all_finite || **spoilt > 0) {
            for (output, &sample) in output.iter_mut().zip(input) {
                if !(sample as f32).is_finite() {
                    *spoilt = self.tail + 1;
                }
                if *spoilt > 0 {
                    (*output, *spoilt) = (f64::NAN, *spoilt - 1);
                }
            }
        }
    }
}

impl Processor for Convolver {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        self.filter(&input[..self.inputs * frames], &mut output[..self.channels * frames]);
        Ok(())
    }

    fn tail(&self) -> usize {
        self.tail
    }
}

/// A kernel in single precision, and the gain that restores its scale.
struct Kernel {
    taps: Vec<f32>,
    gain: f64,
}

impl Kernel {
    fn new(kernel: &[f64], length: usize) -> Self {
        let peak = kernel.iter().fold(f64::MIN_POSITIVE, |peak, tap| peak.max(tap.abs()));
        // A power of two changes no digit, so that a plain impulse passes samples through as they are.
        let unit = peak.log2().floor().exp2();
        let scaled = kernel.iter().map(|tap| tap / unit * KERNEL_PEAK);
        let mut taps: Vec<f32> =
            scaled.map(|tap| if tap.abs() < FAINTEST_TAP { 0.0 } else { tap as f32 }).collect();
        taps.resize(length, 0.0);
        Self { taps, gain: unit / KERNEL_PEAK }
    }
}

/// To single precision, with zeros for what is too faint or not finite. Returns whether all was finite.
#[inline(always)]
fn narrow(samples: &[f64], narrowed: &mut [f32]) -> bool {
    let mut all_finite = true;
    for (narrowed, &sample) in narrowed.iter_mut().zip(samples) {
        let sample = sample as f32;
        let is_finite = sample.abs() <= f32::MAX;
        *narrowed = if is_finite & (sample.abs() >= FAINTEST_SAMPLE) { sample } else { 0.0 };
        all_finite &= is_finite;
    }
    all_finite
}

/// The item for an output channel: its own, or the only one.
fn for_channel<T>(items: &[T], channel: usize) -> &T {
    &items[channel.min(items.len() - 1)]
}
