//! One channel of one block (RFC 9639, 9.2): a constant, a predictor with its Rice-coded residual, or the samples
//! as they are, whichever is shortest.

use super::bits::BitWriter;
use super::prediction::{Analysis, HIGHEST_ORDER};

const CONSTANT: u32 = 0;
const VERBATIM: u32 = 1;
/// Plus the order, less one.
const PREDICTED: u32 = 32;
/// The residual is cut in up to 2⁵ partitions, each with its own Rice parameter.
const HIGHEST_PARTITION_ORDER: u32 = 5;
const MOST_PARTITIONS: usize = 1 << HIGHEST_PARTITION_ORDER;

#[derive(Default)]
pub(super) struct SubframeEncoder {
    analysis: Analysis,
    residual: Vec<u32>,
}

impl SubframeEncoder {
    /// `samples` have `bits` bits, and are used as scratch.
    pub fn write(&mut self, samples: &mut [i32], bits: u32, to: &mut BitWriter) {
        if samples.iter().all(|&sample| sample == samples[0]) {
            to.put(8, CONSTANT << 1);
            return to.put(bits, samples[0] as u32);
        }
        // Low bits that are always zero, as in 16-bit sound stored in 24, are left out.
        let wasted = samples.iter().fold(0, |any, sample| any | sample).trailing_zeros();
        samples.iter_mut().for_each(|sample| *sample >>= wasted);
        let (bits, length) = (bits - wasted, samples.len());

        let predictor = (length > HIGHEST_ORDER).then(|| self.analysis.fit(samples, bits));
        let coding = predictor.filter(|predictor| predictor.residual(samples, &mut self.residual)).and_then(
            |predictor| {
                let rice = Rice::choose(&self.residual, predictor.order);
                let size = rice.size + predictor.order as u64 * u64::from(bits + predictor.precision);
                (size < length as u64 * u64::from(bits)).then_some((predictor, rice))
            },
        );

        let kind = coding.as_ref().map_or(VERBATIM, |(predictor, _)| PREDICTED + predictor.order as u32 - 1);
        to.put(8, kind << 1 | u32::from(wasted > 0));
        to.put(wasted, 1);
        let plain = coding.as_ref().map_or(length, |(predictor, _)| predictor.order);
        samples[..plain].iter().for_each(|&sample| to.put(bits, sample as u32));
        if let Some((predictor, rice)) = coding {
            to.put(4, predictor.precision - 1);
            to.put(5, predictor.shift);
            predictor.weights[..plain].iter().for_each(|&weight| to.put(predictor.precision, weight as u32));
            rice.write(&self.residual, plain, to);
        }
    }
}

/// How a residual is coded.
struct Rice {
    partition_order: u32,
    parameters: [u32; MOST_PARTITIONS],
    /// In bits, at most.
    size: u64,
}

/// The block in equal parts. The first lacks the `warm_up` samples that have no residual.
fn partitions(residual: &[u32], warm_up: usize, order: u32) -> impl Iterator<Item = &[u32]> {
    let length = (warm_up + residual.len()) >> order;
    let (first, rest) = residual.split_at(length - warm_up);
    std::iter::once(first).chain(rest.chunks(length))
}

impl Rice {
    /// Sums the finest partitions once, and merges them in pairs for each coarser order.
    fn choose(residual: &[u32], warm_up: usize) -> Self {
        let block = warm_up + residual.len();
        let finest = HIGHEST_PARTITION_ORDER.min(block.trailing_zeros()).min((block / (warm_up + 1)).ilog2());
        let mut parts = [(0, 0); MOST_PARTITIONS];
        for (part, values) in parts.iter_mut().zip(partitions(residual, warm_up, finest)) {
            *part = (values.len() as u64, values.iter().map(|&value| u64::from(value)).sum::<u64>());
        }
        let mut best = Self { partition_order: 0, parameters: [0; MOST_PARTITIONS], size: u64::MAX };
        for partition_order in (0..=finest).rev() {
            let mut rice = Self { partition_order, parameters: [0; MOST_PARTITIONS], size: 0 };
            for (parameter, &(count, sum)) in rice.parameters.iter_mut().zip(&parts[..1 << partition_order]) {
                // The best parameter for a geometric distribution is the logarithm of its mean, near enough.
                *parameter = (sum / count).max(1).ilog2();
                rice.size += 5 + count * u64::from(*parameter + 1) + (sum >> *parameter);
            }
            if rice.size <= best.size {
                best = rice;
            }
            for index in 0..MOST_PARTITIONS / 2 {
                let [left, right] = [parts[2 * index], parts[2 * index + 1]];
                parts[index] = (left.0 + right.0, left.1 + right.1);
            }
        }
        best
    }

    fn write(&self, residual: &[u32], warm_up: usize, to: &mut BitWriter) {
        // A parameter has four bits, of which 15 is an escape, or else five.
        let is_wide = u32::from(self.parameters.iter().any(|&parameter| parameter >= 15));
        to.put(2, is_wide);
        to.put(4, self.partition_order);
        for (&parameter, values) in
            self.parameters.iter().zip(partitions(residual, warm_up, self.partition_order))
        {
            to.put(4 + is_wide, parameter);
            for &value in values {
                to.put_rice(parameter, value);
            }
        }
    }
}
