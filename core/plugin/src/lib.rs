//! The host's side of the plugin interface: reads what a plugin declares, and wraps it as nodes.

#![allow(unsafe_code, reason = "this is a foreign boundary")]

mod arguments;
mod audit;
pub mod descriptor;
mod host;
mod kinds;
mod naming;
pub mod processor;
pub mod request;
mod shapes;
pub mod site;
mod standard;
mod values;
pub mod wrap;

pub use audit::{Description, Verdict, audit, describe};
pub use naming::{ensure_free_name, judge_name};
pub use standard::{STANDARD, StandardPlugins, linked_in};
