//! Delays: by a whole number of frames, or by one that moves and falls between frames.

use std::array::from_fn;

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

/// The most samples on each side from which a [`MovingDelay`] interpolates.
const REACH: usize = 4;

/// Delays one channel by Lagrange interpolation, between as many samples on one side as on the other.
///
/// Being centred, it amplifies no frequency, so it is safe in a loop. Under `REACH − 1` frames, fewer later samples
/// have arrived and the order drops, down to a straight line.
pub struct MovingDelay {
    /// The latest samples. Its length is a power of two.
    ring: Vec<f64>,
    newest: usize,
    longest: f64,
    /// For each reach, the reciprocals of the denominators of Lagrange's basis.
    scales: [[f64; 2 * REACH]; REACH],
}

impl MovingDelay {
    /// `longest` is in frames, and not negative.
    pub fn new(longest: f64) -> Result<Self> {
        ensure_numbers(2.0 * longest, || format!("a delay of {longest} samples"))?;
        let scale = |points: usize, own: usize| {
            (0..points)
                .filter(|&other| other != own)
                .map(|other| own as f64 - other as f64)
                .product::<f64>()
                .recip()
        };
        let scales = from_fn(|reach| from_fn(|own| scale(2 * (reach + 1), own)));
        Ok(Self {
            ring: vec![0.0; (longest as usize + 2 * REACH).next_power_of_two()],
            newest: 0,
            longest,
            scales,
        })
    }

    /// Takes a sample, and gives the one that lies `frames` before it. That is kept between 0 and the longest.
    pub fn next(&mut self, sample: f64, frames: f64) -> f64 {
        let mask = self.ring.len() - 1;
        self.newest = (self.newest + 1) & mask;
        self.ring[self.newest] = sample;
        let frames = frames.clamp(0.0, self.longest);
        let whole = frames as usize;
        let aged = |age: usize| self.ring[self.newest.wrapping_sub(age) & mask];
        if frames == whole as f64 {
            return aged(whole);
        }
        let reach = REACH.min(whole + 1);
        let youngest = whole + 1 - reach;
        // Each weight is the product of the distances to all the other points: those before it, then those after.
        let distance = |point: usize| frames - (youngest + point) as f64;
        let mut weights = self.scales[reach - 1];
        let (mut before, mut after) = (1.0, 1.0);
        for point in 0..2 * reach {
            let mirrored = 2 * reach - 1 - point;
            weights[point] *= before;
            weights[mirrored] *= after;
            (before, after) = (before * distance(point), after * distance(mirrored));
        }
        (0..2 * reach).map(|point| weights[point] * aged(youngest + point)).sum()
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

    #[test]
    fn a_moving_delay_reads_a_tone_between_its_samples() {
        let tone = |time: f64| (std::f64::consts::TAU * time / 48.0).sin();
        // What each order of interpolation leaves of 1 kHz at 48 kHz.
        for (least, tolerance) in [(0.0, 3e-3), (1.0, 1e-5), (2.0, 3e-8), (3.0, 1e-10), (99.0, 1e-10)] {
            let mut delay = MovingDelay::new(100.0).unwrap();
            for time in (0..1000).map(f64::from) {
                let frames = least + (time * 0.0137).fract();
                let error = delay.next(tone(time), frames) - tone(time - frames);
                assert!(time < 110.0 || error.abs() < tolerance, "{error:e} at {frames} frames");
            }
        }
    }

    #[test]
    fn a_moving_delay_keeps_to_its_range_and_passes_nan_on() {
        let mut delay = MovingDelay::new(2.0).unwrap();
        let pairs = [(1.0, -5.0), (2.0, 1.0), (3.0, f64::INFINITY)];
        assert_eq!(pairs.map(|(sample, frames)| delay.next(sample, frames)), [1.0; 3]);
        assert!(delay.next(4.0, f64::NAN).is_nan());
    }
}
