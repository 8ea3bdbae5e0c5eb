//! The `axis:` argument, and working along the axis that it names.

use holophone_base::{Result, error, limits, wording};
use holophone_language::Call;
use holophone_value::{Array, map_data};
use ndarray::ArcArray;

/// The axis that `given` means among `axes`. Negatives count from the last.
pub(super) fn resolve(given: i64, axes: usize) -> Result<usize> {
    usize::try_from(if given < 0 { given + axes as i64 } else { given })
        .ok()
        .filter(|&axis| axis < axes)
        .ok_or_else(|| error!("there is no axis {given} in an array with {}", wording::count(axes, "axis")))
}

/// The argument `axis`, if it was given.
pub(super) fn chosen(call: &Call, axes: usize) -> Result<Option<usize>> {
    call.get::<Option<i64>>("axis")?
        .map(|axis| resolve(axis, axes).map_err(|error| error.at("axis")))
        .transpose()
}

/// The array with its axes in this order. It keeps its special axis if that stays last.
pub(super) fn permuted(array: Array, order: &[usize]) -> Result<Array> {
    if order.is_sorted() {
        return Ok(array);
    }
    limits::ensure_room(array.bytes() as f64, || "a copy of the array".into())?;
    let result =
        map_data!(array.data(), |data| ArcArray::clone(data).permuted_axes(order)).with_unit(array.unit);
    Ok(if order.last() == Some(&(order.len() - 1)) { result.with_axis(array.axis) } else { result })
}

/// The array with the axis at `from` moved to `to`.
pub(super) fn moved(array: Array, from: usize, to: usize) -> Result<Array> {
    let mut order: Vec<usize> = (0..array.shape().len()).filter(|&axis| axis != from).collect();
    order.insert(to, from);
    permuted(array, &order)
}

/// Applies `work`, which acts along the last axis, along the argument `axis` of the argument `x`.
pub(super) fn along(call: &mut Call, work: impl FnOnce(Array) -> Result<Array>) -> Result<Array> {
    let x: Array = call.take("x")?;
    let axes = x.shape().len();
    let axis =
        resolve(call.get::<Option<i64>>("axis")?.unwrap_or(-1), axes).map_err(|error| error.at("axis"))?;
    let (unit, meaning) = (x.unit, x.axis);
    moved(work(moved(x, axis, axes - 1)?)?, axes - 1, axis)
        .map(|result| result.with_unit(unit).with_axis(meaning))
}
