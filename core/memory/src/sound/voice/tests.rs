use std::f64::consts::TAU;

use holophone_dsp::testing::noise;

use crate::sound::testing::{RATE, holding, in_noise, snr, sound, vowels, words};
use crate::{Matching, Sound};

#[test]
fn a_new_take_finds_its_word_at_another_pitch_pace_level_and_rate() {
    let stored: Vec<_> = (0..8).map(|word| vowels(&words(3, word), 130.0, 0.6, RATE, word)).collect();
    let memory = holding(&stored, RATE);
    for word in 0..8 {
        let (pitch, seconds) = if word % 2 == 0 { (118.0, 0.75) } else { (142.0, 0.5) };
        let take = [vec![0.0; 4000], vowels(&words(3, word), pitch, seconds, 16_000.0, 20 + word)].concat();
        let quiet = in_noise(&take, 30.0, word).iter().map(|sample| 0.01 * sample).collect();
        let take = Sound::new(quiet, 1, 16_000.0).unwrap();
        let found = memory.identify(&take, Matching::Voice).unwrap();
        assert_eq!((found.found, found.name, found.at), (true, word.to_string(), 0.0));
        let by_waveform = memory.identify(&take, Matching::Waveform).unwrap();
        assert!(!by_waveform.found, "{by_waveform:?}");
    }
    assert!(!memory.identify(&sound(&noise(5000, 1)), Matching::Voice).unwrap().found);
}

#[test]
fn words_that_were_never_stored_are_turned_down() {
    let stored: Vec<_> = (0..8).map(|word| vowels(&words(4, word), 130.0, 0.8, RATE, word)).collect();
    let memory = holding(&stored, RATE);
    let is_found = |formants: &[[f64; 3]]| {
        let take = vowels(formants, 135.0, 0.2 * formants.len() as f64, RATE, 50);
        memory.identify(&sound(&take), Matching::Voice).unwrap().found
    };
    assert!((0..8).all(|word| is_found(&words(4, word))));
    // Under a tenth pass, as with real digits: some random vowels are near to stored ones.
    let beginning_alike = (0..8).map(|word| [words(1, word), words(3, 200 + word)].concat());
    let strangers: Vec<_> = (100..130).map(|word| words(4, word)).chain(beginning_alike).collect();
    assert!(10 * strangers.iter().filter(|word| is_found(word)).count() < strangers.len());
}

#[test]
fn tones_and_rumble_are_no_words() {
    let stored: Vec<_> = (0..10).map(|word| vowels(&words(2, word), 130.0, 0.4, RATE, word)).collect();
    let memory = holding(&stored, RATE);
    for length in [2400, 8000] {
        let tone =
            |hertz: f64| (0..length).map(|t| (TAU * hertz * t as f64 / RATE).sin()).collect::<Vec<_>>();
        let rumble = noise(length + 15, 1).windows(16).map(|run| run.iter().sum()).collect();
        for cue in [50.0, 120.0, 300.0, 440.0, 700.0, 1500.0].map(tone).into_iter().chain([rumble]) {
            let heard = memory.identify(&sound(&cue), Matching::Voice).unwrap();
            assert!(!heard.found, "{heard:?}");
        }
    }
}

#[test]
fn a_steady_cue_finds_a_steady_sound_and_not_a_word_that_holds_it() {
    let hum = |hertz: f64, length: usize| -> Vec<f64> {
        let partial = |t: usize, n: f64| (TAU * n * hertz * t as f64 / RATE).sin() / n;
        (0..length).map(|t| 0.2 * (1..8).map(|n| partial(t, n.into())).sum::<f64>()).collect()
    };
    let word = [hum(200.0, 2400), in_noise(&hum(200.0, 400), 6.0, 1)].concat();
    let is_found = |stored: Vec<f64>| {
        holding(&[stored], RATE).identify(&sound(&hum(202.0, 2800)), Matching::Voice).unwrap().found
    };
    assert!(is_found(hum(200.0, 3200)) && !is_found(word));
}

#[test]
fn any_take_of_a_spoken_cue_recalls_its_sound() {
    let takes =
        [1, 2].map(|word| sound(&vowels(&words(3, word), 130.0, 0.5 + 0.1 * word as f64, RATE, word)));
    let (value, memory) = (sound(&noise(900, 1)), holding(&[noise(50_000, 2)], RATE));
    let memory = memory.store_with_cues(&value, Some("bell"), &[&takes[0], &takes[1]]).unwrap();
    for word in [1, 2] {
        let recalled =
            memory.complete(&sound(&vowels(&words(3, word), 140.0, 0.6, RATE, 9)), Matching::Voice);
        assert!(snr(recalled.unwrap().samples(), value.samples()) > 250.0);
    }
}

#[test]
fn words_are_found_inside_a_sentence() {
    let sentence = words(20, 1);
    let memory =
        holding(&[vowels(&words(20, 2), 130.0, 4.0, RATE, 1), vowels(&sentence, 130.0, 4.0, RATE, 2)], RATE);
    let found =
        memory.identify(&sound(&vowels(&sentence[10..15], 140.0, 1.2, RATE, 3)), Matching::Voice).unwrap();
    assert!(found.found && found.name == "1" && (found.at - 2.0).abs() < 0.1, "{found:?}");
}
