//! Checks a script, then evaluates it. Nodes are known here only through their registry.

mod call;
mod check;
mod closure;
mod diagnostic;
mod evaluate;
mod host;
mod invoke;
mod node;
mod parallel;
mod profile;
mod program;
mod reference;
mod registry;
mod rules;
mod session;
mod signature;
mod source;

pub(crate) use call::Call;
pub(crate) use closure::Closure;
pub use diagnostic::{Diagnostic, Label};
pub use host::Host;
pub(crate) use node::{Declaration, Node};
pub use profile::LineProfile;
pub use program::Program;
pub use reference::{Chapter, Entry, ParameterEntry};
pub(crate) use registry::{Family, Registry};
pub(crate) use session::Run;
pub use session::{Options, Session};
pub(crate) use signature::{Need, Signature};
pub use source::Source;

/// Runs `work` with enough stack for one more level of the script, or for any node.
fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    const LEAST_FREE: usize = 512 << 10;
    const GROWTH: usize = 4 << 20;
    stacker::maybe_grow(LEAST_FREE, GROWTH, work)
}
