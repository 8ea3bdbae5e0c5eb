//! Draws a figure in plain characters, with no colour, so that it survives a pipe or a paste.

use holophone_base::Result;

use super::scale::{Scale, Ticks};
use super::scene::Picture;
use super::series::Place;
use super::{Content, Figure, Map, Panel, Series, Style, framing, printable, series};

const WIDTH: usize = 66;
const HEIGHT: usize = 15;
const LONGEST_LABEL: usize = 12;
/// One series is drawn in Braille dots, 2 by 4 to a character. Several need marks that tell them apart.
const MARKS: [char; 8] = ['●', '×', '+', '○', '▲', '■', '◇', '*'];
const SHADES: [char; 5] = [' ', '░', '▒', '▓', '█'];
const BRAILLE: u32 = 0x2800;
const BRAILLE_BITS: [[u32; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];

type Canvas = [[char; WIDTH]; HEIGHT];

pub(super) fn draw(figure: &Figure) -> Result<String> {
    let panels: Vec<_> = figure.panels.iter().map(draw_panel).collect::<Result<_>>()?;
    let title = Some(printable(&figure.title)).filter(|title| !title.is_empty());
    Ok(title.into_iter().chain(panels).collect::<Vec<_>>().join("\n\n"))
}

fn draw_panel(panel: &Panel) -> Result<String> {
    let scales = framing::scales(panel);
    let (canvas, key) = match &panel.content {
        Content::Series(all) => draw_series(all, &scales)?,
        Content::Map(map) => draw_map(map, &scales),
    };
    let (across, up) = (scales[0].ticks(WIDTH / 9), scales[1].ticks(HEIGHT / 2));
    let mut row_labels = vec![String::new(); HEIGHT];
    for (at, label) in &up.labelled {
        row_labels[cell(1.0 - at, HEIGHT)] = printable(label).chars().take(LONGEST_LABEL).collect();
    }
    let indent = row_labels.iter().map(|label| label.chars().count()).max().unwrap_or(0);
    let centred = |text: &str| format!("{:indent$}  {:^WIDTH$}", "", printable(text));
    let mut lines = vec![centred(&panel.title), printable(&up.title)];
    for (label, row) in row_labels.iter().zip(canvas) {
        let axis = if label.is_empty() { '│' } else { '┤' };
        lines.push(format!("{label:>indent$} {axis}{}", String::from_iter(row)));
    }
    lines.extend(level_axis(&across, indent));
    lines.extend([centred(&across.title), centred(&key)]);
    Ok(lines
        .iter()
        .map(|line| line.trim_end())
        .filter(|line| !line.is_empty())
        .collect::<Vec<_>>()
        .join("\n"))
}

fn cell(fraction: f64, cells: usize) -> usize {
    ((fraction * cells as f64) as usize).min(cells - 1)
}

fn level_axis(ticks: &Ticks, indent: usize) -> [String; 2] {
    let (mut rule, mut labels) = (['─'; WIDTH], String::new());
    for (at, label) in &ticks.labelled {
        let label: String = printable(label).chars().take(LONGEST_LABEL).collect();
        let start = (indent + 2 + cell(*at, WIDTH)).saturating_sub(label.chars().count() / 2);
        if labels.is_empty() || labels.chars().count() < start {
            rule[cell(*at, WIDTH)] = '┬';
            labels = format!("{labels:start$}{label}");
        }
    }
    [format!("{:indent$} └{}", "", String::from_iter(rule)), labels]
}

fn draw_series(all: &[Series], scales: &[Scale; 2]) -> Result<(Canvas, String)> {
    let mut canvas = [[' '; WIDTH]; HEIGHT];
    let mut key = Vec::new();
    for (index, series) in all.iter().enumerate() {
        let mark = match series.style {
            _ if all.len() > 1 => Some(MARKS[index % MARKS.len()]),
            Style::Bars | Style::Histogram => Some('█'),
            _ => None,
        };
        let lines = match series.style {
            Style::Points => Vec::new(),
            Style::Bars | Style::Histogram => {
                series::bars(all, index, scales, 2 * WIDTH).into_iter().flat_map(hatching).collect()
            }
            _ => series::lines(series, scales, 2 * WIDTH)?,
        };
        lines.iter().flat_map(|line| dots_along(line)).for_each(|place| put(&mut canvas, place, mark));
        for (axis, stem) in ['─', '│'].into_iter().enumerate() {
            let bars = series::error_bars(all, index, axis, scales);
            bars.iter().flat_map(|bar| dots_along(bar)).for_each(|place| put(&mut canvas, place, Some(stem)));
        }
        if matches!(series.style, Style::Points | Style::Both) {
            let points = series::points(series, scales, [2 * WIDTH, 4 * HEIGHT]);
            let stands_out = points.len() <= WIDTH || series.errors.iter().any(Option::is_some);
            let mark = mark.or(stands_out.then_some(MARKS[0]));
            points.into_iter().for_each(|place| put(&mut canvas, place, mark));
        }
        key.extend((!series.name.is_empty()).then(|| format!("{} {}", mark.unwrap_or('⠒'), series.name)));
    }
    Ok((canvas, key.join("   ")))
}

/// Upright lines that fill a bar.
fn hatching([[left, low], [right, high]]: [Place; 2]) -> impl Iterator<Item = Vec<Place>> {
    let across = (cell(left, WIDTH)..=cell(right, WIDTH)).map(|column| (column as f64 + 0.5) / WIDTH as f64);
    across.filter(move |_| low < high).map(move |x| vec![[x, low], [x, high]])
}

fn dots_along(line: &[Place]) -> impl Iterator<Item = Place> {
    let between = line.windows(2).flat_map(|pair| {
        let (from, by) = (pair[0], [pair[1][0] - pair[0][0], pair[1][1] - pair[0][1]]);
        let steps = (by[0].abs() * 2.0 * WIDTH as f64).max(by[1].abs() * 4.0 * HEIGHT as f64).ceil();
        (1..steps as usize).map(move |step| [0, 1].map(|part| from[part] + by[part] * step as f64 / steps))
    });
    line.iter().copied().chain(between)
}

fn put(canvas: &mut Canvas, [across, up]: Place, mark: Option<char>) {
    let (x, y) = (cell(across, 2 * WIDTH), cell(1.0 - up, 4 * HEIGHT));
    let character = &mut canvas[y / 4][x / 2];
    let dots = if *character == ' ' { BRAILLE } else { u32::from(*character) };
    *character = mark.or(char::from_u32(dots | BRAILLE_BITS[y % 4][x % 2])).unwrap_or(' ');
}

fn draw_map(map: &Map, scales: &[Scale; 2]) -> (Canvas, String) {
    let (colours, _) = map.colours();
    let mut canvas = [[' '; WIDTH]; HEIGHT];
    for (character, shade) in
        canvas.as_flattened_mut().iter_mut().zip(map.shades(scales, &colours, [WIDTH, HEIGHT]))
    {
        *character = match shade {
            Picture::EMPTY => ' ',
            Picture::MISSING => '?',
            _ => SHADES[cell(f64::from(shade) / f64::from(Picture::LAST_SHADE), SHADES.len())],
        };
    }
    let [low, high] = colours
        .ends
        .map(|end| format!("{end:.2e}").parse().ok().filter(|end: &f64| end.is_finite()).unwrap_or(end));
    let (label, unit) = (&map.colour.label, &map.colour.unit);
    (canvas, format!("{label} {low:?} [{}] {high:?} {unit}", String::from_iter(SHADES)))
}
