use std::io::BufReader;
use std::process::{Child, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::support::{Folder, project};

/// Talks to `holo lsp` as an editor does, about one script in a folder whose name has a space.
struct Editor {
    folder: Folder,
    server: Child,
    replies: BufReader<ChildStdout>,
    uri: String,
}

impl Editor {
    fn start() -> Self {
        let signature = json!({"documentationFormat": ["markdown"], "parameterInformation": {"labelOffsetSupport": true}});
        let document = json!({"hover": {"contentFormat": ["markdown", "plaintext"]}, "signatureHelp": {"signatureInformation": signature}});
        Self::start_with("my%20work/a.holo", json!({"textDocument": document}))
    }

    fn start_with(name: &str, capabilities: Value) -> Self {
        let folder = Folder::new();
        let mut server =
            folder.command().arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let uri = format!("file://{}", folder.path(name).display());
        let mut editor = Self { folder, server, replies, uri };
        let greeting = editor.ask("initialize", json!({"capabilities": capabilities})).unwrap();
        assert_eq!(greeting["capabilities"]["hoverProvider"], true);
        editor.tell("initialized", json!({}));
        let document = json!({"uri": editor.uri, "languageId": "holo", "version": 0, "text": ""});
        editor.tell("textDocument/didOpen", json!({"textDocument": document}));
        assert_eq!(editor.diagnostics(), json!([]));
        editor
    }

    fn tell(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.into(), params))
            .write(self.server.stdin.as_mut().unwrap())
            .unwrap();
    }

    /// The result, or the code of the error.
    fn ask(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        Message::from(Request::new(1.into(), method.into(), params))
            .write(self.server.stdin.as_mut().unwrap())
            .unwrap();
        match Message::read(&mut self.replies).unwrap() {
            Some(Message::Response(response)) => response.response_result.map_err(|error| error.code),
            other => panic!("{other:?} is no response"),
        }
    }

    fn diagnostics(&mut self) -> Value {
        match Message::read(&mut self.replies).unwrap() {
            Some(Message::Notification(mut published)) => {
                assert_eq!(published.params["uri"], self.uri);
                published.params["diagnostics"].take()
            }
            other => panic!("{other:?} holds no diagnostics"),
        }
    }

    fn edit(&mut self, text: &str) -> Value {
        let change =
            json!({"textDocument": {"uri": self.uri, "version": 1}, "contentChanges": [{"text": text}]});
        self.tell("textDocument/didChange", change);
        self.diagnostics()
    }

    /// Types `text`, and asks about the place that `§` marks.
    fn at(&mut self, method: &str, text: &str) -> Value {
        self.edit(&text.replace('§', ""));
        let lines: Vec<_> = text.split_once('§').unwrap().0.split('\n').collect();
        let position =
            json!({"line": lines.len() - 1, "character": lines[lines.len() - 1].encode_utf16().count()});
        let params = json!({"textDocument": {"uri": self.uri}, "position": position});
        self.ask(&format!("textDocument/{method}"), params).unwrap()
    }

    fn completions(&mut self, text: &str) -> Vec<String> {
        let items = self.at("completion", text);
        items
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item["textEdit"]["newText"].as_str().unwrap().into())
            .collect()
    }

    fn hover(&mut self, text: &str) -> String {
        self.at("hover", text)["contents"]["value"].as_str().unwrap_or_default().into()
    }

    fn finish(mut self) {
        self.ask("shutdown", Value::Null).unwrap();
        self.tell("exit", Value::Null);
        assert!(self.server.wait().unwrap().success());
    }
}

#[test]
fn mistakes_come_and_go_as_you_type_and_nothing_is_run() {
    let mut editor = Editor::start();
    let found = editor.edit("# 🎵\r\nprint([\"🎵\", sqrtt(2)])");
    assert_eq!(
        found[0]["range"],
        json!({"start": {"line": 1, "character": 13}, "end": {"line": 1, "character": 18}})
    );
    assert!(found[0]["message"].as_str().unwrap().contains("did you mean `sqrt`?"));
    assert_eq!(editor.edit("print(2 s)")[0]["severity"], 1);

    editor.folder.write("my work/lib.holo", "write([1], \"ran.csv\")\nfn f() = 1");
    assert_eq!(editor.edit("use \"lib.holo\" as lib\nwrite([lib.f()], \"ran.csv\")"), json!([]));
    assert!(!editor.folder.path("ran.csv").exists());
    editor.folder.write("my work/lib.holo", "\nfn f() = (");
    editor.tell("textDocument/didSave", json!({"textDocument": {"uri": editor.uri}}));
    assert!(editor.diagnostics()[0]["message"].as_str().unwrap().contains("lib.holo:2: this `(`"));

    editor.tell("textDocument/didClose", json!({"textDocument": {"uri": editor.uri}}));
    assert_eq!(editor.diagnostics(), json!([]));
    editor.finish();
}

#[test]
fn completion_knows_nodes_arguments_choices_plugins_and_the_scripts_names() {
    let mut editor = Editor::start();
    assert!(editor.completions("1 |> convo§").contains(&"convolve".into()));
    assert_eq!(editor.completions("plot(a, x_range: 1..2, x_§"), ["x_label: ", "x_scale: ", "x_error: "]);
    assert_eq!(editor.completions("a |> convolve(b, mode: \"s§\")"), ["same"]);
    assert_eq!(editor.completions("use mrm\nmrm.wave§"), ["wavefront"]);
    assert_eq!(editor.completions("let qa = 1\nfn f(qb) = qb\nfn g(qc) = \"{q§"), ["qc", "qa"]);
    for nothing in ["# conv§", "print(\"conv§", "let conv§", "mrm.wave§", "2m§"] {
        assert_eq!(editor.completions(nothing), [""; 0], "{nothing}");
    }
    editor.finish();
}

#[test]
fn hover_and_signatures_come_from_the_registry_unless_the_script_shadows_it() {
    let mut editor = Editor::start();
    assert!(editor.hover("a |> conv§olve(b").starts_with("`convolve(x, h"));
    assert!(editor.hover("convolve(a, b, mo§de: 1)").contains("The default is `\"full\"`"));
    assert!(editor.hover("use drc\ndrc.§optimum(7)").starts_with("`drc.optimum("));
    assert_eq!(editor.hover("# Mine.\nlet gain = 2\nprint(gain§)"), "```holo\n# Mine.\nlet gain = 2\n```");
    assert_eq!(editor.hover("# convolve§"), "");

    let help = editor.at("signatureHelp", "a |> convolve([1, 2], §");
    assert_eq!(
        (&help["activeParameter"], &help["signatures"][0]["parameters"][1]["label"]),
        (&json!(2), &json!([12, 13]))
    );
    editor.finish();
}

#[test]
fn formatting_replaces_the_text_and_odd_requests_are_refused() {
    let mut editor = Editor::start();
    let request =
        json!({"textDocument": {"uri": editor.uri}, "options": {"tabSize": 4, "insertSpaces": true}});
    editor.edit("let a=1\nprint( a )");
    let whole = json!({"start": {"line": 0, "character": 0}, "end": {"line": 1, "character": 10}});
    let edits = editor.ask("textDocument/formatting", request.clone());
    assert_eq!(edits, Ok(json!([{"range": whole, "newText": "let a = 1\nprint(a)\n"}])));
    editor.edit("let a=(");
    assert_eq!(editor.ask("textDocument/formatting", request), Ok(Value::Null));
    assert_eq!(editor.ask("textDocument/rename", json!({})), Err(-32601));
    assert_eq!(editor.ask("textDocument/hover", json!({})), Err(-32602));
    editor.finish();
}

#[test]
fn the_textmate_grammar_knows_every_keyword() {
    let grammar = std::fs::read(project("editors/vscode/holo.tmLanguage.json")).unwrap();
    let grammar: Value = serde_json::from_slice(&grammar).unwrap();
    let patterns = grammar["repository"]["code"]["patterns"].as_array().unwrap();
    let lists = patterns
        .iter()
        .filter_map(|pattern| pattern["match"].as_str()?.strip_prefix("\\b(")?.strip_suffix(")\\b"));
    let mut words: Vec<_> = lists.flat_map(|list| list.split('|')).collect();
    let mut keywords = holophone_grammar::token::KEYWORDS;
    words.sort_unstable();
    keywords.sort_unstable();
    assert_eq!(words, keywords);
}

#[test]
fn an_address_may_hold_characters_that_were_not_escaped() {
    let mut editor = Editor::start_with("takes [2] é 100%/a.holo", json!({}));
    editor.folder.write("takes [2] é 100%/other.holo", "let level = 3");
    assert_eq!(editor.edit("use \"other.holo\" as other\nprint(other.level)"), json!([]));
    assert_eq!(editor.edit("print(levle)").as_array().unwrap().len(), 1);
    assert!(editor.hover("convolve§").contains("convolve(x, h"));
    editor.finish();
}

#[test]
fn an_editor_that_announces_nothing_gets_plain_text() {
    let mut editor = Editor::start_with("a.holo", json!({}));
    let hover = editor.at("hover", "# Mine.\nlet gain = 2\nprint(gain§)");
    assert_eq!(hover["contents"], json!({"kind": "plaintext", "value": "# Mine.\nlet gain = 2"}));
    let signature = &editor.at("signatureHelp", "convolve(a, §")["signatures"][0];
    assert_eq!(signature["parameters"][1]["label"], "h");
    assert!(signature["documentation"].is_string());
    let completions = editor.at("completion", "convolve(a, b, mode: \"§");
    assert!(completions.as_array().unwrap().iter().all(|item| item["kind"].as_u64().unwrap() <= 18));
    assert!(editor.at("completion", "convol§")[0]["documentation"].is_string());
    editor.finish();
}

#[test]
#[cfg(target_os = "linux")]
fn a_plugin_that_prints_leaves_the_conversation_whole() {
    let chatter = "int dprintf(int, const char *, ...); dprintf(1, \"chatter\\n\"); return &PLUGIN;";
    let library =
        crate::plugins::native_models::starter_with("return &PLUGIN;", chatter).read("libstarter.so");
    let mut editor = Editor::start();
    editor.folder.write(".data/holophone/plugins/libstarter.so", library);
    assert_eq!(editor.completions("use starter as s\ns.me§"), ["memory"]);
    editor.finish();
}

#[test]
fn a_modules_comments_explain_its_functions() {
    let mut editor = Editor::start();
    editor
        .folder
        .write("my work/lib.holo", "# Tools.\n\n# Doubles it.\nfn twice(x, more = 0) = 2 * x + more");
    let after = |line: &str| format!("use \"lib.holo\" as tools\n{line}");
    assert_eq!(editor.hover(&after("tools.tw§ice(1)")), "`tools.twice(x, more: 0)`\n\nDoubles it.");
    assert_eq!(editor.hover(&after("to§ols.twice(1)")), "Tools.");
    assert_eq!(editor.completions(&after("tools.§")), ["twice"]);
    assert_eq!(editor.completions(&after("tools.twice(1, mor§")), ["more: "]);
    editor.finish();
}
