//! The graph's end of a speaker: rate, channels, drift and the limiter.

use super::priority::{Rank, RealTime};
use super::reopen;
use super::routing::{BACK_PAIR_FIRST, route};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use holophone_base::Result;
use holophone_dsp::resample::Resampler;
use holophone_graph::View;
use holophone_runner::{DeviceRequest, Limiter};
use rtrb::Producer;

use super::drift::Drift;
use super::link::{Format, Status};
use super::{host, now};

/// Longer blocks are taken in pieces of this many frames.
const PIECE: usize = 1024;
/// How far a graph that reads files may run ahead of the speaker, in seconds.
const READ_AHEAD: f64 = 0.25;
/// The least slack left for late threads when a microphone paces the graph, in seconds.
const LEAST_MARGIN: f64 = 0.005;
/// A speaker's first callbacks come in a burst, and its own buffers hold about this much when it closes.
const SETTLING_SECONDS: f64 = 0.1;
/// How long it can take to drop the backlog of a stall.
const RECOVERY_SECONDS: f64 = 2.0;
/// After a dropout the slack is multiplied by at least the first of these, and at most the second.
const MARGIN_GROWTH: [f64; 2] = [2.0, 4.0];
/// The slack grows no further than this, in seconds.
const MOST_MARGIN: f64 = 0.1;

/// It follows the default device to another.
pub struct Speaker {
    queue: Queue,
    _handle: host::Handle,
    request: DeviceRequest,
    follows: bool,
    /// Those of the devices before this one, and one for each change.
    earlier_dropouts: u64,
    _priority: Option<RealTime>,
}

impl Speaker {
    /// A speaker that `follows` a microphone never makes the graph wait: it bends its rate to the microphone's.
    pub fn open(request: DeviceRequest, follows: bool) -> Result<Self> {
        let (queue, _handle) = open_device(&request, follows)?;
        Ok(Self {
            queue,
            _handle,
            request,
            follows,
            earlier_dropouts: 0,
            _priority: RealTime::ask(Rank::Graph),
        })
    }

    fn was_withdrawn(&self) -> bool {
        self.queue.status.withdrawn.load(Relaxed)
    }
}

fn open_device(request: &DeviceRequest, follows: bool) -> Result<(Queue, host::Handle)> {
    let status = Status::new();
    let (handle, format, ring) = host::open_output(request.clone(), !follows, status.clone())?;
    let queue = Queue::new(ring, status, format, request, follows)?;
    queue.wait_for(if follows { SETTLING_SECONDS } else { 0.0 })?;
    Ok((queue, handle))
}

impl holophone_runner::Speaker for Speaker {
    fn write(&mut self, view: View) -> Result<()> {
        match self.queue.write(view, now) {
            Err(failure) if self.was_withdrawn() => {
                let (dropouts, peak) = (self.dropouts(), self.peak());
                (self.queue, self._handle) =
                    reopen(&self.request, failure, || open_device(&self.request, self.follows))?;
                (self.earlier_dropouts, self.queue.limiter.peak) = (dropouts + 1, peak);
                self.queue.write(view, now)
            }
            outcome => outcome,
        }
    }

    fn finish(&mut self) -> Result<()> {
        match self.queue.finish() {
            // Only the last moment was lost, and no sound is left to carry on with.
            Err(failure) if self.was_withdrawn() => {
                self.earlier_dropouts += 1;
                reopen(&self.request, failure, || open_device(&self.request, self.follows)).map(drop)
            }
            outcome => outcome,
        }
    }

    fn dropouts(&self) -> u64 {
        self.earlier_dropouts + self.queue.status.dropouts.load(Relaxed)
    }

    fn peak(&self) -> f64 {
        self.queue.limiter.peak
    }
}

/// All of a speaker but the device, so that it can be run against simulated clocks.
pub(super) struct Queue {
    ring: Producer<f32>,
    status: Arc<Status>,
    format: Format,
    channels: usize,
    resampler: Option<Resampler>,
    drift: Option<Drift>,
    limiter: Limiter,
    /// The lead, in seconds, with which sound starts and starts again.
    margin: f64,
    /// The margin grows after a dropout.
    adapts: bool,
    /// When the last block came.
    last_sent: f64,
    /// Frames put into the ring, silence included.
    pushed: u64,
    /// Frames of a backlog that are still to be dropped.
    skip: usize,
    /// The count of dropouts, and the time of the last one or of the last cut.
    trouble: (u64, f64),
    piece: Vec<f64>,
    /// The piece with the device's channels.
    remixed: Vec<f64>,
}

impl Queue {
    pub fn new(
        ring: Producer<f32>,
        status: Arc<Status>,
        format: Format,
        request: &DeviceRequest,
        follows: bool,
    ) -> Result<Self> {
        let (rate, channels) = (request.rate, request.channels);
        let margin = (format.period as f64 / format.rate).max(request.period).max(LEAST_MARGIN);
        let resampler = match follows {
            true => Some(Resampler::adjustable(rate, format.rate, channels, PIECE)?),
            false if rate != format.rate => Some(Resampler::new(rate, format.rate, channels, PIECE)?),
            false => None,
        };
        Ok(Self {
            ring,
            status,
            channels,
            resampler,
            drift: follows.then(|| Drift::new(margin)),
            limiter: Limiter::new(format.rate),
            margin,
            adapts: request.adapts,
            last_sent: 0.0,
            pushed: 0,
            skip: 0,
            trouble: (0, f64::NEG_INFINITY),
            piece: vec![0.0; PIECE * channels],
            remixed: vec![0.0; PIECE * format.channels],
            format,
        })
    }

    pub fn write(&mut self, view: View, now: impl Fn() -> f64) -> Result<()> {
        for from in (0..view.frames).step_by(PIECE) {
            let count = PIECE.min(view.frames - from);
            view.after(from).first(count).copy_to(&mut self.piece, count, 0);
            match &mut self.resampler {
                Some(resampler) => resampler.push(&self.piece, count),
                None => self.send(count, &now)?,
            }
            self.send_resampled(&now)?;
        }
        Ok(())
    }

    fn send_resampled(&mut self, now: &impl Fn() -> f64) -> Result<()> {
        while let Some(resampler) = &mut self.resampler {
            let count = resampler.ready().min(PIECE);
            if count == 0 {
                if let Some(drift) = &self.drift {
                    resampler.set_speed(drift.speed());
                }
                break;
            }
            resampler.pull(&mut self.piece, count);
            self.send(count, now)?;
        }
        Ok(())
    }

    /// Queues the `frames` that are in `piece`.
    fn send(&mut self, frames: usize, now: &impl Fn() -> f64) -> Result<()> {
        let most = if self.drift.is_some() {
            usize::MAX
        } else {
            (READ_AHEAD.max(3.0 * self.margin) * self.format.rate) as usize
        };
        let has_room = || self.queued() <= most && self.ring.slots() >= frames * self.format.channels;
        if !self.status.wait(&self.format.name, has_room)? {
            return Ok(());
        }
        let now = now();
        self.keep_lead(frames, now);
        self.last_sent = now;
        let skipped = self.skip.min(frames);
        self.skip -= skipped;
        let width = self.format.channels;
        let remixed = &mut self.remixed[..width * frames];
        route(&self.piece[..self.channels * frames], remixed, frames, BACK_PAIR_FIRST);
        let Ok(mut chunk) = self.ring.write_chunk((frames - skipped) * width) else { return Ok(()) };
        let (first, second) = chunk.as_mut_slices();
        for (index, slots) in
            (skipped..).zip(first.chunks_exact_mut(width).chain(second.chunks_exact_mut(width)))
        {
            // Resampling can overflow a sound that is finite but absurdly loud.
            let frame = || {
                remixed[index..]
                    .iter()
                    .step_by(frames)
                    .map(|&sample| if sample.is_finite() { sample } else { 0.0 })
            };
            let gain = self.limiter.gain(frame().fold(0.0, |level, sample| sample.abs().max(level)));
            slots.iter_mut().zip(frame()).for_each(|(slot, sample)| *slot = (sample * gain) as f32);
        }
        chunk.commit_all();
        self.pushed += (frames - skipped) as u64;
        Ok(())
    }

    /// Pads a queue that has run dry, and steers or cuts one that has not.
    fn keep_lead(&mut self, frames: usize, now: f64) {
        let rate = self.format.rate;
        let lead = self.pushed as f64 / rate - (now - self.status.origin());
        let dropouts = self.status.dropouts.load(Relaxed);
        if dropouts != self.trouble.0 {
            self.trouble = (dropouts, now);
        }
        if self.status.starved.load(Relaxed) {
            if self.adapts && self.pushed > 0 {
                // Enough for a stall a quarter longer than this one, so that a busy machine clicks once.
                let [least, most] = MARGIN_GROWTH.map(|factor| factor * self.margin);
                self.margin =
                    (1.25 * (now - self.last_sent)).clamp(least, most).min(MOST_MARGIN.max(self.margin));
                self.drift.iter_mut().for_each(|drift| drift.aim(self.margin));
            }
            let padding = ((self.margin - lead.max(-self.margin)) * rate).max(0.0) as usize;
            if let Ok(chunk) = self.ring.write_chunk(padding * self.format.channels) {
                chunk.commit_all();
                self.pushed += padding as u64;
            }
            self.status.starved.store(false, Relaxed);
            self.status.flowing.store(true, Relaxed);
            self.skip = 0;
            self.drift.iter_mut().for_each(Drift::restart);
        } else if let Some(drift) = self.drift.as_mut().filter(|_| self.skip == 0) {
            self.skip = (drift.observe(lead, frames as f64 / rate) * rate) as usize;
            if self.skip > 0 {
                // The cut belongs to the stall that caused it, and is a dropout of its own only if none was seen.
                if now > self.trouble.1 + RECOVERY_SECONDS {
                    self.status.count_dropout();
                }
                self.trouble.1 = now;
            }
        }
    }

    pub fn queued(&self) -> usize {
        (self.ring.buffer().capacity() - self.ring.slots()) / self.format.channels
    }

    fn finish(&mut self) -> Result<()> {
        self.drift = None;
        self.resampler.iter_mut().for_each(Resampler::finish);
        self.send_resampled(&now)?;
        self.status.flowing.store(false, Relaxed);
        self.status.wait(&self.format.name, || self.queued() == 0)?;
        self.wait_for(SETTLING_SECONDS + 2.0 * self.format.period as f64 / self.format.rate)
    }

    /// Waits until the device has taken this many seconds more.
    fn wait_for(&self, seconds: f64) -> Result<()> {
        let callbacks = || self.status.callbacks.load(Relaxed);
        let last = callbacks() + (seconds * self.format.rate / self.format.period.max(1) as f64) as u64;
        self.status.wait(&self.format.name, || callbacks() > last).map(drop)
    }
}
