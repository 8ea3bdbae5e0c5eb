//! What a listener expects to hear, and so must not answer: cues that it has answered, and its own sound.

use std::ops::Range;

use crate::sound::decoded::Part;

/// The longest that the listener's own sound may take to come back.
const ECHO_SECONDS: f64 = 1.0;
/// A sound can also be ahead, when the first match was with a reflection or the speaker is quick.
const LEAD_SECONDS: f64 = 0.15;

/// A part as it runs along the stream: its frame is the stream's frame plus `offset`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Course {
    pub part: Part,
    pub offset: i64,
}

#[derive(Clone, Copy)]
pub(super) struct Familiar {
    /// The courses, each with the stream's frame at which it is forgotten.
    held: [Option<(Course, i64)>; Self::COUNT],
    behind: i64,
    ahead: i64,
    /// How long after a sound stops its echo can still be in what is searched.
    linger: i64,
}

impl Familiar {
    pub const COUNT: usize = 4;

    /// `memory` is the frames that a search looks back over.
    pub fn new(rate: f64, memory: usize) -> Self {
        let behind = (ECHO_SECONDS * rate) as i64;
        Self {
            held: [None; Self::COUNT],
            behind,
            ahead: (LEAD_SECONDS * rate) as i64,
            linger: behind + memory as i64,
        }
    }

    /// Notes that a course is sounding at the frame `now`. If there is no room, the stalest is forgotten.
    pub fn note(&mut self, course: Course, now: i64) {
        let same = |held: &Course| held.part == course.part && held.offset == course.offset;
        let staleness = |slot: &usize| self.held[*slot].map_or(i64::MIN, |(_, until)| until);
        let slot = self.held.iter().position(|held| held.is_some_and(|held| same(&held.0)));
        let slot = slot.or((0..Self::COUNT).min_by_key(staleness)).unwrap_or(0);
        self.held[slot] = Some((course, now + self.linger));
    }

    /// Notes where a cue at another speed has got to, before it leaves what is expected.
    pub fn keep_up(&mut self, course: Course, now: i64) {
        let mut held = (0..Self::COUNT).filter_map(|slot| self.expected(slot, now));
        if !held
            .any(|(held, _)| held.part == course.part && (held.offset - course.offset).abs() < self.ahead / 3)
        {
            self.note(course, now);
        }
    }

    /// The course in a slot, and the frames of its part that may be heard at the frame `time`.
    pub fn expected(&self, slot: usize, time: i64) -> Option<(Course, Range<i64>)> {
        let (course, _) = self.held[slot].filter(|&(_, until)| time < until)?;
        Some((course, time + course.offset - self.behind..time + course.offset + self.ahead))
    }

    /// The course that accounts for hearing this frame of a part at the frame `time`.
    pub fn explain(&self, part: Part, frame: i64, time: i64) -> Option<Course> {
        let mut expected = (0..Self::COUNT).filter_map(|slot| self.expected(slot, time));
        expected.find(|(course, frames)| course.part == part && frames.contains(&frame)).map(|found| found.0)
    }

    /// Takes on what `other` expects, of the first `sounds` sounds.
    pub fn follow(&mut self, other: &Self, sounds: usize) {
        self.held = other.held.map(|held| held.filter(|(course, _)| course.part.entry < sounds));
    }
}
