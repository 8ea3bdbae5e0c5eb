//! The screen's tile of products, in the vector instructions of x86-64.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use pulp::cast;

use super::screen::{CODES, Multiplier, QUERIES, Run, Tile, by_tiles};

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
fn width(queries: &[&[Run]; QUERIES]) -> usize {
    let width = queries[0].len();
    assert!(queries.iter().all(|row| row.len() == width));
    width
}

#[target_feature(enable = "avx2")]
fn avx2_tiles(queries: [&[Run]; QUERIES], codes: &[Run], tiles: &mut [Tile]) {
    let width = width(&queries);
    for (tile, codes) in tiles.iter_mut().zip(by_tiles(codes, width)) {
        let mut sums = [[_mm256_setzero_si256(); CODES]; QUERIES];
        for run in 0..width {
            for half in 0..2 {
                // Casting the whole run and then taking a half of it would go through the stack.
                let load = |row: &[Run]| cast(row[run].0.as_chunks::<16>().0[half]);
                for query in 0..QUERIES {
                    for code in 0..CODES {
                        let pairs = _mm256_madd_epi16(load(queries[query]), load(codes[code]));
                        sums[query][code] = _mm256_add_epi32(sums[query][code], pairs);
                    }
                }
            }
        }
        *tile = totals(sums);
    }
}

#[target_feature(enable = "avx512vnni")]
fn vnni_tiles(queries: [&[Run]; QUERIES], codes: &[Run], tiles: &mut [Tile]) {
    let width = width(&queries);
    for (tile, codes) in tiles.iter_mut().zip(by_tiles(codes, width)) {
        let mut sums = [[_mm512_setzero_si512(); CODES]; QUERIES];
        for run in 0..width {
            for query in 0..QUERIES {
                for code in 0..CODES {
                    sums[query][code] = _mm512_dpwssd_epi32(
                        sums[query][code],
                        cast(queries[query][run].0),
                        cast(codes[code][run].0),
                    );
                }
            }
        }
        let mut halved = [[_mm256_setzero_si256(); CODES]; QUERIES];
        for (half, &sum) in halved.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
            *half = _mm256_add_epi32(_mm512_castsi512_si256(sum), _mm512_extracti64x4_epi64::<1>(sum));
        }
        *tile = totals(halved);
    }
}

/// Three rounds of adding neighbours leave the eight totals in one register.
#[inline]
#[target_feature(enable = "avx2")]
fn totals([a, b, c, d]: [[__m256i; CODES]; QUERIES]) -> Tile {
    let first = _mm256_hadd_epi32(_mm256_hadd_epi32(a[0], a[1]), _mm256_hadd_epi32(b[0], b[1]));
    let second = _mm256_hadd_epi32(_mm256_hadd_epi32(c[0], c[1]), _mm256_hadd_epi32(d[0], d[1]));
    let low = _mm256_permute2x128_si256::<0x20>(first, second);
    cast(_mm256_add_epi32(low, _mm256_permute2x128_si256::<0x31>(first, second)))
}
