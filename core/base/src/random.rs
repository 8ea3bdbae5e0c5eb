//! The random generator. What a seed gives is part of the file formats, so nothing here may ever change.
//!
//! Draw `i` of a seed is SplitMix64's output function of `key + (i + 1)·γ`, where `key` is the same function
//! of the seed. Any draw can be had without those before it, so results cannot depend on the threads.
//! The elementary functions come from `libm`, which gives the same bits on every system.

use std::f64::consts::TAU;

use rayon::prelude::*;

const GAMMA: u64 = 0x9E37_79B9_7F4A_7C15;
/// Keeps the keys of branches apart from the draws of their parent.
const BRANCH_SALT: u64 = 0xD1B5_4A32_D192_ED03;
const DRAWS_PER_TASK: usize = 1 << 14;

fn scramble(mut z: u64) -> u64 {
    z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    z ^ (z >> 31)
}

/// An endless, indexed sequence of random draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Random {
    key: u64,
}

impl Random {
    pub fn new(seed: u64) -> Self {
        Self { key: scramble(seed.wrapping_add(GAMMA)) }
    }

    /// An independent sequence, one for each `index`.
    pub fn branch(self, index: u64) -> Self {
        Self::new(Self { key: self.key ^ BRANCH_SALT }.bits(index))
    }

    pub fn bits(self, index: u64) -> u64 {
        scramble(self.key.wrapping_add(index.wrapping_add(1).wrapping_mul(GAMMA)))
    }

    /// Uniform in `0..1`, from the top 53 bits.
    pub fn uniform(self, index: u64) -> f64 {
        (self.bits(index) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// The first `count` Gaussian draws, of variance 1, by the Box–Muller transform.
    pub fn gaussians(self, count: usize) -> Vec<f64> {
        let mut draws = vec![0.0; count];
        draws.par_chunks_mut(DRAWS_PER_TASK).enumerate().for_each(|(task, chunk)| {
            for (pair, index) in chunk.chunks_mut(2).zip(((task * DRAWS_PER_TASK) as u64..).step_by(2)) {
                let radius = (-2.0 * libm::log(1.0 - self.uniform(index))).sqrt();
                let (sine, cosine) = libm::sincos(TAU * self.uniform(index + 1));
                pair.copy_from_slice(&[radius * cosine, radius * sine][..pair.len()]);
            }
        });
        draws
    }
}
