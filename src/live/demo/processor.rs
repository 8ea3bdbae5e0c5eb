//! The live demo's processor: a listener that can be exchanged as it plays, a level meter and a recorder.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use holophone_base::Result;
use holophone_dsp::processor::{Processor, Setup};
use holophone_memory::sound::{Listener, Monitor};
use rtrb::{Consumer, Producer, RingBuffer};

/// How long the controls may be busy before a recording loses sound.
const BUFFERED_SECONDS: f64 = 10.0;
const MOST_UNREAD: usize = 4096;

/// The start of an answer.
#[derive(Clone, Copy)]
pub(super) struct Answer {
    pub sound: usize,
    /// When, in seconds of the stream.
    pub time: f64,
    /// From where in the sound, in seconds.
    pub from: f64,
}

#[derive(Default)]
pub(super) struct Panel {
    pub recording: AtomicBool,
    /// The bits of the input's peak since this was last cleared.
    pub peak: AtomicU64,
}

/// The end that the thread of the controls holds.
pub(super) struct Controls {
    pub setup: Setup,
    pub monitor: Arc<Monitor>,
    pub panel: Arc<Panel>,
    pub recorded: Consumer<f64>,
    pub answers: Consumer<Answer>,
    pub next: Producer<Listener>,
    /// Listeners come back to be dropped, since freeing memory takes time.
    pub former: Consumer<Listener>,
}

pub(super) struct DemoProcessor {
    listener: Listener,
    monitor: Arc<Monitor>,
    panel: Arc<Panel>,
    recording: Producer<f64>,
    answers: Producer<Answer>,
    next: Consumer<Listener>,
    former: Producer<Listener>,
    silence: Vec<f64>,
    rate: f64,
    frames: u64,
    last: Option<(usize, f64)>,
}

impl DemoProcessor {
    pub fn new(listener: Listener, setup: Setup) -> (Self, Controls) {
        let (panel, monitor) = (Arc::<Panel>::default(), listener.monitor());
        let (recording, recorded) =
            RingBuffer::new((BUFFERED_SECONDS * setup.rate) as usize + setup.max_frames);
        let (answers, answered) = RingBuffer::new(MOST_UNREAD);
        let ((send, next), (former, returned)) = (RingBuffer::new(16), RingBuffer::new(32));
        let controls = Controls {
            setup,
            monitor: monitor.clone(),
            panel: panel.clone(),
            recorded,
            answers: answered,
            next: send,
            former: returned,
        };
        let (silence, rate) = (vec![0.0; setup.max_frames], setup.rate);
        (
            Self {
                listener,
                monitor,
                panel,
                recording,
                answers,
                next,
                former,
                silence,
                rate,
                frames: 0,
                last: None,
            },
            controls,
        )
    }

    /// Reports an answer that has just begun, or has jumped.
    fn note_answer(&mut self, seconds: f64) {
        const JUMP: f64 = 0.02;
        let now = self.monitor.recalling();
        let goes_on = |(sound, from): (usize, f64)| {
            self.last.is_some_and(|(last, before)| last == sound && (before + seconds - from).abs() < JUMP)
        };
        if let Some((sound, from)) = now.filter(|&now| !goes_on(now)) {
            let _ = self.answers.push(Answer { sound, time: self.frames as f64 / self.rate, from });
        }
        self.last = now;
    }
}

impl Processor for DemoProcessor {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        while let Ok(mut listener) = self.next.pop() {
            listener.take_over(&self.listener);
            self.monitor = listener.monitor();
            let _ = self.former.push(std::mem::replace(&mut self.listener, listener));
        }
        let peak = input.iter().fold(0.0, |peak: f64, sample| peak.max(sample.abs()));
        // The bits of numbers that are not negative are in the order of the numbers.
        self.panel.peak.fetch_max(peak.to_bits(), Relaxed);
        if self.panel.recording.load(Relaxed) {
            // What is being recorded is no cue, and no answer may get into it.
            let _ = self.recording.push_partial_slice(input);
            self.listener.process(&self.silence[..frames], output, frames)?;
            output.fill(0.0);
        } else {
            self.listener.process(input, output, frames)?;
        }
        self.frames += frames as u64;
        self.note_answer(frames as f64 / self.rate);
        Ok(())
    }

    fn tail(&self) -> usize {
        self.listener.tail()
    }
}
