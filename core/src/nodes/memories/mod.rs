//! Memories.

use crate::engine::Node;

pub(super) fn nodes() -> Vec<Node> {
    Vec::new()
}
