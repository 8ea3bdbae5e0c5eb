//! What Ctrl-C does: it ends running streams, else the prompt's evaluation, else the process.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Once};

use holophone_core::internal::streams;

use super::screen;
use crate::console;

/// The exit status of a process that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

/// Down only while there is an evaluation to stop, so a second Ctrl-C ends a node that takes too long.
static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));

/// From now on, Ctrl-C lets running streams close their files.
pub(super) fn catch() {
    static CAUGHT: Once = Once::new();
    CAUGHT.call_once(|| {
        let _ = ctrlc::set_handler(|| {
            if streams::interrupt() {
                return;
            }
            if STOP.swap(true, Ordering::Relaxed) {
                screen::give_back();
                std::process::exit(INTERRUPTED);
            }
            console::note(" stopping; Ctrl-C again leaves holo");
        });
    });
}

/// The `stop` of a session whose evaluations all run in [`stoppable`].
pub fn stop_flag() -> Arc<AtomicBool> {
    STOP.clone()
}

pub fn stoppable<T>(evaluation: impl FnOnce() -> T) -> T {
    catch();
    STOP.store(false, Ordering::Relaxed);
    let outcome = evaluation();
    STOP.store(true, Ordering::Relaxed);
    outcome
}
