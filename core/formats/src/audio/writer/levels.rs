//! Refuses samples that a format cannot hold, and counts those that it clips.

use holophone_base::{Error, Result, error};

use super::planes::Planes;
use super::{Format, Spec};

#[derive(Default)]
pub(super) struct Levels {
    peak: f64,
    clipped: usize,
}

impl Levels {
    /// `start` is the number of frames before these.
    pub fn check(&mut self, planes: Planes, spec: Spec, start: u64) -> Result<()> {
        let limit = if spec.format == Format::Float32 { f32::MAX.into() } else { f64::MAX };
        // One quick pass shows that all is well, which it nearly always is.
        let quiet = if spec.format.is_float() { limit } else { 1.0 };
        for samples in planes.channels().filter(|samples| exceeds(samples, quiet)) {
            if let Some(index) = samples.iter().position(|sample| sample.is_nan() || sample.abs() > limit) {
                return Err(unwritable(samples[index], (start + index as u64) as f64 / f64::from(spec.rate)));
            }
            self.clipped += samples.iter().filter(|sample| sample.abs() > 1.0).count();
            self.peak = samples.iter().fold(self.peak, |peak, sample| peak.max(sample.abs()));
        }
        Ok(())
    }

    pub fn clipping(&self, name: &str, spec: Spec) -> Option<String> {
        let (peak, level, count) = (self.peak, 20.0 * self.peak.log10(), self.clipped);
        let peak = if peak < 1e6 { ((peak * 1e4).round() / 1e4).to_string() } else { format!("{peak:.3e}") };
        let floats = if spec.is_flac { "write a .wav file" } else { "format: \"float32\"" };
        (count > 0).then(|| {
            let samples = if count == 1 { "sample" } else { "samples" };
            format!(
                "{name} is clipped at {count} {samples}: the peak is {peak} ({level:+.1} dB), and integers hold only ±1; \
                 use normalize() first, or {floats}"
            )
        })
    }
}

fn unwritable(sample: f64, seconds: f64) -> Error {
    match sample {
        _ if sample.is_nan() => error!("the sound is NaN at {seconds:.4} s, and cannot be written"),
        _ if sample.is_infinite() => error!("the sound is infinite at {seconds:.4} s, and cannot be written"),
        _ => error!("the sound reaches {sample:.2e} at {seconds:.4} s, which in float32 would be infinite")
            .with_hint("use normalize() first, or format: \"float64\""),
    }
}

/// Whether any sample is NaN or beyond `limit`. It never stops early, so that it can use vector instructions.
fn exceeds(samples: &[f64], limit: f64) -> bool {
    // Magnitudes, NaN included, are ordered as their bits are, so a larger one borrows from the top bit.
    let borrows = samples
        .iter()
        .fold(0, |borrows, sample| borrows | limit.to_bits().wrapping_sub(sample.abs().to_bits()));
    borrows >> 63 == 1
}
