//! Works out from a table's first rows what separates its cells, and where its header and its data are.

use std::collections::BTreeMap;

use holophone_base::wording::quote;
use holophone_base::{Result, error};

use super::Options;
use super::cells::{Row, Rows};
use super::number::{Decimal, Reading};

/// In order of trust.
const SEPARATORS: [char; 5] = ['\t', ';', ',', '|', ' '];
/// Stands for no separator at all, since text never holds it.
const ONE_COLUMN: char = '\0';
const SAMPLE_ROWS: usize = 400;
/// Wide tables are judged by fewer rows, but by no fewer than the second number.
const SAMPLE_BYTES: (usize, usize) = (256 << 10, 4);
const UNITS: [&str; 26] = [
    "-", "seconds", "volts", "samples", "s", "ms", "us", "µs", "ns", "sec", "min", "h", "hz", "khz", "db",
    "dbfs", "v", "mv", "pa", "m", "mm", "kg", "%", "deg", "rad", "°c",
];

pub(super) struct Layout<'a> {
    pub header: Option<Row<'a>>,
    /// At the first row of data.
    pub body: Rows<'a>,
}

/// The first rows, each with the place where it begins, and the place after them.
struct Sample<'a> {
    rows: Vec<Row<'a>>,
    places: Vec<Rows<'a>>,
}

impl<'a> Sample<'a> {
    fn take(start: Rows<'a>) -> Result<Self> {
        let (mut sample, mut place, mut row) =
            (Self { rows: Vec::new(), places: vec![start] }, start, Row::default());
        while sample.rows.len() < SAMPLE_ROWS && place.next(&mut row)? {
            sample.rows.push(row.clone());
            sample.places.push(place);
            if start.bytes_left() - place.bytes_left() > SAMPLE_BYTES.0 && sample.rows.len() >= SAMPLE_BYTES.1
            {
                break;
            }
        }
        Ok(sample)
    }

    /// The later rows, which titles do not reach.
    fn late_rows(&self) -> impl Iterator<Item = &Row<'a>> {
        let rows = || self.rows.iter().filter(|row| !row.is_comment(2));
        rows().skip(rows().count() / 2)
    }

    /// The commonest measure of the late rows, and the greatest of equally common ones.
    fn usual(&self, measure: impl Fn(&Row<'a>) -> usize) -> usize {
        let mut counts = BTreeMap::new();
        self.late_rows().for_each(|row| *counts.entry(measure(row)).or_insert(0) += 1);
        counts.into_iter().max_by_key(|&(_, count)| count).map_or(0, |(value, _)| value)
    }

    /// For each column, whether at least half of what it holds is numbers.
    fn numeric_columns(&self) -> Vec<bool> {
        let is_numeric = |column| {
            let readings: Vec<Reading> = self.late_rows().map(|row| Reading::of(row.cell(column))).collect();
            let numbers = readings.iter().filter(|reading| reading.is_number()).count();
            numbers > 0 && numbers >= readings.iter().filter(|&&reading| reading == Reading::Text).count()
        };
        (0..self.late_rows().map(Row::width).max().unwrap_or(0)).map(is_numeric).collect()
    }
}

pub(super) fn find<'a>(
    text: &'a str,
    mut options: Options,
    warnings: &mut Vec<String>,
) -> Result<Layout<'a>> {
    let mut start = Rows::new(text);
    let skipped = std::iter::from_fn(|| start.next_line()).take(options.skip).count();
    // Excel's way to name the separator.
    let mut second_line = start;
    let declared =
        second_line.next_line().and_then(|line| line.trim_matches('"').strip_prefix("sep=")?.parse().ok());
    if declared.is_some() {
        (start, options.separator) = (second_line, options.separator.or(declared));
    }
    let separator = options.separator.map_or_else(|| separator(start, options.decimal), Ok)?;
    let sample = Sample::take(start.split_by(separator))?;
    if sample.rows.is_empty() {
        return Err(error!(
            "it is empty{}",
            if skipped > 0 { " after the lines that are skipped" } else { "" }
        ));
    }
    let (header, first) = match options.header {
        Some(true) => {
            let width = sample.usual(Row::width);
            let header = sample.rows.iter().position(|row| !row.hashed || row.width() == width).unwrap_or(0);
            (Some(header), header + 1)
        }
        Some(false) => (None, 0),
        None => header(&sample, warnings)?,
    };
    Ok(Layout { header: header.map(|header| sample.rows[header].clone()), body: sample.places[first] })
}

/// The right separator leaves the most text standing as whole numbers, and rows of one width.
fn separator(start: Rows, decimal: Option<Decimal>) -> Result<char> {
    if is_one_column(start, decimal)? {
        return Ok(ONE_COLUMN);
    }
    let score = |separator| {
        let sample = Sample::take(start.split_by(separator));
        // A quote left open is reported once the likeliest separator has been chosen.
        let Ok(sample) = sample else { return (separator != ' ').then_some((0, 0)) };
        let width = sample.usual(|row| row.cells.len());
        let cells = sample.rows.iter().flat_map(|row| &row.cells);
        let digits: usize = cells.filter(|cell| Reading::of(cell).is_number()).map(|cell| cell.len()).sum();
        // Blanks part words too, so they count only between numbers.
        let has_words =
            || sample.late_rows().flat_map(|row| &row.cells).any(|cell| Reading::of(cell) == Reading::Text);
        let agreeing = match separator {
            ' ' if sample.usual(Row::width) < 2 || has_words() || tabs_give(start, width) => return None,
            ' ' => 0,
            _ => sample.rows.iter().filter(|row| row.cells.len() == width).count(),
        };
        (width > 1).then_some((digits, agreeing))
    };
    let scored = SEPARATORS.into_iter().rev().filter_map(|separator| Some((score(separator)?, separator)));
    // Even a table of one column is split at commas, so that a stray cell is noticed.
    Ok(scored.max_by_key(|(score, _)| *score).map_or(',', |(_, separator)| separator))
}

/// Whether tabs alone part every row into `width` cells, so that a blank belongs to the cell that it stands in.
fn tabs_give(start: Rows, width: usize) -> bool {
    let is_full = |row: &Row| row.cells.iter().filter(|cell| !cell.is_empty()).count() == width;
    Sample::take(start.split_by('\t')).is_ok_and(|sample| sample.rows.iter().all(is_full))
}

/// Lines such as `1,5` and `1 234` are either one number or two.
fn is_one_column(start: Rows, decimal: Option<Decimal>) -> Result<bool> {
    let mut lines = start;
    let lines = std::iter::from_fn(|| lines.next_line()).map(str::trim).filter(|line| !line.is_empty());
    let lines: Vec<&str> = lines.take(SAMPLE_ROWS).collect();
    let is_number = |line: &&str| Decimal::Comma.read(line).is_some();
    let (above, numbers) = lines.split_at(lines.iter().position(is_number).unwrap_or(lines.len()));
    if !numbers.iter().all(is_number) {
        return Ok(false);
    }
    let title = above.last().filter(|line| !line.starts_with('#'));
    let Some(example) = numbers.iter().find(|line| line.contains(',')) else {
        let is_one_word = title.is_some_and(|title| !title.contains(SEPARATORS));
        return Ok(is_one_word && numbers.iter().any(|line| line.contains(' ')));
    };
    // With no name above it, `1.234,5` is far more often two numbers.
    if title.is_none() && decimal.is_none() && numbers.iter().any(|line| line.contains(['.', ' '])) {
        return Ok(false);
    }
    let some_whole = numbers.iter().any(|line| !line.contains(','));
    let padded = numbers.iter().any(|line| {
        line.split_once(",0").is_some_and(|(_, rest)| rest.starts_with(|c: char| c.is_ascii_digit()))
    });
    match (decimal, title) {
        (Some(decimal), _) => Ok(decimal == Decimal::Comma),
        (None, Some(title)) if title.contains(',') => Ok(false),
        (None, Some(_)) if some_whole => Ok(true),
        (None, None) if !some_whole && !padded => Ok(false),
        _ => Err(error!("{} could be one number with a decimal comma, or two numbers", quote(example))
            .with_hint("give read either decimal: \",\" for one column, or separator: \",\" for two")),
    }
}

/// Which row is the header, and which is the first of the data.
fn header(sample: &Sample, warnings: &mut Vec<String>) -> Result<(Option<usize>, usize)> {
    let (rows, numeric) = (&sample.rows, sample.numeric_columns());
    let width = sample.usual(Row::width);
    if !numeric.contains(&true) {
        let header = rows.iter().position(|row| row.width() >= width && !row.is_comment(width)).unwrap_or(0);
        return Ok((Some(header), header + 1));
    }
    let count = |row: &Row, test: fn(Reading) -> bool| {
        numeric
            .iter()
            .enumerate()
            .filter(|&(column, &numeric)| numeric && test(Reading::of(row.cell(column))))
            .count()
    };
    let has_text = |row: &Row| count(row, |reading| reading == Reading::Text) > 0;
    let has_numbers = |row: &Row| count(row, Reading::is_number) > 0;
    let is_data =
        |row: &Row| has_numbers(row) && !has_text(row) && !row.is_comment(width) && !is_counting(row);
    let first = rows.iter().position(|row| is_data(row) && row.cells.len() >= width).unwrap_or(rows.len());
    let is_full =
        |row: &Row| row.width() >= width && !(row.is_comment(0) && (row.width() > width || width == 1));
    let last_where = |end: usize, test: &dyn Fn(&Row) -> bool| {
        rows[..end].iter().rposition(|row| is_full(row) && test(row))
    };
    let names_before = |end| last_where(end, &|row| has_text(row) && !has_numbers(row) && !row.is_comment(0));

    let units = first.checked_sub(1).filter(|&above| {
        is_units(&rows[above]) && names_before(above).is_some_and(|names| names + 1 == above)
    });
    let header = names_before(units.unwrap_or(first))
        .or_else(|| last_where(first, &|row| has_text(row) || is_counting(row)));
    // With one column of numbers, a first row that has a word there looks just like a header.
    if let Some([above, names]) = header.and_then(|header| rows[..=header].last_chunk())
        && width > 1
        && numeric.iter().filter(|&&numeric| numeric).count() == 1
        && [above, names].iter().all(|row| row.width() == width && has_text(row) && !row.hashed)
        && above.line + 1 == names.line
    {
        return Err(error!("either line {} or line {} could be the header", above.line, names.line)
            .with_hint(format!(
                "give read header: true if it is the first line, or else skip: {}",
                above.line
            )));
    }
    let body = match (header, units) {
        (Some(_), Some(units)) => {
            warnings.push(format!("line {} was taken for units, and left out", rows[units].line));
            first
        }
        (Some(header), None) => header + 1,
        (None, _) => rows
            .iter()
            .position(|row| is_data(row) || (is_full(row) && !row.is_comment(width)))
            .unwrap_or(first),
    };
    if let Some(header) =
        header.map(|header| &rows[header]).filter(|row| has_numbers(row) && !is_counting(row))
    {
        let line = header.line;
        warnings.push(format!(
            "line {line} was taken for the header, though it holds numbers; header: says whether it is"
        ));
    }
    let above = &rows[..header.unwrap_or(body)];
    let touching = above.last().filter(|row| rows.get(body).is_some_and(|data| data.line == row.line + 1));
    if let Some(names) = touching.filter(|row| header.is_none() && row.width() > 1 && !row.hashed) {
        return Err(error!(
            "line {} has {} cells, and the rows below it have {width}",
            names.line,
            names.width()
        )
        .with_hint(format!("name every column, or if it is a title give read skip: {}", names.line)));
    }
    let begins_with_digit =
        |row: &Row| row.cell(0).trim_start_matches(['-', '.']).starts_with(|c: char| c.is_ascii_digit());
    let looks_like_data = |row: &&Row| is_full(row) || has_numbers(row) || begins_with_digit(row);
    let could_be_header = touching.filter(|row| header.is_none() && !row.hashed);
    if let Some(row) = could_be_header.or(above.iter().rfind(|row| !row.hashed && looks_like_data(row))) {
        let line = row.line;
        warnings.push(format!(
            "line {line} and all above it were left out as a title; skip: and header: say otherwise"
        ));
    }
    Ok((header, body))
}

/// Whether this is `,0,1,2`, the header that pandas gives to columns without names.
fn is_counting(row: &Row) -> bool {
    row.width() > 1
        && row.cell(0).is_empty()
        && (1..row.width()).all(|column| row.cell(column).parse() == Ok(column - 1))
}

fn is_units(row: &Row) -> bool {
    let is_unit = |cell: &str| cell.starts_with(['[', '(']) || UNITS.contains(&cell.to_lowercase().as_str());
    let cells = || row.cells.iter().filter(|cell| !cell.is_empty());
    cells().any(|cell| is_unit(cell)) && cells().all(|cell| is_unit(cell))
}
