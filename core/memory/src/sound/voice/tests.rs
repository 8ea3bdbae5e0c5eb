use holophone_dsp::testing::noise;

use crate::sound::testing::{RATE, holding, in_noise, sound, vowels, words};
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
fn words_are_found_inside_a_sentence() {
    let sentence = words(20, 1);
    let memory =
        holding(&[vowels(&words(20, 2), 130.0, 4.0, RATE, 1), vowels(&sentence, 130.0, 4.0, RATE, 2)], RATE);
    let found =
        memory.identify(&sound(&vowels(&sentence[10..15], 140.0, 1.2, RATE, 3)), Matching::Voice).unwrap();
    assert!(found.found && found.name == "1" && (found.at - 2.0).abs() < 0.1, "{found:?}");
}
