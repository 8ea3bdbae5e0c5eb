//! Circular convolution of a whole trace with its key, in place, in single or double precision.
//!
//! The real samples are read as complex pairs, and those as a grid, whose columns and then rows are transformed
//! (the four-step FFT). Bin `r + rows * c` then lies in row `r`, column `c`. The bins are never put in order:
//! each row meets the key together with the row of its mirror images, and goes back while it is still in the cache.

use std::sync::Arc;

use bytemuck::Pod;
use holophone_dsp::fft::{complex_plan, real_forward};
use holophone_dsp::simd::vectorised;
use num_complex::{Complex, Complex64};
use rayon::prelude::*;
use rustfft::num_traits::Float;
use rustfft::{Fft, FftDirection, FftNum, FftPlanner};

use super::key::{Key, on_circle};

/// Up to this many points fit the cache as one row.
const ONE_ROW: usize = 1 << 13;
/// The columns are cut into this many bands, which the threads share.
const BANDS: usize = 16;
/// Columns that are transformed together, and rows that are transposed together.
const STRIP: usize = 64;
const TILE: usize = 4;
/// The length of the fine table of a row's twiddle factors.
const FINE: usize = 64;

pub(super) trait Precision: FftNum + Float + Pod {
    fn narrow(value: f64) -> Self;

    fn plan(length: usize, direction: FftDirection) -> Arc<dyn Fft<Self>>;
}

impl Precision for f64 {
    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value
    }

    fn plan(length: usize, direction: FftDirection) -> Arc<dyn Fft<Self>> {
        complex_plan(length, direction)
    }
}

impl Precision for f32 {
    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value as f32
    }

    fn plan(length: usize, direction: FftDirection) -> Arc<dyn Fft<Self>> {
        FftPlanner::new().plan_fft(length, direction)
    }
}

#[inline(always)]
fn narrow<T: Precision>(value: Complex64) -> Complex<T> {
    Complex::new(T::narrow(value.re), T::narrow(value.im))
}

/// The points of the unit circle from `first` turns on, `step` turns apart.
#[inline(always)]
fn powers<T: Precision>(first: f64, step: f64) -> [Complex<T>; FINE] {
    let mut powers = [narrow(Complex64::ZERO); FINE];
    for (power, count) in powers.iter_mut().zip(0..FINE as i32) {
        *power = narrow(on_circle(first + step * f64::from(count)));
    }
    powers
}

/// What the key does to the bins of one row and to their mirror images: half the sum and half the difference of
/// its value at a bin and its conjugate at the mirror image, scaled for the inverse transform.
struct RowKey<T> {
    sums: Vec<Complex<T>>,
    differences: Vec<Complex<T>>,
}

enum Spectrum<T> {
    /// Worked out as it is used.
    Seeded(Key),
    Kept(Vec<RowKey<T>>),
}

/// A key as a circulant matrix.
pub(super) struct Circulant<T> {
    spectrum: Spectrum<T>,
    rows: usize,
    columns: usize,
    /// Forward, then inverse.
    column_plans: [Arc<dyn Fft<T>>; 2],
    row_plans: [Arc<dyn Fft<T>>; 2],
    /// For each column, the root of unity that parts the even samples from the odd ones in row 0.
    roots: Vec<Complex<T>>,
}

impl<T: Precision> Circulant<T> {
    pub fn of_key(key: Key) -> Self {
        Self::new(key.length, Spectrum::Seeded(key))
    }

    /// The matrix whose first column is `kernel`, which has an even length.
    pub fn of_kernel(kernel: &[f64]) -> Self {
        let (bins, blank) =
            (real_forward(kernel, kernel.len()), Self::new(kernel.len(), Spectrum::Kept(Vec::new())));
        let rows = (0..=blank.rows / 2).into_par_iter().map(|row| blank.row_key(row, |bin| bins[bin]));
        Self { spectrum: Spectrum::Kept(rows.collect()), ..blank }
    }

    fn new(length: usize, spectrum: Spectrum<T>) -> Self {
        let points = length / 2;
        let tallest = if points <= ONE_ROW { 1 } else { points.isqrt() / 3 };
        let rows = (1..=tallest).rfind(|&rows| points.is_multiple_of(rows)).unwrap_or(1);
        let columns = points / rows;
        let plans = |length| [FftDirection::Forward, FftDirection::Inverse].map(|way| T::plan(length, way));
        let root = |column: usize| narrow(on_circle(column as f64 / (2 * columns) as f64).conj());
        let roots = (0..columns).map(root).collect();
        Self { spectrum, rows, columns, column_plans: plans(rows), row_plans: plans(columns), roots }
    }

    fn points(&self) -> usize {
        self.rows * self.columns
    }

    /// Spreads the sounds, end to end, into a trace.
    pub fn convolve(&self, samples: &mut [T]) {
        self.apply(samples, T::one());
    }

    /// Gathers a trace into its sounds.
    pub fn correlate(&self, samples: &mut [T]) {
        self.apply(samples, -T::one());
    }

    /// `sign` is that of the key's phases.
    fn apply(&self, samples: &mut [T], sign: T) {
        assert_eq!(samples.len(), 2 * self.points());
        let grid: &mut [Complex<T>] = bytemuck::cast_slice_mut(samples);
        self.transform_columns(grid, FftDirection::Forward);
        let mut rows = grid.chunks_exact_mut(self.columns);
        let mut pairs = Vec::from_iter(rows.next().map(|first| (first, None)));
        pairs.extend(std::iter::from_fn(|| Some((rows.next()?, rows.next_back()))));
        pairs.into_par_iter().enumerate().for_each_init(
            || scratch_for(&self.row_plans),
            |scratch, (index, (row, mirror))| self.filter_rows(index, row, mirror, sign, scratch),
        );
        self.transform_columns(grid, FftDirection::Inverse);
    }

    fn transform_columns(&self, grid: &mut [Complex<T>], direction: FftDirection) {
        if self.rows == 1 {
            return;
        }
        let width = self.columns.div_ceil(BANDS).next_multiple_of(STRIP);
        let mut bands: Vec<Vec<&mut [Complex<T>]>> = Vec::new();
        bands.resize_with(self.columns.div_ceil(width), || Vec::with_capacity(self.rows));
        for row in grid.chunks_exact_mut(self.columns) {
            bands.iter_mut().zip(row.chunks_mut(width)).for_each(|(band, part)| band.push(part));
        }
        // The padding keeps columns of a power-of-two length out of one another's cache sets.
        let pitch = self.rows + 2 * TILE;
        let buffers = || (vec![narrow(Complex64::ZERO); STRIP * pitch], scratch_for(&self.column_plans));
        bands.into_par_iter().for_each_init(buffers, |(strip, scratch), mut band| {
            let width = band[0].len();
            for first in (0..width).step_by(STRIP) {
                let strip = &mut strip[..STRIP.min(width - first) * pitch];
                transpose(&mut band, first, strip, pitch, |in_row, in_column| *in_column = *in_row);
                for column in strip.chunks_exact_mut(pitch) {
                    self.column_plans[direction as usize]
                        .process_with_scratch(&mut column[..self.rows], scratch);
                }
                transpose(&mut band, first, strip, pitch, |in_row, in_column| *in_row = *in_column);
            }
        });
    }

    /// Takes row `index` and its mirror row through the key. The first row and the middle one mirror themselves.
    fn filter_rows(
        &self,
        index: usize,
        row: &mut [Complex<T>],
        mirror: Option<&mut [Complex<T>]>,
        sign: T,
        scratch: &mut [Complex<T>],
    ) {
        self.transform_row(index, row, FftDirection::Forward, scratch);
        if let Some(mirror) = mirror {
            self.transform_row(self.rows - index, mirror, FftDirection::Forward, scratch);
            self.multiply(index, row, mirror, sign);
            self.transform_row(self.rows - index, mirror, FftDirection::Inverse, scratch);
        } else {
            let mut mirror = row.to_vec();
            mirror.rotate_left(usize::from(index == 0));
            self.multiply(index, row, &mut mirror, sign);
        }
        self.transform_row(index, row, FftDirection::Inverse, scratch);
    }

    fn transform_row(
        &self,
        index: usize,
        row: &mut [Complex<T>],
        way: FftDirection,
        scratch: &mut [Complex<T>],
    ) {
        if way == FftDirection::Forward {
            self.twiddle(index, row, -1.0);
        }
        self.row_plans[way as usize].process_with_scratch(row, scratch);
        if way == FftDirection::Inverse {
            self.twiddle(index, row, 1.0);
        }
    }

    fn twiddle(&self, index: usize, row: &mut [Complex<T>], sign: f64) {
        if index == 0 {
            return;
        }
        let step = sign * index as f64 / self.points() as f64;
        vectorised(
            #[inline(always)]
            || {
                let fine = powers::<T>(0.0, step);
                for (stretch, values) in row.chunks_mut(FINE * FINE).enumerate() {
                    let coarse = powers::<T>(step * (stretch * FINE * FINE) as f64, step * FINE as f64);
                    for (values, coarse) in values.chunks_mut(FINE).zip(coarse) {
                        values
                            .iter_mut()
                            .zip(&fine)
                            .for_each(|(value, fine)| *value = *value * (coarse * fine));
                    }
                }
            },
        );
    }

    /// Unpacks the real signal's spectrum, multiplies it by the key, and packs it again, all in one step.
    fn multiply(&self, index: usize, row: &mut [Complex<T>], mirror: &mut [Complex<T>], sign: T) {
        let fresh;
        let key = match &self.spectrum {
            Spectrum::Kept(rows) => &rows[index],
            Spectrum::Seeded(key) => {
                fresh = self.row_key(index, key.spectrum());
                &fresh
            }
        };
        let turn = narrow::<T>(on_circle(index as f64 / (2 * self.points()) as f64).conj());
        mirror.reverse();
        vectorised(
            #[inline(always)]
            || {
                let factors = key.sums.iter().zip(&key.differences).zip(&self.roots);
                for ((bin, image), ((sum, difference), root)) in row.iter_mut().zip(&mut *mirror).zip(factors)
                {
                    let sum = Complex::new(sum.re, sign * sum.im);
                    let difference = Complex::new(difference.re, sign * difference.im);
                    let root = turn * root;
                    let mixed = |own: Complex<T>, other: Complex<T>| {
                        difference * (own * root.im + Complex::new(-other.im, other.re) * root.re)
                    };
                    let (own, other) = (*bin, image.conj());
                    (*bin, *image) =
                        (sum * own + mixed(own, other), (sum * other - mixed(other, own)).conj());
                }
            },
        );
        mirror.reverse();
    }

    fn row_key(&self, index: usize, spectrum: impl Fn(usize) -> Complex64) -> RowKey<T> {
        let points = self.points();
        let scale = 0.5 / points as f64;
        let [mut sums, mut differences] = [(); 2].map(|()| vec![narrow(Complex64::ZERO); self.columns]);
        vectorised(
            #[inline(always)]
            || {
                for (column, (sum, difference)) in sums.iter_mut().zip(&mut differences).enumerate() {
                    let bin = index + self.rows * column;
                    let (own, image) = (spectrum(bin) * scale, spectrum(points - bin).conj() * scale);
                    (*sum, *difference) = (narrow(own + image), narrow(own - image));
                }
            },
        );
        RowKey { sums, differences }
    }
}

fn scratch_for<T: Precision>(plans: &[Arc<dyn Fft<T>>; 2]) -> Vec<Complex<T>> {
    let length = plans[0].get_inplace_scratch_len().max(plans[1].get_inplace_scratch_len());
    vec![narrow(Complex64::ZERO); length]
}

/// Calls `exchange` on each point of `rows`, from the column `first` on, and on its place in `columns`.
#[inline(always)]
fn transpose<T>(
    rows: &mut [&mut [T]],
    first: usize,
    columns: &mut [T],
    pitch: usize,
    exchange: impl Fn(&mut T, &mut T),
) {
    let width = columns.len() / pitch;
    let (tiles, rest) = rows.as_chunks_mut::<TILE>();
    for (index, [a, b, c, d]) in tiles.iter_mut().enumerate() {
        let points = a[first..].iter_mut().zip(&mut b[first..]).zip(&mut c[first..]).zip(&mut d[first..]);
        for ((((a, b), c), d), column) in points.zip(columns.chunks_exact_mut(pitch)) {
            let column = &mut column[index * TILE..][..TILE];
            [a, b, c, d].into_iter().zip(column).for_each(|(point, place)| exchange(point, place));
        }
    }
    for (index, row) in (tiles.len() * TILE..).zip(rest) {
        let points = row[first..][..width].iter_mut().zip(columns.chunks_exact_mut(pitch));
        points.for_each(|(point, column)| exchange(point, &mut column[index]));
    }
}
