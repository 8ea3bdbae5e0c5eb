//! The interface of everything causal: one implementation serves streams and whole signals alike.

use crate::buffer::zeros;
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
    let (mut block, mut answer) = (Vec::new(), Vec::new());
    // One channel needs no gathering into a block, and no scattering from one.
    let mut feed = |processor: &mut dyn Processor, input: Option<&[f64]>, length: usize| {
        let mut output = zeros(outputs * length);
        for from in (0..length).step_by(setup.max_frames) {
            let frames = setup.max_frames.min(length - from);
            let block = match input {
                Some(input) if setup.channels == 1 => &input[from..][..frames],
                _ => {
                    block.clear();
                    for row in input.unwrap_or_default().chunks(length) {
                        block.extend_from_slice(&row[from..][..frames]);
                    }
                    block.resize(setup.channels * frames, 0.0);
                    &block
                }
            };
            if outputs == 1 {
                processor.process(block, &mut output[from..][..frames], frames)?;
                continue;
            }
            answer.resize(outputs * frames, 0.0);
            processor.process(block, &mut answer, frames)?;
            for (row, part) in output.chunks_mut(length).zip(answer.chunks(frames)) {
                row[from..][..frames].copy_from_slice(part);
            }
        }
        Ok::<_, holophone_base::Error>(output)
    };
    let mut planar = feed(processor, Some(input), length)?;
    let (tail, latency) = (processor.tail(), processor.latency());
    room(length as f64 + tail as f64 + latency as f64)?;
    let (extra, whole) = (tail + latency, length + tail + latency);
    if extra == 0 {
        return Ok(planar);
    }
    // In place: the rows move apart to take in their endings, then together again without their starts.
    let endings = feed(processor, None, extra)?;
    planar.reserve_exact(outputs * extra);
    planar.resize(outputs * whole, 0.0);
    for (row, ending) in endings.chunks(extra).enumerate().rev() {
        planar.copy_within(row * length..(row + 1) * length, row * whole);
        planar[row * whole + length..][..extra].copy_from_slice(ending);
    }
    for row in 0..outputs {
        planar.copy_within(row * whole + latency..(row + 1) * whole, row * (length + tail));
    }
    planar.truncate(outputs * (length + tail));
    Ok(planar)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives each channel two frames late, says that one of them is latency, and so has a tail of one.
    struct Late(Vec<[f64; 2]>);

    impl Processor for Late {
        fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
            for (index, (output, &input)) in output.iter_mut().zip(input).enumerate() {
                let held = &mut self.0[index / frames];
                (*output, *held) = (held[0], [held[1], input]);
            }
            Ok(())
        }

        fn tail(&self) -> usize {
            1
        }

        fn latency(&self) -> usize {
            1
        }
    }

    #[test]
    fn a_whole_signal_gains_the_tail_and_loses_the_latency() {
        let run = |input: &[f64], channels| {
            let setup = Setup { rate: 1.0, channels, max_frames: 2, paced: false };
            run_whole(&mut Late(vec![[0.0; 2]; channels]), input, setup, channels).unwrap()
        };
        assert_eq!(run(&[1.0, 2.0, 3.0], 1), [0.0, 1.0, 2.0, 3.0]);
        assert_eq!(run(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], 2), [0.0, 1.0, 2.0, 3.0, 0.0, 4.0, 5.0, 6.0]);
        assert_eq!(run(&[], 2), [0.0; 2]);
    }
}
