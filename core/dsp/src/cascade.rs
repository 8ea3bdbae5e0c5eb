//! A cascade of second-order sections with fixed coefficients, in transposed direct form II.
//!
//! Each section must wait for its own last output, but not for the other sections. So up to four work side by side
//! in a vector, each a few samples behind the one that feeds it. No product is fused with a sum, which keeps the bits
//! the same on every processor and for any blocks.

use std::array::from_fn;

use holophone_base::Result;

use crate::processor::Processor;
use crate::simd::vectorised;

/// A state that has died away to this is cleared, before it reaches the denormal numbers, which are slow.
const FAINTEST_STATE: f64 = 1e-200;
/// Frames between two looks at the states.
const RUN: usize = 1024;
/// How far a section lags the one before: enough that it never waits for its input.
const LAG: usize = 3;

/// The filter (b₀ + b₁/z + b₂/z²) / (1 + a₁/z + a₂/z²).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Section {
    /// b₀, b₁ and b₂.
    pub forward: [f64; 3],
    /// a₁ and a₂.
    pub back: [f64; 2],
}

impl Section {
    fn filter(&self, state: &mut [f64; 2], samples: &mut [f64]) {
        let (Self { forward, back }, mut held) = (*self, *state);
        for x in samples {
            let y = forward[0] * *x + held[0];
            (held, *x) = ([forward[1] * *x + held[1] - back[0] * y, forward[2] * *x - back[1] * y], y);
        }
        *state = held;
    }
}

/// The same sections for each channel.
pub struct Cascade {
    sections: Vec<Section>,
    /// For each channel, the state of each section.
    states: Vec<Vec<[f64; 2]>>,
    /// Frames since the last look at the states.
    phase: usize,
}

impl Cascade {
    /// A cascade at rest.
    pub fn new(sections: Vec<Section>, channels: usize) -> Self {
        Self { states: vec![vec![[0.0; 2]; sections.len()]; channels], sections, phase: 0 }
    }
}

impl Processor for Cascade {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        for (channel, states) in self.states.iter_mut().enumerate() {
            let row = channel * frames..(channel + 1) * frames;
            output[row.clone()].copy_from_slice(&input[row.clone()]);
            filter_from(self.phase, &self.sections, states, &mut output[row]);
        }
        self.phase = (self.phase + frames) % RUN;
        Ok(())
    }
}

/// Filters `samples` in place. The `states`, one for each section, mean what SciPy's `zi` does.
pub fn filter(sections: &[Section], states: &mut [[f64; 2]], samples: &mut [f64]) {
    filter_from(0, sections, states, samples);
}

fn filter_from(mut phase: usize, sections: &[Section], states: &mut [[f64; 2]], mut samples: &mut [f64]) {
    while !samples.is_empty() {
        let run;
        (run, samples) = samples.split_at_mut(samples.len().min(RUN - phase));
        for (sections, states) in sections.chunks(4).zip(states.chunks_mut(4)) {
            match sections.len() {
                count if count == 1 || run.len() <= count * LAG => {
                    sections.iter().zip(states).for_each(|(section, state)| section.filter(state, run));
                }
                2 => pass::<2>(sections, states, run),
                3 => pass::<3>(sections, states, run),
                _ => pass::<4>(sections, states, run),
            }
        }
        phase = (phase + run.len()) % RUN;
        if phase == 0 {
            let faint = |state: &&mut [f64; 2]| state[0].abs() + state[1].abs() < FAINTEST_STATE;
            states.iter_mut().filter(faint).for_each(|state| *state = [0.0; 2]);
        }
    }
}

/// The sections as a wavefront. Those ahead first take their lead, and those behind catch up at the end.
fn pass<const COUNT: usize>(sections: &[Section], states: &mut [[f64; 2]], samples: &mut [f64]) {
    let lead = |section: usize| (COUNT - 1 - section) * LAG;
    let steps = samples.len() - lead(0);
    (0..COUNT).for_each(|k| sections[k].filter(&mut states[k], &mut samples[..lead(k)]));
    let forward: [[f64; COUNT]; 3] = from_fn(|delay| from_fn(|k| sections[k].forward[delay]));
    let back: [[f64; COUNT]; 2] = from_fn(|delay| from_fn(|k| sections[k].back[delay]));
    let mut held: [[f64; COUNT]; 2] = from_fn(|delay| from_fn(|k| states[k][delay]));
    vectorised(
        #[inline(always)]
        || {
            let [mut first, mut second] = held;
            for step in 0..steps {
                let window = &mut samples[step..][..=lead(0)];
                let x: [f64; COUNT] = from_fn(|k| window[lead(k)]);
                let y: [f64; COUNT] = from_fn(|k| forward[0][k] * x[k] + first[k]);
                first = from_fn(|k| forward[1][k] * x[k] + second[k] - back[0][k] * y[k]);
                second = from_fn(|k| forward[2][k] * x[k] - back[1][k] * y[k]);
                (0..COUNT).for_each(|k| window[lead(k)] = y[k]);
            }
            held = [first, second];
        },
    );
    for k in 0..COUNT {
        states[k] = [held[0][k], held[1][k]];
        sections[k].filter(&mut states[k], &mut samples[steps + lead(k)..]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, noise, on_each_instruction_set, run_in_blocks};

    fn resonators(count: usize) -> Vec<Section> {
        let section = |index: usize| Section {
            forward: [0.3, 0.1 * index as f64, -0.2],
            back: [-1.8 * (0.3 + 0.25 * index as f64).cos(), 0.81],
        };
        (0..count).map(section).collect()
    }

    fn difference_equation(x: Vec<f64>, Section { forward, back }: &Section) -> Vec<f64> {
        let (x, mut y) = ([&[0.0; 2], &x[..]].concat(), vec![0.0; x.len() + 2]);
        for n in 2..x.len() {
            y[n] = forward[0] * x[n] + forward[1] * x[n - 1] + forward[2] * x[n - 2]
                - back[0] * y[n - 1]
                - back[1] * y[n - 2];
        }
        y.split_off(2)
    }

    #[test]
    fn any_count_of_sections_follows_the_difference_equations() {
        let rows = [noise(1000, 1), noise(1000, 2)];
        on_each_instruction_set(|| {
            for sections in (0..=9).map(resonators) {
                let outputs = run_in_blocks(&mut Cascade::new(sections.clone(), 2), &rows, 2, &[1, 600, 7]);
                for (output, row) in outputs.iter().zip(&rows) {
                    assert_close(output, &sections.iter().fold(row.clone(), difference_equation), 1e-13);
                }
            }
        });
    }

    #[test]
    fn ringing_ends_in_zeros_at_the_same_sample_for_any_blocks() {
        let mut impulse = vec![0.0; 8000];
        impulse[0] = 1.0;
        let split = run_in_blocks(&mut Cascade::new(resonators(5), 1), &[impulse.clone()], 1, &[100, 3]);
        filter(&resonators(5), &mut [[0.0; 2]; 5], &mut impulse);
        assert!(split[0] == impulse);
        assert!(impulse.iter().all(|sample| !sample.is_subnormal()) && impulse[7999] == 0.0);
    }
}
