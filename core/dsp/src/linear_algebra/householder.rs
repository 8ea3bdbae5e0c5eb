//! Householder reflections, I − τ·v·vᵀ, where v begins with 1.

use pulp::{Simd, WithSimd};

use crate::simd::{add_scaled, dispatch, dot, dot_product};

/// The Euclidean length, even where the squares would overflow or vanish.
pub(crate) fn norm(vector: &[f64]) -> f64 {
    let energy = dot_product(vector, vector);
    if energy.is_nan() || (1e-290..1e290).contains(&energy) {
        return energy.sqrt();
    }
    let peak = vector.iter().fold(f64::MIN_POSITIVE, |peak, value| value.abs().max(peak));
    peak * vector.iter().map(|value| (value / peak).powi(2)).sum::<f64>().sqrt()
}

/// Reflects `column` onto its first axis. Writes that reflection's v into `vector`, and returns its τ.
pub(super) fn eliminate(column: &mut [f64], vector: &mut [f64]) -> f64 {
    let (first, rest) = (column[0], norm(&column[1..]));
    let (mut tau, mut scale) = (0.0, 0.0);
    if rest >= f64::MIN_POSITIVE || rest.is_nan() {
        // The sign that avoids cancellation.
        column[0] = -first.hypot(rest).copysign(first);
        (tau, scale) = ((column[0] - first) / column[0], (first - column[0]).recip());
    }
    vector[0] = 1.0;
    vector[1..].iter_mut().zip(&column[1..]).for_each(|(entry, value)| *entry = value * scale);
    column[1..].fill(0.0);
    tau
}

/// Reflects the stretches of `columns` that begin `stride` apart and are as long as `vector`.
pub(super) fn reflect(tau: f64, vector: &[f64], columns: &mut [f64], stride: usize) {
    struct Reflect<'a>(f64, &'a [f64], &'a mut [f64], usize);

    impl WithSimd for Reflect<'_> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            let Self(tau, vector, columns, stride) = self;
            for column in columns.chunks_mut(stride) {
                let column = &mut column[..vector.len()];
                add_scaled(simd, column, -tau * dot(simd, vector, column), vector);
            }
        }
    }

    if tau != 0.0 {
        dispatch(Reflect(tau, vector, columns, stride));
    }
}

/// The columns after the first `skipped`, each from `row` on.
pub(super) fn corner(columns: &mut [f64], stride: usize, skipped: usize, row: usize) -> &mut [f64] {
    columns.get_mut(skipped * stride + row..).unwrap_or_default()
}
