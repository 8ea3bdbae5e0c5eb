//! The way in for other programs.

use holophone_base::context::{Context, Limits, Stop};
use holophone_base::{Error, Place, Result, error};
use holophone_graph::{Inlet, Shape, Stream};
use holophone_language::{Diagnostic, Options, Session, Source};
use holophone_value::{self as inner, Function};

use crate::host::Host;
use crate::node::Node;
use crate::processor::Processor;
use crate::value::{Value, ensure_rate};

/// Runs scripts, and keeps what each defines for the next. Engines share nothing that changes.
pub struct Engine {
    session: Session,
}

/// The settings of an [`Engine`] that is yet to be made.
#[derive(Default)]
#[must_use]
pub struct EngineBuilder {
    host: Host,
    limits: Limits,
    seed: u64,
}

impl EngineBuilder {
    /// Where its files, plugins, clock and printed lines are. By default, [`Host::default`].
    pub fn host(self, host: Host) -> Self {
        Self { host, ..self }
    }

    /// Refuses work for which the engine would hold more bytes than this. By default, most of the machine's memory.
    ///
    /// It counts the arrays, lists and memories that the engine has made and that still live, and nothing else in
    /// the process.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.limits.memory_bytes = Some(bytes);
        self
    }

    /// How many threads it works on. With 0, the default, one for each core. No result depends on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.limits.threads = Some(threads);
        self
    }

    /// The seed of every random node that has none of its own. By default 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Makes the engine. Its threads start with its first run.
    pub fn build(self) -> Engine {
        let context = Context::new(self.limits, Stop::default());
        let options = Options {
            seed: self.seed,
            keeps_names: true,
            gives_last_value: true,
            context,
            ..Options::default()
        };
        Engine { session: Session::new(holophone_nodes::registry(), self.host.into_inner(), options) }
    }
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl Engine {
    /// An engine with the default settings.
    pub fn new() -> Self {
        Self::builder().build()
    }

    /// Begins an engine with other settings.
    pub fn builder() -> EngineBuilder {
        EngineBuilder::default()
    }

    /// Defines a name for later scripts, as `let` would. [Nothing](Value::is_nothing) takes the name away.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) {
        match value.into().0 {
            inner::Value::Nothing => self.session.defined.shift_remove(name),
            value => self.session.defined.insert(name.into(), value),
        };
    }

    /// What [`Engine::set`] or an earlier script has defined.
    pub fn get(&self, name: &str) -> Option<Value> {
        self.session.defined.get(name).cloned().map(Value)
    }

    /// Checks a script, runs it and then its streams, and gives the value of its last statement.
    ///
    /// If it fails while running, what it had defined until then stays defined.
    pub fn run(&mut self, script: &str) -> Result<Value> {
        self.begin();
        let program = self.session.check(Source::new("script", script)).map_err(all_mistakes)?;
        self.session.execute(&program).map(Value).map_err(Diagnostic::into_error)
    }

    /// Makes a processor from a script whose value is a function of a stream, such as `fn(x) = convolve(x, h)`.
    ///
    /// The function is called once, now, with a stream of this `rate` in hertz and so many `channels`.
    pub fn processor(&mut self, function: &str, rate: f64, channels: usize) -> Result<Processor> {
        ensure_rate(rate)?;
        let shape = Shape { rate, channels };
        let input = Stream::inlet(Inlet::Caller, shape, Place::NOWHERE)?;
        let function: Function = self.run(function)?.0.to()?;
        let output =
            self.session.call(&function, vec![(None, input.into())]).map_err(Diagnostic::into_error)?;
        let run = &self.session.run;
        if !run.host.streams.take_pending().is_empty() {
            return Err(error!("a processor gives its stream back, and cannot `play` or `write` one"));
        }
        let inner::Value::Stream(_) = output else {
            return Err(error!("a processor's function must give a stream, not {}", output.describe()));
        };
        let made = Processor::new(output.to()?, shape, run.options.context.with_own_threads());
        made.map_err(|error| run.diagnose(&error).into_error())
    }

    /// A handle with which another thread can end this engine's runs.
    pub fn stopper(&self) -> Stopper {
        Stopper(self.session.run.options.context.stop().clone())
    }

    /// The built-in nodes, in the order of the reference.
    pub fn nodes(&self) -> Vec<Node> {
        let chapters = self.session.chapters().into_iter();
        chapters
            .flat_map(|chapter| {
                chapter.entries.into_iter().map(move |entry| Node::new(&chapter.title, entry))
            })
            .collect()
    }
}

/// For the project's own hosts, which pin this crate's exact version.
#[doc(hidden)]
impl Engine {
    pub fn from_session(session: Session) -> Self {
        Self { session }
    }

    pub fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    /// Runs a script that knows only `names`. Afterwards the engine holds only what the script defined.
    pub fn run_alone(&mut self, script: &str, names: Vec<(String, inner::Value)>) -> Result<inner::Value> {
        self.session.defined = names.into_iter().collect();
        let program = self.session.check(Source::new("script", script));
        self.session.defined.clear();
        self.session.execute(&program.map_err(all_mistakes)?).map_err(Diagnostic::into_error)
    }

    pub fn begin(&self) {
        self.session.run.options.context.stop().clear();
        self.session.forget_warnings();
    }
}

/// The first mistake, with all of them in its report.
fn all_mistakes(mistakes: Vec<Diagnostic>) -> Error {
    let report = mistakes.iter().map(|mistake| mistake.render(false)).collect::<Vec<_>>().join("\n");
    let first = mistakes.into_iter().next().unwrap_or_default().into_error();
    let line = first.line();
    first.with_report(line, report)
}

/// Ends the run of one [`Engine`] from any thread.
#[derive(Clone, Debug)]
pub struct Stopper(Stop);

impl Stopper {
    /// Makes the run that is under way fail with [`ErrorKind::Interrupted`](crate::ErrorKind::Interrupted), at its
    /// next call, item or block. Between runs it does nothing.
    pub fn stop(&self) {
        self.0.request();
    }
}
