//! Stops a loop that howls at the speaker, long before its numbers overflow.

use holophone_base::{Error, Place, Result, error, wording};
use holophone_dsp::processor::Processor;

use crate::stream::{Stream, Work, stages_of};

/// So far over full scale, a sound is no longer just too loud.
const HOWL_DECIBELS: f64 = 60.0;

struct Guard {
    /// The loops after the one at whose place the guard stands.
    other_loops: Vec<Place>,
    clips: bool,
    rate: f64,
    frames_done: u64,
}

impl Stream {
    /// The stream as a speaker may have it. If it comes from a loop, it fails once that howls; until then it `clips`
    /// at full scale, for a speaker that has no limiter.
    pub fn guarded(&self, clips: bool) -> Result<Self> {
        let loops =
            stages_of([self].into_iter()).into_iter().filter(|stage| matches!(stage.work, Work::Loop(_)));
        let mut places: Vec<_> = loops.map(|stage| stage.place).collect();
        places.dedup();
        let Some(last) = places.pop() else { return Ok(self.clone()) };
        self.through(last, self.channels(), move |setup| {
            Ok(Box::new(Guard { other_loops: places.clone(), clips, rate: setup.rate, frames_done: 0 }))
        })
    }
}

impl Processor for Guard {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        let howl = 10f64.powf(HOWL_DECIBELS / 20.0);
        // Infinity is let through, to be refused with the line that made it.
        let howls = |sample: &f64| sample.abs() > howl && sample.is_finite();
        if let Some(frame) = input.chunks(frames).filter_map(|row| row.iter().position(howls)).min() {
            let when = wording::seconds((self.frames_done + frame as u64) as f64 / self.rate);
            let error = error!(
                "this loop has blown up: its sound is {HOWL_DECIBELS} dB over full scale after {when}"
            );
            let labelled =
                self.other_loops.iter().fold(error, |error, &other| error.labelled(other, "or this one"));
            return Err(with_remedy(labelled));
        }
        self.frames_done += frames as u64;
        for (output, &sample) in output.iter_mut().zip(input) {
            *output = if self.clips && sample.is_finite() { sample.clamp(-1.0, 1.0) } else { sample };
        }
        Ok(())
    }
}

pub(super) fn with_remedy(error: Error) -> Error {
    error.with_hint("keep the gain round the loop below 1 at every frequency, or bound it with `tanh`")
}
