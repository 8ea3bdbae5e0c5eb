//! The terminal: results on standard output; progress, warnings and errors on standard error.

use std::io;
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use holophone_language::{Console, Diagnostic};
use indicatif::{ProgressBar, ProgressStyle};

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(700);

static PROGRESS: Mutex<Progress> = Mutex::new(Progress::Idle);
static OUTPUT_IS_TAKEN: AtomicBool = AtomicBool::new(false);

enum Progress {
    Idle,
    Waiting(Instant),
    Shown(ProgressBar),
}

fn progress() -> MutexGuard<'static, Progress> {
    PROGRESS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether to write colours to this stream.
pub fn in_colour(stream: &impl IsTerminal) -> bool {
    let refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    stream.is_terminal() && !refused && std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}

/// Sends results to standard error from now on, because a file is going to standard output.
pub fn give_up_standard_output() {
    OUTPUT_IS_TAKEN.store(true, Ordering::Relaxed);
    holophone_native::reserve_standard_output();
}

fn around_progress<T>(write: impl FnOnce() -> T) -> T {
    match &*progress() {
        Progress::Shown(bar) => bar.suspend(write),
        _ => write(),
    }
}

/// Writes a result and a newline. If nobody is reading any more, ends the process quietly.
pub fn print(text: &str) {
    if OUTPUT_IS_TAKEN.load(Ordering::Relaxed) {
        return note(text);
    }
    match around_progress(|| writeln!(io::stdout().lock(), "{text}")) {
        Ok(()) => {}
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => std::process::exit(0),
        Err(error) => {
            note(&format!("error: cannot write to standard output: {}", error.kind()));
            std::process::exit(1);
        }
    }
}

/// Writes a line that is not a result.
pub fn note(text: &str) {
    let _ = around_progress(|| writeln!(io::stderr().lock(), "{text}"));
}

pub fn show(diagnostic: &Diagnostic) {
    note(&diagnostic.render(in_colour(&io::stderr())));
}

/// The console of a run in a terminal or a pipe.
pub struct Terminal;

impl Console for Terminal {
    fn print(&self, text: &str) {
        print(text);
    }

    fn warn(&self, warning: &Diagnostic) {
        show(warning);
    }

    fn progress(&self, done: u64, total: u64) {
        let mut progress = progress();
        match &*progress {
            Progress::Shown(bar) if done < total => bar.set_position(done),
            Progress::Shown(bar) => {
                bar.finish_and_clear();
                *progress = Progress::Idle;
            }
            _ if done >= total => *progress = Progress::Idle,
            Progress::Idle => *progress = Progress::Waiting(Instant::now()),
            Progress::Waiting(since) if since.elapsed() > PATIENCE && io::stderr().is_terminal() => {
                let style = ProgressStyle::with_template("{bar:40} {percent:>3}%  {eta} left");
                let bar = ProgressBar::new(total)
                    .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
                    .with_position(done);
                bar.reset_eta();
                *progress = Progress::Shown(bar);
            }
            Progress::Waiting(_) => {}
        }
    }
}
