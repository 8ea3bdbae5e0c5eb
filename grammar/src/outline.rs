//! The pass before parsing: brackets and quotes are paired, and the limits hold.
//!
//! Pest recurses without a limit, and it would report an unclosed bracket far from where it was opened.

use crate::ast::{Span, SyntaxError};
use crate::token::{Kind, Token, tokens};
use crate::{MAX_DEPTH, MAX_NESTING, MAX_SCRIPT_BYTES, Result, mistakes};

pub(crate) const NEVER_CLOSED: &str = "never closed";

/// The script itself, or what lies within one open bracket.
#[derive(Default)]
struct Level<'a> {
    opener: Option<Token<'a>>,
    holds_statements: bool,
    /// The `if`s that still wait for their `else`, or for their block.
    choices: usize,
    /// Operations in the item being read. With `deepest_part`, this bounds the depth of its tree.
    operations: usize,
    deepest_part: usize,
    deepest_item: usize,
}

impl Level<'_> {
    fn depth(&self) -> usize {
        self.operations + self.deepest_part
    }

    fn end_item(&mut self) {
        self.deepest_item = self.deepest_item.max(self.depth());
        (self.operations, self.deepest_part) = (0, 0);
    }
}

#[derive(Default)]
struct Outline<'a> {
    level: Level<'a>,
    outer: Vec<Level<'a>>,
    nesting: usize,
    /// Where each text that is being interpolated into began.
    texts: Vec<Span>,
}

pub(crate) struct Extent {
    /// The most brackets, blocks and `if`s that are open at once.
    pub nesting: usize,
    /// A bound on the depth of the tree.
    pub depth: usize,
}

pub(crate) fn check(text: &str) -> Result<Extent> {
    if text.len() > MAX_SCRIPT_BYTES {
        let message = format!("the script is larger than the limit of {} MB", MAX_SCRIPT_BYTES / 1_000_000);
        return Err(
            SyntaxError::new(Span::default(), message).hint("keep data in a file of its own, and `read` it")
        );
    }
    let mut outline = Outline::default();
    outline.level.holds_statements = true;
    let (mut after_value, mut on_new_line, mut deepest) = (false, false, 0);
    for token in tokens(text) {
        match token.kind {
            Kind::Comment => continue,
            Kind::LineEnd => {
                outline.refuse_open_text()?;
                on_new_line = true;
                continue;
            }
            Kind::Foreign => return Err(mistakes::foreign(token, !outline.texts.is_empty())),
            Kind::UnclosedText => return Err(outline.unclosed_text(token)),
            _ => {}
        }
        if on_new_line && after_value && outline.level.holds_statements && !token.continues_statement() {
            outline.level.end_item();
        }
        outline.follow(token)?;
        outline.ensure_limits(token.span)?;
        deepest = deepest.max(outline.nesting);
        (after_value, on_new_line) = (token.ends_value(), false);
    }
    outline.refuse_open_text()?;
    outline.level.end_item();
    let extent = Extent { nesting: deepest, depth: outline.level.deepest_item };
    outline.level.opener.map_or(Ok(extent), |opener| Err(unclosed(opener).label(NEVER_CLOSED)))
}

impl<'a> Outline<'a> {
    fn follow(&mut self, token: Token<'a>) -> Result<()> {
        if self.level.choices > 0 && (token.is("else") || token.opens_block) {
            self.level.choices -= 1;
            self.nesting -= 1;
        }
        match token.kind {
            Kind::Open | Kind::TextStart => self.open(token),
            Kind::Close | Kind::TextEnd => self.close(token)?,
            Kind::TextMiddle => {
                self.ensure_pair(token)?;
                self.level.end_item();
            }
            _ if token.is(",") || token.is(";") => self.level.end_item(),
            _ if token.is("if") => {
                self.level.choices += 1;
                self.level.operations += 1;
                self.nesting += 1;
            }
            // A pipe makes one operation with the call after it, and a closure with its parameters.
            Kind::Operator if !token.is("|>") => self.level.operations += 1,
            _ if [".", "and", "or", "not"].iter().any(|word| token.is(word)) => self.level.operations += 1,
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, opener: Token<'a>) {
        if opener.kind == Kind::TextStart {
            self.texts.push(opener.span);
        }
        self.level.operations += 1;
        self.nesting += 1;
        let inner = Level { opener: Some(opener), holds_statements: opener.opens_block, ..Level::default() };
        self.outer.push(std::mem::replace(&mut self.level, inner));
    }

    fn close(&mut self, closer: Token) -> Result<()> {
        self.ensure_pair(closer)?;
        if closer.kind == Kind::TextEnd {
            self.texts.pop();
        }
        let mut inner = std::mem::replace(&mut self.level, self.outer.pop().unwrap_or_default());
        inner.end_item();
        self.nesting -= 1 + inner.choices;
        self.level.deepest_part = self.level.deepest_part.max(inner.deepest_item);
        Ok(())
    }

    fn ensure_pair(&self, closer: Token) -> Result<()> {
        let found = if closer.kind == Kind::Close { closer.text } else { "}" };
        match self.level.opener {
            Some(opener) if closer_of(opener) == found => Ok(()),
            Some(opener) => Err(unclosed(opener).label(format!("`{found}` comes before this is closed"))),
            None => Err(SyntaxError::new(closer.span, format!("this `{found}` closes nothing"))
                .label("no bracket is open here")
                .hint("remove it, or add the bracket that it should close")),
        }
    }

    fn ensure_limits(&self, span: Span) -> Result<()> {
        let message = if self.nesting > MAX_NESTING {
            format!("this is nested deeper than the limit of {MAX_NESTING} levels")
        } else if self.level.depth() > MAX_DEPTH {
            format!("this expression chains more than the limit of {MAX_DEPTH} operations")
        } else {
            return Ok(());
        };
        Err(SyntaxError::new(span, message)
            .label("the limit is passed here")
            .hint("name some of its parts with `let`"))
    }

    fn refuse_open_text(&self) -> Result<()> {
        self.texts.last().map_or(Ok(()), |start| {
            Err(SyntaxError::new(
                Span { start: start.end - 1, end: start.end },
                "a `{` in this text is not closed",
            )
            .label("an expression begins here")
            .hint("close it with `}` on the same line, or write `\\{` for the brace itself"))
        })
    }

    fn unclosed_text(&self, token: Token) -> SyntaxError {
        let span = match self.texts.last() {
            Some(start) if token.text.starts_with('}') => start.to(token.span),
            _ => match self.refuse_open_text() {
                Ok(()) => token.span,
                Err(error) => return error,
            },
        };
        let hint = if token.text.starts_with('\'') {
            "end it with `'` on the same line"
        } else if token.text.contains(['”', '“']) {
            "end it with a straight `\"`, not a curly one"
        } else if token.text.contains("\\\"") {
            "`\\\"` does not end a text; for a path, use raw quotes: 'C:\\data\\'"
        } else {
            "end it with `\"` on the same line; `\\n` makes a new line"
        };
        SyntaxError::new(span, "this text is not closed").label("the line ends inside it").hint(hint)
    }
}

fn closer_of(opener: Token) -> &'static str {
    match opener.text {
        "(" => ")",
        "[" => "]",
        _ => "}",
    }
}

fn unclosed(opener: Token) -> SyntaxError {
    let span = Span { start: opener.span.end - 1, end: opener.span.end };
    let bracket = &opener.text[opener.text.len() - 1..];
    SyntaxError::new(span, format!("this `{bracket}` is not closed"))
        .hint(format!("add the `{}` that closes it", closer_of(opener)))
}
