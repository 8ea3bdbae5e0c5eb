//! Samples that each stand by themselves: integers, floats, µ-law and A-law.

use std::io::BufRead;

use holophone_base::Result;

use super::extent::Extent;
use super::{Decoder, integer};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sample {
    /// Fills its bytes from the top, so that unused bits do not matter.
    Signed,
    Unsigned,
    /// 24 bits in the low end of four bytes, as `arecord -f S24_LE` writes them.
    Low24,
    Float,
    MuLaw,
    ALaw,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Pcm {
    pub sample: Sample,
    /// In bytes.
    pub width: usize,
    pub big_endian: bool,
}

impl Pcm {
    /// `None` if there is no such sample of that width.
    pub fn new(sample: Sample, width: usize, big_endian: bool) -> Option<Self> {
        let exists = match sample {
            Sample::Signed => (1..=8).contains(&width),
            Sample::Low24 => width == 4,
            Sample::Float => width == 4 || width == 8,
            Sample::Unsigned | Sample::MuLaw | Sample::ALaw => width == 1,
        };
        exists.then_some(Self { sample, width, big_endian })
    }

    /// Decodes one `channel` of interleaved frames, as many as `into` holds.
    pub fn decode(self, bytes: &[u8], channels: usize, channel: usize, into: &mut [f64]) {
        const SCALE_32: f64 = 1.0 / 2_147_483_648.0;
        let lane = Lane { bytes, channels, channel };
        match (self.sample, self.width, self.big_endian) {
            (Sample::Signed, 2, false) => lane.map(into, |b| f64::from(i16::from_le_bytes(b)) / 32768.0),
            (Sample::Signed, 2, true) => lane.map(into, |b| f64::from(i16::from_be_bytes(b)) / 32768.0),
            (Sample::Signed, 3, false) => {
                lane.map(into, |[a, b, c]| f64::from(i32::from_le_bytes([0, a, b, c])) * SCALE_32);
            }
            (Sample::Signed, 4, false) => lane.map(into, |b| f64::from(i32::from_le_bytes(b)) * SCALE_32),
            (Sample::Float, 4, false) => lane.map(into, |b| f32::from_le_bytes(b).into()),
            (Sample::Float, 8, false) => lane.map(into, f64::from_le_bytes),
            _ => {
                let samples = bytes.chunks_exact(self.width).skip(channel).step_by(channels);
                into.iter_mut().zip(samples).for_each(|(value, bytes)| *value = self.value(bytes));
            }
        }
    }

    /// The plain way, for any sample.
    pub fn value(self, bytes: &[u8]) -> f64 {
        let bits = integer(bytes, self.big_endian);
        let fraction = |length: usize| (bits << (64 - length)) as i64 as f64 / -(i64::MIN as f64);
        match self.sample {
            Sample::Signed => fraction(8 * self.width),
            Sample::Low24 => fraction(24),
            Sample::Unsigned => (bits as f64 - 128.0) / 128.0,
            Sample::Float if self.width == 4 => f32::from_bits(bits as u32).into(),
            Sample::Float => f64::from_bits(bits),
            Sample::MuLaw => f64::from(mu_law(bits as u8)) / 32768.0,
            Sample::ALaw => f64::from(a_law(bits as u8)) / 32768.0,
        }
    }
}

/// One channel among interleaved frames.
struct Lane<'a> {
    bytes: &'a [u8],
    channels: usize,
    channel: usize,
}

impl Lane<'_> {
    /// Mono and stereo have loops of their own, whose fixed strides let the compiler use vector instructions.
    fn map<const WIDTH: usize>(self, into: &mut [f64], value: impl Fn([u8; WIDTH]) -> f64) {
        let (samples, into) = (self.bytes.as_chunks::<WIDTH>().0, into.iter_mut());
        match (self.channels, self.channel) {
            (1, _) => into.zip(samples).for_each(|(to, sample)| *to = value(*sample)),
            (2, 0) => into.zip(samples.as_chunks().0).for_each(|(to, [left, _])| *to = value(*left)),
            (2, _) => into.zip(samples.as_chunks().0).for_each(|(to, [_, right])| *to = value(*right)),
            (channels, channel) => {
                into.zip(samples.chunks_exact(channels)).for_each(|(to, frame)| *to = value(frame[channel]));
            }
        }
    }
}

/// ITU-T G.711.
fn mu_law(byte: u8) -> i32 {
    const BIAS: i32 = 0x84;
    let code = i32::from(!byte);
    let magnitude = ((((code & 15) << 3) + BIAS) << (code >> 4 & 7)) - BIAS;
    if code & 0x80 == 0 { magnitude } else { -magnitude }
}

/// ITU-T G.711.
fn a_law(byte: u8) -> i32 {
    let code = i32::from(byte ^ 0x55);
    let step = ((code & 15) << 4) + 8;
    let magnitude = match code >> 4 & 7 {
        0 => step,
        segment => (step + 0x100) << (segment - 1),
    };
    if code & 0x80 == 0 { -magnitude } else { magnitude }
}

pub(super) struct PcmDecoder {
    pub extent: Extent,
    pub pcm: Pcm,
    pub channels: usize,
}

impl Decoder for PcmDecoder {
    fn ready(&mut self) -> Result<usize> {
        Ok(self.extent.peek()?.len() / (self.pcm.width * self.channels))
    }

    fn take(&mut self, frames: usize, block: &mut [f64], stride: usize) -> Result<()> {
        let length = frames * self.pcm.width * self.channels;
        let bytes = &self.extent.input.peek(length)?[..length];
        for (channel, into) in block.chunks_mut(stride).take(self.channels).enumerate() {
            self.pcm.decode(bytes, self.channels, channel, &mut into[..frames]);
        }
        self.extent.input.consume(length);
        Ok(())
    }

    fn warnings(&mut self) -> &mut Vec<String> {
        &mut self.extent.warnings
    }
}
