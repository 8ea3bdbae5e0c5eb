//! The `holo` command. It is a library only so that the Python package can hold it too, and promises nothing as one.

mod commands;
mod console;
mod failure;
mod flags;
mod live;
mod profile;
mod report;

use std::ffi::OsString;

use clap::{Parser, Subcommand};

use crate::failure::Outcome;

const FIRST_STEPS: &str = "\
First steps:
  holo demo                           hear sounds stored in a hologram and recalled from a scrap
  holo eval 'noise(1s) |> energy()'   try a line
  holo examples gabor > gabor.holo    start from an example
  holo run gabor.holo                 run it
  holo doc convolve                   look up a node

Exit status: 0 for success, 1 for a failure while running, 2 for a mistake found before running.";

/// Holographic associative memories: convolution stores, correlation recalls.
#[derive(Parser)]
#[command(name = "holo", version, after_help = FIRST_STEPS, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Demo(commands::demo::Arguments),
    Run(commands::run::Arguments),
    Eval(commands::eval::Arguments),
    Repl(commands::repl::Arguments),
    Check(commands::check::Arguments),
    Fmt(commands::fmt::Arguments),
    Doc(commands::doc::Arguments),
    Examples(commands::examples::Arguments),
    Devices(commands::devices::Arguments),
    Plugin(commands::plugin::Arguments),
    Lsp(commands::lsp::Arguments),
    Completions(commands::completions::Arguments),
}

fn dispatch(command: Command) -> Outcome {
    match command {
        Command::Demo(arguments) => commands::demo::run(arguments),
        Command::Run(arguments) => commands::run::run(arguments),
        Command::Eval(arguments) => commands::eval::run(arguments),
        Command::Repl(arguments) => commands::repl::run(arguments),
        Command::Check(arguments) => commands::check::run(arguments),
        Command::Fmt(arguments) => commands::fmt::run(arguments),
        Command::Doc(arguments) => commands::doc::run(arguments),
        Command::Examples(arguments) => commands::examples::run(arguments),
        Command::Devices(arguments) => commands::devices::run(arguments),
        Command::Plugin(arguments) => commands::plugin::run(arguments),
        Command::Lsp(arguments) => commands::lsp::run(arguments),
        Command::Completions(arguments) => commands::completions::run(arguments),
    }
}

/// Runs a command line, whose first word is the program, and gives the exit status.
#[doc(hidden)]
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let command = Cli::parse_from(arguments).command;
    failure::without_panics(|| dispatch(command)).map_or_else(|failure| failure.report(), |()| 0)
}
