//! Ctrl-C: running streams stop at the next block and close their files.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::engine::Diagnostic;
use crate::error::Error;

const MESSAGE: &str = "interrupted";
/// One Ctrl-C can arrive twice, from the terminal and from a parent that passes it on.
const ECHO_TIME: Duration = Duration::from_secs(1);

static REQUESTED: AtomicBool = AtomicBool::new(false);
static STATE: Mutex<State> = Mutex::new(State { listeners: 0, asked: None });

struct State {
    listeners: usize,
    asked: Option<Instant>,
}

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Asks running streams to stop and close their files.
///
/// Returns false if none is running or they did not heed an earlier request. The caller should then end the process.
pub fn interrupt() -> bool {
    let mut state = state();
    if state.listeners > 0 && !REQUESTED.swap(true, Relaxed) {
        state.asked = Some(Instant::now());
    }
    state.asked.is_some_and(|asked| asked.elapsed() < ECHO_TIME)
}

/// Whether this failure only says that the user stopped a stream.
pub fn is_interruption(diagnostic: &Diagnostic) -> bool {
    diagnostic.message == MESSAGE
}

pub(super) fn interruption() -> Error {
    Error::new(MESSAGE)
}

pub(super) fn requested() -> bool {
    REQUESTED.load(Relaxed)
}

/// While one lives, somebody is looking at [`requested`].
pub(super) struct Listening(());

impl Listening {
    pub fn begin() -> Self {
        state().listeners += 1;
        Self(())
    }
}

impl Drop for Listening {
    fn drop(&mut self) {
        let mut state = state();
        state.listeners -= 1;
        if state.listeners == 0 {
            REQUESTED.store(false, Relaxed);
        }
    }
}
