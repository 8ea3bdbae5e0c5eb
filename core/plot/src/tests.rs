use ndarray::{ArcArray2, Array2};

use super::scale::Scale;
use super::scene::Picture;
use super::*;

fn series(y: Vec<f64>, style: Style) -> Series {
    Series { name: String::new(), x: Positions::INDICES, y: y.into(), style, errors: [None, None] }
}

fn panel(content: Content) -> Panel {
    Panel { title: String::new(), x: Axis::default(), y: Axis::default(), content }
}

fn map(values: ArcArray2<f64>) -> Map {
    Map { values, x: Positions::INDICES, y: Positions::INDICES, colour: Axis::default(), is_image: false }
}

fn figure(panel: Panel) -> Figure {
    Figure { panels: vec![panel], size: Some([400, 260]), ..Figure::default() }
}

fn ticks(axis: Axis) -> String {
    let ticks = Scale::new(&axis, None, 0.0).ticks(6);
    let labels: Vec<_> = ticks.labelled.into_iter().map(|(_, label)| label).collect();
    format!("{} | {}", labels.join(" "), ticks.title)
}

#[test]
fn ticks_are_round_and_in_a_fitting_unit() {
    let axis = |low, high, unit: &str| Axis {
        label: "L".into(),
        unit: unit.into(),
        range: Some([low, high]),
        ..Axis::default()
    };
    assert_eq!(ticks(axis(-0.25, 0.31, "")), "−0.2 −0.1 0.0 0.1 0.2 0.3 | L");
    assert_eq!(ticks(axis(0.0, 0.025, "s")), "0 5 10 15 20 25 | L (ms)");
    assert_eq!(ticks(axis(0.0, 8000.0, "Hz")), "0 2 4 6 8 | L (kHz)");
    assert_eq!(ticks(axis(0.0, 3e-9, "")), "0.0 0.5 1.0 1.5 2.0 2.5 3.0 | L (×10⁻⁹)");
    assert_eq!(ticks(axis(1000.001, 1000.004, "")).split(' ').next(), Some("1000.0010"));
    assert_eq!(ticks(Axis { logarithmic: true, ..axis(20.0, 2e4, "Hz") }), "100 1000 10000 | L (Hz)");
    assert_eq!(
        ticks(Axis { logarithmic: true, ..axis(1e-12, 1.0, "") }),
        "10⁻¹² 10⁻¹⁰ 10⁻⁸ 10⁻⁶ 10⁻⁴ 10⁻² 10⁰ | L"
    );
}

#[test]
fn thinning_keeps_the_extremes_of_every_column() {
    let y: Vec<f64> =
        (0..100_000u64).map(|index| (index * index % 1009) as f64 * (1 + index / 7777) as f64).collect();
    let panel = panel(Content::Series(vec![series(y.clone(), Style::Line)]));
    let scales = framing::scales(&panel);
    let extremes = |places: &mut dyn Iterator<Item = [f64; 2]>| {
        places.fold([[1.0f64, 0.0]; 51], |mut columns, [x, y]| {
            let [low, high] = &mut columns[(x * 50.0 + 1e-12) as usize];
            (*low, *high) = (low.min(y), high.max(y));
            columns
        })
    };
    let thinned = series::lines(&series(y.clone(), Style::Line), &scales, 50).unwrap().concat();
    assert!(thinned.len() <= 4 * 51);
    let all = extremes(
        &mut y.iter().enumerate().map(|(x, &y)| [scales[0].fraction(x as f64), scales[1].fraction(y)]),
    );
    for (kept, whole) in extremes(&mut thinned.into_iter()).as_flattened().iter().zip(all.as_flattened()) {
        assert!((kept - whole).abs() < 1e-12, "{kept} against {whole}");
    }
}

#[test]
fn a_line_breaks_at_nan_and_is_cut_at_the_frame() {
    let line = series(vec![0.0, 1.0, f64::NAN, 1.0, 3.0, 1.0], Style::Line);
    let mut panel = panel(Content::Series(vec![line.clone()]));
    (panel.x.range, panel.y.range) = (Some([0.0, 5.0]), Some([0.0, 2.0]));
    let lines = series::lines(&line, &framing::scales(&panel), 100).unwrap();
    let tenths: Vec<Vec<_>> = lines
        .iter()
        .map(|line| line.iter().map(|at| at.map(|at| (at * 10.0).round() as u8)).collect())
        .collect();
    assert_eq!(tenths, [[[0, 0], [2, 5]], [[6, 5], [7, 10]], [[9, 10], [10, 5]]]);
}

#[test]
fn error_bars_fit_the_frame_and_stand_on_their_own_bars() {
    let with_errors = |style| Series {
        errors: [None, Some(vec![[0.5, 1.0], [4.0, 2.0]])],
        ..series(vec![1.0, 2.0], style)
    };
    let ends = |panel: &Panel, index: usize| {
        let (Content::Series(all), scales) = (&panel.content, framing::scales(panel)) else { unreachable!() };
        let bars = series::error_bars(all, index, 1, &scales).concat();
        bars.iter().map(|end| end.map(|part| (part * 100.0).round() as i32)).collect::<Vec<_>>()
    };
    let mut points = panel(Content::Series(vec![with_errors(Style::Points)]));
    assert_eq!(framing::scales(&points)[1].ends, [-2.3, 4.3]);
    points.x.range = Some([-1.0, 3.0]);
    points.y = Axis { logarithmic: true, range: Some([0.25, 4.0]), ..Axis::default() };
    assert_eq!(ends(&points, 0), [[25, 25], [25, 75], [50, 0], [50, 100]]);
    points.content = Content::Series(vec![with_errors(Style::Bars), with_errors(Style::Bars)]);
    assert_eq!([ends(&points, 0)[0], ends(&points, 1)[0]], [[20, 25], [30, 25]]);
}

#[test]
fn a_heat_map_rises_and_an_image_falls() {
    let shades = |is_image| {
        let map = Map { is_image, ..map(ndarray::array![[0.0, 1.0], [2.0, f64::NAN]].into_shared()) };
        let panel = panel(Content::Map(Box::new(map.clone())));
        map.shades(&framing::scales(&panel), &map.colours().0, [4, 2])
    };
    let (first, second) = ([0, 0, 127, 127], [253, 253, Picture::MISSING, Picture::MISSING]);
    assert_eq!(shades(false), [second, first].concat());
    assert_eq!(shades(true), [first, second].concat());
}

#[test]
fn one_loud_cell_shows_among_thousands() {
    let mut levels = Array2::from_elem((300, 5000), -90.0);
    levels[[150, 2500]] = 0.0;
    let map = Map { colour: Axis { unit: "dB".into(), ..Axis::default() }, ..map(levels.into_shared()) };
    let panel = panel(Content::Map(Box::new(map.clone())));
    let shades = map.shades(&framing::scales(&panel), &map.colours().0, [9, 9]);
    assert_eq!(shades.iter().position(|&shade| shade == Picture::LAST_SHADE), Some(4 * 9 + 4));
}

#[test]
fn awkward_data_still_makes_a_figure() {
    let awkward = [
        vec![],
        vec![0.0],
        vec![5.0; 4],
        vec![f64::NAN; 2],
        vec![f64::INFINITY, 1.0, f64::NEG_INFINITY, -1.0],
        vec![f64::MAX, f64::MIN],
        vec![5e-324, 0.0],
        vec![1.0, 1.0 + f64::EPSILON],
    ];
    for (values, logarithmic) in awkward.iter().flat_map(|values| [(values, false), (values, true)]) {
        let scattered = Series {
            x: Positions::Given(values.clone().into()),
            errors: [0, 1].map(|_| Some(values.iter().map(|value| [value.abs(); 2]).collect())),
            ..series(values.clone(), Style::Both)
        };
        let grid = Array2::from_shape_vec((1, values.len()), values.clone()).unwrap().into_shared();
        let all = Content::Series(vec![scattered, series(values.clone(), Style::Bars)]);
        for content in [all, Content::Map(Box::new(map(grid)))] {
            let axis = Axis { logarithmic, ..Axis::default() };
            let figure = figure(Panel { x: axis.clone(), y: axis, ..panel(content) });
            let drawn = figure.svg().unwrap() + &figure.text().unwrap();
            let words: String = drawn.lines().filter(|line| !line.contains("base64")).collect();
            assert!(!words.contains("NaN") && !words.contains("inf"), "{values:?}: {words}");
            assert!(figure.png().unwrap().starts_with(b"\x89PNG"));
        }
    }
}

#[test]
fn text_stays_text() {
    let hostile = "<b>&\u{1b}[2J";
    let mut panel =
        panel(Content::Series(vec![Series { name: hostile.into(), ..series(vec![1.0, 2.0], Style::Line) }]));
    (panel.title, panel.x.label, panel.x.categories) = (hostile.into(), hostile.into(), vec![hostile.into()]);
    let figure = Figure { title: hostile.into(), ..figure(panel) };
    let svg = figure.svg().unwrap();
    assert_eq!(svg.matches("&lt;b&gt;&amp; [2J").count(), 6);
    assert!(!svg.contains("<b>") && !(svg + &figure.text().unwrap()).contains('\u{1b}'));
}

#[test]
fn a_png_has_the_size_asked_for_and_the_line_where_it_belongs() {
    let bytes = figure(panel(Content::Series(vec![series(vec![0.0, 1.0], Style::Line)]))).png().unwrap();
    let picture = tiny_skia::Pixmap::decode_png(&bytes).unwrap();
    assert_eq!((picture.width(), picture.height()), (400, 260));
    let is_blue =
        |x, y| picture.pixel(x, y).is_some_and(|pixel| pixel.blue() > pixel.red().saturating_add(100));
    let height_at = |x| (0..260).find(|&y| is_blue(x, y)).unwrap();
    assert!(height_at(100) > height_at(300) + 100);
}
