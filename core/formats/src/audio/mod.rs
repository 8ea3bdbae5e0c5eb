//! Sound files. Samples are planar, with full scale ±1: channel `c` is `samples[c * frames..][..frames]`.
//!
//! Headers and containers are read here, forgivingly, since real programs get them wrong in ways that libraries
//! refuse or misread. Libraries decode the compressed packets. A module that does what Symphonia or hound does too
//! says why; that was tried with Symphonia 0.6.1 and hound 3.5.1.

mod adpcm;
mod aiff;
mod codec;
mod compressed;
mod container;
mod extent;
mod fields;
#[cfg(test)]
mod fuzz;
mod pcm;
mod reader;
#[cfg(test)]
mod tests;
mod wav;
mod writer;

use holophone_base::{Error, Result, error};
use holophone_files::Input;
pub use reader::{READABLE, Reader, is_audio, read};
pub use writer::{Format, Writer, wav_bytes, write};

use self::adpcm::Adpcm;
use self::extent::Claim;
use self::pcm::Pcm;

/// As many as other programs open.
const MOST_CHANNELS: usize = 1024;
const CONVERT_HINT: &str = "convert it first, as in: ffmpeg -i FILE sound.wav";

/// What a header says of the samples that follow it.
struct Header {
    rate: f64,
    channels: usize,
    coding: Coding,
    claim: Claim,
}

enum Coding {
    Pcm(Pcm),
    Adpcm(Adpcm),
    /// An MP3 stream inside a WAV file.
    Mpeg,
}

/// Gives the frames of one sound, a piece at a time.
trait Decoder: Send {
    /// How many frames [`take`](Self::take) can give now. Waits for at least one; 0 is the end.
    fn ready(&mut self) -> Result<usize>;

    /// Moves on by `frames`, and puts channel `c` of them at `block[c * stride..]`.
    fn take(&mut self, frames: usize, block: &mut [f64], stride: usize) -> Result<()>;

    /// What has been found wrong so far.
    fn warnings(&mut self) -> &mut Vec<String>;
}

/// Decoded frames that wait to be taken.
#[derive(Default)]
struct Backlog {
    channels: Vec<Vec<f64>>,
    taken: usize,
}

impl Backlog {
    fn frames(&self) -> usize {
        self.channels.first().map_or(0, |channel| channel.len() - self.taken)
    }

    fn take(&mut self, frames: usize, block: &mut [f64], stride: usize) {
        for (channel, into) in self.channels.iter().zip(block.chunks_mut(stride)) {
            into[..frames].copy_from_slice(&channel[self.taken..][..frames]);
        }
        self.taken += frames;
    }
}

/// The unsigned integer that `bytes` spell.
fn integer(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
    if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
}

/// The length of the ID3 tag that `bytes` begin with. Taggers put one before any format.
fn id3_length(bytes: &[u8]) -> Option<u64> {
    let [b'I', b'D', b'3', 2..=4, _, flags, size @ ..] = bytes.first_chunk::<10>()? else { return None };
    let footer = if flags & 0x10 == 0 { 0 } else { 10 };
    Some(10 + footer + size.iter().fold(0, |size, byte| size << 7 | u64::from(byte & 0x7F)))
}

fn damaged(input: &Input, why: &str) -> Error {
    error!("{} is damaged: {why}", input.name())
}

fn unsupported(name: &str, what: &str) -> Error {
    error!("{name} holds {what}, which cannot be read").with_hint(CONVERT_HINT)
}

fn soundless(name: &str) -> Error {
    error!("{name} is not audio, or is cut short or damaged before its sound begins")
}

/// The warning for a file that holds fewer seconds than its header gives.
fn cut_short(name: &str, held: f64, claimed: f64) -> String {
    format!("{name} is cut short: it holds {held:.3} s of the {claimed:.3} s that its header gives")
}
