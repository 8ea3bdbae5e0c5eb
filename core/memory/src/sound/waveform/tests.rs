use std::f64::consts::TAU;

use holophone_dsp::testing::noise;
use holophone_dsp::{Mode, convolve};

use crate::sound::testing::{RATE, babble, holding, in_noise, in_room, mixed, snr, sound};
use crate::{Hologram, Identity, Matching, Sound};

fn identify(memory: &Hologram, cue: &[f64]) -> Identity {
    memory.identify(&Sound::new(cue.to_vec(), 1, memory.rate()).unwrap(), Matching::Waveform).unwrap()
}

#[test]
fn a_noisy_scrap_is_placed_to_the_sample_at_any_rate() {
    for rate in [1000.0, 8000.0, 44_100.0] {
        let make = |seed| if rate < RATE { noise(3000, seed) } else { babble(3.0, rate, seed) };
        let sounds = [make(1), make(2), make(3)];
        let memory = holding(&sounds, rate);
        for (index, start) in [(0, 0), (1, 777), (2, 2 * rate as usize)] {
            let found = identify(&memory, &in_noise(&sounds[index][start..][..rate as usize], 0.0, 5));
            assert!(found.found && found.name == index.to_string(), "{found:?} at {rate} Hz");
            assert_eq!(found.at, start as f64 / rate);
        }
    }
}

#[test]
fn a_dull_sound_is_placed_to_the_sample_under_hiss_and_under_rumble() {
    let hann = |taps: u32| {
        (0..taps).map(|tap| 1.0 - (TAU * f64::from(tap) / f64::from(taps)).cos()).collect::<Vec<_>>()
    };
    let stored = [convolve(&noise(24_000, 1), &hann(24), Mode::Same).unwrap()];
    let memory = holding(&stored, RATE);
    for trial in 0..12 {
        let start = 1001 * trial as usize;
        let clean = &stored[0][start..][..8000];
        let rumble = convolve(&noise(8000, 100 + trial), &hann(200), Mode::Same).unwrap();
        let rumbling = clean.iter().zip(rumble).map(|(sample, rumble)| sample + rumble).collect();
        for cue in [in_noise(clean, 0.0, trial), rumbling] {
            assert_eq!(identify(&memory, &cue).at, start as f64 / RATE);
        }
    }
}

#[test]
fn a_room_with_no_direct_sound_is_seen_through_and_strangers_are_not() {
    let sounds: Vec<_> = (0..4).map(|seed| babble(3.0, 16_000.0, seed)).collect();
    let memory = holding(&sounds, 16_000.0);
    for trial in 0..12 {
        let start = 2500 * trial;
        let cue = in_room(&sounds[trial % 4][start..][..16_000], 16_000.0);
        let found = identify(&memory, &in_noise(&cue, 10.0, trial as u64));
        assert!(found.found && found.name == (trial % 4).to_string(), "{found:?}");
        assert!((found.at - start as f64 / 16_000.0).abs() < 0.05, "{found:?}");
        let stranger = identify(&memory, &babble(1.0, 16_000.0, 50 + trial as u64));
        assert!(!stranger.found && !stranger.name.is_empty(), "{stranger:?}");
    }
}

#[test]
fn a_piece_is_not_taken_for_another_with_the_same_drum_behind_it() {
    let drum: Vec<f64> =
        noise(1200, 9).iter().zip(0..).map(|(x, t)| x * (-f64::from(t) / 500.0).exp()).collect();
    let piece = |seed: u64| {
        let beat = [&vec![0.0; 3000 + 700 * seed as usize][..], &drum, &[0.0; 16_000]].concat();
        mixed(&babble(2.0, RATE, seed), &beat, 0.3)
    };
    let memory = holding(&[piece(0)], RATE);
    for seed in 1..=8 {
        let stranger = identify(&memory, &piece(seed));
        assert!(!stranger.found, "{stranger:?}");
    }
}

#[test]
fn a_clean_scrap_is_found_in_a_trace_that_is_nearly_all_hiss() {
    let stored = [babble(4.0, RATE, 1)];
    let memory = holding(&stored, RATE);
    let damaged = memory.with_trace(in_noise(memory.trace(), -18.0, 1)).unwrap();
    let found = identify(&damaged, &stored[0][8000..24_000]);
    assert!(found.found && found.at == 1.0, "{found:?}");
}

#[test]
fn cues_may_be_short_or_long_and_may_overhang() {
    let sounds = [noise(900, 1), noise(500, 2), noise(120_000, 3)];
    let memory = holding(&sounds, RATE);
    let place =
        |cue: &[f64]| Some(identify(&memory, cue)).filter(|it| it.found).map(|it| (it.name, it.at * RATE));
    assert_eq!(place(&sounds[2][4000..4400]), Some(("2".into(), 4000.0)));
    assert_eq!(place(&in_noise(&sounds[2][8000..48_000], -24.0, 1)), Some(("2".into(), 8000.0)));
    assert_eq!(
        place(&[noise(2000, 7), sounds[1].clone(), noise(3000, 8)].concat()),
        Some(("1".into(), -2000.0))
    );
    assert_eq!(
        place(&[noise(200_000, 7), sounds[2][..8000].to_vec()].concat()),
        Some(("2".into(), -200_000.0))
    );
    for nothing in [&[][..], &[1.0], &[1.0, -1.0], &[0.0; 5000]] {
        assert_eq!(place(nothing), None);
    }
}

#[test]
fn steady_tones_are_told_apart() {
    let tone =
        |hertz: f64| (0..16_000).map(|t| (TAU * hertz * f64::from(t) / RATE).sin()).collect::<Vec<_>>();
    let memory = holding(&[tone(440.0), tone(660.0), noise(8000, 1)], RATE);
    let cue = &tone(660.0)[3003..9000];
    assert_eq!((identify(&memory, cue).found, identify(&memory, cue).name), (true, "1".into()));
    assert!(snr(memory.complete(&sound(cue), Matching::Waveform).unwrap().samples(), cue) > 40.0);
    assert!(!identify(&memory, &tone(550.0)[..8000]).found);
}

#[test]
fn a_scrap_brings_back_the_rest_a_stored_cue_the_whole_and_a_stranger_silence() {
    let (stereo, cue) = (Sound::new(noise(16_000, 1), 2, RATE).unwrap(), babble(1.0, RATE, 2));
    let memory = Hologram::new(30_000, RATE, 0).unwrap().store(&stereo, None, Some(&sound(&cue))).unwrap();
    let complete = |cue: &[f64]| memory.complete(&sound(cue), Matching::Waveform).unwrap();
    let rest = [&stereo.samples()[1000..8000], &stereo.samples()[9000..]].concat();
    assert!(snr(complete(&stereo.samples()[1000..4000]).samples(), &rest) > 200.0);
    assert!(snr(complete(&cue[3000..7000]).samples(), stereo.samples()) > 200.0);
    assert_eq!(complete(&noise(3000, 3)).samples(), [0.0; 3000]);
}

#[test]
fn a_tune_of_pure_tones_is_found_in_noise_and_another_of_the_same_notes_is_not() {
    let tune = |notes: [f64; 8]| -> Vec<f64> {
        let ring = |(beat, hertz): (usize, f64), t: f64| {
            let age = (t - 0.25 * beat as f64).max(0.0);
            (TAU * hertz * age).sin() * (-2.0 * age).exp()
        };
        let sample = |t: f64| notes.into_iter().enumerate().map(|note| ring(note, t)).sum();
        (0..24_000).map(|index| sample(f64::from(index) / RATE)).collect()
    };
    let [c, d, e, g, a] = [523.3, 587.3, 659.3, 784.0, 880.0];
    let stored = [tune([c, e, g, a, g, d, e, c]), tune([a, a, d, c, e, e, g, d])];
    let memory = holding(&stored, RATE);
    for start in [1000, 5000, 9000] {
        let found = identify(&memory, &in_noise(&stored[0][start..][..8000], 0.0, 1));
        assert_eq!((found.found, found.name, found.at), (true, "0".into(), start as f64 / RATE));
        let other = identify(&memory, &in_noise(&tune([g, c, d, g, c, a, d, a])[start..][..8000], 0.0, 2));
        assert!(!other.found, "{other:?}");
    }
}
