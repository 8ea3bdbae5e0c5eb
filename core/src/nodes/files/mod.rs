//! Reading and writing files.

use crate::engine::Node;

pub(super) fn nodes() -> Vec<Node> {
    Vec::new()
}
