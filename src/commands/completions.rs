//! `holo completions`.

use clap::CommandFactory;

use crate::console;
use crate::failure::Outcome;

/// Print a script that makes a shell complete holo's commands and flags
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holo completions bash > ~/.local/share/bash-completion/completions/holo")]
pub struct Arguments {
    shell: clap_complete::Shell,
}

pub fn run(arguments: Arguments) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut crate::Cli::command(), "holo", &mut script);
    console::print(String::from_utf8_lossy(&script).trim_end());
    Ok(())
}
