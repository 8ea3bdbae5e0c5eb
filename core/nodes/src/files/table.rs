//! Between values and tables.

use std::path::Path;

use holophone_base::wording::quote;
use holophone_base::{Result, error, limits, wording};
use holophone_files::FileSystem;
use holophone_formats::table;
use holophone_formats::table::{Column, Decimal, Options, Table};
use holophone_language::Call;
use holophone_value::{Array, Items, Record, Value, ensure_one_rate};

pub(super) fn read(call: &Call, text: &str, name: &str, warnings: &mut Vec<String>) -> Result<Value> {
    let (Table { names, columns }, found) = table::parse(text, name, options(call)?)?;
    warnings.extend(found);
    let shape = [columns.len(), columns.first().map_or(0, Column::rows)];
    let numbers: Option<Vec<&[f64]>> = columns
        .iter()
        .map(|column| if let Column::Numbers(numbers) = column { Some(&numbers[..]) } else { None })
        .collect();
    if let (None, Some(numbers)) = (&names, numbers) {
        return Ok(Array::real(&shape, numbers.concat()).into());
    }
    let values = columns.into_iter().map(|column| match column {
        Column::Numbers(numbers) => Array::vector(numbers.into_owned()).into(),
        Column::Flags(flags) => Value::list(flags),
        Column::Texts(texts) => Value::list(texts),
    });
    Ok(match names {
        Some(names) => Value::record(names.into_iter().zip(values)),
        None => Value::list(values),
    })
}

fn options(call: &Call) -> Result<Options> {
    let separator = call.get::<Option<String>>("separator")?.map(|text| {
        let separator = text.parse().ok().filter(|separator| !matches!(separator, '"' | '\n' | '\r'));
        separator.ok_or_else(|| {
            error!("a separator is one character, and not a quote or a line's end").at("separator")
        })
    });
    let decimal = call
        .get::<Option<String>>("decimal")?
        .map(|mark| if mark == "," { Decimal::Comma } else { Decimal::Point });
    let skip = call.get::<Option<usize>>("skip")?.unwrap_or(0);
    Ok(Options { separator: separator.transpose()?, decimal, header: call.get("header")?, skip })
}

pub(super) fn write(files: &dyn FileSystem, x: &Value, path: &Path, separator: char) -> Result<()> {
    let (names, values) = match x {
        Value::Record(record) => {
            Ok((Some(record.keys().cloned().collect()), record.values().cloned().collect()))
        }
        Value::List(list) if matches!(list.first(), Some(Value::Record(_))) => from_rows(x),
        Value::List(list) if list.first().is_some_and(|first| !is_cell(first)) => Ok((None, list.to_vec())),
        Value::Array(array) if array.shape().len() == 2 => x.to().map(|columns| (None, columns)),
        _ => Ok((None, vec![x.clone()])),
    }
    .map_err(|error| error.at("x"))?;
    let title = |index: usize| {
        names.as_ref().map_or((index + 1).to_string(), |names: &Vec<String>| quote(&names[index]))
    };
    ensure_one_rate(&values)?;
    let columns = values.iter().enumerate().map(|(index, value)| {
        column(value).map_err(|cause| {
            cause.reworded(format!("column {} cannot be written: {}", title(index), cause.message())).at("x")
        })
    });
    let columns: Vec<Column> = columns.collect::<Result<_>>()?;
    if let Some(odd) = columns.iter().position(|column| column.rows() != columns[0].rows()) {
        let [first, other] = [0, odd].map(|index| {
            format!("column {} has {}", title(index), wording::count(columns[index].rows(), "row"))
        });
        return Err(error!("the columns of a table must be equally long, but {first} and {other}")
            .with_hint(".json takes any shape")
            .at("x"));
    }
    super::write::text(files, path, |to| table::write(names.as_deref(), &columns, separator, to))
}

/// The columns of a list of records.
fn from_rows(rows: &Value) -> Result<(Option<Vec<String>>, Vec<Value>)> {
    let rows: Vec<Record> = rows.to()?;
    let names: Vec<String> = rows[0].keys().cloned().collect();
    let differs = |row: &Record| row.len() != names.len() || names.iter().any(|name| !row.contains_key(name));
    if let Some(odd) = rows.iter().position(differs) {
        return Err(error!(
            "the rows of a table must have the same fields, but item {odd} differs from item 0"
        ));
    }
    let bytes = rows.len() as f64 * names.len() as f64 * size_of::<Value>() as f64;
    limits::ensure_room(bytes, || format!("a table of {} rows", rows.len()))?;
    let columns = names.iter().map(|name| Value::list(rows.iter().map(|row| row[name].clone()))).collect();
    Ok((Some(names), columns))
}

fn is_cell(value: &Value) -> bool {
    matches!(value, Value::Number(_) | Value::Bool(_) | Value::Text(_))
}

/// A single number or text is a column of one row.
fn column(value: &Value) -> Result<Column<'_>> {
    let cells = match value {
        Value::Array(array) if array.shape().len() <= 1 => return Ok(Column::Numbers(array.reals()?.into())),
        Value::List(_) | Value::Range(_) => value.to::<Items>()?.to_vec()?,
        _ => vec![value.clone()],
    };
    if let Some(other) = cells.iter().find(|cell| !is_cell(cell)) {
        return Err(error!("a cell holds a number, a text or a boolean, not {}", other.describe())
            .with_hint(".json and .npy take any shape"));
    }
    if let Ok(numbers) = cells.iter().map(Value::to::<f64>).collect::<Result<_>>() {
        return Ok(Column::Numbers(numbers));
    }
    if let Ok(flags) = cells.iter().map(Value::to::<bool>).collect() {
        return Ok(Column::Flags(flags));
    }
    let letters =
        cells.iter().map(|cell| if let Value::Text(text) = cell { text.len() as f64 } else { 0.0 }).sum();
    limits::ensure_room(letters, || "the column's text".into())?;
    let text = |cell: &Value| match cell {
        Value::Text(text) => text.to_string(),
        Value::Number(number) => table::Exact(number.value).to_string(),
        flag => flag.to_string(),
    };
    Ok(Column::Texts(cells.iter().map(text).collect()))
}
