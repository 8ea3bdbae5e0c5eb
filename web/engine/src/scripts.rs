//! Runs scripts on files in memory.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use holophone_base::ErrorKind;
use holophone_base::context::{Context, Limits, Stop};
use holophone_core::Unthreaded;
use holophone_files::{FileSystem, MemoryFiles};
use holophone_language::{Host, Options, Session, Source};
use holophone_plugin_host::StandardPlugins;
use holophone_runner::{Settings, StreamIo};

use crate::Page;
use crate::devices::Devices;
use crate::page::PageConsole;

/// What messages call the script.
pub(crate) const SCRIPT_NAME: &str = "script";
/// WebAssembly has 4 GB at most, and scratch space and holes in the heap are not counted.
const MEMORY_BYTES: u64 = 1_500_000_000;

#[cfg_attr(target_family = "wasm", wasm_bindgen::prelude::wasm_bindgen)]
pub struct Scripts {
    page: Arc<dyn Page>,
    files: MemoryFiles,
    examples: &'static [(&'static str, &'static str)],
}

impl Scripts {
    /// The examples, each a name and a text, are kept for as long as the worker lives.
    pub fn on(page: Arc<dyn Page>, examples: impl Iterator<Item = (String, String)>) -> Self {
        let examples = Vec::from_iter(examples.map(|(name, text)| (&*name.leak(), &*text.leak()))).leak();
        Self { page, files: MemoryFiles::new(), examples }
    }

    /// One that has seen no script.
    pub(crate) fn session(&self, settings: Vec<(String, String)>) -> Session {
        let (files, page, stop) = (Arc::new(self.files.clone()), self.page.clone(), Stop::default());
        let devices = Devices { files: Unthreaded(files.clone()), page: page.clone(), stop: stop.clone() };
        let host = Host {
            console: Arc::new(PageConsole(page.clone())),
            streams: Arc::new(StreamIo::new(Settings::default(), files.clone(), devices)),
            files,
            clock: Arc::new(move || Duration::from_secs_f64(page.now())),
            plugins: Arc::new(StandardPlugins),
        };
        let context = Context::new(Limits { memory_bytes: Some(MEMORY_BYTES), ..Limits::default() }, stop);
        let options = Options { settings, examples: self.examples, context, ..Options::default() };
        Session::new(holophone_nodes::registry(), host, options)
    }
}

#[cfg_attr(target_family = "wasm", wasm_bindgen::prelude::wasm_bindgen)]
impl Scripts {
    pub fn put_file(&self, path: &str, bytes: Vec<u8>) {
        self.files.insert(path, bytes);
    }

    pub fn remove_file(&self, path: &str) {
        self.files.remove(path);
    }

    pub fn file(&self, path: &str) -> Option<Vec<u8>> {
        self.files.get(path).map(|bytes| bytes.to_vec())
    }

    /// The one spelling of a path, with no `.` or `..`.
    pub fn plain_path(&self, path: &str) -> String {
        self.files.absolute(Path::new(path)).to_string_lossy().trim_start_matches('/').into()
    }

    /// Checks and runs a script, and says whether it did not fail. Each of the `settings` is `param=value`.
    pub fn run(&self, script: &str, settings: Vec<String>) -> bool {
        let settings = settings.iter().filter_map(|setting| setting.split_once('='));
        let mut session = self.session(settings.map(|(name, value)| (name.into(), value.into())).collect());
        let outcome = session
            .check(Source::new(SCRIPT_NAME, script))
            .and_then(|program| session.execute(&program).map_err(|failure| vec![failure]));
        let mut failures = outcome.err().unwrap_or_default();
        failures.retain(|failure| failure.kind != ErrorKind::Interrupted);
        failures.iter().for_each(|failure| self.page.problem(&failure.render(false), failure.is_warning));
        failures.is_empty()
    }
}
