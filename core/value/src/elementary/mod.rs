//! `exp`, `tanh` and the logarithms of many numbers at once.
//!
//! Each reduces its argument by a power of two (Cody and Waite) and sums a short series, with no branches, so that
//! the compiler keeps the whole loop in vector registers. An element's result depends on nothing but itself. Where
//! there is no fused multiply-add, the system's functions serve instead.

#[cfg(target_arch = "x86_64")]
mod tabled;

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E, LOG10_E};

use pulp::{Arch, Simd, WithSimd};

/// A constant to about twice the precision of one number.
#[derive(Clone, Copy)]
struct Split {
    high: f64,
    low: f64,
}

/// The high parts of these two end in zeros, so that their products with any exponent are exact.
const LN_OF_2: Split = Split { high: 0.693_147_180_369_123_8, low: 1.908_214_929_270_587_7e-10 };
const LOG10_OF_2: Split = Split { high: 0.301_029_995_549_470_2, low: 1.145_110_089_802_183_8e-10 };
const LOG2_OF_E: Split = Split { high: LOG2_E, low: 2.035_527_374_093_103_3e-17 };
const LOG10_OF_E: Split = Split { high: LOG10_E, low: 1.098_319_650_216_765e-17 };
const ONE: Split = Split { high: 1.0, low: 0.0 };

const MANTISSA_BITS: u32 = 52;
const EXPONENT_BIAS: u64 = 1023;
const TWO_TO_THE_52: f64 = (1u64 << MANTISSA_BITS) as f64;
/// Adding this rounds to a whole number, which then stands in the lowest bits.
const ROUNDER: f64 = 1.5 * TWO_TO_THE_52;

/// Beyond these, `exp` is 0 or infinite.
const EXP_RANGE: [f64; 2] = [-746.0, 710.0];

/// (eʳ − 1 − r) / r² = 1/2! + r/3! + …, which is enough for |r| ≤ ln 2 / 2.
const EXP_SERIES: [f64; 12] = {
    let (mut terms, mut factorial, mut index) = ([0.0; 12], 1.0, 0);
    while index < terms.len() {
        factorial *= (index + 2) as f64;
        terms[index] = 1.0 / factorial;
        index += 1;
    }
    terms
};

/// (2·atanh s − 2s) / s³ = 2/3 + 2s²/5 + …, which is enough for |s| ≤ 0.172.
const LOG_SERIES: [f64; 10] = {
    let (mut terms, mut index) = ([0.0; 10], 0);
    while index < terms.len() {
        terms[index] = 2.0 / (2 * index + 3) as f64;
        index += 1;
    }
    terms
};

/// Horner's rule on the even and the odd terms side by side, which halves the wait for each sum.
#[inline(always)]
fn polynomial<const N: usize>(terms: &[f64; N], x: f64) -> f64 {
    let (square, mut even, mut odd) = (x * x, terms[N - 2], terms[N - 1]);
    for pair in (0..N / 2 - 1).rev() {
        even = even.mul_add(square, terms[2 * pair]);
        odd = odd.mul_add(square, terms[2 * pair + 1]);
    }
    odd.mul_add(x, even)
}

/// 2ᵏ, for a whole k from −1022 to 1023.
#[inline(always)]
fn power_of_two(k: f64) -> f64 {
    f64::from_bits((k + ROUNDER).to_bits().wrapping_add(EXPONENT_BIAS) << MANTISSA_BITS)
}

/// The whole k, the small r and the smaller rest for which eˣ = 2ᵏ·(1 + r + rest).
#[inline(always)]
fn reduced_exp(x: f64) -> (f64, f64, f64) {
    let k = x.mul_add(LOG2_E, ROUNDER) - ROUNDER;
    let exact = k.mul_add(-LN_OF_2.high, x);
    let r = k.mul_add(-LN_OF_2.low, exact);
    let rounded_off = k.mul_add(-LN_OF_2.low, exact - r);
    (k, r, (r * r).mul_add(polynomial(&EXP_SERIES, r), rounded_off))
}

#[inline(always)]
fn fused_exp(x: f64) -> f64 {
    let (k, r, rest) = reduced_exp(x.clamp(EXP_RANGE[0], EXP_RANGE[1]));
    let leading = 1.0 + r;
    let sum = leading + ((1.0 - leading + r) + rest);
    // In two steps, which reach the subnormal numbers and infinity.
    let half = k.mul_add(0.5, ROUNDER) - ROUNDER;
    sum * power_of_two(half) * power_of_two(k - half)
}

#[inline(always)]
fn fused_tanh(x: f64) -> f64 {
    let (k, r, rest) = reduced_exp(2.0 * x.abs().clamp(0.0, 20.0));
    let scale = power_of_two(k);
    let less_one = scale.mul_add(rest, scale.mul_add(r, scale - 1.0));
    (less_one / (less_one + 2.0)).copysign(x)
}

/// The logarithm to the base in which 2 and e have these. The sums carry their rounding errors along, so that a
/// power of the base gives a whole number.
#[inline(always)]
fn fused_log(x: f64, of_2: Split, of_e: Split) -> f64 {
    let is_subnormal = x < f64::MIN_POSITIVE;
    let normal = if is_subnormal { x * TWO_TO_THE_52 } else { x };
    let bias = EXPONENT_BIAS as f64 + if is_subnormal { f64::from(MANTISSA_BITS) } else { 0.0 };
    // x = 2ᵏ·(1 + f), with 1 + f between √½ and √2.
    let shifted = normal.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let k = f64::from_bits(TWO_TO_THE_52.to_bits() | shifted >> MANTISSA_BITS) - (TWO_TO_THE_52 + bias);
    let f = f64::from_bits((shifted & ((1 << MANTISSA_BITS) - 1)) + FRAC_1_SQRT_2.to_bits()) - 1.0;
    // ln(1 + f) = 2·atanh s = f − f²/2 + s·(f²/2 + s²·series).
    let (s, half_square) = (f / (2.0 + f), 0.5 * f * f);
    let high = (-0.5 * f).mul_add(f, f);
    let low = s.mul_add(
        (s * s).mul_add(polynomial(&LOG_SERIES, s * s), half_square),
        (-0.5 * f).mul_add(f, f - high),
    );
    let (whole, part) = (k * of_2.high, high * of_e.high);
    let sum = whole + part;
    let errors = (whole - sum + part) + high.mul_add(of_e.high, -part);
    let result = sum + low.mul_add(of_e.high, high.mul_add(of_e.low, k.mul_add(of_2.low, errors)));
    let at_or_below_zero = if x == 0.0 { f64::NEG_INFINITY } else { f64::NAN };
    let finite = if x > 0.0 { result } else { at_or_below_zero };
    if x == f64::INFINITY { x } else { finite }
}

#[derive(Clone, Copy, Debug)]
enum Function {
    Exp,
    Tanh,
    Ln,
    Log2,
    Log10,
    Decibels,
}

impl Function {
    fn of_system(self, x: f64) -> f64 {
        match self {
            Self::Exp => x.exp(),
            Self::Tanh => x.tanh(),
            Self::Ln => x.ln(),
            Self::Log2 => x.log2(),
            Self::Log10 => x.log10(),
            Self::Decibels => 20.0 * x.abs().log10(),
        }
    }
}

struct Apply<'a>(Function, &'a mut [f64]);

impl WithSimd for Apply<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self(function, elements) = self;
        macro_rules! each {
            (|$x:ident| $formula:expr) => {
                for element in elements {
                    let $x = *element;
                    *element = $formula;
                }
            };
        }
        match function {
            _ if S::IS_SCALAR || cfg!(target_family = "wasm") => each!(|x| function.of_system(x)),
            Function::Exp => each!(|x| fused_exp(x)),
            Function::Tanh => each!(|x| fused_tanh(x)),
            Function::Ln => each!(|x| fused_log(x, LN_OF_2, ONE)),
            Function::Log2 => each!(|x| fused_log(x, ONE, LOG2_OF_E)),
            Function::Log10 => each!(|x| fused_log(x, LOG10_OF_2, LOG10_OF_E)),
            Function::Decibels => each!(|x| 20.0 * fused_log(x.abs(), LOG10_OF_2, LOG10_OF_E)),
        }
    }
}

fn apply_in(set: Arch, function: Function, elements: &mut [f64]) {
    match (set, function) {
        #[cfg(target_arch = "x86_64")]
        (Arch::V4(simd), Function::Exp) => tabled::exp(simd, elements),
        _ => set.dispatch(Apply(function, elements)),
    }
}

fn apply(function: Function, elements: &mut [f64]) {
    apply_in(Arch::new(), function, elements);
}

pub fn exp(elements: &mut [f64]) {
    apply(Function::Exp, elements);
}

pub fn tanh(elements: &mut [f64]) {
    apply(Function::Tanh, elements);
}

pub fn ln(elements: &mut [f64]) {
    apply(Function::Ln, elements);
}

pub fn log2(elements: &mut [f64]) {
    apply(Function::Log2, elements);
}

pub fn log10(elements: &mut [f64]) {
    apply(Function::Log10, elements);
}

/// 20·log₁₀|x|.
pub fn decibels(elements: &mut [f64]) {
    apply(Function::Decibels, elements);
}

#[cfg(test)]
mod tests {
    use holophone_base::random::Random;

    use super::Function::{Decibels, Exp, Ln, Log2, Log10, Tanh};
    use super::*;
    use crate::instruction_sets::on_each_instruction_set;

    fn results(set: Arch, function: Function, arguments: &[f64]) -> Vec<f64> {
        let mut results = arguments.to_vec();
        apply_in(set, function, &mut results);
        results
    }

    #[test]
    fn each_is_within_a_few_last_places_of_the_system_s() {
        let edges =
            [0.0, 5e-324, f64::MIN_POSITIVE, 1e-200, 1.0, 19.1, 709.78, 709.79, 745.1, 745.2, f64::MAX];
        let mut arguments =
            [f64::INFINITY, f64::NAN].iter().chain(&edges).flat_map(|&x| [x, -x]).collect::<Vec<_>>();
        let random = Random::new(1);
        for draw in 0..50_000 {
            let signed = 2.0 * random.uniform(draw) - 1.0;
            arguments.extend([
                f64::from_bits(random.bits(draw)),
                signed,
                1.0 + 0.01 * signed,
                5.0 * signed,
                750.0 * signed,
            ]);
        }
        on_each_instruction_set(|set| {
            for (function, most) in [(Exp, 1), (Tanh, 4), (Ln, 1), (Log2, 1), (Log10, 2), (Decibels, 4)] {
                for (&x, got) in arguments.iter().zip(results(set, function, &arguments)) {
                    let wanted = function.of_system(x);
                    let places = got.to_bits().abs_diff(wanted.to_bits());
                    let agrees = if wanted.is_nan() {
                        got.is_nan()
                    } else {
                        places <= most * u64::from(wanted.is_finite())
                    };
                    assert!(agrees, "{function:?} of {x:e} in {set:?}: {got:e}, not {wanted:e}");
                }
            }
        });
    }

    #[test]
    fn exp_is_nearly_always_the_system_s_wherever_its_element_lies() {
        let arguments: Vec<f64> = Random::new(2).gaussians(20_003).iter().map(|x| 20.0 * x).collect();
        on_each_instruction_set(|set| {
            let together = results(set, Exp, &arguments);
            assert!(arguments.iter().zip(&together).all(|(&x, &got)| results(set, Exp, &[x]) == [got]));
            let unlike = arguments.iter().zip(together).filter(|&(x, got)| got != x.exp()).count();
            assert!(unlike < arguments.len() / 20, "{unlike} differ in {set:?}");
        });
    }

    #[test]
    fn powers_of_the_base_give_whole_numbers() {
        let exponents: Vec<f64> = (-300..=300).map(f64::from).collect();
        let tens: Vec<f64> =
            exponents.iter().map(|exponent| format!("1e{exponent}").parse().unwrap()).collect();
        let twos: Vec<f64> = exponents.iter().map(|exponent| exponent.exp2()).collect();
        on_each_instruction_set(|set| {
            assert_eq!(results(set, Log10, &tens), exponents);
            assert_eq!(results(set, Log2, &twos), exponents);
            assert_eq!(results(set, Ln, &[1.0, std::f64::consts::E]), [0.0, 1.0]);
            assert_eq!(results(set, Exp, &[0.0, 1.0]), [1.0, std::f64::consts::E]);
            assert_eq!(results(set, Tanh, &[0.0, 20.0, -1e9]), [0.0, 1.0, -1.0]);
        });
    }
}
