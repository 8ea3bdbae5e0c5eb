//! A transform for convolution alone: the values of a polynomial at the roots of zᴺ − c, where |c| = 1.
//!
//! A product of spectra needs them in no particular order, so unlike a general FFT this one never sorts them. It is
//! Cooley and Tukey's, as repeated division: a remainder modulo z⁴ⁿ − u⁴ splits into those modulo zⁿ − u·iᵏ. One twiddle
//! factor u serves a whole remainder, so vectors need no shuffling until each remainder is a single [`Line`]. Eight of
//! those are then transposed, and finished side by side.

mod lanes;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::f64::consts::FRAC_1_SQRT_2;

pub(crate) use lanes::{LANES, Lanes, Line, Real, WithLanes, has_wide_doubles};
use num_complex::Complex64;

use crate::fft::grid::root;

/// The fewest points of a transform.
pub(crate) const SHORTEST: usize = LANES * LANES;
/// The bytes that stay in the first cache while all the later stages go over them.
const BLOCK: usize = 1 << 14;

pub(crate) struct Transform<T> {
    stages: Vec<Stage<T>>,
    /// For each eight lines, the powers from 1 to 7 of a root of each one's modulus.
    last_twiddles: Vec<[Line<T>; LANES - 1]>,
}

/// Splits each remainder of `span` lines into `radix`.
struct Stage<T> {
    span: usize,
    radix: usize,
    /// For each remainder u, u² and u³.
    twiddles: Vec<[[T; 2]; 3]>,
}

impl<T: Real> Transform<T> {
    /// `points` is a power of two, from [`SHORTEST`] up, and `angle` is that of c, in turns.
    pub fn new(points: usize, angle: f64) -> Self {
        let rounded = |value: Complex64| [value.re, value.im].map(T::rounded);
        // Each remainder is modulo zⁿ − c, and these are the angles of c, in turns.
        let (mut stages, mut span, mut angles) = (Vec::new(), points / LANES, vec![angle]);
        while span > 1 {
            let radix = if span.ilog2() % 2 == 1 { 2 } else { 4 };
            let powers =
                |angle: &f64| [1.0, 2.0, 3.0].map(|power| rounded(root(power * angle / radix as f64)));
            stages.push(Stage { span, radix, twiddles: angles.iter().map(powers).collect() });
            let roots = |angle: f64| (0..radix).map(move |k| (angle + k as f64) / radix as f64);
            (span, angles) = (span / radix, angles.into_iter().flat_map(roots).collect());
        }
        let powers = |angles: &[f64; LANES]| {
            let mut lines = [Line::default(); LANES - 1];
            for (lane, angle) in angles.iter().enumerate() {
                // Sines are most of a plan's cost. A second root keeps each product to a few roundings.
                let (first, fourth) = (root(angle / 8.0), root(angle / 2.0));
                for (power, line) in (1..).zip(&mut lines) {
                    [line.re[lane], line.im[lane]] = rounded(fourth.powu(power / 4) * first.powu(power % 4));
                }
            }
            lines
        };
        Self { stages, last_twiddles: angles.as_chunks().0.iter().map(powers).collect() }
    }

    /// From coefficients to values.
    pub fn forward(&self, lines: &mut [Line<T>]) {
        T::dispatch(Pass::<T, true, false>(self, lines, &[]));
    }

    /// From values to coefficients, times the number of points.
    pub fn inverse(&self, lines: &mut [Line<T>]) {
        T::dispatch(Pass::<T, false, true>(self, lines, &[]));
    }

    /// [`Self::forward`], a product with `response` and [`Self::inverse`], while each block is in the cache.
    pub fn filter(&self, lines: &mut [Line<T>], response: &[Line<T>]) {
        T::dispatch(Pass::<T, true, true>(self, lines, response));
    }
}

struct Pass<'a, T, const FORWARD: bool, const BACK: bool>(&'a Transform<T>, &'a mut [Line<T>], &'a [Line<T>]);

impl<T: Real, const FORWARD: bool, const BACK: bool> WithLanes<T> for Pass<'_, T, FORWARD, BACK> {
    /// Depth first: a remainder is split just before its first block, and joined just after its last.
    #[inline(always)]
    fn with_lanes(self, lanes: impl Lanes<T>) {
        let Self(Transform { stages, last_twiddles }, lines, response) = self;
        let length = BLOCK / size_of::<Line<T>>();
        let (wide, narrow) = stages.split_at(stages.partition_point(|stage| stage.span > length));
        for (index, twiddles) in last_twiddles.chunks(length / LANES).enumerate() {
            let (start, end) = (index * length, index * length + twiddles.len() * LANES);
            if FORWARD {
                for stage in wide.iter().filter(|stage| start.is_multiple_of(stage.span)) {
                    stage.run::<_, true>(lanes, &mut lines[start..start + stage.span], start);
                }
                for stage in narrow {
                    stage.run::<_, true>(lanes, &mut lines[start..end], start);
                }
                last_stage::<T, _, true>(lanes, &mut lines[start..end], twiddles);
            }
            if FORWARD && BACK {
                for (line, factor) in lines[start..end].iter_mut().zip(&response[start..end]) {
                    lanes.store(line, lanes.complex_product(lanes.load(line), lanes.load(factor)));
                }
            }
            if BACK {
                last_stage::<T, _, false>(lanes, &mut lines[start..end], twiddles);
                for stage in narrow.iter().rev() {
                    stage.run::<_, false>(lanes, &mut lines[start..end], start);
                }
                for stage in wide.iter().rev().filter(|stage| end.is_multiple_of(stage.span)) {
                    stage.run::<_, false>(lanes, &mut lines[end - stage.span..end], end - stage.span);
                }
            }
        }
    }
}

type Complex<T, L> = [<L as Lanes<T>>::Vector; 2];

/// Exchanging the two parts conjugates a number but for a factor of i. Done on the way in and out, it lets the
/// inverse use the same twiddle factors and butterflies, in the other order.
#[inline(always)]
fn oriented<T, const FORWARD: bool>([re, im]: [T; 2]) -> [T; 2] {
    if FORWARD { [re, im] } else { [im, re] }
}

impl<T: Real> Stage<T> {
    /// `lines` begins at the line `first` of the whole.
    #[inline(always)]
    fn run<L: Lanes<T>, const FORWARD: bool>(&self, lanes: L, lines: &mut [Line<T>], first: usize) {
        for (remainder, twiddles) in
            lines.chunks_exact_mut(self.span).zip(&self.twiddles[first / self.span..])
        {
            let mut u = [[lanes.splat(T::default()); 2]; 3];
            for power in 0..3 {
                u[power] = [lanes.splat(twiddles[power][0]), lanes.splat(twiddles[power][1])];
            }
            let (low, high) = remainder.split_at_mut(self.span / 2);
            if self.radix == 2 {
                for (a, b) in low.iter_mut().zip(high) {
                    split::<T, L, 2, FORWARD>(lanes, [a, b], &u);
                }
                continue;
            }
            let ((a, b), (c, d)) = (low.split_at_mut(self.span / 4), high.split_at_mut(self.span / 4));
            for ((a, b), (c, d)) in a.iter_mut().zip(b).zip(c.iter_mut().zip(d)) {
                split::<T, L, 4, FORWARD>(lanes, [a, b, c, d], &u);
            }
        }
    }
}

#[inline(always)]
fn split<T: Real, L: Lanes<T>, const RADIX: usize, const FORWARD: bool>(
    lanes: L,
    lines: [&mut Line<T>; RADIX],
    twiddles: &[Complex<T, L>; 3],
) {
    let mut x = [[lanes.splat(T::default()); 2]; RADIX];
    for k in 0..RADIX {
        x[k] = oriented::<_, FORWARD>(lanes.load(lines[k]));
    }
    twiddled_dft::<T, L, RADIX, FORWARD>(lanes, &mut x, twiddles);
    for k in 0..RADIX {
        lanes.store(lines[k], oriented::<_, FORWARD>(x[k]));
    }
}

#[inline(always)]
fn last_stage<T: Real, L: Lanes<T>, const FORWARD: bool>(
    lanes: L,
    lines: &mut [Line<T>],
    twiddles: &[[Line<T>; LANES - 1]],
) {
    for (lines, twiddles) in lines.as_chunks_mut::<LANES>().0.iter_mut().zip(twiddles) {
        let (mut x, mut u) =
            ([[lanes.splat(T::default()); 2]; LANES], [[lanes.splat(T::default()); 2]; LANES - 1]);
        for k in 0..LANES {
            x[k] = oriented::<_, FORWARD>(lanes.load(&lines[k]));
        }
        for k in 0..LANES - 1 {
            u[k] = lanes.load(&twiddles[k]);
        }
        if FORWARD {
            transpose(lanes, &mut x);
        }
        twiddled_dft::<T, L, LANES, FORWARD>(lanes, &mut x, &u);
        if !FORWARD {
            transpose(lanes, &mut x);
        }
        for k in 0..LANES {
            lanes.store(&mut lines[k], oriented::<_, FORWARD>(x[k]));
        }
    }
}

#[inline(always)]
fn transpose<T: Real, L: Lanes<T>>(lanes: L, x: &mut [Complex<T, L>; LANES]) {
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
fn twiddled_dft<T: Real, L: Lanes<T>, const RADIX: usize, const FORWARD: bool>(
    lanes: L,
    x: &mut [Complex<T, L>; RADIX],
    twiddles: &[Complex<T, L>],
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
fn dft<T: Real, L: Lanes<T>>(lanes: L, x: &mut [Complex<T, L>]) {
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
fn dft4<T: Real, L: Lanes<T>>(lanes: L, [a, b, c, d]: [Complex<T, L>; 4]) -> [Complex<T, L>; 4] {
    let (even, odd) = (lanes.butterfly(a, c), lanes.butterfly(b, d));
    let (real, imaginary) = (lanes.butterfly(even[0], odd[0]), lanes.turned_butterfly(even[1], odd[1]));
    [real[0], imaginary[0], real[1], imaginary[1]]
}

#[inline(always)]
fn eighth_turn<T: Real, L: Lanes<T>>(lanes: L, [re, im]: Complex<T, L>) -> Complex<T, L> {
    let scale = lanes.splat(T::rounded(FRAC_1_SQRT_2));
    [lanes.multiply(lanes.subtract(re, im), scale), lanes.multiply(lanes.add(re, im), scale)]
}
