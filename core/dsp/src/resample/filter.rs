//! The band-limited interpolator: a Kaiser-windowed sinc, tabulated at many fractions of a sample.

use std::f64::consts::PI;

use holophone_base::Result;
use holophone_base::limits::ensure_numbers;
use pulp::{Arch, Simd, WithSimd};

/// The kernel's half-width, in samples of the lower rate. With `KAISER_BETA` it gives a band that is flat to 91% of
/// the lower Nyquist frequency and 140 dB down from that frequency on.
const HALF_WIDTH: f64 = 104.0;
const KAISER_BETA: f64 = 14.6;
/// The middle of the transition band, as a fraction of the lower Nyquist frequency.
const CUTOFF: f64 = 0.955;
/// Rows per sample of the lower rate, between which cubic interpolation errs by less than −160 dB.
const INTERPOLATED_ROWS: f64 = 128.0;
/// A ratio whose every phase fits in this many numbers needs no interpolation.
const EXACT_TABLE: f64 = (1 << 18) as f64;
/// The denominator of positions when the ratio is no small fraction.
const FINE: u64 = 1 << 56;

/// A place in the input: `index + phase / denominator` samples.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Position {
    pub index: u64,
    phase: u64,
}

pub(super) struct Filter {
    /// An output at `index` needs the input from `index + 1 - reach` to `index + reach`.
    pub reach: usize,
    /// The input samples per output, times the denominator.
    pub step: u128,
    denominator: u64,
    /// Rows per input sample. An interpolated table has one more row before these and two after.
    rows: usize,
    table: Vec<f64>,
    arch: Arch,
}

impl Filter {
    /// An `adjustable` filter serves any step near its own.
    pub fn new(from_rate: f64, to_rate: f64, adjustable: bool) -> Result<Self> {
        let ratio = from_rate / to_rate;
        let stretch = ratio.max(1.0);
        let reach = (HALF_WIDTH * stretch / 4.0).ceil() * 4.0;
        let fine_rows = (INTERPOLATED_ROWS / stretch).ceil();
        let most_rows = (EXACT_TABLE / (2.0 * reach)).max(fine_rows + 3.0);
        let (step, denominator, rows) =
            match fraction(from_rate, to_rate, most_rows as u64).filter(|_| !adjustable) {
                Some((step, rows)) => (step, rows, rows as usize),
                None => ((ratio * FINE as f64) as u128, FINE, fine_rows as usize),
            };
        let stored = if denominator == FINE { -1..rows as i64 + 2 } else { 0..rows as i64 };
        ensure_numbers(2.0 * reach * (stored.end - stored.start) as f64, || {
            format!("the filter from {from_rate} Hz to {to_rate} Hz")
        })?;
        let scale = CUTOFF / stretch / bessel_i0(KAISER_BETA);
        let kernel = move |offset: f64| {
            let (angle, edge) = (PI * CUTOFF * offset / stretch, offset / (HALF_WIDTH * stretch));
            let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
            if edge.abs() < 1.0 {
                scale * sinc * bessel_i0(KAISER_BETA * (1.0 - edge * edge).sqrt())
            } else {
                0.0
            }
        };
        let row = |row: i64| {
            (0..2 * reach as usize)
                .map(move |tap| kernel(tap as f64 + 1.0 - reach - row as f64 / rows as f64))
        };
        let table = stored.flat_map(row).collect();
        Ok(Self { reach: reach as usize, step, denominator, rows, table, arch: Arch::new() })
    }

    /// Where an output lies, if the first lies `offset` samples into the input.
    pub fn position_of(&self, output: u64, offset: f64) -> Position {
        self.split(self.step * u128::from(output) + (offset * self.denominator as f64).round() as u128)
    }

    /// How many outputs, from `position` on and `step` apart, lie before the input sample `end`.
    pub fn outputs_before(&self, end: u64, position: Position, step: u128) -> usize {
        let span = u128::from(end.saturating_sub(position.index)) * u128::from(self.denominator);
        span.saturating_sub(position.phase.into()).div_ceil(step) as usize
    }

    /// Fills `output` from `position` on, and returns the position after it. `input` begins at the sample `first`
    /// and is zero beyond both ends.
    pub fn run(
        &self,
        input: &[f64],
        first: u64,
        position: Position,
        step: u128,
        output: &mut [f64],
    ) -> Position {
        self.arch.dispatch(Run { filter: self, input, first, position, step: self.split(step), output })
    }

    fn split(&self, numerator: u128) -> Position {
        let denominator = u128::from(self.denominator);
        Position { index: (numerator / denominator) as u64, phase: (numerator % denominator) as u64 }
    }
}

struct Run<'a> {
    filter: &'a Filter,
    input: &'a [f64],
    first: u64,
    position: Position,
    step: Position,
    output: &'a mut [f64],
}

impl WithSimd for Run<'_> {
    type Output = Position;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Position {
        let Self { filter, input, first, mut position, step, output } = self;
        let taps = 2 * filter.reach;
        for sample in output {
            let from = position.index as i64 + 1 - filter.reach as i64 - first as i64;
            let inside = |index: i64| index.clamp(0, input.len() as i64) as usize;
            let window = &input[inside(from)..inside(from + taps as i64)];
            let table = &filter.table[(-from).clamp(0, taps as i64) as usize..];
            if filter.denominator == FINE {
                let place = position.phase as f64 / FINE as f64 * filter.rows as f64;
                let row = (place as usize).min(filter.rows - 1);
                *sample = 0.0;
                for (neighbour, weight) in cubic_weights(place - row as f64).into_iter().enumerate() {
                    *sample += weight * dot(simd, window, &table[(row + neighbour) * taps..][..window.len()]);
                }
            } else {
                *sample = dot(simd, window, &table[position.phase as usize * taps..][..window.len()]);
            }
            position.index += step.index;
            position.phase += step.phase;
            if position.phase >= filter.denominator {
                position.phase -= filter.denominator;
                position.index += 1;
            }
        }
        position
    }
}

#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (S::as_simd_f64s(a), S::as_simd_f64s(b));
    let (mut even, mut odd) = (simd.splat_f64s(0.0), simd.splat_f64s(0.0));
    let mut index = 0;
    while index + 1 < a.len() {
        even = simd.mul_add_e_f64s(a[index], b[index], even);
        odd = simd.mul_add_e_f64s(a[index + 1], b[index + 1], odd);
        index += 2;
    }
    if index < a.len() {
        even = simd.mul_add_e_f64s(a[index], b[index], even);
    }
    simd.reduce_sum_f64s(simd.add_f64s(even, odd))
        + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// Lagrange's weights for the points −1, 0, 1 and 2.
#[inline(always)]
fn cubic_weights(t: f64) -> [f64; 4] {
    let (a, b, c) = (t + 1.0, t - 1.0, t - 2.0);
    [-t * b * c / 6.0, a * b * c / 2.0, -a * t * c / 2.0, a * t * b / 6.0]
}

/// `from / to` as a fraction whose denominator is at most `largest`, if it is one.
fn fraction(from: f64, to: f64, largest: u64) -> Option<(u128, u64)> {
    (1..=largest).find_map(|denominator| {
        let numerator = from * denominator as f64 / to;
        ((numerator - numerator.round()).abs() <= numerator * 1e-15)
            .then(|| (numerator.round() as u128, denominator))
    })
}

fn bessel_i0(x: f64) -> f64 {
    let (mut sum, mut term, mut k) = (1.0, 1.0, 1.0);
    while term > sum * 1e-17 {
        term *= x * x / (4.0 * k * k);
        sum += term;
        k += 1.0;
    }
    sum
}
