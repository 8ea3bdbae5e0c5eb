//! Writes a scene as SVG.
//!
//! Type is drawn as outlines, so the figure looks the same without our font. The words lie over them as
//! transparent text, to be searched, copied and read aloud.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use holophone_base::Result;
use tiny_skia::{Path, PathSegment};

use super::colour::{Colour, INK};
use super::scene::{DASHES, Frame, Scene, Shape, Text};
use super::{font, printable, raster};

pub(super) fn document(scene: &Scene, title: &str) -> Result<String> {
    let [width, height] = [scene.width, scene.height].map(number);
    let mut lines = vec![format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
         width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"DejaVu Sans, Verdana, sans-serif\" stroke-linecap=\"round\" stroke-linejoin=\"round\">"
    )];
    lines.extend((!title.is_empty()).then(|| format!("<title>{}</title>", escape(title))));
    lines.push(format!("<rect width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>"));
    for shape in &scene.shapes {
        lines.push(match shape {
            Shape::Stroke { path, colour: Colour(colour), width, dashed } => {
                let dashes = if *dashed { format!(" stroke-dasharray=\"{} {}\"", DASHES[0], DASHES[1]) } else { String::new() };
                format!("<path d=\"{}\" fill=\"none\" stroke=\"#{colour:06x}\" stroke-width=\"{width}\"{dashes}/>", steps(path))
            }
            Shape::Fill { path, colour } => filled(path, *colour),
            Shape::Text(text) => words(text),
            Shape::Picture(Frame { left, top, width, height }, picture) => {
                format!(
                    "<image x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" preserveAspectRatio=\"none\" \
                     xlink:href=\"data:image/png;base64,{}\"/>",
                    STANDARD.encode(raster::picture_png(picture)?)
                )
            }
        });
    }
    lines.push("</svg>\n".into());
    Ok(lines.join("\n"))
}

/// Text as it must stand between tags.
fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn words(text: &Text) -> String {
    let at = text.placement;
    let matrix = [at.sx, at.ky, at.kx, at.sy].map(|part| format!("{part:.4}")).join(" ");
    // The viewer may have a font for a script that ours lacks.
    let outline = text.outline().filter(|_| font::covers(&text.text));
    let fill =
        if outline.is_some() { "fill-opacity=\"0\"".into() } else { format!("fill=\"#{:06x}\"", INK.0) };
    format!(
        "<g>{}<text transform=\"matrix({matrix} {} {})\" font-size=\"{}\" {fill}>{}</text></g>",
        outline.map(|outline| filled(&outline, INK)).unwrap_or_default(),
        number(at.tx),
        number(at.ty),
        number(text.size),
        escape(&text.text)
    )
}

fn filled(path: &Path, Colour(colour): Colour) -> String {
    format!("<path d=\"{}\" fill=\"#{colour:06x}\"/>", steps(path))
}

fn steps(path: &Path) -> String {
    let step = |verb: char, points: &[tiny_skia::Point]| {
        let numbers: Vec<_> = points.iter().flat_map(|point| [point.x, point.y]).map(number).collect();
        format!("{verb}{}", numbers.join(" "))
    };
    let steps = path.segments().map(|segment| match segment {
        PathSegment::MoveTo(to) => step('M', &[to]),
        PathSegment::LineTo(to) => step('L', &[to]),
        PathSegment::QuadTo(bend, to) => step('Q', &[bend, to]),
        PathSegment::CubicTo(first, second, to) => step('C', &[first, second, to]),
        PathSegment::Close => step('Z', &[]),
    });
    steps.collect()
}

fn number(length: f32) -> String {
    ((length * 100.0).round() / 100.0).to_string()
}
