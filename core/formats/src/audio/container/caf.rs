//! Apple's Core Audio Format. Uncompressed samples are read as a WAV's are, and packets by their table.

use holophone_base::Result;
use holophone_base::wording::quote;
use holophone_files::Input;

use super::indexed::Indexed;
use super::{Demuxer, Track, esds, read_up_to};
use crate::audio::adpcm::Adpcm;
use crate::audio::codec::Codec;
use crate::audio::extent::Claim;
use crate::audio::fields::Fields;
use crate::audio::pcm::{Pcm, Sample};
use crate::audio::{Coding, Header, damaged, integer, unsupported};

pub(in crate::audio) const MAGIC: &[u8] = b"caff\0";
/// The size of a data chunk that runs to the end of the file.
const UNKNOWN: u64 = u64::MAX;
/// The data chunk begins with a count of edits.
const EDIT_COUNT_BYTES: u64 = 4;

/// The `desc` chunk, which comes first.
pub(in crate::audio) struct Description {
    rate: f64,
    format: [u8; 4],
    flags: u64,
    /// 0 if it varies, and likewise the frames.
    packet_bytes: u64,
    packet_frames: u64,
    channels: usize,
}

/// The name and size of the next chunk, leaving the input at its contents.
fn next_chunk(input: &mut Input) -> Result<Option<([u8; 4], u64)>> {
    Ok(input.next_bytes::<12>()?.map(|[a, b, c, d, size @ ..]| ([a, b, c, d], integer(&size, true))))
}

impl Description {
    pub fn read(input: &mut Input) -> Result<Self> {
        input.skip(8)?;
        let size = next_chunk(input)?.filter(|(name, _)| name == b"desc").map_or(0, |(_, size)| size);
        let Some(bytes) = input.peek(32)?.first_chunk::<32>().copied().filter(|_| size >= 32) else {
            return Err(damaged(input, "nothing before its samples says how they are stored"));
        };
        input.skip(size)?;
        let [format, flags, packet_bytes, packet_frames, channels] =
            [8, 12, 16, 20, 24].map(|place| integer(&bytes[place..][..4], true));
        let (rate, format) = (f64::from_bits(integer(&bytes[..8], true)), (format as u32).to_be_bytes());
        Ok(Self { rate, format, flags, packet_bytes, packet_frames, channels: channels as usize })
    }

    /// If the samples need no table, reads up to the first.
    pub fn uncompressed(&self, input: &mut Input) -> Result<Option<Header>> {
        let &Self { rate, flags, channels, .. } = self;
        let width = (self.packet_bytes as usize).checked_div(channels).unwrap_or(0);
        let pcm = |sample, width| Pcm::new(sample, width, flags & 2 == 0).map(Coding::Pcm);
        let coding = match &self.format {
            b"lpcm" => pcm(if flags & 1 == 0 { Sample::Signed } else { Sample::Float }, width),
            b"ulaw" => pcm(Sample::MuLaw, 1),
            b"alaw" => pcm(Sample::ALaw, 1),
            b"ima4" => Some(Coding::Adpcm(Adpcm::quicktime(channels))),
            _ => return Ok(None),
        };
        let coding =
            coding.ok_or_else(|| damaged(input, &format!("its header gives samples of {width} bytes")))?;
        while let Some((name, size)) = next_chunk(input)? {
            if &name == b"data" {
                input.skip(EDIT_COUNT_BYTES)?;
                let claim = if size == UNKNOWN {
                    Claim::Unknown
                } else {
                    Claim::Bytes(size.saturating_sub(EDIT_COUNT_BYTES))
                };
                return Ok(Some(Header { rate, channels, coding, claim }));
            }
            input.skip(size)?;
        }
        Err(damaged(input, "it ends before its samples begin"))
    }

    /// The table may follow the packets, so a pipe is gathered first.
    pub fn packets(&self, input: Input) -> Result<Box<dyn Demuxer>> {
        let mut input = input.into_seekable()?;
        let (mut cookie, mut table, mut data) = (Vec::new(), None, None);
        while let Some((name, size)) = next_chunk(&mut input)? {
            match &name {
                b"kuki" => cookie = read_up_to(&mut input, size)?,
                b"pakt" => table = Some(read_up_to(&mut input, size)?),
                _ => {
                    let start = input.position();
                    input.skip(size)?;
                    data = data.or((&name == b"data").then_some(start + EDIT_COUNT_BYTES..input.position()));
                }
            }
        }
        let codec = self.codec(cookie).ok_or_else(|| {
            let what = format!("audio of CAF encoding {}", quote(&String::from_utf8_lossy(&self.format)));
            unsupported(input.name(), &what)
        })?;
        let Some(data) = data else { return Err(damaged(&input, "it ends before its samples begin")) };
        let mut table = Fields(table.as_deref().unwrap_or_default());
        let counts = [8, 8, 4, 4].map(|width| table.number(width));
        let (packets, delay, length) = match counts {
            [Some(packets), Some(valid), Some(priming), Some(remainder)] => {
                let seconds = |frames: u64| frames as f64 / self.rate;
                // Some programs that know of no padding count the valid frames wrongly.
                (packets, (priming > 0).then(|| seconds(priming)), (remainder > 0).then(|| seconds(valid)))
            }
            _ if self.packet_bytes > 0 => {
                (data.end.saturating_sub(data.start) / self.packet_bytes, None, None)
            }
            _ => {
                return Err(damaged(
                    &input,
                    "the table of its packets is missing, as when a recording is cut off",
                ));
            }
        };
        let mut index = Indexed::new(input, Track { codec, delay, length });
        let mut start = data.start;
        for _ in 0..packets {
            let size = if self.packet_bytes > 0 {
                Some(self.packet_bytes)
            } else {
                esds::variable_length(&mut table)
            };
            if self.packet_frames == 0 {
                esds::variable_length(&mut table);
            }
            let size = size.unwrap_or(u64::MAX);
            if !index.list(start, size)? {
                break;
            }
            start += size;
        }
        Ok(index.open())
    }

    fn codec(&self, cookie: Vec<u8>) -> Option<Codec> {
        match &self.format {
            b"aac " | b"aach" | b"aacp" | b"aacl" | b"aace" => esds::codec(&cookie),
            b"alac" => Some(Codec::Alac(cookie)),
            b".mp1" | b".mp2" | b".mp3" => Some(Codec::Mpeg(None)),
            // Apple's own cookie is not published, but one or two channels need none.
            b"opus" => Codec::opus(&cookie).or_else(|| {
                let channels = u8::try_from(self.channels).ok().filter(|&channels| channels <= 2)?;
                Some(Codec::Opus { header: [&[1, channels][..], &[0; 9]].concat(), big_endian: false })
            }),
            _ => None,
        }
    }
}
