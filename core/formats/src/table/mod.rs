//! Tables as spreadsheets, instruments and people save them. What is ambiguous is refused, with its mend.

mod cells;
mod columns;
mod layout;
mod number;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::io;
use std::io::Write;

use holophone_base::Result;

pub use self::number::{Decimal, Exact};

/// What a spreadsheet takes for the start of a formula.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// What the user says of a table. The rest is worked out from its text.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// A space stands for any run of blanks.
    pub separator: Option<char>,
    pub decimal: Option<Decimal>,
    pub header: Option<bool>,
    /// Lines to leave out at the top.
    pub skip: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    /// `None` if there is no header.
    pub names: Option<Vec<String>>,
    /// All of one length.
    pub columns: Vec<Column<'static>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Column<'a> {
    Numbers(Cow<'a, [f64]>),
    Flags(Vec<bool>),
    Texts(Vec<String>),
}

impl Column<'_> {
    pub fn rows(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Flags(flags) => flags.len(),
            Self::Texts(texts) => texts.len(),
        }
    }
}

/// Gives the table, and warnings about all that was left out or taken on trust.
pub fn parse(text: &str, name: &str, options: Options) -> Result<(Table, Vec<String>)> {
    let mut warnings = Vec::new();
    let table = layout::find(text, options, &mut warnings)
        .and_then(|layout| columns::read(layout, options, &mut warnings));
    let table = table.map_err(|cause| holophone_files::unreadable(name, &cause))?;
    Ok((table, warnings.into_iter().map(|warning| format!("in {name}, {warning}")).collect()))
}

/// Writes columns of one length, with every digit of each number. `to` should have a buffer.
pub fn write(
    names: Option<&[String]>,
    columns: &[Column],
    separator: char,
    to: &mut impl Write,
) -> io::Result<()> {
    let after = |index: usize| if index + 1 == columns.len() { '\n' } else { separator };
    for (index, name) in names.unwrap_or_default().iter().enumerate() {
        write!(to, "{}{}", text_cell(name), after(index))?;
    }
    for row in 0..columns.first().map_or(0, Column::rows) {
        for (index, column) in columns.iter().enumerate() {
            match column {
                Column::Numbers(numbers) => write!(to, "{}{}", Exact(numbers[row]), after(index)),
                Column::Flags(flags) => write!(to, "{}{}", flags[row], after(index)),
                Column::Texts(texts) => write!(to, "{}{}", text_cell(&texts[row]), after(index)),
            }?;
        }
    }
    Ok(())
}

/// Whether a spreadsheet might run `text`, once any apostrophes that guard it are gone.
fn is_formula(text: &str) -> bool {
    text.trim_start_matches('\'').trim_start_matches([' ', '\n']).starts_with(FORMULA_STARTS)
}

/// An apostrophe before a formula keeps it text.
fn text_cell(text: &str) -> String {
    let guard = if is_formula(text) { "'" } else { "" };
    let is_bare = !text.is_empty()
        && text.trim() == text
        && !text.contains([',', ';', '|', '\t', '"', '#', '\n', '\r']);
    if is_bare { format!("{guard}{text}") } else { format!("\"{guard}{}\"", text.replace('"', "\"\"")) }
}

/// The inverse of the guard in [`text_cell`].
fn unguarded(cell: &str) -> String {
    cell.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(cell).to_owned()
}
