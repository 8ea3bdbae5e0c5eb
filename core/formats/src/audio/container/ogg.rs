//! Ogg (RFC 3533), with Vorbis, Opus or FLAC in it.
//!
//! A page's granule position counts the frames up to the end of its last whole packet. The step from one page to
//! the next therefore shows the padding at the end, and how much was lost with a damaged page.

use std::collections::{HashSet, VecDeque};
use std::mem;

use holophone_base::{Result, limits};
use holophone_files::Input;
use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use super::{Demuxer, Event, Fit, Length, resynchronise};
use crate::audio::codec::{Codec, StreamInfo};
use crate::audio::{integer, unsupported};

pub(in crate::audio) const MAGIC: &[u8] = b"OggS";
/// The fixed part of a page's header. Its last byte counts the lacing values that follow it.
const HEADER_BYTES: usize = 27;
const CHECKSUM: std::ops::Range<usize> = 22..26;
/// The lacing value of a segment that does not end its packet.
const FULL_SEGMENT: u8 = 255;

pub(in crate::audio) fn open(input: Input) -> Box<dyn Demuxer> {
    Box::new(Ogg { input, stream: None, serials: HashSet::new(), events: VecDeque::new() })
}

struct Ogg {
    input: Input,
    stream: Option<Stream>,
    /// Of every stream whose first page has been seen, a video's too.
    serials: HashSet<u32>,
    events: VecDeque<Event>,
}

/// A whole page that matches its checksum.
struct Page(Vec<u8>);

impl Page {
    fn peek(input: &mut Input) -> Result<Option<Self>> {
        let mut length = HEADER_BYTES;
        let Some(header) = input.peek(length)?.get(..length).filter(|header| header.starts_with(MAGIC))
        else {
            return Ok(None);
        };
        length += usize::from(header[HEADER_BYTES - 1]);
        let Some(lacing) = input.peek(length)?.get(HEADER_BYTES..length) else { return Ok(None) };
        length += lacing.iter().map(|&value| usize::from(value)).sum::<usize>();
        let Some(bytes) = input.peek(length)?.get(..length) else { return Ok(None) };
        let mut sum = Crc32::new(0);
        for part in [&bytes[..CHECKSUM.start], &[0; 4], &bytes[CHECKSUM.end..]] {
            sum.process_buf_bytes(part);
        }
        Ok((u64::from(sum.crc()) == integer(&bytes[CHECKSUM], false)).then(|| Self(bytes.to_vec())))
    }

    fn continues_a_packet(&self) -> bool {
        self.0[5] & 1 != 0
    }

    fn is_first(&self) -> bool {
        self.0[5] & 2 != 0
    }

    fn is_last(&self) -> bool {
        self.0[5] & 4 != 0
    }

    fn granule(&self) -> Option<u64> {
        Some(integer(&self.0[6..14], false)).filter(|&granule| granule != u64::MAX)
    }

    fn serial(&self) -> u32 {
        integer(&self.0[14..18], false) as u32
    }

    fn sequence(&self) -> u32 {
        integer(&self.0[18..22], false) as u32
    }

    fn lacing_and_body(&self) -> (&[u8], &[u8]) {
        self.0[HEADER_BYTES..].split_at(self.0[HEADER_BYTES - 1].into())
    }
}

/// How a codec's headers are laid in packets.
enum Mapping {
    Vorbis { identification: Vec<u8> },
    Opus,
    Flac,
}

/// The logical stream that is being read.
struct Stream {
    serial: u32,
    mapping: Mapping,
    sequence: u32,
    /// The beginning of a packet that goes on in the next page.
    unfinished: Vec<u8>,
    /// Of the last page of sound.
    granule: Option<u64>,
    follows_loss: bool,
    ended: bool,
}

impl Stream {
    /// The stream that `page` begins, if it is of sound, and its codec, if that needs no further header.
    fn begin(page: &Page) -> Option<(Self, Option<Codec>)> {
        let (_, packet) = page.lacing_and_body();
        let (mapping, codec) = if packet.starts_with(b"\x01vorbis") {
            (Mapping::Vorbis { identification: packet.to_vec() }, None)
        } else if packet.starts_with(b"\x7FFLAC") {
            (Mapping::Flac, Some(Codec::Flac(StreamInfo::first_of(packet.get(9..)?)?)))
        } else {
            (Mapping::Opus, Some(Codec::opus(packet)?))
        };
        let stream = Self {
            serial: page.serial(),
            mapping,
            sequence: page.sequence(),
            unfinished: Vec::new(),
            granule: None,
            follows_loss: false,
            ended: false,
        };
        Some((stream, codec))
    }

    fn take(&mut self, page: &Page, follows_rubbish: bool, events: &mut VecDeque<Event>) {
        if mem::replace(&mut self.sequence, page.sequence()).wrapping_add(1) != page.sequence() {
            self.unfinished.clear();
            // A recording of a broadcast leaps from the headers to where the listener came in.
            if follows_rubbish || self.granule.is_some() {
                self.follows_loss = true;
                events.push_back(Event::Damage);
            }
        }
        self.ended = page.is_last();
        let mut sound = Vec::new();
        for packet in self.packets(page) {
            match (&self.mapping, &packet[..]) {
                (Mapping::Vorbis { identification }, [5, ..]) if self.granule.is_none() => {
                    let codec = Codec::Vorbis { identification: identification.clone(), setup: packet };
                    events.push_back(Event::Track(codec.into()));
                }
                (Mapping::Vorbis { .. }, [kind, ..]) if kind % 2 == 1 => {}
                (Mapping::Opus, bytes) if bytes.starts_with(b"OpusTags") => {}
                (Mapping::Flac, [0..=0xFE, ..]) => {}
                _ => sound.push(packet),
            }
        }
        if !sound.is_empty() {
            events.push_back(Event::Packets(sound, self.fit(page)));
        }
    }

    /// The packets that end in `page`.
    fn packets(&mut self, page: &Page) -> Vec<Vec<u8>> {
        if !page.continues_a_packet() {
            self.unfinished.clear();
        }
        let mut lacks_its_start = page.continues_a_packet() && self.unfinished.is_empty();
        let ((lacing, mut body), mut packets) = (page.lacing_and_body(), Vec::new());
        for &length in lacing {
            let segment = body.split_off(..usize::from(length)).unwrap_or_default();
            if !lacks_its_start {
                self.unfinished.extend(segment);
            }
            if length < FULL_SEGMENT && !mem::take(&mut lacks_its_start) {
                packets.push(mem::take(&mut self.unfinished));
            }
        }
        packets
    }

    fn fit(&mut self, page: &Page) -> Fit {
        let follows_loss = mem::take(&mut self.follows_loss);
        let Some(granule) = page.granule() else { return Fit::AsDecoded };
        let before = self.granule.replace(granule);
        let Some(step @ 1..) = granule.checked_sub(before.unwrap_or(0)) else { return Fit::AsDecoded };
        match self.mapping {
            _ if follows_loss => Fit::PadFrontTo(Length::Frames(step)),
            _ if page.is_last() => Fit::KeepFirst(Length::Frames(step)),
            // This is how Vorbis gives a delay (Vorbis I, A.2).
            Mapping::Vorbis { .. } if before.is_none() => Fit::KeepLast(Length::Frames(step)),
            _ => Fit::AsDecoded,
        }
    }
}

impl Ogg {
    fn read_page(&mut self) -> Result<()> {
        let mut follows_rubbish = false;
        let page = loop {
            if let Some(page) = Page::peek(&mut self.input)? {
                break page;
            }
            follows_rubbish = true;
            if !resynchronise(&mut self.input, |bytes| bytes == MAGIC)? {
                let is_whole = self.stream.as_ref().is_some_and(|stream| stream.ended);
                self.events.push_back(if is_whole { Event::End } else { Event::CutShort { claimed: None } });
                return Ok(());
            }
        };
        self.input.skip(page.0.len() as u64)?;
        match &mut self.stream {
            _ if page.is_first() => self.begin(&page),
            Some(stream) if stream.serial == page.serial() => {
                limits::ensure_room(stream.unfinished.len() as f64, || {
                    format!("reading {}", self.input.name())
                })?;
                stream.take(&page, follows_rubbish, &mut self.events);
            }
            _ if !self.serials.contains(&page.serial()) => self.events.push_back(Event::Damage),
            None => return Err(unsupported(self.input.name(), "Ogg media with no Vorbis, Opus or FLAC")),
            Some(_) => {}
        }
        Ok(())
    }

    /// Of the streams that begin together, the first of sound is read. One that begins later is a joined file.
    fn begin(&mut self, page: &Page) {
        self.serials.insert(page.serial());
        if self.stream.as_ref().is_some_and(|stream| stream.granule.is_none() && !stream.ended) {
            return;
        }
        let Some((next, codec)) = Stream::begin(page) else { return };
        if self.stream.replace(next).is_some_and(|last| !last.ended) {
            self.events.push_back(Event::Damage);
        }
        self.events.extend(codec.map(|codec| Event::Track(codec.into())));
    }
}

impl Demuxer for Ogg {
    fn next(&mut self) -> Result<Event> {
        loop {
            if let Some(event) = self.events.pop_front() {
                return Ok(event);
            }
            self.read_page()?;
        }
    }
}
