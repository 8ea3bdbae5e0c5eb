//! Orders from 2 up in the time domain, at one multiplication for each distinct entry and sample.
//!
//! A kernel is read as a staircase of rows, one for each last lag, whose columns are the products of the other
//! samples. Filtering and correlating are then matrix products, done in tiles that stay in registers.

use holophone_base::Result;
use holophone_base::limits::ensure_numbers;
use pulp::{Arch, Simd, WithSimd};

use super::input::Input;
use super::lanes::{Aligned, vectors, vectors_mut};
use super::packing::{Positions, Shape};

/// Samples handled at once: a whole number of tiles at every width of vector.
const CHUNK: usize = 480;
/// A tile of 4 × 3 sums and its operands fill the 16 registers of AVX2.
const ROWS: usize = 4;
const COLUMNS: usize = 3;

/// Every product of `order − 1` delayed samples, over one chunk.
///
/// Products whose lags differ by a common shift are one signal read at different places, so only those that
/// have a lag of 0 are computed.
pub(super) struct Products {
    shape: Shape,
    /// The other lags of each computed product, end to end.
    patterns: Vec<usize>,
    /// Where in `signals` each column's first sample lies.
    offsets: Vec<usize>,
    /// The input: `lags − 1` samples of its past, then the chunk.
    window: Vec<f64>,
    signals: Vec<f64>,
}

impl Products {
    pub fn new(shape: Shape) -> Result<Self> {
        let (history, computed) = (shape.lags - 1, shape.lowered(2));
        // An odd number of cache lines, and well away from a whole page, so that the products share no cache set.
        let stride = (history + CHUNK).next_multiple_of(64) + 24;
        ensure_numbers(computed.distinct() as f64 * stride as f64, || "the products of the input".into())?;
        let (mut patterns, mut offsets) = (Vec::new(), Vec::new());
        computed.for_each(|_, lags| patterns.extend(lags));
        let positions = Positions::new(computed);
        shape.lowered(1).for_each(|_, lags| {
            offsets
                .push(positions.of(lags[1..].iter().map(|lag| lag - lags[0])) * stride + history - lags[0]);
        });
        let signals = vec![0.0; computed.distinct() * stride];
        Ok(Self { shape, patterns, offsets, window: vec![0.0; stride], signals })
    }

    /// Makes the first `length` samples of each product valid.
    #[inline(always)]
    fn load(&mut self, x: Input, length: usize) {
        let (history, factors) = (self.shape.lags - 1, self.shape.order - 2);
        let stride = self.window.len();
        let window = &mut self.window[..history + length];
        x.delayed(history).copy_to(window);
        for (index, signal) in self.signals.chunks_exact_mut(stride).enumerate() {
            signal[..window.len()].copy_from_slice(window);
            for &lag in &self.patterns[index * factors..][..factors] {
                for (product, sample) in signal[lag..window.len()].iter_mut().zip(&*window) {
                    *product *= sample;
                }
            }
        }
    }

    #[inline(always)]
    fn delayed_input(&self, lag: usize) -> &[f64] {
        &self.window[self.shape.lags - 1 - lag..]
    }
}

/// A kernel's coefficients in bands of [`ROWS`] rows, column by column, padded with zeros.
pub(super) struct Weights(Vec<Vec<[f64; ROWS]>>);

impl Weights {
    pub fn new(shape: Shape, coefficients: &[f64]) -> Self {
        let band = |first: usize| {
            let end = shape.lags.min(first + ROWS);
            let mut band = vec![[0.0; ROWS]; shape.slab(end - 1).0.len()];
            for lag in first..end {
                for (column, &coefficient) in band.iter_mut().zip(&coefficients[shape.slab(lag).0]) {
                    column[lag - first] = coefficient;
                }
            }
            band
        };
        Self((0..shape.lags).step_by(ROWS).map(band).collect())
    }

    /// Adds the kernel's output to `y`, without allocating.
    pub fn filter(&self, products: &mut Products, x: Input, y: &mut [f64]) {
        Arch::new().dispatch(Filtering { weights: self, products, x, y });
    }
}

struct Filtering<'a> {
    weights: &'a Weights,
    products: &'a mut Products,
    x: Input<'a>,
    y: &'a mut [f64],
}

impl WithSimd for Filtering<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { weights, products, x, y } = self;
        let width = COLUMNS * S::F64_LANES;
        for (index, y) in y.chunks_mut(CHUNK).enumerate() {
            products.load(x.advanced(index * CHUNK), y.len().next_multiple_of(width));
            for (tile, y) in y.chunks_mut(width).enumerate() {
                let totals = filter_tile(simd, weights, products, tile * width);
                for (sample, total) in y.iter_mut().zip(bytemuck::cast_slice::<_, f64>(&totals)) {
                    *sample += total;
                }
            }
        }
    }
}

#[inline(always)]
fn filter_tile<S: Simd>(simd: S, weights: &Weights, products: &Products, time: usize) -> [S::f64s; COLUMNS] {
    let zero = simd.splat_f64s(0.0);
    let signals = &products.signals[time..];
    let mut totals = [zero; COLUMNS];
    for (index, band) in weights.0.iter().enumerate() {
        let mut sums = [[zero; COLUMNS]; ROWS];
        for (column, &offset) in band.iter().zip(&products.offsets) {
            let product = vectors::<S>(&signals[offset..], COLUMNS);
            for row in 0..ROWS {
                let weight = simd.splat_f64s(column[row]);
                for part in 0..COLUMNS {
                    sums[row][part] = simd.mul_add_e_f64s(weight, product[part], sums[row][part]);
                }
            }
        }
        for (row, sums) in sums.into_iter().enumerate() {
            // A row past the last lag has only zeros, so any samples will do for it.
            let lag = (index * ROWS + row).min(products.shape.lags - 1);
            let delayed = vectors::<S>(&products.delayed_input(lag)[time..], COLUMNS);
            for part in 0..COLUMNS {
                totals[part] = simd.mul_add_e_f64s(delayed[part], sums[part], totals[part]);
            }
        }
    }
    totals
}

/// Σₜ y[t]·x[t−τ₁]⋯x[t−τₙ] for each distinct entry.
pub(super) fn correlate(shape: Shape, y: &[f64], x: Input) -> Result<Vec<f64>> {
    let mut sums = vec![0.0; shape.distinct()];
    Arch::new().dispatch(Correlating { products: Products::new(shape)?, y, x, sums: &mut sums });
    Ok(sums)
}

struct Correlating<'a> {
    products: Products,
    y: &'a [f64],
    x: Input<'a>,
    sums: &'a mut [f64],
}

impl WithSimd for Correlating<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { mut products, y, x, sums } = self;
        let shape = products.shape;
        let slabs: Vec<_> = (0..shape.lags).map(|lag| shape.slab(lag).0).collect();
        // Row `lag` is y[t]·x[t−lag].
        let mut rows = Aligned::zeros(shape.lags * CHUNK);
        let mut padded = [0.0; CHUNK];
        for start in (0..y.len()).step_by(CHUNK) {
            let count = CHUNK.min(y.len() - start).div_ceil(S::F64_LANES);
            products.load(x.advanced(start), count * S::F64_LANES);
            Input::from(y).advanced(start).copy_to(&mut padded);
            for (lag, row) in rows.chunks_exact_mut(CHUNK).enumerate() {
                let (y, x) = (vectors::<S>(&padded, count), vectors::<S>(products.delayed_input(lag), count));
                for (product, (&y, &x)) in vectors_mut::<S>(row, count).iter_mut().zip(y.iter().zip(x)) {
                    *product = simd.mul_f64s(y, x);
                }
            }
            for (group, offsets) in products.offsets.chunks(COLUMNS).enumerate() {
                let first = group * COLUMNS;
                let mut columns = [&[][..]; COLUMNS];
                for (index, column) in columns.iter_mut().enumerate() {
                    *column = vectors::<S>(&products.signals[offsets[index.min(offsets.len() - 1)]..], count);
                }
                let mut lag = slabs.partition_point(|slab| slab.len() <= first);
                while lag < shape.lags {
                    let tile = Tile { rows: &rows[lag * CHUNK..], columns, slabs: &slabs[lag..], first };
                    lag += match shape.lags - lag {
                        1 => tile.add_to::<1>(simd, sums),
                        2 => tile.add_to::<2>(simd, sums),
                        3 | 5 | 6 => tile.add_to::<3>(simd, sums),
                        _ => tile.add_to::<ROWS>(simd, sums),
                    };
                }
            }
        }
    }
}

/// The inner products of a few rows with the columns from `first` on.
struct Tile<'a, S: Simd> {
    rows: &'a [f64],
    columns: [&'a [S::f64s]; COLUMNS],
    slabs: &'a [std::ops::Range<usize>],
    first: usize,
}

impl<S: Simd> Tile<'_, S> {
    /// Returns the number of rows done.
    #[inline(always)]
    fn add_to<const HEIGHT: usize>(self, simd: S, sums: &mut [f64]) -> usize {
        let count = self.columns[0].len();
        let columns = [self.columns[0], &self.columns[1][..count], &self.columns[2][..count]];
        let mut rows = [&[][..]; HEIGHT];
        for (index, row) in rows.iter_mut().enumerate() {
            *row = vectors::<S>(&self.rows[index * CHUNK..], count);
        }
        let mut tile = [[simd.splat_f64s(0.0); COLUMNS]; HEIGHT];
        for time in 0..count {
            for row in 0..HEIGHT {
                for column in 0..COLUMNS {
                    tile[row][column] =
                        simd.mul_add_e_f64s(rows[row][time], columns[column][time], tile[row][column]);
                }
            }
        }
        for (slab, totals) in self.slabs[..HEIGHT].iter().zip(tile) {
            for (column, total) in totals.into_iter().enumerate() {
                if self.first + column < slab.len() {
                    sums[slab.start + self.first + column] += simd.reduce_sum_f64s(total);
                }
            }
        }
        HEIGHT
    }
}
