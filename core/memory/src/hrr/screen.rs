//! Cosines in 16-bit integers, with a known bound on their error.
//!
//! A unit vector times `SCALE`, rounded, moves by at most √dim/2. So the integer product of two such vectors is
//! within SCALE·√dim + dim/4 of SCALE² times their cosine, and it fits in 32 bits.
//!
//! The products are those of two matrices. Each code has a lane of its own, so no sum is taken across a register.

use holophone_dsp::simd::vectorised;

const SCALE: f64 = i16::MAX as f64;
/// The codes screened together: one for each bit of a mask, and few enough to stay in the second cache.
pub(super) const PAGE: usize = u64::BITS as usize;
/// The codes that share the widest register.
pub(super) const GROUP: usize = 16;
/// The queries whose products stay in registers together.
pub(super) const QUERIES: usize = 6;
/// Up to here the products cannot overflow, and the margin is still small.
pub(super) const MAX_DIM: usize = 1 << 22;

/// Two neighbouring elements, which one instruction multiplies and adds.
pub(super) type Pair = [i16; 2];

/// The same pair of each code in a group.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Column(pub [Pair; GROUP]);

/// The products of a group with each of some queries.
pub(super) type Tile = [[i32; GROUP]; QUERIES];

/// How far the product with the truly nearest code can lie below the largest product.
pub(super) fn margin(dim: usize) -> i32 {
    // Twice the bound, and one more unit on each side to cover all rounding in 64 bits.
    2 * (SCALE * (dim as f64).sqrt() + dim as f64 / 4.0 + 1.0).ceil() as i32
}

fn round((vector, unit_scale): (&[f64], f64), pairs: &mut [Pair]) {
    // Adding this leaves a small number, rounded to the nearest whole one, in the low bits.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    let scale = unit_scale * SCALE;
    vectorised(
        #[inline(always)]
        || {
            for (rounded, value) in pairs.as_flattened_mut().iter_mut().zip(vector) {
                *rounded = (value * scale + ROUNDER).to_bits() as i16;
            }
        },
    );
}

/// Unit vectors in 16 bits, end to end, and zero vectors after them to fill the last tile.
pub(super) struct Queries {
    pairs: Vec<Pair>,
    width: usize,
}

impl Queries {
    pub fn new(vectors: &[(&[f64], f64)], dim: usize) -> Self {
        let width = dim.div_ceil(2);
        let mut pairs = vec![[0; 2]; vectors.len().next_multiple_of(QUERIES) * width];
        pairs.chunks_exact_mut(width).zip(vectors).for_each(|(row, &vector)| round(vector, row));
        Self { pairs, width }
    }

    /// The products of the queries from `first` on with as many groups of `codes` as there are tiles.
    pub fn products(&self, multiplier: Multiplier, first: usize, codes: &Codes, tiles: &mut [Tile]) {
        let rows = std::array::from_fn(|row| &self.pairs[(first + row) * self.width..][..self.width]);
        multiplier(rows, &codes.columns, tiles);
    }
}

/// Unit vectors in 16 bits, side by side in groups.
pub(super) struct Codes {
    columns: Vec<Column>,
    row: Vec<Pair>,
}

impl Codes {
    pub fn with_room(count: usize, dim: usize) -> Self {
        let width = dim.div_ceil(2);
        Self { columns: vec![Column::default(); count.div_ceil(GROUP) * width], row: vec![[0; 2]; width] }
    }

    pub fn set(&mut self, index: usize, vector: (&[f64], f64)) {
        round(vector, &mut self.row);
        for (column, &pair) in self.columns[index / GROUP * self.row.len()..].iter_mut().zip(&self.row) {
            column.0[index % GROUP] = pair;
        }
    }
}

/// Fills the tiles with the products of some queries and the groups of codes, which lie end to end.
pub(super) type Multiplier = fn([&[Pair]; QUERIES], &[Column], &mut [Tile]);

/// Every way to work out tiles on this processor, from the plain one to the fastest.
pub(super) fn multipliers() -> impl Iterator<Item = Multiplier> {
    let plain: Multiplier = |queries, codes, tiles| {
        for (tile, group) in tiles.iter_mut().zip(codes.chunks_exact(queries[0].len())) {
            *tile = queries.map(|query| plain_products(query, group));
        }
    };
    let all = std::iter::once(plain);
    #[cfg(target_arch = "x86_64")]
    let all = all.chain(super::screen_x86::multipliers());
    all
}

fn plain_products(query: &[Pair], group: &[Column]) -> [i32; GROUP] {
    let mut sums = [0; GROUP];
    for (a, column) in query.iter().zip(group) {
        for (sum, b) in sums.iter_mut().zip(&column.0) {
            *sum += i32::from(a[0]) * i32::from(b[0]) + i32::from(a[1]) * i32::from(b[1]);
        }
    }
    sums
}
