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
        let handler = move || {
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
        };
        keeping_ignored_signals(|| drop(ctrlc::set_handler(handler)));
    });
}

/// The handler takes the signals that end a process too, but those that `nohup` or its like has us ignore stay ignored.
#[cfg(unix)]
#[allow(unsafe_code, reason = "it calls the C library")]
fn keeping_ignored_signals(install: impl FnOnce()) {
    // SAFETY: ignoring a signal runs no code of ours.
    let ignore = |signal| unsafe { libc::signal(signal, libc::SIG_IGN) };
    let ignored =
        [libc::SIGHUP, libc::SIGTERM].map(|signal| (ignore(signal) == libc::SIG_IGN).then_some(signal));
    install();
    for signal in ignored.into_iter().flatten() {
        ignore(signal);
    }
}

#[cfg(not(unix))]
fn keeping_ignored_signals(install: impl FnOnce()) {
    install();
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
