//! The host's side of the plugin interface: reads what a plugin declares, and wraps it as nodes.

#![allow(unsafe_code, reason = "this is a foreign boundary")]

mod audit;
pub mod descriptor;
pub mod host;
pub mod processor;
mod standard;
mod values;
pub mod wrap;

pub use audit::{Description, Verdict, audit, describe, ensure_free_name};
pub use standard::{STANDARD, StandardPlugins, linked_in};
