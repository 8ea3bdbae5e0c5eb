//! `holophone._native`: a host for the engine, whose values and console are Python's.

#[cfg(all(feature = "live", target_os = "linux"))]
mod alsa;
mod arguments;
mod callback;
mod console;
mod declarations;
mod engines;
mod incoming;
mod interrupt;
mod loan;
mod outgoing;
mod package;
mod processor;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use holophone_core::Engine;
use holophone_files::{FileSystem, MemoryFiles};
use holophone_language::{Host, Node, Session, memory_in};
use holophone_plot::SoundPreview;
use holophone_value::{Function, Value};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyTuple};

use crate::arguments::Arguments;
use crate::engines::with_engine;
use crate::incoming::variables;
use crate::outgoing::{python_function, to_python};
use crate::package::{Handle, failure};

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: holophone_native::Allocator = holophone_native::Allocator;

/// Calls a function of the engine's.
#[pyfunction]
fn call<'py>(
    function: &Handle,
    unnamed: &Bound<'py, PyTuple>,
    named: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyAny>> {
    let py = unnamed.py();
    let function: Function = function.0.to().map_err(|error| failure(py, &error))?;
    let arguments = Arguments::new(&function, unnamed, named)?;
    to_python(py, with_engine(py, |engine| arguments.call(engine.session(), &function))?)
}

/// The last value, and a handle on each thing that was defined.
type Ran<'py> = (Bound<'py, PyAny>, Vec<(String, Handle)>);

/// Runs a script that knows only `names`.
#[pyfunction]
fn run<'py>(script: &str, names: &Bound<'py, PyDict>) -> PyResult<Ran<'py>> {
    let (py, names) = (names.py(), variables(names)?);
    let (last, defined) = with_engine(py, |engine| {
        Ok((engine.run_alone(script, names)?, std::mem::take(&mut engine.session().defined)))
    })?;
    Ok((to_python(py, last)?, defined.into_iter().map(|(name, value)| (name, Handle(value))).collect()))
}

/// `owner.name`, as a script reads it.
#[pyfunction]
fn field<'py>(py: Python<'py>, owner: &Handle, name: &str) -> PyResult<Bound<'py, PyAny>> {
    to_python(py, with_engine(py, |_| owner.0.field(name))?)
}

/// What a file leaves out and a pickle needs: a memory's model, if that is Python's functions or a module in use.
#[pyfunction]
fn model_of<'py>(py: Python<'py>, memory: &Handle) -> PyResult<Bound<'py, PyAny>> {
    let model = with_engine(py, |engine| {
        let Value::Memory(memory) = &memory.0 else { return Ok(Value::Nothing) };
        let Some(model) = memory_in(memory.clone())?.model() else { return Ok(Value::Nothing) };
        if model.members.values().any(|member| python_function(member).is_some()) {
            return Ok(Value::record(model.members.clone()));
        }
        let mut in_use = engine.session().run.modules().into_iter();
        Ok(in_use.rfind(|module| module.stem == model.stem).map_or(Value::Nothing, Value::Module))
    });
    to_python(py, model?)
}

/// Calls `write` or `read` with files in memory, and leaves the disk alone.
fn call_on(
    files: &MemoryFiles,
    engine: &mut Engine,
    script: &str,
    x: Value,
) -> holophone_base::Result<Value> {
    let session: &Session = engine.session();
    let host = Host { files: Arc::new(files.clone()), ..session.run.host.clone() };
    let mut apart = Engine::from_session(session.sibling(host, session.run.options.clone()));
    let function: Function = apart.run_alone(script, Vec::new())?.to()?;
    arguments::call(apart.session(), &function, vec![(None, x)])
}

/// The contents of the file that `write` would make under this name.
#[pyfunction]
fn encode<'py>(py: Python<'py>, x: &Handle, name: &str) -> PyResult<Bound<'py, PyBytes>> {
    let (files, script) = (MemoryFiles::new(), format!("fn(x) = write(x, '{name}')"));
    with_engine(py, |engine| call_on(&files, engine, &script, x.0.clone()))?;
    Ok(PyBytes::new(py, &files.get(name).unwrap_or_default()))
}

/// What `read` would give for a file with this name and contents.
#[pyfunction]
fn decode<'py>(py: Python<'py>, contents: &[u8], name: &str) -> PyResult<Bound<'py, PyAny>> {
    let files = MemoryFiles::new();
    files.insert(name, contents);
    to_python(py, with_engine(py, |engine| call_on(&files, engine, "read", name.into()))?)
}

/// A WAV file that a browser can play and a PNG of its spectrogram, as in the command's report.
#[pyfunction]
fn preview(py: Python, signal: &Handle) -> PyResult<(Vec<u8>, Vec<u8>)> {
    let files = MemoryFiles::new();
    with_engine(py, |engine| {
        call_on(&files, engine, "fn(x) = write(x, 'x.wav')", signal.0.clone())?;
        SoundPreview::read(files.open("x.wav".as_ref())?).map(|preview| (preview.wav, preview.spectrogram))
    })
}

/// Runs the command `holo`, and gives its exit status.
#[pyfunction]
fn command(py: Python, program: PathBuf, arguments: Vec<OsString>) -> u8 {
    holophone_native::set_program(program);
    py.detach(|| holophone::run(std::iter::once("holo".into()).chain(arguments)))
}

/// A node that panics, with which the tests show that the interpreter outlives a fault of the engine's.
#[pyfunction]
fn faulty_node() -> Handle {
    Handle(Node::declare("fault", "Panics.").run(|_| panic!("it was asked to")).into())
}

#[pymodule(name = "_native")]
fn native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Handle>()?;
    module.add_class::<processor::Processor>()?;
    let functions = [
        wrap_pyfunction!(call, module),
        wrap_pyfunction!(run, module),
        wrap_pyfunction!(field, module),
        wrap_pyfunction!(model_of, module),
        wrap_pyfunction!(encode, module),
        wrap_pyfunction!(decode, module),
        wrap_pyfunction!(preview, module),
        wrap_pyfunction!(command, module),
        wrap_pyfunction!(faulty_node, module),
        wrap_pyfunction!(declarations::nodes, module),
        wrap_pyfunction!(declarations::declaration, module),
        wrap_pyfunction!(engines::seed, module),
        wrap_pyfunction!(engines::after_fork, module),
    ];
    functions.into_iter().try_for_each(|function| module.add_function(function?))
}
