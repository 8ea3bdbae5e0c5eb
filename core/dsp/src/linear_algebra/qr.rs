//! QR factorisation by Householder reflections: in recursive blocks for speed, and with column pivoting for the rank.
//!
//! Q is never kept. Whatever it should be applied to is given as further columns.

use super::householder::{corner, eliminate, norm, reflect};
use super::kernels::{Rows, add_dot_products, add_product};
use super::transposed;
use crate::simd::add_multiple;

/// How many reflections are applied together, at each level of the recursion.
const PANELS: [usize; 3] = [1, 6, 36];

/// Makes the first `count` columns upper triangular, and reflects the others with them. The columns begin `stride`
/// apart, and their first `height` entries take part, which must be at least `count`.
pub(crate) fn triangulate(columns: &mut [f64], stride: usize, height: usize, count: usize) {
    // Forming a wide panel does not pay unless many columns follow it.
    let level = if columns.len() / stride > 4 * PANELS[2] { 2 } else { 1 };
    let (mut vectors, mut taus) = (vec![0.0; PANELS[level] * height], [0.0; PANELS[2]]);
    for first in (0..count).step_by(PANELS[level]) {
        let (size, columns) = (PANELS[level].min(count - first), corner(columns, stride, first, first));
        Panel { vectors: &mut vectors, pitch: height, taus: &mut taus[..size], height: height - first }
            .eliminate(level, columns, stride);
    }
}

/// Room for a run of reflections, whose vectors begin `pitch` apart, each with one more zero than the last.
struct Panel<'a> {
    vectors: &'a mut [f64],
    pitch: usize,
    taus: &'a mut [f64],
    height: usize,
}

impl Panel<'_> {
    /// Makes as many columns triangular as there are reflections, and reflects the rest.
    fn eliminate(&mut self, level: usize, columns: &mut [f64], stride: usize) {
        let (size, height, pitch) = (self.taus.len(), self.height, self.pitch);
        let (own, rest) = columns.split_at_mut((size * stride).min(columns.len()));
        if level == 0 {
            self.taus[0] = eliminate(&mut own[..height], &mut self.vectors[..height]);
            return reflect(self.taus[0], &self.vectors[..height], rest, stride);
        }
        for (part, taus) in self.taus.chunks_mut(PANELS[level - 1]).enumerate() {
            let first = part * PANELS[level - 1];
            (first..first + taus.len()).for_each(|index| self.vectors[index * pitch..][..first].fill(0.0));
            let vectors = corner(self.vectors, pitch, first, first);
            Panel { vectors, pitch, taus, height: height - first }.eliminate(
                level - 1,
                corner(own, stride, first, first),
                stride,
            );
        }
        if !rest.is_empty() {
            self.reflect(rest, stride);
        }
    }

    /// All the reflections in two matrix products: the UT transform of Joffrain and others.
    fn reflect(&self, columns: &mut [f64], stride: usize) {
        let (size, count) = (self.taus.len(), columns.len().div_ceil(stride));
        let vectors = Rows { values: self.vectors, count: size, length: self.height, stride: self.pitch };
        let (mut overlaps, mut shares) = (vec![0.0; size * size], vec![0.0; count * size]);
        add_dot_products(&mut overlaps, vectors, vectors);
        add_dot_products(&mut shares, Rows { values: columns, count, length: self.height, stride }, vectors);
        for shares in shares.chunks_exact_mut(size) {
            for (index, overlaps) in overlaps.chunks_exact(size).enumerate() {
                let share = -self.taus[index] * shares[index];
                shares[index] = share;
                let later = shares[index + 1..].iter_mut().zip(&overlaps[index + 1..]);
                later.for_each(|(later, overlap)| *later += share * overlap);
            }
        }
        add_product(columns, stride, Rows::dense(&shares, size), vectors);
    }
}

/// The x for which `a`·x is `b`, or comes closest by least squares; none if the columns of `a` depend on one another.
/// All three are row-major. `a` and `b` are finite and have `rows` rows, and `a` has from one to that many columns.
pub fn solve(a: &[f64], b: &[f64], rows: usize) -> Option<Vec<f64>> {
    let (unknowns, sides) = (a.len() / rows, b.len() / rows);
    let mut columns = transposed(a, rows, unknowns);
    columns.extend(transposed(b, rows, sides));
    // Pivoting takes the reflections one at a time, so a tall system is first made square without it.
    let height = if rows >= 2 * unknowns { unknowns } else { rows };
    if height < rows {
        triangulate(&mut columns, rows, rows, unknowns);
    }
    let order = triangulate_pivoted(&mut columns, rows, height, unknowns);
    let (triangle, targets) = columns.split_at_mut(unknowns * rows);
    let pivot = |index: usize| triangle[index * rows + index];
    let least = pivot(0).abs() * f64::EPSILON * rows as f64;
    if !(0..unknowns).all(|index| pivot(index).abs() > least) {
        return None;
    }
    let mut solution = vec![0.0; unknowns * sides];
    // Several targets share each trip through the triangle.
    for (group, targets) in targets.chunks_mut(PANELS[2] * rows).enumerate() {
        for index in (0..unknowns).rev() {
            for (side, target) in (group * PANELS[2]..).zip(targets.chunks_exact_mut(rows)) {
                let value = target[index] / pivot(index);
                add_multiple(&mut target[..index], -value, &triangle[index * rows..][..index]);
                solution[order[index] * sides + side] = value;
            }
        }
    }
    Some(solution)
}

/// [`triangulate`], taking the longest remaining column first (Businger and Golub). Returns where each one came from.
fn triangulate_pivoted(columns: &mut [f64], stride: usize, height: usize, count: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..count).collect();
    // For each column its remaining length, and what that was when it was last measured.
    let mut lengths: Vec<[f64; 2]> =
        columns.chunks(stride).take(count).map(|column| [norm(&column[..height]); 2]).collect();
    let mut vector = vec![0.0; height];
    for step in 0..count {
        let longest = (step..count)
            .fold(step, |best, other| if lengths[other][0] > lengths[best][0] { other } else { best });
        if longest != step {
            let (before, after) = columns.split_at_mut(longest * stride);
            before[step * stride..][..height].swap_with_slice(&mut after[..height]);
            order.swap(step, longest);
            lengths.swap(step, longest);
        }
        let tau = eliminate(&mut columns[step * stride..][step..height], &mut vector[step..]);
        reflect(tau, &vector[step..], corner(columns, stride, step + 1, step), stride);
        for (column, [length, measured]) in columns.chunks(stride).zip(&mut lengths).skip(step + 1) {
            *length *= (1.0 - (column[step] / *length).powi(2)).max(0.0).sqrt();
            // By now half the digits of the running value have cancelled.
            if *length < 1e-4 * *measured {
                [*length, *measured] = [norm(&column[step + 1..height]); 2];
            }
        }
    }
    order
}
