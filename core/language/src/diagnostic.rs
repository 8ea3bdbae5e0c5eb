//! Errors and warnings as the user sees them.

use std::ops::Range;
use std::sync::Arc;

use codespan_reporting::files::SimpleFiles;
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::{diagnostic as report, term};
use holophone_base::wording::printable;
use holophone_base::{Error, ErrorKind};

use super::source::{Source, Sources};

/// A longer line is not quoted: its place is given in words.
const LONGEST_QUOTED_LINE: usize = 500;

#[derive(Clone, Debug, Default)]
pub struct Diagnostic {
    pub kind: ErrorKind,
    pub is_warning: bool,
    pub message: String,
    pub hint: Option<String>,
    /// The first is where it happened; any others bear on it.
    pub labels: Vec<Label>,
}

#[derive(Clone, Debug)]
pub struct Label {
    pub source: Arc<Source>,
    /// In bytes of the source's text.
    pub span: Range<usize>,
    pub words: String,
}

impl From<Error> for Diagnostic {
    /// For an error that has no place in a script.
    fn from(error: Error) -> Self {
        Self::new(&error, &Sources::default())
    }
}

impl Diagnostic {
    pub(super) fn new(error: &Error, sources: &Sources) -> Self {
        let main = error.place().map(|place| {
            let own = error.labels().iter().find(|(labelled, _)| *labelled == place);
            own.cloned().unwrap_or((place, String::new()))
        });
        let others = error.labels().iter().filter(|(place, _)| Some(*place) != error.place()).cloned();
        let labels = main.into_iter().chain(others).filter_map(|(place, words)| {
            sources.find(place).map(|(source, span)| Label { source, span, words })
        });
        Self {
            kind: error.kind(),
            is_warning: false,
            message: error.message().into(),
            hint: error.hint().map(Into::into),
            labels: labels.collect(),
        }
    }

    /// As a library's caller gets it.
    pub fn into_error(self) -> Error {
        let line =
            |label: &Label| label.source.line_starts().partition_point(|&start| start <= label.span.start);
        let error = Error::new(&self.message).with_report(self.labels.first().map(line), self.render(false));
        self.hint.into_iter().fold(error.with_kind(self.kind), Error::with_hint)
    }

    /// The message with its places quoted and underlined, ending in a newline.
    pub fn render(&self, colour: bool) -> String {
        let severity = if self.is_warning { report::Severity::Warning } else { report::Severity::Error };
        let mut shown = report::Diagnostic::new(severity).with_message(printable(&self.message));
        let mut files = SimpleFiles::new();
        let mut quoted: Vec<&Arc<Source>> = Vec::new();
        for (position, label) in self.labels.iter().enumerate() {
            if let Some(note) = label.in_words_if_unquotable() {
                shown.notes.push(note);
                continue;
            }
            let file =
                quoted.iter().position(|source| Arc::ptr_eq(source, &label.source)).unwrap_or_else(|| {
                    quoted.push(&label.source);
                    files.add(printable(&label.source.name), quotable(&label.source.text))
                });
            let style =
                if position == 0 { report::LabelStyle::Primary } else { report::LabelStyle::Secondary };
            shown.labels.push(
                report::Label::new(style, file, label.span.clone()).with_message(printable(&label.words)),
            );
        }
        shown.notes.extend(self.hint.iter().map(|hint| format!("help: {}", printable(hint))));
        let mut buffer = if colour { Buffer::ansi() } else { Buffer::no_color() };
        match term::emit_to_write_style(&mut buffer, &term::Config::default(), &files, &shown) {
            Ok(()) => format!("{}\n", String::from_utf8_lossy(buffer.as_slice()).trim_end()),
            Err(_) => format!("error: {}\n", printable(&self.message)),
        }
    }
}

impl Label {
    fn in_words_if_unquotable(&self) -> Option<String> {
        let (text, starts) = (&self.source.text, self.source.line_starts());
        let line_of = |offset: usize| starts.partition_point(|&start| start <= offset) - 1;
        let length = |line: usize| starts.get(line + 1).unwrap_or(&text.len()) - starts[line];
        let line = line_of(self.span.start);
        (line..=line_of(self.span.end)).any(|line| length(line) > LONGEST_QUOTED_LINE).then(|| {
            let column =
                text.get(starts[line]..self.span.start).map_or(0, |before| before.chars().count()) + 1;
            printable(format!("at {}:{}:{column} {}", self.source.name, line + 1, self.words).trim_end())
        })
    }
}

/// The text with nothing that a terminal would obey, and with every offset kept.
fn quotable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        safe.push(match character {
            '\r' if characters.peek() == Some(&'\n') => ' ',
            '\r' => '\n',
            '\n' | '\t' => character,
            _ if character.is_ascii_control() => '?',
            _ if character.is_control() => '¿',
            _ => character,
        });
    }
    safe
}
