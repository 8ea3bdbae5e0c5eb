//! Failures, and panics turned into failures.

use std::cell::Cell;
use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, in the terms of the script's author. The host adds the place in the script.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    pub(crate) message: String,
    pub(crate) hint: Option<String>,
    pub(crate) parameter: Option<String>,
}

impl Error {
    /// `message` reads best as a clause in lower case with no full stop.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), hint: None, parameter: None }
    }

    /// Says how to mend it.
    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// Names the parameter at fault, so that its argument is underlined.
    pub fn at(self, parameter: &str) -> Self {
        Self { parameter: Some(parameter.to_owned()), ..self }
    }

    /// For what only the plugin's author can mend.
    pub(crate) fn fault(message: impl Into<String>) -> Self {
        Self::new(message).with_hint("this is a fault in the plugin: tell its author")
    }

    /// For when the host has set the error itself. It keeps the first that it hears of.
    pub(crate) fn refused() -> Self {
        Self::new("the host refused")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

thread_local! {
    static GUARDED: Cell<bool> = const { Cell::new(false) };
    static PLACE: Cell<Option<String>> = const { Cell::new(None) };
}

/// Keeps guarded panics off the terminal, and notes where they happened. Others go where they went before.
pub(crate) fn quieten_panics() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| match GUARDED.get() {
            true => PLACE.set(info.location().map(|place| format!(" at {}:{}", place.file(), place.line()))),
            false => previous(info),
        }));
    });
}

/// Runs the plugin's own code, whose panics must not unwind into the host.
pub(crate) fn guard<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let outer = GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    GUARDED.set(outer);
    outcome.unwrap_or_else(|payload| {
        let literal = payload.downcast_ref::<&str>().copied();
        let reason =
            literal.or(payload.downcast_ref::<String>().map(String::as_str)).unwrap_or("no reason given");
        Err(Error::fault(format!("the plugin panicked{}: {reason}", PLACE.take().unwrap_or_default())))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_with_its_place_and_reason() {
        quieten_panics();
        let error = guard::<()>(|| panic!("{} went wrong", 2)).unwrap_err();
        assert!(error.message.contains("error.rs:") && error.message.ends_with(": 2 went wrong"), "{error}");
        assert!(!GUARDED.get());
    }
}
