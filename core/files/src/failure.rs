//! The system's errors in the user's terms.

use std::io;

use holophone_base::{Error, ErrorKind, error};

/// An error of the system in the user's terms: "cannot `verb` `name`: why".
pub fn failure(verb: &str, name: &str, cause: &io::Error) -> Error {
    if let Some(own) = cause.get_ref().and_then(|inner| inner.downcast_ref::<Error>()) {
        return own.reworded(format!("cannot {verb} {name}: {}", own.message()));
    }
    let reason = match cause.kind() {
        io::ErrorKind::BrokenPipe => {
            return error!("the program that was reading the output has closed it")
                .with_kind(ErrorKind::ClosedPipe);
        }
        io::ErrorKind::StorageFull => "the disk is full".to_owned(),
        io::ErrorKind::IsADirectory => "it is a folder".to_owned(),
        io::ErrorKind::NotADirectory => "a part of its path is a file, not a folder".to_owned(),
        io::ErrorKind::FileTooLarge => "it would be larger than the system allows".to_owned(),
        io::ErrorKind::UnexpectedEof => "it is cut short".to_owned(),
        _ => {
            let text = cause.to_string().to_lowercase();
            text.split(" (os error").next().unwrap_or_default().to_owned()
        }
    };
    error!("cannot {verb} {name}: {reason}").with_kind(ErrorKind::File)
}

/// Says which file a `cause` that does not name it was found in.
pub fn unreadable(name: &str, cause: &Error) -> Error {
    cause.reworded(format!("cannot read {name}: {}", cause.message())).with_kind(ErrorKind::File)
}
