//! `exp` in AVX-512, which can look up sixteen numbers in registers and scale by any power of two.
//!
//! By Tang's method, eˣ = 2ᵏ·2^(j/16)·eʳ with |r| ≤ ln 2 / 32, which needs half the series that no table does.

use std::f64::consts::{LOG2_E, SQRT_2};

use pulp::x86::V4;
use pulp::{Simd, cast, f64x8};

use super::{EXP_RANGE, EXP_SERIES, LN_OF_2, ROUNDER};

/// 2^(j/16).
const POWERS: [f64; 16] = [
    1.0,
    1.0442737824274138,
    1.0905077326652577,
    1.1387886347566916,
    1.189207115002721,
    1.241857812073484,
    1.2968395546510096,
    1.3542555469368927,
    SQRT_2,
    1.4768261459394993,
    1.5422108254079407,
    1.6104903319492543,
    1.681792830507429,
    1.7562521603732995,
    1.8340080864093424,
    1.9152065613971474,
];
/// What rounding took from each, as a share of it.
const ROUNDED_OFF: [f64; 16] = [
    0.0, 8.189e-17, -2.794e-17, 7.827e-17, 3.348e-17, 3.751e-17, 1.957e-17, 5.686e-17, -6.836e-17,
    -2.359e-17, 5.155e-17, 1.534e-17, 4.875e-17, 1.685e-17, 1.790e-17, -5.545e-17,
];

pub(super) fn exp(simd: V4, elements: &mut [f64]) {
    simd.vectorize(
        #[inline(always)]
        || {
            let (vectors, rest) = V4::as_mut_simd_f64s(elements);
            for vector in vectors {
                *vector = of_vector(simd, *vector);
            }
            if !rest.is_empty() {
                simd.partial_store_f64s(rest, of_vector(simd, simd.partial_load_f64s(rest)));
            }
        },
    );
}

#[inline(always)]
fn of_vector(simd: V4, x: f64x8) -> f64x8 {
    let avx = simd.avx512f;
    let [lowest, highest] = EXP_RANGE;
    // These two give their second argument if it is NaN.
    let x = avx
        ._mm512_min_pd(avx._mm512_set1_pd(highest), avx._mm512_max_pd(avx._mm512_set1_pd(lowest), cast(x)));
    // This rounds to sixteenths, which leaves j in the lowest bits.
    let rounder = avx._mm512_set1_pd(ROUNDER / 16.0);
    let rounded = avx._mm512_fmadd_pd(x, avx._mm512_set1_pd(LOG2_E), rounder);
    let (octaves, j) = (avx._mm512_sub_pd(rounded, rounder), cast(rounded));
    let r = avx._mm512_fnmadd_pd(octaves, avx._mm512_set1_pd(LN_OF_2.high), x);
    let r = avx._mm512_fnmadd_pd(octaves, avx._mm512_set1_pd(LN_OF_2.low), r);
    let mut series = avx._mm512_set1_pd(EXP_SERIES[5]);
    for term in (0..5).rev() {
        series = avx._mm512_fmadd_pd(series, r, avx._mm512_set1_pd(EXP_SERIES[term]));
    }
    let [low, high] = cast(POWERS);
    let power = avx._mm512_permutex2var_pd(low, j, high);
    let [low, high] = cast(ROUNDED_OFF);
    let linear = avx._mm512_add_pd(r, avx._mm512_permutex2var_pd(low, j, high));
    let less_one = avx._mm512_fmadd_pd(series, avx._mm512_mul_pd(r, r), linear);
    // The scaling takes only the whole part of `octaves`.
    cast(avx._mm512_scalef_pd(avx._mm512_fmadd_pd(power, less_one, power), octaves))
}
