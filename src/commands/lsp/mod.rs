//! `holo lsp`: the Language Server Protocol, on standard input and output.

mod client;
mod document;
mod position;
mod transport;

use self::client::{Capabilities, mend_address};
use std::collections::HashMap;
use std::sync::Arc;

use holophone_language::Silent;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{
    DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument, DidSaveTextDocument, Exit,
    Notification as NotificationKind, PublishDiagnostics,
};
use lsp_types::request::{
    Completion, Formatting, HoverRequest, Request as RequestKind, SignatureHelpRequest,
};
use lsp_types::{CompletionResponse, Uri};
use serde_json::{Value, json};

use self::document::Document;
use crate::failure::{Failure, Outcome, without_panics};
use crate::flags::PluginFlags;

/// Serve an editor: errors as you type, hover, completion and formatting
#[derive(clap::Args)]
pub struct Arguments {
    /// Some editors pass this; it is the only way that the server talks
    #[arg(long, hide = true)]
    stdio: bool,

    #[command(flatten)]
    plugins: PluginFlags,
}

pub fn run(arguments: Arguments) -> Outcome {
    let (connection, threads) = transport::connect();
    let mut server = Server {
        connection,
        plugins: arguments.plugins,
        client: Capabilities::default(),
        texts: HashMap::new(),
        spellings: HashMap::new(),
    };
    server.greet()?;
    server.serve()?;
    drop(server);
    threads.join().map_err(lost)
}

fn lost(cause: impl std::fmt::Display) -> Failure {
    Failure::new(format!("the conversation with the editor broke off: {cause}"))
        .with_hint("`holo lsp` is for an editor to start; to find mistakes yourself, use `holo check`")
}

struct Server {
    connection: Connection,
    plugins: PluginFlags,
    client: Capabilities,
    /// The open documents, by their addresses.
    texts: HashMap<String, String>,
    /// Each address as the editor spells it, which is how it must be given back.
    spellings: HashMap<String, String>,
}

impl Server {
    fn greet(&mut self) -> Outcome {
        const WHOLE_TEXT: u8 = 1;
        let (id, params) = self.connection.initialize_start().map_err(lost)?;
        self.client = Capabilities::announced(&params);
        let greeting = json!({
            "serverInfo": {"name": "holo", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "textDocumentSync": {"openClose": true, "change": WHOLE_TEXT, "save": true},
                "hoverProvider": true,
                "completionProvider": {"triggerCharacters": [".", "\""]},
                "signatureHelpProvider": {"triggerCharacters": ["(", ",", ":"]},
                "documentFormattingProvider": true,
            },
        });
        self.connection.initialize_finish(id, greeting).map_err(lost)
    }

    fn serve(&mut self) -> Outcome {
        while let Ok(message) = self.connection.receiver.recv() {
            match message {
                Message::Request(request) if self.connection.handle_shutdown(&request).map_err(lost)? => {
                    break;
                }
                Message::Request(request) => self.send(self.respond(request))?,
                Message::Notification(notification) if notification.method == Exit::METHOD => {
                    return Err(lost("it did not ask for a shutdown first"));
                }
                Message::Notification(notification) => self.take_note(notification)?,
                Message::Response(_) => {}
            }
        }
        Ok(())
    }

    fn send(&self, message: impl Into<Message>) -> Outcome {
        self.connection.sender.send(message.into()).map_err(lost)
    }

    /// With a session of its own, so that modules are read afresh and nothing piles up.
    fn document<'a>(&'a self, uri: &'a Uri) -> Option<Document<'a>> {
        let text = self.texts.get(uri.as_str())?;
        Some(Document {
            uri,
            text,
            client: &self.client,
            session: self.plugins.setup().with_console(Arc::new(Silent)).session(),
        })
    }

    fn respond(&self, Request { id, method, mut params }: Request) -> Response {
        mend_address(&mut params);
        let (code, message) = match without_panics(|| Ok(self.answer(&method, params))) {
            Ok(Some(Ok(result))) => return Response::new_ok(id, result),
            Ok(Some(Err(cause))) => (ErrorCode::InvalidParams, cause.to_string()),
            Ok(None) => (ErrorCode::MethodNotFound, format!("holo does not answer {method}")),
            Err(failure) => (
                ErrorCode::InternalError,
                failure.diagnostics.iter().map(|fault| fault.render(false)).collect(),
            ),
        };
        Response::new_err(id, code as i32, message)
    }

    fn answer(&self, method: &str, params: Value) -> Option<serde_json::Result<Value>> {
        Some(match method {
            HoverRequest::METHOD => typed::<HoverRequest>(params, |params| {
                let place = params.text_document_position_params;
                self.document(&place.text_document.uri)?.hover(place.position)
            }),
            Completion::METHOD => typed::<Completion>(params, |params| {
                let place = params.text_document_position;
                Some(CompletionResponse::Array(
                    self.document(&place.text_document.uri)?.completions(place.position),
                ))
            }),
            SignatureHelpRequest::METHOD => typed::<SignatureHelpRequest>(params, |params| {
                let place = params.text_document_position_params;
                self.document(&place.text_document.uri)?.signature(place.position)
            }),
            Formatting::METHOD => {
                typed::<Formatting>(params, |params| self.document(&params.text_document.uri)?.formatting())
            }
            _ => return None,
        })
    }

    fn take_note(&mut self, mut notification: Notification) -> Outcome {
        if let Some(spelt) = mend_address(&mut notification.params) {
            let address = notification.params["textDocument"]["uri"].as_str().unwrap_or_default();
            self.spellings.insert(address.into(), spelt);
        }
        let notification = &notification;
        let changed = if let Some(opened) = params_of::<DidOpenTextDocument>(notification) {
            self.texts.insert(opened.text_document.uri.to_string(), opened.text_document.text);
            vec![opened.text_document.uri]
        } else if let Some(mut edited) = params_of::<DidChangeTextDocument>(notification) {
            let latest = edited.content_changes.pop().map(|change| change.text);
            self.texts.extend(latest.map(|text| (edited.text_document.uri.to_string(), text)));
            vec![edited.text_document.uri]
        } else if let Some(closed) = params_of::<DidCloseTextDocument>(notification) {
            self.texts.remove(closed.text_document.uri.as_str());
            vec![closed.text_document.uri]
        } else if notification.method == DidSaveTextDocument::METHOD {
            // Any of the others may use the file that was saved.
            self.texts.keys().filter_map(|uri| uri.parse().ok()).collect()
        } else {
            Vec::new()
        };
        changed.into_iter().try_for_each(|uri| {
            let diagnostics =
                without_panics(|| Ok(self.document(&uri).map(|document| document.diagnostics())));
            let diagnostics = diagnostics.ok().flatten().unwrap_or_default();
            let params = json!({"uri": self.spellings.get(uri.as_str()), "diagnostics": diagnostics});
            self.send(Notification::new(PublishDiagnostics::METHOD.into(), params))
        })
    }
}

fn typed<R: RequestKind>(
    params: Value,
    answer: impl FnOnce(R::Params) -> R::Result,
) -> serde_json::Result<Value> {
    serde_json::to_value(answer(serde_json::from_value(params)?))
}

fn params_of<N: NotificationKind>(notification: &Notification) -> Option<N::Params> {
    (notification.method == N::METHOD).then(|| serde_json::from_value(notification.params.clone()).ok())?
}
