//! Reading any sound file, block by block or whole.

use std::path::Path;

use holophone_base::{Result, error, limits};
use holophone_files::{FileSystem, Input};

use super::adpcm::AdpcmDecoder;
use super::compressed::Compressed;
use super::extent::Extent;
use super::pcm::PcmDecoder;
use super::{Backlog, Coding, Decoder, Header, MOST_CHANNELS, aiff, compressed, unsupported, wav};

/// Enough to tell every format by.
const MAGIC_BYTES: usize = 28;
/// The samples that are read at a time when the length is not known.
const SAMPLES_PER_PIECE: usize = 1 << 19;
/// Sound formats that are known and not read, by what stands where in them.
const FOREIGN: [(usize, &[u8], &str); 9] = [
    (4, b"ftyp", "MP4 or M4A media"),
    (0, b"\x1A\x45\xDF\xA3", "WebM or Matroska media"),
    (0, b"\x30\x26\xB2\x75", "Windows Media"),
    (0, b"caff\0", "Core Audio"),
    (0, b"wvpk", "WavPack audio"),
    (0, b"#!AMR", "AMR audio"),
    (0, b"MThd\0", "MIDI notes"),
    (0, b"\xFF\xF1", "AAC audio"),
    (0, b"\xFF\xF9", "AAC audio"),
];

/// A whole sound.
#[derive(Clone, Debug, PartialEq)]
pub struct Sound {
    pub rate: f64,
    pub channels: usize,
    pub samples: Vec<f64>,
    pub warnings: Vec<String>,
}

/// Reads all of the sound at `path`.
pub fn read(files: &dyn FileSystem, path: &Path) -> Result<Sound> {
    Reader::new(files.open(path)?)?.read_all()
}

/// Whether the input begins as a sound file does, be it one that cannot be read.
pub fn is_audio(input: &mut Input) -> Result<bool> {
    let bytes = input.peek(MAGIC_BYTES)?;
    let known =
        [wav::begins, aiff::begins, aiff::begins_au, compressed::begins].iter().any(|begins| begins(bytes));
    Ok(known || id3_length(bytes).is_some() || foreign(bytes).is_some())
}

fn foreign(bytes: &[u8]) -> Option<&'static str> {
    let stands = |place: usize, magic| bytes.get(place..).is_some_and(|rest| rest.starts_with(magic));
    FOREIGN.iter().find(|(place, magic, _)| stands(*place, magic)).map(|(.., what)| *what)
}

/// The length of the ID3 tag that `bytes` begin with. Taggers put one before any format.
fn id3_length(bytes: &[u8]) -> Option<u64> {
    let [b'I', b'D', b'3', 2..=4, _, flags, size @ ..] = bytes.first_chunk::<10>()? else { return None };
    let footer = if flags & 0x10 == 0 { 0 } else { 10 };
    Some(10 + footer + size.iter().fold(0, |size, byte| size << 7 | u64::from(byte & 0x7F)))
}

/// Reads a sound in blocks, in constant memory.
pub struct Reader {
    name: String,
    rate: f64,
    channels: usize,
    frames: Option<u64>,
    is_pipe: bool,
    decoder: Box<dyn Decoder>,
}

impl Reader {
    /// The format is told by the content.
    pub fn new(mut input: Input) -> Result<Self> {
        let mut tagged = false;
        while let Some(length) = id3_length(input.peek(MAGIC_BYTES)?) {
            input.skip(length)?;
            tagged = true;
        }
        while tagged && input.peek(1)?.first() == Some(&0) {
            input.skip(1)?;
        }
        let name = input.name().to_owned();
        let bytes = input.peek(MAGIC_BYTES)?;
        let header = if wav::begins(bytes) {
            wav::read_header(&mut input)?
        } else if aiff::begins(bytes) {
            aiff::read_header(&mut input)?
        } else if aiff::begins_au(bytes) {
            aiff::read_au_header(&mut input)?
        } else if let Some(what) = foreign(bytes) {
            return Err(unsupported(&name, what));
        } else if bytes.is_empty() {
            return Err(error!("{name} is empty"));
        } else if tagged || compressed::begins(bytes) || name.to_lowercase().ends_with(".mp3\"") {
            // An MP3 stream may begin anywhere, even in the middle of a frame.
            return Self::compressed(input);
        } else {
            return Err(
                error!("{name} is not audio").with_hint("WAV, FLAC, MP3, Ogg Vorbis and AIFF can be read")
            );
        };
        Self::uncompressed(input, header)
    }

    fn compressed(input: Input) -> Result<Self> {
        let (name, is_pipe) = (input.name().to_owned(), input.length().is_none());
        let (decoder, rate, channels) = Compressed::open(input)?;
        check_shape(&name, rate, channels)?;
        Ok(Self { name, rate, channels, frames: None, is_pipe, decoder: Box::new(decoder) })
    }

    fn uncompressed(input: Input, Header { rate, channels, coding, claim }: Header) -> Result<Self> {
        let (name, is_pipe) = (input.name().to_owned(), input.length().is_none());
        check_shape(&name, rate, channels)?;
        let (frames, decoder): (_, Box<dyn Decoder>) = match coding {
            Coding::Mpeg => return Self::compressed(input),
            Coding::Pcm(pcm) => {
                let frame = pcm.width * channels;
                let extent = Extent::new(input, claim, frame, rate * frame as f64)?;
                (
                    extent.size().map(|size| size / frame as u64),
                    Box::new(PcmDecoder { extent, pcm, channels }),
                )
            }
            Coding::Adpcm(adpcm) => {
                let blocks_per_second = rate / adpcm.frames_in(adpcm.block as u64) as f64;
                let extent = Extent::new(input, claim, adpcm.block, blocks_per_second * adpcm.block as f64)?;
                let frames = extent.size().map(|size| adpcm.frames_in(size));
                (frames, Box::new(AdpcmDecoder { extent, adpcm, backlog: Backlog::default() }))
            }
        };
        Ok(Self { name, rate, channels, frames, is_pipe, decoder })
    }

    pub fn rate(&self) -> f64 {
        self.rate
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The length, where it is certain: never for a pipe or a compressed file.
    pub fn frames(&self) -> Option<u64> {
        self.frames
    }

    /// Reads up to `max_frames` into the start of `block`, packed by the number returned. 0 is the end.
    ///
    /// A file gives full blocks until its last. A pipe gives what has arrived.
    pub fn read(&mut self, block: &mut [f64], max_frames: usize) -> Result<usize> {
        let wanted = if self.is_pipe { max_frames.min(self.decoder.ready()?) } else { max_frames };
        self.fill(block, wanted)
    }

    /// The warnings not yet taken. Some only arise at the end.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(self.decoder.warnings())
    }

    pub fn read_all(mut self) -> Result<Sound> {
        let samples = match self.frames {
            Some(frames) => self.read_piece(frames)?,
            None => self.read_pieces()?,
        };
        Ok(Sound { rate: self.rate, channels: self.channels, samples, warnings: self.take_warnings() })
    }

    fn read_piece(&mut self, frames: u64) -> Result<Vec<f64>> {
        self.ensure_room(frames as f64 * self.channels as f64)?;
        let mut samples = vec![0.0; frames as usize * self.channels];
        let frames = self.fill(&mut samples, frames as usize)?;
        samples.truncate(frames * self.channels);
        Ok(samples)
    }

    fn read_pieces(&mut self) -> Result<Vec<f64>> {
        let (mut pieces, mut count) = (Vec::new(), 0);
        while self.decoder.ready()? > 0 {
            let piece = self.read_piece((SAMPLES_PER_PIECE / self.channels) as u64)?;
            count += piece.len();
            pieces.push(piece);
            // Joining the pieces will take as much again.
            self.ensure_room(count as f64)?;
        }
        let mut samples = Vec::with_capacity(count);
        for channel in 0..self.channels {
            for piece in &pieces {
                let frames = piece.len() / self.channels;
                samples.extend_from_slice(&piece[channel * frames..][..frames]);
            }
        }
        Ok(samples)
    }

    fn ensure_room(&self, samples: f64) -> Result<()> {
        limits::ensure_numbers(samples, || format!("the sound in {}", self.name)).map_err(|refusal| {
            refusal
                .with_hint("take it block by block with stream(path), or raise the limit with --max-memory")
        })
    }

    fn fill(&mut self, block: &mut [f64], wanted: usize) -> Result<usize> {
        let mut frames = 0;
        while frames < wanted {
            let count = self.decoder.ready()?.min(wanted - frames);
            if count == 0 {
                for channel in 1..self.channels {
                    block.copy_within(channel * wanted..channel * wanted + frames, channel * frames);
                }
                break;
            }
            self.decoder.take(count, &mut block[frames..], wanted)?;
            frames += count;
        }
        Ok(frames)
    }
}

fn check_shape(name: &str, rate: f64, channels: usize) -> Result<()> {
    if !(1.0..=f64::from(u32::MAX)).contains(&rate) {
        return Err(error!("{name} is damaged: its header gives no possible sample rate"));
    }
    if !(1..=MOST_CHANNELS).contains(&channels) {
        return Err(error!(
            "the header of {name} gives {channels} channels, and the limit is 1 to {MOST_CHANNELS}"
        ));
    }
    Ok(())
}
