//! `holo run`.

use std::path::{Path, PathBuf};

use holophone_files::Disk;
use holophone_language::Source;

use crate::failure::{Failure, Outcome};
use crate::flags::{EngineFlags, Setup};
use crate::{console, live, profile, report};

const EXAMPLES: &str = "\
Examples:
  holo run recall.holo --set voice=speech.wav     give a value to `param voice`
  holo run live.holo --mic in.wav --speaker out.wav     run a live script on files
  holo run study.holo --report study.html         make a page to send to a colleague";

/// Run a script
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The .holo script
    file: PathBuf,

    /// Show time and memory by line of the script
    #[arg(long)]
    profile: bool,

    /// Run again when the script is saved; a stream is crossfaded into the new one
    #[arg(long, conflicts_with_all = ["report", "profile"])]
    watch: bool,

    /// Write one page with the script, what it printed, its figures and its sounds
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,

    #[command(flatten)]
    engine: EngineFlags,
}

pub fn run(arguments: Arguments) -> Outcome {
    let mut setup = arguments.engine.setup()?;
    setup.options.profile = arguments.profile;
    if arguments.watch {
        return live::watch(&arguments.file, setup);
    }
    let source = read(&arguments.file)?;
    match &arguments.report {
        Some(page) => {
            report::recording(page, &source, |console| execute(source.clone(), setup.with_console(console)))
        }
        None => execute(source, setup),
    }
}

pub fn read(script: &Path) -> Outcome<Source> {
    Source::read(&Disk, script).map_err(|error| Failure::from(error).before_running())
}

/// Checks a script and runs it to its end.
pub fn execute(source: Source, mut setup: Setup) -> Outcome {
    // A short script then waits for no other thread to start.
    setup.options.context = setup.options.context.adopting_caller();
    let profiled = setup.options.profile;
    let mut session = setup.session();
    let program = session.check(source)?;
    if program.writes_standard_output {
        console::give_up_standard_output();
    }
    let outcome = session.execute(&program);
    if profiled {
        console::note(&profile::table(&session.profile()));
    }
    Ok(outcome.map(drop)?)
}
