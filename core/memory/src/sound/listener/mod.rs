//! Live recall from a hologram: listens, recognises, and carries on with the clean sound.
//!
//! The stream is cut into equal rounds. A search takes what had been heard when its round began, is worked on
//! a little with every block, and is acted on when the round ends, so the blocks' sizes change nothing.

mod familiar;
mod history;
mod monitor;
mod player;
mod recordings;
#[cfg(test)]
mod tests;
mod words;

use std::ops::Range;
use std::sync::Arc;

use familiar::{Course, Familiar};
use history::History;
use holophone_base::Result;
use holophone_dsp::processor::{Processor, Setup};
pub use monitor::Monitor;
use player::Player;
use recordings::RecordingEar;
use words::WordEar;

use super::decimator::Decimator;
use super::decoded::Part;
use super::downmix::LiveDownmix;
use super::hologram::Hologram;
use super::identify::Matching;
use super::pattern::Latitude;

const SHORTEST_ROUND_SECONDS: f64 = 0.08;
/// Enough silence after the last word for it to count as finished.
const PATIENCE_SECONDS: f64 = 0.25;
/// Input is held within this, so that single precision cannot overflow.
const LOUDEST: f64 = 1e6;

/// What has been heard, in mono.
#[derive(Clone)]
struct Heard {
    decimator: Decimator,
    full: History<f64>,
    reduced: History<f32>,
}

impl Heard {
    /// The stream's frame of the next sample.
    fn now(&self) -> i64 {
        self.full.count as i64
    }
}

/// A new cue.
#[derive(Clone, Copy)]
struct Recognition {
    /// How the cue runs along the stream.
    course: Course,
    /// The frame to play the sound from, when it is not to carry on in step.
    restart: Option<i64>,
}

/// A way of recognising cues, whose work on a round is cut into steps that take about the same time.
trait Ear: Send {
    /// The reduced samples that it looks back over.
    fn memory(&self) -> usize;

    /// The seconds that a round must last to leave most of a core free.
    fn effort(&self) -> f64;

    /// Takes what it needs of `heard`, and returns the number of steps.
    fn begin(&mut self, heard: &Heard, familiar: &Familiar) -> usize;

    fn step(&mut self, step: usize);

    fn conclude(&mut self, familiar: &mut Familiar, monitor: &Monitor) -> Option<Recognition>;

    fn copy(&self) -> Box<dyn Ear>;
}

pub struct Listener {
    rate: f64,
    channels: usize,
    downmix: LiveDownmix,
    heard: Heard,
    ear: Box<dyn Ear>,
    familiar: Familiar,
    player: Player,
    monitor: Arc<Monitor>,
    sounds: usize,
    round: Round,
}

#[derive(Clone, Copy, Default)]
struct Round {
    frames: usize,
    frames_done: usize,
    steps: usize,
    steps_done: usize,
}

impl Listener {
    /// Listens to a stream at the memory's rate, and answers in `channels` channels. Reads the whole trace.
    pub fn new(memory: &Hologram, matching: Matching, setup: Setup, channels: usize) -> Result<Self> {
        debug_assert_eq!(setup.rate, memory.rate());
        let decimator = Decimator::new(setup.rate);
        let recordings =
            |latitude| RecordingEar::new(memory.waveforms()?.clone(), decimator.factor, latitude);
        let ear: Box<dyn Ear> = match matching {
            Matching::Waveform => Box::new(recordings(Latitude::Narrow)?),
            Matching::Pattern => Box::new(recordings(Latitude::Wide)?),
            Matching::Voice => Box::new(WordEar::new(memory.voices()?.clone(), &decimator)),
        };
        let frames = decimator.samples(ear.effort().max(SHORTEST_ROUND_SECONDS)).max(256) * decimator.factor;
        let (reduced, full) = (ear.memory(), ear.memory() * decimator.factor);
        Ok(Self {
            rate: setup.rate,
            channels,
            downmix: LiveDownmix::new(setup.rate, setup.channels),
            heard: Heard { decimator, full: History::new(full), reduced: History::new(reduced) },
            ear,
            familiar: Familiar::new(setup.rate, full + frames),
            player: Player::new(memory.tape()?.clone()),
            monitor: Arc::new(Monitor::new(memory.names().len())),
            sounds: memory.names().len(),
            round: Round { frames, ..Round::default() },
        })
    }

    pub fn monitor(&self) -> Arc<Monitor> {
        self.monitor.clone()
    }

    /// Carries on from a listener to an earlier state of the same memory. Allocates nothing.
    pub fn take_over(&mut self, old: &Self) {
        self.heard.decimator.follow(&old.heard.decimator);
        self.heard.full.follow(&old.heard.full);
        self.heard.reduced.follow(&old.heard.reduced);
        self.familiar.follow(&old.familiar, self.sounds);
        self.player.follow(&old.player);
        // Rounds must begin on a reduced sample.
        let frames_done = old.heard.full.count % self.heard.decimator.factor;
        self.round = Round { frames: self.round.frames, frames_done, ..Round::default() };
    }

    /// Takes frames that do not pass the end of the round.
    fn listen(&mut self, block: &[f64], frames: usize, span: Range<usize>) {
        self.round.frames_done += span.len();
        for frame in span {
            let sample = self.downmix.sample(block, frames, frame);
            let sample = if sample.is_nan() { 0.0 } else { sample.clamp(-LOUDEST, LOUDEST) };
            self.heard.full.push(sample);
            if let Some(reduced) = self.heard.decimator.push(sample) {
                self.heard.reduced.push(reduced);
            }
        }
        let due = self.round.steps * self.round.frames_done / self.round.frames;
        (self.round.steps_done..due).for_each(|step| self.ear.step(step));
        self.round.steps_done = due;
        if self.round.frames_done == self.round.frames {
            self.end_round();
        }
    }

    fn end_round(&mut self) {
        let now = self.heard.now();
        if let Some(course) = self.player.playing(now) {
            self.familiar.note(course, now);
        }
        self.monitor.fade_scores();
        if self.round.steps > 0
            && let Some(Recognition { course, restart }) =
                self.ear.conclude(&mut self.familiar, &self.monitor)
        {
            let offset =
                if course.part.is_cue { Some(0) } else { restart }.map_or(course.offset, |from| from - now);
            let answer = Course { part: Part { entry: course.part.entry, ..Part::default() }, offset };
            self.familiar.note(course, now);
            self.familiar.note(answer, now);
            self.player.play(answer, now);
        }
        let steps = if self.sounds == 0 { 0 } else { self.ear.begin(&self.heard, &self.familiar) };
        self.round = Round { frames: self.round.frames, steps, ..Round::default() };
    }
}

impl Processor for Listener {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        let mut done = 0;
        while done < frames {
            let span = done..frames.min(done + self.round.frames - self.round.frames_done);
            for (channel, row) in output.chunks_mut(frames).enumerate() {
                self.player.render(&mut row[span.clone()], channel, self.channels, self.heard.now());
            }
            done = span.end;
            self.listen(input, frames, span);
        }
        let now = self.heard.now();
        let place = |course: Course| (course.part.entry, (now + course.offset) as f64 / self.rate);
        self.monitor.set_recalling(self.player.playing(now).map(place));
        Ok(())
    }

    /// The last of the input may yet be recognised, so a copy listens on through the silence that will follow.
    fn tail(&self) -> usize {
        let mut copy = Self {
            downmix: self.downmix.clone(),
            heard: self.heard.clone(),
            ear: self.ear.copy(),
            player: self.player.clone(),
            monitor: Arc::new(Monitor::new(self.sounds)),
            ..*self
        };
        let end = self.heard.now();
        let patience = (PATIENCE_SECONDS * self.rate) as usize + 2 * self.round.frames;
        let silence = vec![0.0; self.round.frames];
        let mut tail = self.player.left(end);
        while copy.heard.now() < end + patience as i64 {
            copy.listen(&silence, silence.len(), copy.round.frames_done..silence.len());
            if let left @ 1.. = copy.player.left(copy.heard.now()) {
                tail = (copy.heard.now() - end) as usize + left;
            }
        }
        tail
    }
}
