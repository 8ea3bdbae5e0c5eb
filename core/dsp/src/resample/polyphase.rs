//! Resampling by a fraction, as a matrix product.
//!
//! The filter's phases repeat after a period of outputs. Neighbouring outputs read nearly the same input, so their
//! taps, shifted into line and padded with zeros, make a panel two vectors wide. One pass over a panel serves
//! several periods. Each output is one sum in the order of its taps, however the work is split.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::filter::Filter;
use crate::simd::{TILE_ROWS, dispatch, product_tile};

/// The most numbers that the panels may hold.
const LARGEST: usize = 1 << 20;
/// The input that stays in the second cache while all the panels go over it.
const STRETCH: usize = 1 << 14;

pub(super) struct Polyphase {
    /// The outputs in a period, and the inputs that it moves on by.
    period: usize,
    advance: usize,
    taps: usize,
    /// For each output of the first period, the first input that it reads.
    starts: Vec<i64>,
    /// Each has a row for each input that its outputs read, and a column for each of those.
    panels: Vec<Vec<f64>>,
}

impl Polyphase {
    /// None unless the filter's ratio is a fraction whose panels are small enough. The first output lies `offset`
    /// samples into the input.
    pub fn new(filter: &Filter, offset: f64) -> Option<Self> {
        let (advance, period) = filter.fraction()?;
        let (width, taps) = (dispatch(PanelWidth), 2 * filter.reach);
        // A short period is repeated until it fills its last panel.
        let repeats = (1..).find(|count| period >= 8 * width || (count * period).is_multiple_of(width))?;
        let (advance, period) = (advance.checked_mul(repeats)?, period * repeats);
        if period.next_multiple_of(width).checked_mul(taps + advance / period * width + width)? > LARGEST {
            return None;
        }
        let phases: Vec<_> =
            (0..period as u64).map(|output| filter.taps_at(filter.position_of(output, offset))).collect();
        let panel = |phases: &[(i64, &[f64])]| {
            let shift = |column: usize| (phases[column].0 - phases[0].0) as usize;
            let mut panel = vec![0.0; (shift(phases.len() - 1) + taps) * width];
            for (column, (_, taps)) in phases.iter().enumerate() {
                let rows = panel.chunks_exact_mut(width).skip(shift(column));
                rows.zip(*taps).for_each(|(row, &tap)| row[column] = tap);
            }
            panel
        };
        let panels = phases.chunks(width).map(panel).collect();
        Some(Self { period, advance, taps, starts: phases.iter().map(|phase| phase.0).collect(), panels })
    }

    /// A count of outputs that is whole tiles, and at least `least`.
    pub fn whole_tiles(&self, least: usize) -> usize {
        least.next_multiple_of(TILE_ROWS * self.period)
    }

    /// Fills `output` from the output numbered `from` on. `input` begins at the sample `first` and is zero beyond
    /// both ends.
    pub fn run(&self, input: &[f64], first: u64, from: u64, output: &mut [f64]) {
        let (periods, skipped) = (from / self.period as u64, (from % self.period as u64) as usize);
        let origin = (periods * self.advance as u64) as i64 - first as i64;
        dispatch(Run { polyphase: self, input, origin, wanted: skipped..skipped + output.len(), output });
    }
}

struct PanelWidth;

impl WithSimd for PanelWidth {
    type Output = usize;

    fn with_simd<S: Simd>(self, _: S) -> usize {
        2 * S::F64_LANES
    }
}

/// Periods and outputs are counted from the start of the first period that is wanted.
struct Run<'a> {
    polyphase: &'a Polyphase,
    input: &'a [f64],
    /// Where that period lies in `input`.
    origin: i64,
    wanted: Range<usize>,
    output: &'a mut [f64],
}

impl WithSimd for Run<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let Polyphase { period, advance, ref panels, .. } = *self.polyphase;
        let (width, together) = (2 * S::F64_LANES, STRETCH.div_ceil(advance).next_multiple_of(TILE_ROWS));
        for stretch in (0..self.wanted.end.div_ceil(period)).step_by(together) {
            for (panel, phase) in panels.iter().zip((0..period).step_by(width)) {
                let panel = S::as_simd_f64s(panel).0.as_chunks::<2>().0;
                let mut index = stretch + usize::from(stretch == 0 && phase + width <= self.wanted.start);
                let end = self.wanted.end.saturating_sub(phase).div_ceil(period).min(stretch + together);
                while index < end {
                    let (start, span) = (self.start(index, phase), (TILE_ROWS - 1) * advance + panel.len());
                    let inside =
                        usize::try_from(start).ok().and_then(|start| self.input.get(start..start + span));
                    if let Some(input) = inside.filter(|_| index + TILE_ROWS / 2 <= end) {
                        let mut rows = [input; TILE_ROWS];
                        for (row, input) in rows.iter_mut().enumerate() {
                            *input = &input[row * advance..];
                        }
                        // Seeing their common stride, the compiler would work out each address at each tap.
                        let rows = std::hint::black_box(rows);
                        for (index, sums) in (index..end).zip(&product_tile(simd, rows, panel)) {
                            self.store(simd, index, phase, panel, sums);
                        }
                        index += TILE_ROWS;
                    } else {
                        let sums = self.sum(simd, start, panel);
                        self.store(simd, index, phase, panel, &sums);
                        index += 1;
                    }
                }
            }
        }
    }
}

impl Run<'_> {
    #[inline(always)]
    fn start(&self, period: usize, phase: usize) -> i64 {
        self.origin + (period * self.polyphase.advance) as i64 + self.polyphase.starts[phase]
    }

    /// One period's product with these rows of a panel, where the input may end.
    #[inline(always)]
    fn sum<S: Simd>(&self, simd: S, start: i64, panel: &[[S::f64s; 2]]) -> [S::f64s; 2] {
        let inside = |index: i64| index.clamp(0, self.input.len() as i64) as usize;
        let window = &self.input[inside(start)..inside(start + panel.len() as i64)];
        product_tile(simd, [window], &panel[(-start).clamp(0, panel.len() as i64) as usize..][..window.len()])
            [0]
    }

    #[inline(always)]
    fn store<S: Simd>(
        &mut self,
        simd: S,
        period: usize,
        phase: usize,
        panel: &[[S::f64s; 2]],
        sums: &[S::f64s; 2],
    ) {
        let Polyphase { period: length, taps, ref starts, .. } = *self.polyphase;
        let (total, sums) =
            (simd.reduce_sum_f64s(simd.add_f64s(sums[0], sums[1])), bytemuck::cast_slice(sums));
        let first = (period * length + phase).wrapping_sub(self.wanted.start);
        if let Some(output) = self.output.get_mut(first..).and_then(|output| output.get_mut(..sums.len()))
            && phase + sums.len() <= length
            && !total.is_nan()
        {
            return output.copy_from_slice(sums);
        }
        for (column, &sum) in sums.iter().enumerate().take(length - phase) {
            let place = first.wrapping_add(column);
            if place >= self.output.len() {
                continue;
            }
            self.output[place] = if f64::is_nan(sum) {
                // The padding times a sample that is not finite must not spoil an output that it does not reach.
                let own = &panel[(starts[phase + column] - starts[phase]) as usize..][..taps];
                bytemuck::cast_slice(&self.sum(simd, self.start(period, phase + column), own))[column]
            } else {
                sum
            };
        }
    }
}
