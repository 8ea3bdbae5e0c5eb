//! Decides what one panel shows: a map, or some series.

use holophone_base::{Result, error};
use holophone_language::Call;
use holophone_plot as plot;
use holophone_plot::{Content, Map, Panel, Positions, Series, Style};
use holophone_value::{Array, Axis, Kind, Record, Unit, Value};
use ndarray::s;
use num_complex::Complex64;

use super::data;
use super::data::Along;
use super::histogram::Bins;
use super::settings::Settings;

pub(super) const STYLES: [&str; 9] =
    ["line", "dashed", "points", "both", "bars", "histogram", "heatmap", "image", "spectrogram"];
/// The meanings of the first of `STYLES`.
const SERIES_STYLES: [Style; 6] =
    [Style::Line, Style::Dashed, Style::Points, Style::Both, Style::Bars, Style::Histogram];
const SERIES_FIELDS: [&str; 6] = ["y", "name", "x", "style", "y_error", "x_error"];

/// More rows than this make a heat map, unless lines are asked for.
const FEW_ROWS: usize = 8;
const MOST_SERIES: usize = 200;
/// A lone series this short shows its points.
const FEW_POINTS: usize = 24;

pub(super) fn build(call: &mut Call, title: String, data: &Value, settings: &Settings) -> Result<Panel> {
    let style = settings.choice("style", &STYLES)?;
    let panel = match grid_in(call, data, style, settings).map_err(|error| error.at("data"))? {
        Some(grid) => map_panel(&grid, style == Some("image"), settings)?,
        None => series_panel(data, settings)?,
    };
    let drawn = match &panel.content {
        Content::Series(all) => &all[..],
        Content::Map(_) => &[],
    };
    let has_errors = |axis: usize| drawn.iter().any(|series| series.errors[axis].is_some());
    let has_histogram = drawn.iter().any(|series| series.style == Style::Histogram);
    for (name, is_used) in [("bins", has_histogram), ("x_error", has_errors(0)), ("y_error", has_errors(1))] {
        if settings.value(name).is_some() && !is_used {
            call.warn(error!("`{name}` does nothing in a panel of this style"));
        }
    }
    let is_blank = match &panel.content {
        Content::Series(all) => !all
            .iter()
            .flat_map(|series| &series.y)
            .any(|&y| y.is_finite() && (y > 0.0 || !panel.y.logarithmic)),
        Content::Map(map) => map.values.iter().all(|value| value.is_nan()),
    };
    if is_blank {
        let least = if panel.y.logarithmic { " above zero" } else { "" };
        call.warn(error!("the plot is blank, because its data holds no finite number{least}"));
    }
    Ok(Panel { title, ..panel })
}

/// The data as an array, if it is to be shown in colours.
fn grid_in(call: &mut Call, data: &Value, style: Option<&str>, settings: &Settings) -> Result<Option<Array>> {
    let is_spectrogram = |array: &Array| matches!(array.axis, Axis::Spectrogram { .. });
    match (style, data) {
        (Some("spectrogram"), Value::Array(signal)) if matches!(signal.axis, Axis::Time(_)) => {
            let node = call.run().registry.value("spectrogram").unwrap_or_default();
            call.apply(&node.to()?, vec![data.clone()])?.to().map(Some)
        }
        (None | Some("spectrogram" | "heatmap"), Value::Array(array)) if is_spectrogram(array) => {
            data.to().map(Some)
        }
        (Some("spectrogram"), _) => {
            Err(error!("only a signal has a spectrogram, and this is {}", data.describe())
                .with_hint("give it a time axis with `signal(x, rate: …)`"))
        }
        (Some("heatmap" | "image"), _) => data.to().map(Some),
        (None, Value::List(list))
            if list.len() <= FEW_ROWS && list.iter().any(|item| item.kind() == Kind::SIGNAL) =>
        {
            Ok(None)
        }
        (None, _) => Ok(data.to::<Array>().ok().filter(|array| match *array.shape() {
            [rows, columns] => rows > FEW_ROWS || rows >= columns.max(2) || settings.value("y").is_some(),
            _ => false,
        })),
        (Some(_), _) => Ok(None),
    }
}

fn ensure_flat(array: &Array) -> Result<()> {
    if array.shape().len() <= 2 {
        return Ok(());
    }
    Err(error!("a plot shows one or two axes, and this array has shape {:?}", array.shape())
        .with_hint("take a part of it, as in `x[0]`")
        .at("data"))
}

fn axis(settings: &Settings, name: &str, along: &Along) -> Result<plot::Axis> {
    Ok(plot::Axis { categories: along.categories.clone(), ..settings.axis(name, along.label, along.unit)? })
}

fn map_panel(grid: &Array, is_image: bool, settings: &Settings) -> Result<Panel> {
    let (values, rows, colour) = match grid.axis {
        Axis::Spectrogram { bin_width, .. } => (
            data::levels(grid)?,
            Along::frequencies(0.0, bin_width.hertz()),
            settings.axis("colour", "Level", Unit::Decibels)?,
        ),
        _ => {
            ensure_flat(grid)?;
            let label = if grid.is_complex() { "Magnitude" } else { "" };
            (data::rows_of(grid, |z| z.norm())?, Along::indices(), settings.axis("colour", label, grid.unit)?)
        }
    };
    let (columns, values) = data::across(grid, values, settings)?;
    let rows = Along::given(settings, "y", values.nrows())?.unwrap_or(rows);
    if let Some((name, _)) =
        [("x", &columns), ("y", &rows)].into_iter().find(|(_, along)| !along.is_in_order())
    {
        return Err(settings.blame(name, error!("the positions of a heat map must be finite and in order")));
    }
    let (x, y) = (axis(settings, "x", &columns)?, axis(settings, "y", &rows)?);
    let map = Map { values, x: columns.positions, y: rows.positions, colour, is_image };
    Ok(Panel { title: String::new(), x, y, content: Content::Map(Box::new(map)) })
}

/// The series found so far, and the axes that they share.
#[derive(Default)]
struct Found {
    series: Vec<Series>,
    axes: Option<(Along, Unit)>,
    y_label: &'static str,
    has_chosen_style: bool,
}

fn series_panel(data: &Value, settings: &Settings) -> Result<Panel> {
    if settings.value("y").is_some() {
        let error = error!("`y` places the rows of a heat map, and this is none");
        return Err(settings.blame("y", error.with_hint("the heights of a line are the first argument")));
    }
    let mut found = Found::default();
    found
        .add("", data, settings)
        .map_err(|error| if error.argument().is_some() { error } else { error.at("data") })?;
    if let [only] = &mut found.series[..]
        && only.style == Style::Line
        && only.y.len() <= FEW_POINTS
        && !found.has_chosen_style
    {
        only.style = Style::Both;
    }
    let (across, unit) = found.axes.unwrap_or((Along::indices(), Unit::PLAIN));
    let (x, y) = (axis(settings, "x", &across)?, settings.axis("y", found.y_label, unit)?);
    count_in_bins(&mut found.series, &x, settings)?;
    Ok(Panel { title: String::new(), x, y, content: Content::Series(found.series) })
}

/// Turns the values of each histogram into counts, over bins that they all share.
fn count_in_bins(all: &mut [Series], x: &plot::Axis, settings: &Settings) -> Result<()> {
    let mut histograms: Vec<_> = all.iter_mut().filter(|series| series.style == Style::Histogram).collect();
    if histograms.is_empty() {
        return Ok(());
    }
    if x.logarithmic {
        let error =
            error!("a histogram's bins are all of one width").with_hint("plot `log10` of the values instead");
        return Err(settings.blame("x_scale", error));
    }
    let values: Vec<_> = histograms.iter().map(|series| series.y.clone()).collect();
    let values: Vec<&[f64]> = values.iter().filter_map(|values| values.as_slice()).collect();
    let bins = Bins::suiting(&values, settings.get("bins")?, x.range)
        .map_err(|error| settings.blame("bins", error))?;
    for (series, values) in histograms.iter_mut().zip(values) {
        series.x = Positions::Even { first: bins.low + bins.width() / 2.0, step: bins.width() };
        series.y = bins.counts(values).into();
    }
    Ok(())
}

fn within(outer: &str, inner: &str) -> String {
    if outer.is_empty() || inner.is_empty() { [outer, inner].concat() } else { format!("{outer}, {inner}") }
}

/// Records of plain values, all with the same fields, as one record of columns.
fn as_table(items: &[Value]) -> Option<Value> {
    let rows: Vec<Record> = items.iter().map(|item| item.to().ok()).collect::<Option<_>>()?;
    let column = |name: &String| {
        let cells =
            rows.iter().map(|row| row.get(name).filter(|cell| !Kind::ARRAY.contains(cell.kind())).cloned());
        Some((name.clone(), Value::list(cells.collect::<Option<Vec<_>>>()?)))
    };
    let first = rows
        .first()
        .filter(|first| rows.iter().all(|row| row.len() == first.len() && !row.contains_key("style")))?;
    first.keys().map(column).collect::<Option<Vec<_>>>().map(Value::record)
}

impl Found {
    fn add(&mut self, name: &str, data: &Value, settings: &Settings) -> Result<()> {
        match data {
            Value::Record(record) => self.add_record(name, record, settings),
            Value::List(items)
                if items
                    .iter()
                    .any(|item| (Kind::ARRAY | Kind::RECORD).contains(item.kind()) && !is_number(item)) =>
            {
                if let Some(table) = as_table(items) {
                    return self.add(name, &table, settings);
                }
                let numbered = |index: usize| {
                    if items.len() > 1 { within(name, &index.to_string()) } else { name.into() }
                };
                items
                    .iter()
                    .enumerate()
                    .try_for_each(|(index, item)| self.add(&numbered(index), item, settings))
            }
            _ => self.add_array(name, &data.to()?, settings),
        }
    }

    fn add_record(&mut self, name: &str, record: &Record, settings: &Settings) -> Result<()> {
        let has_only_own_fields = record.keys().all(|field| SERIES_FIELDS.contains(&field.as_str()));
        if let Some(heights) = record.get("y").filter(|_| has_only_own_fields || !name.is_empty()) {
            let settings = settings.overridden(record, &SERIES_FIELDS, &[])?;
            let own_name = record.get("name").map(Value::to::<String>).transpose()?;
            return self.add(own_name.as_deref().unwrap_or(name), heights, &settings);
        }
        if !record.is_empty() && record.values().all(|value| matches!(value, Value::Number(_))) {
            let settings = settings.clone().with("x", Value::list(record.keys().cloned()));
            return self.add(name, &Value::list(record.values().cloned()), &settings);
        }
        let (across, mut settings) = (settings.get::<String>("x").ok().flatten(), settings.clone());
        let across =
            across.as_deref().or((record.contains_key("x") && settings.value("x").is_none()).then_some("x"));
        if let Some(field) = across {
            let positions = record.get(field).ok_or_else(|| {
                let hint = holophone_base::wording::suggestion(
                    field,
                    record.keys().map(String::as_str),
                    "its fields are",
                );
                settings.blame("x", error!("the data has no field {field:?}").with_hint(hint))
            })?;
            settings = settings.with("x", positions.clone());
        }
        let mut fields = record.iter().filter(|(field, _)| Some(field.as_str()) != across);
        fields.try_for_each(|(field, data)| self.add(&within(name, field), data, &settings))
    }

    fn add_array(&mut self, name: &str, array: &Array, settings: &Settings) -> Result<()> {
        type Part = (&'static str, fn(&Complex64) -> f64);
        let chosen = settings.choice("style", &STYLES[..SERIES_STYLES.len()])?;
        let chosen =
            STYLES.iter().zip(SERIES_STYLES).find(|(name, _)| Some(**name) == chosen).map(|(_, style)| style);
        self.has_chosen_style |= chosen.is_some();
        if chosen == Some(Style::Histogram) {
            return self.add_histogram(name, array);
        }
        ensure_flat(array)?;
        let parts: &[Part] = match array.axis {
            _ if !array.is_complex() => &[("", |z| z.re)],
            Axis::Spectrum { .. } | Axis::Frequency { .. } => {
                self.y_label = "Magnitude";
                &[("", |z| z.norm())]
            }
            _ => &[("real", |z| z.re), ("imaginary", |z| z.im)],
        };
        if array.time().is_some() && array.unit == Unit::PLAIN && self.series.is_empty() {
            self.y_label = "Amplitude";
        }
        self.ensure_room(parts.len().saturating_mul(array.rows()))?;
        for (part_name, part) in parts {
            let (across, rows) = data::across(array, data::rows_of(array, *part)?, settings)?;
            let style = chosen.unwrap_or_else(|| match () {
                () if !across.categories.is_empty() => Style::Bars,
                () if !across.is_in_order() || rows.ncols() == 1 => Style::Points,
                () => Style::Line,
            });
            let errors = [
                data::errors(settings, "x_error", rows.ncols(), across.unit)?,
                data::errors(settings, "y_error", rows.ncols(), array.unit)?,
            ];
            for row in 0..rows.nrows() {
                let kind = if array.time().is_some() { "channel" } else { "row" };
                let row_name = if rows.nrows() > 1 { format!("{kind} {row}") } else { String::new() };
                let name = within(&within(name, &row_name), part_name);
                self.series.push(Series {
                    name,
                    x: across.positions.clone(),
                    y: rows.clone().slice_move(s![row, ..]),
                    style,
                    errors: errors.clone(),
                });
            }
            self.share_axes(across, array.unit)?;
        }
        Ok(())
    }

    /// Its values are counted once all the series are known.
    fn add_histogram(&mut self, name: &str, array: &Array) -> Result<()> {
        self.ensure_room(1)?;
        let (y, style) = (array.clone().into_reals()?.into(), Style::Histogram);
        self.series.push(Series { name: name.into(), x: Positions::INDICES, y, style, errors: [None, None] });
        self.y_label = "Count";
        self.share_axes(Along::values(array.unit), Unit::PLAIN)
    }

    fn ensure_room(&self, more: usize) -> Result<()> {
        if self.series.len().saturating_add(more) <= MOST_SERIES {
            return Ok(());
        }
        Err(error!("a panel holds at most {MOST_SERIES} series").with_hint("try `style: \"heatmap\"`"))
    }

    fn share_axes(&mut self, across: Along, up: Unit) -> Result<()> {
        let (first_across, first_up) = self.axes.get_or_insert_with(|| (across.clone(), up));
        if first_across.categories != across.categories {
            return Err(error!("the series of a panel must have the same names across"));
        }
        for (first, next, direction) in
            [(&mut first_across.unit, across.unit, "across"), (first_up, up, "up")]
        {
            match (*first, next) {
                _ if *first == next => {}
                // A formula gives its decibels as plain numbers.
                (Unit::PLAIN, Unit::Decibels) | (Unit::Decibels, Unit::PLAIN) => *first = Unit::Decibels,
                _ => {
                    return Err(error!(
                        "one series has {} {direction} and another has {}",
                        first.describe(),
                        next.describe()
                    )
                    .with_hint("give them one unit, or a panel each: `[{data: a}, {data: b}]`"));
                }
            }
        }
        Ok(())
    }
}

/// A complex number is an array with no axes.
fn is_number(value: &Value) -> bool {
    matches!(value, Value::Array(array) if array.shape().is_empty())
}
