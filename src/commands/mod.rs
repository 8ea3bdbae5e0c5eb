//! One module a subcommand.

pub mod check;
pub mod completions;
pub mod demo;
pub mod devices;
pub mod doc;
pub mod eval;
pub mod examples;
pub mod fmt;
pub mod lsp;
pub mod plugin;
pub mod repl;
pub mod run;
