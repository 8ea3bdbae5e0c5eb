//! Tests that drive the `holo` binary as a user would. They share one executable, which is quick to build.

mod conveniences;
mod errors;
mod files;
mod language;
mod limits;
mod live;
mod manual;
mod memories;
mod plugins;
mod recognition;
mod signals;
mod support;
mod tools;
mod volterra;
