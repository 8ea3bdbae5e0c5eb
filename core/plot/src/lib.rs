//! Figures: a description of what to show, drawn as PNG, SVG or text for a terminal.
//!
//! `layout` turns a [`Figure`] into the plain shapes of a `scene`, which `raster` and `svg` both draw.

mod colour;
mod font;
mod framing;
mod heat;
mod layout;
mod preview;
mod raster;
mod scale;
mod scene;
mod series;
mod svg;
mod terminal;
#[cfg(test)]
mod tests;

use holophone_base::Result;
use ndarray::{ArcArray1, ArcArray2};

pub use self::preview::SoundPreview;

#[derive(Clone, Debug, Default)]
pub struct Figure {
    pub title: String,
    pub panels: Vec<Panel>,
    pub columns: Option<usize>,
    /// Width and height, in pixels of the PNG.
    pub size: Option<[usize; 2]>,
}

#[derive(Clone, Debug)]
pub struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub content: Content,
}

#[derive(Clone, Debug, Default)]
pub struct Axis {
    pub label: String,
    /// "s" and "Hz" take a prefix that suits the numbers.
    pub unit: String,
    pub logarithmic: bool,
    /// Finite and rising, and above zero if logarithmic. Without one, the axis fits the data.
    pub range: Option<[f64; 2]>,
    /// Names for the positions 0, 1, 2…
    pub categories: Vec<String>,
}

#[derive(Clone, Debug)]
pub enum Content {
    Series(Vec<Series>),
    Map(Box<Map>),
}

#[derive(Clone, Debug)]
pub struct Series {
    /// Its entry in the legend, if it is not empty.
    pub name: String,
    pub x: Positions,
    pub y: ArcArray1<f64>,
    pub style: Style,
    /// The error bars across and up: how far each reaches below its point, and how far above.
    pub errors: [Option<Vec<[f64; 2]>>; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Line,
    Dashed,
    Points,
    Both,
    Bars,
    /// Bars with no gaps between them.
    Histogram,
}

impl Style {
    fn is_bars(self) -> bool {
        matches!(self, Self::Bars | Self::Histogram)
    }
}

/// Values on a grid, shown as colours.
#[derive(Clone, Debug)]
pub struct Map {
    pub values: ArcArray2<f64>,
    /// The centres of the columns and of the rows: finite, and in order one way or the other.
    pub x: Positions,
    pub y: Positions,
    pub colour: Axis,
    /// Grey, with square cells and the first row on top.
    pub is_image: bool,
}

#[derive(Clone, Debug)]
pub enum Positions {
    Even {
        first: f64,
        step: f64,
    },
    /// One for each value.
    Given(ArcArray1<f64>),
}

impl Positions {
    pub const INDICES: Self = Self::Even { first: 0.0, step: 1.0 };

    fn at(&self, index: usize) -> f64 {
        match self {
            Self::Even { first, step } => first + step * index as f64,
            Self::Given(positions) => positions[index],
        }
    }

    fn are_whole(&self) -> bool {
        match self {
            Self::Even { first, step } => first.fract() == 0.0 && step.fract() == 0.0,
            Self::Given(positions) => positions.iter().all(|position| position.fract() == 0.0),
        }
    }
}

impl Series {
    fn points(&self) -> impl Iterator<Item = [f64; 2]> {
        self.y.iter().enumerate().map(|(index, &y)| [self.x.at(index), y])
    }

    /// The two ends of each error bar that runs along `axis`.
    fn error_bars(&self, axis: usize) -> impl Iterator<Item = [[f64; 2]; 2]> {
        self.points().zip(self.errors[axis].iter().flatten()).map(move |(point, [below, above])| {
            let mut ends = [point; 2];
            (ends[0][axis], ends[1][axis]) = (point[axis] - below, point[axis] + above);
            ends
        })
    }

    /// The points, and the ends of their error bars.
    fn outline(&self) -> impl Iterator<Item = [f64; 2]> {
        self.points().chain(self.error_bars(0).chain(self.error_bars(1)).flatten())
    }
}

impl Figure {
    pub fn png(&self) -> Result<Vec<u8>> {
        raster::png(&layout::arrange(self)?)
    }

    pub fn svg(&self) -> Result<String> {
        svg::document(&layout::arrange(self)?, &self.title)
    }

    /// Lines of plain text, one panel below another.
    pub fn text(&self) -> Result<String> {
        terminal::draw(self)
    }
}

/// Users' text without what would steer a terminal or is forbidden in XML.
fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}') { ' ' } else { c })
        .collect()
}
