//! Plays recalled sounds, fading from one to the next.

use std::sync::Arc;

use super::familiar::Course;
use crate::sound::decoded::DecodedSounds;

const FADE_SECONDS: f64 = 0.03;

#[derive(Clone)]
pub(super) struct Player {
    tape: Arc<DecodedSounds>,
    fade: f64,
    current: Option<Course>,
    former: Option<Course>,
    /// The stream's frame at which the current sound took over, and whether it began in its middle.
    since: i64,
    fades_in: bool,
}

impl Player {
    pub fn new(tape: Arc<DecodedSounds>) -> Self {
        Self {
            fade: (FADE_SECONDS * tape.rate).max(1.0),
            tape,
            current: None,
            former: None,
            since: 0,
            fades_in: true,
        }
    }

    /// Changes to a sound, unless it is already over.
    pub fn play(&mut self, course: Course, now: i64) {
        if self.left_of(course, now) > 0 {
            self.former = self.current.replace(course);
            (self.since, self.fades_in) = (now, now + course.offset > 0);
        }
    }

    pub fn playing(&self, now: i64) -> Option<Course> {
        self.current.filter(|&course| self.left_of(course, now) > 0)
    }

    /// The frames until the current sound ends.
    pub fn left(&self, now: i64) -> usize {
        self.current.map_or(0, |course| self.left_of(course, now))
    }

    fn left_of(&self, course: Course, now: i64) -> usize {
        (self.tape.track(course.part).frames as i64 - now - course.offset).max(0) as usize
    }

    /// Writes one of `channels` channels from the frame `now` on.
    pub fn render(&self, output: &mut [f64], channel: usize, channels: usize, now: i64) {
        let sample = |course: Option<Course>, time: i64| {
            let Some(Course { part, offset }) = course else { return 0.0 };
            let (track, frame) = (self.tape.track(part), time + offset);
            if track.samples.len() != channels * track.frames || !(0..track.frames as i64).contains(&frame) {
                return track.mono(frame);
            }
            track.samples[channel * track.frames + frame as usize]
        };
        for (output, time) in output.iter_mut().zip(now..) {
            let progress = (time - self.since) as f64 / self.fade;
            *output = sample(self.current, time);
            if progress < 1.0 {
                let share = progress * progress * (3.0 - 2.0 * progress);
                *output = *output * if self.fades_in { share } else { 1.0 }
                    + (1.0 - share) * sample(self.former, time);
            }
        }
    }

    /// Carries on with what `other` is playing, if this tape has it too.
    pub fn follow(&mut self, other: &Self) {
        let known = |course: &Course| course.part.entry < self.tape.entries.len();
        (self.current, self.former) = (other.current.filter(known), other.former.filter(known));
        (self.since, self.fades_in) = (other.since, other.fades_in);
    }
}
