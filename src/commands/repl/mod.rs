//! `holo repl`.

mod editing;

use std::io;
use std::io::IsTerminal;
use std::path::PathBuf;

use holophone_grammar::ast::{Pattern, StatementKind};
use holophone_language::{Session, Source};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{ColorMode, CompletionType, Config, Editor};

use self::editing::Editing;
use super::doc::Manual;
use crate::console;
use crate::failure::{Failure, Outcome, without_panics};
use crate::flags::{EngineFlags, PluginFlags};
use crate::live::interruption;

const PROMPT: &str = "holo> ";
const HISTORY_ENTRIES: usize = 2000;

const HELP: &str = "\
Type a statement to run it, or an expression to see its value. A mistake loses nothing that was defined.

  Tab           complete a name, an argument or a path
  Up, Ctrl-R    bring back or search what you typed before
  Ctrl-C        drop what you are typing, or stop what is running
  |> f()        carry on the pipe of the entry before
  ?convolve     explain a node, or search for a word; ? alone lists them all
  :names        list what is defined
  :quit         leave, as Ctrl-D does

An entry goes on over several lines while a bracket is open or the line ends in an operator.";

/// Try things at a prompt
#[derive(clap::Args)]
#[command(after_help = HELP)]
pub struct Arguments {
    #[command(flatten)]
    engine: EngineFlags,
}

pub fn run(arguments: Arguments) -> Outcome {
    let mut setup = arguments.engine.setup()?;
    (setup.options.shows_values, setup.options.keeps_names) = (true, true);
    let editing = Editing { session: setup.session(), uses: String::new() };
    let mut editor = editor(editing).map_err(unreadable)?;
    let is_interactive = io::stdin().is_terminal();
    let history = history_file().filter(|_| is_interactive);
    if is_interactive {
        console::note(concat!(
            "Holophone ",
            env!("CARGO_PKG_VERSION"),
            ". Type :help for help, and Ctrl-D to leave."
        ));
    }
    // The prompt works without a history, so trouble with that file is not worth a word.
    let _ = history.as_ref().map(|file| editor.load_history(file));
    let mut pipe_head = String::new();
    loop {
        let entry = match editor.readline(if is_interactive { PROMPT } else { "" }) {
            Ok(entry) => entry,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(ReadlineError::Io(cause)) if cause.kind() == io::ErrorKind::InvalidData => {
                console::note("error: that line is not UTF-8 text");
                continue;
            }
            Err(cause) => return Err(unreadable(cause)),
        };
        let _ = history.as_ref().map(|file| editor.append_history(file));
        let editing = editor.helper_mut().expect("the editor was given its helper");
        let is_defined = |word| editing.session.names().iter().any(|(name, _)| name == word);
        let outcome = match entry.trim() {
            word @ (":quit" | ":q" | "quit" | "exit") if !is_defined(word) => return Ok(()),
            word @ (":help" | "help") if !is_defined(word) => {
                without_panics(|| command(":help", &editing.session, &arguments.engine.plugins))
            }
            line if line.starts_with([':', '?']) => {
                without_panics(|| command(line, &editing.session, &arguments.engine.plugins))
            }
            line if line.starts_with("|>") => {
                evaluate(&format!("{pipe_head}{line}"), editing, &mut pipe_head)
            }
            _ => evaluate(&entry, editing, &mut pipe_head),
        };
        if let Err(failure) = outcome {
            failure.report();
        }
    }
}

fn editor(editing: Editing) -> rustyline::Result<Editor<Editing, FileHistory>> {
    let config = Config::builder()
        .max_history_size(HISTORY_ENTRIES)?
        .auto_add_history(true)
        .completion_type(CompletionType::List)
        .color_mode(if console::in_colour(&io::stdout()) { ColorMode::Enabled } else { ColorMode::Disabled });
    let mut editor = Editor::with_config(config.build())?;
    editor.set_helper(Some(editing));
    Ok(editor)
}

fn unreadable(cause: ReadlineError) -> Failure {
    Failure::new(format!("cannot read from the terminal: {cause}"))
}

fn history_file() -> Option<PathBuf> {
    let folder = dirs::data_dir()?.join("holophone");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

fn command(line: &str, session: &Session, plugins: &PluginFlags) -> Outcome {
    let text = match line {
        ":help" => HELP.to_owned(),
        ":names" => session.names().into_iter().map(|(name, _)| name).collect::<Vec<_>>().join("  "),
        "?" => Manual { session, plugins }.overview(),
        _ if line.starts_with('?') => Manual { session, plugins }.look_up(line[1..].trim())?,
        _ => {
            return Err(Failure::new(format!("there is no command `{line}`")).with_hint("`:help` lists them"));
        }
    };
    console::print(holophone_base::wording::printable(&text).trim_end());
    Ok(())
}

/// Runs an entry, and leaves in `pipe_head` what a next line that begins with `|>` would follow.
fn evaluate(entry: &str, editing: &mut Editing, pipe_head: &mut String) -> Outcome {
    without_panics(|| {
        let program = editing.session.check(Source::new("<prompt>", entry))?;
        Ok(interruption::stoppable(|| editing.session.execute(&program)).map(drop)?)
    })?;
    for statement in holophone_grammar::parse(entry).unwrap_or_default().statements {
        *pipe_head = match statement.kind {
            StatementKind::Let { pattern: Pattern::Name(name), .. } => format!("let {0} = {0} ", name.text),
            StatementKind::Expression(value) => format!("{} ", value.span.of(entry)),
            StatementKind::UsePlugin { .. } | StatementKind::UseFile { .. } => {
                editing.uses += &format!("{}\n", statement.span.of(entry));
                String::new()
            }
            _ => String::new(),
        };
    }
    Ok(())
}
