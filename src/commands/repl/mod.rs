//! `holo repl`.

use crate::failure::{Failure, Outcome};

/// Try things at a prompt
#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_arguments: Arguments) -> Outcome {
    Err(Failure::new("not built yet"))
}
