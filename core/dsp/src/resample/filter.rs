//! The band-limited interpolator: a Kaiser-windowed sinc, tabulated at many fractions of a sample.

use std::f64::consts::PI;

use holophone_base::Result;
use holophone_base::limits::ensure_numbers;
use pulp::{Simd, WithSimd};

use crate::simd::{dispatch, dot, vectorised};

/// The kernel's half-width, in samples of the lower rate. With `KAISER_BETA` it gives a band that is flat to 91% of
/// the lower Nyquist frequency and 140 dB down from that frequency on.
pub const HALF_WIDTH: f64 = 104.0;
const KAISER_BETA: f64 = 14.6;
/// The middle of the transition band, as a fraction of the lower Nyquist frequency.
const CUTOFF: f64 = 0.955;
/// Rows per sample of the lower rate, between which cubic interpolation errs by less than −160 dB.
const INTERPOLATED_ROWS: f64 = 128.0;
/// A ratio whose every phase fits in this many numbers needs no interpolation.
const EXACT_TABLE: f64 = (1 << 18) as f64;
/// The denominator of positions when the ratio is no small fraction.
const FINE: u64 = 1 << 56;
/// The taps that are worked out together.
const RUN: usize = 16;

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
        let taps = 2 * reach as usize;
        let mut table = vec![0.0; taps * (stored.end - stored.start) as usize];
        for (index, row) in stored.clone().enumerate() {
            let (earlier, values) = table[..(index + 1) * taps].split_at_mut(index * taps);
            // The kernel is even, so a row of the second half is one of the first, backwards.
            if let Some(image) = earlier.chunks(taps).nth((rows as i64 - row - stored.start) as usize) {
                values.iter_mut().zip(image.iter().rev()).for_each(|(value, tap)| *value = *tap);
                continue;
            }
            for (run, values) in values.chunks_mut(RUN).enumerate() {
                let offset = |tap| (run * RUN + tap) as f64 + 1.0 - reach - row as f64 / rows as f64;
                values.copy_from_slice(&kernel(std::array::from_fn(offset), stretch)[..values.len()]);
            }
        }
        Ok(Self { reach: reach as usize, step, denominator, rows, table })
    }

    /// The inputs and the outputs after which the phases repeat, if every phase is in the table.
    pub fn fraction(&self) -> Option<(usize, usize)> {
        (self.denominator != FINE).then_some((self.step.try_into().ok()?, self.rows))
    }

    /// The first input of the output at `position`, and its taps. Only for a filter with a [`Self::fraction`].
    pub fn taps_at(&self, position: Position) -> (i64, &[f64]) {
        let taps = 2 * self.reach;
        (position.index as i64 + 1 - self.reach as i64, &self.table[position.phase as usize * taps..][..taps])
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
        dispatch(Run { filter: self, input, first, position, step: self.split(step), output })
    }

    /// The position so many `outputs` later.
    pub fn after(&self, position: Position, outputs: usize) -> Position {
        let moved = self.split(self.step * outputs as u128 + u128::from(position.phase));
        Position { index: position.index + moved.index, ..moved }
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

/// The kernel at these offsets, in samples of the input.
fn kernel(offsets: [f64; RUN], stretch: f64) -> [f64; RUN] {
    const PEAK: f64 = bessel_i0([KAISER_BETA * KAISER_BETA])[0];
    let room = offsets.map(|offset| 1.0 - (offset / (HALF_WIDTH * stretch)).powi(2));
    let window = vectorised(
        #[inline(always)]
        || bessel_i0(room.map(|room| KAISER_BETA * KAISER_BETA * room)),
    );
    std::array::from_fn(|tap| {
        let angle = PI * CUTOFF * offsets[tap] / stretch;
        let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
        if room[tap] > 0.0 { CUTOFF / stretch / PEAK * sinc * window[tap] } else { 0.0 }
    })
}

/// I₀(x) for each x², by Horner's rule on Σ (x²/4)ᵏ/k!². Thirty terms reach rounding up to x = [`KAISER_BETA`].
#[inline(always)]
const fn bessel_i0<const COUNT: usize>(squares: [f64; COUNT]) -> [f64; COUNT] {
    let (mut sums, mut k) = ([1.0; COUNT], 30);
    while k > 0 {
        let (factor, mut index) = (0.25 / (k * k) as f64, 0);
        while index < COUNT {
            sums[index] = 1.0 + sums[index] * (squares[index] * factor);
            index += 1;
        }
        k -= 1;
    }
    sums
}
