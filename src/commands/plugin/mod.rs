//! `holo plugin`.

use crate::failure::{Failure, Outcome};

/// List, start and check plugins
#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_arguments: Arguments) -> Outcome {
    Err(Failure::new("not built yet"))
}
