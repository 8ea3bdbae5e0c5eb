//! Dense linear algebra: matrix products, QR factorisation and singular values.
//!
//! A matrix is a plain slice, row by row for products and column by column for factorisations. Only the products
//! use more than one core, and they split their work by its size, so no rounding depends on the threads.

mod householder;
mod kernels;
mod product;
mod qr;
mod svd;
#[cfg(test)]
mod tests;

pub(crate) use householder::norm;
pub use product::{multiply, multiply_complex};
pub use qr::solve;
pub(crate) use qr::triangulate;
pub(crate) use svd::Svd;

/// The columns of a row-major matrix, end to end.
fn transposed(values: &[f64], rows: usize, columns: usize) -> Vec<f64> {
    // Whole cache lines are read and written together.
    const BAND: usize = 8;
    let mut result = vec![0.0; rows * columns];
    for (band, values) in values[..rows * columns].chunks((BAND * columns).max(1)).enumerate() {
        for (index, column) in result.chunks_exact_mut(rows).enumerate() {
            let entries = column[band * BAND..].iter_mut().zip(values.chunks_exact(columns));
            entries.for_each(|(entry, row)| *entry = row[index]);
        }
    }
    result
}
