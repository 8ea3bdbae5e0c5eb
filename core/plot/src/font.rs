//! Type, from the DejaVu Sans that is built in.

use std::sync::LazyLock;

use tiny_skia::{Path, PathBuilder, Transform};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

use super::printable;

/// More than any line of a figure can show.
const LONGEST_TEXT: usize = 600;
const MOST_LINES: usize = 3;

static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is valid"));

/// Each glyph with its distance from the start, and the whole width, in the font's own units.
fn set(text: &str) -> (Vec<(GlyphId, f32)>, f32) {
    let kerning = |left, right| {
        FACE.tables().kern?.subtables.into_iter().find_map(|pairs| pairs.glyphs_kerning(left, right))
    };
    let (mut glyphs, mut pen) = (Vec::<(GlyphId, f32)>::new(), 0.0);
    for glyph in text.chars().take(LONGEST_TEXT).map(|c| FACE.glyph_index(c).unwrap_or_default()) {
        pen += glyphs.last().and_then(|&(previous, _)| kerning(previous, glyph)).map_or(0.0, f32::from);
        glyphs.push((glyph, pen));
        pen += FACE.glyph_hor_advance(glyph).map_or(0.0, f32::from);
    }
    (glyphs, pen)
}

pub(super) fn width(text: &str, size: f32) -> f32 {
    set(text).1 * size / f32::from(FACE.units_per_em())
}

pub(super) fn covers(text: &str) -> bool {
    text.chars().all(|c| FACE.glyph_index(c).is_some())
}

/// `text`, cut short with an ellipsis if it is wider than `room`.
pub(super) fn fit(text: &str, size: f32, room: f32) -> String {
    let text = printable(text);
    if width(&text, size) <= room {
        return text;
    }
    let limit = (room - width("…", size)) * f32::from(FACE.units_per_em()) / size;
    let kept = set(&text).0.iter().skip(1).take_while(|(_, start)| *start <= limit).count();
    text.chars().take(kept).chain(['…']).collect()
}

/// Breaks `text` between words into a few lines that are no wider than `room`.
pub(super) fn wrap(text: &str, size: f32, room: f32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace().take(LONGEST_TEXT) {
        let is_last = lines.len() == MOST_LINES;
        match lines.last_mut() {
            Some(line) if is_last || width(&format!("{line} {word}"), size) <= room => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines.iter().map(|line| fit(line, size, room)).collect()
}

/// The outlines of `text`, starting at the origin of its baseline. Blank text has none.
pub(super) fn outline(text: &str, size: f32) -> Option<Path> {
    let mut pen = Pen { path: PathBuilder::new(), offset: 0.0 };
    for (glyph, offset) in set(text).0 {
        pen.offset = offset;
        FACE.outline_glyph(glyph, &mut pen);
    }
    let scale = size / f32::from(FACE.units_per_em());
    pen.path.finish()?.transform(Transform::from_scale(scale, -scale))
}

struct Pen {
    path: PathBuilder,
    offset: f32,
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(x + self.offset, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(x + self.offset, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(x1 + self.offset, y1, x + self.offset, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(x1 + self.offset, y1, x2 + self.offset, y2, x + self.offset, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
