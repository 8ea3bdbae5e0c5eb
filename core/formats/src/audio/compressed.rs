//! Joins a container to a codec: decodes the packets, takes off the encoder's delay and padding, and puts silence
//! in the place of what is damaged.

use holophone_base::{Result, error, limits};

use super::codec::{PacketDecoder, Shape};
use super::container::{Demuxer, Event, Fit, Track};
use super::{Backlog, CONVERT_HINT, Decoder, cut_short, soundless};

/// A longer leap in time, in frames, is not taken at its word.
const LONGEST_GAP: usize = 1 << 19;
/// Only a container that hands over many packets at once can decode to more samples than this.
const FEW_SAMPLES: usize = 1 << 20;

pub(super) struct Compressed {
    name: String,
    demuxer: Box<dyn Demuxer>,
    track: Option<OpenTrack>,
    /// Known once a packet has been decoded.
    shape: Option<Shape>,
    /// The last packet, decoded.
    planes: Vec<Vec<f64>>,
    backlog: Backlog,
    frames_given: u64,
    ended: bool,
    damaged: bool,
    warnings: Vec<String>,
}

struct OpenTrack {
    decoder: Box<dyn PacketDecoder>,
    /// In seconds, as in [`Track`].
    delay: f64,
    length: f64,
    frames_decoded: u64,
}

impl Compressed {
    pub fn open(name: &str, demuxer: Box<dyn Demuxer>) -> Result<(Self, Shape)> {
        let mut decoder = Self {
            name: name.into(),
            demuxer,
            track: None,
            shape: None,
            planes: Vec::new(),
            backlog: Backlog::default(),
            frames_given: 0,
            ended: false,
            damaged: false,
            warnings: Vec::new(),
        };
        decoder.ready()?;
        let declared = decoder.track.as_ref().filter(|_| !decoder.damaged);
        let shape = decoder.shape.or_else(|| declared?.decoder.declared_shape());
        Ok((decoder, shape.ok_or_else(|| soundless(name))?))
    }

    fn begin(&mut self, Track { codec, delay, length }: Track) -> Result<()> {
        let decoder = codec.decoder(&self.name)?;
        let (delay, length) = (delay.unwrap_or(decoder.delay()), length.unwrap_or(f64::INFINITY));
        self.track = Some(OpenTrack { decoder, delay, length, frames_decoded: 0 });
        Ok(())
    }

    /// Makes the backlog of `packets`.
    fn decode(&mut self, packets: &[Vec<u8>], fit: Fit) -> Result<()> {
        let Self { name, track: Some(track), planes, backlog, .. } = self else { return Ok(()) };
        backlog.taken = 0;
        backlog.channels.iter_mut().for_each(Vec::clear);
        for packet in packets.iter().filter(|packet| !packet.is_empty()) {
            if let Some(rate) = track.decoder.decode(packet, planes) {
                let shape = Shape { rate, channels: planes.len() };
                if *self.shape.get_or_insert(shape) != shape {
                    return Err(error!("{name} changes its rate or its channels part of the way through")
                        .with_hint(CONVERT_HINT));
                }
            } else {
                // Silence as long as the packet before keeps the rest in time.
                self.damaged = true;
                planes.iter_mut().for_each(|plane| plane.fill(0.0));
            }
            let samples = backlog.frames() * planes.len();
            if samples > FEW_SAMPLES {
                limits::ensure_numbers(samples as f64, || format!("decoding {name}"))?;
            }
            backlog.channels.resize_with(planes.len(), Vec::new);
            backlog.channels.iter_mut().zip(&*planes).for_each(|(channel, plane)| channel.extend(plane));
        }
        let Some(Shape { rate, .. }) = self.shape else { return Ok(()) };
        backlog.channels.iter_mut().for_each(|channel| apply(fit, channel, rate));

        let (position, frames) = (track.frames_decoded, backlog.frames() as u64);
        let first = (track.delay * rate).round() as u64;
        let end = first.saturating_add((track.length * rate).round() as u64);
        let [first, end] = [first, end].map(|frame| frame.saturating_sub(position).min(frames) as usize);
        backlog.channels.iter_mut().for_each(|channel| channel.truncate(end));
        backlog.taken = first;
        track.frames_decoded += frames;
        self.frames_given += (end - first) as u64;
        Ok(())
    }

    fn end(&mut self) {
        self.ended = true;
        if self.damaged {
            self.warnings.push(format!("parts of {} are damaged, and are silent or missing", self.name));
        }
    }

    fn warn_cut_short(&mut self, claimed: Option<f64>) {
        let held = self.shape.map_or(0.0, |shape| self.frames_given as f64 / shape.rate);
        self.warnings.push(match claimed {
            Some(claimed) => cut_short(&self.name, held, claimed),
            None => format!("{} is cut short after {held:.3} s", self.name),
        });
    }
}

/// Brings one channel of decoded packets to the length that their container gives.
fn apply(fit: Fit, channel: &mut Vec<f64>, rate: f64) {
    match fit {
        Fit::AsDecoded => {}
        Fit::KeepFirst(length) => channel.truncate(length.frames(rate)),
        Fit::KeepLast(length) => drop(channel.drain(..channel.len().saturating_sub(length.frames(rate)))),
        Fit::DropLast(length) => channel.truncate(channel.len().saturating_sub(length.frames(rate))),
        Fit::PadFrontTo(length) => {
            if let gap @ 1..=LONGEST_GAP = length.frames(rate).saturating_sub(channel.len()) {
                channel.splice(..0, std::iter::repeat_n(0.0, gap));
            }
        }
    }
}

impl Decoder for Compressed {
    fn ready(&mut self) -> Result<usize> {
        while self.backlog.frames() == 0 && !self.ended {
            match self.demuxer.next()? {
                Event::Track(track) => self.begin(track)?,
                Event::Packets(packets, fit) => self.decode(&packets, fit)?,
                Event::Damage => self.damaged = true,
                Event::Warning(warning) => self.warnings.push(warning),
                Event::CutShort { claimed } => {
                    self.warn_cut_short(claimed);
                    self.end();
                }
                Event::End => self.end(),
            }
        }
        Ok(self.backlog.frames())
    }

    fn take(&mut self, frames: usize, block: &mut [f64], stride: usize) -> Result<()> {
        self.backlog.take(frames, block, stride);
        Ok(())
    }

    fn warnings(&mut self) -> &mut Vec<String> {
        &mut self.warnings
    }
}
