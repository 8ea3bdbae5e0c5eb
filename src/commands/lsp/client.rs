//! What the editor says that it can show, and how it spells addresses.

use lsp_types::{CompletionItemKind, Documentation, MarkupContent, MarkupKind};
use serde_json::Value;

#[derive(Default)]
pub(super) struct Capabilities {
    pub hover: Markup,
    pub completion: Markup,
    pub signature: Markup,
    /// A parameter may be given by its place in the signature, and not only by its text.
    pub label_offsets: bool,
    /// It lists the kinds of completion that it knows, which promises that it takes any other too.
    pub all_completion_kinds: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Markup {
    is_markdown: bool,
}

impl Capabilities {
    /// From the parameters of `initialize`. What is not announced is not there.
    pub fn announced(params: &Value) -> Self {
        let document = &params["capabilities"]["textDocument"];
        let signature = &document["signatureHelp"]["signatureInformation"];
        // The formats come in the order of preference.
        let markup = |formats: &Value| Markup { is_markdown: formats[0] == "markdown" };
        Self {
            hover: markup(&document["hover"]["contentFormat"]),
            completion: markup(&document["completion"]["completionItem"]["documentationFormat"]),
            signature: markup(&signature["documentationFormat"]),
            label_offsets: signature["parameterInformation"]["labelOffsetSupport"] == true,
            all_completion_kinds: document["completion"]["completionItemKind"]["valueSet"].is_array(),
        }
    }

    pub fn choice_kind(&self) -> CompletionItemKind {
        if self.all_completion_kinds { CompletionItemKind::ENUM_MEMBER } else { CompletionItemKind::VALUE }
    }
}

impl Markup {
    pub fn content(self, markdown: String) -> MarkupContent {
        if self.is_markdown {
            return MarkupContent { kind: MarkupKind::Markdown, value: markdown };
        }
        let lines: Vec<&str> = markdown.lines().filter(|line| !line.starts_with("```")).collect();
        MarkupContent { kind: MarkupKind::PlainText, value: lines.join("\n").replace('`', "") }
    }

    pub fn documentation(self, markdown: String) -> Documentation {
        match self.content(markdown) {
            content if self.is_markdown => Documentation::MarkupContent(content),
            content => Documentation::String(content.value),
        }
    }
}

/// Percent-encodes the document's address in `params` as RFC 3986 asks, which editors do not all do: some leave `[`,
/// a space or a letter outside ASCII as it is. Gives the address as the editor spelt it.
pub(super) fn mend_address(params: &mut Value) -> Option<String> {
    let address = params.get_mut("textDocument")?.get_mut("uri")?;
    let spelt = address.as_str()?.to_owned();
    let bytes = spelt.as_bytes();
    let is_escape =
        |at: usize| bytes.get(at + 1..at + 3).is_some_and(|code| code.iter().all(u8::is_ascii_hexdigit));
    let encoded = bytes.iter().enumerate().map(|(at, &byte)| match byte {
        b'%' if is_escape(at) => "%".into(),
        _ if byte.is_ascii_alphanumeric() || b"-._~!$&'()*+,;=:@/".contains(&byte) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    });
    *address = encoded.collect::<String>().into();
    Some(spelt)
}
