//! What passes between an audio thread and the thread that runs the graph: a ring of samples and a few atomics.
//! Nothing that an audio thread does here allocates or locks.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread;
use std::thread::Thread;
use std::time::Duration;

use holophone_base::context::stop_requested;
use holophone_base::{Result, error};
use holophone_runner::STAND_INS;
use rtrb::{Consumer, Producer, RingBuffer};

const NAP: Duration = Duration::from_millis(20);
/// A device that is silent for this many naps is gone. Naps, not time: the whole process may have been suspended.
const PATIENCE: u32 = 150;

/// How a device was opened.
#[derive(Clone, Debug)]
pub(super) struct Format {
    /// For messages: `the speaker "USB Audio"`.
    pub name: String,
    pub rate: f64,
    pub channels: usize,
    /// The frames of one callback.
    pub period: usize,
}

pub(super) struct Status {
    pub dropouts: AtomicU64,
    pub failed: AtomicBool,
    /// The system has taken the device away, and may have another to give.
    pub withdrawn: AtomicBool,
    /// Sound is expected, so a gap in it is a dropout.
    pub flowing: AtomicBool,
    /// The speaker's ring has run dry since this was last cleared.
    pub starved: AtomicBool,
    /// When the speaker would have taken its first frame, had it taken all at its nominal rate: bits of seconds.
    origin: AtomicU64,
    pub callbacks: AtomicU64,
    waiter: Thread,
}

impl Status {
    /// The calling thread is the one that callbacks wake.
    pub fn new() -> Arc<Self> {
        Arc::new(Self {
            dropouts: AtomicU64::new(0),
            failed: AtomicBool::new(false),
            withdrawn: AtomicBool::new(false),
            flowing: AtomicBool::new(false),
            starved: AtomicBool::new(true),
            origin: AtomicU64::new(0),
            callbacks: AtomicU64::new(0),
            waiter: thread::current(),
        })
    }

    pub fn origin(&self) -> f64 {
        f64::from_bits(self.origin.load(Relaxed))
    }

    /// Sleeps until `ready`. Returns false if the user interrupts first.
    pub fn wait(&self, name: &str, mut ready: impl FnMut() -> bool) -> Result<bool> {
        let (mut naps, mut seen) = (0, self.callbacks.load(Relaxed));
        loop {
            if self.failed.load(Relaxed) || naps > PATIENCE {
                self.failed.store(true, Relaxed);
                return Err(error!("{name} has stopped working")
                    .with_kind(holophone_base::ErrorKind::Device)
                    .with_hint(format!(
                        "it may have been unplugged, or the sound server may have ended; {STAND_INS}"
                    )));
            }
            if ready() {
                return Ok(true);
            }
            if stop_requested() {
                return Ok(false);
            }
            thread::park_timeout(NAP);
            let callbacks = self.callbacks.load(Relaxed);
            naps = if callbacks == seen { naps + 1 } else { 0 };
            seen = callbacks;
        }
    }

    pub fn count_dropout(&self) {
        if self.flowing.load(Relaxed) {
            self.dropouts.fetch_add(1, Relaxed);
        }
    }
}

/// The audio thread's end of a microphone.
pub(super) struct Recorder {
    ring: Producer<f32>,
    status: Arc<Status>,
    overflowing: bool,
}

impl Recorder {
    pub fn new(samples: usize, status: Arc<Status>) -> (Self, Consumer<f32>) {
        let (ring, consumer) = RingBuffer::new(samples);
        (Self { ring, status, overflowing: false }, consumer)
    }

    /// Takes whole interleaved frames.
    pub fn record(&mut self, samples: impl ExactSizeIterator<Item = f32>) {
        let written = self.ring.write_chunk_uninit(samples.len()).map(|chunk| chunk.fill_from_iter(samples));
        if written.is_err() && !self.overflowing {
            self.status.count_dropout();
        }
        self.overflowing = written.is_err();
        self.status.callbacks.fetch_add(1, Relaxed);
        self.status.waiter.unpark();
    }
}

/// The audio thread's end of a speaker.
pub(super) struct Player {
    ring: Consumer<f32>,
    status: Arc<Status>,
    samples_per_second: f64,
    taken: u64,
    /// False when a microphone paces the graph, which then never waits for the speaker.
    wakes: bool,
}

impl Player {
    pub fn new(
        samples: usize,
        samples_per_second: f64,
        wakes: bool,
        status: Arc<Status>,
    ) -> (Self, Producer<f32>) {
        let (producer, ring) = RingBuffer::new(samples);
        (Self { ring, status, samples_per_second, taken: 0, wakes }, producer)
    }

    /// Fills whole interleaved frames, with silence where the ring runs dry. `now` is in seconds.
    pub fn play<T>(&mut self, output: &mut [T], now: f64, convert: impl Fn(f32) -> T) {
        let count = self.ring.slots().min(output.len());
        let (sound, silence) = output.split_at_mut(count);
        if let Ok(chunk) = self.ring.read_chunk(count) {
            chunk.into_iter().zip(sound).for_each(|(sample, slot)| *slot = convert(sample));
        }
        silence.fill_with(|| convert(0.0));
        self.taken += count as u64;
        self.status.origin.store((now - self.taken as f64 / self.samples_per_second).to_bits(), Relaxed);
        if !silence.is_empty() && !self.status.starved.swap(true, Relaxed) {
            self.status.count_dropout();
        }
        self.status.callbacks.fetch_add(1, Relaxed);
        if self.wakes {
            self.status.waiter.unpark();
        }
    }
}
