//! The `@` operator.

use faer::linalg::matmul::matmul;
use faer::traits::ComplexField;
use faer::{Accum, MatMut, MatRef, Par};
use holophone_base::{Result, error, limits};
use rayon::prelude::*;

use super::{Array, Axis, broadcast_shape, broadcast_to};

/// Rows of the result to a task. Fixed, so that the sums do not depend on the number of threads.
const ROWS_PER_TASK: usize = 256;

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
        Array::complex(&shape, multiply(&a.complexes()?, &b.complexes()?, sizes, count))
    } else {
        Array::real(&shape, multiply(a.reals()?, b.reals()?, sizes, count))
    };
    // A matrix times a signal mixes its channels.
    Ok(result.with_axis(if columns.is_some() { right.axis } else { Axis::Index }))
}

fn multiply<T: ComplexField + Copy>(left: &[T], right: &[T], sizes: [usize; 3], count: usize) -> Vec<T> {
    let [rows, inner, columns] = sizes;
    let mut result = vec![T::zero_impl(); count];
    if count == 0 || inner == 0 {
        return result;
    }
    for (layer, target) in result.chunks_mut(rows * columns).enumerate() {
        let right = MatRef::from_row_major_slice(
            &right[layer * inner * columns..][..inner * columns],
            inner,
            columns,
        );
        let left = &left[layer * rows * inner..][..rows * inner];
        let band = |(target, left): (&mut [T], &[T])| {
            let rows = left.len() / inner;
            let target = MatMut::from_row_major_slice_mut(target, rows, columns);
            matmul(
                target,
                Accum::Replace,
                MatRef::from_row_major_slice(left, rows, inner),
                right,
                T::one_impl(),
                Par::Seq,
            );
        };
        if rows <= ROWS_PER_TASK {
            band((target, left));
        } else {
            target
                .par_chunks_mut(ROWS_PER_TASK * columns)
                .zip(left.par_chunks(ROWS_PER_TASK * inner))
                .for_each(band);
        }
    }
    result
}
