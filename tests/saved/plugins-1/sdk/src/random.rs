//! Random draws that follow from the seed alone.

use std::f64::consts::TAU;

/// An endless sequence of draws (SplitMix64). Each is had by its index, so threads cannot change the result.
///
/// ```
/// let random = holophone_plugin::Random::new(1);
/// assert_eq!(random.uniform(7), random.uniform(7));
/// assert_ne!(random.uniform(7), random.branch(0).uniform(7));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Random(u64);

impl Random {
    /// The sequence of a seed. What it gives never changes.
    pub fn new(seed: u64) -> Self {
        Self(Self(seed).bits(0))
    }

    /// An independent sequence, one for each `index`.
    pub fn branch(self, index: usize) -> Self {
        Self::new(Self(!self.0).bits(index))
    }

    /// 64 random bits.
    #[inline]
    pub fn bits(self, index: usize) -> u64 {
        let step = (index as u64).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mixed = [(30, 0xBF58_476D_1CE4_E5B9), (27, 0x94D0_49BB_1331_11EB)]
            .iter()
            .fold(self.0.wrapping_add(step), |z, &(shift, factor)| (z ^ (z >> shift)).wrapping_mul(factor));
        mixed ^ (mixed >> 31)
    }

    /// Uniform in `0..1`.
    #[inline]
    pub fn uniform(self, index: usize) -> f64 {
        (self.bits(index) >> 11) as f64 * (f64::EPSILON / 2.0)
    }

    /// Gaussian, with variance 1. Its last bits rest on the system's logarithm and cosine.
    pub fn gaussian(self, index: usize) -> f64 {
        let pair = self.branch(index);
        (-2.0 * (1.0 - pair.uniform(0)).ln()).sqrt() * (TAU * pair.uniform(1)).cos()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_generator_is_splitmix64() {
        // The first outputs of the reference implementation from the state 0.
        assert_eq!([Random(0).bits(0), Random(0).bits(1)], [0xE220_A839_7B1D_CDAF, 0x6E78_9E6A_A1B9_65F4]);
    }

    #[test]
    fn gaussians_are_white_with_variance_one() {
        let draws: Vec<f64> = (0..100_000).map(|index| Random::new(3).gaussian(index)).collect();
        let moment = |lag: usize| draws.iter().zip(&draws[lag..]).map(|(a, b)| a * b).sum::<f64>() / 1e5;
        assert!((moment(0) - 1.0).abs() < 0.02 && moment(1).abs() < 0.02);
    }
}
