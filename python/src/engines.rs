//! An engine for each Python thread, so that threads work at once.
//!
//! An engine adopts its thread as a worker, which spares a small call the cost of waking another. All engines know the
//! same modules, so that functions and memories can pass between threads.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock};

use holophone_base::context::{Context, Limits, Stop};
use holophone_base::{ErrorKind, Result, error};
use holophone_core::Engine;
use holophone_language::{Console, Host, Options, Session, Silent};
use pyo3::prelude::*;

use crate::console::{Kept, PythonConsole};
use crate::interrupt::CtrlC;
use crate::package::{failure, helper, warn};

/// Each engine draws from a stretch of the seed's sequence that is this long.
const DRAWS_EACH: u64 = 1 << 40;

static SEED: AtomicU64 = AtomicU64::new(0);
static SEEDINGS: AtomicU64 = AtomicU64::new(1);
static STRETCHES_TAKEN: AtomicU64 = AtomicU64::new(0);

/// It runs nothing, and holds what its siblings share.
static FIRST: LazyLock<Session> =
    LazyLock::new(|| Session::new(holophone_nodes::registry(), host(Arc::new(Silent)), Options::default()));

thread_local!(static THREAD: RefCell<Option<Thread>> = const { RefCell::new(None) });

struct Thread {
    context: Context,
    /// Python gives Ctrl-C to its main thread alone.
    is_main: bool,
    /// There is one more for each call that is made from within a callback.
    idle: Vec<Seat>,
    busy: usize,
}

struct Seat {
    engine: Engine,
    console: Arc<PythonConsole>,
    seeding: u64,
}

fn host(console: Arc<dyn Console>) -> Host {
    holophone_native::host(console, Vec::new(), Default::default())
}

impl Thread {
    fn take_seat(&mut self) -> Seat {
        let mut seat = self.idle.pop().unwrap_or_else(|| {
            let (console, context) = (Arc::new(PythonConsole::default()), self.context.clone());
            let options =
                Options { keeps_names: true, gives_last_value: true, context, ..Options::default() };
            let host = Host { plugins: FIRST.run.host.plugins.clone(), ..host(console.clone()) };
            Seat { engine: Engine::from_session(FIRST.sibling(host, options)), console, seeding: 0 }
        });
        if seat.seeding != SEEDINGS.load(Relaxed) {
            let session = seat.engine.session();
            (seat.seeding, session.run.options.seed) = (SEEDINGS.load(Relaxed), SEED.load(Relaxed));
            session.draws = STRETCHES_TAKEN.fetch_add(1, Relaxed).wrapping_mul(DRAWS_EACH);
        }
        if self.busy == 0 {
            self.context.stop().clear();
        }
        self.busy += 1;
        seat
    }
}

/// Does `work` on this thread's engine with the interpreter's lock released, and raises what came of it.
pub fn with_engine<T: Send>(py: Python, work: impl FnOnce(&mut Engine) -> Result<T> + Send) -> PyResult<T> {
    if THREAD.with_borrow(Option::is_none) {
        let is_main = helper(py, "is_main_thread")?.call0()?.is_truthy()?;
        let context = Context::new(Limits::default(), Stop::default()).adopting_caller();
        THREAD.set(Some(Thread { context, is_main, idle: Vec::new(), busy: 0 }));
    }
    let (mut seat, ctrl_c) = THREAD.with_borrow_mut(|thread| {
        let thread = thread.as_mut().expect("it has just been made");
        let listens = thread.is_main && thread.busy == 0;
        (thread.take_seat(), listens.then(|| CtrlC::stops(thread.context.stop())))
    });
    seat.engine.session().forget_warnings();
    let outcome = py.detach(|| without_panics(|| work(&mut seat.engine)));
    drop(ctrl_c);
    let Kept { warnings, exception } = std::mem::take(&mut *seat.console.kept());
    THREAD.with_borrow_mut(|thread| {
        // A callback may have forked, which leaves the child no record of this call.
        if let Some(thread) = thread.as_mut().filter(|thread| thread.busy > 0) {
            thread.busy -= 1;
            thread.idle.push(seat);
        }
    });
    py.check_signals()?;
    warnings.iter().try_for_each(|warning| warn(py, warning))?;
    match (outcome, exception) {
        (Err(error), Some(exception))
            if matches!(error.kind(), ErrorKind::Callback | ErrorKind::Interrupted) =>
        {
            Err(exception)
        }
        (Ok(_), Some(exception)) if !exception.is_instance_of::<pyo3::exceptions::PyException>(py) => {
            Err(exception)
        }
        (outcome, _) => outcome.map_err(|error| failure(py, &error)),
    }
}

pub fn without_panics<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let words = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        Err(error!("holophone has met a fault of its own: {}", words.unwrap_or("no message"))
            .with_hint("please report it, with your code"))
    })
}

/// Starts the sequence of draws again, as `--seed` would.
#[pyfunction]
pub fn seed(seed: u64) {
    SEED.store(seed, Relaxed);
    STRETCHES_TAKEN.store(0, Relaxed);
    SEEDINGS.fetch_add(1, Relaxed);
}

/// A child has none of its parent's threads, so it gets a new engine. Dropping the old one would signal to them.
#[pyfunction]
pub fn after_fork() {
    std::mem::forget(THREAD.take());
}
