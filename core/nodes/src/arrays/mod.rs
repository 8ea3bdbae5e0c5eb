//! Making arrays and rearranging them.

mod join;
mod make;
mod rearrange;

use holophone_base::Result;
use holophone_language::{Call, Node};
use holophone_value::{Kind, Value};

/// What these nodes give: an array with no axes is a number.
const RESULT: Kind = Kind::QUANTITY.union(Kind::BARE_ARRAY).union(Kind::SIGNAL);

pub(super) fn nodes() -> Vec<Node> {
    [make::nodes(), join::nodes(), rearrange::nodes()].into_iter().flatten().collect()
}

/// Whether all these values, and all the items of those that are lists, are masks or were made of masks alone.
pub(crate) fn are_masks(values: &[Value]) -> bool {
    let is_mask = |value: &Value| matches!(value, Value::Array(array) if array.is_made_of_masks());
    values.iter().all(|value| match value {
        Value::List(items) => !items.is_empty() && items.iter().all(is_mask),
        other => is_mask(other),
    })
}

/// `value`, marked to serve as a mask in an index if `of_masks`.
pub(crate) fn marked(mut value: Value, of_masks: bool) -> Value {
    if let Value::Array(array) = value {
        value = array.made_of_masks(of_masks).into();
    }
    value
}

/// The body of a node that only moves elements about, so that what it makes of masks still chooses as one does.
fn keeping_masks(
    names: &'static [&str],
    body: impl Fn(&mut Call) -> Result<Value>,
) -> impl Fn(&mut Call) -> Result<Value> {
    move |call| {
        let of_masks = names.iter().all(|name| match call.value(name) {
            Value::List(parts) if *name == "parts" => are_masks(parts),
            other => are_masks(std::slice::from_ref(other)),
        });
        body(call).map(|value| marked(value, of_masks))
    }
}
