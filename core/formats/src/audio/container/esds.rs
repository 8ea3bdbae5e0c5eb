//! The elementary stream descriptor of MPEG-4 (ISO/IEC 14496-1, 7.2.6), in which MP4 and CAF describe AAC.

use crate::audio::codec::Codec;
use crate::audio::fields::Fields;

const STREAM: u8 = 3;
const DECODER_CONFIG: u8 = 4;
const DECODER_SPECIFIC: u8 = 5;

/// The codec that the descriptor names, if it is one that can be read.
pub(super) fn codec(descriptor: &[u8]) -> Option<Codec> {
    let mut stream = contents(Fields(descriptor), STREAM)?;
    let flags = stream.skip(2)?.byte()?;
    // Another stream that it depends on, an address, and a clock.
    stream.skip(if flags & 0x80 == 0 { 0 } else { 2 })?;
    let address_length = if flags & 0x40 == 0 { 0 } else { stream.byte()? };
    stream.skip(usize::from(address_length) + if flags & 0x20 == 0 { 0 } else { 2 })?;
    let mut config = contents(stream, DECODER_CONFIG)?;
    match config.byte()? {
        0x40 | 0x66..=0x68 => Some(Codec::Aac(contents(*config.skip(12)?, DECODER_SPECIFIC)?.0.to_vec())),
        0x69 | 0x6B => Some(Codec::Mpeg(None)),
        _ => None,
    }
}

fn contents(mut fields: Fields, tag: u8) -> Option<Fields> {
    fields.byte().filter(|&found| found == tag)?;
    let length = variable_length(&mut fields)?.min(fields.0.len() as u64);
    fields.bytes(length as usize).map(Fields)
}

/// A number of seven bits to the byte, whose top bit says that another follows.
pub(super) fn variable_length(fields: &mut Fields) -> Option<u64> {
    let mut number = 0;
    loop {
        let byte = fields.byte()?;
        number = number << 7 | u64::from(byte & 0x7F);
        if byte < 0x80 {
            return Some(number);
        }
    }
}
