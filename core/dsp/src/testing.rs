//! What the tests of this layer share.

use holophone_base::random::Random;
use num_complex::{Complex64, ComplexFloat};
use rayon::ThreadPoolBuilder;

use super::processor::Processor;
#[cfg(test)]
pub(crate) use crate::instruction_sets::on_each_instruction_set;

pub fn noise(length: usize, seed: u64) -> Vec<f64> {
    Random::new(seed).gaussians(length)
}

pub fn complex_noise(length: usize, seed: u64) -> Vec<Complex64> {
    bytemuck::cast_slice(&noise(2 * length, seed)).to_vec()
}

/// Asserts that no value is further from the expected one than `tolerance` times the expected peak.
#[track_caller]
pub fn assert_close<T: ComplexFloat<Real = f64>>(actual: &[T], expected: &[T], tolerance: f64) {
    assert_eq!(actual.len(), expected.len());
    let peak = expected.iter().map(|value| value.abs()).fold(0.0, f64::max);
    for (index, (&actual, &expected)) in actual.iter().zip(expected).enumerate() {
        let error = (actual - expected).abs();
        assert!(error <= tolerance * peak, "off by {:e} of the peak at {index}", error / peak);
    }
}

/// Feeds the rows and then the tail in blocks of the `sizes`, taken in turn, and returns the output's rows.
pub fn run_in_blocks(
    processor: &mut dyn Processor,
    rows: &[Vec<f64>],
    outputs: usize,
    sizes: &[usize],
) -> Vec<Vec<f64>> {
    let total = rows[0].len() + processor.tail();
    let mut result = vec![Vec::new(); outputs];
    let mut sizes = sizes.iter().cycle();
    while result[0].len() < total {
        let done = result[0].len();
        let frames = (total - done).min(*sizes.next().unwrap());
        let padded = |row: &Vec<f64>| -> Vec<f64> {
            (done..done + frames).map(|frame| row.get(frame).copied().unwrap_or(0.0)).collect()
        };
        let input: Vec<f64> = rows.iter().flat_map(padded).collect();
        let mut output = vec![f64::NAN; outputs * frames];
        processor.process(&input, &mut output, frames).unwrap();
        result.iter_mut().zip(output.chunks(frames)).for_each(|(row, block)| row.extend(block));
    }
    result
}

/// Runs `work` in a pool of so many threads.
pub fn on_threads<T: Send>(count: usize, work: impl FnOnce() -> T + Send) -> T {
    ThreadPoolBuilder::new().num_threads(count).build().unwrap().install(work)
}
