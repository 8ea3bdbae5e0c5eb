//! `holo demo`.

use crate::failure::{Failure, Outcome};

/// Hear the holophone, on your sounds or on built-in ones
#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_arguments: Arguments) -> Outcome {
    Err(Failure::new("not built yet"))
}
