//! The formatter. It settles spaces, indentation and blank lines, and leaves line breaks to the author.
//!
//! Every token is written again as it was and on the same side of each line break, so no meaning can change.

use crate::Result;
use crate::token::{Kind, Token, tokens};

const INDENT: &str = "  ";
const BEFORE_COMMENT: usize = 2;
/// A longer line does not push its neighbours' comments out with it.
const WIDEST_ALIGNED: usize = 90;

/// Formats a script. Windows line ends stay so.
pub fn format(text: &str) -> Result<String> {
    crate::parse(text)?;
    let mut formatter = Formatter::default();
    let mut line = Vec::new();
    let mut line_end = None;
    for token in tokens(text) {
        if token.kind == Kind::LineEnd {
            line_end.get_or_insert(token.text);
            formatter.add_line(&std::mem::take(&mut line));
        } else {
            line.push(token);
        }
    }
    formatter.add_line(&line);
    Ok(write(&formatter.lines, line_end.filter(|end| *end == "\r\n").unwrap_or("\n")))
}

#[derive(Default)]
struct Line<'a> {
    after_blank: bool,
    indent: usize,
    code: String,
    comment: &'a str,
}

/// The script itself, or what lies within one open bracket.
#[derive(Clone, Copy, Default)]
struct Level {
    is_bracket: bool,
    is_block: bool,
    /// The indent of its closing bracket.
    outside: usize,
    inside: usize,
    /// The indent of the line on which its present statement or item began.
    item: Option<usize>,
}

#[derive(Default)]
struct Formatter<'a> {
    lines: Vec<Line<'a>>,
    level: Level,
    outer: Vec<Level>,
    previous: Option<Token<'a>>,
    /// Whether the previous token wants no space after it.
    clings: bool,
    after_blank: bool,
    after_opener: bool,
    after_block: bool,
}

impl<'a> Formatter<'a> {
    fn add_line(&mut self, tokens: &[Token<'a>]) {
        let (code, comment) = match tokens {
            [] => return self.after_blank = true,
            [code @ .., comment] if comment.kind == Kind::Comment => (code, comment.text.trim_ascii_end()),
            code => (code, ""),
        };
        let closes = code.first().is_some_and(|first| first.kind == Kind::Close);
        let after_blank =
            std::mem::take(&mut self.after_blank) && !closes && !self.after_opener && !self.lines.is_empty();
        let indent = code.first().map_or(self.level.inside, |first| self.indent_for(first));
        if !code.is_empty() && !closes {
            // Comments stand level with the code that they introduce.
            let comments = self.lines.iter_mut().rev().take_while(|line| line.code.is_empty());
            comments.for_each(|line| line.indent = indent);
        }
        let mut written = String::new();
        for &token in code {
            if self.follow(token, indent) && !written.is_empty() {
                written.push(' ');
            }
            written.push_str(token.text);
        }
        self.after_opener = code.last().is_some_and(|last| last.kind == Kind::Open);
        self.lines.push(Line { after_blank, indent, code: written, comment });
    }

    fn after_value(&self) -> bool {
        self.previous.is_some_and(|previous| previous.ends_value())
    }

    fn indent_for(&mut self, first: &Token) -> usize {
        if first.kind == Kind::Close {
            return self.level.outside;
        }
        if !self.level.is_bracket && self.after_value() && !first.continues_statement() {
            (self.level.item, self.previous) = (None, None);
        }
        let is_clause = self.after_value() && (first.is("for") || first.is("if"));
        let follows_block = first.is("else") && self.after_block;
        self.level
            .item
            .filter(|_| !is_clause)
            .map_or(self.level.inside, |item| item + usize::from(!follows_block))
    }

    /// Takes in a token, and says whether a space belongs before it.
    fn follow(&mut self, token: Token<'a>, indent: usize) -> bool {
        let after_value = self.after_value();
        let after = |text| self.previous.is_some_and(|previous| previous.is(text));
        let is_tight = token.is("^") || token.is(".") || token.is("..") || token.is("..=");
        let attaches = match token.kind {
            Kind::Open => !token.is("{") && (after_value || after("fn")),
            Kind::Close => !self.level.is_block || after("{"),
            Kind::TextMiddle | Kind::TextEnd => true,
            _ => token.is(",") || token.is(":") || token.is(";") || (is_tight && after_value),
        };
        let is_spaced = !attaches && !self.clings;
        let item = *self.level.item.get_or_insert(indent);
        self.after_block = token.kind == Kind::Close && self.level.is_block;
        self.clings = match token.kind {
            Kind::Open => {
                let is_block = token.opens_block;
                // A function's block may open in a stage of a pipeline, or in an argument.
                let outside = if is_block && !self.level.is_bracket { item } else { indent };
                let inner =
                    Level { is_bracket: !is_block, is_block, outside, inside: outside + 1, item: None };
                self.outer.push(std::mem::replace(&mut self.level, inner));
                !is_block
            }
            Kind::Close => {
                self.level = self.outer.pop().unwrap_or_default();
                false
            }
            Kind::TextStart | Kind::TextMiddle => true,
            _ => is_tight || (token.is("-") && !after_value),
        };
        if token.is(",") || token.is(";") {
            self.level.item = None;
        }
        self.previous = Some(token);
        is_spaced
    }
}

fn write(lines: &[Line], line_end: &str) -> String {
    let has_both = |line: &Line| !line.code.is_empty() && !line.comment.is_empty();
    let width = |line: &Line| line.indent * INDENT.len() + line.code.chars().count();
    let aligns = |line: &Line| has_both(line) && width(line) <= WIDEST_ALIGNED;
    let mut text = String::new();
    // The comments of neighbouring lines start in one column.
    for run in lines.chunk_by(|above, below| aligns(above) && aligns(below) && !below.after_blank) {
        let column = run.iter().map(width).max().unwrap_or(0) + BEFORE_COMMENT;
        for line in run {
            let blank = if line.after_blank { line_end } else { "" };
            let gap = if has_both(line) { column - width(line) } else { 0 };
            text.extend([
                blank,
                &INDENT.repeat(line.indent),
                &line.code,
                &" ".repeat(gap),
                line.comment,
                line_end,
            ]);
        }
    }
    text
}
