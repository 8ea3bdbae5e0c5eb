//! `holo eval`.

use holophone_language::Source;

use crate::failure::Outcome;
use crate::flags::EngineFlags;

/// Run a line of code and show its value
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holo eval 'let x = noise(1s); lag(delay(x, 20ms), x)'")]
pub struct Arguments {
    /// Statements, parted by newlines or `;`
    #[arg(allow_hyphen_values = true)]
    code: String,

    /// Show time and memory by line of the code
    #[arg(long)]
    profile: bool,

    #[command(flatten)]
    engine: EngineFlags,
}

pub fn run(arguments: Arguments) -> Outcome {
    let mut setup = arguments.engine.setup()?;
    (setup.options.shows_values, setup.options.profile) = (true, arguments.profile);
    super::run::execute(Source::new("<eval>", &arguments.code), setup)
}
