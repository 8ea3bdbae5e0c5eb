//! Draws a scene as a PNG.

use holophone_base::limits::ensure_room;
use holophone_base::{Result, error};
use png::{ColorType, DeflateCompression, Encoder, Filter, PixelDimensions};
use tiny_skia::{Color, FillRule, LineCap, LineJoin, Paint, Pixmap, Stroke, StrokeDash, Transform};

use super::colour::{Colour, INK};
use super::scene::{DASHES, Frame, Picture, Scene, Shape};

const CSS_PIXELS_PER_METRE: f32 = 96.0 / 0.0254;

pub(super) fn png(scene: &Scene) -> Result<Vec<u8>> {
    let [width, height] = [scene.width, scene.height].map(|length| (length * scene.density).round() as u32);
    ensure_room(8.0 * f64::from(width) * f64::from(height), || {
        format!("a picture of {width} by {height} pixels")
    })?;
    let mut pixmap =
        Pixmap::new(width, height).ok_or_else(|| error!("a picture cannot be {width} by {height} pixels"))?;
    pixmap.fill(Color::WHITE);
    let zoom = Transform::from_scale(scene.density, scene.density);
    for shape in &scene.shapes {
        match shape {
            Shape::Stroke { path, colour, width, dashed } => {
                let stroke = Stroke {
                    width: *width,
                    line_cap: LineCap::Round,
                    line_join: LineJoin::Round,
                    dash: StrokeDash::new(DASHES.to_vec(), 0.0).filter(|_| *dashed),
                    ..Stroke::default()
                };
                pixmap.stroke_path(path, &paint(*colour), &stroke, zoom, None);
            }
            Shape::Fill { path, colour } => {
                pixmap.fill_path(path, &paint(*colour), FillRule::Winding, zoom, None)
            }
            Shape::Text(text) => {
                if let Some(outline) = text.outline() {
                    pixmap.fill_path(&outline, &paint(INK), FillRule::Winding, zoom, None);
                }
            }
            Shape::Picture(frame, picture) => paste(&mut pixmap, *frame, picture, scene.density),
        }
    }
    let mut opaque = Vec::with_capacity(pixmap.data().len() / 4 * 3);
    pixmap.data().chunks_exact(4).for_each(|pixel| opaque.extend_from_slice(&pixel[..3]));
    encode([width, height], &opaque, |encoder| {
        let per_metre = (CSS_PIXELS_PER_METRE * scene.density).round() as u32;
        encoder.set_color(ColorType::Rgb);
        encoder.set_pixel_dims(Some(PixelDimensions {
            xppu: per_metre,
            yppu: per_metre,
            unit: png::Unit::Meter,
        }));
    })
}

/// A picture by itself, for an SVG to hold.
pub(super) fn picture_png(picture: &Picture) -> Result<Vec<u8>> {
    let size = [picture.width, picture.shades.len() / picture.width].map(|pixels| pixels as u32);
    encode(size, &picture.shades, |encoder| {
        encoder.set_color(ColorType::Indexed);
        encoder.set_palette(picture.palette().concat());
    })
}

fn encode(
    [width, height]: [u32; 2],
    pixels: &[u8],
    describe: impl FnOnce(&mut Encoder<&mut Vec<u8>>),
) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = Encoder::new(&mut bytes, width, height);
    // A figure repeats a few exact colours, which predicting each pixel from its neighbours would only hide.
    encoder.set_filter(Filter::NoFilter);
    encoder.set_deflate_compression(DeflateCompression::Level(3));
    describe(&mut encoder);
    let written = encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(pixels).and_then(|()| writer.finish()));
    written.map_err(|cause| error!("the picture could not be encoded: {cause}"))?;
    Ok(bytes)
}

fn paint(colour: Colour) -> Paint<'static> {
    let [red, green, blue] = colour.channels();
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, u8::MAX);
    paint
}

fn paste(pixmap: &mut Pixmap, frame: Frame, picture: &Picture, density: f32) {
    let [left, top] = [frame.left, frame.top].map(|length| (length * density).round() as usize);
    let (palette, stride) = (picture.palette(), 4 * pixmap.width() as usize);
    for (row, shades) in
        pixmap.data_mut().chunks_exact_mut(stride).skip(top).zip(picture.shades.chunks(picture.width))
    {
        for (pixel, &shade) in row.chunks_exact_mut(4).skip(left).zip(shades) {
            pixel[..3].copy_from_slice(&palette[usize::from(shade)]);
        }
    }
}
