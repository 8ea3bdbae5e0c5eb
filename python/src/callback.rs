//! A Python function as a node.

use std::sync::Arc;

use holophone_base::{ErrorKind, Result, error};
use holophone_language::{Call, Node};
use holophone_value::{Kind, Need, Value};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::console::PythonConsole;
use crate::outgoing::to_python;
use crate::package::helper;

/// Converts what the function gives. It is handed in because conversion also makes callbacks.
type Convert = fn(&Bound<PyAny>) -> PyResult<Value>;

/// As `_host.parameters_of` tells it.
#[derive(FromPyObject)]
struct Parameter(String, String, bool);

/// The node is ordered, since the function may do anything.
pub fn callback(function: &Bound<PyAny>, convert: Convert) -> PyResult<Value> {
    let (name, parameters): (String, Arc<[Parameter]>) = {
        let (name, parameters): (_, Vec<_>) =
            helper(function.py(), "parameters_of")?.call1((function,))?.extract()?;
        (name, parameters.into())
    };
    let mut declaration = Node::declare(&name, "A function in Python.").gives(Kind::all()).ordered();
    for Parameter(name, need, _) in parameters.iter() {
        let need = match need.as_str() {
            "required" => Need::Required,
            "further" => Need::Further,
            _ => Need::Optional,
        };
        declaration = declaration.parameter(name, Kind::ANY, need, "");
    }
    let function = Arc::new(function.clone().unbind());
    let original = function.clone();
    let body = move |call: &mut Call| {
        let outcome = Python::attach(|py| {
            let result = apply(function.bind(py), &parameters, call)?;
            if result.is_none() { Ok(Value::Nothing) } else { convert(&result) }
        });
        outcome.or_else(|exception| raised(exception, call))
    };
    let mut node = declaration.run(body);
    node.foreign = Some(original);
    Ok(node.into())
}

fn apply<'py>(
    function: &Bound<'py, PyAny>,
    parameters: &[Parameter],
    call: &mut Call,
) -> PyResult<Bound<'py, PyAny>> {
    let py = function.py();
    let (mut unnamed, named, mut has_gap) = (Vec::new(), PyDict::new(py), false);
    for Parameter(name, _, is_keyword_only) in parameters {
        match call.take::<Option<Value>>(name).ok().flatten() {
            None => has_gap = true,
            Some(value) if has_gap || *is_keyword_only => named.set_item(name, to_python(py, value)?)?,
            Some(value) => unnamed.push(to_python(py, value)?),
        }
    }
    for (name, value) in call.take_further() {
        match name {
            Some(name) => named.set_item(name, to_python(py, value)?)?,
            None => unnamed.push(to_python(py, value)?),
        }
    }
    function.call(PyTuple::new(py, unnamed)?, Some(&named))
}

/// Keeps the exception, to be raised again when the engine has unwound.
fn raised(exception: PyErr, call: &Call) -> Result<Value> {
    let (is_ordinary, our_words) = Python::attach(|py| {
        let is_ours = helper(py, "Error").is_ok_and(|class| exception.is_instance(py, &class));
        (exception.is_instance_of::<PyException>(py), is_ours.then(|| exception.value(py).to_string()))
    });
    let error = match our_words {
        Some(words) => error!("{}", words.lines().next().unwrap_or_default()),
        None => error!("`{}` has raised {exception}", call.name()),
    };
    PythonConsole::of(call.console()).inspect(|console| console.kept().exception = Some(exception));
    Err(error.with_kind(if is_ordinary { ErrorKind::Callback } else { ErrorKind::Interrupted }))
}
