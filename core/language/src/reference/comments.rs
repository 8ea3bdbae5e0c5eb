//! The documentation of a `.holo` module: the comments right above its functions.

use holophone_base::{Result, error};
use holophone_grammar::ast::{Function, StatementKind};
use holophone_value::Kind;

use super::{Chapter, Entry, ParameterEntry};
use crate::source::Source;

/// `name` is what the module is called by. None of it runs.
pub(super) fn chapter(source: &Source, name: &str) -> Result<Chapter> {
    let text = source.text.as_str();
    let script = holophone_grammar::parse(text).map_err(|mistake| {
        error!("{} has a mistake: {}", source.name, mistake.message).with_hint("`holo check` shows where")
    })?;
    let entries = script.statements.iter().filter_map(|statement| match &statement.kind {
        StatementKind::Function { name: own, function } => {
            Some(entry(format!("{name}.{}", own.text), function, text, &above(&text[..statement.span.start])))
        }
        _ => None,
    });
    // What opens the file is about the module, unless it stands right above a function.
    let opening =
        script.statements.first().filter(|first| matches!(first.kind, StatementKind::Function { .. }));
    let heading = prose(lines(text).skip_while(|line| line.starts_with("#!")).map_while(comment));
    let is_taken = opening.is_some_and(|first| above(&text[..first.span.start]) == heading);
    let summary = if is_taken { "" } else { first_sentence(&heading).0 };
    Ok(Chapter { title: name.into(), summary: summary.into(), entries: entries.collect() })
}

fn entry(name: String, function: &Function, text: &str, comments: &str) -> Entry {
    let parameters = function.parameters.iter().map(|parameter| ParameterEntry {
        name: parameter.name.text.clone(),
        accepts: Kind::ANY.describe(),
        choices: Vec::new(),
        default: parameter.default.as_ref().map(|default| default.span.of(text).into()),
        about: String::new(),
    });
    let parameters: Vec<_> = parameters.collect();
    let written = parameters.iter().map(|ParameterEntry { name, default, .. }| match default {
        Some(default) => format!("{name}: {default}"),
        None => name.clone(),
    });
    let usage = format!("{name}({})", written.collect::<Vec<_>>().join(", "));
    let (summary, details) = first_sentence(comments);
    Entry {
        name,
        usage,
        summary: summary.into(),
        details: details.into(),
        parameters,
        example: String::new(),
    }
}

/// A line ends in LF, CR LF or CR.
fn lines(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split("\r\n").flat_map(|part| part.split(['\n', '\r'])).collect::<Vec<_>>().into_iter()
}

fn comment(line: &str) -> Option<&str> {
    Some(
        line.trim().strip_prefix('#').filter(|words| !words.starts_with('!'))?.trim_start_matches('#').trim(),
    )
}

/// The comments right above the line in which `before` ends.
fn above(before: &str) -> String {
    let mut lines = lines(before).rev();
    let begins_line = lines.next().is_some_and(|start| start.trim().is_empty());
    let comments: Vec<_> = lines.map_while(comment).filter(|_| begins_line).collect();
    prose(comments.into_iter().rev())
}

/// Joins lines into paragraphs, which an empty comment parts.
fn prose<'a>(comments: impl Iterator<Item = &'a str>) -> String {
    let comments: Vec<_> = comments.collect();
    let paragraphs = comments.split(|line| line.is_empty()).filter(|lines| !lines.is_empty());
    paragraphs.map(|lines| lines.join(" ")).collect::<Vec<_>>().join("\n\n")
}

/// The first sentence, and the rest.
fn first_sentence(prose: &str) -> (&str, &str) {
    let ends = [prose.find(". ").map(|stop| stop + 1), prose.find('\n')];
    let (first, rest) = prose.split_at(ends.into_iter().flatten().min().unwrap_or(prose.len()));
    (first, rest.trim_start())
}
