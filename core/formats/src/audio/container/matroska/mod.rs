//! WebM and Matroska (RFC 9559).
//!
//! The file is read once, from start to end, as a flat row of elements: a segment or a cluster is entered, not
//! measured. So neither needs a size, which a browser never goes back to write, and a pipe is read as it comes.

mod ebml;
mod lacing;
mod tracks;

use holophone_base::Result;
use holophone_files::Input;

use super::{Demuxer, Event, Fit, Length, read_up_to, resynchronise};
use crate::audio::fields::Fields;
use crate::audio::integer;

pub(in crate::audio) const MAGIC: &[u8] = &EBML_HEADER.to_be_bytes();
const EBML_HEADER: u32 = 0x1A45_DFA3;
const SEGMENT: u32 = 0x1853_8067;
const TRACKS: u32 = 0x1654_AE6B;
const CLUSTER: u32 = 0x1F43_B675;
const SIMPLE_BLOCK: u32 = 0xA3;
const BLOCK_GROUP: u32 = 0xA0;
const BLOCK: u32 = 0xA1;
const DISCARD_PADDING: u32 = 0x75A2;
/// SeekHead, Info, Cues, Tags, Attachments and Chapters.
const METADATA: [u32; 6] = [0x114D_9B74, 0x1549_A966, 0x1C53_BB6B, 0x1254_C367, 0x1941_A469, 0x1043_A770];
/// Void, CRC-32, and a cluster's Timestamp, Position, PrevSize and SilentTracks.
const SUNDRIES: [u32; 6] = [0xEC, 0xBF, 0xE7, 0xA7, 0xAB, 0x5854];
/// Not even a frame of video is longer.
const LONGEST_BLOCK: u64 = 1 << 28;
const NANOSECOND: f64 = 1e-9;

pub(in crate::audio) fn open(input: Input) -> Box<dyn Demuxer> {
    Box::new(Matroska { input, track: None, segment_end: None, cluster_end: None, is_among_clusters: false })
}

struct Matroska {
    input: Input,
    /// The number of the track that is read.
    track: Option<u64>,
    segment_end: Option<u64>,
    cluster_end: Option<u64>,
    /// Whether a cluster has begun, and no metadata has come since.
    is_among_clusters: bool,
}

impl Matroska {
    fn read_element(&mut self) -> Result<Option<Event>> {
        let position = self.input.position();
        self.cluster_end.take_if(|end| position >= *end);
        self.is_among_clusters &= self.segment_end.is_none_or(|end| position < end);
        let bytes = self.input.peek(ebml::LONGEST_HEAD)?;
        let (held, mut fields) = (bytes.len(), Fields(bytes));
        let Some((id, size)) = ebml::head(&mut fields) else {
            return if held < ebml::LONGEST_HEAD {
                Ok(Some(self.end(held > 0)))
            } else {
                self.pass_over_rubbish()
            };
        };
        let head = (held - fields.0.len()) as u64;
        let end = size.map(|size| position + head + size);
        let bound = self.cluster_end.or(self.segment_end).filter(|_| id != EBML_HEADER);
        let size = size.filter(|_| bound.is_none() || end <= bound);
        match (id, size) {
            (SEGMENT, _) => self.segment_end = end,
            (CLUSTER, _) => (self.cluster_end, self.is_among_clusters) = (end, true),
            (TRACKS | SIMPLE_BLOCK | BLOCK_GROUP, Some(size @ ..LONGEST_BLOCK)) => {
                self.input.skip(head)?;
                let contents = read_up_to(&mut self.input, size)?;
                if (contents.len() as u64) < size {
                    return Ok(Some(self.end(true)));
                }
                return self.interpret(id, &contents);
            }
            (_, Some(size)) if id == EBML_HEADER || METADATA.contains(&id) || SUNDRIES.contains(&id) => {
                if id == EBML_HEADER {
                    (self.track, self.segment_end, self.cluster_end) = (None, None, None);
                }
                self.is_among_clusters &= SUNDRIES.contains(&id);
                self.input.skip(size)?;
            }
            _ => return self.pass_over_rubbish(),
        }
        self.input.skip(head)?;
        Ok(None)
    }

    fn interpret(&mut self, id: u32, contents: &[u8]) -> Result<Option<Event>> {
        let (block, padding) = match id {
            // A second copy of the tracks is only a spare.
            TRACKS if self.track.is_some() => return Ok(None),
            TRACKS => {
                let (number, track) = tracks::choose(contents, self.input.name())?;
                self.track = Some(number);
                return Ok(Some(Event::Track(track)));
            }
            SIMPLE_BLOCK => (contents, None),
            _ => (ebml::find(contents, BLOCK).unwrap_or_default(), ebml::find(contents, DISCARD_PADDING)),
        };
        let mut fields = Fields(block);
        let track = ebml::variable_integer(&mut fields).map(|(number, _)| number);
        if track.is_some() && track != self.track {
            return Ok(None);
        }
        let flags = fields.skip(2).and_then(Fields::byte);
        let packets = track.and(flags).and_then(|flags| lacing::split(fields, flags >> 1 & 3));
        let fit = match padding {
            Some(padding @ [..0x80, ..]) => {
                Fit::DropLast(Length::Seconds(integer(padding, true) as f64 * NANOSECOND))
            }
            _ => Fit::AsDecoded,
        };
        Ok(Some(packets.map_or(Event::Damage, |packets| Event::Packets(packets, fit))))
    }

    /// Moves on to the next element that can be told by its ID alone.
    fn pass_over_rubbish(&mut self) -> Result<Option<Event>> {
        let is_mark = |bytes: &[u8]| [EBML_HEADER, TRACKS, CLUSTER].contains(&(integer(bytes, true) as u32));
        self.is_among_clusters &= !self.input.peek(3)?.starts_with(b"TAG");
        resynchronise(&mut self.input, is_mark)?;
        self.cluster_end = None;
        Ok(self.is_among_clusters.then_some(Event::Damage))
    }

    fn end(&self, abruptly: bool) -> Event {
        let position = self.input.position();
        match self.segment_end.or(self.cluster_end).map_or(abruptly, |end| position < end) {
            true => Event::CutShort { claimed: None },
            false => Event::End,
        }
    }
}

impl Demuxer for Matroska {
    fn next(&mut self) -> Result<Event> {
        loop {
            if let Some(event) = self.read_element()? {
                return Ok(event);
            }
        }
    }
}
