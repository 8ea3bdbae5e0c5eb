//! Files: sounds, arrays, tables, pictures and memories. Nothing here knows the language.
//!
//! Everything is read through an [`input::Input`] and written through an [`atomic::Output`].

pub(crate) mod archive;
pub(crate) mod atomic;
pub(crate) mod audio;
#[cfg(test)]
mod fuzz;
pub(crate) mod input;
pub(crate) mod json;
pub(crate) mod npy;
pub(crate) mod path;
pub(crate) mod picture;
pub(crate) mod table;
#[cfg(test)]
mod testing;
pub(crate) mod text;

use std::io::{self, ErrorKind};

use crate::error::{Error, error};

/// Deflate can do no better, so a header that claims more is lying.
const BEST_COMPRESSION: u64 = 1032;
const CLOSED_PIPE: &str = "the program that was reading the output has closed it";

/// Whether `error` only says that the next program of a pipeline wants no more, which is no failure.
pub(crate) fn is_closed_pipe(error: &Error) -> bool {
    error.message() == CLOSED_PIPE
}

/// An error of the system in the user's terms: "cannot `verb` `name`: why".
pub(crate) fn failure(verb: &str, name: &str, cause: &io::Error) -> Error {
    let reason = match cause.kind() {
        ErrorKind::BrokenPipe => return Error::new(CLOSED_PIPE),
        ErrorKind::StorageFull => "the disk is full".to_owned(),
        ErrorKind::IsADirectory => "it is a folder".to_owned(),
        ErrorKind::NotADirectory => "a part of its path is a file, not a folder".to_owned(),
        ErrorKind::FileTooLarge => "it would be larger than the system allows".to_owned(),
        ErrorKind::UnexpectedEof => "it is cut short".to_owned(),
        _ => {
            let text = cause.to_string().to_lowercase();
            text.split(" (os error").next().unwrap_or_default().to_owned()
        }
    };
    error!("cannot {verb} {name}: {reason}")
}

/// Text from a file, made safe and short enough to stand in a message.
pub(crate) fn quote(text: &str) -> String {
    const LONGEST: usize = 60;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("\"{}…\"", printable(&text[..end])),
        None => format!("\"{}\"", printable(text)),
    }
}

/// `text` with its control characters spelt out, so that a terminal does not obey them.
fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_default().collect() } else { c.to_string() }).collect()
}

/// `error` with the hint of its `cause`.
pub(crate) fn reword(cause: &Error, error: Error) -> Error {
    cause.hint().into_iter().fold(error, Error::with_hint)
}

/// Says which file a `cause` that does not name it was found in.
pub(crate) fn unreadable(name: &str, cause: &Error) -> Error {
    reword(cause, error!("cannot read {name}: {}", cause.message()))
}
