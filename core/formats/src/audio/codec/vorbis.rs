//! Vorbis, through `lewton`. Symphonia's decoder is wrong for more than two channels.

use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use symphonia::core::io::{BitReaderRtl, ReadBitsRtl};

use super::{PacketDecoder, Refusal, Shape, fill_planes, vorbis_channel};

/// The values in all the codebooks. Encoders need less than a fiftieth of this.
const MOST_CODEBOOK_VALUES: u64 = 1 << 24;

struct Vorbis {
    identification: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
}

pub(super) fn decoder(identification: &[u8], setup: &[u8]) -> Result<Box<dyn PacketDecoder>, Refusal> {
    let identification = read_header_ident(identification).map_err(|_| Refusal::Damaged)?;
    let IdentHeader { audio_channels, blocksize_0, blocksize_1, .. } = identification;
    check_codebooks(setup).ok_or(Refusal::Damaged)?;
    let setup =
        read_header_setup(setup, audio_channels, (blocksize_0, blocksize_1)).map_err(|_| Refusal::Damaged)?;
    Ok(Box::new(Vorbis { identification, setup, overlap: PreviousWindowRight::new() }))
}

/// Walks the codebooks (Vorbis I, 3.2.1) for their sizes, since `lewton` allocates whatever they claim.
fn check_codebooks(setup: &[u8]) -> Option<()> {
    let mut reader = BitReaderRtl::new(setup.get(b"\x05vorbis".len()..)?);
    let mut bits = |count: u64| reader.read_bits_leq32(count as u32).ok().map(u64::from);
    let mut values = 0;
    for _ in 0..=bits(8)? {
        let (_sync, dimensions, entries) = (bits(24)?, bits(16)?, bits(24)?);
        values += dimensions * entries;
        if dimensions == 0 || values > MOST_CODEBOOK_VALUES {
            return None;
        }
        if bits(1)? == 1 {
            let (_first_length, mut ordered) = (bits(5)?, 0);
            while ordered < entries {
                ordered += bits(u64::from((entries - ordered).ilog2()) + 1)?;
            }
        } else {
            let is_sparse = bits(1)? == 1;
            for _ in 0..entries {
                if !is_sparse || bits(1)? == 1 {
                    bits(5)?;
                }
            }
        }
        let multiplicands = match bits(4)? {
            0 => continue,
            1 => {
                let fits =
                    |root: &u64| root.checked_pow(dimensions as u32).is_some_and(|power| power <= entries);
                (1..).take_while(fits).count() as u64
            }
            _ => entries * dimensions,
        };
        let (_least, _step, width, _is_sequence) = (bits(32)?, bits(32)?, bits(4)? + 1, bits(1)?);
        (0..multiplicands).try_for_each(|_| bits(width).map(drop))?;
    }
    Some(())
}

impl PacketDecoder for Vorbis {
    fn decode(&mut self, packet: &[u8], planes: &mut Vec<Vec<f64>>) -> Option<f64> {
        let decoded: Vec<Vec<f32>> =
            read_audio_packet_generic(&self.identification, &self.setup, packet, &mut self.overlap).ok()?;
        fill_planes(planes, decoded.len(), |channel| {
            decoded[vorbis_channel(channel, decoded.len())].iter().map(|&sample| sample.into())
        });
        Some(self.identification.audio_sample_rate.into())
    }

    fn declared_shape(&self) -> Option<Shape> {
        let IdentHeader { audio_sample_rate, audio_channels, .. } = self.identification;
        Some(Shape { rate: audio_sample_rate.into(), channels: audio_channels.into() })
    }
}
