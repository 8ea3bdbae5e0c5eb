//! The `plot` node: from a script's values to a figure.

mod data;
mod histogram;
mod panel;
mod settings;

use std::path::Path;

use holophone_base::{Result, error};
use holophone_language::{Call, Node};
use holophone_plot::Figure;
use holophone_value::{Kind, Record, Value};

use self::settings::Settings;

const MOST_PANELS: usize = 64;
const PIXELS: std::ops::RangeInclusive<usize> = 100..=10_000;
const SCALES: [&str; 2] = ["linear", "log"];

const DETAILS: &str = "\
| `data` | Drawn as |
| --- | --- |
| A list, an array or a signal | A line, or points if `x` is in no order |
| A spectrum | Its magnitude against frequency |
| An array of two axes | A heat map; up to 8 rows are lines if they are longer than they are many |
| A spectrogram | Its level in dB, against time and frequency |
| A record of series | Lines with a legend; a series is plain data or `{y:, x:, style:, name:, y_error:, x_error:}` |
| A record of numbers | Bars |
| A list of `{data: …}` | Panels; each may set `title` and any argument but `path`, `columns` and `size` |

Units are added to the labels. A line breaks at NaN, and a long one keeps the extremes of every column of pixels.";

const EXAMPLE: &str = r#"let n = 1..=6
let measured = {y: [0.52, 0.24, 0.13, 0.06, 0.03, 0.017], style: "points"}
plot({measured: measured, theory: 0.5^n}, "decay.svg", x: n, x_label: "items", y_scale: "log")"#;

pub(super) fn nodes() -> Vec<Node> {
    let span = Kind::RANGE | Kind::LIST;
    let plot =
        Node::declare("plot", "Draws lines, points, bars, histograms, heat maps and spectrograms, with labelled axes.")
            .details(DETAILS)
            .example(EXAMPLE)
            .required("data", Kind::NUMERIC | Kind::RECORD, "What to draw.")
            .optional(
                "path",
                Kind::TEXT,
                "A `.png` or `.svg` file. Without one, the figure is printed as text.",
            )
            .optional(
                "x",
                Kind::ARRAY | Kind::TEXT,
                "The positions across: numbers, names, or the name of a field of `data`.",
            )
            .optional("title", Kind::TEXT, "The heading.")
            .optional("x_label", Kind::TEXT, "What runs across.")
            .optional("y_label", Kind::TEXT, "What runs up.")
            .optional("style", Kind::TEXT, "How to draw it. `\"image\"` is grey, with the first row on top.")
            .choices(&panel::STYLES)
            .optional("x_range", span, "The stretch shown across, as `from..to`.")
            .optional("y_range", span, "The stretch shown up.")
            .choice(
                "x_scale",
                &SCALES,
                "The scale across. A logarithmic one leaves out what is not above zero.",
            )
            .choice("y_scale", &SCALES, "The scale up.")
            .optional("y", Kind::ARRAY, "The positions or names of a heat map's rows.")
            .optional("colour_label", Kind::TEXT, "What a heat map's colours stand for.")
            .optional("colour_range", span, "The values at the ends of the colour bar.")
            .optional("columns", Kind::NUMBER, "How many panels stand side by side.")
            .optional("size", Kind::ARRAY, "`[width, height]` in pixels. The type grows with the figure.")
            .optional("bins", Kind::NUMBER, "How many bars a histogram has. They cover `x_range`, or else all the values.")
            .optional("y_error", Kind::NUMERIC, "Error bars up and down: one length, one for each value, or `[below, above]`, each with one for each value.")
            .optional("x_error", Kind::NUMERIC, "Error bars across, likewise.")
            .effect()
            .run(plot);
    vec![plot, histogram::node()]
}

fn plot(call: &mut Call) -> Result<Value> {
    let path = call.has("path").then(|| call.path("path")).transpose()?;
    let figure = figure(call)?;
    match path {
        Some(path) => {
            call.files().write(&path, &encode(&figure, &path)?)?;
            call.console().wrote(&path);
        }
        None if call.console().shows_pictures() => call.console().picture(&figure.png()?),
        None => call.console().print(&figure.text()?),
    }
    Ok(Value::Nothing)
}

fn encode(figure: &Figure, path: &Path) -> Result<Vec<u8>> {
    match holophone_files::path::ending(path).as_str() {
        "png" => figure.png(),
        "svg" => figure.svg().map(String::into_bytes),
        _ => Err(error!("a figure cannot be written as {}", holophone_files::path::show(path))
            .with_hint("end the name in .png or .svg, or leave it out to draw in the terminal")
            .at("path")),
    }
}

fn figure(call: &mut Call) -> Result<Figure> {
    let mut figure = Figure { columns: call.get("columns")?, size: size(call)?, ..Figure::default() };
    if figure.columns == Some(0) {
        return Err(error!("a figure has at least one column").at("columns"));
    }
    let title = call.get::<Option<String>>("title")?.unwrap_or_default();
    let (data, shared) = (call.value("data").clone(), Settings::of_call(call));
    let Some(panels) = panels_in(&data)? else {
        figure.panels.push(panel::build(call, title, &data, &shared)?);
        return Ok(figure);
    };
    for panel in panels {
        let settings = shared.overridden(&panel, &["data", "title"], &settings::OF_A_PANEL)?;
        let title = settings.get("title")?.unwrap_or_default();
        figure.panels.push(panel::build(call, title, &panel["data"], &settings)?);
    }
    Ok(Figure { title, ..figure })
}

fn panels_in(data: &Value) -> Result<Option<Vec<Record>>> {
    let as_panel = |item: &Value| match item {
        Value::Record(record) if record.contains_key("data") => Some(record.clone()),
        _ => None,
    };
    let Value::List(items) = data else { return Ok(None) };
    match items.iter().filter_map(as_panel).collect::<Vec<_>>() {
        panels if panels.is_empty() => Ok(None),
        panels if panels.len() < items.len() => Err(error!("some of these are panels and some are not")
            .with_hint("write each as `{data: …}`")
            .at("data")),
        panels if panels.len() > MOST_PANELS => {
            Err(error!("a figure has at most {MOST_PANELS} panels, and this has {}", panels.len()).at("data"))
        }
        panels => Ok(Some(panels)),
    }
}

fn size(call: &Call) -> Result<Option<[usize; 2]>> {
    match call.get::<Option<Vec<usize>>>("size")?.as_deref() {
        None => Ok(None),
        Some(&[width, height]) if PIXELS.contains(&width) && PIXELS.contains(&height) => {
            Ok(Some([width, height]))
        }
        Some(_) => Err(error!(
            "a size is a width and a height, each of {} to {} pixels",
            PIXELS.start(),
            PIXELS.end()
        )
        .with_hint("write `size: [1200, 800]`")
        .at("size")),
    }
}
