//! AAC, through `rusty_aac`. Symphonia's decoder takes neither HE-AAC nor more than two channels.

use rusty_aac::{AacDecoder, Error, config};

use super::{PacketDecoder, Refusal, Shape, fill_planes};

struct Aac {
    decoder: AacDecoder,
    declared: Option<Shape>,
}

pub(super) fn decoder(config: &[u8]) -> Result<Box<dyn PacketDecoder>, Refusal> {
    let config = config::parse(config).map_err(|error| match error {
        Error::Unsupported(_) => Refusal::Unsupported("xHE-AAC or another rare kind of AAC"),
        _ => Refusal::Damaged,
    })?;
    let channels = config.channels();
    let decoder = AacDecoder::with_stream_config(config);
    let declared = decoder.output_sample_rate().map(|rate| Shape { rate: rate.into(), channels });
    Ok(Box::new(Aac { decoder, declared }))
}

pub(super) fn adts_decoder() -> Box<dyn PacketDecoder> {
    Box::new(Aac { decoder: AacDecoder::new(), declared: None })
}

impl PacketDecoder for Aac {
    fn decode(&mut self, packet: &[u8], planes: &mut Vec<Vec<f64>>) -> Option<f64> {
        let decoded = self.decoder.decode(packet, None).ok().filter(|decoded| decoded.channels > 0)?;
        let channels = usize::from(decoded.channels);
        fill_planes(planes, channels, |channel| {
            decoded.samples.chunks_exact(channels).map(move |frame| frame[channel].into())
        });
        Some(decoded.sample_rate.into())
    }

    fn declared_shape(&self) -> Option<Shape> {
        self.declared
    }
}
