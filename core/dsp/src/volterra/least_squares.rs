//! Least squares on rows that arrive in blocks, in memory that does not grow with their number.
//!
//! Each block is folded into a triangle by Householder reflections, so the condition number is never squared.
//! Everything here runs on one thread, which keeps the rounding the same on any number of cores.

use holophone_base::{Result, error};

use crate::linear_algebra::{Svd, norm, triangulate};

/// Directions this much weaker than the strongest hold only rounding, and are left out of the solution.
const RANK_TOLERANCE: f64 = 1e-12;

/// Rows that stand for all those so far, above room for the next block. The last column is the target.
pub(super) struct Triangle {
    /// The columns, end to end.
    columns: Vec<f64>,
    height: usize,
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
        let height = Self::height(unknowns, rows);
        Self { columns: vec![0.0; height * (unknowns + 1)], height, filled: 0 }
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
        let (size, filled) = (self.columns.len() / self.height, self.filled + rows);
        for (index, column) in self.columns.chunks_exact_mut(self.height).enumerate() {
            fill(index, &mut column[self.filled..filled]);
        }
        self.filled = filled.min(size);
        if filled > size {
            triangulate(&mut self.columns, self.height, filled, size);
        }
    }

    /// Takes in all the rows that `other` stands for.
    pub fn merge(&mut self, other: &Self) {
        self.add_rows(other.filled, |column, rows| {
            rows.copy_from_slice(&other.columns[column * other.height..][..other.filled]);
        });
    }

    /// The best solution, and among equally good ones the smallest.
    pub fn solve(self) -> Result<Solution> {
        let (rows, unknowns) = (self.filled, self.columns.len() / self.height - 1);
        let mut columns =
            self.columns.chunks_exact(self.height).map(|column| &column[..rows]).collect::<Vec<_>>().concat();
        drop(self);
        if !columns.iter().all(|entry| entry.is_finite()) {
            return Err(
                error!("the products of the input are too large to compute with").with_hint("scale it down")
            );
        }
        let mut target = columns.split_off(unknowns * rows);
        let mut scales = vec![1.0; unknowns];
        for (column, scale) in columns.chunks_exact_mut(rows).zip(&mut scales) {
            *scale = Some(norm(column)).filter(|norm| norm.is_normal()).unwrap_or(1.0);
            column.iter_mut().for_each(|entry| *entry /= *scale);
        }
        let svd = Svd::new(columns, rows)
            .ok_or_else(|| error!("the fit did not converge").with_hint("give it a small `ridge`"))?;
        let strongest = svd.values.iter().fold(0.0, |peak, value| value.abs().max(peak));
        let (mut values, mut rank, mut weakest, mut spread) = (vec![0.0; unknowns], 0, strongest, 0.0);
        svd.left.analyse(&mut target);
        for ((value, share), singular) in values.iter_mut().zip(&mut target).zip(&svd.values) {
            if singular.abs() > RANK_TOLERANCE * strongest {
                *value = std::mem::take(share) / singular;
                (rank, weakest, spread) = (rank + 1, singular.abs().min(weakest), spread + singular.powi(-2));
            }
        }
        svd.right.synthesise(&mut values);
        let (residual, sensitivity) = (norm(&target), f64::sqrt(spread) / norm(&values));
        values.iter_mut().zip(scales).for_each(|(value, scale)| *value /= scale);
        Ok(Solution { values, rank, condition: strongest / weakest, residual, sensitivity })
    }
}
