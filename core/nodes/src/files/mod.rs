//! Reading and writing files.

pub(crate) mod array;
mod json;
pub(crate) mod meaning;
mod npz;
mod paths;
mod read;
mod table;
mod write;

use holophone_language::Node;

pub(super) fn nodes() -> Vec<Node> {
    vec![read::node(), write::node(), paths::files(), paths::stem()]
}
