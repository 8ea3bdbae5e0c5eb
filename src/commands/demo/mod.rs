//! `holo demo`, which runs the script beside this file.

mod folders;

use std::path::{Path, PathBuf};

use holophone_language::Source;

use crate::commands::run;
use crate::failure::{Failure, Outcome};
use crate::flags::EngineFlags;
use crate::{console, live, report};

const SCRIPT: &str = include_str!("demo.holo");

/// Hear the holophone, on your sounds or on built-in ones
#[derive(clap::Args)]
pub struct Arguments {
    /// Audio files to store, or folders of them [default: four synthesised sounds]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Where to write the sounds, the figure and the report
    #[arg(long, default_value = "holo-demo", value_name = "DIR")]
    folder: PathBuf,

    /// Listen to the microphone and answer, with a display and keys to record, erase and save
    #[arg(long, conflicts_with_all = ["folder", "script"])]
    live: bool,

    /// Print the demo's script, to read or to change, instead of running it
    #[arg(long)]
    script: bool,

    #[command(flatten)]
    engine: EngineFlags,
}

pub fn run(arguments: Arguments) -> Outcome {
    if arguments.script {
        console::print(SCRIPT.trim_end());
        return Ok(());
    }
    let mut setup = arguments.engine.setup()?;
    let files = folders::expanded(&arguments.files, &arguments.folder)?;
    // One odd file in a folder is no reason to stop.
    let is_lenient = arguments.files.iter().any(|given| given.is_dir());
    if arguments.live {
        return live::demo(&files, is_lenient, setup);
    }
    setup.options.settings.push(("lenient".into(), is_lenient.to_string()));
    let files = files.iter().map(|file| Ok(literal(text(file)?))).collect::<Outcome<Vec<_>>>()?;
    setup.options.settings.push(("files".into(), format!("[{}]", files.join(", "))));
    setup.options.settings.push(("folder".into(), text(&arguments.folder)?.into()));
    let (source, page) = (Source::new("demo.holo", SCRIPT), arguments.folder.join("report.html"));
    report::recording(&page, &source, |console| run::execute(source.clone(), setup.with_console(console)))
}

fn text(path: &Path) -> Outcome<&str> {
    path.to_str()
        .ok_or_else(|| Failure::new(format!("the name {path:?} is not Unicode: rename it")).before_running())
}

/// Text as a script would write it.
fn literal(text: &str) -> String {
    let escaped = |letter: char| match letter {
        '\\' | '"' | '{' | '}' => format!("\\{letter}"),
        '\n' => "\\n".into(),
        '\r' => "\\r".into(),
        _ => letter.into(),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}
