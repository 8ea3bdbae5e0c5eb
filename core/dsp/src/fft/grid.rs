//! Long transforms as short ones that fit the cache: down the columns of a grid, then along its rows.
//!
//! Point `r * columns + c` of the input is in row `r`, column `c`. Bin `r + rows * c` ends up there.

use std::f64::consts::TAU;
use std::sync::Arc;

use ndarray::{ArrayViewMut2, Axis, s};
use num_complex::Complex64;
use rayon::prelude::*;
use rustfft::{Fft, FftDirection};

use super::columns::{LINE, transform_columns};
use super::plans::{cached, complex_plan, scratch_for};
use crate::simd;

/// The length of the fine table of each row's twiddle factors.
const FINE: usize = 64;

/// The root of unity `turns` of the way round the circle.
pub fn root(turns: f64) -> Complex64 {
    Complex64::cis(TAU * (turns - turns.round()))
}

pub struct Grid {
    pub rows: usize,
    pub columns: usize,
    column_plans: [Arc<dyn Fft<f64>>; 2],
    row_plans: [Arc<dyn Fft<f64>>; 2],
    /// For each row, the fine table and then the coarse one.
    twiddles: Vec<Complex64>,
}

impl Grid {
    /// A `twisted` grid also turns column `c` by `c / points` of a right angle, which folded signals need.
    pub fn new(rows: usize, columns: usize, twisted: bool) -> Arc<Self> {
        let table = FINE + columns.div_ceil(FINE);
        cached((rows, 2 * columns + usize::from(twisted)), rows * table + 2 * (rows + columns), || {
            let plans =
                |length| [FftDirection::Forward, FftDirection::Inverse].map(|to| complex_plan(length, to));
            let twiddles = (0..rows).flat_map(|row| {
                let step = if twisted { 0.25 } else { 0.0 } - row as f64;
                let places = (0..FINE).chain((0..columns).step_by(FINE));
                places.map(move |column| root(step * column as f64 / (rows * columns) as f64))
            });
            let (column_plans, row_plans) = (plans(rows), plans(columns));
            Arc::new(Self { rows, columns, column_plans, row_plans, twiddles: twiddles.collect() })
        })
    }

    pub fn points(&self) -> usize {
        self.rows * self.columns
    }

    /// Transforms each column of `data`, whose rows may be padded at their ends.
    pub fn transform_columns(&self, data: &mut [Complex64], direction: FftDirection, parallel: bool) {
        if self.rows == 1 {
            return;
        }
        let shape = (self.rows, data.len() / self.rows);
        let padded = ArrayViewMut2::from_shape(shape, data).expect("the data is whole rows");
        let plan = self.column_plans[direction as usize].as_ref();
        transform_columns(plan, padded.slice_move(s![.., ..self.columns]), parallel);
    }

    /// Turns row `index` by its twiddle factors, or back.
    pub fn twiddle(&self, index: usize, row: &mut [Complex64], direction: FftDirection) {
        let table = self.twiddles.len() / self.rows;
        let (fine, coarse) = self.twiddles[index * table..][..table].split_at(FINE);
        simd::rotate(row, coarse, fine, direction == FftDirection::Inverse);
    }

    pub fn row_plan(&self, direction: FftDirection) -> &dyn Fft<f64> {
        self.row_plans[direction as usize].as_ref()
    }

    /// The whole transform, in the usual order, on all cores. `input` is left as scratch.
    pub fn transform(&self, input: &mut [Complex64], output: &mut [Complex64], direction: FftDirection) {
        self.transform_columns(input, direction, true);
        let plan = self.row_plan(direction);
        let mut output = ArrayViewMut2::from_shape((self.columns, self.rows), output).expect("lengths agree");
        let strips = output.axis_chunks_iter_mut(Axis(1), 2 * LINE).into_par_iter();
        strips.zip(input.par_chunks_mut(2 * LINE * self.columns)).enumerate().for_each_init(
            || scratch_for(plan),
            |scratch, (band, (mut strip, rows))| {
                for (index, row) in (band * 2 * LINE..).zip(rows.chunks_exact_mut(self.columns)) {
                    self.twiddle(index, row, direction);
                    plan.process_with_scratch(row, scratch);
                }
                for (column, bins) in strip.rows_mut().into_iter().enumerate() {
                    let bins = bins.into_slice().expect("rows are contiguous");
                    rows.chunks_exact(self.columns).zip(bins).for_each(|(row, bin)| *bin = row[column]);
                }
            },
        );
    }
}
