//! `holo check`.

use std::path::PathBuf;

use crate::failure::Outcome;
use crate::flags::PluginFlags;

/// Find mistakes in scripts without running them
#[derive(clap::Args)]
pub struct Arguments {
    /// The .holo scripts
    #[arg(required = true)]
    files: Vec<PathBuf>,

    #[command(flatten)]
    plugins: PluginFlags,
}

pub fn run(arguments: Arguments) -> Outcome {
    let check = |file: &PathBuf| -> Outcome {
        arguments.plugins.setup().session().check(super::run::read(file)?)?;
        Ok(())
    };
    let mistakes: Vec<_> = arguments
        .files
        .iter()
        .filter_map(|file| check(file).err())
        .flat_map(|failure| failure.diagnostics)
        .collect();
    if mistakes.is_empty() { Ok(()) } else { Err(mistakes.into()) }
}
