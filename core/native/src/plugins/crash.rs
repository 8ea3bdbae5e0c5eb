//! Last words for a crash in a plugin: which node it was, and the script's line.
//!
//! Nothing here allocates or locks, since it runs in a signal handler, in a process whose memory is in doubt.

use std::ffi::{c_int, c_void};
use std::fmt::{self, Write};
use std::sync::OnceLock;
use std::{mem, ptr};

use holophone_plugin_host::site::Site;

const SIGNALS: [(c_int, &str); 6] = [
    (libc::SIGSEGV, "it used memory that is not its own (SIGSEGV)"),
    (libc::SIGBUS, "it used memory that is not there (SIGBUS)"),
    (libc::SIGILL, "it ran an instruction that this processor lacks, or a trap (SIGILL)"),
    (libc::SIGFPE, "its arithmetic failed, as in dividing an integer by zero (SIGFPE)"),
    (libc::SIGABRT, "it aborted (SIGABRT)"),
    (libc::SIGTRAP, "it ran into a trap (SIGTRAP)"),
];

/// What each signal did before.
static PREVIOUS: OnceLock<[libc::sigaction; SIGNALS.len()]> = OnceLock::new();

/// Sets the handlers, once.
pub(super) fn report_crashes() {
    PREVIOUS.get_or_init(|| {
        // SAFETY: all zeros is a valid action, and the handlers do only what a signal handler may.
        unsafe {
            libc::atexit(on_exit);
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = on_signal as *const () as usize;
            // After a stack overflow, only the thread's spare stack has room.
            action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            SIGNALS.map(|(signal, _)| {
                let mut previous = mem::zeroed();
                libc::sigaction(signal, &action, &mut previous);
                previous
            })
        }
    });
}

extern "C" fn on_exit() {
    Site::with_current(|site| report(site, "ended the process", "it called `exit`"));
}

extern "C" fn on_signal(signal: c_int, about: *mut libc::siginfo_t, _: *mut c_void) {
    let Some(index) = SIGNALS.iter().position(|&(known, _)| known == signal) else { return };
    let in_plugin = Site::with_current(|site| report(site, "crashed", SIGNALS[index].1)).is_some();
    let previous = PREVIOUS.get().filter(|_| !in_plugin).map(|previous| &previous[index]);
    // SAFETY: these calls are allowed in a signal handler, and the system passes a valid `about`.
    unsafe {
        match previous {
            Some(previous) => _ = libc::sigaction(signal, previous, ptr::null_mut()),
            None => _ = libc::signal(signal, libc::SIG_DFL),
        }
        // A fault happens again when this returns, with all its details, for the handler that was there before.
        let recurs = (*about).si_code > 0 && ![libc::SIGABRT, libc::SIGTRAP].contains(&signal);
        if in_plugin || !recurs {
            libc::raise(signal);
        }
    }
}

fn report(site: &Site, deed: &str, cause: &str) {
    let _ = write_report(site, deed, cause);
}

fn write_report(Site { title, call }: &Site, deed: &str, cause: &str) -> fmt::Result {
    let out = &mut StandardError;
    let Some((source, offset)) = call else {
        return writeln!(out, "error: the plugin `{title}` {deed}: {cause}");
    };
    writeln!(out, "error: `{title}` {deed}: {cause}")?;
    if let Some((before, after)) = source.text.split_at_checked(*offset) {
        let line = 1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
        let start = before.rsplit(['\n', '\r']).next().unwrap_or_default();
        let end = after.split(['\n', '\r']).next().unwrap_or_default();
        let column = 1 + start.chars().count();
        writeln!(
            out,
            " --> {}:{line}:{column}\n{line} | {}{}",
            Plain(&source.name),
            Plain(start),
            Plain(end)
        )?;
    }
    writeln!(out, "help: this is a fault in the plugin: tell its author")
}

/// Text without its control characters.
struct Plain<'a>(&'a str);

impl fmt::Display for Plain<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|letter| f.write_char(if letter.is_control() { ' ' } else { letter }))
    }
}

/// With no buffer and no lock.
struct StandardError;

impl Write for StandardError {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        rustix::io::write(rustix::stdio::stderr(), text.as_bytes()).map(drop).map_err(|_| fmt::Error)
    }
}
