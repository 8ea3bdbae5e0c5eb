//! Reading and writing files.

mod json;
mod read;
mod table;
mod write;

use crate::engine::Node;

pub(super) fn nodes() -> Vec<Node> {
    vec![read::node(), write::node()]
}
