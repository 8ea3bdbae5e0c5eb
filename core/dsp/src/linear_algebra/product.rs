//! Products of whole matrices, real and complex.

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex64;
use rayon::prelude::*;

use super::kernels::{Rows, add_dot_products, add_product};
use super::transposed;

/// Rows of the result to a task. Fixed, so that the sums do not depend on the number of threads.
const ROWS_PER_TASK: usize = 192;
/// With no more columns than this, long sums are faster as dot products.
const NARROW: usize = 6;

/// Adds `left · right` to `target`. All three are row-major and not empty, and `right` has `inner` rows.
pub fn multiply(target: &mut [f64], left: &[f64], right: &[f64], inner: usize) {
    let columns = right.len() / inner;
    let narrow = (columns <= NARROW && inner > 2 * columns).then(|| match columns {
        1 => std::borrow::Cow::Borrowed(right),
        _ => transposed(right, inner, columns).into(),
    });
    let band = |(target, left): (&mut [f64], &[f64])| match &narrow {
        Some(right) => add_dot_products(target, Rows::dense(left, inner), Rows::dense(right, inner)),
        None => add_product(target, columns, Rows::dense(left, inner), Rows::dense(right, columns)),
    };
    if left.len() <= ROWS_PER_TASK * inner {
        band((target, left));
    } else {
        target
            .par_chunks_mut(ROWS_PER_TASK * columns)
            .zip(left.par_chunks(ROWS_PER_TASK * inner))
            .for_each(band);
    }
}

/// [`multiply`] for complex matrices, into a `target` of zeros. It makes up to two copies of the smaller one.
pub fn multiply_complex(target: &mut [Complex64], left: &[Complex64], right: &[Complex64], inner: usize) {
    let times_i = |z: &Complex64| Complex64::new(-z.im, z.re);
    if left.len() < right.len() {
        // A·B = i·(Im A·B) + Re A·B.
        let (real, imaginary): (Vec<f64>, Vec<f64>) = left.iter().map(|z| (z.re, z.im)).unzip();
        multiply(cast_slice_mut(target), &imaginary, cast_slice(right), inner);
        target.iter_mut().for_each(|z| *z = times_i(z));
        multiply(cast_slice_mut(target), &real, cast_slice(right), inner);
    } else {
        // Each real part of A meets a row of B, and each imaginary part that row times i.
        let mut doubled = Vec::with_capacity(2 * right.len());
        for row in right.chunks_exact(right.len() / inner) {
            doubled.extend_from_slice(row);
            doubled.extend(row.iter().map(times_i));
        }
        multiply(cast_slice_mut(target), cast_slice(left), cast_slice(&doubled), 2 * inner);
    }
}
