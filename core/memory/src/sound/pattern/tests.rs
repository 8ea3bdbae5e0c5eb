use std::f64::consts::TAU;

use holophone_dsp::testing::noise;

use super::*;
use crate::sound::testing::{
    Change, DRIFTS, RATE, WARPS, at_speed, babble, buzzing, holding, in_noise, in_room, sound,
};
use crate::{Hologram, Identity, Matching, Sound};

const SECOND: usize = RATE as usize;

fn identify(memory: &Hologram, cue: &[f64], matching: Matching) -> Identity {
    memory.identify(&sound(cue), matching).unwrap()
}

fn talks() -> Vec<Vec<f64>> {
    (0..3).map(|seed| babble(4.0, RATE, seed)).collect()
}

fn assert_found(changes: &[Change], matching: Matching, speed_error: f64) {
    let sounds = talks();
    let memory = holding(&sounds, RATE);
    for (row, (change, speed)) in changes.iter().enumerate() {
        for (index, stored) in sounds.iter().enumerate() {
            let start = 3001 * index + 501 * row;
            let found = identify(
                &memory,
                &in_noise(&change(&stored[start..][..5 * SECOND / 2], RATE), 20.0, 1),
                matching,
            );
            assert!(found.found && found.name == index.to_string(), "row {row}: {found:?}");
            assert!((found.at - start as f64 / RATE).abs() < 0.05, "row {row}: {found:?}");
            assert!((found.speed - speed).abs() < speed_error, "row {row}: {found:?}");
        }
    }
}

#[test]
fn a_moving_source_and_a_speed_within_one_per_cent_are_found_by_default() {
    assert_found(&DRIFTS, Matching::Waveform, 0.002);
}

#[test]
fn another_speed_tempo_or_pitch_is_found_by_pattern() {
    assert_found(&WARPS, Matching::Pattern, 0.01);
}

#[test]
fn a_long_cue_at_another_speed_is_placed_by_its_start() {
    let sounds = [babble(16.0, RATE, 1)];
    let cue = [noise(5 * SECOND, 2), at_speed(&sounds[0][6 * SECOND..], 1.01)].concat();
    let found = identify(&holding(&sounds, RATE), &cue, Matching::Waveform);
    assert!(found.found && (found.at - 0.95).abs() < 0.05, "{found:?}");
}

#[test]
fn where_the_waveform_matches_patterns_change_nothing() {
    let sounds = talks();
    let memory = holding(&sounds, RATE);
    for (length, decibels) in [(SECOND / 4, 30.0), (SECOND / 2, 5.0), (SECOND, 0.0), (3 * SECOND, -5.0)] {
        let cue = in_noise(&sounds[1][777..][..length], decibels, 3);
        let found = identify(&memory, &cue, Matching::Pattern);
        assert_eq!((found.found, found.at, found.speed), (true, 777.0 / RATE, 1.0));
        assert_eq!(found, identify(&memory, &cue, Matching::Waveform));
    }
}

#[test]
fn a_note_is_told_from_its_neighbour() {
    let pluck = |semitones: f64| -> Vec<f64> {
        let hertz = 220.0 * (semitones / 12.0).exp2();
        let partial = |k: f64, t: f64| (TAU * k * hertz * t).sin() * (-k * t).exp() / k;
        (0..2 * SECOND).map(|index| (1..12).map(|k| partial(k.into(), index as f64 / RATE)).sum()).collect()
    };
    let memory = holding(&[pluck(0.0), pluck(1.0)], RATE);
    for matching in [Matching::Waveform, Matching::Pattern] {
        for note in [0.0, 1.0] {
            let found = identify(&memory, &in_noise(&pluck(note)[..SECOND], 20.0, 1), matching);
            assert_eq!((found.found, found.name), (true, note.to_string()));
            let cue = buzzing(&pluck(note)[SECOND / 3..][..SECOND], RATE, 0);
            let found = identify(&memory, &in_noise(&cue, 5.0, 1), matching);
            assert_eq!((found.found, found.name), (true, note.to_string()));
        }
    }
    assert!(!identify(&memory, &buzzing(&pluck(2.0), RATE, 0), Matching::Waveform).found);
    assert!(!identify(&memory, &pluck(2.0), Matching::Waveform).found);
}

#[test]
fn a_shared_buzz_neither_passes_a_stranger_nor_hides_a_scrap() {
    let sounds: Vec<_> = talks().iter().map(|talk| buzzing(talk, RATE, 0)).collect();
    let memory = holding(&sounds, RATE);
    for trial in 0..20 {
        let stranger = babble(0.6 + 0.1 * trial as f64, RATE, 50 + trial as u64);
        for cue in [buzzing(&stranger, RATE, 7 * trial), stranger] {
            let found = identify(&memory, &cue, Matching::Pattern);
            assert!(!found.found, "trial {trial}: {found:?}");
        }
    }
    for (index, stored) in sounds.iter().enumerate() {
        let found = identify(
            &memory,
            &buzzing(&in_room(&stored[SECOND..3 * SECOND], RATE), RATE, 33),
            Matching::Waveform,
        );
        assert!(found.found && found.name == index.to_string() && (found.at - 1.0).abs() < 0.05, "{found:?}");
    }
}

#[test]
fn a_pair_with_one_side_inverted_is_found_by_itself_and_by_either_side() {
    let left = noise(3 * SECOND, 1);
    let right: Vec<f64> = left.iter().map(|sample| -sample).collect();
    let pair =
        |from: usize, to: usize| Sound::new([&left[from..to], &right[from..to]].concat(), 2, RATE).unwrap();
    let memory = Hologram::new(6 * SECOND, RATE, 0).unwrap().store(&pair(0, 3 * SECOND), None, None).unwrap();
    for cue in [pair(SECOND, 2 * SECOND), sound(&left[SECOND..2 * SECOND]), sound(&right[SECOND..2 * SECOND])]
    {
        let found = memory.identify(&cue, Matching::Waveform).unwrap();
        assert_eq!((found.found, found.at), (true, 1.0));
    }
}

#[test]
fn any_rate_and_any_length_can_be_searched() {
    for rate in [50.0, 1000.0, 11_025.0, 96_000.0] {
        let memory = holding(&[noise(1, 1), noise(40, 2), noise(5000, 3)], rate);
        for length in [2, 33, 700, 4096, 4097, 30_000] {
            let found =
                memory.identify(&Sound::new(noise(length, 9), 1, rate).unwrap(), Matching::Pattern).unwrap();
            assert!(!found.found && found.score.is_finite(), "{length} at {rate} Hz: {found:?}");
        }
    }
}

#[test]
fn a_stored_pattern_is_the_same_in_batches_as_whole() {
    let decimator = Decimator::new(RATE);
    let signal: Vec<f32> = babble(3.0, RATE, 1).iter().map(|&sample| sample as f32).collect();
    let mut analyser = Analyser::new(&decimator, 1, 0);
    let frames = signal.len().div_ceil(analyser.hop);
    let whole = analyser.stored(&signal, 0..frames).to_vec();
    let batches = [0..1, 1..40, 40..frames].map(|batch| analyser.stored(&signal, batch).to_vec());
    assert_eq!(batches.concat(), whole);
}

#[test]
fn the_scan_counts_the_votes_that_plain_sums_do() {
    let rows =
        |frames: usize, seed| noise(frames * BANDS, seed).iter().map(|&x| x as f32).collect::<Vec<_>>();
    let (frames, stored) = (21, rows(300, 1));
    let cue: Vec<f32> = stored[140 * BANDS..].iter().zip(rows(frames, 2)).map(|(a, b)| a + b).collect();
    let signs: Vec<Signs> = stored.chunks(BANDS).map(|row| scan::signs(row, |value| value > 0.0)).collect();
    let mut scan = Scan::new([1.0].into_iter(), None, frames);
    scan.begin(frames);
    scan.prepare(0, &cue);
    scan.run(&signs, Scan::margin(frames)..300 - Scan::margin(frames));
    let votes = |middle: usize| {
        let pairs = cue.chunks(BANDS).zip(stored.chunks(BANDS).skip(middle - frames / 2)).step_by(2);
        let clear = pairs.flat_map(|(a, b)| a.iter().zip(b)).filter(|(a, _)| a.abs() > scan::CLEAR);
        clear.map(|(a, b)| (a * b).signum()).sum::<f32>()
    };
    let places: Vec<usize> = (0..NOMINEES).map(|slot| scan.best.get(slot).unwrap().0).collect();
    assert!(places.contains(&150));
    assert_eq!(places.into_iter().map(votes).reduce(f32::min), Some(scan.best.bar()));
}
