//! Rules of the language that the checker applies when it can tell, and the evaluator otherwise.

use holophone_base::{Error, Result, error};
use holophone_value::{Kind, Unit};

/// An expression that gives nothing stands where a value is needed.
pub(super) fn no_value() -> Error {
    error!("this gives nothing, but a value is needed here")
        .with_hint("`print`, `write`, `plot`, `play` and `assert` stand on their own; to repeat one, use `for x in xs { … }`")
}

/// A statement gives a value, here described as `what`, and nothing receives it.
pub(super) fn dropped(what: &str, kind: Kind) -> Error {
    error!("this gives {what}, which would be lost").with_hint(match kind {
        Kind::MEMORY => "a memory never changes: keep the new one, as in `let memory = store(memory, …)`",
        Kind::STREAM => "a stream runs only if it leads somewhere: `play` or `write` it",
        Kind::BOOL => "to check it, use `assert(…)`; to see it, `print(…)`",
        _ => "keep it with `let name = …`, or `print` or `write` it",
    })
}

pub(super) fn not_a_condition(what: &str, kind: Kind) -> Error {
    error!("a condition must be true or false, and this is {what}").with_hint(
        match kind.intersects(Kind::ARRAY) {
            true => "ask about `all(…)` or `any(…)` of it, or choose element by element with `where`",
            false => "compare it with something, as in `x > 0`",
        },
    )
}

/// `[a, b]` is bound to a value, here described as `what`, that is no list.
pub(super) fn no_items(what: &str) -> Error {
    error!("`[…]` takes apart a list, a range or an array, not {what}")
        .with_hint("the fields of a record are taken by name, as in `let {a, b} = record`")
}

pub(super) fn not_callable(what: &str) -> Error {
    error!("only a function can be called, and this is {what}")
}

pub(super) fn range_end(what: impl FnOnce() -> String, kind: Kind) -> Result<()> {
    if kind.intersects(Kind::QUANTITY) {
        Ok(())
    } else {
        Err(error!("the ends of a range are numbers, and this is {}", what()))
    }
}

pub(super) fn range_units(start: Unit, end: Unit) -> Result<()> {
    if start == end {
        return Ok(());
    }
    Err(error!("this range runs from {} to {}", start.describe(), end.describe())
        .with_hint("give both ends the same kind of unit, as in `0s..2s`"))
}
