//! What the editor asks about a script. Places are counted in UTF-16, as JavaScript counts them.

use std::path::PathBuf;

use holophone_assist::{Assistant, Suggestion};
use holophone_grammar::{Role, highlight};
use holophone_language::{Diagnostic, Label, Source};
use serde_json::{Value, json};

use crate::scripts::{SCRIPT_NAME, Scripts};

fn units(text: &str) -> usize {
    text.encode_utf16().count()
}

#[cfg_attr(target_family = "wasm", wasm_bindgen::prelude::wasm_bindgen)]
impl Scripts {
    /// `[from, to, role]` for each stretch that is not plain.
    pub fn highlight(&self, script: &str) -> String {
        let mut to = 0;
        let pieces = highlight(script).into_iter().filter_map(|(role, piece)| {
            let from = to;
            to += units(piece);
            (role != Role::Plain).then(|| json!([from, to, format!("{role:?}").to_lowercase()]))
        });
        Value::from_iter(pieces).to_string()
    }

    /// The mistakes. One in a module is shown at the `use` that brought it in, or failing that at the start.
    pub fn check(&self, script: &str) -> String {
        let mistakes = self.session(Vec::new()).check(Source::new(SCRIPT_NAME, script)).err();
        let describe = |Diagnostic { labels, message, hint, is_warning, .. }| {
            let is_here = |label: &&Label| label.source.name == SCRIPT_NAME;
            let span = labels.iter().find(is_here).map_or(0..0, |label| label.span.clone());
            let module = labels.first().filter(|label| !is_here(label)).map(|label| &label.source.name);
            let [from, to] = [span.start, span.end].map(|end| units(script.get(..end).unwrap_or(script)));
            json!({"from": from, "to": to, "module": module, "message": message, "hint": hint, "isWarning": is_warning})
        };
        Value::from_iter(mistakes.into_iter().flatten().map(describe)).to_string()
    }

    /// What could finish the word that ends `before`, and where that word begins.
    pub fn complete(&self, before: &str) -> String {
        let (start, suggestions) = Assistant(&self.session(Vec::new()), PathBuf::new()).complete(before);
        let suggestions = suggestions.into_iter().map(|Suggestion { text, sort, markdown, .. }| {
            json!({"text": text, "sort": format!("{sort:?}").to_lowercase(), "markdown": markdown})
        });
        json!({"from": units(&before[..start]), "suggestions": Value::from_iter(suggestions)}).to_string()
    }

    /// The help for the name that lies where `before` meets `after`, or null.
    pub fn explain(&self, before: &str, after: &str) -> String {
        let script = [before, after].concat();
        let help = Assistant(&self.session(Vec::new()), PathBuf::new()).explain(&script, before.len());
        let help = help.map(|(name, markdown)| {
            let from = units(&script[..name.span.start]);
            json!({"from": from, "to": from + units(name.text), "markdown": markdown})
        });
        Value::from(help).to_string()
    }
}
