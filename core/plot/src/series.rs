//! Lines, points, bars and error bars, cut to their frame and thinned to what its pixels can show.

use std::collections::HashSet;

use holophone_base::{Result, error};
use tiny_skia::{Path, PathBuilder};

use super::colour::{Colour, INK};
use super::scale::Scale;
use super::scene::{Frame, Point, Scene, path_through};
use super::{Series, Style};

/// Fractions of the way across and up a frame.
pub(super) type Place = [f64; 2];

/// What a line may have left after thinning. Only one that runs to and fro comes near it.
const MOST_VERTICES: usize = 200_000;
/// A busy line is drawn in pieces, since the cost of one grows faster than its length.
const PIECE: usize = 400;
/// Far enough off the frame to stand for any greater distance.
const FAR: f64 = 1e9;
const LINE_WIDTH: f32 = 1.7;
const MARK_RADIUS: f32 = 3.4;
/// The share of the distance between positions that their bars fill.
const BAR_SHARE: f64 = 0.76;
const HISTOGRAM_SHARE: f64 = 0.96;
/// Half the length of the line across the end of an error bar.
const CAP: f32 = 3.5;

fn places<'a>(series: &'a Series, [x, y]: &'a [Scale; 2]) -> impl Iterator<Item = Option<Place>> + 'a {
    series.points().map(|[across, up]| {
        let place = [x.fraction(across), y.fraction(up)];
        place.iter().all(|part| part.is_finite()).then(|| place.map(|part| part.clamp(-FAR, FAR)))
    })
}

/// Consecutive points that fall in one column of pixels.
struct Column {
    index: f64,
    count: usize,
    first: Place,
    /// The lowest and the highest, each with its turn.
    extremes: [(usize, Place); 2],
    last: Place,
}

impl Column {
    fn add(&mut self, place: Place) {
        self.count += 1;
        self.last = place;
        if place[1] < self.extremes[0].1[1] {
            self.extremes[0] = (self.count, place);
        } else if place[1] > self.extremes[1].1[1] {
            self.extremes[1] = (self.count, place);
        }
    }

    fn drain_into(mut self, line: &mut Vec<Place>) {
        self.extremes.sort_by_key(|(turn, _)| *turn);
        for place in [self.first, self.extremes[0].1, self.extremes[1].1, self.last] {
            if line.last() != Some(&place) {
                line.push(place);
            }
        }
    }
}

/// The visible stretches of a series. Each of `columns` keeps its first, last, lowest and highest point.
pub(super) fn lines(series: &Series, scales: &[Scale; 2], columns: usize) -> Result<Vec<Vec<Place>>> {
    let (mut visible, mut line, mut vertices) = (Vec::new(), Vec::new(), 0);
    let (mut column, mut after_gap) = (None::<Column>, false);
    for place in places(series, scales) {
        let Some(place) = place else {
            after_gap = true;
            continue;
        };
        let index = (place[0] * columns as f64).floor().clamp(-1.0, columns as f64 + 1.0);
        match &mut column {
            Some(column) if column.index == index => column.add(place),
            _ => {
                let next = Column { index, count: 0, first: place, extremes: [(0, place); 2], last: place };
                let before = line.len();
                column.replace(next).into_iter().for_each(|full| full.drain_into(&mut line));
                vertices += line.len() - before;
                if vertices > MOST_VERTICES {
                    return Err(error!(
                        "a line that runs to and fro through {} points cannot be read",
                        series.y.len()
                    )
                    .with_hint("draw them with `style: \"points\"`, or put them in the order of `x`"));
                }
                if after_gap {
                    clip(&std::mem::take(&mut line), &mut visible);
                }
            }
        }
        after_gap = false;
    }
    column.into_iter().for_each(|full| full.drain_into(&mut line));
    clip(&line, &mut visible);
    Ok(visible)
}

fn is_inside(place: &Place) -> bool {
    place.iter().all(|part| (-1e-9..=1.0 + 1e-9).contains(part))
}

/// Adds the parts of `line` that lie within the frame.
fn clip(line: &[Place], visible: &mut Vec<Vec<Place>>) {
    if let [alone] = line {
        visible.extend(is_inside(alone).then(|| vec![*alone]));
    }
    let mut joined = false;
    for (&from, &to) in line.iter().zip(line.iter().skip(1)) {
        let (mut enters, mut leaves) = (0.0f64, 1.0f64);
        for (start, end) in from.into_iter().zip(to) {
            let [at_low, at_high] = [-1e-9, 1.0 + 1e-9].map(|edge| (edge - start) / (end - start));
            enters = enters.max(at_low.min(at_high));
            leaves = leaves.min(at_low.max(at_high));
        }
        let along = |share: f64| [0, 1].map(|part| from[part] + (to[part] - from[part]) * share);
        match visible.last_mut() {
            _ if enters > leaves => {}
            Some(stretch) if joined => stretch.push(along(leaves)),
            _ => visible.push(vec![along(enters), along(leaves)]),
        }
        joined = enters <= leaves && leaves == 1.0;
    }
}

/// The visible points, one to each cell of a grid.
pub(super) fn points(series: &Series, scales: &[Scale; 2], grid: [usize; 2]) -> Vec<Place> {
    let mut taken = HashSet::new();
    let cell = |place: &Place| [0, 1].map(|part| (place[part] * grid[part] as f64) as u32);
    places(series, scales).flatten().filter(|place| is_inside(place) && taken.insert(cell(place))).collect()
}

/// The least distance between neighbouring bars.
pub(super) fn bar_spacing(all: &[Series]) -> f64 {
    let bars = all.iter().filter(|series| series.style.is_bars());
    let gaps =
        bars.flat_map(|bars| (1..bars.y.len()).map(|index| (bars.x.at(index) - bars.x.at(index - 1)).abs()));
    gaps.filter(|gap| gap.is_normal()).reduce(f64::min).unwrap_or(1.0)
}

/// Where the bars of `all[index]` begin, from their positions, and how wide they are. Series stand side by side.
fn bar_slot(all: &[Series], index: usize) -> [f64; 2] {
    let count = |series: &[Series]| series.iter().filter(|series| series.style.is_bars()).count() as f64;
    let share = if all[index].style == Style::Histogram { HISTOGRAM_SHARE } else { BAR_SHARE };
    let width = bar_spacing(all) * share / count(all);
    [width * (count(&all[..index]) - count(all) / 2.0), width]
}

/// The visible parts of the error bars of `all[index]` that run along `axis`.
pub(super) fn error_bars(all: &[Series], index: usize, axis: usize, [x, y]: &[Scale; 2]) -> Vec<Vec<Place>> {
    let [offset, width] = if all[index].style.is_bars() { bar_slot(all, index) } else { [0.0; 2] };
    let mut visible = Vec::new();
    for ends in all[index].error_bars(axis) {
        let [mut low, high] =
            ends.map(|[across, up]| [x.fraction(across + offset + width / 2.0), y.fraction(up)]);
        // On a logarithmic scale, one that reaches zero runs off the frame.
        low[axis] = low[axis].max(-FAR);
        if high.iter().all(|part| part.is_finite()) {
            clip(&[low, high].map(|end| end.map(|part| part.clamp(-FAR, FAR))), &mut visible);
        }
    }
    visible
}

/// Opposite corners of the bars of `all[index]`. Those within one of `columns` merge.
pub(super) fn bars(all: &[Series], index: usize, [x, y]: &[Scale; 2], columns: usize) -> Vec<[Place; 2]> {
    let [offset, width] = bar_slot(all, index);
    let base = y.fraction(0.0).clamp(0.0, 1.0);
    let mut merged = vec![None::<[Place; 2]>; columns + 1];
    for [across, up] in all[index].points() {
        let [left, right] = [offset, offset + width].map(|edge| x.fraction(across + edge).clamp(0.0, 1.0));
        let top = y.fraction(up);
        if left < right && top.is_finite() {
            let right = right.max(left + 1.0 / columns as f64).min(1.0);
            let [low, high] =
                merged[(left * columns as f64) as usize].get_or_insert([[left, base], [right, base]]);
            (low[1], high[1]) = (low[1].min(top.max(0.0)), high[1].max(top.min(1.0)));
        }
    }
    merged.into_iter().flatten().collect()
}

pub(super) fn draw(scene: &mut Scene, all: &[Series], scales: &[Scale; 2], frame: Frame) -> Result<()> {
    let columns = (frame.width * scene.density) as usize;
    let mut order: Vec<usize> = (0..all.len()).collect();
    // Bars at the back and points in front, so that nothing small is hidden.
    order.sort_by_key(|&index| (!all[index].style.is_bars(), all[index].style == Style::Points));
    for index in order {
        let (series, colour) = (&all[index], Colour::of_series(index, all.len()));
        if series.style.is_bars() {
            let corners = |[[left, low], [right, high]]: [Place; 2]| {
                [[left, low], [right, low], [right, high], [left, high]]
                    .map(|corner| frame.at(corner))
                    .to_vec()
            };
            let outlines: Vec<_> = bars(all, index, scales, columns).into_iter().map(corners).collect();
            scene.fill(path_through(&outlines), colour);
        }
        if matches!(series.style, Style::Line | Style::Dashed | Style::Both) {
            draw_lines(scene, &lines(series, scales, columns)?, frame, colour, series.style == Style::Dashed);
        }
        for axis in [0, 1] {
            let colour = if series.style.is_bars() { INK } else { colour };
            draw_error_bars(scene, &error_bars(all, index, axis, scales), axis, frame, colour);
        }
        if matches!(series.style, Style::Points | Style::Both) {
            let centres = points(series, scales, [frame.width as usize, frame.height as usize]);
            let radius = (MARK_RADIUS * (60.0 / centres.len().max(60) as f32).powf(0.25)).max(1.0);
            for piece in centres.chunks(PIECE) {
                scene.fill(marks(piece.iter().map(|&centre| frame.at(centre)), index, radius), colour);
            }
        }
    }
    Ok(())
}

fn draw_error_bars(scene: &mut Scene, bars: &[Vec<Place>], axis: usize, frame: Frame, colour: Colour) {
    let cap = |&end: &Place| {
        let [x, y] = frame.at(end);
        [-CAP, CAP].map(|by| if axis == 0 { [x, y + by] } else { [x + by, y] }).to_vec()
    };
    for piece in bars.chunks(PIECE) {
        // An end at the edge of the frame has been cut off, and gets no cap.
        let caps = piece.iter().flatten().filter(|end| end[axis] > 0.0 && end[axis] < 1.0).map(cap);
        let stems = piece.iter().map(|ends| ends.iter().map(|&end| frame.at(end)).collect());
        scene.stroke(&stems.chain(caps).collect::<Vec<_>>(), colour, 1.1, false);
    }
}

fn draw_lines(scene: &mut Scene, lines: &[Vec<Place>], frame: Frame, colour: Colour, dashed: bool) {
    let lines: Vec<Vec<Point>> =
        lines.iter().map(|line| line.iter().map(|&place| frame.at(place)).collect()).collect();
    let climb: f32 =
        lines.iter().flat_map(|line| line.windows(2)).map(|pair| (pair[1][1] - pair[0][1]).abs()).sum();
    // A waveform would be a blot at full width, and dashes could not be seen in it.
    if climb < 40.0 * frame.height {
        return scene.stroke(&lines, colour, LINE_WIDTH, dashed);
    }
    for line in &lines {
        for start in (0..line.len()).step_by(PIECE) {
            scene.stroke(&[line[start..line.len().min(start + PIECE + 1)].to_vec()], colour, 0.9, false);
        }
    }
}

/// How `all[index]` looks, for a legend.
pub(super) fn draw_sample(scene: &mut Scene, all: &[Series], index: usize, [x, y]: Point, width: f32) {
    let (style, colour) = (all[index].style, Colour::of_series(index, all.len()));
    if style.is_bars() {
        let swatch = Frame { left: x + width - 16.0, top: y - 5.0, width: 16.0, height: 10.0 };
        scene.fill(path_through(&[swatch.outline()]), colour);
    } else if style != Style::Points {
        scene.stroke(&[vec![[x, y], [x + width, y]]], colour, LINE_WIDTH, style == Style::Dashed);
    }
    if matches!(style, Style::Points | Style::Both) {
        scene.fill(marks([[x + width / 2.0, y]].into_iter(), index, MARK_RADIUS), colour);
    }
}

/// Series differ in shape as well as in colour, for print in grey.
fn marks(centres: impl Iterator<Item = Point>, series: usize, radius: f32) -> Option<Path> {
    const POLYGONS: [&[Point]; 5] = [
        &[],
        &[[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
        &[[0.0, -1.35], [1.25, 0.85], [-1.25, 0.85]],
        &[[0.0, -1.3], [1.3, 0.0], [0.0, 1.3], [-1.3, 0.0]],
        &[[0.0, 1.35], [-1.25, -0.85], [1.25, -0.85]],
    ];
    let mut path = PathBuilder::new();
    for [x, y] in centres {
        match POLYGONS[series % POLYGONS.len()] {
            [] => path.push_circle(x, y, radius),
            [first, others @ ..] => {
                path.move_to(x + first[0] * radius, y + first[1] * radius);
                others.iter().for_each(|corner| path.line_to(x + corner[0] * radius, y + corner[1] * radius));
                path.close();
            }
        }
    }
    path.finish()
}
