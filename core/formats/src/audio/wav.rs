//! The header of WAV and its kin: RIFF, big-endian RIFX, RF64, BW64 and Wave64.
//!
//! hound and Symphonia read only RIFF, and refuse it where a size is wrong, as it is from a pipe or a killed recorder.

use holophone_base::Result;
use holophone_files::Input;

use super::adpcm::Adpcm;
use super::extent::{Claim, is_chunk_name};
use super::pcm::{Pcm, Sample};
use super::{Coding, Header, damaged, integer, unsupported};

pub(super) const PCM: u16 = 1;
pub(super) const FLOAT: u16 = 3;
const MICROSOFT_ADPCM: u16 = 2;
const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;
const IMA_ADPCM: u16 = 0x11;
const MPEG: u16 = 0x50;
const MPEG_LAYER_3: u16 = 0x55;
const EXTENSIBLE: u16 = 0xFFFE;
/// Even the largest table of ADPCM coefficients fits.
const LONGEST_FORMAT: usize = 2048;

pub(super) fn begins(bytes: &[u8]) -> bool {
    let at = |place: usize, word: &[u8]| bytes.get(place..).is_some_and(|rest| rest.starts_with(word));
    let riff = [b"RIFF", b"RIFX", b"RF64", b"BW64"].iter().any(|magic| at(0, *magic));
    (riff && at(8, b"WAVE")) || (at(0, b"riff") && at(24, b"wave"))
}

/// How the chunks of a file are framed.
#[derive(Clone, Copy)]
pub(super) struct Chunks {
    pub big_endian: bool,
    /// Wave64 has names of 16 bytes, and sizes of 8 that count the name and themselves.
    pub wide: bool,
}

impl Chunks {
    /// The name and size of the next chunk, leaving the input at its contents.
    pub fn next(self, input: &mut Input) -> Result<Option<([u8; 4], u64)>> {
        let name = |head: &[u8]| [head[0], head[1], head[2], head[3]];
        Ok(if self.wide {
            input
                .next_bytes::<24>()?
                .map(|head| (name(&head), integer(&head[16..], false).saturating_sub(24)))
        } else {
            input.next_bytes::<8>()?.map(|head| (name(&head), integer(&head[4..], self.big_endian)))
        })
    }

    /// Passes over a chunk's contents and their padding.
    pub fn skip(self, input: &mut Input, size: u64) -> Result<()> {
        if self.wide {
            return input.skip(size.next_multiple_of(8));
        }
        input.skip(size)?;
        // Some programs forget the byte after a chunk of odd size, and some fill it with rubbish.
        let is_head = |bytes: &[u8]| bytes.starts_with(b"data") || bytes.starts_with(b"fmt ");
        let ahead = input.peek(5)?;
        let padded = size % 2 == 1 && ahead.len() >= 5 && !is_head(ahead) && is_chunk_name(&ahead[1..5]);
        input.skip(padded.into())
    }
}

/// Reads up to the first sample. The size of the whole is ignored, since it is so often wrong.
pub(super) fn read_header(input: &mut Input) -> Result<Header> {
    let magic = input.next_bytes::<4>()?.unwrap_or_default();
    let chunks = Chunks { big_endian: &magic == b"RIFX", wide: &magic == b"riff" };
    input.skip(if chunks.wide { 36 } else { 8 })?;
    let (mut format, mut large_size, mut early_data) = (None, None, None);
    while let Some((name, size)) = chunks.next(input)? {
        match &name {
            b"fmt " if format.is_none() => {
                let length = size.min(LONGEST_FORMAT as u64) as usize;
                let Some(bytes) = input.peek(length)?.get(..length) else { break };
                format = Some(bytes.to_vec());
            }
            b"ds64" => large_size = input.peek(16)?.get(8..16).map(|size| integer(size, false)),
            b"data" => {
                let claim = match large_size.filter(|_| size == u64::from(u32::MAX)) {
                    Some(0) => Claim::Unknown,
                    large_size => Claim::from_size(large_size.unwrap_or(size), input),
                };
                if let Some(format) = &format {
                    return describe(input, &Fields { bytes: format, big_endian: chunks.big_endian }, claim);
                }
                early_data = Some((input.position(), claim));
            }
            [0, 0, 0, 0] => break,
            _ => {}
        }
        chunks.skip(input, size)?;
    }
    match (format, early_data) {
        (Some(format), Some((start, claim))) if input.length().is_some() => {
            input.go_to(start)?;
            describe(input, &Fields { bytes: &format, big_endian: chunks.big_endian }, claim)
        }
        (_, Some(_)) => Err(damaged(input, "nothing before its samples says how they are stored")),
        (_, None) => Err(damaged(input, "it ends before its samples begin")),
    }
}

/// The contents of the format chunk.
struct Fields<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

impl Fields<'_> {
    /// A field that is not there is zero.
    fn get(&self, place: usize, width: usize) -> usize {
        self.bytes.get(place..place + width).map_or(0, |bytes| integer(bytes, self.big_endian) as usize)
    }
}

fn describe(input: &mut Input, fields: &Fields, claim: Claim) -> Result<Header> {
    let (channels, rate) = (fields.get(2, 2), fields.get(4, 4) as f64);
    let (block, bits) = (fields.get(12, 2), fields.get(14, 2));
    if channels == 0 {
        return Err(damaged(input, "its header gives no channels"));
    }
    let tag = match (fields.get(0, 2) as u16, fields.get(24, 4)) {
        // In RIFX some programs swap the first four bytes of the subformat, and some only two.
        (EXTENSIBLE, subformat) => (subformat | subformat >> 16) as u16,
        (tag, _) => tag,
    };
    let width = if bits == 0 { block / channels } else { bits.div_ceil(8) };
    let pcm = |sample, width| Pcm::new(sample, width, fields.big_endian).map(Coding::Pcm);
    let coding = match tag {
        PCM if width == 1 => pcm(Sample::Unsigned, 1),
        PCM if width == 3 && block == 4 * channels => pcm(padded_sample(input, claim, fields.big_endian)?, 4),
        PCM => pcm(Sample::Signed, width),
        FLOAT => pcm(Sample::Float, width),
        A_LAW => pcm(Sample::ALaw, 1),
        MU_LAW => pcm(Sample::MuLaw, 1),
        IMA_ADPCM if bits == 4 => Adpcm::ima(block, channels).map(Coding::Adpcm),
        MICROSOFT_ADPCM if bits == 4 => {
            let pair = |index: usize| [22, 24].map(|place| fields.get(place + 4 * index, 2) as i16);
            let predictors = (0..fields.get(20, 2).min(256)).map(pair).collect();
            Adpcm::microsoft(block, channels, predictors).map(Coding::Adpcm)
        }
        MPEG | MPEG_LAYER_3 => Some(Coding::Mpeg),
        0x31 => return Err(unsupported(input.name(), "GSM audio")),
        _ => return Err(unsupported(input.name(), &format!("audio of WAV encoding {tag:#06x}"))),
    };
    let impossible =
        || damaged(input, &format!("its header gives samples of {bits} bits in blocks of {block} bytes"));
    Ok(Header { rate, channels, coding: coding.ok_or_else(impossible)?, claim })
}

/// Nothing in the header says in which end of four bytes 24 bits lie, but the spare byte gives it away.
fn padded_sample(input: &mut Input, claim: Claim, big_endian: bool) -> Result<Sample> {
    const LOOK: u64 = 1 << 20;
    let look = if let Claim::Bytes(size @ 1..) = claim { size.min(LOOK) } else { LOOK } as usize;
    // A live pipe is not kept waiting.
    let bytes = input.peek(if input.length().is_some() { look } else { look.min(4096) })?;
    let words = || bytes[..look.min(bytes.len())].chunks_exact(4).map(|word| integer(word, big_endian));
    let fills_the_top = words().all(|word| word & 0xFF == 0) && words().any(|word| word != 0);
    let top_is_spare = words().all(|word| word >> 24 == 0 || word >> 23 == 0x1FF);
    Ok(if fills_the_top && !top_is_spare { Sample::Signed } else { Sample::Low24 })
}
