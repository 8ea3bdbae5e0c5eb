use std::f64::consts::TAU;

use holophone_base::random::Random;
use holophone_dsp::testing::{assert_close, noise};
use serde_json::{Value, json};

use super::*;
use crate::sound::testing::{RATE, snr, sound};

/// A hologram of 20,000 samples, of which `used` hold the noises "a" and "b".
fn filled(used: usize) -> (Hologram, [(&'static str, Vec<f64>); 2]) {
    let sounds = [("a", noise(used / 4, 1)), ("b", noise(used - used / 4, 2))];
    let empty = Hologram::new(20_000, RATE, 0).unwrap();
    let store = |memory: Hologram, (name, samples): &(&str, Vec<f64>)| {
        memory.store(&sound(samples), Some(name), None)
    };
    (sounds.iter().try_fold(empty, store).unwrap(), sounds)
}

fn quality(memory: &Hologram, sounds: &[(&str, Vec<f64>)]) -> f64 {
    let each = sounds.iter().map(|(name, samples)| snr(memory.recall(name).unwrap().samples(), samples));
    each.fold(f64::INFINITY, f64::min)
}

#[test]
fn the_trace_is_each_sound_convolved_with_the_documented_key_at_its_delay() {
    const LENGTH: usize = 24;
    let phase = |bin: usize| TAU * Random::new(7).uniform(bin as u64);
    let key = |t: usize| {
        let waves =
            (1..LENGTH / 2).map(|bin| 2.0 * (TAU * (bin * t) as f64 / LENGTH as f64 + phase(bin)).cos());
        (1.0 + (-1f64).powi(t as i32) + waves.sum::<f64>()) / LENGTH as f64
    };
    let tape = noise(17, 1);
    let stereo = Sound::new(tape[5..13].to_vec(), 2, RATE).unwrap();
    let first = Hologram::new(LENGTH, RATE, 7).unwrap().store(&sound(&tape[..5]), None, None).unwrap();
    let memory = first.store(&stereo, None, Some(&sound(&tape[13..]))).unwrap();
    let spread =
        |t: usize| tape.iter().enumerate().map(|(s, sample)| sample * key((LENGTH + t - s) % LENGTH)).sum();
    assert_close(memory.trace(), &(0..LENGTH).map(spread).collect::<Vec<f64>>(), 1e-12);
    let recalled = memory.recall("sound 2").unwrap();
    assert_eq!(recalled.channels(), 2);
    assert_close(recalled.samples(), stereo.samples(), 1e-12);
    assert_eq!(first.names().collect::<Vec<_>>(), ["sound 1"]);
}

#[test]
fn a_full_hologram_recalls_exactly_and_refuses_more() {
    let (memory, sounds) = filled(20_000);
    assert!(quality(&memory, &sounds) > 250.0);
    assert!(quality(&Hologram::restore(memory.archive().unwrap()).unwrap(), &sounds) > 250.0);
    assert!(memory.store(&sound(&[1.0]), None, None).is_err());
    let refusal = filled(18_000).0.store(&sound(&noise(2001, 3)), None, None).unwrap_err();
    assert!(refusal.message().ends_with("the room left is 0.25 s (2000 samples)"), "{refusal}");
}

#[test]
fn known_losses_are_solved_for() {
    let (memory, sounds) = filled(8000);
    let scattered = (0..50).fold(memory.clone(), |memory, run| memory.erase(400 * run..400 * run + 200));
    for damaged in [memory.erase(3000..13_000), scattered] {
        assert!(quality(&damaged, &sounds) > 90.0, "{}", quality(&damaged, &sounds));
        assert!(damaged.is_recoverable().unwrap());
    }
    let (memory, sounds) = filled(1600);
    assert!(quality(&memory.erase(2000..99_000), &sounds) > 90.0);
}

#[test]
fn with_too_little_left_recall_is_the_best_estimate() {
    let (memory, sounds) = filled(12_000);
    let damaged = memory.erase(0..10_000);
    assert!(!damaged.is_recoverable().unwrap());
    // A sixth of the dimensions are gone, and with them a sixth of the energy.
    assert!((quality(&damaged, &sounds[1..]) - 7.8).abs() < 1.0);
    let nothing = memory.erase(0..20_000);
    assert!(!nothing.is_recoverable().unwrap());
    assert!(nothing.recall("a").unwrap().samples().iter().all(|&sample| sample == 0.0));
}

#[test]
fn unknown_damage_hurts_every_sound_alike_even_after_erasure() {
    let (memory, sounds) = filled(8000);
    let noisy: Vec<f64> = memory.trace().iter().zip(noise(20_000, 9)).map(|(a, b)| a + 0.01 * b).collect();
    let damaged = memory.with_trace(noisy).unwrap();
    sounds.chunks(1).for_each(|one| assert!((quality(&damaged, one) - 40.0).abs() < 0.5));
    let both = damaged.erase(0..10_000);
    assert!(quality(&both, &sounds) > 27.0 && both.is_recoverable().unwrap());
}

#[test]
fn erased_samples_stay_lost() {
    let (memory, mut sounds) = filled(4000);
    let erased = memory.erase(500..900).erase(7000..8000).erase(100..200).erase(850..7000);
    assert_eq!(erased.erased(), [100..200, 500..8000]);
    sounds[0] = ("c", noise(900, 3));
    let added = erased.store(&sound(&sounds[0].1), Some("c"), None).unwrap();
    assert!(quality(&added, &sounds) > 90.0);
    for memory in [added, erased.with_trace(vec![1.0; 20_000]).unwrap()] {
        let zeros: Vec<usize> = (0..20_000).filter(|&index| memory.trace()[index] == 0.0).collect();
        assert_eq!(zeros, (100..200).chain(500..8000).collect::<Vec<_>>());
    }
}

#[test]
fn names_are_checked() {
    let memory = filled(100).0.store(&sound(&[1.0]), Some("sound 4"), None).unwrap();
    assert_eq!(memory.store(&sound(&[1.0]), None, None).unwrap().names().last(), Some("sound 5"));
    assert!(memory.store(&sound(&[1.0]), Some("a"), None).unwrap_err().message().contains("already holds"));
    assert_eq!(memory.recall("Sound4").unwrap_err().hint(), Some("did you mean \"sound 4\"?"));
    assert_eq!(memory.recall("zebra").unwrap_err().hint(), Some("it holds \"a\", \"b\", \"sound 4\""));
}

#[test]
fn a_lying_manifest_is_refused() {
    let memory = filled(100).0;
    let one = |frames: u64, channels: u64, cue: u64| json!({"name": "a", "frames": frames, "channels": channels, "cue_frames": cue});
    let lies: [(&str, Value); 12] = [
        ("rate", json!(0)),
        ("rate", json!(1e300)),
        ("length", json!(u64::MAX)),
        ("erased", json!([[5, 2]])),
        ("erased", json!([[0, 20_001]])),
        ("erased", json!([[0, 10], [5, 20]])),
        ("sounds", json!([one(20_001, 1, 0)])),
        ("sounds", json!([one(1 << 32, 1 << 32, 0)])),
        ("sounds", json!([one(1, 1, u64::MAX)])),
        ("sounds", json!([one(5, 0, 0)])),
        ("sounds", json!([one(5, 1, 0), one(5, 1, 0)])),
        ("sounds", json!("none")),
    ];
    for (field, lie) in lies {
        let mut archive = memory.archive().unwrap();
        archive.manifest[field] = lie;
        assert!(Hologram::restore(archive).unwrap_err().message().contains("damaged"), "{field}");
    }
}
