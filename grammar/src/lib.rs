//! Text to syntax tree, and back.
//!
//! This crate is a part of the `holo` command, which pins its exact version. It is not an interface for other programs.
#![doc(hidden)]
#![allow(missing_docs)]

pub mod ast;
pub mod token;

mod expression;
mod format;
mod highlight;
mod literal;
mod mistakes;
mod outline;
mod statement;
#[cfg(test)]
mod tests;

use pest::Parser;

use ast::{Script, Span, SyntaxError};
pub use format::format;
pub use highlight::{Role, highlight};
pub use literal::{quantity, with_units_attached};
use syntax::{Rule, Syntax};

/// The largest script, in bytes.
pub const MAX_SCRIPT_BYTES: usize = 4_000_000;
/// How many brackets, blocks, `"{…}"`s and `if`s may be open at once.
pub const MAX_NESTING: usize = 200;
/// How many operations may be chained in one expression. This bounds the depth of the tree.
pub const MAX_DEPTH: usize = 5_000;

/// Enough for pest to descend through one level of nesting, even unoptimised.
const STACK_PER_LEVEL: usize = 32 << 10;
/// The same for one link of a chain of `fn() =` or `else if`.
const STACK_PER_LINK: usize = 8 << 10;

mod syntax {
    #[derive(pest_derive::Parser)]
    #[grammar = "holo.pest"]
    pub(crate) struct Syntax;
}

type Pair<'a> = pest::iterators::Pair<'a, Rule>;
type Result<T> = std::result::Result<T, SyntaxError>;

/// Reads a script, or says what its first mistake is.
pub fn parse(text: &str) -> Result<Script> {
    let outline::Extent { nesting, depth } = outline::check(text)?;
    let room = (nesting + 8) * STACK_PER_LEVEL + depth * STACK_PER_LINK;
    stacker::maybe_grow(room, room, || match Syntax::parse(Rule::script, text) {
        Ok(script) => Ok(Script { statements: statement::statements(script.flat_map(Pair::into_inner))? }),
        Err(failure) => Err(mistakes::explain(text, &failure)),
    })
}

/// Whether more lines could make a script of `text`, so that a prompt should wait for them.
pub fn is_unfinished(text: &str) -> bool {
    match outline::check(text) {
        Ok(_) => ["f()", "then 0 else 0", "else 0", "{}"]
            .iter()
            .any(|more| parse(text).is_err() && parse(&format!("{text}\n{more}")).is_ok()),
        Err(error) => error.label == outline::NEVER_CLOSED,
    }
}

fn span_of(pair: &Pair) -> Span {
    Span { start: pair.as_span().start(), end: pair.as_span().end() }
}

/// The children of `pair` without the keywords and punctuation, which are rules only so that errors can name them.
fn parts(pair: Pair) -> impl Iterator<Item = Pair> {
    use Rule::*;
    pair.into_inner().filter(|part| {
        !matches!(
            part.as_rule(),
            kw_let
                | kw_param
                | kw_fn
                | kw_for
                | kw_in
                | kw_use
                | kw_as
                | kw_if
                | kw_then
                | kw_else
                | equals
                | colon
        )
    })
}

/// The next of some parts, where the grammar guarantees one.
fn take<'a>(parts: &mut impl Iterator<Item = Pair<'a>>) -> Pair<'a> {
    parts.next().expect("the grammar guarantees this part")
}

impl Span {
    /// What the span covers in `text`.
    pub fn of(self, text: &str) -> &str {
        &text[self.start..self.end]
    }
}

impl SyntaxError {
    fn new(span: Span, message: impl Into<String>) -> Self {
        Self { message: message.into(), span, label: String::new(), hint: None }
    }

    fn label(self, label: impl Into<String>) -> Self {
        Self { label: label.into(), ..self }
    }

    fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}
