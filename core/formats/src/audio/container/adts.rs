//! AAC in ADTS, as in an `.aac` file: frames that each begin with their own length. It gives no delay.

use holophone_base::Result;
use holophone_files::Input;

use super::{Demuxer, Event, Fit, read_up_to, resynchronise};
use crate::audio::codec::Codec;
use crate::audio::{id3_length, integer};

const HEADER_BYTES: usize = 7;

/// Twelve bits of sync, the layer 0, and a sample rate that exists.
pub(in crate::audio) fn begins(bytes: &[u8]) -> bool {
    matches!(bytes, [0xFF, second, third, ..] if second & 0xF6 == 0xF0 && third >> 2 & 15 < 13)
}

pub(in crate::audio) fn open(input: Input) -> Box<dyn Demuxer> {
    Box::new(Adts { input, has_begun: false })
}

struct Adts {
    input: Input,
    has_begun: bool,
}

impl Adts {
    /// The length of the frame that begins here.
    fn frame_length(&mut self) -> Result<Option<usize>> {
        let header = self.input.peek(HEADER_BYTES)?.get(..HEADER_BYTES).filter(|header| begins(header));
        let length = header.map(|header| (integer(&header[3..6], true) >> 5 & 0x1FFF) as usize);
        Ok(length.filter(|&length| length > HEADER_BYTES))
    }

    /// Moves on to a frame that another of its kind follows, which is seldom so by chance.
    fn find_frame(&mut self) -> Result<bool> {
        while resynchronise(&mut self.input, begins)? {
            let Some(length) = self.frame_length()? else { continue };
            let bytes = self.input.peek(length + 3)?;
            if bytes.get(length..length + 3) == Some(&bytes[..3]) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Demuxer for Adts {
    fn next(&mut self) -> Result<Event> {
        if !std::mem::replace(&mut self.has_begun, true) {
            return Ok(Event::Track(Codec::Adts.into()));
        }
        // The pieces of a broadcast each begin with a tag.
        while let Some(length) = id3_length(self.input.peek(10)?) {
            self.input.skip(length)?;
        }
        let Some(length) = self.frame_length()? else {
            let is_header_cut = self.input.peek(1)?.first() == Some(&0xFF);
            return Ok(match self.find_frame()? {
                true => Event::Damage,
                false if is_header_cut => Event::CutShort { claimed: None },
                false => Event::End,
            });
        };
        let frame = read_up_to(&mut self.input, length as u64)?;
        Ok(match frame.len() == length {
            true => Event::Packets(vec![frame], Fit::AsDecoded),
            false => Event::CutShort { claimed: None },
        })
    }
}
