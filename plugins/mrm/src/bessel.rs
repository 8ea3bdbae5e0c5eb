//! The modified Bessel functions I₀ and I₁, with their growth divided out so that nothing overflows.

use std::f64::consts::TAU;

/// From here up, the asymptotic series reaches full precision before it begins to diverge.
const LARGE: f64 = 25.0;

/// `e⁻ˣ·I₀(x)` and `e⁻ˣ·I₁(x)`, for `x` of 0 or more.
pub fn scaled(x: f64) -> [f64; 2] {
    [0.0, 1.0].map(|order| {
        if x < LARGE {
            let first = (x / 2.0).powf(order);
            (-x).exp() * series(first, |k| x * x / (4.0 * k * (k + order)))
        } else {
            series(1.0, |k| ((2.0 * k - 1.0).powi(2) - 4.0 * order) / (8.0 * k * x)) / (TAU.sqrt() * x.sqrt())
        }
    })
}

/// Adds terms, each `ratio(k)` times the one before, until they no longer count.
fn series(first: f64, ratio: impl Fn(f64) -> f64) -> f64 {
    let (mut sum, mut term, mut k) = (first, first, 0.0);
    while term.abs() > sum * f64::EPSILON / 4.0 {
        k += 1.0;
        term *= ratio(k);
        sum += term;
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_series_equal_the_defining_integral() {
        const POINTS: u32 = 4096;
        for x in [0.0, 1e-3, 0.2, 1.0, 7.5, 24.999, 25.0, 60.0, 1000.0] {
            for (order, value) in [0.0, 1.0].into_iter().zip(scaled(x)) {
                let angles = (0..POINTS).map(|k| TAU * f64::from(k) / f64::from(POINTS));
                let sum: f64 = angles.map(|t| (x * (t.cos() - 1.0)).exp() * (order * t).cos()).sum();
                assert!((value - sum / f64::from(POINTS)).abs() < 1e-14, "order {order} at {x}");
            }
        }
    }
}
