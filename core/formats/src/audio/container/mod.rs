//! The containers of compressed sound. Each is a demuxer, which finds one track's packets and what the file says
//! of the encoder's delay and padding.
//!
//! They parse nothing else, so no tag, picture or seek table can make a file unreadable. Symphonia finds the frames
//! of FLAC and MP3. Its other demuxers fall short:
//!
//! | Container | Symphonia |
//! | --- | --- |
//! | MP4 | Refuses a broken tag. Ignores the edit list, so the encoder's delay stays in |
//! | Matroska | Refuses a broken tag, and fails at the end of what a browser records. Ignores the padding |
//! | CAF | Refuses a broken list of speakers, and a file that went through a pipe |
//! | Ogg | Refuses Opus whose channels are not a layout of speakers |
//! | ADTS | Has its demuxer in one crate with its decoder of AAC, which is not used |

pub(super) mod adts;
pub(super) mod caf;
pub(super) mod elementary;
mod esds;
mod indexed;
pub(super) mod matroska;
pub(super) mod mp4;
pub(super) mod ogg;
#[cfg(test)]
pub(super) mod tests;

use std::io::{BufRead, Read};

use holophone_base::{Result, limits};
use holophone_files::Input;

use super::codec::Codec;

pub(super) trait Demuxer: Send {
    /// Is not called again after the end.
    fn next(&mut self) -> Result<Event>;
}

pub(super) enum Event {
    /// Comes before the first packets, and again where files were joined end to end.
    Track(Track),
    /// Packets that are decoded together, since the container gives only their joint length.
    Packets(Vec<Vec<u8>>, Fit),
    /// Some of the sound is lost.
    Damage,
    Warning(String),
    /// The end, too soon. `claimed` is the length that the header gives, in seconds.
    CutShort {
        claimed: Option<f64>,
    },
    End,
}

pub(super) struct Track {
    pub codec: Codec,
    /// The seconds to drop from the start. With none, the codec's own header decides.
    pub delay: Option<f64>,
    /// The most seconds to keep after that.
    pub length: Option<f64>,
}

impl From<Codec> for Track {
    fn from(codec: Codec) -> Self {
        Self { codec, delay: None, length: None }
    }
}

/// How decoded packets are brought to the length that their container gives.
#[derive(Clone, Copy)]
pub(super) enum Fit {
    AsDecoded,
    KeepFirst(Length),
    KeepLast(Length),
    DropLast(Length),
    /// Silence stands for the packets that were lost just before.
    PadFrontTo(Length),
}

#[derive(Clone, Copy)]
pub(super) enum Length {
    Frames(u64),
    Seconds(f64),
}

impl Length {
    pub fn frames(self, rate: f64) -> usize {
        match self {
            Self::Frames(frames) => frames.try_into().unwrap_or(usize::MAX),
            Self::Seconds(seconds) => (seconds * rate).round() as usize,
        }
    }
}

/// The next `count` bytes, or all that are left.
fn read_up_to(input: &mut Input, count: u64) -> Result<Vec<u8>> {
    const FEW_BYTES: u64 = 1 << 20;
    let count = count.min(input.remaining().unwrap_or(u64::MAX));
    if count > FEW_BYTES {
        limits::ensure_room(count as f64, || format!("reading {}", input.name()))?;
    }
    let mut bytes = Vec::with_capacity(count.min(FEW_BYTES) as usize);
    let outcome = input.take(count).read_to_end(&mut bytes);
    outcome.map(|_| bytes).map_err(|cause| input.failure(&cause))
}

/// Moves on by a byte, and then to the next four that `is_mark` accepts. Gives false at the end of the input.
fn resynchronise(input: &mut Input, is_mark: impl Fn(&[u8]) -> bool) -> Result<bool> {
    const MARK_BYTES: usize = 4;
    input.skip(1)?;
    loop {
        let bytes = input.peek(MARK_BYTES)?;
        let (held, found) = (bytes.len(), bytes.windows(MARK_BYTES).position(&is_mark));
        if held < MARK_BYTES {
            input.consume(held);
            return Ok(false);
        }
        input.consume(found.unwrap_or(held + 1 - MARK_BYTES));
        if found.is_some() {
            return Ok(true);
        }
    }
}
