//! Trying a library in a child process, where a crash or a hang harms nothing. Both sides are here.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use holophone_base::wording::printable;
use holophone_language::{Diagnostic, Silent};
use holophone_native::plugins;
use holophone_plugin_host::{Description, Verdict};
use serde_json::{Value, json};

use crate::failure::{Failure, Outcome};
use crate::flags::PluginFlags;

/// The answer comes in a file, since a plugin may write what it likes to standard output.
const ANSWER: &str = ".answer.json";
/// For a library that need only be loaded.
pub const PATIENCE: Duration = Duration::from_secs(30);
const LONGEST_QUOTE: u64 = 2000;

/// The child's side of `check` and `list`
#[derive(clap::Args)]
pub struct Arguments {
    library: PathBuf,
    node: Option<String>,
}

fn audit_here(library: &Path, node: &str) -> Result<Verdict, Vec<Diagnostic>> {
    let descriptor = plugins::open(library).map_err(|error| vec![error.into()])?;
    let mut setup = PluginFlags::default().setup().with_console(Arc::new(Silent));
    setup.options.shows_values = true;
    holophone_plugin_host::audit(descriptor, node, setup.session())
}

pub fn run(arguments: &Arguments) -> Outcome {
    let failed = |diagnostics: &[Diagnostic]| json!({"failed": diagnostics.iter().map(|diagnostic| diagnostic.render(false)).collect::<String>()});
    let answer = match &arguments.node {
        None => match plugins::open(&arguments.library).map(holophone_plugin_host::describe) {
            Ok(Description { name, version, summary, nodes }) => json!([name, version, summary, nodes]),
            Err(error) => failed(&[error.into()]),
        },
        Some(node) => match audit_here(&arguments.library, node) {
            Ok(Verdict::Passed(words)) => json!([true, words]),
            Ok(Verdict::Untried(words)) => json!([false, words]),
            Err(diagnostics) => failed(&diagnostics),
        },
    };
    fs::write(ANSWER, answer.to_string()).map_err(|cause| Failure::new(format!("cannot answer: {cause}")))
}

/// Why a child gave no answer, in lines for the user.
pub struct Trouble {
    pub words: String,
    pub hung: bool,
}

impl From<String> for Trouble {
    fn from(words: String) -> Self {
        Self { words, hung: false }
    }
}

pub fn describe(library: &Path, patience: Duration) -> Result<Description, Trouble> {
    let (name, version, summary, nodes) =
        serde_json::from_value(ask(library, None, patience)?).map_err(garbled)?;
    Ok(Description { name, version, summary, nodes })
}

/// Whether the node was tried, and what was found.
pub fn audit(library: &Path, node: &str, patience: Duration) -> Result<(bool, String), Trouble> {
    serde_json::from_value(ask(library, Some(node), patience)?).map_err(garbled)
}

fn garbled(_: serde_json::Error) -> Trouble {
    "it garbled the answer of the process that tried it".to_owned().into()
}

fn ask(library: &Path, node: Option<&str>, patience: Duration) -> Result<Value, Trouble> {
    let unstarted = |cause: io::Error| Trouble::from(format!("cannot start a process to try it in: {cause}"));
    // Whatever the examples write is thrown away with this folder.
    let folder = tempfile::tempdir().map_err(unstarted)?;
    let mut child = Command::new(holophone_native::program().map_err(unstarted)?)
        .args(["plugin", "probe"])
        .arg(std::path::absolute(library).map_err(unstarted)?)
        .args(node)
        .current_dir(folder.path())
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .map_err(unstarted)?;
    let last_words = listen(&mut child);
    let Some(status) = wait(&mut child, patience).map_err(unstarted)? else {
        let words = format!(
            "it hangs: no answer in {} s, so it was stopped (--timeout allows longer)",
            patience.as_secs_f64()
        );
        return Err(Trouble { words, hung: true });
    };
    let Some(answer) = fs::read(folder.path().join(ANSWER)).ok().filter(|_| status.success()) else {
        let said = last_words.recv_timeout(Duration::from_secs(1)).unwrap_or_default();
        let deed = if status.code().is_some() { "ended the process" } else { "crashed" };
        return Err(format!("it {deed} ({status})\n{}", printable(&said)).into());
    };
    let answer: Value = serde_json::from_slice(&answer).map_err(garbled)?;
    match answer["failed"].as_str() {
        Some(words) => Err(words.strip_prefix("error: ").unwrap_or(words).to_owned().into()),
        None => Ok(answer),
    }
}

/// Keeps the start of the child's standard error, and drains the rest so that it never blocks.
fn listen(child: &mut Child) -> mpsc::Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    if let Some(mut pipe) = child.stderr.take() {
        thread::spawn(move || {
            let mut start = Vec::new();
            let _ = pipe.by_ref().take(LONGEST_QUOTE).read_to_end(&mut start);
            let _ = sender.send(String::from_utf8_lossy(&start).into_owned());
            let _ = io::copy(&mut pipe, &mut io::sink());
        });
    }
    receiver
}

/// Gives nothing if the child had to be stopped.
fn wait(child: &mut Child, patience: Duration) -> io::Result<Option<ExitStatus>> {
    let started = Instant::now();
    while started.elapsed() < patience {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        thread::sleep(Duration::from_millis(2));
    }
    child.kill().and_then(|()| child.wait()).map(|_| None)
}
