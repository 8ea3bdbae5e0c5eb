//! Opus, through `opus-pure`, always at 48 kHz.
//!
//! A packet of several channels is a row of mono and stereo packets, and the header's table says which channel is
//! which (RFC 7845, 5.1.1). That is undone here, since the library knows only the tables of surround sound.

use opus_pure::{MAX_PACKET_SAMPLES, OpusDecoder};

use super::{PacketDecoder, Refusal, Shape, fill_planes, vorbis_channel};
use crate::audio::fields::Fields;
use crate::audio::integer;

const RATE: u16 = 48_000;
/// In the table, a channel that no stream feeds.
const SILENT: u8 = 255;

struct Opus {
    streams: Vec<Stream>,
    /// For each channel, its stream and its place among that stream's channels.
    sources: Vec<Option<(usize, usize)>>,
    pre_skip: u16,
    gain: f64,
    undelimited: Vec<u8>,
}

struct Stream {
    decoder: OpusDecoder,
    /// Interleaved.
    samples: Vec<f32>,
}

pub(super) fn decoder(header: &[u8], big_endian: bool) -> Result<Box<dyn PacketDecoder>, Refusal> {
    let Some((fixed, table)) = header.split_first_chunk::<11>() else { return Err(Refusal::Damaged) };
    let (channels, family) = (usize::from(fixed[1]), fixed[10]);
    let (streams, coupled, mapping) = match (family, table) {
        (0, _) if (1..=2).contains(&channels) => (1, channels - 1, &[0, 1][..]),
        (1 | 2 | 255, [streams @ 1..=255, coupled, mapping @ ..]) if coupled <= streams => {
            (usize::from(*streams), usize::from(*coupled), mapping)
        }
        (0..=2 | 255, _) => return Err(Refusal::Damaged),
        _ => return Err(Refusal::Unsupported("Opus whose channels are mixed by a matrix")),
    };
    let source = |channel| {
        let place = if family == 1 { vorbis_channel(channel, channels) } else { channel };
        match mapping.get(place).map(|&index| (index, usize::from(index))) {
            Some((SILENT, _)) => Ok(None),
            Some((_, index)) if index < 2 * coupled => Ok(Some((index / 2, index % 2))),
            Some((_, index)) if index < streams + coupled => Ok(Some((index - coupled, 0))),
            _ => Err(Refusal::Damaged),
        }
    };
    let stream = |index| {
        let channels = if index < coupled { 2 } else { 1 };
        let decoder = OpusDecoder::new(RATE.into(), channels).map_err(|_| Refusal::Damaged)?;
        Ok(Stream { decoder, samples: vec![0.0; MAX_PACKET_SAMPLES * channels] })
    };
    let decibels = f64::from(integer(&fixed[8..10], big_endian) as i16) / 256.0;
    Ok(Box::new(Opus {
        sources: (0..channels).map(source).collect::<Result<_, _>>()?,
        streams: (0..streams).map(stream).collect::<Result<_, _>>()?,
        pre_skip: integer(&fixed[2..4], big_endian) as u16,
        gain: 10f64.powf(decibels / 20.0),
        undelimited: Vec::new(),
    }))
}

impl PacketDecoder for Opus {
    fn decode(&mut self, packet: &[u8], planes: &mut Vec<Vec<f64>>) -> Option<f64> {
        let frames = opus_pure::packet::samples_48k(packet).ok()?;
        let (mut rest, last) = (Fields(packet), self.streams.len() - 1);
        for (index, Stream { decoder, samples }) in self.streams.iter_mut().enumerate() {
            let packet = if index == last { rest.0 } else { undelimit(&mut rest, &mut self.undelimited)? };
            decoder.decode(packet, frames, samples).ok().filter(|&decoded| decoded == frames)?;
        }
        fill_planes(planes, self.sources.len(), |channel| {
            let (stream, place) = self.sources[channel].unwrap_or_default();
            let gain = if self.sources[channel].is_some() { self.gain } else { 0.0 };
            let Stream { decoder, samples } = &self.streams[stream];
            samples
                .chunks_exact(decoder.channels())
                .take(frames)
                .map(move |frame| gain * f64::from(frame[place]))
        });
        Some(RATE.into())
    }

    fn declared_shape(&self) -> Option<Shape> {
        Some(Shape { rate: RATE.into(), channels: self.sources.len() })
    }

    fn delay(&self) -> f64 {
        f64::from(self.pre_skip) / f64::from(RATE)
    }
}

/// Takes a self-delimiting packet (RFC 6716, appendix B) off `row`, and makes an ordinary `packet` of it by leaving
/// out its one extra length.
fn undelimit<'a>(row: &mut Fields, packet: &'a mut Vec<u8>) -> Option<&'a [u8]> {
    let length = |row: &mut Fields| match usize::from(row.byte()?) {
        short @ ..252 => Some(short),
        low => Some(low + 4 * usize::from(row.byte()?)),
    };
    let (start, mut body) = (row.0, 0);
    let (frames, sizes_vary) = match row.byte()? & 3 {
        0 => (1, false),
        1 => (2, false),
        2 => (2, true),
        _ => {
            let count = row.byte()?;
            let mut more_padding = count & 0x40 != 0;
            while more_padding {
                let padding = row.byte()?;
                body += usize::from(padding.min(254));
                more_padding = padding == 255;
            }
            (usize::from(count & 0x3F), count & 0x80 != 0)
        }
    };
    if sizes_vary {
        body += (1..frames).map(|_| length(row)).sum::<Option<usize>>()?;
    }
    packet.clear();
    packet.extend(&start[..start.len() - row.0.len()]);
    body += length(row)? * if sizes_vary { 1 } else { frames };
    packet.extend(row.bytes(body)?);
    Some(packet)
}
