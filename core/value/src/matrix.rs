//! The `@` operator.

use holophone_base::{Result, error, limits};
use holophone_dsp::buffer::zeros;
use holophone_dsp::linear_algebra::{multiply, multiply_complex};

use super::{Array, Axis, broadcast_shape, broadcast_to};

/// The matrix product, with NumPy's rules for vectors and for stacks of matrices.
pub(super) fn product(left: &Array, right: &Array) -> Result<Array> {
    let mismatch = || {
        error!("the shapes {:?} and {:?} have no matrix product", left.shape(), right.shape())
            .with_hint("the left's rows must be as long as the right's columns; `transpose` swaps the axes")
    };
    let (left_stack, rows, inner) = match left.shape() {
        [] => return Err(mismatch()),
        [inner] => (&[][..], None, *inner),
        [stack @ .., rows, inner] => (stack, Some(*rows), *inner),
    };
    let (right_stack, columns) = match right.shape() {
        [length] if *length == inner => (&[][..], None),
        [stack @ .., length, columns] if *length == inner => (stack, Some(*columns)),
        _ => return Err(mismatch()),
    };
    let stack = broadcast_shape(left_stack, right_stack)?;
    let shape: Vec<usize> = stack.iter().copied().chain(rows).chain(columns).collect();
    let complex = left.is_complex() || right.is_complex();
    limits::ensure_shape(&shape, if complex { 16 } else { 8 })?;

    let sizes = [rows.unwrap_or(1), inner, columns.unwrap_or(1)];
    let stretch = |array: &Array, own_stack: &[usize]| {
        broadcast_to(array, &[&stack, &array.shape()[own_stack.len()..]].concat())
    };
    let (a, b) = (stretch(left, left_stack)?, stretch(right, right_stack)?);
    let count = shape.iter().product();
    let result = if complex {
        let smaller = inner as f64 * sizes[0].min(sizes[2]) as f64;
        limits::ensure_numbers(4.0 * smaller, || "the matrix product".into())?;
        Array::complex(&shape, by_layers(multiply_complex, &a.complexes()?, &b.complexes()?, sizes, count))
    } else {
        Array::real(&shape, by_layers(multiply, a.reals()?, b.reals()?, sizes, count))
    };
    // A matrix times a signal mixes its channels.
    Ok(result.with_axis(if columns.is_some() { right.axis } else { Axis::Index }))
}

fn by_layers<T: bytemuck::Pod>(
    multiply: fn(&mut [T], &[T], &[T], usize),
    left: &[T],
    right: &[T],
    [rows, inner, columns]: [usize; 3],
    count: usize,
) -> Vec<T> {
    let mut result = zeros(count);
    if count > 0 && inner > 0 {
        let factors = left.chunks(rows * inner).zip(right.chunks(inner * columns));
        for (target, (left, right)) in result.chunks_mut(rows * columns).zip(factors) {
            multiply(target, left, right, inner);
        }
    }
    result
}
