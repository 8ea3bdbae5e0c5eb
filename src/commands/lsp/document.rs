//! What the server can say of one open script.

use super::client::Capabilities;
use std::path::PathBuf;

use holophone_assist::{Assistant, Sort, describe};
use holophone_language::{Session, Source};
use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionTextEdit, Diagnostic, DiagnosticSeverity, Hover,
    HoverContents, ParameterInformation, ParameterLabel, Position, SignatureHelp, SignatureInformation,
    TextEdit, Uri,
};

use super::position::Lines;

pub(super) struct Document<'a> {
    pub uri: &'a Uri,
    pub text: &'a str,
    pub client: &'a Capabilities,
    /// It only ever checks: nothing in an editor's buffer is run.
    pub session: Session,
}

/// The file behind a document, from whose folder `use` finds other files.
fn file_path(uri: &Uri) -> Option<PathBuf> {
    uri.scheme().filter(|scheme| scheme.as_str().eq_ignore_ascii_case("file"))?;
    let path = uri.path().as_estr().decode().into_string_lossy();
    Some(if cfg!(windows) { path.trim_start_matches('/') } else { &path }.into())
}

impl Document<'_> {
    fn assistant(&self) -> Assistant<'_> {
        let folder = file_path(self.uri).and_then(|file| Some(file.parent()?.into()));
        Assistant(&self.session, folder.unwrap_or_default())
    }

    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let source = Source { path: file_path(self.uri), ..Source::new(self.uri.as_str(), self.text) };
        let lines = Lines::of(self.text);
        let mistakes = self.session.check(source).err().unwrap_or_default();
        mistakes.into_iter().map(|mistake| self.diagnostic(mistake, &lines)).collect()
    }

    /// A mistake in a module is shown at the `use` that brought it in, or failing that at the start.
    fn diagnostic(&self, mistake: holophone_language::Diagnostic, lines: &Lines) -> Diagnostic {
        let is_here = |label: &&holophone_language::Label| label.source.name == self.uri.as_str();
        let elsewhere = mistake.labels.first().filter(|label| !is_here(label)).map(|label| {
            let line = Lines::of(&label.source.text).range(label.span.clone()).start.line + 1;
            format!("{}:{line}: ", label.source.name)
        });
        let hint = mistake.hint.map(|hint| format!("\nhelp: {hint}"));
        Diagnostic {
            range: lines.range(mistake.labels.iter().find(is_here).map_or(0..0, |label| label.span.clone())),
            severity: Some(if mistake.is_warning {
                DiagnosticSeverity::WARNING
            } else {
                DiagnosticSeverity::ERROR
            }),
            source: Some("holo".into()),
            message: [elsewhere, Some(mistake.message), hint].into_iter().flatten().collect(),
            ..Diagnostic::default()
        }
    }

    pub fn hover(&self, position: Position) -> Option<Hover> {
        let lines = Lines::of(self.text);
        let (name, words) = self.assistant().explain(self.text, lines.offset(position))?;
        let range = Some(lines.range(name.span.start..name.span.end));
        Some(Hover { contents: HoverContents::Markup(self.client.hover.content(words)), range })
    }

    pub fn completions(&self, position: Position) -> Vec<CompletionItem> {
        let lines = Lines::of(self.text);
        let end = lines.offset(position);
        let (start, suggestions) = self.assistant().complete(&self.text[..end]);
        let range = lines.range(start..end);
        let items = suggestions.into_iter().map(|suggestion| CompletionItem {
            label: suggestion.text.trim_end().into(),
            kind: Some(match suggestion.sort {
                Sort::Argument => CompletionItemKind::PROPERTY,
                Sort::Choice => self.client.choice_kind(),
                Sort::Variable => CompletionItemKind::VARIABLE,
                Sort::Function => CompletionItemKind::FUNCTION,
                Sort::Module => CompletionItemKind::MODULE,
                Sort::Keyword => CompletionItemKind::KEYWORD,
            }),
            sort_text: Some(format!("{}{}", suggestion.sort as u8, suggestion.text)),
            detail: Some(suggestion.detail).filter(|detail| !detail.is_empty()),
            documentation: Some(suggestion.markdown)
                .filter(|words| !words.is_empty())
                .map(|words| self.client.completion.documentation(words)),
            text_edit: Some(CompletionTextEdit::Edit(TextEdit::new(range, suggestion.text))),
            ..CompletionItem::default()
        });
        items.collect()
    }

    pub fn signature(&self, position: Position) -> Option<SignatureHelp> {
        let before = &self.text[..Lines::of(self.text).offset(position)];
        let (entry, active) = self.assistant().signature(before)?;
        // Offsets, because one parameter's name may be a part of another's.
        let mut searched = entry.name.len();
        let parameters = entry.parameters.iter().map(|parameter| {
            let mut places =
                entry.usage[searched..].match_indices(&parameter.name).map(|(at, _)| searched + at);
            let start =
                places.find(|&at| entry.usage[..at].ends_with(['(', ' ', '[', '.'])).unwrap_or(searched);
            searched = (start + parameter.name.len()).min(entry.usage.len());
            let units = |end: usize| entry.usage[..end].encode_utf16().count() as u32;
            ParameterInformation {
                label: match self.client.label_offsets {
                    true => ParameterLabel::LabelOffsets([units(start), units(searched)]),
                    false => ParameterLabel::Simple(parameter.name.clone()),
                },
                documentation: Some(self.client.signature.documentation(describe(parameter))),
            }
        });
        let signature = SignatureInformation {
            parameters: Some(parameters.collect()),
            documentation: Some(self.client.signature.documentation(entry.summary)),
            label: entry.usage,
            active_parameter: None,
        };
        let active_parameter = active.map(|place| place as u32);
        Some(SignatureHelp { signatures: vec![signature], active_signature: Some(0), active_parameter })
    }

    /// Nothing, while the script does not parse.
    pub fn formatting(&self) -> Option<Vec<TextEdit>> {
        let formatted = holophone_grammar::format(self.text).ok()?;
        let whole = Lines::of(self.text).range(0..self.text.len());
        Some((formatted != self.text).then(|| TextEdit::new(whole, formatted)).into_iter().collect())
    }
}
