//! Keeps standard output for a file or a protocol, which a plugin's `printf` would otherwise corrupt.

use std::fs::File;
use std::sync::LazyLock;

/// Moves standard output to a descriptor of its own, and sends whatever else is printed to standard error.
/// It gives nothing, and changes nothing, on a terminal or where the system cannot do so.
pub fn reserve_standard_output() -> Option<&'static File> {
    static RESERVED: LazyLock<Option<File>> = LazyLock::new(move_away);
    holophone_files::RESERVE_STANDARD_OUTPUT.get_or_init(|| || RESERVED.as_ref());
    RESERVED.as_ref()
}

#[cfg(unix)]
fn move_away() -> Option<File> {
    use std::io::{IsTerminal, Write, stderr, stdout};
    use std::os::fd::AsFd;

    if stdout().is_terminal() {
        return None;
    }
    stdout().flush().ok()?;
    let reserved = stdout().as_fd().try_clone_to_owned().ok()?;
    rustix::stdio::dup2_stdout(stderr()).ok()?;
    Some(reserved.into())
}

#[cfg(not(unix))]
fn move_away() -> Option<File> {
    None
}
