use std::any::Any;
use std::cell::RefCell;
use std::f64::consts::TAU;

use holophone_base::ErrorKind;
use holophone_base::context::{Context, Limits, Stop};
use holophone_base::limits::ensure_room;
use holophone_base::random::Random;
use holophone_dsp::fft::{real_forward, real_inverse};
use holophone_dsp::testing::{assert_close, noise};
use num_complex::Complex64;
use serde_json::{Value, json};

use super::*;
use crate::sound::testing::{RATE, snr, sound};
use crate::{Holophone, Matching};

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
fn the_pass_in_place_is_the_plain_circular_convolution() {
    // One row; a prime; and grids with an even and an odd number of rows, whose bands and tiles have remainders.
    for length in [2, 4, 6, 1000, 2 * 8209, 20_000, 2 * 3usize.pow(9), 2 * 35 * 331, 1 << 17] {
        let (signal, random) = (noise(length, 1), Random::new(5));
        let turned = real_forward(&signal, length).into_iter().enumerate().map(|(bin, value)| {
            if bin == 0 || bin == length / 2 {
                value
            } else {
                value * Complex64::cis(TAU * random.uniform(bin as u64))
            }
        });
        let expected = real_inverse(turned.collect(), length);
        let (key, mut actual) = (Key { length, seed: 5 }, signal.clone());
        Circulant::of_key(key).convolve(&mut actual);
        assert!(snr(&actual, &expected) > 290.0, "{length}: {}", snr(&actual, &expected));
        let mut single: Vec<f32> = actual.iter().map(|&sample| sample as f32).collect();
        Circulant::of_key(key).correlate(&mut single);
        assert!(snr(&Vec::from_iter(single.into_iter().map(f64::from)), &signal) > 120.0, "{length}");
    }
}

#[test]
fn the_trace_does_not_depend_on_what_was_read_in_between() {
    let (first, second) = (sound(&noise(500, 1)), sound(&noise(700, 2)));
    let start = || filled(1000).0.store(&first, None, None).unwrap();
    let read = start();
    assert!(read.recall("a").is_ok() && read.trace().len() == 20_000);
    assert_eq!(
        read.store(&second, None, None).unwrap().trace(),
        start().store(&second, None, None).unwrap().trace()
    );
}

#[test]
fn nothing_comes_back_that_the_trace_does_not_hold() {
    let (memory, sounds) = filled(8000);
    // Both the stored and the decoded sounds are at hand by now.
    assert!(quality(&memory, &sounds) > 250.0);
    let other = Hologram::new(100, RATE, 0).unwrap();
    for wiped in [memory.with_trace(vec![0.0; 20_000]).unwrap(), memory.erase(0..20_000)] {
        let later = [
            wiped.forget("b"),
            wiped.replace(&sound(&[0.0]), "b", &[]),
            wiped.resize(9000),
            wiped.merge(&other),
            other.merge(&wiped),
            Ok(wiped),
        ];
        for memory in later {
            assert!(memory.unwrap().recall("a").unwrap().samples().iter().all(|&sample| sample == 0.0));
        }
    }
}

#[test]
fn forgetting_and_replacing_leave_the_trace_of_a_hologram_that_never_had_the_sound() {
    let (fresh, [(_, a), (_, b)]) = filled(8000);
    let (new, cue) = (sound(&noise(9000, 3)), sound(&noise(300, 4)));
    let empty = Hologram::new(20_000, RATE, 0).unwrap();
    let with_b = |memory: Hologram| memory.store(&sound(&b), Some("b"), None).unwrap();
    let (forgotten, replaced) =
        (with_b(empty.clone()), with_b(empty.store(&new, Some("a"), Some(&cue)).unwrap()));
    for memory in [Hologram::restore(fresh.archive().unwrap()).unwrap(), fresh] {
        assert_close(memory.forget("a").unwrap().trace(), forgotten.trace(), 1e-12);
        assert_eq!(memory.forget("a").unwrap().used(), b.len());
        let changed = memory.replace(&new, "a", &[&cue]).unwrap();
        assert_close(changed.trace(), replaced.trace(), 1e-12);
        assert_eq!(changed.names().collect::<Vec<_>>(), ["a", "b"]);
        assert!(snr(memory.recall("a").unwrap().samples(), &a) > 250.0);
        assert!(memory.replace(&sound(&noise(14_000, 5)), "a", &[]).is_ok());
        let refusal = memory.replace(&sound(&noise(14_001, 5)), "a", &[]).unwrap_err();
        assert!(refusal.message().ends_with("(14000 samples)"), "{refusal}");
    }
}

#[test]
fn upkeep_after_erasure_keeps_all_that_could_be_recalled() {
    let (memory, sounds) = filled(8000);
    let damaged = memory.erase(3000..13_000);
    let (forgotten, resized) = (damaged.forget("a").unwrap(), damaged.resize(8000).unwrap());
    assert!(quality(&forgotten, &sounds[1..]) > 90.0 && forgotten.erased() == damaged.erased());
    assert!(quality(&resized, &sounds) > 90.0 && resized.erased().is_empty());
    let ruined = memory.erase(0..16_000);
    let estimate = ruined.recall("b").unwrap();
    assert!(snr(ruined.forget("a").unwrap().recall("b").unwrap().samples(), estimate.samples()) > 250.0);
}

#[test]
fn any_of_several_cues_recalls_its_sound_after_saving_and_merging() {
    let (value, cues) =
        (Sound::new(noise(2000, 1), 2, RATE).unwrap(), [3000, 4500].map(|n| sound(&noise(n, n as u64))));
    let empty = Hologram::new(9600, RATE, 1).unwrap();
    let memory = empty.store_with_cues(&value, Some("pair"), &[&cues[0], &cues[1]]).unwrap();
    let faster = Hologram::new(1000, 2.0 * RATE, 2).unwrap().merge(&memory).unwrap();
    assert_eq!((faster.rate(), faster.key.seed, faster.used()), (2.0 * RATE, 2, 19_000));
    assert_eq!(faster.length(), fast_length(1000 + 19_200));
    for memory in [Hologram::restore(memory.archive().unwrap()).unwrap(), faster] {
        for cue in &cues {
            let recalled = memory.complete(&sound(&cue.samples()[500..]), Matching::Waveform).unwrap();
            assert!(snr(recalled.samples(), &value.at_rate(memory.rate()).unwrap()) > 250.0);
            assert_eq!(recalled.channels(), 2);
        }
    }
    assert!(
        memory.merge(&memory).unwrap_err().message().contains("both holograms hold a sound named \"pair\"")
    );
}

#[test]
fn solving_shows_its_progress_and_can_be_stopped() {
    let (damaged, shares) = (filled(8000).0.erase(0..10_000), RefCell::new(Vec::new()));
    let context = Context::default();
    let stopping = |_| {
        context.stop().request();
        Ok(())
    };
    assert_eq!(context.enter(|| damaged.decode(&stopping)).unwrap_err().kind(), ErrorKind::Interrupted);
    assert!(damaged.needs_solving());
    let noting = |share| {
        shares.borrow_mut().push(share);
        Ok(())
    };
    damaged.decode(&noting).unwrap();
    let shares = shares.into_inner();
    assert!(
        shares.is_sorted() && shares[0] < 0.2 && (0.9..1.0).contains(&shares[shares.len() - 1]),
        "{shares:?}"
    );
    assert!(!damaged.needs_solving());
}

#[test]
fn an_engine_counts_what_its_memories_hold() {
    let long = sound(&noise(1 << 20, 1));
    let hologram =
        || Box::new(Hologram::new(1 << 20, RATE, 0).unwrap().store(&long, None, None)) as Box<dyn Any>;
    let erased = || Box::new(Hologram::new(1 << 20, RATE, 0).unwrap().erase(0..1)) as _;
    let holophone = || Box::new(Holophone::new(RATE, false).unwrap().store(&long, Some(&sound(&[1.0])))) as _;
    let makers: [&dyn Fn() -> Box<dyn Any>; 3] = [&hologram, &erased, &holophone];
    for make in makers {
        let limits = Limits { memory_bytes: Some(100 << 20), ..Limits::default() };
        Context::new(limits, Stop::default()).enter(|| {
            let has_room = || ensure_room(f64::from(95 << 20), String::new).is_ok();
            let memory = make();
            assert!(!has_room());
            drop(memory);
            assert!(has_room());
        });
    }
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
    for damaged in [memory.erase(3000..13_000), memory.erase(0..4000).erase(14_000..20_000), scattered] {
        assert!(quality(&damaged, &sounds) > 90.0, "{}", quality(&damaged, &sounds));
        assert!(damaged.is_recoverable().unwrap());
    }
    let (memory, sounds) = filled(1600);
    let gaps = memory.erase(100..9000).erase(9500..12_000).erase(19_000..19_500);
    assert!(quality(&gaps, &sounds) > 120.0 && quality(&memory.erase(7..8), &sounds) > 130.0);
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
    let lies: [(&str, Value); 14] = [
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
        ("sounds", json!([{"name": "a", "frames": 1, "channels": 1, "cue_frames": [5, 0]}])),
        ("sounds", json!([{"name": "a", "frames": 1, "channels": 1, "cue_frames": [u64::MAX, 2]}])),
        ("sounds", json!("none")),
    ];
    for (field, lie) in lies {
        let mut archive = memory.archive().unwrap();
        archive.manifest[field] = lie;
        assert!(Hologram::restore(archive).unwrap_err().message().contains("damaged"), "{field}");
    }
}
