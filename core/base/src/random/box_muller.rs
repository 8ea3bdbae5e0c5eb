//! The Box–Muller transform without branches, so that the compiler can put it in vectors.
//!
//! The logarithm, sine and cosine use the range reductions and the minimax coefficients of Sun's fdlibm, with the
//! operations in the order that `libm` takes them. So each rounding, and each bit of a draw, is the same.

use std::f64::consts::TAU;

/// The pairs that are drawn together.
pub(super) const PAIRS: usize = 64;

/// Two Gaussian draws from two uniform ones. This defines them, and [`pairs`] must agree.
pub(super) fn pair(first: f64, second: f64) -> [f64; 2] {
    let radius = (-2.0 * libm::log(1.0 - first)).sqrt();
    let (sine, cosine) = libm::sincos(TAU * second);
    [radius * cosine, radius * sine]
}

/// [`pair`] for each of the uniform draws. Short loops leave the processor more to overlap than one long one.
#[inline(always)]
pub(super) fn pairs(firsts: &[f64; PAIRS], seconds: &[f64; PAIRS]) -> [[f64; 2]; PAIRS] {
    let (mut radii, mut draws, mut any_close) = ([0.0; PAIRS], [[0.0; 2]; PAIRS], false);
    for (radius, first) in radii.iter_mut().zip(firsts) {
        *radius = (-2.0 * logarithm(1.0 - first)).sqrt();
    }
    for ((draw, radius), second) in draws.iter_mut().zip(&radii).zip(seconds) {
        let angle = Reduced::new(TAU * second);
        let (sine, cosine) = angle.sine_and_cosine();
        *draw = [radius * cosine, radius * sine];
        any_close |= angle.is_close_to_an_axis();
    }
    if any_close {
        for ((draw, &first), &second) in draws.iter_mut().zip(firsts).zip(seconds) {
            *draw = pair(first, second);
        }
    }
    draws
}

/// Of a positive normal number, as k·ln 2 + ln(1 + f) with 1 + f between √½ and √2.
#[inline(always)]
fn logarithm(x: f64) -> f64 {
    const LN_2: [f64; 2] = numbers([0x3FE6_2E42_FEE0_0000, 0x3DEA_39EF_3579_3C76]);
    const P: [f64; 7] = numbers([
        0x3FE5_5555_5555_5593,
        0x3FD9_9999_9997_FA04,
        0x3FD2_4924_9422_9359,
        0x3FCC_71C5_1D8E_78AF,
        0x3FC7_4664_96CB_03DE,
        0x3FC3_9A09_D078_C69F,
        0x3FC2_F112_DF3E_5244,
    ]);
    const ROOT_OF_HALF: u64 = 0x3FE6_A09E << 32;
    const WHOLE: f64 = (1u64 << 52) as f64;
    let bits = x.to_bits() + (1f64.to_bits() - ROOT_OF_HALF);
    let k = f64::from_bits(WHOLE.to_bits() | bits >> 52) - (WHOLE + 1023.0);
    let f = f64::from_bits((bits & ((1 << 52) - 1)) + ROOT_OF_HALF) - 1.0;
    let (s, half_square) = (f / (2.0 + f), 0.5 * f * f);
    let s2 = s * s;
    let s4 = s2 * s2;
    let series = s2 * (P[0] + s4 * (P[2] + s4 * (P[4] + s4 * P[6]))) + s4 * (P[1] + s4 * (P[3] + s4 * P[5]));
    s * (half_square + series) + k * LN_2[1] - half_square + f + k * LN_2[0]
}

/// An angle from 0 to 2π as whole right angles and a rest, which is `head + tail` (Cody and Waite).
struct Reduced {
    /// Whether it lies past the first, second, third and fourth diagonal.
    past: [bool; 4],
    head: f64,
    tail: f64,
}

impl Reduced {
    #[inline(always)]
    fn new(angle: f64) -> Self {
        const RIGHT_ANGLE: [f64; 2] = numbers([0x3FF9_21FB_5440_0000, 0x3DD0_B461_1A62_6331]);
        const DIAGONALS: [f64; 4] =
            numbers([0x3FE9_21FC << 32, 0x4002_D97D << 32, 0x400F_6A7B << 32, 0x4015_FDBD << 32]);
        let (mut past, mut count) = ([false; 4], 0.0);
        for (past, diagonal) in past.iter_mut().zip(DIAGONALS) {
            *past = angle >= diagonal;
            count += if *past { 1.0 } else { 0.0 };
        }
        let (coarse, fine) = (angle - count * RIGHT_ANGLE[0], count * RIGHT_ANGLE[1]);
        let head = coarse - fine;
        Self { past, head, tail: (coarse - head) - fine }
    }

    /// There `libm` reduces the angle with more digits of π.
    #[inline(always)]
    fn is_close_to_an_axis(&self) -> bool {
        self.head.abs() < 1.0 / f64::from(1 << 17)
    }

    #[inline(always)]
    fn sine_and_cosine(&self) -> (f64, f64) {
        const S: [f64; 6] = numbers([
            0xBFC5_5555_5555_5549,
            0x3F81_1111_1110_F8A6,
            0xBF2A_01A0_19C1_61D5,
            0x3EC7_1DE3_57B1_FE7D,
            0xBE5A_E5E6_8A2B_9CEB,
            0x3DE5_D93A_5ACF_D57C,
        ]);
        const C: [f64; 6] = numbers([
            0x3FA5_5555_5555_554C,
            0xBF56_C16C_16C1_5177,
            0x3EFA_01A0_19CB_1590,
            0xBE92_7E4F_809C_52AD,
            0x3E21_EE9E_BDB4_B1C4,
            0xBDA8_FAE9_BE88_38D4,
        ]);
        let Self { past, head: x, tail } = *self;
        let x2 = x * x;
        let (x3, x4) = (x2 * x, x2 * x2);
        let odd = S[1] + x2 * (S[2] + x2 * S[3]) + x2 * x4 * (S[4] + x2 * S[5]);
        let (with_tail, without) =
            (x - ((x2 * (0.5 * tail - x3 * odd) - tail) - x3 * S[0]), x + x3 * (S[0] + x2 * odd));
        let sine = if past[0] { with_tail } else { without };
        let even = x2 * (C[0] + x2 * (C[1] + x2 * C[2])) + x4 * x4 * (C[3] + x2 * (C[4] + x2 * C[5]));
        let parabola = 1.0 - 0.5 * x2;
        let cosine = parabola + (((1.0 - parabola) - 0.5 * x2) + (x2 * even - x * tail));
        let (sine, cosine) =
            if past[0] ^ past[1] ^ past[2] ^ past[3] { (cosine, -sine) } else { (sine, cosine) };
        if past[1] ^ past[3] { (-sine, -cosine) } else { (sine, cosine) }
    }
}

const fn numbers<const COUNT: usize>(bits: [u64; COUNT]) -> [f64; COUNT] {
    let (mut numbers, mut index) = ([0.0; COUNT], 0);
    while index < COUNT {
        numbers[index] = f64::from_bits(bits[index]);
        index += 1;
    }
    numbers
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bits_are_those_of_libm_at_every_seam() {
        let step = f64::EPSILON / 2.0;
        // The ends of the range, and where the logarithm's argument changes its exponent.
        let firsts =
            [0.0, step, 1.0 - step, 0.5, 1.0 - 0.5f64.sqrt(), 1.0 - f64::from_bits(0x3FE6_A09E << 32)];
        for eighth in 0..=8 {
            for distance in (0..150).map(|power| step * 1.25f64.powi(power)) {
                for (first, sign) in firsts.into_iter().flat_map(|first| [(first, 1.0), (first, -1.0)]) {
                    let near = |centre: f64| (centre + sign * distance).clamp(0.0, 1.0 - step);
                    let (first, second) = (near(first), near(f64::from(eighth) / 8.0));
                    let drawn = pairs(&[first; PAIRS], &[second; PAIRS])[0];
                    assert_eq!(
                        drawn.map(f64::to_bits),
                        pair(first, second).map(f64::to_bits),
                        "{first} {second}"
                    );
                }
            }
        }
    }
}
