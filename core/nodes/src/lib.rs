//! Thin bindings from names to the rest of the library, one module a family.

mod arrays;
mod axes;
mod basics;
mod files;
mod linear;
mod lists;
mod maths;
mod memories;
mod plot;
mod reductions;
mod saved;
mod signals;
mod streams;
mod vectors;
mod volterra;

use std::f64::consts::PI;
use std::sync::{Arc, LazyLock};

use holophone_language::{Family, Registry};

/// The declarations never change, so all engines share them.
pub fn registry() -> Arc<Registry> {
    static REGISTRY: LazyLock<Arc<Registry>> = LazyLock::new(|| {
        let families = vec![
            Family::new("Files and figures", files::nodes().into_iter().chain(plot::nodes()).collect()),
            Family::new("Printing and checking", basics::nodes()),
            Family::new("Signals", signals::nodes()),
            Family::new("Streams and devices", streams::nodes()),
            Family::new("Memories", memories::nodes()),
            Family::new("Reduced representations", vectors::nodes()),
            Family::new("Volterra and Wiener series", volterra::nodes()),
            Family::new("Element by element", maths::nodes()),
            Family::new("Reductions", reductions::nodes()),
            Family::new("Arrays", arrays::nodes()),
            Family::new("Lists and text", lists::nodes()),
            Family::new("Fits and linear algebra", linear::nodes()),
        ];
        Arc::new(Registry::new(families, &[("pi", PI)]))
    });
    REGISTRY.clone()
}
