//! Writing WAV, and RF64 when 32 bits cannot hold the size.

use std::io::Seek;
use std::path::{Path, PathBuf};

use holophone_base::wording::quote;
use holophone_base::{Error, Result, error};
use holophone_files::{FileSystem, Output};

use super::extent::Claim;
use super::{MOST_CHANNELS, wav};

/// Bytes are encoded this many at a time, so that they are still in the cache when they are written.
const PIECE_BYTES: usize = 256 << 10;
/// The most sound that a killed recording may lose.
const LONGEST_UNWRITTEN_SECONDS: f64 = 0.25;
/// The contents of the `ds64` chunk, for which a `JUNK` chunk keeps the place.
const LARGE_SIZES_BYTES: usize = 28;

/// How samples are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Float32,
    Float64,
    Pcm16,
    Pcm24,
}

impl Format {
    pub const NAMES: [&str; 4] = ["float32", "float64", "pcm16", "pcm24"];

    pub fn from_name(name: &str) -> Result<Self> {
        let formats = [Self::Float32, Self::Float64, Self::Pcm16, Self::Pcm24];
        Self::NAMES.iter().position(|known| *known == name).map(|index| formats[index]).ok_or_else(|| {
            error!("{} is not a format of samples", quote(name))
                .with_hint(format!("use one of {:?}", Self::NAMES))
        })
    }

    fn width(self) -> usize {
        match self {
            Self::Pcm16 => 2,
            Self::Pcm24 => 3,
            Self::Float32 => 4,
            Self::Float64 => 8,
        }
    }

    fn is_float(self) -> bool {
        matches!(self, Self::Float32 | Self::Float64)
    }
}

/// Writes a whole sound. Gives a warning if it clipped.
pub fn write(
    files: &dyn FileSystem,
    path: &Path,
    samples: &[f64],
    channels: usize,
    rate: f64,
    format: Format,
) -> Result<Option<String>> {
    let encoder = Encoder::new(rate, channels, format)?;
    let frames = samples.len() / channels;
    let mut writer = Writer::begin(files, path, encoder, Some(frames as u64))?;
    writer.write(samples, frames)?;
    writer.finish()
}

/// A whole WAV file in memory. Integer formats clip without a word.
pub fn wav_bytes(samples: &[f64], channels: usize, rate: f64, format: Format) -> Result<Vec<u8>> {
    let mut encoder = Encoder::new(rate, channels, format)?;
    let frames = samples.len() / channels;
    let mut bytes = encoder.header(Claim::Bytes(encoder.bytes_of(frames as u64)), false);
    let start = bytes.len();
    let size = frames * encoder.frame_bytes();
    bytes.resize(start + size.next_multiple_of(2), 0);
    encoder.encode(samples, frames, &mut bytes[start..][..size])?;
    Ok(bytes)
}

/// Writes a sound in blocks. Until [`finish`](Self::finish), the old file stands, and the new one is a
/// partial file beside it that can be read if the process is killed.
pub struct Writer {
    output: Output,
    encoder: Encoder,
    /// Whether the header keeps a place for the sizes of RF64, since the length was not known.
    may_grow: bool,
    buffer: Vec<u8>,
    unwritten: usize,
    most_unwritten: usize,
}

impl Writer {
    /// `-` is standard output, which gets a header that gives no length.
    pub fn create(
        files: &dyn FileSystem,
        path: &Path,
        rate: f64,
        channels: usize,
        format: Format,
    ) -> Result<Self> {
        Self::begin(files, path, Encoder::new(rate, channels, format)?, None)
    }

    fn begin(files: &dyn FileSystem, path: &Path, encoder: Encoder, frames: Option<u64>) -> Result<Self> {
        let mut output = files.create_binary(path)?;
        let may_grow = frames.is_none() && output.can_seek();
        let unknown = if may_grow { Claim::Unfinished } else { Claim::Unknown };
        output.put(
            &encoder
                .header(frames.map_or(unknown, |frames| Claim::Bytes(encoder.bytes_of(frames))), may_grow),
        )?;
        // Whoever reads a pipe is waiting for each block.
        let seconds = if output.can_seek() { LONGEST_UNWRITTEN_SECONDS } else { 0.0 };
        let most_unwritten =
            encoder.bytes_of((seconds * f64::from(encoder.rate)) as u64).min(PIECE_BYTES as u64) as usize;
        Ok(Self { output, encoder, may_grow, buffer: vec![0; 2 * PIECE_BYTES], unwritten: 0, most_unwritten })
    }

    /// Appends a planar block.
    pub fn write(&mut self, block: &[f64], frames: usize) -> Result<()> {
        let frame_bytes = self.encoder.frame_bytes();
        let step = PIECE_BYTES / frame_bytes;
        for start in (0..frames).step_by(step) {
            let bytes = &mut self.buffer[self.unwritten..][..step.min(frames - start) * frame_bytes];
            self.encoder.encode(&block[start..], frames, bytes)?;
            self.unwritten += bytes.len();
            if self.unwritten >= self.most_unwritten {
                self.flush()?;
            }
        }
        Ok(())
    }

    /// Completes the file and puts it in the old one's place. Gives a warning if the sound clipped.
    pub fn finish(mut self) -> Result<Option<String>> {
        self.flush()?;
        let size = self.encoder.bytes_of(self.encoder.frames);
        if self.output.can_seek() && size % 2 == 1 {
            self.output.put(&[0])?;
        }
        if self.may_grow {
            self.output.rewind().map_err(|cause| self.output.failure(&cause))?;
            self.output.put(&self.encoder.header(Claim::Bytes(size), true))?;
        }
        let warning = self.encoder.clipping(self.output.name());
        self.output.commit().map(|()| warning)
    }

    /// After a failure, leaves what was recorded in the partial file, and says where that is.
    pub fn abandon(mut self) -> Option<PathBuf> {
        let _ = self.flush();
        (self.encoder.frames > 0).then(|| self.output.abandon())?
    }

    fn flush(&mut self) -> Result<()> {
        self.output.put(&self.buffer[..std::mem::take(&mut self.unwritten)])
    }
}

pub(super) struct Encoder {
    rate: u32,
    channels: usize,
    format: Format,
    frames: u64,
    peak: f64,
    clipped: usize,
}

impl Encoder {
    pub fn new(rate: f64, channels: usize, format: Format) -> Result<Self> {
        if !(1..=MOST_CHANNELS).contains(&channels) {
            return Err(error!(
                "a WAV file holds 1 to {MOST_CHANNELS} channels, and this sound has {channels}"
            )
            .with_hint("the shape of a sound is [channels, samples]"));
        }
        let whole = rate.round();
        if !((1.0..=f64::from(i32::MAX)).contains(&whole) && (rate - whole).abs() <= 1e-9 * whole) {
            return Err(error!(
                "a WAV file cannot have a rate of {rate} Hz: it must be a whole number, below 2.1 GHz"
            )
            .with_hint("resample it first, or write it as .npy"));
        }
        Ok(Self { rate: whole as u32, channels, format, frames: 0, peak: 0.0, clipped: 0 })
    }

    fn frame_bytes(&self) -> usize {
        self.channels * self.format.width()
    }

    fn bytes_of(&self, frames: u64) -> u64 {
        frames * self.frame_bytes() as u64
    }

    /// All that goes before the samples. With `may_grow` its length is the same for every size.
    pub fn header(&self, claim: Claim, may_grow: bool) -> Vec<u8> {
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
        let frames = size / self.frame_bytes() as u64;

        let tag = if self.format.is_float() { wav::FLOAT } else { wav::PCM };
        let mut format = [tag, self.channels as u16].map(u16::to_le_bytes).concat();
        format.extend(
            [self.rate, self.rate.saturating_mul(self.frame_bytes() as u32)].map(u32::to_le_bytes).concat(),
        );
        format.extend(
            [self.frame_bytes(), 8 * self.format.width()].map(|count| (count as u16).to_le_bytes()).concat(),
        );
        let mut rest = match tag {
            // All but integers must have the size of an extension, and a count of frames.
            wav::FLOAT => {
                [chunk(b"fmt ", &[&format[..], &[0, 0]].concat()), chunk(b"fact", &field(frames))].concat()
            }
            _ => chunk(b"fmt ", &format),
        };
        rest.extend([*b"data", field(size)].concat());

        let mut sizes =
            if is_large || may_grow { chunk(b"JUNK", &[0; LARGE_SIZES_BYTES]) } else { Vec::new() };
        let whole = (4 + sizes.len() + rest.len()) as u64 + size.next_multiple_of(2);
        if is_large {
            sizes =
                chunk(b"ds64", &[whole, size, frames, 0].map(u64::to_le_bytes).concat()[..LARGE_SIZES_BYTES]);
        }
        [if is_large { b"RF64" } else { b"RIFF" }, &field(whole)[..], b"WAVE", &sizes, &rest].concat()
    }

    /// Fills `bytes` with frames, whose channel `c` begins at `block[c * stride]`.
    fn encode(&mut self, block: &[f64], stride: usize, bytes: &mut [u8]) -> Result<()> {
        let frames = bytes.len() / self.frame_bytes();
        let planes = Planes { block, stride, channels: self.channels, frames };
        let limit = if self.format == Format::Float32 { f32::MAX.into() } else { f64::MAX };
        // One quick pass shows that all is well, which it nearly always is.
        let quiet = if self.format.is_float() { limit } else { 1.0 };
        for samples in planes.channels().filter(|samples| exceeds(samples, quiet)) {
            if let Some(index) = samples.iter().position(|sample| sample.is_nan() || sample.abs() > limit) {
                return Err(unwritable(
                    samples[index],
                    (self.frames + index as u64) as f64 / f64::from(self.rate),
                ));
            }
            self.clipped += samples.iter().filter(|sample| sample.abs() > 1.0).count();
            self.peak = samples.iter().fold(self.peak, |peak, sample| peak.max(sample.abs()));
        }
        match self.format {
            Format::Float32 => planes.interleave(bytes, |sample| (sample as f32).to_le_bytes()),
            Format::Float64 => planes.interleave(bytes, f64::to_le_bytes),
            Format::Pcm16 => planes.interleave(bytes, quantise::<2>),
            Format::Pcm24 => planes.interleave(bytes, quantise::<3>),
        }
        self.frames += frames as u64;
        Ok(())
    }

    fn clipping(&self, name: &str) -> Option<String> {
        let (peak, level, count) = (self.peak, 20.0 * self.peak.log10(), self.clipped);
        let peak = if peak < 1e6 { ((peak * 1e4).round() / 1e4).to_string() } else { format!("{peak:.3e}") };
        (count > 0).then(|| {
            let samples = if count == 1 { "sample" } else { "samples" };
            format!(
                "{name} is clipped at {count} {samples}: the peak is {peak} ({level:+.1} dB), and integers hold only ±1; \
                 use normalize() first, or format: \"float32\""
            )
        })
    }
}

fn unwritable(sample: f64, seconds: f64) -> Error {
    match sample {
        _ if sample.is_nan() => error!("the sound is NaN at {seconds:.4} s, and cannot be written"),
        _ if sample.is_infinite() => error!("the sound is infinite at {seconds:.4} s, and cannot be written"),
        _ => error!("the sound reaches {sample:.2e} at {seconds:.4} s, which in float32 would be infinite")
            .with_hint("use normalize() first, or format: \"float64\""),
    }
}

/// Whether any sample is NaN or beyond `limit`. It never stops early, so that it can use vector instructions.
fn exceeds(samples: &[f64], limit: f64) -> bool {
    // Magnitudes, NaN included, are ordered as their bits are, so a larger one borrows from the top bit.
    let borrows = samples
        .iter()
        .fold(0, |borrows, sample| borrows | limit.to_bits().wrapping_sub(sample.abs().to_bits()));
    borrows >> 63 == 1
}

/// The nearest integer of `WIDTH` bytes.
fn quantise<const WIDTH: usize>(sample: f64) -> [u8; WIDTH] {
    // Adding 1.5 × 2⁵² rounds to an integer, and leaves it in the low bits.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    let scale = f64::from(1 << (8 * WIDTH - 1));
    let bytes = ((sample * scale).clamp(-scale, scale - 1.0) + ROUNDER).to_le_bytes();
    std::array::from_fn(|index| bytes[index])
}

/// Some frames of a planar block.
#[derive(Clone, Copy)]
struct Planes<'a> {
    block: &'a [f64],
    stride: usize,
    channels: usize,
    frames: usize,
}

impl<'a> Planes<'a> {
    fn channel(self, channel: usize) -> &'a [f64] {
        &self.block[channel * self.stride..][..self.frames]
    }

    fn channels(self) -> impl Iterator<Item = &'a [f64]> {
        (0..self.channels).map(move |channel| self.channel(channel))
    }

    fn interleave<const WIDTH: usize>(self, bytes: &mut [u8], encode: impl Fn(f64) -> [u8; WIDTH]) {
        let slots = bytes.as_chunks_mut::<WIDTH>().0;
        match self.channels {
            1 => slots.iter_mut().zip(self.channel(0)).for_each(|(slot, sample)| *slot = encode(*sample)),
            2 => {
                let pairs = slots.as_chunks_mut().0.iter_mut().zip(self.channel(0)).zip(self.channel(1));
                pairs.for_each(|((frame, left), right)| *frame = [encode(*left), encode(*right)]);
            }
            channels => {
                for (channel, samples) in self.channels().enumerate() {
                    let frames = slots.chunks_exact_mut(channels).zip(samples);
                    frames.for_each(|(frame, sample)| frame[channel] = encode(*sample));
                }
            }
        }
    }
}
