//! A cascade of second-order sections with fixed coefficients, in direct form I.
//!
//! In that form an output waits for the last one through only one product and one sum, and for no other section. So
//! four sections work side by side in a vector, as a wavefront: each a few samples behind the one that feeds it. No
//! product is fused with a sum, which keeps the bits the same on every processor and for any blocks.

#[cfg(target_arch = "x86_64")]
mod wavefront;
mod whole;

use std::array::from_fn;

use holophone_base::Result;

pub use self::whole::filter_whole;
use crate::processor::Processor;

/// A state that has died away to this is cleared, before it reaches the denormal numbers, which are slow.
const FAINTEST_STATE: f64 = 1e-200;
/// Frames between two looks at the states.
const RUN: usize = 1024;
/// Sections that go through the samples together.
const GROUP: usize = 4;

/// The filter (b₀ + b₁/z + b₂/z²) / (1 + a₁/z + a₂/z²).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Section {
    /// b₀, b₁ and b₂.
    pub forward: [f64; 3],
    /// a₁ and a₂.
    pub back: [f64; 2],
}

/// A section's last two inputs and outputs, the latest first.
#[derive(Clone, Copy, Default, PartialEq)]
struct State {
    x: [f64; 2],
    y: [f64; 2],
}

impl Section {
    #[inline(always)]
    fn next(&self, state: &mut State, x: f64) -> f64 {
        let ([b0, b1, b2], [a1, a2]) = (self.forward, self.back);
        let y = b2 * state.x[1] + b1 * state.x[0] + b0 * x - a2 * state.y[1] - a1 * state.y[0];
        *state = State { x: [x, state.x[0]], y: [y, state.y[0]] };
        y
    }
}

/// The same sections for each channel.
#[derive(Clone, PartialEq)]
pub struct Cascade {
    sections: Vec<Section>,
    /// For each channel, the state of each section.
    states: Vec<Vec<State>>,
    /// Frames since the last look at the states.
    phase: usize,
}

impl Cascade {
    /// A cascade at rest.
    pub fn new(sections: Vec<Section>, channels: usize) -> Self {
        Self { states: vec![vec![State::default(); sections.len()]; channels], sections, phase: 0 }
    }

    fn run(&mut self, input: &[f64], output: &mut [f64], frames: usize) {
        let mut done = 0;
        while done < frames {
            let count = (frames - done).min(RUN - self.phase);
            for (channel, states) in self.states.iter_mut().enumerate() {
                let run = &mut output[channel * frames + done..][..count];
                run.copy_from_slice(&input[channel * frames + done..][..count]);
                for (sections, states) in self.sections.chunks(GROUP).zip(states.chunks_mut(GROUP)) {
                    filter_group(sections, states, run);
                }
            }
            (done, self.phase) = (done + count, (self.phase + count) % RUN);
            if self.phase == 0 {
                let is_faint = |state: &&mut State| {
                    state.x.iter().chain(&state.y).all(|held| held.abs() < FAINTEST_STATE)
                };
                self.states.iter_mut().flatten().filter(is_faint).for_each(|state| *state = State::default());
            }
        }
    }
}

impl Processor for Cascade {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        self.run(input, output, frames);
        Ok(())
    }
}

fn filter_group(sections: &[Section], states: &mut [State], samples: &mut [f64]) {
    #[cfg(target_arch = "x86_64")]
    if sections.len() > 1
        && samples.len() >= wavefront::SHORTEST
        && let Some(simd) = crate::simd::avx2()
    {
        return wavefront::filter(simd, sections, states, samples);
    }
    match sections.len() {
        1 => in_turn::<1>(sections, states, samples),
        2 => in_turn::<2>(sections, states, samples),
        3 => in_turn::<3>(sections, states, samples),
        _ => in_turn::<GROUP>(sections, states, samples),
    }
}

/// Takes each sample through all the sections, whose states stay in registers.
fn in_turn<const COUNT: usize>(sections: &[Section], states: &mut [State], samples: &mut [f64]) {
    let (sections, mut held): ([_; COUNT], [_; COUNT]) = (from_fn(|k| sections[k]), from_fn(|k| states[k]));
    for sample in samples {
        for k in 0..COUNT {
            *sample = sections[k].next(&mut held[k], *sample);
        }
    }
    states[..COUNT].copy_from_slice(&held);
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
    fn the_wavefront_gives_the_bits_of_one_sample_at_a_time() {
        let rows = [noise(3000, 1)];
        for count in 2..=9 {
            let run = |sizes| run_in_blocks(&mut Cascade::new(resonators(count), 1), &rows, 1, sizes);
            assert!(run(&[1]) == run(&[3000]) && run(&[1]) == run(&[64, 65, 66, 67, 5]), "{count} sections");
        }
    }

    #[test]
    fn ringing_ends_in_zeros_at_the_same_sample_for_any_blocks() {
        let mut impulse = vec![0.0; 8000];
        impulse[0] = 1.0;
        let run = |sizes| {
            run_in_blocks(&mut Cascade::new(resonators(5), 1), &[impulse.clone()], 1, sizes).remove(0)
        };
        let whole = run(&[8000]);
        assert!(run(&[100, 3]) == whole);
        assert!(whole.iter().all(|sample| !sample.is_subnormal()) && whole[7999] == 0.0);
    }
}
