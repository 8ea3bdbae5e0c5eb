//! Holds the speaker's queue at one length, though the microphone that fills it has a clock of its own.

use holophone_dsp::resample::MAX_SPEED_CHANGE;

/// The lead is judged once in this time, which spans many blocks and so evens out the jitter of threads.
const WINDOW_SECONDS: f64 = 0.25;
/// The time constant of the loop. It is long, so that the pitch never moves audibly.
const SETTLING_SECONDS: f64 = 4.0;
/// A lead that stays this much too long for a whole window is a backlog, and is dropped at once.
const BACKLOG_SECONDS: f64 = 0.004;
/// The share of its target by which the lead may stray uncorrected, so that devices on one clock are not bent.
const SLACK: f64 = 0.25;

/// A critically damped loop from the queue's length to the speed of a resampler. All times are in seconds.
pub(super) struct Drift {
    target: f64,
    window: Window,
    /// The estimate of how much faster the microphone's clock runs.
    offset: f64,
    speed: f64,
}

#[derive(Default)]
struct Window {
    length: f64,
    least: f64,
    sum: f64,
}

impl Drift {
    pub fn new(target: f64) -> Self {
        Self { target, window: Window::default(), offset: 0.0, speed: 1.0 }
    }

    pub fn speed(&self) -> f64 {
        self.speed
    }

    pub fn aim(&mut self, target: f64) {
        self.target = target;
    }

    /// Forgets the leads seen before a break in the sound.
    pub fn restart(&mut self) {
        self.window = Window::default();
    }

    /// Takes how far the queue was ahead of the speaker when a block of `duration` came. Returns how much to drop.
    pub fn observe(&mut self, lead: f64, duration: f64) -> f64 {
        let excess = lead - self.target;
        let window = &mut self.window;
        window.least = if window.length == 0.0 { excess } else { window.least.min(excess) };
        window.sum += excess * duration;
        window.length += duration;
        if window.length < WINDOW_SECONDS {
            return 0.0;
        }
        let Window { length, least, sum } = std::mem::take(window);
        let (slack, mean) = (SLACK * self.target, sum / length);
        if least > slack + BACKLOG_SECONDS {
            return least;
        }
        let excess = (mean - mean.clamp(-slack, slack)).clamp(-BACKLOG_SECONDS, BACKLOG_SECONDS);
        self.offset += excess * length / (SETTLING_SECONDS * SETTLING_SECONDS);
        self.offset = self.offset.clamp(-MAX_SPEED_CHANGE, MAX_SPEED_CHANGE);
        self.speed = 1.0 + self.offset + 2.0 * excess / SETTLING_SECONDS;
        0.0
    }
}
