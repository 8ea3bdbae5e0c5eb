//! Up to four sections side by side in one AVX2 vector, each a few samples behind the one that feeds it.

use std::arch::x86_64::__m256d;
use std::array::from_fn;

use pulp::cast;
use pulp::x86::V3;

use super::{GROUP, Section, State, in_turn};

/// How far a section lags the one before: enough that it never waits for its input.
const LAG: usize = 4;
/// Fewer samples do not repay the start and the end.
pub const SHORTEST: usize = 16 * LAG;
/// Fills the lanes that have no section.
const THROUGH: Section = Section { forward: [1.0, 0.0, 0.0], back: [0.0; 2] };

const fn lead(lane: usize) -> usize {
    (GROUP - 1 - lane) * LAG
}

/// The sections ahead first take their lead, and those behind catch up at the end.
pub fn filter(simd: V3, sections: &[Section], states: &mut [State], samples: &mut [f64]) {
    for (lane, section) in sections.chunks(1).enumerate() {
        in_turn::<1>(section, &mut states[lane..], &mut samples[..lead(lane)]);
    }
    let steps = (samples.len() - lead(0)) / LAG * LAG;
    let mut held = from_fn(|lane| states.get(lane).copied().unwrap_or_default());
    let padded = from_fn(|lane| sections.get(lane).copied().unwrap_or(THROUGH));
    simd.vectorize(
        #[inline(always)]
        || side_by_side(simd, padded, &mut held, &mut samples[..steps + lead(0)]),
    );
    states.copy_from_slice(&held[..sections.len()]);
    for (lane, section) in sections.chunks(1).enumerate() {
        in_turn::<1>(section, &mut states[lane..], &mut samples[steps + lead(lane)..]);
    }
}

/// Each lane filters all but `lead(0)` of the samples, from its own lead on.
#[inline(always)]
fn side_by_side(simd: V3, sections: [Section; GROUP], states: &mut [State; GROUP], samples: &mut [f64]) {
    let (avx, steps) = (simd.avx, samples.len() - lead(0));
    let lanes = |values: [f64; GROUP]| -> __m256d { cast(values) };
    let [b0, b1, b2] = from_fn(|delay| lanes(sections.map(|section| section.forward[delay])));
    let [a1, a2] = from_fn(|delay| lanes(sections.map(|section| section.back[delay])));
    let mut x: [_; 2] = from_fn(|delay| lanes(states.map(|state| state.x[delay])));
    let mut y: [_; 2] = from_fn(|delay| lanes(states.map(|state| state.y[delay])));
    // The inputs of the next steps. Those between two sections never leave the registers.
    let mut waiting: [_; LAG] = from_fn(|step| lanes(from_fn(|lane| samples[lead(lane) + step])));
    for first in (0..steps).step_by(LAG) {
        let window = &mut samples[first..][..lead(0) + LAG];
        for (step, waiting) in waiting.iter_mut().enumerate() {
            let input = avx._mm256_blend_pd::<1>(*waiting, avx._mm256_set1_pd(window[lead(0) + step]));
            let mut sum = avx._mm256_add_pd(avx._mm256_mul_pd(b2, x[1]), avx._mm256_mul_pd(b1, x[0]));
            sum = avx._mm256_add_pd(sum, avx._mm256_mul_pd(b0, input));
            sum = avx._mm256_sub_pd(sum, avx._mm256_mul_pd(a2, y[1]));
            sum = avx._mm256_sub_pd(sum, avx._mm256_mul_pd(a1, y[0]));
            (x, y) = ([input, x[0]], [sum, y[0]]);
            // Each output moves up a lane, and the last comes round to the first.
            *waiting = simd.avx2._mm256_permute4x64_pd::<0b10_01_00_11>(sum);
            window[step] = cast::<_, [f64; GROUP]>(*waiting)[0];
        }
    }
    let [x, y]: [[[f64; GROUP]; 2]; 2] = cast([x, y]);
    *states = from_fn(|lane| State { x: x.map(|x| x[lane]), y: y.map(|y| y[lane]) });
    for (step, waiting) in cast::<_, [[f64; GROUP]; LAG]>(waiting).iter().enumerate() {
        (1..GROUP).for_each(|lane| samples[steps + lead(lane) + step] = waiting[lane]);
    }
}
