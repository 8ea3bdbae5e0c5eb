//! Exact loops. A cue matches every bar of one equally, and only from the first does the whole sound play.

use std::ops::Range;

use crate::sound::decoded::Track;

/// The longest bar, in frames, and how far each way a loop is followed. These bound the work.
const LONGEST_BAR: usize = 1 << 19;
const FURTHEST: usize = 1 << 20;
/// A bar can hold the same hit several times, so this many repeats of a moment are tried as its length.
const TRIALS: usize = 16;
const MOMENT: usize = 32;
/// Samples are the same if they differ by less than this share of the loudest.
const TOLERANCE: f64 = 1e-4;

/// A stretch of a sound that is one bar, over and over.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Loop {
    bar: usize,
    span: Range<usize>,
}

/// For a listener who has just heard `heard` frames up to the frame `now`: the shifts, in rising order, to every
/// frame that it could as well be at. Outside a loop, that is only 0.
pub(super) fn twins(track: Track, now: i64, heard: usize) -> impl Iterator<Item = i64> + Clone + use<> {
    let (bar, first, end) = find(track, now, heard).map_or((1, now, now), |Loop { bar, span }| {
        // What was heard must lie within the loop, unless nothing comes before it.
        let first = if span.start == 0 { 0 } else { span.start + heard };
        (bar, first as i64, span.end as i64)
    });
    (-((now - first).max(0) / bar as i64 * bar as i64)..=(end - now).max(0)).step_by(bar)
}

/// Looks for the loudest moment that was heard, a bar earlier or later.
fn find(track: Track, now: i64, heard: usize) -> Option<Loop> {
    let Track { samples, frames } = track;
    let now = now.clamp(0, frames as i64) as usize;
    let recent = now.saturating_sub(heard)..now.saturating_sub(MOMENT);
    let loudest = recent.max_by(|&a, &b| samples[a].abs().total_cmp(&samples[b].abs()))?;
    let tolerance = TOLERANCE * samples[loudest].abs();
    let are_same = |a: usize, b: usize| samples.chunks(frames).all(|row| (row[a] - row[b]).abs() < tolerance);
    let is_repeat = |&other: &usize| {
        (samples[other] - samples[loudest]).abs() < tolerance
            && (0..MOMENT).all(|frame| are_same(loudest + frame, other + frame))
    };
    let earlier = (0..loudest).rev().take(LONGEST_BAR).filter(is_repeat).take(TRIALS);
    let later = (loudest + 1..frames - MOMENT).take(LONGEST_BAR).filter(is_repeat).take(TRIALS);
    earlier.chain(later).find_map(|other| {
        let (bar, second) = (other.abs_diff(loudest), other.max(loudest));
        let recurs = |&frame: &usize| are_same(frame, frame - bar);
        let before = (bar..second).rev().take(FURTHEST).take_while(recurs).count();
        let after = (second..frames).take(FURTHEST).take_while(recurs).count();
        let span = second - before - bar..second + after;
        (span.len() >= 2 * bar && now <= span.end).then_some(Loop { bar, span })
    })
}

#[cfg(test)]
mod tests {
    use holophone_dsp::testing::noise;

    use super::*;

    fn shifts(pieces: &[&[f64]], now: i64) -> Vec<i64> {
        let samples = pieces.concat();
        twins(Track { samples: &samples, frames: samples.len() }, now, 500).collect()
    }

    #[test]
    fn only_an_exact_loop_has_twins_and_only_where_what_was_heard_fits() {
        let (bar, other) = (&noise(1000, 1)[..], &noise(1000, 2)[..]);
        assert_eq!(shifts(&[bar, bar, bar, bar], 2600), [-2000, -1000, 0, 1000]);
        assert_eq!(shifts(&[bar, bar], 700), [0, 1000]);
        assert_eq!(shifts(&[other, bar, bar, bar], 3600), [-2000, -1000, 0]);
        assert_eq!(shifts(&[other, bar, bar, bar], 3200), [-1000, 0]);
        assert_eq!(shifts(&[bar, other, bar], 2600), [0]);
        assert_eq!(shifts(&[bar, bar, other], 2200), [0]);
        assert_eq!(shifts(&[&[0.0; 3000]], 2000), [0]);
        assert_eq!([-5, 0, 9000].map(|now| shifts(&[bar, other], now)), [[0]; 3]);
    }
}
