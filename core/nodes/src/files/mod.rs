//! Reading and writing files.

mod json;
mod read;
mod table;
mod write;

use holophone_language::Node;

pub(super) fn nodes() -> Vec<Node> {
    vec![read::node(), write::node()]
}
