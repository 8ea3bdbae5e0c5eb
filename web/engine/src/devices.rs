//! The page's microphone and speaker, for streams. Both run at the page's rate, and are converted here.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

use holophone_base::context::Stop;
use holophone_base::{Error, ErrorKind, Result, error};
use holophone_core::Unthreaded;
use holophone_dsp::resample::Resampler;
use holophone_graph::{Block, Shape, Source, View, remix};
use holophone_runner::{
    Backend, Converted, DeviceRequest, FileSink, FileSource, FlushPolicy, Limiter, Microphone, Speaker,
    Warnings,
};

use crate::Page;

/// Of the microphone, and at most of the speaker.
const CHANNELS: usize = 2;
/// How far a stream that no microphone paces may run ahead of the speaker.
const LEAD_SECONDS: f64 = 0.4;
/// A longer block goes to the speaker in pieces.
const PIECE_FRAMES: usize = 2048;

pub struct Devices {
    pub files: Unthreaded,
    pub page: Arc<dyn Page>,
    pub stop: Stop,
}

impl Backend for Devices {
    fn probe(&self, path: &Path) -> Result<Shape> {
        self.files.probe(path)
    }

    fn read(&self, path: &Path, warnings: Warnings) -> Result<FileSource> {
        self.files.read(path, warnings)
    }

    fn write(
        &self,
        path: &Path,
        shape: Shape,
        format: Option<&str>,
        policy: FlushPolicy,
    ) -> Result<Box<dyn FileSink>> {
        self.files.write(path, shape, format, policy)
    }

    fn microphone(&self, DeviceRequest { rate, channels, .. }: DeviceRequest) -> Result<Microphone> {
        if let Some(reason) = self.page.open_microphone() {
            return Err(Error::new(reason).with_kind(ErrorKind::Device));
        }
        let heard = Heard { page: self.page.clone(), stop: self.stop.clone(), waiting: VecDeque::new() };
        let own = Shape { rate: self.page.device_rate(), channels: CHANNELS };
        let source = Converted::new(heard, own, Shape { rate, channels })?;
        Ok(Microphone { source: Box::new(source), dropouts: Box::new(|| 0) })
    }

    fn microphone_inputs(&self, _: Option<&str>, _: usize) -> Result<usize> {
        Ok(CHANNELS)
    }

    fn speaker(&self, request: DeviceRequest, follows: bool) -> Result<Box<dyn Speaker>> {
        let rate = self.page.device_rate();
        if rate <= 0.0 {
            return Err(error!("this browser has no speaker").with_kind(ErrorKind::Device));
        }
        let channels = request.channels.min(CHANNELS);
        let resampler =
            (request.rate != rate).then(|| Resampler::new(request.rate, rate, channels, PIECE_FRAMES));
        Ok(Box::new(Played {
            page: self.page.clone(),
            stop: self.stop.clone(),
            given_channels: request.channels,
            channels,
            resampler: resampler.transpose()?,
            limiter: Limiter::new(rate),
            follows,
        }))
    }
}

struct Heard {
    page: Arc<dyn Page>,
    stop: Stop,
    /// Interleaved.
    waiting: VecDeque<f32>,
}

impl Source for Heard {
    fn read(&mut self, block: &mut Block, most: usize) -> Result<()> {
        if self.waiting.is_empty() {
            self.waiting.extend(self.page.hear());
        }
        let frames = most.min(self.waiting.len() / CHANNELS);
        if frames == 0 {
            self.stop.request();
        }
        for (index, sample) in self.waiting.drain(..CHANNELS * frames).enumerate() {
            block.samples[index % CHANNELS * frames + index / CHANNELS] = sample.into();
        }
        block.frames = frames;
        Ok(())
    }
}

impl Drop for Heard {
    fn drop(&mut self) {
        self.page.close_microphone();
    }
}

struct Played {
    page: Arc<dyn Page>,
    stop: Stop,
    given_channels: usize,
    channels: usize,
    resampler: Option<Resampler>,
    limiter: Limiter,
    follows: bool,
}

impl Played {
    fn take(&mut self, piece: View) {
        let frames = piece.frames;
        let (mut given, mut mixed) =
            (vec![0.0; self.given_channels * frames], vec![0.0; self.channels * frames]);
        piece.copy_to(&mut given, frames, 0);
        remix(&given, &mut mixed, frames);
        match &mut self.resampler {
            Some(resampler) => resampler.push(&mixed, frames),
            None => self.send(&mixed),
        }
        self.send_resampled();
    }

    fn send_resampled(&mut self) {
        let Some(resampler) = &mut self.resampler else { return };
        let frames = resampler.ready();
        if frames > 0 {
            let mut block = vec![0.0; self.channels * frames];
            resampler.pull(&mut block, frames);
            self.send(&block);
        }
    }

    fn send(&mut self, block: &[f64]) {
        let frames = block.len() / self.channels;
        let level = |frame| block[frame..].iter().step_by(frames).fold(0.0, |level, x| x.abs().max(level));
        let gains: Vec<f64> = (0..frames).map(|frame| self.limiter.gain(level(frame))).collect();
        let limited = block.iter().zip(gains.iter().cycle()).map(|(sample, gain)| (sample * gain) as f32);
        self.page.play(&Vec::from_iter(limited), self.channels);
    }

    fn drain(&self, seconds: f64) {
        if !self.stop.is_requested() && !self.page.drain(seconds) {
            self.stop.request();
        }
    }
}

impl Speaker for Played {
    fn write(&mut self, view: View) -> Result<()> {
        for from in (0..view.frames).step_by(PIECE_FRAMES) {
            self.take(view.after(from).first(PIECE_FRAMES));
        }
        if !self.follows {
            self.drain(LEAD_SECONDS);
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        self.resampler.iter_mut().for_each(Resampler::finish);
        self.send_resampled();
        self.drain(0.0);
        Ok(())
    }

    fn dropouts(&self) -> u64 {
        0
    }

    fn peak(&self) -> f64 {
        self.limiter.peak
    }
}
