//! Sounds and measures for the tests of the sound memories.

use std::f64::consts::TAU;

use holophone_base::random::Random;
use holophone_dsp::testing::noise;
use holophone_dsp::{Mode, convolve};

use super::Hologram;
use super::samples::{Sound, energy};

pub const RATE: f64 = 8000.0;

pub fn sound(samples: &[f64]) -> Sound {
    Sound::new(samples.to_vec(), 1, RATE).unwrap()
}

/// A hologram with room to spare that holds the sounds under the names "0", "1" and so on.
pub fn holding(sounds: &[Vec<f64>], rate: f64) -> Hologram {
    let empty = Hologram::new(sounds.iter().map(Vec::len).sum::<usize>() * 5 / 4, rate, 0).unwrap();
    sounds.iter().enumerate().fold(empty, |memory, (index, samples)| {
        memory.store(&Sound::new(samples.clone(), 1, rate).unwrap(), Some(&index.to_string()), None).unwrap()
    })
}

/// In decibels, over the span that the two share.
pub fn snr(actual: &[f64], reference: &[f64]) -> f64 {
    let error: f64 = actual.iter().zip(reference).map(|(a, b)| (a - b).powi(2)).sum();
    10.0 * (energy(&reference[..reference.len().min(actual.len())]) / error).log10()
}

pub fn gain(actual: &[f64], reference: &[f64]) -> f64 {
    actual.iter().zip(reference).map(|(a, b)| a * b).sum::<f64>() / energy(reference)
}

pub fn in_noise(samples: &[f64], decibels: f64, seed: u64) -> Vec<f64> {
    let level = (energy(samples) / samples.len() as f64).sqrt() * 10f64.powf(-decibels / 20.0);
    samples
        .iter()
        .zip(noise(samples.len(), seed + 1000))
        .map(|(sample, noise)| sample + level * noise)
        .collect()
}

/// Through a room with no direct sound, whose energy falls by half every 20 ms.
pub fn in_room(samples: &[f64], rate: f64) -> Vec<f64> {
    let decay = |(index, tap): (usize, f64)| tap * (-17.0 * index as f64 / rate).exp() * (34.0 / rate).sqrt();
    let response: Vec<f64> = noise((0.3 * rate) as usize, 999).into_iter().enumerate().map(decay).collect();
    convolve(samples, &response, Mode::Full).unwrap()[..samples.len()].to_vec()
}

/// Vowels, each given by its three formants, spoken in turn by a voice of this pitch in `seconds` in all.
pub fn vowels(formants: &[[f64; 3]], pitch: f64, seconds: f64, rate: f64, seed: u64) -> Vec<f64> {
    let length = (seconds * rate) as usize;
    let (breath, random) = (noise(length, seed), Random::new(seed).branch(0));
    let (mut phase, mut states) = (random.uniform(0), [[0.0; 2]; 3]);
    let sample = |index: usize| {
        let place = index as f64 / length as f64 * formants.len() as f64;
        let syllable = place as usize;
        phase += pitch * (0.85 + 0.3 * random.uniform(1 + syllable as u64) - 0.1 * place.fract()) / rate;
        let mut value = 0.01 * breath[index];
        if phase >= 1.0 {
            // No voice repeats a period exactly.
            (value, phase) = (1.0, 0.03 * breath[index]);
        }
        for (state, hertz) in states.iter_mut().zip(formants[syllable]) {
            let (radius, angle) = (1.0 - 300.0 / rate, TAU * hertz / rate);
            let (first, second) = (2.0 * radius * angle.cos(), -radius * radius);
            value = (1.0 - first - second) * value + first * state[0] + second * state[1];
            *state = [value, state[0]];
        }
        value * (0.5 * TAU * place.fract()).sin().sqrt()
    };
    (0..length).map(sample).collect()
}

/// The formants of `count` random vowels.
pub fn words(count: u64, seed: u64) -> Vec<[f64; 3]> {
    let draw = |index: u64, low: f64, high: f64| low + (high - low) * Random::new(seed).uniform(index);
    let vowel =
        |n: u64| [draw(3 * n, 280., 850.), draw(3 * n + 1, 950., 2300.), draw(3 * n + 2, 2450., 3400.)];
    (0..count).map(vowel).collect()
}

/// Something like speech: five syllables a second, all in one voice.
pub fn babble(seconds: f64, rate: f64, seed: u64) -> Vec<f64> {
    vowels(&words((5.0 * seconds) as u64, seed), 130.0, seconds, rate, seed)
}
