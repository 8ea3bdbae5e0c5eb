//! The guard on the way to a real speaker.

/// Just under full scale, which not every integer format can hold.
const CEILING: f64 = 0.999;
/// The gain stays down this long after a peak, so that it does not follow the waveform of a low note.
const HOLD_SECONDS: f64 = 0.05;
const RELEASE_SECONDS: f64 = 0.2;

/// Keeps sound under full scale with no delay, and leaves quieter sound exactly as it is.
pub struct Limiter {
    /// The level that the gain is set for; never under the ceiling.
    envelope: f64,
    hold: usize,
    held: usize,
    release: f64,
    pub peak: f64,
}

impl Limiter {
    pub fn new(rate: f64) -> Self {
        let release = (-1.0 / (RELEASE_SECONDS * rate)).exp();
        Self { envelope: CEILING, hold: (HOLD_SECONDS * rate) as usize, held: 0, release, peak: 0.0 }
    }

    /// The gain for a frame whose loudest channel has this magnitude.
    pub fn gain(&mut self, level: f64) -> f64 {
        self.peak = self.peak.max(level);
        if self.held > 0 {
            self.held -= 1;
        } else {
            self.envelope = (self.envelope * self.release).max(CEILING);
        }
        if level > CEILING && level > self.envelope * 0.99 {
            self.envelope = self.envelope.max(level);
            self.held = self.hold;
        }
        CEILING / self.envelope
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limited(amplitude: impl Fn(usize) -> f64) -> Vec<(f64, f64)> {
        let mut limiter = Limiter::new(48000.0);
        let tone = (0..96000).map(|k| amplitude(k) * (k as f64 * 0.01).sin());
        tone.map(|sample| (sample, sample * limiter.gain(sample.abs()))).collect()
    }

    #[test]
    fn quiet_sound_is_untouched() {
        assert!(limited(|_| 0.99).iter().all(|(input, output)| input == output));
    }

    #[test]
    fn loud_sound_is_turned_down_and_not_clipped() {
        let samples = limited(|_| 1000.0);
        assert!(samples.iter().all(|(_, output)| output.abs() < 1.0));
        assert!(
            samples[1000..].iter().all(|(input, output)| (input * CEILING / 1000.0 - output).abs() < 1e-4)
        );
    }

    #[test]
    fn the_gain_comes_back_after_a_burst() {
        let samples = limited(|k| if k < 1000 { 30.0 } else { 0.5 });
        assert!(samples[48000..].iter().all(|(input, output)| input == output));
    }
}
