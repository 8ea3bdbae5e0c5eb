//! `holo fmt`.

use crate::failure::{Failure, Outcome};

/// Format scripts in place
#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_arguments: Arguments) -> Outcome {
    Err(Failure::new("not built yet"))
}
