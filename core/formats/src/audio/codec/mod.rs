//! Decoders of packets, each a library behind one trait. All give their channels in the order of WAV.

mod aac;
mod opus;
mod symphonia;
mod vorbis;

use holophone_base::{Result, error};

use super::pcm::Pcm;
use super::unsupported;

pub(super) use self::symphonia::StreamInfo;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shape {
    pub rate: f64,
    pub channels: usize,
}

/// An encoding, with what its decoder must be told before the first packet.
pub(super) enum Codec {
    /// With its AudioSpecificConfig.
    Aac(Vec<u8>),
    /// AAC whose packets each begin with an ADTS header.
    Adts,
    /// With its magic cookie.
    Alac(Vec<u8>),
    Flac(StreamInfo),
    /// MP3, and the two layers below it.
    Mpeg(Option<Shape>),
    /// With its identification header, less the magic. MP4 stores that big-endian.
    Opus {
        header: Vec<u8>,
        big_endian: bool,
    },
    Pcm(Pcm, Shape),
    Vorbis {
        identification: Vec<u8>,
        setup: Vec<u8>,
    },
}

pub(super) trait PacketDecoder: Send {
    /// Puts the packet's channels in `planes`, and gives their rate. A damaged packet leaves `planes` as they were.
    fn decode(&mut self, packet: &[u8], planes: &mut Vec<Vec<f64>>) -> Option<f64>;

    /// The shape by the headers alone, for a sound with no packets.
    fn declared_shape(&self) -> Option<Shape>;

    /// The encoder's delay in seconds, if the codec's own header gives it.
    fn delay(&self) -> f64 {
        0.0
    }
}

/// Why no decoder can be made.
enum Refusal {
    Damaged,
    Unsupported(&'static str),
}

impl Codec {
    /// Opus by the header that Ogg and Matroska store.
    pub fn opus(head: &[u8]) -> Option<Self> {
        Some(Self::Opus { header: head.strip_prefix(b"OpusHead")?.to_vec(), big_endian: false })
    }

    /// `name` is the file's, for the error.
    pub fn decoder(self, name: &str) -> Result<Box<dyn PacketDecoder>> {
        let decoder = match self {
            Self::Aac(config) => aac::decoder(&config),
            Self::Adts => Ok(aac::adts_decoder()),
            Self::Alac(cookie) => symphonia::alac_decoder(&cookie),
            Self::Flac(info) => symphonia::flac_decoder(info),
            Self::Mpeg(shape) => Ok(symphonia::mpeg_decoder(shape)),
            Self::Opus { header, big_endian } => opus::decoder(&header, big_endian),
            Self::Pcm(pcm, shape) => Ok(Box::new(Uncompressed { pcm, shape }) as _),
            Self::Vorbis { identification, setup } => vorbis::decoder(&identification, &setup),
        };
        decoder.map_err(|refusal| match refusal {
            Refusal::Damaged => error!("{name} is damaged: the header of its audio makes no sense"),
            Refusal::Unsupported(what) => unsupported(name, what),
        })
    }
}

struct Uncompressed {
    pcm: Pcm,
    shape: Shape,
}

impl PacketDecoder for Uncompressed {
    fn decode(&mut self, packet: &[u8], planes: &mut Vec<Vec<f64>>) -> Option<f64> {
        let Shape { rate, channels } = self.shape;
        let frame_bytes = self.pcm.width.checked_mul(channels)?;
        let frames =
            packet.len().checked_div(frame_bytes).filter(|frames| frames * frame_bytes == packet.len())?;
        planes.resize_with(channels, Vec::new);
        for (channel, plane) in planes.iter_mut().enumerate() {
            plane.resize(frames, 0.0);
            self.pcm.decode(packet, channels, channel, plane);
        }
        Some(rate)
    }

    fn declared_shape(&self) -> Option<Shape> {
        Some(self.shape)
    }
}

/// Makes each of `channels` planes of the samples that `samples` gives for its index.
fn fill_planes<I: Iterator<Item = f64>>(
    planes: &mut Vec<Vec<f64>>,
    channels: usize,
    samples: impl Fn(usize) -> I,
) {
    planes.resize_with(channels, Vec::new);
    for (channel, plane) in planes.iter_mut().enumerate() {
        plane.clear();
        plane.extend(samples(channel));
    }
}

/// Where Vorbis and Opus keep the channel that WAV has at `index`: they put the centre second, and the LFE last.
fn vorbis_channel(index: usize, channels: usize) -> usize {
    match channels {
        3 | 5 => [0, 2, 1, 3, 4][index],
        6 => [0, 2, 1, 5, 3, 4][index],
        7 => [0, 2, 1, 6, 5, 3, 4][index],
        8 => [0, 2, 1, 7, 5, 6, 3, 4][index],
        _ => index,
    }
}
