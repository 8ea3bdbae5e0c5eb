//! `holo devices`.

use crate::failure::{Failure, Outcome};

/// List the microphones and speakers
#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_arguments: Arguments) -> Outcome {
    Err(Failure::new("not built yet"))
}
