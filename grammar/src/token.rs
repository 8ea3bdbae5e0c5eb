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
    /// `}…{`. This and the next begin at the `:` of a format specification, if there is one.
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
    /// Whether it is the `{` of a block, rather than of a record.
    pub opens_block: bool,
}

impl Token<'_> {
    /// Whether this is the given keyword or symbol, and not a field of that name.
    pub fn is(&self, text: &str) -> bool {
        self.text == text && self.kind != Kind::Name
    }

    /// Whether it is neither a comment nor a line end.
    pub fn is_code(&self) -> bool {
        !matches!(self.kind, Kind::Comment | Kind::LineEnd)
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
    let mut block_may_follow = false;
    Scanner::new(text).map(move |mut token| {
        if token.is_code() {
            // A record has `:` after its first word, which no statement has.
            let ahead = || Scanner::new(&text[token.span.end..]).filter(Token::is_code).nth(1);
            token.opens_block =
                block_may_follow && token.is("{") && !ahead().is_some_and(|next| next.is(":"));
            block_may_follow = token.ends_value() || token.is("else");
        }
        token
    })
}

/// An open `{`, by what goes on once it is closed.
#[derive(Clone, Copy, PartialEq)]
enum Within {
    Code,
    Text,
    Specification,
}

struct Scanner<'a> {
    text: &'a str,
    at: usize,
    /// Each with the count of `brackets` outside it.
    braces: Vec<(Within, usize)>,
    /// The `(` and `[` that are open within the innermost brace.
    brackets: usize,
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
        Some(Token { kind, text, span: Span { start, end: self.at }, opens_block: false })
    }
}

impl<'a> Scanner<'a> {
    fn new(text: &'a str) -> Self {
        Self { text, at: 0, braces: Vec::new(), brackets: 0, after_dot: false }
    }

    fn open_brace(&mut self, within: Within) {
        self.braces.push((within, std::mem::take(&mut self.brackets)));
    }

    fn close_brace(&mut self) -> Within {
        let (within, brackets) = self.braces.pop().unwrap_or((Within::Code, 0));
        self.brackets = brackets;
        within
    }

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
            '"' => self.text_piece(rest, 1, Kind::Text, Kind::TextStart),
            '}' => match self.close_brace() {
                Within::Code => (Kind::Close, 1),
                Within::Text => self.text_piece(rest, 1, Kind::TextEnd, Kind::TextMiddle),
                Within::Specification => self.specification(rest),
            },
            ':' if self.brackets == 0 && matches!(self.braces.last(), Some((Within::Text, _))) => {
                self.close_brace();
                self.specification(rest)
            }
            _ if first == '_' || XID_START(first) => {
                let (word, after) = rest.split_at(length_while(rest, XID_CONTINUE));
                let is_label = self.after_dot || after.trim_start_matches(is_space).starts_with(':');
                (if KEYWORDS.contains(&word) && !is_label { Kind::Keyword } else { Kind::Name }, word.len())
            }
            _ => {
                match first {
                    '{' => self.open_brace(Within::Code),
                    '(' | '[' => self.brackets += 1,
                    ')' | ']' => self.brackets = self.brackets.saturating_sub(1),
                    _ => {}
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

    /// From a `:`, or the end of a part that is filled in after one, to where code or text goes on.
    fn specification(&mut self, rest: &str) -> (Kind, usize) {
        let end = 1 + length_while(&rest[1..], |c| !matches!(c, '"' | '{' | '}') && !is_line_end(c));
        match rest.as_bytes().get(end) {
            Some(b'}') => self.text_piece(rest, end + 1, Kind::TextEnd, Kind::TextMiddle),
            Some(b'{') => {
                self.open_brace(Within::Specification);
                (Kind::TextMiddle, end + 1)
            }
            _ => (Kind::UnclosedText, end),
        }
    }

    /// From `at`, which is just after a `"` or `}`, to the next `"` or `{`.
    fn text_piece(&mut self, rest: &str, mut at: usize, closed: Kind, interrupted: Kind) -> (Kind, usize) {
        loop {
            at += length_while(&rest[at..], |c| !matches!(c, '"' | '{' | '\\') && !is_line_end(c));
            match rest.as_bytes().get(at) {
                Some(b'"') => return (closed, at + 1),
                Some(b'{') => {
                    self.open_brace(Within::Text);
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
