//! WAV, and RF64 when 32 bits cannot hold the size.
//!
//! hound describes the samples, in WAVE_FORMAT_EXTENSIBLE where that is required. It takes samples one at a time
//! and counts only those that it has written, so the samples and the sizes are written here.

use holophone_base::Result;
use holophone_files::Output;
use hound::{SampleFormat, WavSpec};

use super::planes::{Planes, quantise};
use super::{Encoder, Format, PIECE_BYTES, Spec, replace_header};
use crate::audio::extent::Claim;
use crate::audio::wav::FLOAT;

/// The most sound that a killed recording may lose.
const LONGEST_UNWRITTEN_SECONDS: f64 = 0.25;
/// The contents of the `ds64` chunk, for which a `JUNK` chunk keeps the place.
const LARGE_SIZES_BYTES: usize = 28;
/// The speakers of 1 to 8 channels, as FLAC, Vorbis and Opus have them: mono, stereo, 3.0, quad, 5.0, 5.1, 6.1, 7.1.
const CHANNEL_MASKS: [u32; 8] = [0x4, 0x3, 0x7, 0x33, 0x37, 0x3F, 0x70F, 0x63F];

pub(super) struct WavEncoder {
    spec: Spec,
    /// Whether the header keeps a place for the sizes of RF64, since the length was not known.
    may_grow: bool,
    buffer: Vec<u8>,
    unwritten: usize,
    most_unwritten: usize,
}

impl WavEncoder {
    pub fn begin(spec: Spec, frames: Option<u64>, output: &mut Output) -> Result<Self> {
        let may_grow = frames.is_none() && output.can_seek();
        let unknown = if may_grow { Claim::Unfinished } else { Claim::Unknown };
        let claim = frames.map_or(unknown, |frames| Claim::Bytes(frames * spec.frame_bytes() as u64));
        output.put(&header(spec, claim, may_grow))?;
        // Whoever reads a pipe is waiting for each block.
        let seconds = if output.can_seek() { LONGEST_UNWRITTEN_SECONDS } else { 0.0 };
        let frames = (seconds * f64::from(spec.rate)) as usize;
        let most_unwritten = frames.saturating_mul(spec.frame_bytes()).min(PIECE_BYTES);
        Ok(Self { spec, may_grow, buffer: vec![0; 2 * PIECE_BYTES], unwritten: 0, most_unwritten })
    }
}

impl Encoder for WavEncoder {
    fn write(&mut self, planes: Planes, output: &mut Output) -> Result<()> {
        let bytes = &mut self.buffer[self.unwritten..][..planes.frames * self.spec.frame_bytes()];
        encode(planes, self.spec.format, bytes);
        self.unwritten += bytes.len();
        if self.unwritten >= self.most_unwritten { self.flush(output) } else { Ok(()) }
    }

    fn flush(&mut self, output: &mut Output) -> Result<()> {
        output.put(&self.buffer[..std::mem::take(&mut self.unwritten)])
    }

    fn finish(&mut self, frames: u64, output: &mut Output) -> Result<()> {
        let size = frames * self.spec.frame_bytes() as u64;
        if output.can_seek() && size % 2 == 1 {
            output.put(&[0])?;
        }
        if self.may_grow {
            replace_header(output, &header(self.spec, Claim::Bytes(size), true))
        } else {
            Ok(())
        }
    }
}

/// Fills `bytes` with interleaved, little-endian frames.
pub(super) fn encode(planes: Planes, format: Format, bytes: &mut [u8]) {
    fn integer<const WIDTH: usize>(sample: f64) -> [u8; WIDTH] {
        let bytes = quantise(sample, WIDTH).to_le_bytes();
        std::array::from_fn(|index| bytes[index])
    }
    match format {
        Format::Float32 => planes.interleave(bytes, |sample| (sample as f32).to_le_bytes()),
        Format::Float64 => planes.interleave(bytes, f64::to_le_bytes),
        Format::Pcm16 => planes.interleave(bytes, integer::<2>),
        Format::Pcm24 => planes.interleave(bytes, integer::<3>),
    }
}

/// All that goes before the samples. With `may_grow` its length is the same for every size.
pub(in crate::audio) fn header(spec: Spec, claim: Claim, may_grow: bool) -> Vec<u8> {
    let chunk = |name: &[u8], body: &[u8]| [name, &(body.len() as u32).to_le_bytes(), body].concat();
    let (size, stand_in) = match claim {
        Claim::Bytes(size) => (size, None),
        Claim::Unknown => (0, Some(u32::MAX)),
        Claim::Unfinished => (0, Some(Claim::UNFINISHED)),
    };
    // A margin for the header, and for the sizes that stand for "unknown".
    let is_large = size >= u64::from(u32::MAX) - (1 << 17);
    let field =
        |number: u64| stand_in.unwrap_or(if is_large { u32::MAX } else { number as u32 }).to_le_bytes();
    let frames = size / spec.frame_bytes() as u64;

    let mut rest = chunk(b"fmt ", &sample_description(spec));
    if spec.format.is_float() {
        // All but integers must have a count of frames.
        rest.extend(chunk(b"fact", &field(frames)));
    }
    rest.extend([*b"data", field(size)].concat());

    let mut sizes = if is_large || may_grow { chunk(b"JUNK", &[0; LARGE_SIZES_BYTES]) } else { Vec::new() };
    let whole = (4 + sizes.len() + rest.len()) as u64 + size.next_multiple_of(2);
    if is_large {
        sizes = chunk(b"ds64", &[whole, size, frames, 0].map(u64::to_le_bytes).concat()[..LARGE_SIZES_BYTES]);
    }
    [if is_large { b"RF64" } else { b"RIFF" }, &field(whole)[..], b"WAVE", &sizes, &rest].concat()
}

/// The contents of the `fmt ` chunk: hound's, amended where it falls short.
fn sample_description(spec: Spec) -> Vec<u8> {
    // The places of fields. Those from the extension's size on are in WAVE_FORMAT_EXTENSIBLE.
    const TAG: usize = 0;
    const RATE: usize = 4;
    const BYTE_RATE: usize = 8;
    const FRAME_BYTES: usize = 12;
    const BITS: usize = 14;
    const EXTENSION_SIZE: usize = 16;
    const VALID_BITS: usize = 18;
    const CHANNEL_MASK: usize = 20;

    let (frame_bytes, bits) = (spec.frame_bytes() as u32, 8 * spec.format.width() as u16);
    let nearest = WavSpec {
        channels: spec.channels as u16,
        // hound has no 64-bit floats, and its count of bytes a second must not overflow.
        sample_rate: spec.rate.min(u32::MAX / frame_bytes),
        bits_per_sample: bits.min(32),
        sample_format: if spec.format.is_float() { SampleFormat::Float } else { SampleFormat::Int },
    };
    let file = nearest.into_header_for_infinite_file();
    let mut fields = file[b"RIFF....WAVEfmt ....".len()..file.len() - b"data....".len()].to_vec();
    let is_extensible = fields.len() > EXTENSION_SIZE;
    let mut amend = |place: usize, bytes: &[u8]| fields[place..][..bytes.len()].copy_from_slice(bytes);
    if (nearest.sample_rate, nearest.bits_per_sample) != (spec.rate, bits) {
        amend(RATE, &spec.rate.to_le_bytes());
        amend(BYTE_RATE, &spec.rate.saturating_mul(frame_bytes).to_le_bytes());
        amend(FRAME_BYTES, &(frame_bytes as u16).to_le_bytes());
        amend(BITS, &bits.to_le_bytes());
    }
    if spec.format.is_float() && spec.channels <= 2 {
        // The extension is not required of these, and SoX warns of it.
        amend(TAG, &FLOAT.to_le_bytes());
        amend(EXTENSION_SIZE, &[0, 0]);
        fields.truncate(VALID_BITS);
    } else if is_extensible {
        amend(VALID_BITS, &bits.to_le_bytes());
        // hound takes the first speakers of the list, which sends mono to the left, and quad's fourth to the LFE.
        amend(CHANNEL_MASK, &CHANNEL_MASKS.get(spec.channels - 1).unwrap_or(&0).to_le_bytes());
    }
    fields
}
