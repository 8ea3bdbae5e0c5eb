//! Cosines in 16-bit integers, with a known bound on their error.
//!
//! A unit vector times `SCALE`, rounded, moves by at most √dim/2. So the integer product of two such vectors is
//! within SCALE·√dim + dim/4 of SCALE² times their cosine, and it fits in 32 bits.

use holophone_dsp::simd::vectorised;

const SCALE: f64 = i16::MAX as f64;
/// Rounded vectors are padded with zeros to whole runs of the widest register.
const RUN: usize = 32;
/// The tile of products that stays in registers.
pub(super) const QUERIES: usize = 4;
pub(super) const CODES: usize = 2;
/// Up to here the products cannot overflow, and the margin is still small.
pub(super) const MAX_DIM: usize = 1 << 22;

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Run(pub [i16; RUN]);

/// How far the product with the truly nearest code can lie below the largest product.
pub(super) fn margin(dim: usize) -> i32 {
    // Twice the bound, and one more unit on each side to cover all rounding in 64 bits.
    2 * (SCALE * (dim as f64).sqrt() + dim as f64 / 4.0 + 1.0).ceil() as i32
}

/// Unit vectors in 16 bits.
pub(super) struct Rounded {
    runs: Vec<Run>,
    width: usize,
}

pub(super) type Tile = [[i32; CODES]; QUERIES];

impl Rounded {
    /// Room for `count` vectors, and zero vectors after them to fill the last tile.
    pub fn new(count: usize, dim: usize) -> Self {
        let width = dim.div_ceil(RUN);
        Self { runs: vec![Run::default(); count.next_multiple_of(QUERIES * CODES) * width], width }
    }

    pub fn set(&mut self, index: usize, (vector, unit_scale): (&[f64], f64)) {
        // Adding this leaves a small number, rounded to the nearest whole one, in the low bits.
        const ROUNDER: f64 = (3u64 << 51) as f64;
        let scale = unit_scale * SCALE;
        let runs = &mut self.runs[index * self.width..][..self.width];
        let round = |value: &f64| (value * scale + ROUNDER).to_bits() as i16;
        // Whole runs have a known length, which lets the compiler use vectors.
        let (whole, rest) = vector.as_chunks::<RUN>();
        runs[self.width - 1].0.iter_mut().zip(rest).for_each(|(rounded, value)| *rounded = round(value));
        vectorised(
            #[inline(always)]
            || {
                for (run, values) in runs.iter_mut().zip(whole) {
                    for (rounded, value) in run.0.iter_mut().zip(values) {
                        *rounded = round(value);
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn rows<const COUNT: usize>(&self, first: usize) -> [&[Run]; COUNT] {
        std::array::from_fn(|row| &self.runs[(first + row) * self.width..][..self.width])
    }

    /// The products of the queries from `first` on with the `codes`, a tile at a time.
    pub fn products(&self, multiplier: Multiplier, first: usize, codes: &Self, tiles: &mut [Tile]) {
        multiplier(self.rows(first), &codes.runs, tiles);
    }
}

/// Fills the tiles with the products of some queries and the codes, which lie end to end.
pub(super) type Multiplier = fn([&[Run]; QUERIES], &[Run], &mut [Tile]);

/// Every way to work out tiles on this processor, from the plain one to the fastest.
pub(super) fn multipliers() -> impl Iterator<Item = Multiplier> {
    let plain: Multiplier = |queries, codes, tiles| {
        for (tile, codes) in tiles.iter_mut().zip(by_tiles(codes, queries[0].len())) {
            *tile = queries.map(|query| codes.map(|code| plain_product(query, code)));
        }
    };
    let all = std::iter::once(plain);
    #[cfg(target_arch = "x86_64")]
    let all = all.chain(super::screen_x86::multipliers());
    all
}

/// The codes of each tile.
#[inline(always)]
pub(super) fn by_tiles(codes: &[Run], width: usize) -> impl Iterator<Item = [&[Run]; CODES]> {
    codes.chunks_exact(CODES * width).map(move |codes| [&codes[..width], &codes[width..][..width]])
}

fn plain_product(a: &[Run], b: &[Run]) -> i32 {
    let run =
        |(a, b): (&Run, &Run)| a.0.iter().zip(b.0).map(|(&a, b)| i32::from(a) * i32::from(b)).sum::<i32>();
    a.iter().zip(b).map(run).sum()
}
