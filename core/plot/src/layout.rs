//! Arranges panels on the page, and draws their axes, legends and colour bars.

use holophone_base::{Result, error};

use super::colour::{GRID, RULE, Ramp};
use super::scale::{Scale, Ticks};
use super::scene::{Frame, Picture, Point, Scene, Shape};
use super::{Content, Figure, Panel, Series, font, framing, heat, series};

const HEADING: f32 = 16.0;
const TITLE: f32 = 14.0;
const LABEL: f32 = 13.0;
const SMALL: f32 = 11.5;
const LEADING: f32 = 1.35;
const MARGIN: f32 = 12.0;
const TICK: f32 = 4.5;
/// From an axis to its ticks' labels.
const TICK_GAP: f32 = TICK + 3.5;
const LEGEND_SAMPLE: f32 = 24.0;
const LEGEND_ROWS: usize = 4;
const COLOUR_BAR: f32 = 12.0;
const SMALLEST_FRAME: f32 = 24.0;
/// The room for a category's name, where there are many and where there are few.
const NAME_WIDTHS: [f32; 2] = [120.0, 200.0];
const SLANT: f32 = 40.0;

pub(super) fn arrange(figure: &Figure) -> Result<Scene> {
    let count = figure.panels.len().max(1);
    let columns = figure.columns.unwrap_or(default_columns(figure)).clamp(1, count);
    let rows = count.div_ceil(columns);
    let mut scene = page(figure, columns, rows);
    let mut top = MARGIN / 2.0;
    for line in font::wrap(&figure.title, HEADING, scene.width - 2.0 * MARGIN) {
        top += HEADING * LEADING;
        scene.text(line, HEADING, [scene.width / 2.0, top - HEADING * 0.35], 0.5);
    }
    let cell = [scene.width / columns as f32, (scene.height - top) / rows as f32];
    let plans: Vec<_> = figure.panels.iter().map(|panel| Plan::new(panel, cell)).collect();
    for (index, plan) in plans.iter().enumerate() {
        let (row, column) = (index / columns, index % columns);
        // Frames line up along each row and down each column.
        let in_column = |side: usize| {
            plans.iter().skip(column).step_by(columns).map(|plan| plan.margins[side]).fold(0.0, f32::max)
        };
        let in_row = |side: usize| {
            plans.iter().skip(row * columns).take(columns).map(|plan| plan.margins[side]).fold(0.0, f32::max)
        };
        let [left, above, right, below] = [in_column(0), in_row(1), in_column(2), in_row(3)];
        let mut frame = Frame {
            left: column as f32 * cell[0] + left,
            top: top + row as f32 * cell[1] + above,
            width: cell[0] - left - right,
            height: cell[1] - above - below,
        };
        if frame.width.min(frame.height) < SMALLEST_FRAME {
            return Err(error!("the figure is too small for its panels and their labels")
                .with_hint("give a larger `size`"));
        }
        frame = plan.in_proportion(frame);
        let [left, top, width, height] =
            [frame.left, frame.top, frame.width, frame.height].map(|length| scene.snap(length));
        plan.draw(&mut scene, Frame { left, top, width, height }, above)?;
    }
    Ok(scene)
}

fn is_image(panel: &Panel) -> bool {
    matches!(&panel.content, Content::Map(map) if map.is_image)
}

fn default_columns(figure: &Figure) -> usize {
    match figure.panels.len() {
        count @ 0..=3 if figure.panels.iter().all(is_image) => count,
        0..=3 => 1,
        count => (count as f64).sqrt() as usize,
    }
}

/// An empty page. A given size scales the type with it, but never below its natural size on a screen.
fn page(figure: &Figure, columns: usize, rows: usize) -> Scene {
    let cell = match (columns, rows) {
        (1, 1) => [680.0, 420.0],
        (1, _) => [720.0, 240.0],
        (2, _) => [470.0, 310.0],
        _ => [380.0, 290.0],
    };
    let heading = if figure.title.is_empty() { 0.0 } else { 24.0 };
    let natural = [cell[0] * columns as f32, cell[1] * rows as f32 + heading];
    let pixels =
        figure.size.map_or(natural.map(|length| 2.0 * length), |size| size.map(|pixels| pixels as f32));
    let density = (pixels[0] / natural[0]).min(pixels[1] / natural[1]).max(1.0);
    Scene { width: pixels[0] / density, height: pixels[1] / density, density, shapes: Vec::new() }
}

/// A panel, measured.
struct Plan<'a> {
    panel: &'a Panel,
    scales: [Scale<'a>; 2],
    across: Ticks,
    slanted: bool,
    up: Ticks,
    colours: Option<(Scale<'a>, Ramp, Ticks)>,
    title: Vec<String>,
    legend: Vec<Vec<Entry>>,
    /// Left, above, right and below.
    margins: [f32; 4],
}

struct Entry {
    /// None for the entry that counts those left out.
    series: Option<usize>,
    name: String,
    width: f32,
}

fn widest(ticks: &Ticks) -> f32 {
    ticks.labelled.iter().map(|(_, label)| font::width(label, SMALL)).fold(0.0, f32::max)
}

fn title_room(ticks: &Ticks) -> f32 {
    if ticks.title.is_empty() { 0.0 } else { LABEL + 9.0 }
}

fn ticks_for(scale: &Scale, length: f32, spacing: f32) -> Ticks {
    let spacing = if scale.axis.categories.is_empty() { spacing } else { SMALL * 1.7 };
    let mut ticks = scale.ticks((length / spacing).clamp(4.0, 200.0) as usize);
    if !scale.axis.categories.is_empty() {
        let room = (length / ticks.labelled.len() as f32 - 8.0).clamp(NAME_WIDTHS[0], NAME_WIDTHS[1]);
        ticks.labelled.iter_mut().for_each(|(_, label)| *label = font::fit(label, SMALL, room));
    }
    ticks
}

impl<'a> Plan<'a> {
    fn new(panel: &'a Panel, [width, height]: [f32; 2]) -> Self {
        let scales = framing::scales(panel);
        let up = ticks_for(&scales[1], height - 70.0, 34.0);
        let left = MARGIN + title_room(&up) + widest(&up) + TICK_GAP;
        let (colours, all) = match &panel.content {
            Content::Map(map) => (Some(map.colours()), &[][..]),
            Content::Series(series) => (None, &series[..]),
        };
        let colours = colours.map(|(scale, ramp)| {
            let ticks = ticks_for(&scale, height - 70.0, 38.0);
            (scale, ramp, ticks)
        });
        let bar = colours
            .as_ref()
            .map(|(_, _, ticks)| 2.0 * COLOUR_BAR + TICK_GAP + widest(ticks) + title_room(ticks));
        let room = width - left - MARGIN - bar.unwrap_or(MARGIN);
        let mut across = ticks_for(&scales[0], room, 56.0);
        if panel.x.categories.is_empty() {
            across = ticks_for(&scales[0], room, (widest(&across) + 18.0).max(56.0));
        }
        let slanted = (widest(&across) + 6.0) * across.labelled.len() as f32 > room;
        let overhang = across
            .labelled
            .iter()
            .map(|(at, label)| font::width(label, SMALL) / 2.0 - (1.0 - *at as f32) * room);
        let right = MARGIN + overhang.fold(bar.unwrap_or(MARGIN / 2.0), f32::max);
        let title = font::wrap(&panel.title, TITLE, room + right);
        let legend = legend(all, room);
        let above = MARGIN + (title.len() as f32 * TITLE + legend.len() as f32 * (SMALL + 2.0)) * LEADING;
        let mut plan = Self {
            panel,
            scales,
            across,
            slanted,
            up,
            colours,
            title,
            legend,
            margins: [left, above, right, 0.0],
        };
        plan.margins[3] = plan.tick_label_depth() + title_room(&plan.across) + MARGIN;
        plan
    }

    fn tick_label_depth(&self) -> f32 {
        TICK_GAP + SMALL + if self.slanted { widest(&self.across) * SLANT.to_radians().sin() } else { 0.0 }
    }

    /// An image keeps its pixels square, unless that would leave a mere strip.
    fn in_proportion(&self, frame: Frame) -> Frame {
        let Content::Map(map) = &self.panel.content else { return frame };
        if !map.is_image {
            return frame;
        }
        let aspect = (map.values.ncols().max(1) as f32 / map.values.nrows().max(1) as f32).clamp(0.25, 4.0);
        let width = frame.width.min(frame.height * aspect);
        let height = width / aspect;
        Frame {
            left: frame.left + (frame.width - width) / 2.0,
            top: frame.top + (frame.height - height) / 2.0,
            width,
            height,
        }
    }

    /// `above` is the room over the frame, which the panels of a row share.
    fn draw(&self, scene: &mut Scene, frame: Frame, above: f32) -> Result<()> {
        match &self.panel.content {
            Content::Series(all) => {
                self.draw_grid(scene, frame);
                scene.stroke(
                    &[[[0.0, 1.0], [0.0, 0.0], [1.0, 0.0]].map(|at| frame.at(at)).to_vec()],
                    RULE,
                    1.0,
                    false,
                );
                // Over the axes, or an impulse at the start would be hidden.
                series::draw(scene, all, &self.scales, frame)?;
                self.draw_legend(scene, all, frame);
            }
            Content::Map(map) => {
                if let Some((colours, ramp, ticks)) = &self.colours {
                    draw_picture(scene, frame, *ramp, |size| map.shades(&self.scales, colours, size));
                    let bar = Frame {
                        left: scene.snap(frame.right() + COLOUR_BAR),
                        width: scene.snap(COLOUR_BAR),
                        ..frame
                    };
                    draw_picture(scene, bar, *ramp, |[width, height]| {
                        let shade = |row| heat::shade_at(1.0 - (row as f64 + 0.5) / height as f64);
                        (0..width * height).map(|pixel| shade(pixel / width)).collect()
                    });
                    draw_upright_axis(scene, ticks, bar, 1.0);
                }
            }
        }
        draw_upright_axis(scene, &self.up, frame, -1.0);
        self.draw_level_axis(scene, frame);
        let top = frame.top - above + MARGIN - 2.0;
        for (index, line) in self.title.iter().enumerate() {
            let centre = [frame.left + frame.width / 2.0, top + (index as f32 + 0.4) * TITLE * LEADING];
            scene.text(line.clone(), TITLE, centre, 0.5);
        }
        Ok(())
    }

    fn draw_grid(&self, scene: &mut Scene, frame: Frame) {
        for (at, _) in &self.up.labelled {
            scene.rule(frame.at([0.0, *at]), frame.at([1.0, *at]), GRID);
        }
        for (at, _) in self.across.labelled.iter().filter(|_| self.panel.x.categories.is_empty()) {
            scene.rule(frame.at([*at, 0.0]), frame.at([*at, 1.0]), GRID);
        }
    }

    fn draw_level_axis(&self, scene: &mut Scene, frame: Frame) {
        for (at, length) in tick_marks(&self.across) {
            let [x, y] = frame.at([at, 0.0]);
            scene.rule([x, y], [x, y + length], RULE);
        }
        for (at, label) in &self.across.labelled {
            let place = [frame.at([*at, 0.0])[0], frame.bottom() + TICK_GAP + SMALL / 2.0];
            let (along, degrees) = if self.slanted { (1.0, SLANT) } else { (0.5, 0.0) };
            scene.turned_text(label.clone(), SMALL, place, along, degrees);
        }
        let place =
            [frame.left + frame.width / 2.0, frame.bottom() + self.tick_label_depth() + 7.0 + LABEL / 2.0];
        draw_axis_title(scene, &self.across.title, frame.width, place, 0.0);
    }

    /// Above the frame, where it can hide no data.
    fn draw_legend(&self, scene: &mut Scene, all: &[Series], frame: Frame) {
        for (from_last, row) in self.legend.iter().rev().enumerate() {
            let y = frame.top - 2.0 - (from_last as f32 + 0.5) * (SMALL + 2.0) * LEADING;
            let mut x =
                frame.left + (frame.width + MARGIN - row.iter().map(|entry| entry.width).sum::<f32>()) / 2.0;
            for entry in row {
                entry
                    .series
                    .into_iter()
                    .for_each(|index| series::draw_sample(scene, all, index, [x, y], LEGEND_SAMPLE));
                scene.text(entry.name.clone(), SMALL + 0.5, [x + LEGEND_SAMPLE + 6.0, y], 0.0);
                x += entry.width;
            }
        }
    }
}

fn legend(all: &[Series], room: f32) -> Vec<Vec<Entry>> {
    let entry = |series, name: &str| {
        let name = font::fit(name, SMALL + 0.5, room - 2.0 * LEGEND_SAMPLE);
        Entry { series, width: LEGEND_SAMPLE + 24.0 + font::width(&name, SMALL + 0.5), name }
    };
    let mut rows: Vec<Vec<Entry>> = Vec::new();
    for (index, series) in all.iter().enumerate().filter(|(_, series)| !series.name.is_empty()) {
        let next = entry(Some(index), &series.name);
        let is_full = rows.len() == LEGEND_ROWS;
        match rows.last_mut() {
            Some(row) if row.iter().map(|entry| entry.width).sum::<f32>() + next.width <= room + 18.0 => {
                row.push(next)
            }
            _ if is_full => {
                rows.push(vec![entry(None, &format!("and {} more", all.len() - index))]);
                break;
            }
            _ => rows.push(vec![next]),
        }
    }
    rows
}

fn tick_marks(ticks: &Ticks) -> impl Iterator<Item = (f64, f32)> {
    ticks.labelled.iter().map(|(at, _)| (*at, TICK)).chain(ticks.minor.iter().map(|&at| (at, TICK / 2.0)))
}

/// `outwards` is −1 for an axis on the left of its frame and 1 for one on the right.
fn draw_upright_axis(scene: &mut Scene, ticks: &Ticks, frame: Frame, outwards: f32) {
    let x = if outwards < 0.0 { frame.left } else { frame.right() };
    for (at, length) in tick_marks(ticks) {
        let y = frame.at([0.0, at])[1];
        scene.rule([x, y], [x + outwards * length, y], RULE);
    }
    for (at, label) in &ticks.labelled {
        scene.text(
            label.clone(),
            SMALL,
            [x + outwards * TICK_GAP, frame.at([0.0, *at])[1]],
            (1.0 - outwards) / 2.0,
        );
    }
    let place =
        [x + outwards * (TICK_GAP + widest(ticks) + 8.0 + LABEL / 2.0), frame.top + frame.height / 2.0];
    draw_axis_title(scene, &ticks.title, frame.height, place, 90.0);
}

/// A long title shrinks a little before it is cut.
fn draw_axis_title(scene: &mut Scene, title: &str, length: f32, place: Point, degrees: f32) {
    let room = length + 2.0 * MARGIN;
    let size = (LABEL * 0.99 * room / font::width(title, LABEL)).clamp(0.7 * LABEL, LABEL);
    scene.turned_text(font::fit(title, size, room), size, place, 0.5, degrees);
}

fn draw_picture(scene: &mut Scene, frame: Frame, ramp: Ramp, shades: impl FnOnce([usize; 2]) -> Vec<u8>) {
    let size = [frame.width, frame.height].map(|length| (length * scene.density).round().max(1.0) as usize);
    scene.shapes.push(Shape::Picture(frame, Picture { width: size[0], shades: shades(size), ramp }));
    scene.stroke(&[frame.outline()], RULE, 1.0, false);
}
