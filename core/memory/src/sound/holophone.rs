//! The classical holophone of Gabor and Longuet-Higgins: record a correlation, recall by convolution.

use std::sync::Arc;

use holophone_base::limits::ensure_numbers;
use holophone_base::saved::{Archive, Array, damaged};
use holophone_base::{Result, error};
use holophone_dsp::fft::{fast_length, real_forward, real_inverse};
use holophone_dsp::processor::{Processor, Setup};
use holophone_dsp::{Convolver, Mode, convolve_range, correlate, smoothed_power};
use serde::{Deserialize, Serialize};

use super::samples::{Buffer, Sound, energy, ensure_finite, ensure_no_overflow, ensure_rate, mono, peak};

/// The key's spectrum is smoothed over this many hertz before it is divided out.
const SMOOTHING: f64 = 40.0;
/// However short the key, this many of its independent bins go into each smoothed one.
const LEAST_BINS: usize = 16;
/// Bands this far below the key's mean power are not raised further: they would only amplify a cue's noise.
const FLOOR: f64 = 1e-6;

/// A filter that has learnt to answer each key with its value.
///
/// Its trace is the sum of the correlations of the values with their keys. Any part of a key brings back the
/// value, in step with it and in noise that falls as the part grows.
///
/// ```
/// # mod holophone_core { pub use {holophone_base::Error, holophone_memory as memory}; }
/// use holophone_core::memory::{Holophone, Sound};
///
/// let key = Sound::new(vec![1.0, 1.0, 1.0, -1.0, -1.0, 1.0, -1.0], 1, 8000.0)?;
/// let value = Sound::new(vec![0.0, 0.5], 1, 8000.0)?;
/// let memory = Holophone::new(8000.0, false)?.store(&value, Some(&key))?;
/// assert!((memory.recall(&key)?.samples()[1] - 0.5).abs() < 1e-12);
/// # Ok::<(), holophone_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Holophone {
    table: Table,
    channels: usize,
    trace: Arc<Buffer>,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
struct Table {
    rate: f64,
    whiten: bool,
    /// How many samples of each channel of the trace come before lag 0.
    lead: usize,
    stored: u64,
}

impl Holophone {
    /// An empty holophone. With `whiten`, each key has its smoothed spectrum divided out as it is stored.
    ///
    /// # Errors
    /// If the rate is not positive.
    pub fn new(rate: f64, whiten: bool) -> Result<Self> {
        ensure_rate(rate)?;
        Ok(Self {
            table: Table { rate, whiten, lead: 0, stored: 0 },
            channels: 1,
            trace: Arc::new(Buffer::new(vec![0.0])),
        })
    }

    /// The memory with `value` added under `key`, or under itself. Both are brought to the memory's rate.
    ///
    /// # Errors
    /// If the value is empty, the key silent, or the channels fit neither the trace nor mono.
    pub fn store(&self, value: &Sound, key: Option<&Sound>) -> Result<Self> {
        let channels = self.channels.max(value.channels);
        if ![1, channels].contains(&self.channels.min(value.channels)) {
            let clash =
                error!("the sound has {} channels, and the holophone {}", value.channels, self.channels);
            return Err(clash.with_hint("store it with mono()").at("value"));
        }
        let samples = value.at_rate(self.rate())?;
        let frames = samples.len() / value.channels;
        if frames == 0 {
            return Err(error!("the sound to store is empty").at("value"));
        }
        let blamed = if key.is_some() { "key" } else { "value" };
        let key = key.unwrap_or(value).heard_at(self.rate())?;
        let key = self.recording_key(key, &samples, frames).map_err(|cause| cause.at(blamed))?;

        let lead = self.table.lead.max(key.len() - 1);
        let length = lead + frames.max(self.length() - self.table.lead);
        ensure_numbers(length as f64 * (channels + 1) as f64, || "the holophone's trace".into())?;
        let mut trace = vec![0.0; length * channels];
        let rows = samples.chunks(frames).map(|row| correlate(row, &key, Mode::Full));
        let exposures = rows.collect::<Result<Vec<_>>>()?;
        let layers = self.trace.chunks(self.length()).cycle().zip(exposures.iter().cycle());
        for (row, (old, exposure)) in trace.chunks_mut(length).zip(layers) {
            row[lead - self.table.lead..][..old.len()].copy_from_slice(old);
            row[lead + 1 - key.len()..].iter_mut().zip(exposure).for_each(|(sum, sample)| *sum += sample);
        }
        ensure_no_overflow(&trace)?;
        let table = Table { lead, stored: self.table.stored.saturating_add(1), ..self.table };
        Ok(Self { table, channels, trace: Arc::new(Buffer::new(trace)) })
    }

    /// What the value is correlated with, so that the whole key recalls it at unit gain.
    fn recording_key(&self, mut key: Vec<f64>, value: &[f64], frames: usize) -> Result<Vec<f64>> {
        let level = peak(&key);
        if level == 0.0 {
            return Err(error!("a silent key can recall nothing").with_hint("give one with key: noise(10s)"));
        }
        key.iter_mut().for_each(|sample| *sample /= level);
        let (mut recording, gain) = if self.table.whiten {
            whitened(&key, value.chunks(frames), SMOOTHING / self.rate())?
        } else {
            let gain = energy(&key);
            (key, gain)
        };
        recording.iter_mut().for_each(|sample| *sample /= gain * level);
        Ok(recording)
    }

    /// The cue convolved with the trace, from the cue's first sample on.
    ///
    /// # Errors
    /// If the result would not fit in memory.
    pub fn recall(&self, cue: &Sound) -> Result<Sound> {
        let cue = cue.heard_at(self.rate())?;
        if cue.is_empty() {
            return Ok(Sound::silence(0, self.channels, self.rate()));
        }
        let kept = self.table.lead as isize..(cue.len() + self.length() - 1) as isize;
        ensure_numbers(kept.len() as f64 * (2 * self.channels) as f64, || "what is recalled".into())?;
        let rows = self.trace.chunks(self.length()).map(|row| convolve_range(&cue, row, kept.clone()));
        let samples = rows.collect::<Result<Vec<_>>>()?.concat();
        Ok(Sound { samples, channels: self.channels, rate: self.rate() })
    }

    /// The samples a second of everything in it.
    pub fn rate(&self) -> f64 {
        self.table.rate
    }

    /// The most channels that any stored value had.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The trace, one channel after another. Each begins at [`first_lag`](Self::first_lag).
    pub fn trace(&self) -> &[f64] {
        &self.trace
    }

    /// The lag of the trace's first sample: one less than the longest key, negated.
    pub fn first_lag(&self) -> isize {
        -(self.table.lead as isize)
    }

    /// The memory with another trace.
    ///
    /// # Errors
    /// If the trace has another length, or is not finite.
    pub fn with_trace(&self, trace: Vec<f64>) -> Result<Self> {
        if trace.len() != self.trace.len() {
            return Err(error!(
                "the trace has {} samples, and the new one {}",
                self.trace.len(),
                trace.len()
            ));
        }
        ensure_finite(&trace, "the new trace")?;
        Ok(Self { trace: Arc::new(Buffer::new(trace)), ..*self })
    }

    /// The length of each channel of the trace.
    #[doc(hidden)]
    pub fn length(&self) -> usize {
        self.trace.len() / self.channels
    }

    #[doc(hidden)]
    pub fn stored(&self) -> u64 {
        self.table.stored
    }

    /// Recall from a stream at the memory's rate, by the lags from 0 up: all that can be used on a cue that is
    /// still arriving.
    #[doc(hidden)]
    pub fn filter(&self, setup: Setup) -> Result<Box<dyn Processor>> {
        let kernels: Vec<&[f64]> =
            self.trace.chunks(self.length()).map(|row| &row[self.table.lead..]).collect();
        let convolver = Convolver::new(&kernels, Setup { channels: 1, ..setup })?;
        Ok(Box::new(Filter { convolver, heard: Vec::with_capacity(setup.max_frames) }))
    }

    #[doc(hidden)]
    pub fn archive(&self) -> Result<Archive<'_>> {
        let trace = Array::real(&[self.channels, self.length()], self.trace());
        Ok(Archive::new("holophone", &self.table)?.with("trace", trace))
    }

    #[doc(hidden)]
    pub fn restore(mut archive: Archive) -> Result<Self> {
        let table: Table = archive.manifest()?;
        let (shape, trace) = archive.take_real("trace")?;
        let &[channels @ (1..), length] = shape.as_slice() else {
            return Err(damaged("its trace is not a row for each channel"));
        };
        if table.lead >= length {
            return Err(damaged("its trace ends before lag 0"));
        }
        ensure_rate(table.rate)
            .and(ensure_finite(&trace, "its trace"))
            .map_err(|why| damaged(why.message()))?;
        Ok(Self { table, channels, trace: Arc::new(Buffer::new(trace)) })
    }
}

struct Filter {
    convolver: Convolver,
    heard: Vec<f64>,
}

impl Processor for Filter {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        self.heard.clear();
        self.heard.extend((0..frames).map(|frame| mono(input, frames, frame)));
        self.convolver.process(&self.heard, output, frames)
    }

    fn tail(&self) -> usize {
        self.convolver.tail()
    }
}

/// The key over its smoothed power spectrum, and the gain at which the whole key then recalls a sound with
/// the value's spectrum. `width` is the smoothing in cycles a sample.
fn whitened<'a>(key: &[f64], value: impl Iterator<Item = &'a [f64]>, width: f64) -> Result<(Vec<f64>, f64)> {
    // The padding takes the ringing of the whitening filter, which would otherwise wrap round.
    let length = fast_length(key.len() + key.len().min((2.0 / width) as usize));
    ensure_numbers(8.0 * length as f64, || "whitening the key".into())?;
    let bins = ((width * length as f64) as usize).max(LEAST_BINS * length / key.len());
    let spectrum = real_forward(key, length);
    let floor = FLOOR * energy(key);
    let power = smoothed_power(&spectrum, bins);
    let divided = spectrum.iter().zip(power).map(|(bin, power)| bin / (power + floor)).collect();
    let mut recording = real_inverse(divided, length);
    recording.truncate(key.len());

    let mut weights = vec![0.0; spectrum.len()];
    for row in value {
        let mut folded = vec![0.0; length];
        for turn in row.chunks(length) {
            folded.iter_mut().zip(turn).for_each(|(sum, sample)| *sum += sample);
        }
        let level = peak(&folded).max(f64::MIN_POSITIVE);
        folded.iter_mut().for_each(|sample| *sample /= level);
        let power = smoothed_power(&real_forward(&folded, length), bins);
        weights.iter_mut().zip(power).for_each(|(weight, power)| *weight += power);
    }
    let response = spectrum.iter().zip(real_forward(&recording, length)).map(|(a, b)| (a * b.conj()).re);
    let in_band = response.zip(&weights).map(|(gain, weight)| gain * weight).sum::<f64>();
    let overall: f64 = key.iter().zip(&recording).map(|(a, b)| a * b).sum();
    // A value that lies outside the key's band cannot be recalled, and must not be amplified without bound.
    Ok((recording, (in_band / weights.iter().sum::<f64>()).max(0.1 * overall)))
}

#[cfg(test)]
mod tests {
    use holophone_dsp::testing::{assert_close, noise, run_in_blocks};

    use super::*;
    use crate::sound::testing::{RATE, gain, snr, sound};

    fn holding(value: &[f64], key: &[f64], whiten: bool) -> Holophone {
        Holophone::new(RATE, whiten).unwrap().store(&sound(value), Some(&sound(key))).unwrap()
    }

    #[test]
    fn the_trace_is_the_sum_of_the_plain_correlations() {
        let pairs = [(noise(9, 1), noise(4, 2)), (noise(3, 3), noise(11, 4))];
        let mut memory = Holophone::new(RATE, false).unwrap();
        let mut expected = vec![0.0; 10 + 9];
        for (value, key) in &pairs {
            memory = memory.store(&sound(value), Some(&sound(key))).unwrap();
            for (t, b) in value.iter().enumerate() {
                key.iter().enumerate().for_each(|(s, a)| expected[10 + t - s] += b * a / energy(key));
            }
        }
        assert_eq!(memory.first_lag(), -10);
        assert_close(memory.trace(), &expected, 1e-12);
    }

    #[test]
    fn a_fragment_recalls_in_step_at_its_share_of_the_gain() {
        let (value, key) = (noise(8000, 1), noise(40_000, 2));
        for whiten in [false, true] {
            let memory = holding(&value, &key, whiten);
            let recalled = |cue: &[f64]| memory.recall(&sound(cue)).unwrap().into_samples();
            assert!((gain(&recalled(&key), &value) - 1.0).abs() < 0.03);
            let late = recalled(&key[2000..22_000]);
            assert!((gain(&late, &value[2000..]) - 0.5).abs() < 0.03);
            let doubled: Vec<f64> = late.iter().map(|sample| 2.0 * sample).collect();
            assert!((snr(&doubled, &value[2000..]) - 10.0 * (20_000f64 / 8000.0).log10()).abs() < 1.0);
        }
    }

    #[test]
    fn whitening_rescues_a_coloured_key() {
        let mut level = 0.0;
        let mut key = noise(40_000, 2);
        key.iter_mut().for_each(|sample| {
            level = 0.95 * level + *sample;
            *sample = level;
        });
        let value = noise(2000, 1);
        let quality =
            |whiten| snr(holding(&value, &key, whiten).recall(&sound(&key)).unwrap().samples(), &value);
        assert!(quality(true) > 10.0 && quality(false) < 0.0, "{} and {}", quality(true), quality(false));
    }

    #[test]
    fn half_a_key_heard_live_plays_the_rest_at_half_gain() {
        let (value, key) = (noise(32_000, 1), noise(32_000, 2));
        let setup = Setup { rate: RATE, channels: 1, max_frames: 512, paced: false };
        let mut filter = holding(&value, &key, true).filter(setup).unwrap();
        let played = run_in_blocks(&mut *filter, &[key[..16_000].to_vec()], 1, &[512]).remove(0);
        assert!((gain(&played[16_000..], &value[16_000..]) - 0.5).abs() < 0.03);
    }

    #[test]
    fn mono_goes_to_every_channel_and_other_counts_are_refused() {
        let (value, key) = (noise(100, 1), noise(4000, 2));
        let wide = |channels| Sound::new(vec![0.0; 6], channels, RATE).unwrap();
        let stereo = holding(&value, &key, true).store(&wide(2), Some(&sound(&key))).unwrap();
        let recalled = stereo.recall(&sound(&key)).unwrap();
        assert_eq!(recalled.channels(), 2);
        assert!(recalled.samples().chunks(recalled.frames()).all(|row| snr(row, &value) > 10.0));
        assert!(stereo.store(&wide(3), Some(&sound(&key))).unwrap_err().message().contains("3 channels"));
        assert!(stereo.store(&wide(2), None).unwrap_err().message().contains("silent key"));
    }

    #[test]
    fn a_lying_manifest_is_refused() {
        let memory = holding(&noise(5, 1), &noise(5, 2), true);
        for (field, lie) in [("lead", 9.into()), ("lead", (-1).into()), ("rate", serde_json::Value::from(0))]
        {
            let mut archive = memory.archive().unwrap();
            archive.manifest[field] = lie;
            assert!(Holophone::restore(archive).unwrap_err().message().contains("damaged"));
        }
    }
}
