//! The two forms of the matrix product, blocked for the caches and tiled for the registers as by Goto and van de Geijn.

use pulp::{Simd, WithSimd};

use crate::simd::{TILE_ROWS, add_scaled, dispatch, dot, product_tile};

/// The terms of each sum in one pass: a tile's rows of the left matrix then stay in the first cache.
const DEPTH: usize = 256;
/// The numbers of the right matrix in one pass, which stay in the second cache.
const BLOCK: usize = 1 << 15;

/// Rows that begin `stride` apart.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    pub values: &'a [f64],
    pub count: usize,
    pub length: usize,
    pub stride: usize,
}

impl<'a> Rows<'a> {
    /// Rows that lie end to end, and are not empty.
    pub fn dense(values: &'a [f64], length: usize) -> Self {
        Self { values, count: values.len() / length, length, stride: length }
    }

    #[inline(always)]
    fn row(&self, index: usize) -> &'a [f64] {
        &self.values[index * self.stride..][..self.length]
    }

    /// A stretch of each row from `first` on. Past the last row that one is repeated, to fill a tile.
    #[inline(always)]
    fn tile<const COUNT: usize>(&self, first: usize, from: usize, length: usize) -> [&'a [f64]; COUNT] {
        let mut rows = [&self.values[..0]; COUNT];
        for (index, row) in rows.iter_mut().enumerate() {
            *row = &self.row((first + index).min(self.count - 1))[from..][..length];
        }
        rows
    }
}

/// `target += left · right`, where the rows of `target` begin `stride` apart.
pub(super) fn add_product(target: &mut [f64], stride: usize, left: Rows, right: Rows) {
    dispatch(AddProduct { target, stride, left, right });
}

struct AddProduct<'a> {
    target: &'a mut [f64],
    stride: usize,
    left: Rows<'a>,
    right: Rows<'a>,
}

impl WithSimd for AddProduct<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if self.left.count <= TILE_ROWS / 2 { self.by_rows(simd) } else { self.by_tiles(simd) }
    }
}

impl AddProduct<'_> {
    /// For too few rows to repay packing `right`.
    #[inline(always)]
    fn by_rows<S: Simd>(self, simd: S) {
        const RUN: usize = 1024;
        let Self { target, stride, left, right } = self;
        for from in (0..right.length).step_by(RUN) {
            let length = RUN.min(right.length - from);
            for term in 0..right.count {
                for row in 0..left.count {
                    let sums = &mut target[row * stride + from..][..length];
                    add_scaled(simd, sums, left.row(row)[term], &right.row(term)[from..][..length]);
                }
            }
        }
    }

    #[inline(always)]
    fn by_tiles<S: Simd>(self, simd: S) {
        let Self { target, stride, left, right } = self;
        let (width, zeros) = (2 * S::F64_LANES, [simd.splat_f64s(0.0); 2]);
        let panels = (BLOCK / DEPTH.min(right.count) / width).min(right.length.div_ceil(width));
        let mut packed = vec![zeros; panels * DEPTH.min(right.count)];
        for term in (0..right.count).step_by(DEPTH) {
            let depth = DEPTH.min(right.count - term);
            for from in (0..right.length).step_by(panels * width) {
                let length = (panels * width).min(right.length - from);
                for step in 0..depth {
                    let pieces = right.row(term + step)[from..][..length].chunks_exact(width);
                    let rest = pieces.remainder();
                    for (panel, piece) in pieces.enumerate() {
                        bytemuck::cast_slice_mut(&mut packed[panel * depth + step]).copy_from_slice(piece);
                    }
                    if !rest.is_empty() {
                        bytemuck::cast_slice_mut(&mut packed[length / width * depth + step])[..rest.len()]
                            .copy_from_slice(rest);
                    }
                }
                for first in (0..left.count).step_by(TILE_ROWS) {
                    let rows = left.tile::<TILE_ROWS>(first, term, depth);
                    for (panel, column) in packed.chunks_exact(depth).zip((0..length).step_by(width)) {
                        let tile = product_tile(simd, rows, panel);
                        for (row, sums) in (first..left.count).zip(&tile) {
                            let target = &mut target[row * stride + from..][column..length];
                            if let [low, high, ..] = S::as_mut_simd_f64s(target).0 {
                                (*low, *high) = (simd.add_f64s(*low, sums[0]), simd.add_f64s(*high, sums[1]));
                            } else {
                                for (entry, sum) in
                                    target.iter_mut().zip(bytemuck::cast_slice::<_, f64>(sums))
                                {
                                    *entry += sum;
                                }
                            }
                        }
                    }
                }
            }
        }
    }
}

/// `target += left · rightᵀ`: the dot product of each row of `left` with each row of `right`.
pub(super) fn add_dot_products(target: &mut [f64], left: Rows, right: Rows) {
    dispatch(AddDotProducts { target, left, right });
}

struct AddDotProducts<'a> {
    target: &'a mut [f64],
    left: Rows<'a>,
    right: Rows<'a>,
}

impl WithSimd for AddDotProducts<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let Self { left, right, .. } = self;
        let run = (BLOCK / 2 / right.count).next_multiple_of(2 * DEPTH).max(2 * DEPTH);
        for from in (0..left.length).step_by(run) {
            let length = run.min(left.length - from);
            if left.count == 1 {
                for (index, sum) in self.target.iter_mut().enumerate() {
                    *sum += dot(simd, &left.row(0)[from..][..length], &right.row(index)[from..][..length]);
                }
                continue;
            }
            for row in (0..left.count).step_by(4) {
                let mut column = 0;
                while column < right.count {
                    column += match right.count - column {
                        1 => self.tile::<S, 1>(simd, [row, column], from, length),
                        2 | 4 => self.tile::<S, 2>(simd, [row, column], from, length),
                        _ => self.tile::<S, 3>(simd, [row, column], from, length),
                    };
                }
            }
        }
    }
}

impl AddDotProducts<'_> {
    /// Does four rows by `COLUMNS`, and returns the latter.
    #[inline(always)]
    fn tile<S: Simd, const COLUMNS: usize>(
        &mut self,
        simd: S,
        [row, column]: [usize; 2],
        from: usize,
        length: usize,
    ) -> usize {
        let left = self.left.tile::<4>(row, from, length);
        let right = self.right.tile::<COLUMNS>(column, from, length);
        let whole = length / S::F64_LANES;
        let mut a: [&[S::f64s]; 4] = [&[]; 4];
        let mut b: [&[S::f64s]; COLUMNS] = [&[]; COLUMNS];
        for i in 0..4 {
            a[i] = &S::as_simd_f64s(left[i]).0[..whole];
        }
        for j in 0..COLUMNS {
            b[j] = &S::as_simd_f64s(right[j]).0[..whole];
        }
        let mut sums = [[simd.splat_f64s(0.0); COLUMNS]; 4];
        for step in 0..whole {
            for i in 0..4 {
                for j in 0..COLUMNS {
                    sums[i][j] = simd.mul_add_e_f64s(a[i][step], b[j][step], sums[i][j]);
                }
            }
        }
        // Only loops of a fixed length touch `sums`, which keeps them in registers.
        let mut totals = [[0.0; COLUMNS]; 4];
        for i in 0..4 {
            for j in 0..COLUMNS {
                totals[i][j] = simd.reduce_sum_f64s(sums[i][j]);
            }
        }
        for ((row, totals), left) in (row..self.left.count).zip(&totals).zip(left) {
            for j in 0..COLUMNS {
                let mut sum = totals[j];
                for index in whole * S::F64_LANES..length {
                    sum += left[index] * right[j][index];
                }
                self.target[row * self.right.count + column + j] += sum;
            }
        }
        COLUMNS
    }
}
