//! Reading any sound file, block by block or whole.

use std::path::Path;

use holophone_base::{Result, error, limits};
use holophone_files::{FileSystem, Input};

use super::adpcm::AdpcmDecoder;
use super::codec::Shape;
use super::compressed::Compressed;
use super::container::{Demuxer, adts, caf, elementary, matroska, mp4, ogg};
use super::extent::Extent;
use super::fields::position_of;
use super::pcm::PcmDecoder;
use super::{Backlog, Coding, Decoder, Header, MOST_CHANNELS, aiff, id3_length, unsupported, wav};

/// Enough to tell every format by.
const MAGIC_BYTES: usize = 28;
/// The samples that are read at a time when the length is not known.
const SAMPLES_PER_PIECE: usize = 1 << 19;
/// How far past its claimed end an ID3 tag is taken to reach.
const TAG_OVERRUN_BYTES: usize = 64 << 10;
/// The formats, for a hint.
pub const READABLE: &str = "WAV, FLAC, MP3, M4A, Ogg, Opus, WebM, AIFF, CAF";
/// Sound formats that are known and not read, by how they begin.
const FOREIGN: [(&[u8], &str); 4] = [
    (b"\x30\x26\xB2\x75", "Windows Media"),
    (b"wvpk", "WavPack audio"),
    (b"#!AMR", "AMR audio"),
    (b"MThd\0", "MIDI notes"),
];

#[derive(Clone, Copy)]
enum Container {
    Wav,
    Aiff,
    Au,
    Caf,
    Flac,
    Mpeg,
    Adts,
    Ogg,
    Mp4,
    Matroska,
    Foreign(&'static str),
}

impl Container {
    fn of(bytes: &[u8]) -> Option<Self> {
        Some(match bytes {
            _ if wav::begins(bytes) => Self::Wav,
            _ if aiff::begins(bytes) => Self::Aiff,
            _ if aiff::begins_au(bytes) => Self::Au,
            _ if bytes.starts_with(caf::MAGIC) => Self::Caf,
            _ if bytes.starts_with(elementary::FLAC_MAGIC) => Self::Flac,
            _ if elementary::begins_mpeg(bytes) => Self::Mpeg,
            _ if adts::begins(bytes) => Self::Adts,
            _ if bytes.starts_with(ogg::MAGIC) => Self::Ogg,
            _ if mp4::begins(bytes) => Self::Mp4,
            _ if bytes.starts_with(matroska::MAGIC) => Self::Matroska,
            _ => Self::Foreign(FOREIGN.iter().find(|(magic, _)| bytes.starts_with(magic))?.1),
        })
    }

    /// Passes over any ID3 tags, and tells what follows them.
    fn find(input: &mut Input) -> Result<Option<Self>> {
        let mut tagged = false;
        while let Some(length) = id3_length(input.peek(MAGIC_BYTES)?) {
            input.skip(length)?;
            tagged = true;
        }
        while tagged && matches!(input.peek(MAGIC_BYTES)?, padding @ [0, ..] if !mp4::begins(padding)) {
            input.skip(1)?;
        }
        let bytes = input.peek(MAGIC_BYTES)?;
        let (is_empty, container) = (bytes.is_empty(), Self::of(bytes));
        if is_empty || container.is_some() || !(tagged || input.name().to_lowercase().ends_with(".mp3\"")) {
            return Ok(container);
        }
        // A tag may be longer than it says, and an MP3 stream may begin anywhere, even in the middle of a frame.
        let bytes = input.peek(TAG_OVERRUN_BYTES)?;
        let marks = [(&b"fLaC\0\0\0"[..], Self::Flac), (b"OggS\0\x02", Self::Ogg)];
        let found =
            marks.into_iter().find_map(|(mark, container)| Some((position_of(mark, bytes)?, container)));
        let (start, container) = found.unwrap_or((0, Self::Mpeg));
        input.skip(start as u64).map(|()| Some(container))
    }
}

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
    Ok(Container::of(bytes).is_some() || id3_length(bytes).is_some())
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
        let (name, is_pipe) = (input.name().to_owned(), input.length().is_none());
        let demuxer = match Container::find(&mut input)? {
            Some(Container::Wav) => return Self::described(wav::read_header(&mut input)?, input),
            Some(Container::Aiff) => return Self::described(aiff::read_header(&mut input)?, input),
            Some(Container::Au) => return Self::described(aiff::read_au_header(&mut input)?, input),
            Some(Container::Caf) => {
                let description = caf::Description::read(&mut input)?;
                match description.uncompressed(&mut input)? {
                    Some(header) => return Self::described(header, input),
                    None => description.packets(input)?,
                }
            }
            Some(Container::Flac) => elementary::open_flac(input)?,
            Some(Container::Mpeg) => elementary::open_mpeg(input)?,
            Some(Container::Adts) => adts::open(input),
            Some(Container::Ogg) => ogg::open(input),
            Some(Container::Mp4) => mp4::open(input)?,
            Some(Container::Matroska) => matroska::open(input),
            Some(Container::Foreign(what)) => return Err(unsupported(&name, what)),
            None if input.peek(1)?.is_empty() => return Err(error!("{name} is empty")),
            None => {
                return Err(error!("{name} is not audio").with_hint(format!("these can be read: {READABLE}")));
            }
        };
        Self::compressed(name, is_pipe, demuxer)
    }

    fn compressed(name: String, is_pipe: bool, demuxer: Box<dyn Demuxer>) -> Result<Self> {
        let (decoder, Shape { rate, channels }) = Compressed::open(&name, demuxer)?;
        check_shape(&name, rate, channels)?;
        Ok(Self { name, rate, channels, frames: None, is_pipe, decoder: Box::new(decoder) })
    }

    /// Of the samples that follow a header.
    fn described(Header { rate, channels, coding, claim }: Header, input: Input) -> Result<Self> {
        let (name, is_pipe) = (input.name().to_owned(), input.length().is_none());
        check_shape(&name, rate, channels)?;
        let (frames, decoder): (_, Box<dyn Decoder>) = match coding {
            Coding::Mpeg => return Self::compressed(name, is_pipe, elementary::open_mpeg(input)?),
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
