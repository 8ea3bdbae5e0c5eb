//! A ratio of two polynomials of any degree, in transposed direct form II.

use holophone_base::Result;

use super::{RUN, clear_if_faint};
use crate::processor::Processor;

pub(super) struct DirectForm {
    /// Both of one length, with `back[0]` = 1.
    forward: Vec<f64>,
    back: Vec<f64>,
    /// For each channel, as many as there are coefficients. The last stays zero.
    states: Vec<f64>,
    /// Frames since the last look at the states.
    phase: usize,
}

impl DirectForm {
    pub fn new(forward: Vec<f64>, back: Vec<f64>, channels: usize) -> Self {
        Self { states: vec![0.0; forward.len() * channels], forward, back, phase: 0 }
    }
}

impl Processor for DirectForm {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        let length = self.forward.len();
        let (forward, back) = (&self.forward[..length], &self.back[..length]);
        for (channel, state) in self.states.chunks_exact_mut(length).enumerate() {
            let row = channel * frames..(channel + 1) * frames;
            for (phase, (&x, y)) in (self.phase + 1..).zip(input[row.clone()].iter().zip(&mut output[row])) {
                *y = state[0] + forward[0] * x;
                for delay in 1..length {
                    state[delay - 1] = state[delay] + forward[delay] * x - back[delay] * *y;
                }
                if phase % RUN == 0 {
                    clear_if_faint(state);
                }
            }
        }
        self.phase = (self.phase + frames) % RUN;
        Ok(())
    }
}
