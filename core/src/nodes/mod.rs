//! Thin bindings from names to the rest of the library, one module a family.

mod arrays;
mod axes;
mod basics;
pub(crate) mod field;
pub(crate) mod files;
mod linear;
mod lists;
mod maths;
pub(crate) mod memories;
pub(crate) mod plot;
mod reductions;
pub(crate) mod signals;
mod streams;
mod vectors;
mod volterra;

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::engine::{Family, Registry};
use crate::value::Value;

pub(crate) fn registry() -> &'static Registry {
    static REGISTRY: LazyLock<Registry> = LazyLock::new(|| {
        Registry::new(vec![
            Family::new("Files and figures", files::nodes().into_iter().chain(plot::nodes()).collect()),
            Family::new("Printing and checking", basics::nodes()),
            Family::new("Signals", signals::nodes()),
            Family::new("Streams and devices", streams::nodes()),
            Family::new("Memories", memories::nodes().into_iter().chain(field::nodes()).collect()),
            Family::new("Reduced representations", vectors::nodes()),
            Family::new("Volterra and Wiener series", volterra::nodes()),
            Family::new("Element by element", maths::nodes()),
            Family::new("Reductions", reductions::nodes()),
            Family::new("Arrays", arrays::nodes()),
            Family::new("Lists and text", lists::nodes()),
            Family::new("Fits and linear algebra", linear::nodes()),
        ])
    });
    &REGISTRY
}

/// The named numbers. Like nodes, they give way to a script's own names.
pub(crate) fn constant(name: &str) -> Option<Value> {
    (name == "pi").then(|| PI.into())
}
