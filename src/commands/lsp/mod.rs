//! `holo lsp`.

use crate::failure::{Failure, Outcome};

/// Serve an editor
#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_arguments: Arguments) -> Outcome {
    Err(Failure::new("not built yet"))
}
