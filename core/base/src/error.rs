//! The one error type of the library.

use std::fmt;

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A stretch of script. The offsets run through all the sources of a session, one after another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    pub start: u32,
    pub end: u32,
}

impl Place {
    /// The place of what is asked from outside any script.
    pub const NOWHERE: Self = Self { start: u32::MAX, end: u32::MAX };
}

/// What sort of thing went wrong. A program decides by this, and never by a message, whose words may change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A value does not suit the operation that it was given to.
    #[default]
    Invalid,
    /// The script has a mistake that was found before any of it ran.
    Check,
    /// An `assert` does not hold.
    Assertion,
    /// A stream was given where the whole of a signal is needed.
    Stream,
    /// A file cannot be read or written.
    File,
    /// The program that was reading the output wants no more.
    ClosedPipe,
    /// There is no working microphone or speaker.
    Device,
    /// The work would pass the engine's memory limit.
    MemoryLimit,
    /// A function that the host supplied has failed.
    Callback,
    /// The engine was stopped from outside.
    Interrupted,
}

/// What went wrong, in the user's terms, and where possible how to mend it.
#[derive(Clone, Debug, PartialEq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, Default, PartialEq)]
struct Details {
    kind: ErrorKind,
    message: String,
    hint: Option<String>,
    argument: Option<String>,
    place: Option<Place>,
    labels: Vec<(Place, String)>,
    line: Option<usize>,
    report: Option<String>,
}

impl Error {
    /// `message` is a clause in lower case with no full stop.
    #[doc(hidden)]
    pub fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    #[doc(hidden)]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Names the node's parameter that is at fault, so that its argument is the place underlined.
    #[doc(hidden)]
    pub fn at(mut self, argument: &str) -> Self {
        self.0.argument = Some(argument.to_owned());
        self
    }

    /// Says where in the script it happened, unless that is known already.
    #[doc(hidden)]
    pub fn placed(mut self, place: Place) -> Self {
        self.0.place.get_or_insert(place);
        self
    }

    /// Puts a few words under a place that bears on the error.
    #[doc(hidden)]
    pub fn labelled(mut self, place: Place, words: impl Into<String>) -> Self {
        self.0.labels.push((place, words.into()));
        self
    }

    /// Gives it a kind, unless a deeper cause has done so.
    #[doc(hidden)]
    pub fn with_kind(mut self, kind: ErrorKind) -> Self {
        if self.0.kind == ErrorKind::default() {
            self.0.kind = kind;
        }
        self
    }

    /// The same kind and hint, with other words.
    #[doc(hidden)]
    pub fn reworded(&self, message: impl Into<String>) -> Self {
        let (kind, hint) = (self.0.kind, self.0.hint.clone());
        Self(Box::new(Details { kind, message: message.into(), hint, ..Details::default() }))
    }

    /// Adds what only the session that ran the script knows.
    #[doc(hidden)]
    pub fn with_report(mut self, line: Option<usize>, report: String) -> Self {
        (self.0.line, self.0.report) = (line, Some(report));
        self
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The line of the script at which it happened, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The whole error as `holo` shows it, with the script's lines quoted and underlined.
    pub fn report(&self) -> String {
        self.0.report.clone().unwrap_or_else(|| format!("error: {self}\n"))
    }

    /// The cause.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// How to mend it, when that is known.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    #[doc(hidden)]
    pub fn argument(&self) -> Option<&str> {
        self.0.argument.as_deref()
    }

    #[doc(hidden)]
    pub fn place(&self) -> Option<Place> {
        self.0.place
    }

    #[doc(hidden)]
    pub fn labels(&self) -> &[(Place, String)] {
        &self.0.labels
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())?;
        self.hint().map_or(Ok(()), |hint| write!(f, " ({hint})"))
    }
}

impl std::error::Error for Error {}

/// Builds an [`Error`] from a format string.
#[macro_export]
macro_rules! error {
    ($($format:tt)*) => { $crate::Error::new(format!($($format)*)) };
}
