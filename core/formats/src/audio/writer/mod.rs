//! Writing WAV and FLAC, whole or block by block.

mod flac;
mod levels;
mod planes;
pub(super) mod wav;

use std::path::{Path, PathBuf};

use holophone_base::wording::quote;
use holophone_base::{Result, error};
use holophone_files::path::ending;
use holophone_files::{FileSystem, Output};

use self::levels::Levels;
use self::planes::Planes;
use super::MOST_CHANNELS;
use super::extent::Claim;

/// Samples are checked and encoded this many bytes at a time, so that they are still in the cache when written.
const PIECE_BYTES: usize = 256 << 10;

/// How samples are stored. FLAC has no floats, and stores 24 bits in their place.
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

    /// The bytes of a sample.
    fn width(self) -> usize {
        match self {
            Self::Pcm16 => 2,
            Self::Pcm24 => 3,
            Self::Float32 => 4,
            Self::Float64 => 8,
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::Float32 | Self::Float64)
    }
}

/// What a header says of the samples, all of it within what the format can hold.
#[derive(Clone, Copy)]
pub(super) struct Spec {
    rate: u32,
    channels: usize,
    format: Format,
    is_flac: bool,
}

impl Spec {
    /// `ending` is that of the file's name. All but FLAC's get WAV.
    pub fn new(ending: &str, rate: f64, channels: usize, format: Format) -> Result<Self> {
        let is_flac = ending == "flac";
        let format = if is_flac && format.is_float() { Format::Pcm24 } else { format };
        let (kind, most_channels, highest_rate, bound) = match is_flac {
            true => ("FLAC", flac::MOST_CHANNELS, flac::HIGHEST_RATE, "up to 655.35 kHz"),
            false => ("WAV", MOST_CHANNELS, i32::MAX as u32, "below 2.1 GHz"),
        };
        if !(1..=most_channels).contains(&channels) {
            let hint = match (1..=MOST_CHANNELS).contains(&channels) {
                true => "write it as .wav",
                false => "the shape of a sound is [channels, samples]",
            };
            return Err(error!(
                "a {kind} file holds 1 to {most_channels} channels, and this sound has {channels}"
            )
            .with_hint(hint));
        }
        let whole = rate.round();
        if !((1.0..=f64::from(highest_rate)).contains(&whole) && (rate - whole).abs() <= 1e-9 * whole) {
            return Err(error!(
                "a {kind} file cannot have a rate of {rate} Hz: it must be a whole number, {bound}"
            )
            .with_hint("resample it first, or write it as .npy"));
        }
        Ok(Self { rate: whole as u32, channels, format, is_flac })
    }

    fn frame_bytes(self) -> usize {
        self.channels * self.format.width()
    }
}

/// Writes a whole sound, as FLAC if the name says so. Gives a warning if it clipped.
pub fn write(
    files: &dyn FileSystem,
    path: &Path,
    samples: &[f64],
    channels: usize,
    rate: f64,
    format: Format,
) -> Result<Option<String>> {
    let spec = Spec::new(&ending(path), rate, channels, format)?;
    let frames = samples.len() / channels;
    let mut writer = Writer::begin(files.create_binary(path)?, spec, Some(frames as u64))?;
    writer.write(samples, frames)?;
    writer.finish()
}

/// A whole WAV file in memory. Integer formats clip without a word.
pub fn wav_bytes(samples: &[f64], channels: usize, rate: f64, format: Format) -> Result<Vec<u8>> {
    let spec = Spec::new("wav", rate, channels, format)?;
    let frames = samples.len() / channels;
    let planes = Planes { block: samples, stride: frames, channels, frames };
    Levels::default().check(planes, spec, 0)?;
    let size = frames * spec.frame_bytes();
    let mut bytes = wav::header(spec, Claim::Bytes(size as u64), false);
    let start = bytes.len();
    bytes.resize(start + size.next_multiple_of(2), 0);
    wav::encode(planes, format, &mut bytes[start..][..size]);
    Ok(bytes)
}

/// Turns frames into the bytes of one format.
trait Encoder: Send {
    /// Takes at most [`PIECE_BYTES`] of frames.
    fn write(&mut self, planes: Planes, output: &mut Output) -> Result<()>;

    /// Writes out all that it holds.
    fn flush(&mut self, output: &mut Output) -> Result<()>;

    /// After the last flush, mends the header where that is needed and possible.
    fn finish(&mut self, frames: u64, output: &mut Output) -> Result<()>;
}

/// Writes a sound in blocks. Until [`finish`](Self::finish), the old file stands, and the new one is a
/// partial file beside it that can be read if the process is killed.
pub struct Writer {
    output: Output,
    spec: Spec,
    encoder: Box<dyn Encoder>,
    levels: Levels,
    frames: u64,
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
        let spec = Spec::new(&ending(path), rate, channels, format)?;
        Self::begin(files.create_binary(path)?, spec, None)
    }

    fn begin(mut output: Output, spec: Spec, frames: Option<u64>) -> Result<Self> {
        let encoder: Box<dyn Encoder> = match spec.is_flac {
            true => Box::new(flac::FlacEncoder::begin(spec, frames, &mut output)?),
            false => Box::new(wav::WavEncoder::begin(spec, frames, &mut output)?),
        };
        Ok(Self { output, spec, encoder, levels: Levels::default(), frames: 0 })
    }

    /// Appends a planar block.
    pub fn write(&mut self, block: &[f64], frames: usize) -> Result<()> {
        let planes = Planes { block, stride: frames, channels: self.spec.channels, frames };
        let step = PIECE_BYTES / self.spec.frame_bytes();
        for start in (0..frames).step_by(step) {
            let piece = planes.part(start, step);
            self.levels.check(piece, self.spec, self.frames)?;
            self.encoder.write(piece, &mut self.output)?;
            self.frames += piece.frames as u64;
        }
        Ok(())
    }

    /// Completes the file and puts it in the old one's place. Gives a warning if the sound clipped.
    pub fn finish(mut self) -> Result<Option<String>> {
        self.encoder.flush(&mut self.output)?;
        self.encoder.finish(self.frames, &mut self.output)?;
        let warning = self.levels.clipping(self.output.name(), self.spec);
        self.output.commit().map(|()| warning)
    }

    /// After a failure, leaves what was recorded in the partial file, and says where that is.
    pub fn abandon(mut self) -> Option<PathBuf> {
        let _ = self.encoder.flush(&mut self.output);
        (self.frames > 0).then(|| self.output.abandon())?
    }
}

/// Puts a new header of the same length in the old one's place.
fn replace_header(output: &mut Output, header: &[u8]) -> Result<()> {
    std::io::Seek::rewind(output).map_err(|cause| output.failure(&cause))?;
    output.put(header)
}
