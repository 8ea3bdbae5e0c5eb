//! Figures.

use crate::engine::Node;

pub(super) fn nodes() -> Vec<Node> {
    Vec::new()
}

/// What the `holo` command needs.
pub mod command {}
