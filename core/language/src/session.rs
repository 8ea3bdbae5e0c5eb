//! The way in: check a script, evaluate it, run its streams.

use std::path::PathBuf;
use std::sync::Arc;

use holophone_base::random::Random;
use holophone_base::{ErrorKind, Place, Result};
use holophone_value::{Function, Value};
use indexmap::IndexMap;

use crate::check::check;
use crate::diagnostic::Diagnostic;
use crate::host::Host;
use crate::runtime::{Evaluator, LineProfile, Options, Program, Registry, Run};
use crate::source::Source;

pub struct Session {
    pub run: Run,
    /// What earlier scripts of the session defined, and what it was handed.
    pub defined: IndexMap<String, Value>,
    /// How much of the seed's sequence is used.
    pub draws: u64,
}

impl Session {
    pub fn new(registry: Arc<Registry>, host: Host, options: Options) -> Self {
        Self { run: Run::new(registry, host, options), defined: IndexMap::new(), draws: 0 }
    }

    /// A session that knows the same scripts and modules, so that functions and memories can pass between the two.
    pub fn sibling(&self, host: Host, options: Options) -> Self {
        Self { run: self.run.sibling(host, options), defined: IndexMap::new(), draws: 0 }
    }

    /// Parses and checks a script and the modules that it uses. None of it runs.
    pub fn check(&self, source: Source) -> Result<Program, Vec<Diagnostic>> {
        let diagnose = |error: holophone_base::Error| self.run.diagnose(&error.with_kind(ErrorKind::Check));
        let checked = self.run.options.context.enter(|| check(&self.run, &self.defined, source));
        checked.map_err(|errors| errors.into_iter().map(diagnose).collect())
    }

    /// Runs the statements. Streams that they send somewhere wait for [`Session::run_streams`].
    pub fn evaluate(&mut self, program: &Program) -> Result<Value, Diagnostic> {
        self.evaluating(|evaluator, defined| evaluator.program(program, defined))
    }

    /// Calls a function from outside any script. An argument may have a name.
    pub fn call(
        &mut self,
        function: &Function,
        arguments: Vec<(Option<&str>, Value)>,
    ) -> Result<Value, Diagnostic> {
        self.evaluating(|evaluator, _| evaluator.call_with(function, arguments, Place::NOWHERE))
    }

    fn evaluating(
        &mut self,
        work: impl FnOnce(&mut Evaluator, &mut IndexMap<String, Value>) -> Result<Value> + Send,
    ) -> Result<Value, Diagnostic> {
        let Self { run, defined, draws } = self;
        let outcome = run.options.context.run(|| {
            let mut evaluator =
                Evaluator { draws: *draws, ..Evaluator::new(run, Random::new(run.options.seed)) };
            let outcome = work(&mut evaluator, defined);
            *draws = evaluator.draws;
            outcome
        });
        outcome.map_err(|error| {
            run.host.streams.discard_pending();
            run.diagnose(&error)
        })
    }

    pub fn run_streams(&self) -> Result<(), Diagnostic> {
        let run = &self.run;
        if run.host.streams.is_idle() {
            return Ok(());
        }
        run.options.context.run(|| run.host.streams.run_pending(run)).map_err(|error| run.diagnose(&error))
    }

    /// Makes the session give again the warnings that it has given.
    pub fn forget_warnings(&self) {
        self.run.forget_warnings();
    }

    /// The statements, then the streams.
    pub fn execute(&mut self, program: &Program) -> Result<Value, Diagnostic> {
        let last = self.evaluate(program)?;
        self.run_streams().map(|()| last)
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
