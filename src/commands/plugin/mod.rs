//! `holo plugin`.

mod check;
mod install;
mod list;
mod new;
mod probe;

pub use self::list::installed;
use crate::failure::Outcome;

/// List, start, check and install plugins
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holo plugin new ripple\n  cd ripple && cargo build --release\n  \
                        holo run example.holo --plugin-path target/release")]
pub struct Arguments {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    List(list::Arguments),
    New(new::Arguments),
    Check(check::Arguments),
    Install(install::Arguments),
    Remove(install::Removal),
    #[command(hide = true)]
    Probe(probe::Arguments),
}

pub fn run(arguments: Arguments) -> Outcome {
    match arguments.action {
        Action::List(arguments) => list::run(&arguments),
        Action::New(arguments) => new::run(&arguments),
        Action::Check(arguments) => check::run(&arguments),
        Action::Install(arguments) => install::run(&arguments),
        Action::Remove(arguments) => install::remove(&arguments),
        Action::Probe(arguments) => probe::run(&arguments),
    }
}
