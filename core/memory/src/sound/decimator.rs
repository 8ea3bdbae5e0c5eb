//! What the searches listen to: the sound in mono and single precision, without its offset, at a modest rate.

use std::f64::consts::{PI, TAU};

use holophone_dsp::simd::vectorised;

use super::decoded::Track;
use super::downmix::Mixed;
use super::samples::peak;

/// A sound is searched at the lowest whole fraction of its rate that is at least this.
const SEARCH_RATE: f64 = 16_000.0;
/// The length of the low-pass filter, in samples of the lower rate.
const FILTER_SPAN: usize = 12;
/// Hertz below which a microphone gives only offset and rumble.
const LOWEST: f64 = 15.0;
/// The outputs of a whole sound that are made at a time.
const RUN: usize = 1024;

/// Stored sounds and cues pass through the same filters, so their delay does not move a match.
#[derive(Clone, Debug)]
pub(super) struct Decimator {
    /// How many samples become one.
    pub factor: usize,
    /// The rate of the output.
    pub rate: f64,
    taps: Vec<f32>,
    /// The latest inputs, twice over, so that they can be read as one slice.
    recent: Vec<f32>,
    next: usize,
    /// Inputs to come before the next output.
    wait: usize,
    offset: Option<f64>,
    leak: f64,
}

impl Decimator {
    pub fn new(rate: f64) -> Self {
        let factor = ((rate / SEARCH_RATE) as usize).max(1);
        let length = if factor == 1 { 1 } else { FILTER_SPAN * factor };
        let tap = |index: usize| {
            let place = index as f64 + 0.5;
            let angle = 0.9 * PI * (place - length as f64 / 2.0) / factor as f64;
            let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
            (sinc * (PI * place / length as f64).sin().powi(2) / factor as f64) as f32
        };
        Self {
            factor,
            rate: rate / factor as f64,
            taps: (0..length).map(tap).collect(),
            recent: vec![0.0; 2 * length],
            next: 0,
            wait: 0,
            offset: None,
            leak: (TAU * LOWEST / rate).min(0.02),
        }
    }

    /// Takes a sample. The first gives an output, and then every `factor`th.
    #[inline]
    pub fn push(&mut self, sample: f64) -> Option<f32> {
        let swing = swing(sample, self.offset.get_or_insert(sample), self.leak);
        let length = self.taps.len();
        (self.recent[self.next], self.recent[self.next + length]) = (swing, swing);
        self.next = if self.next + 1 == length { 0 } else { self.next + 1 };
        if self.wait > 0 {
            self.wait -= 1;
            return None;
        }
        self.wait = self.factor - 1;
        Some(dot(&self.recent[self.next..][..length], &self.taps))
    }

    /// Carries on where `other`, made for the same rate, has got to.
    pub fn follow(&mut self, other: &Self) {
        self.recent.copy_from_slice(&other.recent);
        (self.next, self.wait, self.offset) = (other.next, other.wait, other.offset);
    }

    /// A whole sound's downmix, as a fresh decimator would give it, scaled so that single precision is enough.
    pub fn whole(&self, track: Track) -> Vec<f32> {
        let mut output = vec![0.0; track.frames.div_ceil(self.factor)];
        self.whole_into(Mixed::new(track), &mut output);
        output
    }

    /// The same, into an output of the right length.
    pub fn whole_into(&self, sound: Mixed, output: &mut [f32]) {
        let (frames, past) = (sound.track.frames, self.taps.len() - 1);
        let scale = 1.0 / peak(sound.track.samples).max(1e-300);
        let mut last_offset = None;
        let (mut run, mut lane, mut swings) = (Vec::new(), Vec::<f32>::new(), vec![0.0; past]);
        for (first, output) in (0..frames).step_by(RUN * self.factor).zip(output.chunks_mut(RUN)) {
            sound.copy(first..frames.min(first + RUN * self.factor), &mut run);
            swings.drain(..swings.len() - past);
            let mut offset = last_offset.unwrap_or(scale * run[0]);
            swings.extend(run.iter().map(|sample| swing(scale * sample, &mut offset, self.leak)));
            last_offset = Some(offset);
            // A polyphase filter, tap by tap, so that the outputs are summed side by side.
            output.fill(0.0);
            for phase in 0..self.factor {
                lane.clear();
                lane.extend(swings[phase..].iter().step_by(self.factor));
                vectorised(
                    #[inline(always)]
                    || {
                        for (delay, tap) in self.taps.iter().skip(phase).step_by(self.factor).enumerate() {
                            output
                                .iter_mut()
                                .zip(&lane[delay..])
                                .for_each(|(sum, swing)| *sum += tap * swing);
                        }
                    },
                );
            }
        }
    }

    /// The samples of the output in this many seconds.
    pub fn samples(&self, seconds: f64) -> usize {
        (seconds * self.rate).round() as usize
    }
}

/// The sample less the running offset, which then follows it.
#[inline(always)]
fn swing(sample: f64, offset: &mut f64, leak: f64) -> f32 {
    let swing = sample - *offset;
    // In digital silence the swing would decay into denormal numbers, which are slow.
    if swing.abs() < 1e-15 {
        std::hint::cold_path();
        return 0.0;
    }
    *offset = (1.0 - leak) * *offset + leak * sample;
    swing as f32
}

/// Σ a·b over the shorter of the two, in a fixed order that the compiler can vectorise.
#[inline(always)]
pub(super) fn dot(a: &[f32], b: &[f32]) -> f32 {
    const LANES: usize = 16;
    let length = a.len().min(b.len());
    let ((a, last_a), (b, last_b)) = (a[..length].as_chunks::<LANES>(), b[..length].as_chunks::<LANES>());
    let last = last_a.iter().zip(last_b).map(|(a, b)| a * b).sum::<f32>();
    if a.is_empty() {
        return last;
    }
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f32>() + last
}

#[cfg(test)]
mod tests {
    use holophone_dsp::testing::noise;

    use super::*;

    #[test]
    fn a_whole_sound_gives_what_its_samples_give_one_by_one() {
        for (rate, frames) in [(8000.0, 2500), (44_100.0, 4097), (48_000.0, 7001), (96_000.0, 5)] {
            let samples = noise(2 * frames, 1);
            let (track, mut decimator) = (Track { samples: &samples, frames }, Decimator::new(rate));
            let (whole, scale) = (decimator.whole(track), 1.0 / peak(&samples));
            let mixed = Mixed::new(track);
            let pushed: Vec<f32> =
                (0..frames as i64).filter_map(|frame| decimator.push(scale * mixed.sample(frame))).collect();
            assert_eq!(whole.len(), pushed.len());
            assert!(whole.iter().zip(pushed).all(|(a, b)| (a - b).abs() < 1e-6));
        }
    }
}
