//! Between values and JSON.

use std::io;
use std::io::Write;
use std::path::Path;

use holophone_base::{Result, error, wording};
use holophone_files::{FileSystem, path};
use holophone_formats::json;
use holophone_formats::json::MOST_NESTING;
use holophone_formats::table::Exact;
use holophone_value::{Items, Value};
use serde_json::Value as Json;

pub(super) fn read(text: &str, name: &str, warnings: &mut Vec<String>) -> Result<Value> {
    let mut nulls = 0;
    let value = from_json(json::parse(text, name)?, &mut nulls);
    if nulls > 0 {
        warnings.push(format!("{name} holds {}, read as NaN", wording::count(nulls, "null")));
    }
    Ok(value)
}

fn from_json(json: Json, nulls: &mut usize) -> Value {
    match json {
        Json::Null => {
            *nulls += 1;
            f64::NAN.into()
        }
        Json::Bool(flag) => flag.into(),
        Json::Number(number) => number.as_f64().unwrap_or(f64::NAN).into(),
        Json::String(text) => json::non_finite(&text).map_or_else(|| text.into(), Value::from),
        Json::Array(items) => Value::list(items.into_iter().map(|item| from_json(item, nulls))),
        Json::Object(fields) => {
            Value::record(fields.into_iter().map(|(name, value)| (name, from_json(value, nulls))))
        }
    }
}

/// Gives a warning if any number had to become `null`.
pub(super) fn write(files: &dyn FileSystem, x: &Value, path: &Path) -> Result<Option<String>> {
    if x.depth() > MOST_NESTING {
        return Err(error!("this nests too deeply for JSON: the limit is {MOST_NESTING} levels").at("x"));
    }
    let mut nulls = 0;
    super::write::text(files, path, |to| {
        let mut composer = Composer { to, nulls: &mut nulls };
        composer.value(x, 0)?;
        writeln!(composer.to)
    })?;
    Ok((nulls > 0).then(|| {
        format!(
            "JSON has no NaN or infinity, so {} holds {} in their place",
            path::show(path),
            wording::count(nulls, "null")
        )
    }))
}

/// Writes a field or a row on each line, and a list of plain values on one.
struct Composer<'a, W> {
    to: &'a mut W,
    nulls: &'a mut usize,
}

impl<W: Write> Composer<'_, W> {
    fn value(&mut self, value: &Value, depth: usize) -> io::Result<()> {
        match value {
            Value::Bool(flag) => write!(self.to, "{flag}"),
            Value::Number(number) if number.value.is_finite() => write!(self.to, "{}", Exact(number.value)),
            Value::Number(_) => {
                *self.nulls += 1;
                write!(self.to, "null")
            }
            Value::Text(text) => Ok(serde_json::to_writer(&mut *self.to, &**text)?),
            Value::Record(record) => {
                let fields = record.iter().map(|(name, value)| (Some(name.as_str()), value.clone()));
                self.members(['{', '}'], fields, !record.is_empty(), depth)
            }
            Value::Array(array) if array.is_complex() => Err(io::Error::other(
                "there are complex numbers in it; write their `real` and `imag` parts, or .npy",
            )),
            _ => {
                let unfit = |_| {
                    io::Error::other(format!(
                        "there is {} in it, which this format cannot hold",
                        value.describe()
                    ))
                };
                let items: Items = value.to().map_err(unfit)?;
                let is_nested =
                    matches!(items.iter().next(), Some(Value::List(_) | Value::Record(_) | Value::Array(_)));
                self.members(['[', ']'], items.iter().map(|item| (None, item)), is_nested, depth)
            }
        }
    }

    fn members<'v>(
        &mut self,
        [open, close]: [char; 2],
        members: impl Iterator<Item = (Option<&'v str>, Value)>,
        on_lines: bool,
        depth: usize,
    ) -> io::Result<()> {
        let line = |depth: usize| if on_lines { format!("\n{}", "  ".repeat(depth)) } else { String::new() };
        let (first, later) =
            (line(depth + 1), if on_lines { format!(",{}", line(depth + 1)) } else { ", ".into() });
        write!(self.to, "{open}")?;
        for (index, (name, value)) in members.enumerate() {
            self.to.write_all(if index == 0 { &first } else { &later }.as_bytes())?;
            if let Some(name) = name {
                write!(self.to, "{}: ", Json::from(name))?;
            }
            self.value(&value, depth + 1)?;
        }
        write!(self.to, "{}{close}", line(depth))
    }
}
