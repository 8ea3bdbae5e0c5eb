//! The random generator. What a seed gives is part of the file formats, so no bit of a draw may ever change.
//!
//! Draw `i` of a seed is SplitMix64's output function of `key + (i + 1)·γ`, where `key` is the same function
//! of the seed. Any draw can be had without those before it, so results cannot depend on the threads.
//! The elementary functions come from `libm`, which gives the same bits on every system.

mod box_muller;

use pulp::Arch;
use rayon::prelude::*;

use crate::buffer::zeros;
use box_muller::PAIRS;

const GAMMA: u64 = 0x9E37_79B9_7F4A_7C15;
/// Keeps the keys of branches apart from the draws of their parent.
const BRANCH_SALT: u64 = 0xD1B5_4A32_D192_ED03;
const DRAWS_PER_TASK: usize = 1 << 14;

#[inline(always)]
fn scramble(mut z: u64) -> u64 {
    z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    z ^ (z >> 31)
}

/// The bound matters: any closure but a plain `FnOnce` is compiled without vector instructions.
#[inline(always)]
fn vectorised(arch: Arch, work: impl FnOnce()) {
    arch.dispatch(work);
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

    #[inline(always)]
    pub fn bits(self, index: u64) -> u64 {
        scramble(self.key.wrapping_add(index.wrapping_add(1).wrapping_mul(GAMMA)))
    }

    /// Uniform in `0..1`, from the top 53 bits.
    #[inline(always)]
    pub fn uniform(self, index: u64) -> f64 {
        (self.bits(index) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// The first `count` Gaussian draws, of variance 1, by the Box–Muller transform.
    pub fn gaussians(self, count: usize) -> Vec<f64> {
        let mut draws = zeros(count);
        if count <= DRAWS_PER_TASK {
            self.fill_gaussians(0, &mut draws);
        } else {
            let tasks = draws.par_chunks_mut(DRAWS_PER_TASK).enumerate();
            tasks.for_each(|(task, draws)| self.fill_gaussians((task * DRAWS_PER_TASK) as u64, draws));
        }
        draws
    }

    /// The Gaussian draws from number `first` on, without allocating.
    pub fn fill_gaussians(self, first: u64, draws: &mut [f64]) {
        self.fill_gaussians_with(Arch::new(), first, draws);
    }

    fn fill_gaussians_with(self, arch: Arch, first: u64, draws: &mut [f64]) {
        let (unpaired, draws) = draws.split_at_mut(draws.len().min((first % 2) as usize));
        unpaired.iter_mut().for_each(|draw| *draw = self.gaussian_pair(first - 1)[1]);
        let mut index = first + first % 2;
        for draws in draws.chunks_mut(2 * PAIRS) {
            if draws.len() < PAIRS / 2 {
                for (pair, index) in draws.chunks_mut(2).zip((index..).step_by(2)) {
                    pair.copy_from_slice(&self.gaussian_pair(index)[..pair.len()]);
                }
                return;
            }
            vectorised(
                arch,
                #[inline(always)]
                || {
                    let (mut firsts, mut seconds) = ([0.0; PAIRS], [0.0; PAIRS]);
                    for (pair, (first, second)) in firsts.iter_mut().zip(&mut seconds).enumerate() {
                        let index = index.wrapping_add(2 * pair as u64);
                        (*first, *second) = (self.uniform(index), self.uniform(index.wrapping_add(1)));
                    }
                    let count = draws.len();
                    draws.copy_from_slice(&box_muller::pairs(&firsts, &seconds).as_flattened()[..count]);
                },
            );
            index += 2 * PAIRS as u64;
        }
    }

    fn gaussian_pair(self, index: u64) -> [f64; 2] {
        box_muller::pair(self.uniform(index), self.uniform(index + 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaussians_in_vectors_have_the_bits_of_those_drawn_one_by_one() {
        let random = Random::new(5);
        let plain: Vec<f64> = (0..500_000).flat_map(|pair| random.gaussian_pair(2 * pair)).collect();
        let same = |draws: &[f64], first: usize| {
            draws.iter().zip(&plain[first..]).all(|(draw, plain)| draw.to_bits() == plain.to_bits())
        };
        assert!(same(&random.gaussians(plain.len() - 1), 0));
        let sets = [Arch::new(), Arch::Scalar].into_iter();
        #[cfg(target_arch = "x86_64")]
        let sets = sets.chain(pulp::x86::V3::try_new().map(Arch::V3));
        for arch in sets {
            for (first, count) in
                [(0, 0), (1, 0), (1, 1), (2, 1), (7, 30), (3, 64), (10, 129), (1001, 100_000)]
            {
                let mut draws = vec![f64::NAN; count];
                random.fill_gaussians_with(arch, first as u64, &mut draws);
                assert!(same(&draws, first), "{count} from {first} with {arch:?}");
            }
        }
    }
}
