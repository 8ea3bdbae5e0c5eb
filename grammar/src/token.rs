//! Splits any text into tokens, without judging it: for the checks before parsing, the formatter and highlighting.

use pest::unicode::{SPACE_SEPARATOR, XID_CONTINUE, XID_START};

use crate::ast::Span;

pub const KEYWORDS: [&str; 15] = [
    "let", "param", "fn", "for", "in", "use", "as", "if", "then", "else", "and", "or", "not", "true", "false",
];

/// Longest first. What other languages write is `Foreign`, so that it can be answered as a whole.
const SYMBOLS: [(&[&str], Kind); 6] = [
    (
        &["===", "!==", "...", "//", "/*", "**", "&&", "||", "->", "=>", "<>", "+=", "-=", "*=", "/=", ":="],
        Kind::Foreign,
    ),
    (&["..=", "..", "|>", "==", "!=", "<=", ">="], Kind::Operator),
    (&["+", "-", "*", "/", "^", "@", "<", ">"], Kind::Operator),
    (&["(", "[", "{"], Kind::Open),
    (&[")", "]", "}"], Kind::Close),
    (&[",", ":", ";", ".", "="], Kind::Punctuation),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Comment,
    LineEnd,
    /// With its unit.
    Number,
    Name,
    Keyword,
    /// Text with nothing interpolated.
    Text,
    /// `"…{`
    TextStart,
    /// `}…{`
    TextMiddle,
    /// `}…"`
    TextEnd,
    /// Text that meets the end of its line.
    UnclosedText,
    Operator,
    Open,
    Close,
    Punctuation,
    /// No part of the language.
    Foreign,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

impl Token<'_> {
    /// Whether this is the given keyword or symbol, and not a field of that name.
    pub fn is(&self, text: &str) -> bool {
        self.text == text && self.kind != Kind::Name
    }

    /// Whether a line that begins with this belongs to the statement above it.
    pub fn continues_statement(&self) -> bool {
        ["|>", "then", "else"].iter().any(|start| self.is(start))
    }

    /// Whether a value can end with this token.
    pub fn ends_value(&self) -> bool {
        matches!(self.kind, Kind::Number | Kind::Name | Kind::Text | Kind::TextEnd | Kind::Close)
            || self.is("true")
            || self.is("false")
    }
}

/// The tokens of `text`. Only spaces lie between them.
pub fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    Scanner { text, at: 0, braces: Vec::new(), after_dot: false }
}

struct Scanner<'a> {
    text: &'a str,
    at: usize,
    /// For each open `{`, whether closing it goes back into text.
    braces: Vec<bool>,
    after_dot: bool,
}

impl<'a> Iterator for Scanner<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        let rest = self.text[self.at..].trim_start_matches(is_space);
        let start = self.text.len() - rest.len();
        let (kind, length) = self.measure(rest.chars().next()?, rest);
        self.at = start + length;
        let text = &rest[..length];
        self.after_dot = text == ".";
        Some(Token { kind, text, span: Span { start, end: self.at } })
    }
}

impl Scanner<'_> {
    fn measure(&mut self, first: char, rest: &str) -> (Kind, usize) {
        match first {
            '\r' if rest.starts_with("\r\n") => (Kind::LineEnd, 2),
            '\r' | '\n' => (Kind::LineEnd, 1),
            '#' => (Kind::Comment, length_while(rest, |c| !is_line_end(c))),
            '0'..='9' => (Kind::Number, number_length(rest)),
            '\'' => {
                let length = 1 + length_while(&rest[1..], |c| c != '\'' && !is_line_end(c));
                if rest[length..].starts_with('\'') {
                    (Kind::Text, length + 1)
                } else {
                    (Kind::UnclosedText, length)
                }
            }
            '"' => self.text_piece(rest, Kind::Text, Kind::TextStart),
            '}' if self.braces.pop() == Some(true) => self.text_piece(rest, Kind::TextEnd, Kind::TextMiddle),
            _ if first == '_' || XID_START(first) => {
                let (word, after) = rest.split_at(length_while(rest, XID_CONTINUE));
                let is_label = self.after_dot || after.trim_start_matches(is_space).starts_with(':');
                (if KEYWORDS.contains(&word) && !is_label { Kind::Keyword } else { Kind::Name }, word.len())
            }
            _ => {
                if first == '{' {
                    self.braces.push(false);
                }
                let found = SYMBOLS.iter().find_map(|(symbols, kind)| {
                    symbols
                        .iter()
                        .find(|symbol| rest.starts_with(**symbol))
                        .map(|symbol| (*kind, symbol.len()))
                });
                found.unwrap_or((Kind::Foreign, first.len_utf8()))
            }
        }
    }

    /// From a `"` or `}` to the next `"` or `{`.
    fn text_piece(&mut self, rest: &str, closed: Kind, interrupted: Kind) -> (Kind, usize) {
        let mut at = 1;
        loop {
            at += length_while(&rest[at..], |c| !matches!(c, '"' | '{' | '\\') && !is_line_end(c));
            match rest.as_bytes().get(at) {
                Some(b'"') => return (closed, at + 1),
                Some(b'{') => {
                    self.braces.push(true);
                    return (interrupted, at + 1);
                }
                Some(b'\\') => at += escape_length(&rest[at..]),
                _ => return (Kind::UnclosedText, at),
            }
        }
    }
}

fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\u{FEFF}') || (!c.is_ascii() && SPACE_SEPARATOR(c))
}

fn is_line_end(c: char) -> bool {
    matches!(c, '\n' | '\r')
}

fn length_while(text: &str, wanted: impl Fn(char) -> bool) -> usize {
    text.find(|c| !wanted(c)).unwrap_or(text.len())
}

fn escape_length(escape: &str) -> usize {
    if let Some(code) = escape.strip_prefix("\\u{") {
        let digits = length_while(code, |c| c.is_ascii_alphanumeric());
        if code[digits..].starts_with('}') {
            return digits + 4;
        }
    }
    1 + escape[1..].chars().next().filter(|&c| !is_line_end(c)).map_or(0, char::len_utf8)
}

fn number_length(text: &str) -> usize {
    let digits_after = |at: usize, marks: &[&str]| {
        let digits = marks.iter().filter_map(|mark| text[at..].strip_prefix(mark));
        let mut digits = digits.filter(|digits| digits.starts_with(|c: char| c.is_ascii_digit()));
        digits.next().map_or(at, |digits| {
            text.len() - digits.len() + length_while(digits, |c| c.is_ascii_digit() || c == '_')
        })
    };
    let fraction = digits_after(digits_after(0, &[""]), &["."]);
    let end = digits_after(fraction, &["e", "E", "e-", "E-", "e+", "E+"]);
    match text[end..].chars().next() {
        Some(sign @ ('%' | '°')) => end + sign.len_utf8(),
        _ => end + length_while(&text[end..], XID_CONTINUE),
    }
}
