//! PNG pictures as arrays of greys, from 0 for black to 1 for white. Row 0 is the top.

use holophone_base::{Result, error, limits};
use holophone_files::Input;
use png::{BitDepth, ColorType, Decoder, DecodingError, Encoder, Limits, Transformations};

use super::BEST_COMPRESSION;

pub const MAGIC: &[u8] = b"\x89PNG";
/// The shares of red, green and blue in a grey, in thousandths: ITU-R BT.601.
const LUMA: [f64; 3] = [299.0, 587.0, 114.0];

/// Gives the shape, `[height, width]`, and the greys. What is transparent is seen against white.
pub fn read(input: Input) -> Result<([usize; 2], Vec<f64>)> {
    let input = input.into_seekable()?;
    let (name, length) = (input.name().to_owned(), input.length().unwrap_or(0));
    let damaged = |cause| match cause {
        DecodingError::IoError(cause) => holophone_files::failure("read", &name, &cause),
        DecodingError::LimitsExceeded => {
            error!(
                "a row or a tag of {name} passes the limit of {}",
                limits::size(Limits::default().bytes as f64)
            )
        }
        _ => error!("{name} is a damaged picture"),
    };
    let mut decoder = Decoder::new(input);
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let header = decoder.read_header_info().map_err(damaged)?;
    let (height, width) = (header.height as usize, header.width as usize);
    let pixels = height as f64 * width as f64;
    if pixels * header.bits_per_pixel() as f64 / 8.0 > length.saturating_mul(BEST_COMPRESSION) as f64 {
        return Err(error!(
            "{name} is cut short: its header claims {width} by {height} pixels, more than it can hold"
        ));
    }
    // Up to 8 bytes of a pixel as it is stored, and 8 of its grey.
    limits::ensure_numbers(2.0 * pixels, || format!("the {width} by {height} pixels of {name}"))?;
    let mut reader = decoder.read_info().map_err(damaged)?;
    let mut bytes = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut bytes).map_err(damaged)?;
    let depth = if frame.bit_depth == BitDepth::Sixteen { 2 } else { 1 };
    let pixels = bytes[..frame.buffer_size()].chunks_exact(frame.color_type.samples() * depth);
    Ok(([frame.height as usize, frame.width as usize], pixels.map(|pixel| grey(pixel, depth)).collect()))
}

fn grey(pixel: &[u8], depth: usize) -> f64 {
    let white = if depth == 2 { 65535.0 } else { 255.0 };
    let level = |index: usize| {
        pixel[index * depth..][..depth].iter().fold(0.0, |sum, &byte| sum * 256.0 + f64::from(byte))
    };
    let samples = pixel.len() / depth;
    let grey = if samples < 3 {
        level(0)
    } else {
        (0..3).map(|index| LUMA[index] * level(index)).sum::<f64>() / 1000.0
    };
    let opacity = if samples.is_multiple_of(2) { level(samples - 1) / white } else { 1.0 };
    grey / white * opacity + (1.0 - opacity)
}

/// The bytes of a grey picture of 8 bits, or of 16 if `deep`. Greys outside 0 to 1 are clipped.
pub fn encode([height, width]: [usize; 2], greys: &[f64], deep: bool) -> Result<Vec<u8>> {
    let side = |length: usize| i32::try_from(length).ok().filter(|&length| length > 0).map(i32::unsigned_abs);
    let Some((columns, rows)) = side(width).zip(side(height)) else {
        return Err(error!("a picture cannot be {width} by {height} pixels"));
    };
    let level = |grey: &f64, white: f64| (grey.clamp(0.0, 1.0) * white).round() as u16;
    let levels: Vec<u8> = match deep {
        true => greys.iter().flat_map(|grey| level(grey, 65535.0).to_be_bytes()).collect(),
        false => greys.iter().map(|grey| level(grey, 255.0) as u8).collect(),
    };
    let mut bytes = Vec::new();
    let mut encoder = Encoder::new(&mut bytes, columns, rows);
    encoder.set_color(ColorType::Grayscale);
    encoder.set_depth(if deep { BitDepth::Sixteen } else { BitDepth::Eight });
    let written = encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&levels).and_then(|()| writer.finish()));
    written.map_err(|cause| error!("cannot make the picture: {cause}"))?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(bytes: Vec<u8>) -> Result<([usize; 2], Vec<f64>)> {
        read(Input::from_bytes("it", bytes))
    }

    #[test]
    fn every_kind_of_pixel_becomes_its_grey() {
        use BitDepth::*;
        use ColorType::*;
        let cases: [(ColorType, BitDepth, &[u8], [f64; 2]); 8] = [
            (Grayscale, One, &[0b0100_0000], [0.0, 1.0]),
            (Grayscale, Four, &[0x3F], [0.2, 1.0]),
            (Grayscale, Sixteen, &[0, 1, 0x33, 0x33], [1.0 / 65535.0, 0.2]),
            (GrayscaleAlpha, Eight, &[0, 51, 51, 255], [0.8, 0.2]),
            (Rgb, Eight, &[255, 0, 0, 51, 51, 51], [0.299, 0.2]),
            (Rgb, Sixteen, &[0, 0, 255, 255, 0, 0, 0, 0, 0, 0, 255, 255], [0.587, 0.114]),
            (Rgba, Eight, &[0, 0, 0, 0, 0, 255, 0, 255], [1.0, 0.587]),
            (Indexed, Two, &[0b0100_0000], [0.114, 1.0]),
        ];
        for (colour, depth, row, expected) in cases {
            let mut bytes = Vec::new();
            let mut encoder = Encoder::new(&mut bytes, 2, 1);
            encoder.set_color(colour);
            encoder.set_depth(depth);
            if colour == Indexed {
                encoder.set_palette(vec![0, 0, 0, 0, 0, 255]);
                encoder.set_trns(vec![0]);
            }
            encoder.write_header().unwrap().write_image_data(row).unwrap();
            let (shape, greys) = parse(bytes).unwrap();
            assert_eq!(shape, [1, 2]);
            assert!(
                greys.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-15),
                "{colour:?} {depth:?}: {greys:?}"
            );
        }
    }

    #[test]
    fn every_level_comes_back() {
        for (deep, side) in [(false, 16), (true, 256)] {
            let greys: Vec<f64> =
                (0..side * side).map(|level| level as f64 / (side * side - 1) as f64).collect();
            let shape = [side / 2, side * 2];
            assert_eq!(parse(encode(shape, &greys, deep).unwrap()), Ok((shape, greys)));
        }
    }

    #[test]
    fn a_header_that_claims_too_much_is_refused() {
        let mut bytes = Vec::new();
        drop(Encoder::new(&mut bytes, 20_000, 20_000).write_header().unwrap());
        assert!(parse(bytes).unwrap_err().message().contains("claims 20000 by 20000 pixels"));
    }
}
