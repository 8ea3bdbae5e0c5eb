//! An engine's memory budget, stop flag and threads.
//!
//! Code deep in a transform must see these without each call passing them on, so a thread that works for an engine
//! holds its context in a thread-local variable: the engine's own threads for good, any other for a while.

use std::cell::RefCell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Arc, LazyLock, OnceLock};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Error, ErrorKind, Result, error, machine};

/// As much as a main thread usually has.
const STACK_BYTES: usize = 8 << 20;

static DEFAULT_BUDGET: LazyLock<u64> = LazyLock::new(machine::default_budget);

thread_local!(static CURRENT: RefCell<Option<Arc<Scope>>> = const { RefCell::new(None) });

#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// By default, one for each core.
    pub threads: Option<usize>,
    /// By default, most of what the process may use.
    pub memory_bytes: Option<u64>,
    /// Counts all the memory of the process, which is exact. Otherwise only the engine's [`Charge`]s count.
    pub owns_process: bool,
}

#[derive(Debug, Default)]
struct Scope {
    limits: Limits,
    charged: AtomicU64,
    stop: Stop,
}

/// A clone is the same context.
#[derive(Clone, Default)]
pub struct Context {
    scope: Arc<Scope>,
    /// Started at the first run. It is `None` where there are no threads.
    pool: Arc<OnceLock<Option<ThreadPool>>>,
    adopts_caller: bool,
}

impl Context {
    pub fn new(limits: Limits, stop: Stop) -> Self {
        Self { scope: Arc::new(Scope { limits, stop, ..Scope::default() }), ..Self::default() }
    }

    /// Makes the thread that first runs it one of its threads for good, which spares every run a switch of threads.
    /// All of that thread's parallel work then goes here, so this is only for a host that has none of its own.
    pub fn adopting_caller(self) -> Self {
        Self { adopts_caller: true, ..self }
    }

    pub fn stop(&self) -> &Stop {
        &self.scope.stop
    }

    /// The same budget and stop flag with other threads, for work that goes on beside a run.
    pub fn with_own_threads(&self) -> Self {
        Self { scope: self.scope.clone(), ..Self::default() }
    }

    /// Does `work` on the engine's threads, among which all its parallel parts stay.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let pool = match self.pool.get() {
            Some(pool) => pool,
            None => self.start_threads().map(|pool| self.pool.get_or_init(|| pool))?,
        };
        self.enter(|| match pool {
            Some(pool) => pool.install(work),
            None => work(),
        })
    }

    /// Does `work` on this thread, within the budget and the stop flag. It suits work that has no parallel parts.
    pub fn enter<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Arc<Scope>>);
        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(self.0.take());
            }
        }
        let _outer = Restore(CURRENT.replace(Some(self.scope.clone())));
        work()
    }

    fn start_threads(&self) -> Result<Option<ThreadPool>> {
        if cfg!(target_family = "wasm") {
            return Ok(None);
        }
        let scope = self.scope.clone();
        let builder = ThreadPoolBuilder::new()
            .num_threads(scope.limits.threads.unwrap_or(0))
            .stack_size(STACK_BYTES)
            .start_handler(move |_| CURRENT.set(Some(scope.clone())));
        let is_free = rayon::current_thread_index().is_none();
        let builder = if self.adopts_caller && is_free { builder.use_current_thread() } else { builder };
        builder.build().map(Some).map_err(|cause| error!("cannot start the engine's threads: {cause}"))
    }
}

fn current<T>(look: impl FnOnce(&Arc<Scope>) -> T) -> Option<T> {
    CURRENT.with_borrow(|scope| scope.as_ref().map(look))
}

/// In bytes. Outside any engine nothing counts as held.
pub(crate) fn held_and_budget() -> [u64; 2] {
    let (held, budget) = current(|scope| {
        let held =
            if scope.limits.owns_process { machine::resident_bytes() } else { scope.charged.load(Relaxed) };
        (held, scope.limits.memory_bytes)
    })
    .unwrap_or_default();
    [held, budget.unwrap_or_else(|| *DEFAULT_BUDGET)]
}

/// Whether the engine that this thread works for is all that the process does.
pub fn owns_process() -> bool {
    current(|scope| scope.limits.owns_process).unwrap_or(false)
}

/// Counts a buffer against the budget of the engine that made it, until the last clone is dropped.
#[derive(Clone, Debug, Default)]
pub struct Charge(#[allow(dead_code, reason = "it is held to be dropped")] Option<Arc<Debit>>);

#[derive(Debug)]
struct Debit(Arc<Scope>, u64);

impl Charge {
    /// Anything smaller is not worth a charge of its own. Whatever gathers many such things charges for them.
    pub const LEAST_BYTES: usize = 4096;

    #[inline]
    pub fn new(bytes: usize) -> Self {
        if bytes < Self::LEAST_BYTES {
            return Self(None);
        }
        let debit = |scope: &Arc<Scope>| {
            scope.charged.fetch_add(bytes as u64, Relaxed);
            Arc::new(Debit(scope.clone(), bytes as u64))
        };
        Self(current(debit))
    }
}

impl Drop for Debit {
    fn drop(&mut self) {
        self.0.charged.fetch_sub(self.1, Relaxed);
    }
}

/// A charge is no part of what a value is.
impl PartialEq for Charge {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// Asks an engine, from any thread, to end its work. A clone is the same flag.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<Flags>);

#[derive(Debug, Default)]
struct Flags {
    requested: AtomicBool,
    streams: AtomicUsize,
}

impl Stop {
    /// Says whether it was not requested before.
    pub fn request(&self) -> bool {
        !self.0.requested.swap(true, Relaxed)
    }

    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub fn clear(&self) {
        self.0.requested.store(false, Relaxed);
    }

    #[inline]
    pub fn is_requested(&self) -> bool {
        self.0.requested.load(Relaxed)
    }

    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.is_requested() { Err(interrupted()) } else { Ok(()) }
    }

    /// Whether streams are running, which would close their files at a request.
    pub fn has_streams(&self) -> bool {
        self.0.streams.load(Relaxed) > 0
    }

    pub fn streaming(&self) -> Streaming {
        self.0.streams.fetch_add(1, Relaxed);
        Streaming(self.clone())
    }
}

/// While one lives, [`Stop::has_streams`].
pub struct Streaming(Stop);

impl Drop for Streaming {
    fn drop(&mut self) {
        (self.0).0.streams.fetch_sub(1, Relaxed);
    }
}

/// Whether the engine that this thread works for has been asked to stop.
pub fn stop_requested() -> bool {
    current(|scope| scope.stop.is_requested()).unwrap_or(false)
}

/// For long loops: fails if [`stop_requested`].
pub fn check_stop() -> Result<()> {
    if stop_requested() { Err(interrupted()) } else { Ok(()) }
}

pub fn interrupted() -> Error {
    error!("interrupted").with_kind(ErrorKind::Interrupted)
}
