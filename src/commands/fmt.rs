//! `holo fmt`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use holophone_base::wording::printable;
use holophone_files::text::Encoding;
use holophone_files::{Disk, FileSystem};
use holophone_grammar::ast::SyntaxError;
use holophone_language::{Diagnostic, Label, Source};

use crate::console;
use crate::failure::{Failure, Outcome};

/// Format scripts in place, keeping their comments and line breaks
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  holo fmt study.holo\n  holo fmt --check *.holo\n  holo fmt - < study.holo"
)]
pub struct Arguments {
    /// The .holo scripts; - formats standard input to standard output
    #[arg(required = true)]
    files: Vec<PathBuf>,

    /// Change nothing: list the scripts that need formatting, and fail if there are any
    #[arg(long)]
    check: bool,
}

pub fn run(arguments: Arguments) -> Outcome {
    let (mut mistakes, mut failures, mut untidy) = (Vec::new(), Vec::new(), 0);
    for path in &arguments.files {
        match formatted(path) {
            Err(mistake) => mistakes.push(mistake),
            Ok((script, _, text)) if text == script.text && (arguments.check || path != "-") => {}
            Ok(_) if arguments.check => {
                console::print(&printable(&path.to_string_lossy()));
                untidy += 1;
            }
            Ok((_, encoding, text)) => {
                failures.extend(Disk.write(path, &encoding.encode(&text)).err().map(Failure::from))
            }
        }
    }
    if !mistakes.is_empty() {
        mistakes.extend(failures.into_iter().flat_map(|failure| failure.diagnostics));
        return Err(mistakes.into());
    }
    if untidy > 0 {
        let scripts = if untidy == 1 { "1 script needs".into() } else { format!("{untidy} scripts need") };
        return Err(Failure::new(format!("{scripts} formatting")).with_hint("run `holo fmt` without --check"));
    }
    let merged = failures.into_iter().reduce(|mut all, next| {
        all.diagnostics.extend(next.diagnostics);
        all
    });
    merged.map_or(Ok(()), Err)
}

fn formatted(path: &Path) -> Result<(Source, Encoding, String), Diagnostic> {
    let (script, encoding) = Source::read_with_encoding(&Disk, path)?;
    match holophone_grammar::format(&script.text) {
        Ok(text) => Ok((script, encoding, text)),
        Err(SyntaxError { message, span, label, hint }) => {
            let source = Arc::new(script);
            let labels = vec![Label { source, span: span.start..span.end, words: label }];
            Err(Diagnostic { message, hint, labels, ..Diagnostic::default() })
        }
    }
}
