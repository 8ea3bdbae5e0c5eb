//! A delay by a whole number of frames.

use holophone_base::Result;
use holophone_base::limits::ensure_numbers;

use super::processor::{Processor, Setup};

pub struct Delay {
    /// For each channel, a ring of the frames that are on their way.
    rings: Vec<f64>,
    length: usize,
    oldest: usize,
}

impl Delay {
    pub fn new(length: usize, setup: Setup) -> Result<Self> {
        ensure_numbers(length as f64 * setup.channels as f64, || format!("a delay of {length} samples"))?;
        Ok(Self { rings: vec![0.0; length * setup.channels], length, oldest: 0 })
    }
}

impl Processor for Delay {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        output.copy_from_slice(input);
        if self.length == 0 || frames == 0 {
            return Ok(());
        }
        for (ring, row) in self.rings.chunks_mut(self.length).zip(output.chunks_mut(frames)) {
            let (first, rest) = row.split_at_mut(frames.min(self.length - self.oldest));
            first.swap_with_slice(&mut ring[self.oldest..][..first.len()]);
            rest.chunks_mut(self.length).for_each(|run| run.swap_with_slice(&mut ring[..run.len()]));
        }
        self.oldest = (self.oldest + frames) % self.length;
        Ok(())
    }

    fn tail(&self) -> usize {
        self.length
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::processor::run_whole;
    use crate::testing::{noise, run_in_blocks};

    #[test]
    fn zeros_come_first_however_the_input_is_split() {
        let rows = [noise(100, 1), noise(100, 2)];
        let setup = Setup { rate: 1.0, channels: 2, max_frames: 30, paced: true };
        for length in [0, 1, 7, 250] {
            let expected = rows.clone().map(|row| [vec![0.0; length], row].concat());
            let delay = || Delay::new(length, setup).unwrap();
            assert_eq!(run_in_blocks(&mut delay(), &rows, 2, &[1, 30, 6]), expected);
            assert_eq!(run_whole(&mut delay(), &rows.concat(), setup, 2).unwrap(), expected.concat());
        }
    }
}
