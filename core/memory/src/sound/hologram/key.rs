//! The hologram's key: a flat spectrum with seeded phases. How a seed becomes a key is part of the file format.

use std::f64::consts::TAU;
use std::sync::LazyLock;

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
        let (random, circle) = (Random::new(self.seed), UnitCircle::new());
        #[inline(always)]
        move |bin| {
            let is_real = bin == 0 || bin == self.length / 2;
            if is_real { Complex64::ONE } else { circle.at(random.uniform(bin as u64)) }
        }
    }
}

/// exp(2πi·x) to the last bit or two, several times as fast as `sincos`: a table, and a Taylor series between
/// its entries.
#[derive(Clone, Copy)]
pub(super) struct UnitCircle(&'static [Complex64; Self::STEPS]);

impl UnitCircle {
    const STEPS: usize = 1024;

    pub fn new() -> Self {
        static TABLE: LazyLock<[Complex64; UnitCircle::STEPS]> = LazyLock::new(|| {
            std::array::from_fn(|step| {
                let turns = step as f64 / UnitCircle::STEPS as f64;
                let (sine, cosine) = libm::sincos(TAU * (turns - turns.round()));
                Complex64::new(cosine, sine)
            })
        });
        Self(&TABLE)
    }

    /// The point that is `turns` of the way round, from 0 to 1.
    #[inline(always)]
    pub fn at(self, turns: f64) -> Complex64 {
        let place = turns * Self::STEPS as f64;
        let step = (place + 0.5) as u32;
        let angle = (place - f64::from(step)) * (TAU / Self::STEPS as f64);
        let square = angle * angle;
        let sine = angle * (1.0 + square * (-1.0 / 6.0 + square * (1.0 / 120.0)));
        let versine = square * (-0.5 + square * (1.0 / 24.0));
        let nearest = self.0[step as usize % Self::STEPS];
        nearest + nearest * Complex64::new(versine, sine)
    }
}
