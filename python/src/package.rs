//! What the two halves of the package know of each other: handles go to Python, and its helpers are called from here.

use holophone_base::{Error, ErrorKind};
use holophone_value::Value;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

/// A value that stays in the engine. The classes of `_values.py` each hold one.
#[pyclass(frozen, module = "holophone._native")]
pub struct Handle(pub Value);

#[pymethods]
impl Handle {
    /// As `print` shows it.
    fn __str__(&self) -> String {
        self.0.to_string()
    }

    /// The names that may follow a dot.
    fn fields(&self) -> Vec<String> {
        self.0.field_names()
    }

    /// A module's own name, which for a file is that without folder and ending.
    fn stem(&self) -> &str {
        if let Value::Module(module) = &self.0 { &module.stem } else { "" }
    }
}

/// An item of `holophone._host`.
pub fn helper<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    static HOST: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    HOST.get_or_try_init(py, || py.import("holophone._host").map(Bound::unbind))?.bind(py).getattr(name)
}

/// The command's words for it. A script's lines are quoted where it has any.
pub fn words(error: &Error) -> String {
    match (error.line(), error.hint()) {
        (Some(_), _) => {
            error.report().trim_start_matches("error: ").trim_start_matches("warning: ").trim_end().into()
        }
        (None, Some(hint)) => format!("{}\nhelp: {hint}", error.message()),
        (None, None) => error.message().into(),
    }
}

/// As `holophone.Error`.
pub fn failure(py: Python, error: &Error) -> PyErr {
    let kind = match error.kind() {
        ErrorKind::Check => "check",
        ErrorKind::Assertion => "assertion",
        ErrorKind::File | ErrorKind::ClosedPipe => "file",
        ErrorKind::Device => "device",
        ErrorKind::MemoryLimit => "memory",
        ErrorKind::Interrupted => "interrupted",
        _ => "invalid",
    };
    helper(py, "Error")
        .and_then(|class| class.call1((words(error), kind)))
        .map_or_else(|e| e, PyErr::from_value)
}

/// Through `warnings`, which may turn it into an exception.
pub fn warn(py: Python, warning: &Error) -> PyResult<()> {
    helper(py, "warn")?.call1((words(warning),)).map(drop)
}
