//! The graph's end of a microphone.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use holophone_base::Result;
use holophone_graph::{Block, Shape, Source};
use holophone_runner::DeviceRequest;
use rtrb::Consumer;

use super::host;
use super::link::{Format, Status};

struct Microphone {
    ring: Consumer<f32>,
    status: Arc<Status>,
    format: Format,
    _handle: host::Handle,
}

pub fn open(request: DeviceRequest) -> Result<holophone_runner::Microphone> {
    let status = Status::new();
    let (handle, format, ring) = host::open_input(request, status.clone())?;
    status.wait(&format.name, || !ring.is_empty())?;
    let (shape, counted) = (Shape { rate: format.rate, channels: format.channels }, status.clone());
    let source = Box::new(Microphone { ring, status, format, _handle: handle });
    Ok(holophone_runner::Microphone {
        source,
        shape,
        dropouts: Box::new(move || counted.dropouts.load(Relaxed)),
    })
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
