//! What all the threads of a session share.

use std::collections::HashSet;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use holophone_base::context::{Context, Stop};
use holophone_base::{Error, Place};
use holophone_runner::Observer;
use holophone_value::Module;

use super::Registry;
use super::profile::Profile;
use crate::diagnostic::Diagnostic;
use crate::host::Host;
use crate::source::Sources;

#[derive(Clone, Default)]
pub struct Options {
    pub seed: u64,
    /// Values for the script's `param`s, as typed.
    pub settings: Vec<(String, String)>,
    /// The name and text of each script that `use` falls back on, so that an example runs wherever it is saved.
    pub examples: &'static [(&'static str, &'static str)],
    /// Shows a value that a statement drops, where it would be an error.
    pub shows_values: bool,
    /// Keeps what one script defines for the next.
    pub keeps_names: bool,
    pub profile: bool,
    /// Gives back the value of a script's last statement, where it would be dropped.
    pub gives_last_value: bool,
    /// The memory budget, the stop flag and the threads.
    pub context: Context,
}

pub struct Run {
    pub options: Options,
    pub host: Host,
    pub registry: Arc<Registry>,
    pub sources: Arc<Sources>,
    pub(crate) profile: Option<Profile>,
    began: Duration,
    modules: Arc<Mutex<Vec<Arc<Module>>>>,
    warned: Mutex<HashSet<(Option<Place>, String)>>,
}

impl Run {
    pub(crate) fn new(registry: Arc<Registry>, host: Host, options: Options) -> Self {
        let (profile, began) = (options.profile.then(Profile::default), (host.clock)());
        let (sources, modules, warned) = Default::default();
        Self { options, host, registry, sources, profile, began, modules, warned }
    }

    pub(crate) fn sibling(&self, host: Host, options: Options) -> Self {
        let (sources, modules) = (self.sources.clone(), self.modules.clone());
        Self { sources, modules, ..Self::new(self.registry.clone(), host, options) }
    }

    pub fn diagnose(&self, error: &Error) -> Diagnostic {
        Diagnostic::new(error, &self.sources)
    }

    /// The time since the session began.
    pub fn elapsed(&self) -> Duration {
        (self.host.clock)().saturating_sub(self.began)
    }

    /// Lets every warning be given again.
    pub(crate) fn forget_warnings(&self) {
        self.warned.lock().unwrap_or_else(PoisonError::into_inner).clear();
    }

    pub(crate) fn add_module(&self, module: Arc<Module>) {
        let mut modules = self.modules.lock().unwrap_or_else(PoisonError::into_inner);
        modules.retain(|earlier| earlier.name != module.name || earlier.stem != module.stem);
        modules.push(module);
    }

    /// Every module that a `use` has brought in, oldest first.
    pub fn modules(&self) -> Vec<Arc<Module>> {
        self.modules.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn module(&self, name: &str) -> Option<Arc<Module>> {
        self.modules().into_iter().rfind(|module| module.name == name)
    }
}

impl Observer for Run {
    fn stop(&self) -> &Stop {
        self.options.context.stop()
    }

    /// Gives each warning once, however often a loop meets it.
    fn warn(&self, warning: &Error) {
        let key = (warning.place(), warning.message().to_owned());
        if self.warned.lock().unwrap_or_else(PoisonError::into_inner).insert(key) {
            self.host.console.warn(&Diagnostic { is_warning: true, ..self.diagnose(warning) });
        }
    }

    /// Adds the place where a NaN or an infinity that bears on `error` was first made.
    fn with_origin(&self, error: Error, origin: Place) -> Error {
        let Some((source, span)) = self.sources.find(origin) else { return error };
        let line = source.line_starts().partition_point(|&start| start <= span.start);
        error.labelled(origin, format!("NaN or infinity is first made here, on line {line}"))
    }

    fn wrote(&self, path: &Path) {
        self.host.console.wrote(path);
    }

    fn progress(&self, done: u64, total: u64) {
        self.host.console.progress(done, total);
    }
}
