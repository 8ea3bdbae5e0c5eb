//! The way in: check a script, evaluate it, run its streams.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use indexmap::IndexMap;

use super::evaluate::Evaluator;
use super::profile::{LineProfile, Profile};
use super::source::Sources;
use super::{Diagnostic, Host, Program, Registry, Source, check};
use crate::error::{Error, Place, Result, error};
use crate::random::Random;
use crate::stream::Rig;
use crate::value::{Module, Value};
use crate::{limits, nodes};

#[derive(Clone, Default)]
pub struct Options {
    pub seed: u64,
    /// Values for the script's `param`s, as typed.
    pub settings: Vec<(String, String)>,
    pub plugin_paths: Vec<PathBuf>,
    /// The name and text of each script that `use` falls back on, so that an example runs wherever it is saved.
    pub examples: &'static [(&'static str, &'static str)],
    /// Shows a value that a statement drops, where it would be an error.
    pub shows_values: bool,
    /// Keeps what one script defines for the next.
    pub keeps_names: bool,
    pub profile: bool,
    /// Set from outside to end the evaluation at its next call or item.
    pub stop: Arc<AtomicBool>,
    /// The microphone, the speaker and their stand-ins.
    pub rig: Arc<Rig>,
}

/// What all the threads of a session share.
pub(crate) struct Run {
    pub options: Options,
    pub host: Arc<dyn Host>,
    pub registry: &'static Registry,
    pub sources: Sources,
    pub profile: Option<Profile>,
    pub started: Instant,
    modules: Mutex<HashMap<String, Arc<Module>>>,
    warned: Mutex<HashSet<(Option<Place>, String)>>,
}

impl Run {
    pub fn diagnose(&self, error: &Error) -> Diagnostic {
        Diagnostic::new(error, &self.sources)
    }

    pub(super) fn go_on(&self) -> Result<()> {
        if self.options.stop.load(Ordering::Relaxed) { Err(error!("interrupted")) } else { Ok(()) }
    }

    /// Gives each warning once, however often a loop meets it.
    pub fn warn(&self, warning: &Error) {
        let key = (warning.place(), warning.message().to_owned());
        if self.warned.lock().unwrap_or_else(PoisonError::into_inner).insert(key) {
            self.host.warn(&Diagnostic { is_warning: true, ..self.diagnose(warning) });
        }
    }

    /// Adds the place where a NaN or an infinity that bears on `error` was first made.
    pub fn with_origin(&self, error: Error, origin: Place) -> Error {
        let Some((source, span)) = self.sources.find(origin) else { return error };
        let line = source.line_starts().partition_point(|&start| start <= span.start);
        error.labelled(origin, format!("NaN or infinity is first made here, on line {line}"))
    }

    pub(super) fn add_module(&self, module: Arc<Module>) {
        self.modules.lock().unwrap_or_else(PoisonError::into_inner).insert(module.name.clone(), module);
    }

    pub(super) fn module(&self, name: &str) -> Option<Arc<Module>> {
        self.modules.lock().unwrap_or_else(PoisonError::into_inner).get(name).cloned()
    }
}

pub struct Session {
    pub(crate) run: Run,
    /// What earlier scripts of the session defined.
    pub(crate) defined: IndexMap<String, Value>,
    draws: u64,
}

impl Session {
    /// Sets the number of threads and the memory budget of the whole process, before any work is done.
    pub fn limit_process(threads: Option<usize>, memory_bytes: Option<u64>) -> Result<()> {
        if let Some(bytes) = memory_bytes {
            limits::set_budget(bytes);
        }
        threads.map_or(Ok(()), |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
            pool.build_global().map_err(|cause| error!("cannot start {threads} threads: {cause}"))
        })
    }

    pub fn new(options: Options, host: Arc<dyn Host>) -> Self {
        let run = Run {
            profile: options.profile.then(Profile::default),
            options,
            host,
            registry: nodes::registry(),
            sources: Sources::default(),
            started: Instant::now(),
            modules: Mutex::default(),
            warned: Mutex::default(),
        };
        Self { run, defined: IndexMap::new(), draws: 0 }
    }

    /// Parses and checks a script and the modules that it uses. None of it runs.
    pub fn check(&self, source: Source) -> Result<Program, Vec<Diagnostic>> {
        check::check(&self.run, &self.defined, source)
            .map_err(|errors| errors.iter().map(|error| self.run.diagnose(error)).collect())
    }

    /// Runs the statements. Streams that they send somewhere wait for [`Session::run_streams`].
    pub fn evaluate(&mut self, program: &Program) -> Result<(), Diagnostic> {
        let mut evaluator =
            Evaluator { draws: self.draws, ..Evaluator::new(&self.run, Random::new(self.run.options.seed)) };
        let outcome = evaluator.program(program, &mut self.defined);
        self.draws = evaluator.draws;
        outcome.map_err(|error| {
            self.run.options.rig.discard_pending();
            self.run.diagnose(&error)
        })
    }

    pub fn run_streams(&self) -> Result<(), Diagnostic> {
        self.run.options.rig.run_pending(&self.run).map_err(|error| self.run.diagnose(&error))
    }

    /// The statements, then the streams.
    pub fn execute(&mut self, program: &Program) -> Result<(), Diagnostic> {
        self.evaluate(program)?;
        self.run_streams()
    }

    /// The names defined so far, each with the names that may follow it after a dot.
    pub fn names(&self) -> Vec<(String, Vec<String>)> {
        self.defined.iter().map(|(name, value)| (name.clone(), value.field_names())).collect()
    }

    /// The files of the scripts and modules that have been checked.
    pub fn script_paths(&self) -> Vec<PathBuf> {
        self.run.sources.paths()
    }

    /// Empty unless the options ask for a profile.
    pub fn profile(&self) -> Vec<LineProfile> {
        self.run.profile.as_ref().map(|profile| profile.by_line(&self.run.sources)).unwrap_or_default()
    }
}
