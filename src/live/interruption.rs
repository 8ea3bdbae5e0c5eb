//! What Ctrl-C does: it ends running streams, else the prompt's evaluation, else the process.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Once};
use std::time::{Duration, Instant};

use holophone_base::context::Stop;

use super::demo::screen;
use crate::console;
use crate::failure::INTERRUPTED;

/// One Ctrl-C can arrive twice, from the terminal and from a parent that passes it on.
const ECHO_TIME: Duration = Duration::from_secs(1);

/// A signal is sent to the whole process, so all of the command's sessions have this flag.
static STOP: LazyLock<Stop> = LazyLock::new(Stop::default);
static IS_EVALUATING: AtomicBool = AtomicBool::new(false);

/// From now on, Ctrl-C lets running streams close their files. A second one ends what takes too long.
pub(super) fn catch() {
    static CAUGHT: Once = Once::new();
    CAUGHT.call_once(|| {
        let mut streams_asked: Option<Instant> = None;
        let _ = ctrlc::set_handler(move || {
            if STOP.has_streams() && STOP.request() {
                streams_asked = Some(Instant::now());
            }
            if streams_asked.is_some_and(|asked| asked.elapsed() < ECHO_TIME) {
                return;
            }
            if IS_EVALUATING.load(Ordering::Relaxed) && STOP.request() {
                return console::note(" stopping; Ctrl-C again leaves holo");
            }
            screen::give_back();
            std::process::exit(INTERRUPTED.into());
        });
    });
}

pub fn stop_flag() -> Stop {
    STOP.clone()
}

/// Lets Ctrl-C end `evaluation` and not the process.
pub fn stoppable<T>(evaluation: impl FnOnce() -> T) -> T {
    catch();
    IS_EVALUATING.store(true, Ordering::Relaxed);
    let outcome = evaluation();
    IS_EVALUATING.store(false, Ordering::Relaxed);
    STOP.clear();
    outcome
}
