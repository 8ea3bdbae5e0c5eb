//! The screen's tile of products, in the vector instructions of x86-64.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use pulp::cast;

use super::screen::{Column, GROUP, Multiplier, PAGE, Pair, QUERIES, Tile};

/// Those that this processor has, the fastest last.
pub(super) fn multipliers() -> impl Iterator<Item = Multiplier> {
    // SAFETY: it is offered below only if the processor has AVX2.
    let narrow: Multiplier = |queries, codes, tiles| unsafe { avx2_tiles(queries, codes, tiles) };
    // SAFETY: it is offered below only if the processor has VNNI, which implies the rest that it uses.
    let wide: Multiplier = |queries, codes, tiles| unsafe { vnni_tiles(queries, codes, tiles) };
    let offered =
        [(is_x86_feature_detected!("avx2"), narrow), (is_x86_feature_detected!("avx512vnni"), wide)];
    offered.into_iter().filter_map(|(is_there, multiplier)| is_there.then_some(multiplier))
}

/// Their common length. Checking it once spares a check at each load.
#[inline(always)]
fn width(queries: &[&[Pair]; QUERIES]) -> usize {
    let width = queries[0].len();
    assert!(queries.iter().all(|row| row.len() == width));
    width
}

#[target_feature(enable = "avx2")]
fn avx2_tiles(queries: [&[Pair]; QUERIES], codes: &[Column], tiles: &mut [Tile]) {
    let width = width(&queries);
    for (index, tile) in tiles.iter_mut().enumerate() {
        let mut sums = [[_mm256_setzero_si256(); 2]; QUERIES];
        for (pair, column) in codes[index * width..][..width].iter().enumerate() {
            // Casting the whole column and then taking a half of it would go through the stack.
            let halves = column.0.as_chunks::<{ GROUP / 2 }>().0;
            for query in 0..QUERIES {
                let factor = _mm256_set1_epi32(cast(queries[query][pair]));
                for half in 0..2 {
                    let products = _mm256_madd_epi16(factor, cast(halves[half]));
                    sums[query][half] = _mm256_add_epi32(sums[query][half], products);
                }
            }
        }
        *tile = cast(sums);
    }
}

#[target_feature(enable = "avx512vnni")]
fn vnni_tiles(queries: [&[Pair]; QUERIES], codes: &[Column], tiles: &mut [Tile]) {
    if let Ok(page) = <&mut [Tile; PAGE / GROUP]>::try_from(&mut *tiles) {
        return vnni_groups(queries, codes, page);
    }
    for (tile, group) in tiles.iter_mut().zip(codes.chunks_exact(queries[0].len())) {
        vnni_groups(queries, group, std::array::from_mut(tile));
    }
}

#[target_feature(enable = "avx512vnni")]
fn vnni_groups<const GROUPS: usize>(
    queries: [&[Pair]; QUERIES],
    codes: &[Column],
    tiles: &mut [Tile; GROUPS],
) {
    let (width, mut groups) = (width(&queries), [codes; GROUPS]);
    for (index, group) in groups.iter_mut().enumerate() {
        *group = &codes[index * width..][..width];
    }
    let mut sums = [[_mm512_setzero_si512(); QUERIES]; GROUPS];
    for pair in 0..width {
        for query in 0..QUERIES {
            let factor = _mm512_set1_epi32(cast(queries[query][pair]));
            for group in 0..GROUPS {
                sums[group][query] =
                    _mm512_dpwssd_epi32(sums[group][query], factor, cast(groups[group][pair].0));
            }
        }
    }
    for group in 0..GROUPS {
        tiles[group] = cast(sums[group]);
    }
}
