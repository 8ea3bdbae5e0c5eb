//! The engine as a whole, from inside one process.

mod fuzz;
mod interface;
mod layers;
mod plugin_boundary;
mod processor;
mod released;
mod shortcuts;
mod streams;

use std::sync::Arc;

use holophone_language::{Console, Options, Session};

fn session(options: Options, console: impl Console + 'static) -> Session {
    let host = holophone_native::host(Arc::new(console), Vec::new(), Default::default());
    Session::new(holophone_nodes::registry(), host, options)
}
