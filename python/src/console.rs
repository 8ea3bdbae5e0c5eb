//! Where an engine's words go in Python.

use std::sync::{Mutex, MutexGuard, PoisonError};

use holophone_base::Error;
use holophone_language::{Console, Diagnostic};
use pyo3::prelude::*;

use crate::package::helper;

#[derive(Default)]
pub struct PythonConsole(Mutex<Kept>);

/// What waits for the end of a call, since only then can Python raise.
#[derive(Default)]
pub struct Kept {
    pub warnings: Vec<Error>,
    /// From Python code that the engine called.
    pub exception: Option<PyErr>,
}

impl PythonConsole {
    pub fn of(console: &dyn Console) -> Option<&Self> {
        (console as &dyn std::any::Any).downcast_ref()
    }

    pub fn kept(&self) -> MutexGuard<'_, Kept> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn tell<T: Default>(&self, work: impl FnOnce(Python) -> PyResult<T>) -> T {
        Python::attach(work).unwrap_or_else(|exception| {
            self.kept().exception = Some(exception);
            T::default()
        })
    }
}

impl Console for PythonConsole {
    fn print(&self, text: &str) {
        self.tell(|py| helper(py, "show_text")?.call1((text,)).map(drop));
    }

    fn warn(&self, warning: &Diagnostic) {
        self.kept().warnings.push(warning.clone().into_error());
    }

    fn shows_pictures(&self) -> bool {
        self.tell(|py| helper(py, "in_notebook")?.call0()?.is_truthy())
    }

    fn picture(&self, png: &[u8]) {
        self.tell(|py| helper(py, "show_picture")?.call1((png,)).map(drop));
    }
}
