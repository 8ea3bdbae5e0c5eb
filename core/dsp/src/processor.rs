//! The interface of everything causal: one implementation serves streams and whole signals alike.

use holophone_base::Result;
use holophone_base::limits::ensure_numbers;

/// What a processor is told when it is made, the only time at which it may allocate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setup {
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
pub trait Processor: Send {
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

/// Runs a whole planar signal through a processor made with `setup`. The result is planar with `outputs`
/// channels; it has the tail, and not the latency.
pub fn run_whole(
    processor: &mut dyn Processor,
    input: &[f64],
    setup: Setup,
    outputs: usize,
) -> Result<Vec<f64>> {
    let length = input.len().checked_div(setup.channels).unwrap_or(0);
    let room =
        |frames: f64| ensure_numbers(frames * outputs as f64, || format!("a signal of {frames} samples"));
    room(length as f64)?;
    let mut rows = vec![Vec::new(); outputs];
    let (mut block, mut answer) = (Vec::new(), Vec::new());
    let mut feed = |processor: &mut dyn Processor, start: usize, end: usize| {
        rows.iter_mut().for_each(|row| row.reserve_exact(end - start));
        (start..end).step_by(setup.max_frames).try_for_each(|from| {
            let frames = setup.max_frames.min(end - from);
            block.clear();
            if from < length {
                input.chunks(length).for_each(|row| block.extend_from_slice(&row[from..from + frames]));
            }
            block.resize(setup.channels * frames, 0.0);
            answer.resize(outputs * frames, 0.0);
            processor.process(&block, &mut answer, frames)?;
            rows.iter_mut().zip(answer.chunks(frames)).for_each(|(row, part)| row.extend_from_slice(part));
            Ok::<(), holophone_base::Error>(())
        })
    };
    feed(processor, 0, length)?;
    let (tail, latency) = (processor.tail(), processor.latency());
    room(length as f64 + tail as f64 + latency as f64)?;
    feed(processor, length, length + tail + latency)?;
    let mut rows = rows.into_iter();
    let mut planar = rows.next().unwrap_or_default();
    planar.drain(..latency.min(planar.len()));
    rows.for_each(|row| planar.extend_from_slice(&row[latency..]));
    Ok(planar)
}
