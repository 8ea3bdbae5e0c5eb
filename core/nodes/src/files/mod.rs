//! Reading and writing files.

mod array;
mod json;
mod npz;
mod paths;
mod read;
mod table;
mod write;

use holophone_language::Node;

pub(super) fn nodes() -> Vec<Node> {
    vec![read::node(), write::node(), paths::files(), paths::stem()]
}
