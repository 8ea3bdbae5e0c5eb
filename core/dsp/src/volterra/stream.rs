//! The polynomial filter on input that arrives in blocks.

use holophone_base::Result;
use holophone_base::limits::ensure_numbers;

use super::direct::{Products, Weights};
use super::input::Input;
use super::kernel::Kernel;
use crate::Convolver;
use crate::processor::{Processor, Setup};
use crate::simd::{RUN, filter_real};

/// Longer kernels of order 1 go to the convolver, which is far cheaper but works in single precision.
const MAX_PLAIN_TAPS: usize = 8192;

/// Filters each channel with the same kernels. It adds no delay, and every block costs about the same.
pub struct Filter {
    constant: f64,
    terms: Vec<Term>,
    convolvers: Vec<Convolver>,
    /// For each channel, `memory` samples of its past and then room for a block.
    windows: Vec<Vec<f64>>,
    memory: usize,
    scratch: Vec<f64>,
}

enum Term {
    Linear(Vec<f64>),
    Higher(Weights, Products),
}

impl Filter {
    pub fn new(kernels: &[Kernel], setup: Setup) -> Result<Self> {
        let (mut constant, mut terms, mut convolvers, mut memory) = (0.0, Vec::new(), Vec::new(), 0);
        for Kernel { shape, coefficients } in kernels {
            match shape.order {
                _ if coefficients.iter().all(|&coefficient| coefficient == 0.0) => continue,
                0 => constant += coefficients[0],
                1 if shape.lags > MAX_PLAIN_TAPS => {
                    convolvers.push(Convolver::new(&[coefficients], setup)?);
                    continue;
                }
                1 => terms.push(Term::Linear(coefficients.clone())),
                _ => terms.push(Term::Higher(Weights::new(*shape, coefficients), Products::new(*shape)?)),
            }
            memory = memory.max(shape.lags - 1);
        }
        let block = setup.max_frames.next_multiple_of(RUN);
        ensure_numbers((memory + 2 * block) as f64 * setup.channels as f64, || "the filter's blocks".into())?;
        let windows = vec![vec![0.0; memory + block]; setup.channels];
        Ok(Self { constant, terms, convolvers, windows, memory, scratch: vec![0.0; block * setup.channels] })
    }
}

impl Processor for Filter {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        let add =
            |sums: &mut [f64], terms: &[f64]| sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        for (channel, window) in self.windows.iter_mut().enumerate() {
            let y = &mut output[channel * frames..][..frames];
            window[self.memory..][..frames].copy_from_slice(&input[channel * frames..][..frames]);
            y.fill(self.constant);
            for term in &mut self.terms {
                match term {
                    Term::Linear(taps) => {
                        let runs = &mut self.scratch[..frames.next_multiple_of(RUN)];
                        filter_real(&window[self.memory + 1 - taps.len()..], taps, runs);
                        add(y, runs);
                    }
                    Term::Higher(weights, products) => {
                        weights.filter(products, Input::from(&window[..]).advanced(self.memory), y);
                    }
                }
            }
            window.copy_within(frames..frames + self.memory, 0);
        }
        for convolver in &mut self.convolvers {
            let filtered = &mut self.scratch[..frames * self.windows.len()];
            convolver.process(input, filtered, frames)?;
            add(output, filtered);
        }
        Ok(())
    }
}
