//! The shapes that a figure comes down to. Lengths are in CSS pixels, and y runs down the page.

use tiny_skia::{Path, PathBuilder, Transform};

use super::colour::{Colour, MISSING, PAPER, Ramp};
use super::font;

pub(super) type Point = [f32; 2];

pub(super) const DASHES: [f32; 2] = [5.0, 4.5];

#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub left: f32,
    pub top: f32,
    pub width: f32,
    pub height: f32,
}

impl Frame {
    pub fn right(self) -> f32 {
        self.left + self.width
    }

    pub fn bottom(self) -> f32 {
        self.top + self.height
    }

    /// The place at these fractions of the way across and up.
    pub fn at(self, [across, up]: [f64; 2]) -> Point {
        [self.left + across as f32 * self.width, self.bottom() - up as f32 * self.height]
    }

    pub fn outline(self) -> Vec<Point> {
        [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0]].map(|corner| self.at(corner)).to_vec()
    }
}

pub(super) enum Shape {
    Stroke { path: Path, colour: Colour, width: f32, dashed: bool },
    Fill { path: Path, colour: Colour },
    Text(Text),
    Picture(Frame, Picture),
}

pub(super) struct Text {
    pub text: String,
    pub size: f32,
    /// From a baseline that starts at the origin to its place on the page.
    pub placement: Transform,
}

impl Text {
    pub fn outline(&self) -> Option<Path> {
        font::outline(&self.text, self.size)?.transform(self.placement)
    }
}

/// One byte for each pixel of the PNG, row by row from the top.
pub(super) struct Picture {
    pub width: usize,
    pub shades: Vec<u8>,
    pub ramp: Ramp,
}

impl Picture {
    /// Shades up to this one lie along the ramp.
    pub const LAST_SHADE: u8 = 253;
    pub const MISSING: u8 = 254;
    pub const EMPTY: u8 = 255;

    pub fn palette(&self) -> Vec<[u8; 3]> {
        let ramp =
            (0..=Self::LAST_SHADE).map(|shade| self.ramp.at(f64::from(shade) / f64::from(Self::LAST_SHADE)));
        ramp.chain([MISSING, PAPER]).map(Colour::channels).collect()
    }
}

pub(super) struct Scene {
    pub width: f32,
    pub height: f32,
    /// Pixels of the PNG to one unit of length.
    pub density: f32,
    pub shapes: Vec<Shape>,
}

impl Scene {
    /// Moves a length to the nearest edge between pixels, which keeps rules sharp.
    pub fn snap(&self, length: f32) -> f32 {
        (length * self.density).round() / self.density
    }

    pub fn stroke(&mut self, lines: &[Vec<Point>], colour: Colour, width: f32, dashed: bool) {
        self.shapes.extend(path_through(lines).map(|path| Shape::Stroke { path, colour, width, dashed }));
    }

    pub fn rule(&mut self, from: Point, to: Point, colour: Colour) {
        let ends = [from, to].map(|end| end.map(|length| self.snap(length)));
        self.stroke(&[ends.to_vec()], colour, 1.0, false);
    }

    pub fn fill(&mut self, path: Option<Path>, colour: Colour) {
        self.shapes.extend(path.map(|path| Shape::Fill { path, colour }));
    }

    /// `at` is level with the middle of a capital letter, and `along` of the way through the text.
    pub fn text(&mut self, text: String, size: f32, at: Point, along: f32) {
        self.turned_text(text, size, at, along, 0.0);
    }

    pub fn turned_text(&mut self, text: String, size: f32, [x, y]: Point, along: f32, degrees: f32) {
        if !text.is_empty() {
            let placement = Transform::from_translate(-along * font::width(&text, size), 0.365 * size);
            let placement = placement.post_rotate(-degrees).post_translate(x, y);
            self.shapes.push(Shape::Text(Text { text, size, placement }));
        }
    }
}

pub(super) fn path_through(lines: &[Vec<Point>]) -> Option<Path> {
    let mut path = PathBuilder::new();
    for line in lines.iter().filter(|line| !line.is_empty()) {
        path.move_to(line[0][0], line[0][1]);
        // A line of one point goes to itself, and its round ends make a dot.
        line[usize::from(line.len() > 1)..].iter().for_each(|&[x, y]| path.line_to(x, y));
    }
    path.finish()
}
