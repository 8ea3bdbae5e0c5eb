//! Least squares on rows that arrive in blocks, in memory that does not grow with their number.
//!
//! Each block is folded into a triangle by Householder reflections, so the condition number is never squared.
//! Everything here runs on one thread, which keeps the rounding the same on any number of cores.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::qr::no_pivoting::factor::{qr_in_place, qr_in_place_scratch, recommended_block_size};
use faer::linalg::svd::{ComputeSvdVectors, svd, svd_scratch};
use faer::{Mat, Par};

use crate::error::{Result, error};

/// Directions this much weaker than the strongest hold only rounding, and are left out of the solution.
const RANK_TOLERANCE: f64 = 1e-12;

/// A square triangle that stands for all rows so far, above room for the next block. The last column is the target.
pub(super) struct Triangle(Mat<f64>);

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
    pub fn new(unknowns: usize) -> Self {
        Self(Mat::zeros(unknowns + 1 + Self::block_rows(unknowns), unknowns + 1))
    }

    /// The most rows in a block: enough that going over the triangle again costs little.
    pub fn block_rows(unknowns: usize) -> usize {
        (4 * (unknowns + 1)).max(1024)
    }

    /// Takes in a block of `rows`. `fill` writes each of its columns.
    pub fn add_rows(&mut self, rows: usize, mut fill: impl FnMut(usize, &mut [f64])) {
        let size = self.0.ncols();
        for column in 0..size {
            fill(column, &mut self.0.col_as_slice_mut(column)[size..][..rows]);
        }
        let block = recommended_block_size::<f64>(size + rows, size);
        let scratch = qr_in_place_scratch::<f64>(size + rows, size, block, Par::Seq, Default::default());
        qr_in_place(
            self.0.as_mut().subrows_mut(0, size + rows),
            Mat::zeros(block, size).as_mut(),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        );
        for column in 0..size {
            self.0.col_as_slice_mut(column)[column + 1..size].fill(0.0);
        }
    }

    /// Takes in all the rows that `other` stands for.
    pub fn merge(&mut self, other: &Self) {
        let size = self.0.ncols();
        self.add_rows(size, |column, rows| rows.copy_from_slice(&other.0.col_as_slice(column)[..size]));
    }

    /// The best solution, and among equally good ones the smallest.
    pub fn solve(self) -> Result<Solution> {
        let size = self.0.ncols() - 1;
        let triangle = self.0.as_ref().subrows(0, size + 1).to_owned();
        drop(self);
        if !triangle.is_all_finite() {
            return Err(
                error!("the products of the input are too large to compute with").with_hint("scale it down")
            );
        }
        let norm =
            |column| Some(triangle.col(column).norm_l2()).filter(|norm| norm.is_normal()).unwrap_or(1.0);
        let scales: Vec<f64> = (0..size).map(norm).collect();
        let scaled = Mat::from_fn(size, size, |row, column| triangle[(row, column)] / scales[column]);
        let (mut left, mut singular, mut right) =
            (Mat::zeros(size, size), Diag::zeros(size), Mat::zeros(size, size));
        let wanted = ComputeSvdVectors::Full;
        let scratch = svd_scratch::<f64>(size, size, wanted, wanted, Par::Seq, Default::default());
        svd(
            scaled.as_ref(),
            singular.as_mut(),
            Some(left.as_mut()),
            Some(right.as_mut()),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        )
        .map_err(|_| error!("the fit did not converge").with_hint("give it a small `ridge`"))?;

        let rank = (0..size).take_while(|&index| singular[index] > RANK_TOLERANCE * singular[0]).count();
        let target = triangle.col_as_slice(size);
        let (mut values, mut spread, mut residual) = (vec![0.0; size], 0.0, target[size].abs());
        for index in 0..size {
            let share: f64 = left.col_as_slice(index).iter().zip(target).map(|(a, b)| a * b).sum();
            if index >= rank {
                residual = residual.hypot(share);
                continue;
            }
            spread += singular[index].powi(-2);
            for (value, direction) in values.iter_mut().zip(right.col_as_slice(index)) {
                *value += direction * share / singular[index];
            }
        }
        let sensitivity = spread.sqrt() / values.iter().fold(0.0, |size: f64, &value| size.hypot(value));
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
