//! Reads a table's data twice: once to learn what each column is, and once to convert it.

use std::collections::HashSet;

use holophone_base::wording::quote;
use holophone_base::{Result, error, limits};

use super::cells::{Row, Rows};
use super::layout::Layout;
use super::number::{Decimal, Reading};
use super::{Column, Options, Table, unguarded};

/// What a cell of text takes beyond its letters, here and as a value of the language.
const TEXT_OVERHEAD: f64 = 112.0;
const DECIMAL_HINT: &str = "say which mark is the decimal one: give read decimal: \",\" or decimal: \".\"";

/// The cells of one kind in a column: how many, and the first.
#[derive(Clone, Default)]
struct Tally {
    count: usize,
    line: usize,
    cell: String,
}

impl Tally {
    fn add(&mut self, line: usize, cell: &str) {
        if self.count == 0 {
            (self.line, self.cell) = (line, cell.into());
        }
        self.count += 1;
    }

    fn first(&self) -> String {
        let what = if self.cell.is_empty() { "an empty cell".into() } else { quote(&self.cell) };
        format!("{what} on line {}", self.line)
    }
}

#[derive(Clone, Default)]
struct Survey {
    missing: Tally,
    text: Tally,
    point: Tally,
    comma: Tally,
    ambiguous: Tally,
    numbers: usize,
    flags: usize,
    filled: usize,
}

impl Survey {
    fn add(&mut self, line: usize, cell: &str) {
        let reading = Reading::of(cell);
        self.numbers += usize::from(reading.is_number());
        self.filled += usize::from(!cell.is_empty());
        self.flags += usize::from(flag(cell).is_some());
        match reading {
            Reading::Missing => self.missing.add(line, cell),
            Reading::Text => self.text.add(line, cell),
            Reading::Only(Decimal::Point) => self.point.add(line, cell),
            Reading::Only(Decimal::Comma) => self.comma.add(line, cell),
            Reading::Ambiguous => self.ambiguous.add(line, cell),
            Reading::Plain => {}
        }
    }

    fn is_numeric(&self) -> bool {
        self.text.count == 0
    }

    /// The decimal mark of a numeric column. `elsewhere` is the one that the table's other columns agree on.
    fn decimal(
        &self,
        given: Option<Decimal>,
        elsewhere: Option<Decimal>,
        separator: char,
    ) -> Result<Decimal> {
        let (point, comma, ambiguous) = (&self.point, &self.comma, &self.ambiguous);
        match (given, point.count > 0, comma.count > 0) {
            (_, true, true) => {
                Err(error!("{} has a decimal point, and {} a decimal comma", point.first(), comma.first())
                    .with_hint("write the numbers of a column in one way"))
            }
            (Some(Decimal::Comma), true, _) => {
                Err(error!("{} is no number with a decimal comma", point.first()))
            }
            (Some(Decimal::Point), _, true) => {
                Err(error!("{} is no number with a decimal point", comma.first()))
            }
            (Some(decimal), ..) => Ok(decimal),
            (None, true, _) => Ok(Decimal::Point),
            (None, _, true) => Ok(Decimal::Comma),
            // Semicolons mark a country where 1.234 may well be a thousand and more.
            _ if ambiguous.count == 0
                || (separator != ';' && elsewhere.is_none() && ambiguous.cell.contains('.')) =>
            {
                Ok(Decimal::Point)
            }
            _ => elsewhere.ok_or_else(|| {
                error!("{} could be a fraction, or a number of thousands", ambiguous.first())
                    .with_hint(DECIMAL_HINT)
            }),
        }
    }
}

fn flag(cell: &str) -> Option<bool> {
    [false, true].into_iter().find(|&flag| cell.eq_ignore_ascii_case(if flag { "true" } else { "false" }))
}

fn each_row<'a>(
    mut rows: Rows<'a>,
    width: usize,
    mut visit: impl FnMut(&Row<'a>) -> Result<()>,
) -> Result<()> {
    let mut row = Row::default();
    while rows.next(&mut row)? {
        if !row.is_comment(width) {
            visit(&row)?;
        }
    }
    Ok(())
}

pub(super) fn read(
    Layout { header, body }: Layout,
    options: Options,
    warnings: &mut Vec<String>,
) -> Result<Table> {
    let (surveys, length) = survey(header.as_ref(), body)?;
    // Spreadsheets save the empty columns around a table too.
    let is_used = |&column: &usize| {
        surveys[column].filled > 0 || header.as_ref().is_some_and(|row| !row.cell(column).is_empty())
    };
    let used: Vec<usize> = match header {
        Some(_) => (0..surveys.len()).filter(is_used).collect(),
        None => ((0..surveys.len()).find(is_used).unwrap_or(0)
            ..(0..surveys.len()).rfind(is_used).map_or(0, |last| last + 1))
            .collect(),
    };
    let names = header.as_ref().map(|header| names(header, &used, warnings));
    for (index, &column) in used.iter().enumerate() {
        let title = names.as_ref().map_or((column + 1).to_string(), |names| quote(&names[index]));
        let Survey { missing, text, numbers, .. } = &surveys[column];
        if text.count > 0 && names.is_none() && options.header.is_none() {
            return Err(error!("it seems to have no header, but column {title} holds text: {}", text.first())
                .with_hint("mend that cell, or give read header: true or header: false, with skip: for lines above the table"));
        } else if text.count > 0 && *numbers >= text.count {
            warnings
                .push(format!("column {title} was read as text, because {} is not a number", text.first()));
        } else if text.count == 0 && missing.count > 0 {
            let (count, first) = (missing.count, missing.first());
            warnings.push(format!(
                "column {title} lacks {count} of its numbers, which were read as NaN; the first is {first}"
            ));
        }
    }
    let surveys: Vec<&Survey> = used.iter().map(|&column| &surveys[column]).collect();
    let decimals = decimals(&surveys, options, body.separator, warnings)?;

    let texts = surveys.iter().filter(|survey| !survey.is_numeric()).count() as f64;
    let letters = if texts > 0.0 { 2.0 * body.bytes_left() as f64 } else { 0.0 };
    let row_bytes = 16.0 * used.len() as f64 + TEXT_OVERHEAD * texts;
    limits::ensure_room(length as f64 * row_bytes + letters, || format!("a table of {length} rows"))?;
    let empty = |survey: &&Survey| match survey.flags {
        _ if survey.is_numeric() => Column::Numbers(Vec::with_capacity(length).into()),
        flags if flags == length => Column::Flags(Vec::with_capacity(length)),
        _ => Column::Texts(Vec::with_capacity(length)),
    };
    let mut columns: Vec<Column> = surveys.iter().map(empty).collect();
    each_row(body, header.as_ref().map_or(0, Row::width), |row| {
        for ((column, &place), decimal) in columns.iter_mut().zip(&used).zip(&decimals) {
            let cell = row.cell(place);
            match column {
                Column::Numbers(numbers) => numbers.to_mut().push(decimal.read(cell).unwrap_or(f64::NAN)),
                Column::Flags(flags) => flags.push(flag(cell) == Some(true)),
                Column::Texts(texts) => texts.push(unguarded(cell)),
            }
        }
        Ok(())
    })?;
    Ok(Table { names, columns })
}

/// What each column holds, and the number of rows, which must all be as wide as the first.
fn survey(header: Option<&Row>, body: Rows) -> Result<(Vec<Survey>, usize)> {
    let mut first = header.map(|header| (header.line, header.width(), header.cells.len()));
    let (mut surveys, mut length) = (Vec::new(), 0);
    each_row(body, header.map_or(0, Row::width), |row| {
        let (line, least, most) = *first.get_or_insert((row.line, row.width(), row.cells.len()));
        if row.cells.len() < least || row.width() > most {
            let (cells, wanted) =
                if row.width() > most { (row.width(), most) } else { (row.cells.len(), least) };
            let hint = match cells > wanted {
                true => "a cell that holds the separator needs quotes around it",
                false => "complete that line, or begin it with # to leave it out",
            };
            let plural = if cells == 1 { "" } else { "s" };
            return Err(error!("line {} has {cells} cell{plural}, and line {line} has {wanted}", row.line)
                .with_hint(hint));
        }
        if surveys.is_empty() {
            limits::ensure_room((most * size_of::<Survey>()) as f64, || {
                format!("a table of {most} columns")
            })?;
            surveys.resize(most, Survey::default());
        }
        surveys.iter_mut().enumerate().for_each(|(column, survey)| survey.add(row.line, row.cell(column)));
        length += 1;
        Ok(())
    })?;
    surveys.resize(first.map_or(0, |(.., most)| most), Survey::default());
    Ok((surveys, length))
}

fn decimals(
    surveys: &[&Survey],
    options: Options,
    separator: char,
    warnings: &mut Vec<String>,
) -> Result<Vec<Decimal>> {
    let numeric = || surveys.iter().filter(|survey| survey.is_numeric());
    let point = numeric().map(|survey| &survey.point).find(|tally| tally.count > 0);
    let comma = numeric().map(|survey| &survey.comma).find(|tally| tally.count > 0);
    let agreed = match (point, comma) {
        (Some(point), Some(comma)) => {
            let (point, comma) = (point.first(), comma.first());
            warnings.push(format!("{point} was read with a decimal point, and {comma} with a decimal comma"));
            None
        }
        _ => point.map(|_| Decimal::Point).or(comma.map(|_| Decimal::Comma)),
    };
    let decimal = |survey: &&Survey| match survey.is_numeric() {
        true => survey.decimal(options.decimal, agreed, separator),
        false => Ok(Decimal::Point),
    };
    surveys.iter().map(decimal).collect()
}

/// A name for each used column, no two alike.
fn names(header: &Row, used: &[usize], warnings: &mut Vec<String>) -> Vec<String> {
    let mut taken = HashSet::new();
    let name = |&column: &usize| {
        // NumPy writes the header as a comment.
        let cell = if column == 0 && header.is_comment(0) {
            header.cell(0).trim_start_matches(['#', ' '])
        } else {
            header.cell(column)
        };
        let wanted = if cell.is_empty() { format!("column_{}", column + 1) } else { unguarded(cell) };
        let mut name = wanted.clone();
        while !taken.insert(name.clone()) {
            name = format!("{name}_{}", column + 1);
        }
        if name != wanted {
            warnings.push(format!(
                "two columns are named {}; the later was read as {}",
                quote(&wanted),
                quote(&name)
            ));
        }
        name
    };
    used.iter().map(name).collect()
}
