//! The headers of the big-endian formats: AIFF, AIFF-C and Sun's AU.
//!
//! Symphonia has no AU, and refuses an AIFF that went through a pipe, holds IMA ADPCM, or has a broken tag or marker.

use holophone_base::Result;
use holophone_base::wording::quote;
use holophone_files::Input;

use super::adpcm::Adpcm;
use super::extent::Claim;
use super::pcm::{Pcm, Sample};
use super::wav::Chunks;
use super::{Coding, Header, damaged, integer, unsupported};
use crate::npy;

const CHUNKS: Chunks = Chunks { big_endian: true, wide: false };

pub(super) fn begins(bytes: &[u8]) -> bool {
    bytes.starts_with(b"FORM") && matches!(bytes.get(8..12), Some(b"AIFF" | b"AIFC"))
}

/// Reads up to the first sample.
pub(super) fn read_header(input: &mut Input) -> Result<Header> {
    let has_codes = input.next_bytes::<12>()?.is_some_and(|head| head.ends_with(b"AIFC"));
    let (mut common, mut early_sound) = (None, None);
    while let Some((name, mut size)) = CHUNKS.next(input)? {
        match &name {
            b"COMM" => {
                let length = if has_codes && size >= 22 { 22 } else { 18 };
                common = input.peek(length)?.get(..length).map(<[u8]>::to_vec);
            }
            b"SSND" => {
                let Some(head) = input.next_bytes::<8>()? else { break };
                let offset = integer(&head[..4], true);
                input.skip(offset)?;
                let unknown = size == 0 && input.length().is_none();
                size = size.saturating_sub(8 + offset);
                let claim = if unknown { Claim::Unknown } else { Claim::from_size(size, input) };
                if let Some(common) = &common {
                    return describe(input, common, claim);
                }
                early_sound = Some((input.position(), claim));
            }
            [0, 0, 0, 0] => break,
            _ => {}
        }
        CHUNKS.skip(input, size)?;
    }
    match (common, early_sound) {
        (Some(common), Some((start, claim))) if input.length().is_some() => {
            input.go_to(start)?;
            describe(input, &common, claim)
        }
        // A sound of no frames may leave out their chunk.
        (Some(common), None) if common[2..6] == [0; 4] => describe(input, &common, Claim::Bytes(0)),
        (_, Some(_)) => Err(damaged(input, "nothing before its samples says how they are stored")),
        (_, None) => Err(damaged(input, "it ends before its samples begin")),
    }
}

fn describe(input: &Input, common: &[u8], mut claim: Claim) -> Result<Header> {
    let [channels, frames, bits] = [0..2, 2..6, 6..8].map(|field| integer(&common[field], true) as usize);
    let rate = npy::extended::<10>(std::array::from_fn(|index| common[17 - index]));
    let width = bits.div_ceil(8);
    let pcm = |sample, width, big_endian| Pcm::new(sample, width, big_endian).map(Coding::Pcm);
    let coding = match &common[18..].to_ascii_lowercase()[..] {
        b"" | b"none" | b"twos" => pcm(Sample::Signed, width, true),
        b"sowt" => pcm(Sample::Signed, width, false),
        b"in24" => pcm(Sample::Signed, 3, true),
        b"in32" => pcm(Sample::Signed, 4, true),
        b"42ni" | b"42n1" => pcm(Sample::Signed, 3, false),
        b"23ni" => pcm(Sample::Signed, 4, false),
        b"raw " => pcm(Sample::Unsigned, 1, true),
        b"fl32" => pcm(Sample::Float, 4, true),
        b"fl64" => pcm(Sample::Float, 8, true),
        b"ulaw" => pcm(Sample::MuLaw, 1, true),
        b"alaw" => pcm(Sample::ALaw, 1, true),
        b"ima4" => Some(Coding::Adpcm(Adpcm::quicktime(channels))),
        code => {
            let what = format!("audio of AIFF encoding {}", quote(&String::from_utf8_lossy(code)));
            return Err(unsupported(input.name(), &what));
        }
    };
    let coding = coding.ok_or_else(|| damaged(input, &format!("its header gives samples of {bits} bits")))?;
    // Some programs count the byte of padding into the chunk, where it would pass for a sample.
    if let (Coding::Pcm(pcm), Claim::Bytes(size)) = (&coding, &mut claim) {
        *size -= u64::from(*size == frames as u64 * (channels * pcm.width) as u64 + 1);
    }
    Ok(Header { rate, channels, coding, claim })
}

pub(super) fn begins_au(bytes: &[u8]) -> bool {
    bytes.starts_with(b".snd\0")
}

/// Reads up to the first sample.
pub(super) fn read_au_header(input: &mut Input) -> Result<Header> {
    let head = input.next_bytes::<24>()?.ok_or_else(|| damaged(input, "it ends before its samples begin"))?;
    let [start, size, encoding, rate, channels] =
        [4, 8, 12, 16, 20].map(|place| integer(&head[place..][..4], true));
    input.skip(start.saturating_sub(24))?;
    let (sample, width) = match encoding {
        1 => (Sample::MuLaw, 1),
        2..=5 => (Sample::Signed, encoding as usize - 1),
        6 => (Sample::Float, 4),
        7 => (Sample::Float, 8),
        27 => (Sample::ALaw, 1),
        _ => return Err(unsupported(input.name(), &format!("audio of AU encoding {encoding}"))),
    };
    let coding = Coding::Pcm(Pcm { sample, width, big_endian: true });
    Ok(Header {
        rate: rate as f64,
        channels: channels as usize,
        coding,
        claim: Claim::from_size(size, input),
    })
}
