//! FLAC (RFC 9639): in each block, stereo is decorrelated, each channel is predicted from its own past, and what
//! the prediction misses is Rice-coded.
//!
//! Each frame is written as soon as its block is full, so a recording that is killed can be read.
//!
//! Symphonia has no encoders. `flacenc` 0.5 stops at 96 kHz, and `flac-codec` 1.3 brings six crates and takes several
//! times as long for a file of the same size.

mod bits;
mod prediction;
mod subframe;

use holophone_base::Result;
use holophone_files::Output;
use symphonia::core::checksum::{Crc8Ccitt, Crc16Ansi, Md5};
use symphonia::core::io::Monitor;

use self::bits::BitWriter;
use self::subframe::SubframeEncoder;
use super::planes::{Planes, quantise};
use super::{Encoder, Spec, replace_header, wav};

pub(super) const MOST_CHANNELS: usize = 8;
/// The most that a frame's header can say.
pub(super) const HIGHEST_RATE: u32 = 655_350;
/// The rates that a frame's header has a code for, from code 1 on.
const CODED_RATES: [u32; 11] =
    [88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000];
const LEFT_SIDE: u32 = 8;
const SIDE_RIGHT: u32 = 9;
const MID_SIDE: u32 = 10;

pub(super) struct FlacEncoder {
    spec: Spec,
    block_frames: usize,
    /// The block that is being filled.
    channels: Vec<Vec<i32>>,
    blocks_done: u64,
    /// Of the samples as a WAV holds them, which `interleaved` is scratch for.
    checksum: Md5,
    interleaved: Vec<u8>,
    subframes: SubframeEncoder,
    unwritten: BitWriter,
}

impl FlacEncoder {
    pub fn begin(spec: Spec, frames: Option<u64>, output: &mut Output) -> Result<Self> {
        // About a tenth of a second, over which most sounds keep their spectrum.
        let block_frames = if spec.rate >= 32_000 { 4096 } else { 1024 };
        let encoder = Self {
            spec,
            block_frames,
            channels: vec![Vec::new(); spec.channels],
            blocks_done: 0,
            checksum: Md5::default(),
            interleaved: Vec::new(),
            subframes: SubframeEncoder::default(),
            unwritten: BitWriter::default(),
        };
        output.put(&encoder.stream_header(frames.unwrap_or(0), [0; 16]))?;
        Ok(encoder)
    }

    fn bits(&self) -> u32 {
        8 * self.spec.format.width() as u32
    }

    /// The magic, and STREAMINFO as the only block of metadata. Zero stands for "unknown".
    fn stream_header(&self, frames: u64, checksum: [u8; 16]) -> Vec<u8> {
        let block = (self.block_frames as u16).to_be_bytes();
        let samples = u64::from(self.spec.rate) << 44
            | (self.spec.channels as u64 - 1) << 41
            | u64::from(self.bits() - 1) << 36
            | if frames < 1 << 36 { frames } else { 0 };
        [&b"fLaC\x80\0\0\x22"[..], &block, &block, &[0; 6], &samples.to_be_bytes(), &checksum].concat()
    }

    /// Encodes the block as one frame, and empties it.
    fn encode_block(&mut self) {
        let start = self.unwritten.bytes.len();
        let assignment = match &mut self.channels[..] {
            [left, right] => decorrelate(left, right),
            channels => channels.len() as u32 - 1,
        };
        self.frame_header(assignment);
        let bits = self.bits();
        for (index, samples) in self.channels.iter_mut().enumerate() {
            let is_side = matches!((assignment, index), (SIDE_RIGHT, 0) | (LEFT_SIDE | MID_SIDE, 1));
            self.subframes.write(samples, bits + u32::from(is_side), &mut self.unwritten);
            samples.clear();
        }
        self.unwritten.align();
        let mut sum = Crc16Ansi::new(0);
        sum.process_buf_bytes(&self.unwritten.bytes[start..]);
        self.unwritten.bytes.extend(sum.crc().to_be_bytes());
        self.blocks_done += 1;
    }

    fn frame_header(&mut self, assignment: u32) {
        let (frames, rate) = (self.channels[0].len() as u32, self.spec.rate);
        // Each is a code, and the bits and the value of the field that some codes add.
        let size =
            if frames as usize == self.block_frames { (frames.ilog2(), 0, 0) } else { (7, 16, frames - 1) };
        let rate = match CODED_RATES.iter().position(|&coded| coded == rate) {
            Some(index) => (index as u32 + 1, 0, 0),
            None if rate < 1 << 16 => (13, 16, rate),
            None if rate.is_multiple_of(10) => (14, 16, rate / 10),
            None => (0, 0, 0),
        };
        let depth = if self.bits() == 16 { 4 } else { 6 };
        let to = &mut self.unwritten;
        let start = to.bytes.len();
        to.put(32, 0xFFF8 << 16 | size.0 << 12 | rate.0 << 8 | assignment << 4 | depth << 1);
        put_like_utf8(self.blocks_done, to);
        to.put(size.1, size.2);
        to.put(rate.1, rate.2);
        to.align();
        let mut sum = Crc8Ccitt::new(0);
        sum.process_buf_bytes(&to.bytes[start..]);
        to.put(8, sum.crc().into());
    }

    fn put_frames(&mut self, output: &mut Output) -> Result<()> {
        let outcome =
            if self.unwritten.bytes.is_empty() { Ok(()) } else { output.put(&self.unwritten.bytes) };
        self.unwritten.bytes.clear();
        outcome
    }
}

impl Encoder for FlacEncoder {
    fn write(&mut self, mut planes: Planes, output: &mut Output) -> Result<()> {
        self.interleaved.resize(planes.frames * self.spec.frame_bytes(), 0);
        wav::encode(planes, self.spec.format, &mut self.interleaved);
        self.checksum.process_buf_bytes(&self.interleaved);
        let width = self.spec.format.width();
        while planes.frames > 0 {
            let part = planes.part(0, self.block_frames - self.channels[0].len());
            for (channel, samples) in self.channels.iter_mut().zip(part.channels()) {
                channel.extend(samples.iter().map(|&sample| quantise(sample, width)));
            }
            if self.channels[0].len() == self.block_frames {
                self.encode_block();
            }
            planes = planes.part(part.frames, usize::MAX);
        }
        self.put_frames(output)
    }

    /// Only the last block may be short, so nothing can be written after this.
    fn flush(&mut self, output: &mut Output) -> Result<()> {
        if !self.channels[0].is_empty() {
            self.encode_block();
        }
        self.put_frames(output)
    }

    fn finish(&mut self, frames: u64, output: &mut Output) -> Result<()> {
        if output.can_seek() {
            replace_header(output, &self.stream_header(frames, self.checksum.md5()))
        } else {
            Ok(())
        }
    }
}

/// Replaces the channels by the pair, of left, right, mid and side, that second differences show to be the cheapest.
/// Gives the pair's code.
fn decorrelate(left: &mut [i32], right: &mut [i32]) -> u32 {
    let mut sums = [0u64; 4];
    for ([l0, l1, l2], [r0, r1, r2]) in left.array_windows().zip(right.array_windows()) {
        let (left, right) = (l0 - 2 * l1 + l2, r0 - 2 * r1 + r2);
        let differences = [left, right, (left + right) >> 1, left - right];
        sums = std::array::from_fn(|index| sums[index] + u64::from(differences[index].unsigned_abs()));
    }
    // A sample's bits go as the logarithm of its size, so a pair's go as that of the product.
    let [l, r, mid, side] = sums.map(|sum| u128::from(sum) + left.len() as u128);
    let (_, assignment) =
        (l * r, 1).min((l * side, LEFT_SIDE)).min((side * r, SIDE_RIGHT)).min((mid * side, MID_SIDE));
    let pairs = left.iter_mut().zip(right);
    match assignment {
        LEFT_SIDE => pairs.for_each(|(left, right)| *right = *left - *right),
        SIDE_RIGHT => pairs.for_each(|(left, right)| *left -= *right),
        MID_SIDE => pairs.for_each(|(left, right)| (*left, *right) = ((*left + *right) >> 1, *left - *right)),
        _ => {}
    }
    assignment
}

/// A frame's number, coded as UTF-8 codes a character, but with no limit at 21 bits.
fn put_like_utf8(number: u64, to: &mut BitWriter) {
    if number < 0x80 {
        return to.put(8, number as u32);
    }
    let more_bytes = (number.ilog2() - 1) / 5;
    to.put(8, 0xFF80 >> more_bytes | (number >> (6 * more_bytes)) as u32);
    (0..more_bytes).rev().for_each(|place| to.put(8, 0x80 | (number >> (6 * place)) as u32 & 0x3F));
}

#[cfg(test)]
mod tests;
