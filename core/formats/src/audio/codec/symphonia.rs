//! FLAC, ALAC and MPEG audio, through Symphonia.

use symphonia::core::codecs::audio::well_known::{
    CODEC_ID_ALAC, CODEC_ID_FLAC, CODEC_ID_MP1, CODEC_ID_MP2, CODEC_ID_MP3,
};
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};

use super::{PacketDecoder, Refusal, Shape};

/// The part of ALAC's magic cookie that describes the samples. A list of speakers may follow it.
const ALAC_CONFIG_BYTES: usize = 24;

/// FLAC's STREAMINFO block.
#[derive(Clone, Copy)]
pub(in crate::audio) struct StreamInfo(pub [u8; Self::BYTES]);

impl StreamInfo {
    pub const BYTES: usize = 34;
    pub const SHORTEST_BLOCK: u16 = 16;

    /// From the metadata blocks that it begins, with or without `fLaC` before them.
    pub fn first_of(blocks: &[u8]) -> Option<Self> {
        let blocks = blocks.strip_prefix(b"fLaC").unwrap_or(blocks);
        blocks.get(4..)?.first_chunk().copied().map(Self)
    }

    /// With these bounds on a block, and none on a frame's bytes. Encoders get all four wrong, and Symphonia holds
    /// a file to them.
    pub fn with_blocks(mut self, shortest: u16, longest: u16) -> Self {
        self.0[..10].copy_from_slice([shortest, longest, 0, 0, 0].map(u16::to_be_bytes).as_flattened());
        self
    }
}

struct Library(Box<dyn AudioDecoder>);

impl Library {
    fn new(codec: AudioCodecId, setup: &[u8]) -> Result<Self, Refusal> {
        let mut parameters = AudioCodecParameters::new();
        parameters.for_codec(codec).with_extra_data(setup.into());
        let decoder =
            symphonia::default::get_codecs().make_audio_decoder(&parameters, &AudioDecoderOptions::default());
        decoder.map(Self).map_err(|_| Refusal::Damaged)
    }
}

pub(super) fn flac_decoder(info: StreamInfo) -> Result<Box<dyn PacketDecoder>, Refusal> {
    Ok(Box::new(Library::new(CODEC_ID_FLAC, &info.with_blocks(StreamInfo::SHORTEST_BLOCK, u16::MAX).0)?))
}

pub(super) fn alac_decoder(mut cookie: &[u8]) -> Result<Box<dyn PacketDecoder>, Refusal> {
    // Older files wrap it in QuickTime's atoms.
    while let Some(b"frma" | b"alac") = cookie.get(4..8) {
        cookie = cookie.get(12..).unwrap_or_default();
    }
    let config = cookie.get(..ALAC_CONFIG_BYTES).ok_or(Refusal::Damaged)?;
    Ok(Box::new(Alac(Library::new(CODEC_ID_ALAC, config)?)))
}

struct Alac(Library);

impl PacketDecoder for Alac {
    fn decode(&mut self, packet: &[u8], planes: &mut Vec<Vec<f64>>) -> Option<f64> {
        let rate = self.0.decode(packet, planes)?;
        // In 6.1 and 7.1 Symphonia puts the back pair last. WAV and ffmpeg have it straight after the LFE.
        if let Some(surrounds @ [_, _, _, ..]) = planes.get_mut(4..) {
            surrounds.rotate_right(2);
        }
        Some(rate)
    }

    fn declared_shape(&self) -> Option<Shape> {
        self.0.declared_shape()
    }
}

impl PacketDecoder for Library {
    fn decode(&mut self, packet: &[u8], planes: &mut Vec<Vec<f64>>) -> Option<f64> {
        let decoded = self.0.decode_ref(&PacketRef::new(0, Timestamp::ZERO, Duration::ZERO, packet)).ok()?;
        decoded.copy_to_vecs_planar(planes);
        Some(decoded.spec().rate().into())
    }

    fn declared_shape(&self) -> Option<Shape> {
        let parameters = self.0.codec_params();
        Some(Shape { rate: parameters.sample_rate?.into(), channels: parameters.channels.as_ref()?.count() })
    }
}

/// Containers do not tell the layers apart, so the first packet chooses the decoder.
struct Mpeg {
    layer: Option<Library>,
    declared: Option<Shape>,
}

pub(super) fn mpeg_decoder(declared: Option<Shape>) -> Box<dyn PacketDecoder> {
    Box::new(Mpeg { layer: None, declared })
}

impl PacketDecoder for Mpeg {
    fn decode(&mut self, packet: &[u8], planes: &mut Vec<Vec<f64>>) -> Option<f64> {
        if self.layer.is_none() {
            let layer = [None, Some(CODEC_ID_MP3), Some(CODEC_ID_MP2), Some(CODEC_ID_MP1)];
            self.layer = Library::new(layer[usize::from(packet.get(1)? >> 1 & 3)]?, &[]).ok();
        }
        self.layer.as_mut()?.decode(packet, planes)
    }

    fn declared_shape(&self) -> Option<Shape> {
        self.declared
    }
}
