//! Where the samples really end, whatever the header claims.

use std::io;
use std::io::Read;

use holophone_base::{Result, limits};
use holophone_files::Input;

use super::integer;

/// How far past the claimed end, or back from the real one, the bytes are looked at.
const LOOK: usize = 64 << 10;
/// A pipe's tail is searched again and again, so less of it.
const PIPE_LOOK: usize = 1024;
/// Fewer stray bytes than this after the claimed end are rubbish rather than more sound.
const SHORTEST_CONTINUATION: usize = 1024;
/// What programs put after the samples.
const TRAILING_CHUNKS: [&[u8]; 12] = [
    b"LIST", b"id3 ", b"ID3 ", b"cue ", b"smpl", b"bext", b"iXML", b"JUNK", b"PEAK", b"_PMX", b"MARK",
    b"ANNO",
];
const ID3V1_LENGTH: usize = 128;

/// What a header says of the number of bytes of samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Claim {
    Bytes(u64),
    /// The writer could not go back to fill it in, as in a pipe.
    Unknown,
    /// The writer meant to, and was stopped.
    Unfinished,
}

impl Claim {
    /// The size that our own files carry until they are finished. Other programs read such a file to its end.
    pub const UNFINISHED: u32 = u32::MAX - 1;

    /// Reads the size of a chunk. To say "unknown", each program has its own number near 2³¹, 2³² or 2⁶³.
    pub fn from_size(size: u64, input: &Input) -> Self {
        let stand_in = matches!(size, 0x7EFF_0000..=0x7F01_0000 | 0x7FFE_0000..=0x8001_0000 | 0xFFFE_0000..=0xFFFF_FFFF)
            || size >= 1 << 62;
        match size {
            _ if !stand_in
                || input.remaining().is_some_and(|remaining| remaining.abs_diff(size) < LOOK as u64) =>
            {
                Self::Bytes(size)
            }
            _ if size == u64::from(Self::UNFINISHED) => Self::Unfinished,
            _ => Self::Unknown,
        }
    }
}

/// An input that stands at its samples, and stops at their end.
pub(super) struct Extent {
    pub input: Input,
    pub warnings: Vec<String>,
    /// The bytes of a frame, or of a block of frames.
    unit: usize,
    bytes_per_second: f64,
    start: u64,
    end: End,
}

#[derive(Clone, Copy)]
enum End {
    Certain(u64),
    /// In a pipe, a claim is only tested on getting there.
    Claimed(u64),
    Open,
}

impl Extent {
    pub fn new(input: Input, claim: Claim, unit: usize, bytes_per_second: f64) -> Result<Self> {
        let start = input.position();
        let end = match claim {
            Claim::Bytes(size) => End::Claimed(start.saturating_add(size)),
            Claim::Unknown | Claim::Unfinished => End::Open,
        };
        let mut extent = Self { input, warnings: Vec::new(), unit, bytes_per_second, start, end };
        if claim == Claim::Unfinished {
            extent.warn_unfinished();
        }
        if let Some(length) = extent.input.length() {
            extent.settle(length)?;
            extent.input.go_to(start)?;
        }
        Ok(extent)
    }

    /// The bytes of samples in all, which for a pipe are not known beforehand.
    pub fn size(&self) -> Option<u64> {
        if let End::Certain(end) = self.end { Some(end - self.start) } else { None }
    }

    /// The coming bytes of samples: a unit or more, except at the end.
    pub fn peek(&mut self) -> Result<&[u8]> {
        let (position, unit) = (self.input.position(), self.unit);
        if let End::Claimed(end) = self.end {
            let left = (end - position).min(unit as u64) as usize;
            let held = self.input.peek(left)?.len();
            if held < left {
                self.cut_short(position + held as u64, end);
            } else if left < unit {
                self.test_claim(end)?;
            }
        }
        let count = match self.end {
            End::Certain(end) | End::Claimed(end) => (end - position).try_into().unwrap_or(usize::MAX),
            End::Open => self.before_trailer()?,
        };
        let bytes = self.input.peek(count.min(unit))?;
        Ok(&bytes[..count.min(bytes.len())])
    }

    /// In a file, finds the end at once.
    fn settle(&mut self, length: u64) -> Result<()> {
        match self.end {
            End::Claimed(end) if end > length => self.cut_short(length, end),
            End::Claimed(end) => {
                self.input.go_to(end)?;
                self.test_claim(end)?;
            }
            _ => {}
        }
        if let End::Open = self.end {
            self.input.go_to(length.saturating_sub(LOOK as u64).max(self.start))?;
            let trailer = trailer_length(self.input.peek(LOOK)?) as u64;
            self.end = End::Certain(length.saturating_sub(trailer).max(self.start));
        }
        Ok(())
    }

    /// Looks at what follows the claimed `end`, which the input is at or just before.
    fn test_claim(&mut self, end: u64) -> Result<()> {
        let gap = (end - self.input.position()) as usize;
        let room = self.input.length().map(|length| length - end);
        let name = self.input.name().to_owned();
        let after = self.input.peek(gap + LOOK)?.get(gap..).unwrap_or_default();
        let after = &after[..after.len().min(LOOK)];
        // An odd size should be followed by a byte of padding, and often is not.
        let padded = after.get(((end - self.start) % 2) as usize..).unwrap_or_default();
        let is_padding =
            padded.iter().all(|&byte| byte == 0 || byte.is_ascii_whitespace() || byte.is_ascii_graphic());
        self.end = End::Certain(end);
        if [after, padded].iter().any(|bytes| bytes.starts_with(b"RIFF")) {
            self.warnings
                .push(format!("{name} is several WAV files joined end to end; only the first was read"));
        } else if padded.is_empty() || begins_with_tag(after, room) || begins_with_tag(padded, room) {
            // All is as the header says.
        } else if end == self.start
            || after.len() == LOOK
            || (after.len() >= SHORTEST_CONTINUATION && !is_padding)
        {
            self.warn_unfinished();
            self.end = End::Open;
        } else if !is_padding {
            let stray = limits::size(after.len() as f64);
            self.warnings
                .push(format!("{name} has {stray} after the end that its header gives; they were left out"));
        }
        Ok(())
    }

    /// How many of a pipe's coming bytes are not the tags at its very end.
    fn before_trailer(&mut self) -> Result<usize> {
        let mut wanted = self.unit;
        loop {
            let bytes = self.input.peek(wanted)?;
            let samples = bytes.len() - trailer_length(&bytes[bytes.len().saturating_sub(PIPE_LOOK)..]);
            if samples >= self.unit || bytes.len() < wanted {
                return Ok(samples);
            }
            wanted = bytes.len() + 1;
        }
    }

    fn cut_short(&mut self, end: u64, claimed_end: u64) {
        let [held, claimed] = [end, claimed_end].map(|end| (end - self.start) as f64 / self.bytes_per_second);
        self.warnings.push(super::cut_short(self.input.name(), held, claimed));
        self.end = End::Certain(end);
    }

    fn warn_unfinished(&mut self) {
        let name = self.input.name();
        self.warnings
            .push(format!("the header of {name} was never finished; the sound was read to the file's end"));
    }
}

/// Whether `id` could name a chunk.
pub(super) fn is_chunk_name(id: &[u8]) -> bool {
    id.iter().all(|byte| byte.is_ascii_alphanumeric() || b" _-(".contains(byte))
}

/// Whether `bytes` begin with a chunk or a tag, rather than with samples. `room` is what is left of a file.
fn begins_with_tag(bytes: &[u8], room: Option<u64>) -> bool {
    const WAVE64_TAIL: &[u8] = &[0xD3, 0x11, 0x8C, 0xD1];
    let fits =
        |size| [false, true].iter().any(|&big_endian| integer(size, big_endian) <= room.unwrap_or(1 << 20));
    let known =
        TRAILING_CHUNKS.iter().chain(&[&b"ID3"[..], b"TAG", b"APETAGEX"]).any(|id| bytes.starts_with(id));
    known
        || bytes.windows(4).take(16).any(|window| window == WAVE64_TAIL)
        || bytes.first_chunk::<8>().is_some_and(|head| is_chunk_name(&head[..4]) && fits(&head[4..]))
}

/// Passes an input on, but for the tags at its end.
pub(super) struct Untagged(pub Input);

impl Read for Untagged {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let look = if self.0.length().is_some() { LOOK } else { PIPE_LOOK };
        let bytes = self.0.peek(look + 1).map_err(|error| io::Error::other(error.to_string()))?;
        let held_back = if bytes.len() > look { look } else { trailer_length(bytes) };
        let count = into.len().min(bytes.len() - held_back);
        self.0.read(&mut into[..count])
    }
}

/// The length of the APE tag with which `bytes` end. Its footer counts all of it but the header, if it has one.
fn ape_length(bytes: &[u8]) -> Option<usize> {
    let footer = bytes.last_chunk::<32>().filter(|footer| footer.starts_with(b"APETAGEX"))?;
    let header = if footer[23] & 0x80 == 0 { 0 } else { footer.len() };
    Some(integer(&footer[12..16], false) as usize + header).filter(|&length| length <= bytes.len())
}

/// The length of the chunks and tags with which `bytes` end.
fn trailer_length(bytes: &[u8]) -> usize {
    let mut end = bytes.len();
    if let Some(tag) = end.checked_sub(ID3V1_LENGTH).filter(|&tag| bytes[tag..].starts_with(b"TAG")) {
        end = tag;
    }
    end -= ape_length(&bytes[..end]).unwrap_or(0);
    let ends_at = |start: usize, end: usize| {
        let size = integer(&bytes[start + 4..start + 8], false);
        ((end - start - 8) as u64).wrapping_sub(size) <= size % 2
            && TRAILING_CHUNKS.contains(&&bytes[start..start + 4])
    };
    while let Some(start) = (0..end.saturating_sub(7)).rfind(|&start| ends_at(start, end)) {
        end = start;
    }
    bytes.len() - end
}
