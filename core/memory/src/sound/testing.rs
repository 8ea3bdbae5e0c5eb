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

/// With `level` times another sound added.
pub fn mixed(samples: &[f64], other: &[f64], level: f64) -> Vec<f64> {
    samples.iter().zip(other).map(|(sample, other)| sample + level * other).collect()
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

/// The sound as it is heard when the sample at each index is the one at `place(index)`, by a windowed sinc.
pub fn read_at(samples: &[f64], length: usize, place: impl Fn(f64) -> f64) -> Vec<f64> {
    const REACH: isize = 6;
    let between = |place: f64| {
        let near = (place as isize - REACH + 1..=place as isize + REACH).filter_map(|index| {
            let angle = 0.5 * TAU * (index as f64 - place) + 1e-9;
            let window = 0.5 + 0.5 * (angle / REACH as f64).cos();
            Some(samples.get(usize::try_from(index).ok()?)? * window * angle.sin() / angle)
        });
        near.sum()
    };
    (0..length).map(|index| between(place(index as f64))).collect()
}

pub fn at_speed(samples: &[f64], speed: f64) -> Vec<f64> {
    read_at(samples, (samples.len() as f64 / speed) as usize, |index| speed * index)
}

/// At the same pitch, by waveform-similarity overlap-add.
pub fn at_tempo(samples: &[f64], tempo: f64, rate: f64) -> Vec<f64> {
    let (hop, reach) = ((0.04 * rate) as usize, (0.006 * rate) as usize);
    let padded = [samples, &vec![0.0; 4 * hop]].concat();
    let (mut output, mut following) = (Vec::new(), 0);
    while tempo * (output.len() as f64) < samples.len() as f64 {
        let (due, old) = ((tempo * output.len() as f64) as usize, &padded[following..][..hop]);
        let likeness = |start: usize| (gain(&padded[start..], old), start);
        let starts = (due.saturating_sub(reach)..=due + reach).map(likeness);
        let start = starts.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1;
        let faded =
            |(index, (old, new)): (usize, (&f64, &f64))| old + (new - old) * index as f64 / hop as f64;
        output.extend(old.iter().zip(&padded[start..]).enumerate().map(faded));
        following = start + hop;
    }
    output
}

pub fn at_pitch(samples: &[f64], semitones: f64, rate: f64) -> Vec<f64> {
    let ratio = (semitones / 12.0).exp2();
    at_tempo(&at_speed(samples, ratio), ratio.recip(), rate)
}

/// From a source that sways at up to 0.5 m/s. Each of its echoes leaves at its own angle, and so has its own
/// changing delay.
pub fn moving(samples: &[f64], rate: f64, seed: u64) -> Vec<f64> {
    let (random, mut heard) = (Random::new(seed), vec![0.0; samples.len()]);
    let sway = |index: f64| 0.5 / 343.0 / 3.0 * (3.0 * index / rate + TAU * random.uniform(0)).sin();
    for path in 0..8 {
        let (late, cosine) = (0.06 * random.uniform(2 * path + 1), 2.0 * random.uniform(2 * path + 2) - 1.0);
        let (late, cosine, level) = if path == 0 { (0.0, 1.0, 1.0) } else { (late, cosine, 0.5) };
        let echo = read_at(samples, samples.len(), |index| index - rate * (late + cosine * sway(index)));
        heard.iter_mut().zip(echo).for_each(|(sum, sample)| *sum += level * sample);
    }
    heard
}

/// With a 50 Hz sawtooth 20 dB down, which begins this many samples into its period.
pub fn buzzing(samples: &[f64], rate: f64, delay: usize) -> Vec<f64> {
    let (period, level) =
        ((rate / 50.0) as usize, 0.1 * (12.0 * energy(samples) / samples.len() as f64).sqrt());
    let buzz = (delay..).map(|index| level * ((index % period) as f64 / period as f64 - 0.5));
    samples.iter().zip(buzz).map(|(sample, buzz)| sample + buzz).collect()
}

/// A way to change a sound at a rate, and the seconds of it that then pass in each second.
pub type Change = (fn(&[f64], f64) -> Vec<f64>, f64);

/// What the default matching sees through.
pub const DRIFTS: [Change; 4] = [
    (|sound, rate| moving(sound, rate, sound[0].to_bits()), 1.0),
    (|sound, _| at_speed(sound, 1.001), 1.001),
    (|sound, _| at_speed(sound, 1.01), 1.01),
    (|sound, _| at_speed(sound, 0.99), 0.99),
];

/// What only patterns see through.
pub const WARPS: [Change; 6] = [
    (|sound, _| at_speed(sound, 0.95), 0.95),
    (|sound, _| at_speed(sound, 1.05), 1.05),
    (|sound, rate| at_tempo(sound, 1.1, rate), 1.1),
    (|sound, rate| at_tempo(sound, 0.9, rate), 0.9),
    (|sound, rate| at_pitch(sound, 1.0, rate), 1.0),
    (|sound, rate| at_pitch(sound, -1.0, rate), 1.0),
];
