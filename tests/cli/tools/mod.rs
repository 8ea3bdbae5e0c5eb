//! Figures, the formatter, the report, the prompt and the language server.

mod formatter;
mod plots;
mod prompt;
mod report;
mod server;

use std::io::Write;
use std::process::Stdio;

use crate::support::{Folder, Ran};

/// Runs `holo` with `input` as its standard input.
fn fed(folder: &Folder, arguments: &[&str], input: &str) -> Ran {
    let mut command = folder.command();
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    child.wait_with_output().unwrap().into()
}
