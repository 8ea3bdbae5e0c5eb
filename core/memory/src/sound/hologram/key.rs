//! The hologram's key: a flat spectrum with seeded phases. How a seed becomes a key is part of the file format.

use std::f64::consts::TAU;

use holophone_base::random::Random;
use num_complex::Complex64;

/// Circular convolution with such a key is a rotation, and correlation with it is the inverse.
#[derive(Clone, Copy, Debug)]
pub(super) struct Key {
    /// Even.
    pub length: usize,
    pub seed: u64,
}

impl Key {
    /// The spectrum, as a function of the bins from 0 to `length / 2`. Held whole, it would be as large as the trace.
    pub fn spectrum(self) -> impl Fn(usize) -> Complex64 + Copy {
        let random = Random::new(self.seed);
        #[inline(always)]
        move |bin| {
            let is_real = bin == 0 || bin == self.length / 2;
            on_circle(if is_real { 0.0 } else { random.uniform(bin as u64) })
        }
    }
}

/// exp(2πi·`turns`) to the last bit or two: whole right angles, and Taylor series for the rest. Unlike `sincos` it
/// has no branches, so the compiler can put it in vectors.
#[inline(always)]
pub(super) fn on_circle(turns: f64) -> Complex64 {
    // Adding this rounds to a whole number, which is then in the lowest bits.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    let rounded = 4.0 * turns + ROUNDER;
    let (quarters, angle) = (rounded.to_bits(), TAU * (turns - 0.25 * (rounded - ROUNDER)));
    let series = |first: usize| {
        let mut sum = 0.0;
        for term in (0..SERIES_TERMS).rev() {
            sum = INVERSE_FACTORIALS[first + 2 * term] - angle * angle * sum;
        }
        sum
    };
    let (cosine, sine) = (series(0), angle * series(1));
    let (cosine, sine) = if quarters & 1 == 0 { (cosine, sine) } else { (-sine, cosine) };
    if quarters & 2 == 0 { Complex64::new(cosine, sine) } else { Complex64::new(-cosine, -sine) }
}

/// Enough for half a right angle.
const SERIES_TERMS: usize = 9;
const INVERSE_FACTORIALS: [f64; 2 * SERIES_TERMS] = {
    let (mut inverses, mut n, mut factorial) = ([1.0; _], 1, 1.0);
    while n < inverses.len() {
        factorial *= n as f64;
        (inverses[n], n) = (1.0 / factorial, n + 1);
    }
    inverses
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_on_the_circle_are_those_of_sincos() {
        let eighths = (-8..=8).map(|eighth| f64::from(eighth) / 8.0);
        for turns in eighths.chain((0..10_000).map(|draw| Random::new(1).uniform(draw))) {
            let exact = Complex64::cis(TAU * (turns - turns.round()));
            assert!((on_circle(turns) - exact).norm() < 5e-16, "{turns}");
        }
    }
}
