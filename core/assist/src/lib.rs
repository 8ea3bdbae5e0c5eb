//! Completion and help for a script being written, from the registry: for the prompt, editors and the playground.

mod cursor;

use std::path::PathBuf;

use holophone_grammar::token::{KEYWORDS, Kind, Token, tokens};
use holophone_language::{Chapter, Entry, ParameterEntry, Session};

use self::cursor::{Binding, Cursor, OpenCall};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Argument,
    Choice,
    Variable,
    Function,
    Module,
    Keyword,
}

pub struct Suggestion {
    pub text: String,
    pub sort: Sort,
    /// One line.
    pub detail: String,
    pub markdown: String,
}

impl Suggestion {
    fn bare(text: &str, sort: Sort) -> Self {
        Self { text: text.into(), sort, detail: String::new(), markdown: String::new() }
    }

    fn of_node(entry: Entry) -> Self {
        let name = entry.name.rsplit('.').next().unwrap_or_default();
        Self { detail: entry.usage.clone(), markdown: entry.markdown(), ..Self::bare(name, Sort::Function) }
    }
}

/// Knows the nodes, whatever its session has defined, and the modules in the script's folder.
pub struct Assistant<'a>(pub &'a Session, pub PathBuf);

impl Assistant<'_> {
    /// What could finish the word that ends `text`, and where that word begins.
    pub fn complete(&self, text: &str) -> (usize, Vec<Suggestion>) {
        let last = tokens(text).last().filter(|last| last.span.end == text.len());
        let (start, mut suggestions) = match last.map(|last| (last.kind, last.span.start)) {
            Some((Kind::Name | Kind::Keyword, start)) => (start, self.words(&Cursor::after(&text[..start]))),
            Some((Kind::UnclosedText, start)) => {
                (start + 1, self.choices(&Cursor::after(&text[..start]), ""))
            }
            Some((Kind::Comment | Kind::Number | Kind::Text | Kind::TextEnd, _)) => (text.len(), Vec::new()),
            _ => (text.len(), self.words(&Cursor::after(text))),
        };
        let mut seen = std::collections::HashSet::new();
        suggestions.retain(|suggestion| {
            suggestion.text.starts_with(&text[start..]) && seen.insert(suggestion.text.clone())
        });
        (start, suggestions)
    }

    /// The name at `offset`, and what there is to say of it in Markdown.
    pub fn explain<'t>(&self, text: &'t str, offset: usize) -> Option<(Token<'t>, String)> {
        let mut names = tokens(text).take_while(|token| token.span.start <= offset);
        let name = names.find(|token| token.kind == Kind::Name && offset <= token.span.end)?;
        let cursor = Cursor::after(&text[..name.span.start]);
        let markdown = if text[name.span.end..].trim_start().starts_with(':') {
            let entry = self.node(&cursor, &cursor.call()?.callee)?;
            describe(entry.parameters.iter().find(|parameter| parameter.name == name.text)?)
        } else if cursor.follows(&["."]) {
            self.node(&cursor, &format!("{}.{}", cursor.owner()?, name.text))?.markdown()
        } else {
            match Cursor::after(&text[..name.span.end]).binding(name.text) {
                Some(binding)
                    if let Some(module) =
                        self.module(binding).filter(|module| !module.summary.is_empty()) =>
                {
                    module.summary
                }
                Some(binding) => definition(text, binding),
                None => self.0.entry(name.text)?.markdown(),
            }
        };
        Some((name, markdown))
    }

    /// The node being called at the end of `text`, and which of its parameters is being given.
    pub fn signature(&self, text: &str) -> Option<(Entry, Option<usize>)> {
        let cursor = Cursor::after(text);
        let call = cursor.call()?;
        let entry = self.node(&cursor, &call.callee)?;
        let place = parameter_place(&entry, call);
        Some((entry, place))
    }

    /// A node, unless the script has shadowed it. A plugin is loaded only if the script uses it.
    fn node(&self, cursor: &Cursor, name: &str) -> Option<Entry> {
        match name.split_once('.') {
            Some((owner, member)) => self.module(cursor.binding(owner)?)?.into_entry(member),
            None => cursor.binding(name).is_none().then(|| self.0.entry(name))?,
        }
    }

    /// The plugin or the file that a name stands for.
    fn module(&self, binding: Binding) -> Option<Chapter> {
        match binding.file {
            Some(file) => self.0.file_chapter(&self.1, file, binding.name.text).ok(),
            None => self.0.plugin_chapter(binding.plugin?).ok(),
        }
    }

    fn words(&self, cursor: &Cursor) -> Vec<Suggestion> {
        if cursor.follows(&["."]) {
            return cursor.owner().map(|owner| self.members(cursor, owner)).unwrap_or_default();
        }
        if cursor.follows(&["let", "param", "fn", "for", "as", "use"]) {
            return Vec::new();
        }
        let bound = cursor.bindings.iter().rev().map(|binding| {
            let sort = match binding.keyword {
                Some("fn") => Sort::Function,
                Some("use" | "as") => Sort::Module,
                _ => Sort::Variable,
            };
            Suggestion::bare(binding.name.text, sort)
        });
        let defined = self.0.names().into_iter().map(|(name, _)| Suggestion::bare(&name, Sort::Variable));
        let nodes =
            self.0.chapters().into_iter().flat_map(|chapter| chapter.entries).map(Suggestion::of_node);
        let keywords = KEYWORDS.map(|keyword| Suggestion::bare(keyword, Sort::Keyword));
        let of_call =
            if cursor.follows(&[":"]) { self.choices(cursor, "\"") } else { self.arguments(cursor) };
        of_call.into_iter().chain(bound).chain(defined).chain(nodes).chain(keywords).collect()
    }

    fn members(&self, cursor: &Cursor, owner: &str) -> Vec<Suggestion> {
        let module = cursor.binding(owner).and_then(|binding| self.module(binding));
        let nodes = module.into_iter().flat_map(|chapter| chapter.entries).map(Suggestion::of_node);
        let fields =
            self.0.names().into_iter().filter(|(name, _)| name == owner).flat_map(|(_, fields)| fields);
        nodes.chain(fields.map(|field| Suggestion::bare(&field, Sort::Variable))).collect()
    }

    /// The parameters that the open call has not been given yet.
    fn arguments(&self, cursor: &Cursor) -> Vec<Suggestion> {
        let Some(call) = cursor.call().filter(|_| cursor.follows(&["(", ","])) else { return Vec::new() };
        let parameters = self.node(cursor, &call.callee).into_iter().flat_map(|entry| entry.parameters);
        let given = call.argument.as_ref().err().filter(|place| **place != usize::MAX).copied().unwrap_or(0);
        let left = parameters.skip(given).filter(|parameter| !call.named.contains(&parameter.name));
        left.map(|parameter| Suggestion {
            detail: parameter.accepts.clone(),
            markdown: describe(&parameter),
            ..Suggestion::bare(&format!("{}: ", parameter.name), Sort::Argument)
        })
        .collect()
    }

    /// The texts that the argument being written may be, each within `quote`s.
    fn choices(&self, cursor: &Cursor, quote: &str) -> Vec<Suggestion> {
        let choices = cursor.call().and_then(|call| {
            let entry = self.node(cursor, &call.callee)?;
            Some(entry.parameters[parameter_place(&entry, call)?].choices.clone())
        });
        choices
            .iter()
            .flatten()
            .map(|choice| Suggestion::bare(&format!("{quote}{choice}{quote}"), Sort::Choice))
            .collect()
    }
}

fn parameter_place(entry: &Entry, call: &OpenCall) -> Option<usize> {
    match &call.argument {
        Ok(name) => entry.parameters.iter().position(|parameter| parameter.name == *name),
        Err(place) => Some(*place).filter(|place| *place < entry.parameters.len()),
    }
}

pub fn describe(parameter: &ParameterEntry) -> String {
    let default =
        parameter.default.as_ref().map(|default| format!(" The default is `{default}`.")).unwrap_or_default();
    format!("{} Takes {}.{default}", parameter.about, parameter.accepts)
}

/// The line on which the script binds a name, with the comments right above it.
fn definition(text: &str, binding: Binding) -> String {
    let start = text[..binding.name.span.start].rfind(['\n', '\r']).map_or(0, |end| end + 1);
    let line = text[start..].split(['\n', '\r']).next().unwrap_or_default();
    let mut lines: Vec<_> =
        text[..start].lines().rev().map(str::trim).take_while(|above| above.starts_with('#')).collect();
    lines.reverse();
    lines.push(line.trim());
    format!("```holo\n{}\n```", lines.join("\n"))
}
