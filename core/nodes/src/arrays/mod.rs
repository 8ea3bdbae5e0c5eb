//! Making arrays and rearranging them.

mod join;
mod make;
mod rearrange;

use holophone_language::Node;
use holophone_value::Kind;

/// What these nodes give: an array with no axes is a number.
const RESULT: Kind = Kind::QUANTITY.union(Kind::BARE_ARRAY).union(Kind::SIGNAL);

pub(super) fn nodes() -> Vec<Node> {
    [make::nodes(), join::nodes(), rearrange::nodes()].into_iter().flatten().collect()
}
