//! How a command fails, and the exit status that says so.

use std::panic;
use std::sync::Mutex;

use holophone_base::ErrorKind;
use holophone_language::Diagnostic;

use crate::console;

/// What shells give for a program that Ctrl-C ended.
pub const INTERRUPTED: u8 = 130;

pub type Outcome<T = ()> = Result<T, Failure>;

pub struct Failure {
    pub diagnostics: Vec<Diagnostic>,
    status: u8,
}

impl Failure {
    /// Something went wrong while running: status 1.
    pub fn new(message: impl Into<String>) -> Self {
        Diagnostic { message: message.into(), ..Diagnostic::default() }.into()
    }

    /// Makes it a mistake found before running: status 2.
    pub fn before_running(self) -> Self {
        Self { status: 2, ..self }
    }

    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        if let Some(last) = self.diagnostics.last_mut() {
            last.hint = Some(hint.into());
        }
        self
    }

    /// Shows it, and gives the exit status.
    pub fn report(&self) -> u8 {
        self.diagnostics.iter().for_each(console::show);
        self.status
    }
}

/// What a check found.
impl From<Vec<Diagnostic>> for Failure {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Self { diagnostics, status: 2 }
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        match diagnostic.kind {
            ErrorKind::Interrupted => Self { diagnostics: Vec::new(), status: INTERRUPTED },
            // Whoever read our output has had enough, as `head` does, and that is no failure.
            ErrorKind::ClosedPipe => Self { diagnostics: Vec::new(), status: 0 },
            _ => Self { diagnostics: vec![diagnostic], status: 1 },
        }
    }
}

impl From<holophone_base::Error> for Failure {
    fn from(error: holophone_base::Error) -> Self {
        Diagnostic::from(error).into()
    }
}

/// The last line of defence: turns a panic into a failure that owns up to being our fault.
pub fn without_panics<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    static LAST_PLACE: Mutex<String> = Mutex::new(String::new());
    static QUIETENED: std::sync::Once = std::sync::Once::new();
    QUIETENED.call_once(|| {
        panic::set_hook(Box::new(|panic| {
            if let (Ok(mut last), Some(place)) = (LAST_PLACE.lock(), panic.location()) {
                *last = format!("{} at {place}", panic.payload_as_str().unwrap_or("no message"));
            }
        }));
    });
    panic::catch_unwind(panic::AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let place = LAST_PLACE.lock().map(|last| last.clone()).unwrap_or_default();
        Err(Failure::new("holo has met a fault of its own, and has stopped")
            .with_hint(format!("please report it, with your script and this: {place}")))
    })
}
