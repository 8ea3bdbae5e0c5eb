//! FLAC and MP3 files, whose frames follow each other with nothing around them. Symphonia finds the frames.

use std::io::{Cursor, ErrorKind, Read};

use holophone_base::Result;
use holophone_files::{Input, failure};
use symphonia::core::codecs::audio::well_known::CODEC_ID_FLAC;
use symphonia::core::errors::Error as Fault;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, FormatReader};
use symphonia::core::io::{MediaSourceStream, MediaSourceStreamOptions, ReadOnlySource};
use symphonia::core::meta::MetadataOptions;
use symphonia::core::packet::Packet;

use super::indexed::Indexed;
use super::{Demuxer, Event, Fit, Length, Track};
use crate::audio::codec::{Codec, Shape, StreamInfo};
use crate::audio::extent::Untagged;
use crate::audio::fields::Fields;
use crate::audio::{damaged, integer, soundless};

pub(in crate::audio) const FLAC_MAGIC: &[u8] = b"fLaC";
const LONGEST_FRAME_HEADER: usize = 16;

/// Eleven bits of sync, a layer, and a bit rate and a sample rate that exist. FF FE is the mark of UTF-16.
pub(in crate::audio) fn begins_mpeg(bytes: &[u8]) -> bool {
    matches!(bytes, [0xFF, second @ 0xE0..=0xFD, third, ..]
        if second & 0x06 != 0 && third >> 4 != 15 && third >> 2 & 3 != 3)
}

pub(in crate::audio) fn open_mpeg(input: Input) -> Result<Box<dyn Demuxer>> {
    Elementary::open(input.name().to_owned(), Box::new(input))
}

/// Gives Symphonia the frames behind a header of our own making, with no metadata for it to find fault with.
pub(in crate::audio) fn open_flac(mut input: Input) -> Result<Box<dyn Demuxer>> {
    let info = read_stream_info(&mut input)?;
    let first_frame = input.peek(LONGEST_FRAME_HEADER)?;
    if first_frame.is_empty() {
        let claims_frames = integer(&info.0[13..18], true) << 28 != 0;
        return Ok(
            Indexed { is_whole: !claims_frames, ..Indexed::new(input, Codec::Flac(info).into()) }.open()
        );
    }
    let info = match first_frame {
        [0xFF, 0xF9, ..] => info.with_blocks(StreamInfo::SHORTEST_BLOCK, u16::MAX),
        _ => {
            let declared = integer(&info.0[2..4], true) as u16;
            let block = fixed_block(first_frame).unwrap_or(declared).max(StreamInfo::SHORTEST_BLOCK);
            info.with_blocks(block, block)
        }
    };
    let header = [FLAC_MAGIC, &[0x80, 0, 0, StreamInfo::BYTES as u8], &info.0].concat();
    // A frame ends where the next begins, so a tag after the last would spoil it.
    Elementary::open(input.name().to_owned(), Box::new(Cursor::new(header).chain(Untagged(input))))
}

/// Reads past all the metadata blocks.
fn read_stream_info(input: &mut Input) -> Result<StreamInfo> {
    input.skip(FLAC_MAGIC.len() as u64)?;
    let mut info = None;
    // No block's type is 127, so a frame shows itself even if the last block is not marked.
    while let Some(&[kind @ 0..=0xFE, length @ ..]) = input.peek(4)?.first_chunk::<4>() {
        if kind & 0x7F == 0 && info.is_none() {
            info = StreamInfo::first_of(input.peek(4 + StreamInfo::BYTES)?);
        }
        input.skip(4 + integer(&length, true))?;
        if kind & 0x80 != 0 {
            break;
        }
    }
    info.ok_or_else(|| damaged(input, "nothing before its samples says how they are stored"))
}

/// The frames in a block, by a frame's header (RFC 9639, 9.1.1), if all blocks are of one size.
fn fixed_block(frame: &[u8]) -> Option<u16> {
    let [0xFF, 0xF8, sizes, _, number, rest @ ..] = frame else { return None };
    let frames = match sizes >> 4 {
        0 => return None,
        1 => 192,
        code @ 2..=5 => 144 << code,
        code @ 6..=7 => {
            let rest_of_number = number.leading_ones().saturating_sub(1) as usize;
            Fields(rest).skip(rest_of_number)?.number(usize::from(code) - 5)? + 1
        }
        code => 1 << code,
    };
    frames.try_into().ok()
}

struct Elementary {
    name: String,
    format: Box<dyn FormatReader>,
    /// What to give before the next packet is read, last first.
    pending: Vec<Event>,
    rate: f64,
    claimed_frames: Option<u64>,
    /// The frames after the claimed ones that only fill the last packets.
    padding: u64,
    frames: u64,
    start_time: Option<i64>,
    /// When the next packet is due.
    next_time: Option<i64>,
}

impl Elementary {
    fn open(name: String, bytes: Box<dyn Read + Send + Sync>) -> Result<Box<dyn Demuxer>> {
        // Given a file that can seek, Symphonia guesses the length of an untagged MP3, and stops at its guess.
        let stream =
            MediaSourceStream::new(Box::new(ReadOnlySource::new(bytes)), MediaSourceStreamOptions::default());
        let format = symphonia::default::get_probe()
            .probe(&Hint::new(), stream, FormatOptions::default(), MetadataOptions::default())
            .map_err(|_| soundless(&name))?;
        let describe = |track: &symphonia::core::formats::Track| {
            let parameters = track.codec_params.as_ref()?.audio()?;
            let rate = f64::from(parameters.sample_rate?);
            let codec = match parameters.codec {
                CODEC_ID_FLAC => Codec::Flac(StreamInfo(*parameters.extra_data.as_ref()?.first_chunk()?)),
                _ => Codec::Mpeg(Some(Shape { rate, channels: parameters.channels.as_ref()?.count() })),
            };
            let delay = track.delay.map(|frames| f64::from(frames) / rate);
            Some((
                Track { codec, delay, length: None },
                rate,
                track.num_frames,
                track.padding.unwrap_or(0).into(),
            ))
        };
        let (track, rate, claimed_frames, padding) =
            format.tracks().first().and_then(describe).ok_or_else(|| soundless(&name))?;
        let pending = vec![Event::Track(track)];
        Ok(Box::new(Self {
            name,
            format,
            pending,
            rate,
            claimed_frames,
            padding,
            frames: 0,
            start_time: None,
            next_time: None,
        }))
    }

    fn time(&mut self, packet: Packet) -> Event {
        let (time, whole) = (packet.pts.get(), packet.block_dur().get());
        let due = self.next_time.replace(time.saturating_add_unsigned(whole)).unwrap_or(time);
        let gap = u64::try_from(time.saturating_sub(due)).unwrap_or(0);
        let start = *self.start_time.get_or_insert(time.max(0));
        self.frames = packet.dur.get().saturating_add_signed(time.saturating_sub(start));
        // The header of an MP3 counts only its own frames, not those of a further file that is joined to it.
        let is_joined = self.claimed_frames.is_some_and(|end| time >= (end + self.padding) as i64);
        let padding = Length::Frames(if is_joined { 0 } else { packet.trim_end.get() });
        let packets = vec![packet.data.into()];
        if gap == 0 {
            return Event::Packets(packets, Fit::DropLast(padding));
        }
        self.pending.push(Event::Packets(packets, Fit::PadFrontTo(Length::Frames(gap + whole))));
        Event::Damage
    }

    fn end(&self, abruptly: bool) -> Event {
        match self.claimed_frames {
            Some(claimed) if claimed > self.frames => {
                Event::CutShort { claimed: Some(claimed as f64 / self.rate) }
            }
            None if abruptly => Event::CutShort { claimed: None },
            _ => Event::End,
        }
    }
}

impl Demuxer for Elementary {
    fn next(&mut self) -> Result<Event> {
        if let Some(event) = self.pending.pop() {
            return Ok(event);
        }
        match self.format.next_packet() {
            Ok(Some(packet)) => Ok(self.time(packet)),
            Ok(None) => Ok(self.end(false)),
            Err(Fault::IoError(cause)) if cause.kind() != ErrorKind::UnexpectedEof => {
                Err(failure("read", &self.name, &cause))
            }
            Err(_) => Ok(self.end(true)),
        }
    }
}
