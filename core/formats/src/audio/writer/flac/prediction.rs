//! Linear prediction by the autocorrelation method: a Tukey window, then the Levinson–Durbin recursion.

use std::f64::consts::PI;

/// As in the reference encoder's default.
pub(super) const HIGHEST_ORDER: usize = 8;

/// Predicts a sample as the weighted sum of those before it, shifted right.
pub(super) struct Predictor {
    pub order: usize,
    /// The latest sample's comes first, and those past the order are 0.
    pub weights: [i32; HIGHEST_ORDER],
    /// The bits of a weight.
    pub precision: u32,
    pub shift: u32,
}

#[derive(Default)]
pub(super) struct Analysis {
    window: Vec<f64>,
    /// Padded with zeros, so that every lag has as many products.
    windowed: Vec<f64>,
}

impl Analysis {
    /// The predictor that is likely to give the fewest bits, for more than [`HIGHEST_ORDER`] samples of `bits` bits.
    pub fn fit(&mut self, samples: &[i32], bits: u32) -> Predictor {
        // With these a sum of 16-bit samples stays in 32 bits, which decoders have a fast path for.
        let precision = if bits <= 17 { (29 - bits).min(15) } else { 15 };
        let correlation = self.autocorrelation(samples);
        let (mut weights, mut error) = ([0.0; HIGHEST_ORDER], correlation[0]);
        let mut best = (f64::INFINITY, 1, weights);
        for order in 1..=HIGHEST_ORDER {
            if error <= 0.0 {
                break;
            }
            let before = weights;
            let predicted: f64 = (1..order).map(|lag| before[lag - 1] * correlation[order - lag]).sum();
            let reflection = (correlation[order] - predicted) / error;
            (1..order).for_each(|lag| weights[lag - 1] -= reflection * before[order - lag - 1]);
            weights[order - 1] = reflection;
            error *= 1.0 - reflection * reflection;
            // Each halving of the error saves half a bit a sample, and each weight brings a sample in full.
            let cost = 0.5 * samples.len() as f64 * error.max(1.0).log2()
                + order as f64 * f64::from(precision + bits);
            if cost < best.0 {
                best = (cost, order, weights);
            }
        }
        Predictor::rounded(best.1, best.2, precision)
    }

    fn autocorrelation(&mut self, samples: &[i32]) -> [f64; HIGHEST_ORDER + 1] {
        const LANES: usize = 8;
        let length = samples.len();
        if self.window.len() != length {
            let taper = |index: usize| (index.min(length - 1 - index) as f64 + 0.5) / (0.25 * length as f64);
            self.window = (0..length).map(|index| 0.5 - 0.5 * (PI * taper(index).min(1.0)).cos()).collect();
        }
        self.windowed.clear();
        self.windowed
            .extend(samples.iter().zip(&self.window).map(|(&sample, weight)| f64::from(sample) * weight));
        self.windowed.resize(length + LANES + HIGHEST_ORDER, 0.0);
        std::array::from_fn(|lag| {
            let (early, late) =
                (self.windowed.as_chunks::<LANES>().0, self.windowed[lag..].as_chunks::<LANES>().0);
            let mut sums = [0.0; LANES];
            for (early, late) in early.iter().zip(late) {
                sums = std::array::from_fn(|lane| sums[lane] + early[lane] * late[lane]);
            }
            sums.iter().sum()
        })
    }
}

impl Predictor {
    /// Rounds with error feedback, which keeps the sum of the weights, and so the gain at low frequencies.
    fn rounded(order: usize, exact: [f64; HIGHEST_ORDER], precision: u32) -> Self {
        let limit = f64::from(1 << (precision - 1));
        let largest = exact.iter().fold(0.0, |largest, weight| weight.abs().max(largest));
        let shift = (limit / largest).log2().floor().clamp(0.0, 15.0) as u32;
        let (mut weights, mut carried) = ([0; HIGHEST_ORDER], 0.0);
        for (weight, exact) in weights.iter_mut().zip(exact).take(order) {
            carried += exact * f64::from(1 << shift);
            *weight = carried.round().clamp(-limit, limit - 1.0) as i32;
            carried -= f64::from(*weight);
        }
        Self { order, weights, precision, shift }
    }

    /// What the prediction misses of each sample after the first `order`, folded so that 0, −1, 1 become 0, 1, 2.
    /// Gives false if that does not fit the format's 32 bits.
    pub fn residual(&self, samples: &[i32], folded: &mut Vec<u32>) -> bool {
        let mut all_bits = 0;
        let mut fold = |sample: i32, sum: i64| {
            let miss = i64::from(sample) - (sum >> self.shift);
            let folded = (miss << 1 ^ miss >> 63) as u64;
            all_bits |= folded;
            folded as u32
        };
        let weights = self.weights.map(i64::from);
        folded.clear();
        folded.extend((self.order..HIGHEST_ORDER).map(|index| {
            let past = samples[..index].iter().rev().zip(weights);
            fold(samples[index], past.map(|(&sample, weight)| i64::from(sample) * weight).sum())
        }));
        // From here on every weight has a sample, so the sum has a fixed length and is unrolled.
        folded.extend(samples.array_windows::<{ HIGHEST_ORDER + 1 }>().map(|[past @ .., sample]| {
            let mut sum = 0;
            for lag in 0..HIGHEST_ORDER {
                sum += weights[lag] * i64::from(past[HIGHEST_ORDER - 1 - lag]);
            }
            fold(*sample, sum)
        }));
        all_bits < 1 << 31
    }
}
