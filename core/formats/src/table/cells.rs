//! Splits text into rows of cells.
//!
//! Unlike the strict readers it takes quotes after a space, runs of blanks as a separator, and any line end,
//! and it notices a quote that is never closed.

use std::borrow::Cow;

use holophone_base::{Result, error};

const MOST_COLUMNS: usize = 1 << 20;

#[derive(Clone, Default)]
pub(super) struct Row<'a> {
    /// Counted from 1.
    pub line: usize,
    /// Without their quotes and the blanks around them.
    pub cells: Vec<Cow<'a, str>>,
    /// Whether it begins with `#`, as a comment does and a few cells do.
    pub hashed: bool,
}

impl Row<'_> {
    /// The number of cells up to the last that holds something.
    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }

    /// Whether this is a remark within a table of `width` columns. `#N/A` and `#ff0000` are cells.
    pub fn is_comment(&self, width: usize) -> bool {
        let spaced = self.cell(0).trim_start_matches('#').starts_with(' ');
        self.hashed && (spaced || self.cells.len() < width)
    }
}

/// A place in the text, from which rows can be read.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    rest: &'a str,
    line: usize,
    pub separator: char,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1, separator: ',' }
    }

    pub fn split_by(self, separator: char) -> Self {
        Self { separator, ..self }
    }

    pub fn bytes_left(&self) -> usize {
        self.rest.len()
    }

    /// The rest of the line as it stands, or `None` at the end.
    pub fn next_line(&mut self) -> Option<&'a str> {
        let line = self.rest.split(['\n', '\r']).next().filter(|_| !self.rest.is_empty())?;
        let after = &self.rest[line.len()..];
        self.rest = after.strip_prefix("\r\n").or(after.get(1..)).unwrap_or_default();
        self.line += 1;
        Some(line)
    }

    /// Reads the next row that holds anything. False at the end.
    pub fn next(&mut self, row: &mut Row<'a>) -> Result<bool> {
        while !self.rest.is_empty() {
            row.line = self.line;
            row.hashed = self.rest.starts_with('#');
            row.cells.clear();
            // A line of two quotes is the only way to write an empty text in a table of one column.
            let is_empty_text = self.rest.starts_with("\"\"");
            loop {
                row.cells.push(self.cell()?);
                if row.cells.len() > MOST_COLUMNS {
                    return Err(error!("line {} passes the limit of {MOST_COLUMNS} columns", row.line));
                }
                let Some(rest) = self.after_separator() else { break };
                self.rest = rest;
            }
            self.next_line();
            // Between blanks, the mark of a comment is not a cell of its own.
            if self.separator == ' '
                && row.cells.len() > 1
                && row.hashed
                && row.cell(0).bytes().all(|byte| byte == b'#')
            {
                row.cells.remove(0);
                row.cells[0] = format!("# {}", row.cells[0]).into();
            }
            // The fences of a table copied from Markdown, and the end-of-file mark of DOS.
            let is_litter = row.width() == 1 && (row.cell(0).starts_with("```") || row.cell(0) == "\u{1A}");
            if (row.width() > 0 && !is_litter) || (is_empty_text && row.cells.len() == 1) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn separates(&self, c: char) -> bool {
        c == self.separator || (self.separator == ' ' && c == '\t')
    }

    fn after_separator(&self) -> Option<&'a str> {
        self.rest.strip_prefix(|c| self.separates(c))
    }

    fn cell(&mut self) -> Result<Cow<'a, str>> {
        self.rest = self.rest.trim_start_matches(|c| c == ' ' || (c == '\t' && self.separator != '\t'));
        let Some(mut inside) = self.rest.strip_prefix('"') else { return Ok(self.bare().into()) };
        let mut cell = String::new();
        loop {
            let Some((part, after)) = inside.split_once('"') else {
                return Err(error!("the quote that opens a cell on line {} is never closed", self.line)
                    .with_hint("close it; a quote within a quoted cell is written twice"));
            };
            cell.push_str(part);
            self.rest = after;
            let Some(more) = after.strip_prefix('"') else { break };
            cell.push('"');
            inside = more;
        }
        let (opened, breaks) = (self.line, cell.matches('\n').count());
        self.line += breaks;
        let tail = self.bare();
        if breaks > 0 && !tail.is_empty() {
            return Err(error!(
                "the quote that opens a cell on line {opened} runs on into line {}",
                self.line
            )
            .with_hint("close it; a quote within a quoted cell is written twice"));
        }
        Ok((cell + tail).into())
    }

    fn bare(&mut self) -> &'a str {
        let end = self.rest.find(|c| c == '\n' || c == '\r' || self.separates(c)).unwrap_or(self.rest.len());
        let (cell, rest) = self.rest.split_at(end);
        self.rest = rest;
        cell.trim()
    }
}
