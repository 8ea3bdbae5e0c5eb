//! Least squares on rows that arrive in blocks, in memory that does not grow with their number.
//!
//! Each block is folded into a triangle by Householder reflections, so the condition number is never squared.
//! Everything here runs on one thread, which keeps the rounding the same on any number of cores.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::qr::no_pivoting::factor::{qr_in_place, qr_in_place_scratch, recommended_block_size};
use faer::linalg::svd::{ComputeSvdVectors, svd, svd_scratch};
use faer::{Mat, MatRef, Par};
use holophone_base::{Result, error};

/// Directions this much weaker than the strongest hold only rounding, and are left out of the solution.
const RANK_TOLERANCE: f64 = 1e-12;

/// Rows that stand for all those so far, above room for the next block. The last column is the target.
pub(super) struct Triangle {
    matrix: Mat<f64>,
    /// Rows are kept as they came until they outnumber the columns, and are a square triangle from then on.
    filled: usize,
}

pub(super) struct Solution {
    pub values: Vec<f64>,
    /// How many independent combinations of the values the rows determine.
    pub rank: usize,
    /// Of the determined part, with all columns scaled to one size.
    pub condition: f64,
    /// The size of what the solution leaves unexplained.
    pub residual: f64,
    /// The size of the error that noise of variance 1 in the target would cause, over that of the solution.
    pub sensitivity: f64,
}

impl Triangle {
    /// Room for `rows` equations in all, which may be fewer than the unknowns.
    pub fn new(unknowns: usize, rows: usize) -> Self {
        Self { matrix: Mat::zeros(Self::height(unknowns, rows), unknowns + 1), filled: 0 }
    }

    pub fn height(unknowns: usize, rows: usize) -> usize {
        rows.min(unknowns + 1 + Self::block_rows(unknowns))
    }

    /// The most rows in a block: enough that going over the triangle again costs little.
    pub fn block_rows(unknowns: usize) -> usize {
        (4 * (unknowns + 1)).max(1024)
    }

    /// Takes in a block of `rows`. `fill` writes each of its columns.
    pub fn add_rows(&mut self, rows: usize, mut fill: impl FnMut(usize, &mut [f64])) {
        let (size, height) = (self.matrix.ncols(), self.filled + rows);
        for column in 0..size {
            fill(column, &mut self.matrix.col_as_slice_mut(column)[self.filled..height]);
        }
        self.filled = height.min(size);
        if height <= size {
            return;
        }
        let block = recommended_block_size::<f64>(height, size);
        let scratch = qr_in_place_scratch::<f64>(height, size, block, Par::Seq, Default::default());
        qr_in_place(
            self.matrix.as_mut().subrows_mut(0, height),
            Mat::zeros(block, size).as_mut(),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        );
        for column in 0..size {
            self.matrix.col_as_slice_mut(column)[column + 1..size].fill(0.0);
        }
    }

    /// Takes in all the rows that `other` stands for.
    pub fn merge(&mut self, other: &Self) {
        self.add_rows(other.filled, |column, rows| {
            rows.copy_from_slice(&other.matrix.col_as_slice(column)[..other.filled]);
        });
    }

    /// The best solution, and among equally good ones the smallest.
    pub fn solve(self) -> Result<Solution> {
        let (rows, unknowns) = (self.filled, self.matrix.ncols() - 1);
        let mut matrix = self.matrix.as_ref().subrows(0, rows).to_owned();
        drop(self);
        if !matrix.is_all_finite() {
            return Err(
                error!("the products of the input are too large to compute with").with_hint("scale it down")
            );
        }
        let mut scales = vec![1.0; unknowns];
        for (column, scale) in scales.iter_mut().enumerate() {
            *scale = Some(matrix.col(column).norm_l2()).filter(|norm| norm.is_normal()).unwrap_or(1.0);
            matrix.col_as_slice_mut(column).iter_mut().for_each(|entry| *entry /= *scale);
        }
        let (left, singular, right) = decompose(matrix.as_ref().subcols(0, unknowns))?;
        let rank =
            (0..singular.dim()).take_while(|&index| singular[index] > RANK_TOLERANCE * singular[0]).count();
        let (mut values, mut spread) = (vec![0.0; unknowns], 0.0);
        let rest = matrix.col_as_slice_mut(unknowns);
        for index in 0..rank {
            let (output, input) = (left.col_as_slice(index), right.col_as_slice(index));
            let share: f64 = output.iter().zip(&*rest).map(|(a, b)| a * b).sum();
            rest.iter_mut().zip(output).for_each(|(rest, output)| *rest -= share * output);
            values.iter_mut().zip(input).for_each(|(value, input)| *value += input * share / singular[index]);
            spread += singular[index].powi(-2);
        }
        let norm = |vector: &[f64]| vector.iter().copied().fold(0.0, f64::hypot);
        let (residual, sensitivity) = (norm(rest), spread.sqrt() / norm(&values));
        values.iter_mut().zip(scales).for_each(|(value, scale)| *value /= scale);
        Ok(Solution {
            values,
            rank,
            condition: singular[0] / singular[rank.max(1) - 1],
            residual,
            sensitivity,
        })
    }
}

/// The thin singular value decomposition, strongest first.
fn decompose(matrix: MatRef<f64>) -> Result<(Mat<f64>, Diag<f64>, Mat<f64>)> {
    let (rows, columns) = matrix.shape();
    let (size, wanted) = (rows.min(columns), ComputeSvdVectors::Thin);
    let (mut left, mut singular, mut right) =
        (Mat::zeros(rows, size), Diag::zeros(size), Mat::zeros(columns, size));
    let scratch = svd_scratch::<f64>(rows, columns, wanted, wanted, Par::Seq, Default::default());
    svd(
        matrix,
        singular.as_mut(),
        Some(left.as_mut()),
        Some(right.as_mut()),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    )
    .map_err(|_| error!("the fit did not converge").with_hint("give it a small `ridge`"))?;
    Ok((left, singular, right))
}
