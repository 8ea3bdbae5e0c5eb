//! The one error type of the library.

use std::fmt;

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A stretch of script. The offsets run through all the sources of a session, one after another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub start: u32,
    pub end: u32,
}

/// What went wrong, in the user's terms, and where possible how to mend it.
#[derive(Clone, Debug, PartialEq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, Default, PartialEq)]
struct Details {
    message: String,
    hint: Option<String>,
    argument: Option<String>,
    place: Option<Place>,
    labels: Vec<(Place, String)>,
}

impl Error {
    /// `message` is a clause in lower case with no full stop.
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Names the node's parameter that is at fault, so that its argument is the place underlined.
    pub(crate) fn at(mut self, argument: &str) -> Self {
        self.0.argument = Some(argument.to_owned());
        self
    }

    /// Says where in the script it happened, unless that is known already.
    pub(crate) fn placed(mut self, place: Place) -> Self {
        self.0.place.get_or_insert(place);
        self
    }

    /// Puts a few words under a place that bears on the error.
    pub(crate) fn labelled(mut self, place: Place, words: impl Into<String>) -> Self {
        self.0.labels.push((place, words.into()));
        self
    }

    /// The cause.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// How to mend it, when that is known.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    pub(crate) fn argument(&self) -> Option<&str> {
        self.0.argument.as_deref()
    }

    pub(crate) fn place(&self) -> Option<Place> {
        self.0.place
    }

    pub(crate) fn labels(&self) -> &[(Place, String)] {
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
macro_rules! error {
    ($($format:tt)*) => { $crate::Error::new(format!($($format)*)) };
}
pub(crate) use error;
