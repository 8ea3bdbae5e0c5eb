//! Checks a script, then evaluates it. It is handed its nodes, as a [`Registry`], and its [`Host`].

mod check;
mod diagnostic;
mod host;
mod memory;
mod reference;
mod rules;
mod runtime;
mod session;
mod source;

pub use diagnostic::{Diagnostic, Label};
pub use host::{Clock, Console, Host, Plugins, Silent};
pub use memory::{Memory, memory_in, memory_value};
pub use reference::{Chapter, Entry, ParameterEntry};
pub use runtime::{Call, Declaration, Family, Formula, LineProfile, Node, Options, Program, Registry, Run};
pub use session::Session;
pub use source::Source;
