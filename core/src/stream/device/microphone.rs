//! The graph's end of a microphone.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use rtrb::Consumer;

use super::link::{Format, Status};
use super::{Request, host};
use crate::error::Result;
use crate::stream::description::Shape;
use crate::stream::graph::{Block, Source};

pub(in crate::stream) struct Microphone {
    ring: Consumer<f32>,
    status: Arc<Status>,
    format: Format,
    _handle: host::Handle,
}

/// Counts a microphone's dropouts, also after it is closed.
pub(in crate::stream) struct Dropouts(Arc<Status>);

impl Dropouts {
    pub fn count(&self) -> u64 {
        self.0.dropouts.load(Relaxed)
    }
}

impl Microphone {
    pub fn open(request: Request) -> Result<Self> {
        let status = Status::new();
        let (handle, format, ring) = host::open_input(request, status.clone())?;
        status.wait(&format.name, || !ring.is_empty())?;
        Ok(Self { ring, status, format, _handle: handle })
    }

    /// The device's own, which need not be what was asked for.
    pub fn shape(&self) -> Shape {
        Shape { rate: self.format.rate, channels: self.format.channels }
    }

    pub fn dropouts(&self) -> Dropouts {
        Dropouts(self.status.clone())
    }
}

impl Source for Microphone {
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
