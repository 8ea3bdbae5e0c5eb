//! Lengths and angles, in 64 bits.

use pulp::{Arch, Simd, WithSimd};

/// Vectors with no element larger than this count as zero; its reciprocal is the largest element allowed.
const TINY: f64 = 1e-290;

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    struct Dot<'a>(&'a [f64], &'a [f64]);

    impl WithSimd for Dot<'_> {
        type Output = f64;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            const SUMS: usize = 8;
            let whole = self.0.len() - self.0.len() % (SUMS * S::F64_LANES);
            let ((a, a_rest), (b, b_rest)) = (self.0.split_at(whole), self.1.split_at(whole));
            let (a, b) =
                (S::as_simd_f64s(a).0.as_chunks::<SUMS>().0, S::as_simd_f64s(b).0.as_chunks::<SUMS>().0);
            let mut sums = [simd.splat_f64s(0.0); SUMS];
            for (a, b) in a.iter().zip(b) {
                for index in 0..SUMS {
                    sums[index] = simd.mul_add_e_f64s(a[index], b[index], sums[index]);
                }
            }
            let mut total = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
            for sum in sums {
                total += simd.reduce_sum_f64s(sum);
            }
            total
        }
    }

    Arch::new().dispatch(Dot(a, b))
}

/// The factor that brings `vector` to length 1: 0 for a zero vector, NaN for one that is not finite.
pub(super) fn unit_scale(vector: &[f64]) -> f64 {
    let energy = dot(vector, vector);
    if energy.is_nan() || (TINY..1.0 / TINY).contains(&energy) {
        return energy.sqrt().recip();
    }
    match vector.iter().fold(0.0, |peak, value| value.abs().max(peak)) {
        peak if peak < TINY => 0.0,
        peak if peak > 1.0 / TINY => f64::NAN,
        peak => (peak * vector.iter().map(|value| (value / peak).powi(2)).sum::<f64>().sqrt()).recip(),
    }
}

/// The cosine of the angle between two vectors, each with its [`unit_scale`].
pub(super) fn cosine((a, a_scale): (&[f64], f64), (b, b_scale): (&[f64], f64)) -> f64 {
    let scale = a_scale * b_scale;
    let cosine = if (TINY..1.0 / TINY).contains(&scale) {
        dot(a, b) * scale
    } else {
        a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + (a * a_scale) * (b * b_scale))
    };
    cosine.clamp(-1.0, 1.0)
}

pub(super) fn measured(vector: &[f64]) -> (&[f64], f64) {
    (vector, unit_scale(vector))
}
