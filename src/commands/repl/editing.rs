//! How the prompt completes, colours and continues what is being typed.

use std::borrow::Cow;

use holophone_assist::Assistant;
use holophone_grammar::token::{Kind, tokens};
use holophone_grammar::{Role, highlight, is_unfinished};
use holophone_language::Session;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::Hinter;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Helper};

pub(super) struct Editing {
    pub session: Session,
    /// The `use` statements so far, a line each, which tell the assistant what plugins and modules are in reach.
    pub uses: String,
}

impl Helper for Editing {}

impl Hinter for Editing {
    type Hint = String;
}

impl Completer for Editing {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let typed = line[..cursor].trim_start_matches('?');
        let (start, suggestions) =
            Assistant(&self.session, ".".into()).complete(&format!("{}{typed}", self.uses));
        if suggestions.is_empty() && tokens(typed).last().is_some_and(|last| last.kind == Kind::UnclosedText)
        {
            return FilenameCompleter::new().complete_path(line, cursor);
        }
        let pairs = suggestions
            .into_iter()
            .map(|found| Pair { display: found.text.clone(), replacement: found.text });
        Ok((cursor - typed.len() + start - self.uses.len(), pairs.collect()))
    }
}

impl Highlighter for Editing {
    fn highlight<'a>(&self, line: &'a str, _cursor: usize) -> Cow<'a, str> {
        let coloured = highlight(line).into_iter().map(|(role, piece)| {
            let code = match role {
                Role::Plain => return piece.to_owned(),
                Role::Comment => 2,
                Role::Text => 32,
                Role::Number => 33,
                Role::Keyword => 35,
                Role::Call => 36,
            };
            format!("\x1b[{code}m{piece}\x1b[0m")
        });
        coloured.collect()
    }

    fn highlight_char(&self, _line: &str, _cursor: usize, change: CmdKind) -> bool {
        change != CmdKind::MoveCursor
    }
}

impl Validator for Editing {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let entry = context.input();
        // A line that carries on a pipe is judged as if it had its left side.
        let whole =
            if entry.trim_start().starts_with("|>") { format!("x {entry}") } else { entry.to_owned() };
        Ok(if is_unfinished(&whole) { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}
