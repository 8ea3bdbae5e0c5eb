//! The evaluator, and the nodes that it calls and that call back into it.

mod attempt;
mod call;
mod closure;
mod evaluate;
mod invoke;
mod node;
mod parallel;
mod profile;
pub(crate) mod program;
mod registry;
mod run;

pub use call::Call;
use closure::Closure;
pub(crate) use evaluate::Evaluator;
pub use node::{Declaration, Node};
pub use profile::LineProfile;
pub use program::Program;
pub use registry::{Family, Registry};
pub use run::{Options, Run};

/// Runs `work` with enough stack for one more level of the script, or for any node.
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    const LEAST_FREE: usize = 512 << 10;
    const GROWTH: usize = 4 << 20;
    stacker::maybe_grow(LEAST_FREE, GROWTH, work)
}
