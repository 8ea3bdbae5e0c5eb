//! The graph's end of a microphone.

use super::priority::{Rank, RealTime};
use super::reopen;
use holophone_runner::Converted;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use holophone_base::Result;
use holophone_graph::{Block, Shape, Source};
use holophone_runner::DeviceRequest;
use rtrb::Consumer;

use super::host;
use super::link::{Format, Status};

/// A microphone in the shape that was asked for. It follows the default device to another.
struct Microphone {
    input: Converted<Input>,
    request: DeviceRequest,
    dropouts: Arc<AtomicU64>,
    _priority: Option<RealTime>,
}

pub fn open(request: DeviceRequest) -> Result<holophone_runner::Microphone> {
    let (input, dropouts) = (Input::open(&request)?, Arc::<AtomicU64>::default());
    let counted = dropouts.clone();
    let source = Box::new(Microphone { input, request, dropouts, _priority: RealTime::ask(Rank::Graph) });
    Ok(holophone_runner::Microphone { source, dropouts: Box::new(move || counted.load(Relaxed)) })
}

impl Source for Microphone {
    fn read(&mut self, block: &mut Block, most: usize) -> Result<()> {
        loop {
            let outcome = self.input.read(block, most);
            let status = &self.input.source().status;
            self.dropouts.fetch_add(status.dropouts.swap(0, Relaxed), Relaxed);
            match outcome {
                Err(failure) if status.withdrawn.load(Relaxed) => {
                    self.input = reopen(&self.request, failure, || Input::open(&self.request))?;
                    self.dropouts.fetch_add(1, Relaxed);
                }
                outcome => return outcome,
            }
        }
    }
}

/// One opening of a device.
struct Input {
    ring: Consumer<f32>,
    status: Arc<Status>,
    format: Format,
    _handle: host::Handle,
}

impl Input {
    fn open(request: &DeviceRequest) -> Result<Converted<Self>> {
        let status = Status::new();
        let (handle, format, ring) = host::open_input(request.clone(), status.clone())?;
        status.wait(&format.name, || !ring.is_empty())?;
        let own = Shape { rate: format.rate, channels: format.channels };
        let wanted = Shape { rate: request.rate, channels: request.channels };
        Converted::new(Self { ring, status, format, _handle: handle }, own, wanted)
    }
}

impl Source for Input {
    fn read(&mut self, block: &mut Block, most: usize) -> Result<()> {
        let width = self.format.channels;
        if !self.status.flowing.swap(true, Relaxed) {
            // What came while the rest of the graph was being made would only be a backlog.
            let stale = self.ring.slots();
            let _ = self.ring.read_chunk(stale).map(|chunk| chunk.commit_all());
        }
        self.status.wait(&self.format.name, || !self.ring.is_empty())?;
        let frames = (self.ring.slots() / width).min(most);
        if let Ok(chunk) = self.ring.read_chunk(frames * width) {
            for (index, sample) in chunk.into_iter().enumerate() {
                block.samples[index % width * frames + index / width] = sample.into();
            }
            block.frames = frames;
        }
        Ok(())
    }
}
