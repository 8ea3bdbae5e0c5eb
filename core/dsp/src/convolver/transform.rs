//! The convolver's own transform: the values of a polynomial at the roots of zᴺ − i, in single precision.
//!
//! A product of spectra needs them in no particular order, so unlike a general FFT this one never sorts them. It is
//! Cooley and Tukey's, as repeated division: a remainder modulo z⁴ⁿ − u⁴ splits into those modulo zⁿ − u·iᵏ. One twiddle
//! factor u serves a whole remainder, so vectors need no shuffling until each remainder is a single [`Line`]. Eight of
//! those are then transposed, and finished side by side.

use std::f32::consts::FRAC_1_SQRT_2;

use num_complex::Complex32;

use super::lanes::{LANES, Lanes, Line, WithLanes, dispatch};
use crate::fft::grid::root;

/// The lines that stay in the first cache while all the later stages go over them.
const BLOCK: usize = 256;

pub(super) struct Transform {
    stages: Vec<Stage>,
    /// For each eight lines, the powers from 1 to 7 of a root of each one's modulus.
    last_twiddles: Vec<[Line; LANES - 1]>,
}

/// Splits each remainder of `span` lines into `radix`.
struct Stage {
    span: usize,
    radix: usize,
    /// For each remainder u, u² and u³.
    twiddles: Vec<[Complex32; 3]>,
}

impl Transform {
    /// `points` is a power of two, from 64 up.
    pub fn new(points: usize) -> Self {
        let twiddle = |turns: f64| Complex32::new(root(turns).re as f32, root(turns).im as f32);
        // Each remainder is modulo zⁿ − c, and these are the angles of c, in turns.
        let (mut stages, mut span, mut angles) = (Vec::new(), points / LANES, vec![0.25]);
        while span > 1 {
            let radix = if span.ilog2() % 2 == 1 { 2 } else { 4 };
            let powers = |angle: &f64| [1.0, 2.0, 3.0].map(|power| twiddle(power * angle / radix as f64));
            stages.push(Stage { span, radix, twiddles: angles.iter().map(powers).collect() });
            let roots = |angle: f64| (0..radix).map(move |k| (angle + k as f64) / radix as f64);
            (span, angles) = (span / radix, angles.into_iter().flat_map(roots).collect());
        }
        let powers = |angles: &[f64; LANES]| {
            std::array::from_fn(|index| {
                let twiddles = angles.map(|angle| twiddle((index + 1) as f64 * angle / LANES as f64));
                Line { re: twiddles.map(|twiddle| twiddle.re), im: twiddles.map(|twiddle| twiddle.im) }
            })
        };
        Self { stages, last_twiddles: angles.as_chunks().0.iter().map(powers).collect() }
    }

    /// From coefficients to values.
    pub fn forward(&self, lines: &mut [Line]) {
        dispatch(Pass::<true>(self, lines));
    }

    /// From values to coefficients, times the number of points.
    pub fn inverse(&self, lines: &mut [Line]) {
        dispatch(Pass::<false>(self, lines));
    }
}

struct Pass<'a, const FORWARD: bool>(&'a Transform, &'a mut [Line]);

impl<const FORWARD: bool> WithLanes for Pass<'_, FORWARD> {
    #[inline(always)]
    fn with_lanes(self, lanes: impl Lanes) {
        let Self(Transform { stages, last_twiddles }, lines) = self;
        let (wide, narrow) = stages.split_at(stages.partition_point(|stage| stage.span > BLOCK));
        let blocks = lines.len().div_ceil(BLOCK);
        if FORWARD {
            for stage in wide {
                stage.run::<_, FORWARD>(lanes, lines, 0);
            }
        }
        for (index, twiddles) in (0..blocks).zip(last_twiddles.chunks(BLOCK / LANES)) {
            let block = &mut lines[index * BLOCK..][..twiddles.len() * LANES];
            if !FORWARD {
                last_stage::<_, FORWARD>(lanes, block, twiddles);
            }
            for step in 0..narrow.len() {
                let stage = &narrow[if FORWARD { step } else { narrow.len() - 1 - step }];
                stage.run::<_, FORWARD>(lanes, block, index * BLOCK);
            }
            if FORWARD {
                last_stage::<_, FORWARD>(lanes, block, twiddles);
            }
        }
        if !FORWARD {
            for stage in wide.iter().rev() {
                stage.run::<_, FORWARD>(lanes, lines, 0);
            }
        }
    }
}

type Complex<L> = [<L as Lanes>::Vector; 2];

/// Exchanging the two parts conjugates a number but for a factor of i. Done on the way in and out, it lets the
/// inverse use the same twiddle factors and butterflies, in the other order.
#[inline(always)]
fn oriented<T, const FORWARD: bool>([re, im]: [T; 2]) -> [T; 2] {
    if FORWARD { [re, im] } else { [im, re] }
}

impl Stage {
    /// `lines` begins at the line `first` of the whole.
    #[inline(always)]
    fn run<L: Lanes, const FORWARD: bool>(&self, lanes: L, lines: &mut [Line], first: usize) {
        for (remainder, twiddles) in
            lines.chunks_exact_mut(self.span).zip(&self.twiddles[first / self.span..])
        {
            let mut u = [[lanes.splat(0.0); 2]; 3];
            for power in 0..3 {
                u[power] = [lanes.splat(twiddles[power].re), lanes.splat(twiddles[power].im)];
            }
            let (low, high) = remainder.split_at_mut(self.span / 2);
            if self.radix == 2 {
                for (a, b) in low.iter_mut().zip(high) {
                    split::<L, 2, FORWARD>(lanes, [a, b], &u);
                }
                continue;
            }
            let ((a, b), (c, d)) = (low.split_at_mut(self.span / 4), high.split_at_mut(self.span / 4));
            for ((a, b), (c, d)) in a.iter_mut().zip(b).zip(c.iter_mut().zip(d)) {
                split::<L, 4, FORWARD>(lanes, [a, b, c, d], &u);
            }
        }
    }
}

#[inline(always)]
fn split<L: Lanes, const RADIX: usize, const FORWARD: bool>(
    lanes: L,
    lines: [&mut Line; RADIX],
    twiddles: &[Complex<L>; 3],
) {
    let mut x = [[lanes.splat(0.0); 2]; RADIX];
    for k in 0..RADIX {
        x[k] = oriented::<_, FORWARD>(lanes.load(lines[k]));
    }
    twiddled_dft::<L, RADIX, FORWARD>(lanes, &mut x, twiddles);
    for k in 0..RADIX {
        lanes.store(lines[k], oriented::<_, FORWARD>(x[k]));
    }
}

#[inline(always)]
fn last_stage<L: Lanes, const FORWARD: bool>(lanes: L, lines: &mut [Line], twiddles: &[[Line; LANES - 1]]) {
    for (lines, twiddles) in lines.as_chunks_mut::<LANES>().0.iter_mut().zip(twiddles) {
        let (mut x, mut u) = ([[lanes.splat(0.0); 2]; LANES], [[lanes.splat(0.0); 2]; LANES - 1]);
        for k in 0..LANES {
            x[k] = oriented::<_, FORWARD>(lanes.load(&lines[k]));
        }
        for k in 0..LANES - 1 {
            u[k] = lanes.load(&twiddles[k]);
        }
        if FORWARD {
            transpose(lanes, &mut x);
        }
        twiddled_dft::<L, LANES, FORWARD>(lanes, &mut x, &u);
        if !FORWARD {
            transpose(lanes, &mut x);
        }
        for k in 0..LANES {
            lanes.store(&mut lines[k], oriented::<_, FORWARD>(x[k]));
        }
    }
}

#[inline(always)]
fn transpose<L: Lanes>(lanes: L, x: &mut [Complex<L>; LANES]) {
    #[allow(clippy::needless_range_loop, reason = "`part` is the inner index")]
    for part in 0..2 {
        let mut rows = [x[0][part]; LANES];
        for k in 0..LANES {
            rows[k] = x[k][part];
        }
        rows = lanes.transpose(rows);
        for k in 0..LANES {
            x[k][part] = rows[k];
        }
    }
}

/// A transform of 2, 4 or 8 points, with all but the first twiddled: before it going forward, and after it going back.
#[inline(always)]
fn twiddled_dft<L: Lanes, const RADIX: usize, const FORWARD: bool>(
    lanes: L,
    x: &mut [Complex<L>; RADIX],
    twiddles: &[Complex<L>],
) {
    if !FORWARD {
        dft(lanes, x);
    }
    for k in 1..RADIX {
        x[k] = lanes.complex_product(x[k], twiddles[k - 1]);
    }
    if FORWARD {
        dft(lanes, x);
    }
}

#[inline(always)]
fn dft<L: Lanes>(lanes: L, x: &mut [Complex<L>]) {
    match x {
        [a, b] => [*a, *b] = lanes.butterfly(*a, *b),
        [a, b, c, d] => [*a, *b, *c, *d] = dft4(lanes, [*a, *b, *c, *d]),
        _ => {
            let (even, odd) = (dft4(lanes, [x[0], x[2], x[4], x[6]]), dft4(lanes, [x[1], x[3], x[5], x[7]]));
            [x[0], x[4]] = lanes.butterfly(even[0], odd[0]);
            [x[1], x[5]] = lanes.butterfly(even[1], eighth_turn(lanes, odd[1]));
            [x[2], x[6]] = lanes.turned_butterfly(even[2], odd[2]);
            [x[3], x[7]] = lanes.turned_butterfly(even[3], eighth_turn(lanes, odd[3]));
        }
    }
}

/// The values of a cubic at 1, i, −1 and −i.
#[inline(always)]
fn dft4<L: Lanes>(lanes: L, [a, b, c, d]: [Complex<L>; 4]) -> [Complex<L>; 4] {
    let (even, odd) = (lanes.butterfly(a, c), lanes.butterfly(b, d));
    let (real, imaginary) = (lanes.butterfly(even[0], odd[0]), lanes.turned_butterfly(even[1], odd[1]));
    [real[0], imaginary[0], real[1], imaginary[1]]
}

#[inline(always)]
fn eighth_turn<L: Lanes>(lanes: L, [re, im]: Complex<L>) -> Complex<L> {
    let scale = lanes.splat(FRAC_1_SQRT_2);
    [lanes.multiply(lanes.subtract(re, im), scale), lanes.multiply(lanes.add(re, im), scale)]
}
