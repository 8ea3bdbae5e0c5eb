//! The evaluator, and the nodes that it calls and that call back into it.

mod assertion;
mod attempt;
mod call;
mod closure;
mod evaluate;
mod fold;
mod invoke;
mod node;
mod operators;
mod parallel;
mod profile;
pub(crate) mod program;
mod registry;
mod routine;
mod run;
pub(crate) mod verb;

pub use call::Call;
use closure::Closure;
pub(crate) use evaluate::Evaluator;
pub use node::{Declaration, Formula, Node};
pub use profile::LineProfile;
pub use program::Program;
pub use registry::{Family, Registry};
pub use run::{Options, Run};

/// Runs `work` with enough stack for a few more levels of the script, and then for any node.
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    const LEAST_FREE: usize = 768 << 10;
    const GROWTH: usize = 4 << 20;
    stacker::maybe_grow(LEAST_FREE, GROWTH, work)
}
