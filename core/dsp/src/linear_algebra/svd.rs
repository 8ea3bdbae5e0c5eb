//! The singular value decomposition of Golub and Reinsch: reflections make the matrix bidiagonal, and implicitly
//! shifted QR sweeps make that diagonal.
//!
//! The singular vectors are never formed. They stay as the reflections and rotations, to be applied to single
//! vectors, which leaves the first stage as the only one of cubic cost.

use super::householder::{corner, eliminate, reflect};
use super::transposed;
use crate::simd::add_multiple;

/// About two sweeps for each value are usual.
const MOST_SWEEPS: usize = 30;

/// A matrix as `left` · diag(`values`) · `right`ᵀ.
pub(crate) struct Svd {
    pub left: Basis,
    /// In no order, and of either sign.
    pub values: Vec<f64>,
    pub right: Basis,
}

/// A square orthogonal matrix.
#[derive(Default)]
pub(crate) struct Basis {
    /// Each τ and v. They act on the last entries of a vector.
    reflections: Vec<(f64, Vec<f64>)>,
    rotations: Vec<Rotation>,
}

/// A Givens rotation in the plane of two axes.
struct Rotation {
    axes: [u32; 2],
    cosine: f64,
    sine: f64,
}

impl Rotation {
    fn apply(&self, vector: &mut [f64], sense: f64) {
        let ([i, j], sine) = (self.axes.map(|axis| axis as usize), sense * self.sine);
        (vector[i], vector[j]) =
            (self.cosine * vector[i] + sine * vector[j], self.cosine * vector[j] - sine * vector[i]);
    }
}

impl Basis {
    /// Turns a vector into its coordinates.
    pub fn analyse(&self, vector: &mut [f64]) {
        self.reflections.iter().for_each(|reflection| reflect_end(reflection, vector));
        self.rotations.iter().for_each(|rotation| rotation.apply(vector, 1.0));
    }

    /// Turns coordinates into their vector.
    pub fn synthesise(&self, vector: &mut [f64]) {
        self.rotations.iter().rev().for_each(|rotation| rotation.apply(vector, -1.0));
        self.reflections.iter().rev().for_each(|reflection| reflect_end(reflection, vector));
    }

    /// Adds the reflection that takes `column` onto its first axis.
    fn eliminate(&mut self, column: &mut [f64]) -> (f64, &[f64]) {
        let mut vector = vec![0.0; column.len()];
        let (tau, vector) = self.reflections.push_mut((eliminate(column, &mut vector), vector));
        (*tau, vector)
    }

    /// Adds the rotation that takes (x, y) onto the first of `axes`. Returns its cosine and sine, and the length.
    fn rotate(&mut self, axes: [usize; 2], x: f64, y: f64) -> (f64, f64, f64) {
        let squared = x * x + y * y;
        let length = if squared > 1e-290 { squared.sqrt() } else { x.hypot(y) };
        let (cosine, sine) = if length < f64::MIN_POSITIVE { (1.0, 0.0) } else { (x / length, y / length) };
        self.rotations.push(Rotation { axes: axes.map(|axis| axis as u32), cosine, sine });
        (cosine, sine, length)
    }
}

fn reflect_end((tau, normal): &(f64, Vec<f64>), vector: &mut [f64]) {
    let start = vector.len() - normal.len();
    reflect(*tau, normal, &mut vector[start..], normal.len());
}

impl Svd {
    /// Decomposes columns of `height` entries, whose largest is of about size 1. None if the sweeps do not converge.
    pub fn new(columns: Vec<f64>, height: usize) -> Option<Self> {
        let width = columns.len() / height;
        if width > height {
            let Self { left, values, right } = Self::new(transposed(&columns, width, height), width)?;
            return Some(Self { left: right, values, right: left });
        }
        let mut svd = Self { left: Basis::default(), values: Vec::new(), right: Basis::default() };
        let mut above = svd.bidiagonalise(columns, height);
        svd.diagonalise(&mut above).then_some(svd)
    }

    /// Leaves the diagonal in `values`, and returns the one above it.
    ///
    /// The matrix is gone through once in each step. The reflection from the right is the rank-one update
    /// −τ·(A·v)·vᵀ: A·v is summed while the one from the left is applied, and the update waits for the next step.
    fn bidiagonalise(&mut self, mut columns: Vec<f64>, height: usize) -> Vec<f64> {
        let width = columns.len() / height;
        let (mut above, mut image, mut weights) = (Vec::new(), vec![0.0; height], vec![0.0; width]);
        for step in 0..width {
            let column = &mut columns[step * height..][step..height];
            add_multiple(column, weights[step], &image[step..]);
            let (tau, vector) = self.left.eliminate(column);
            self.values.push(column[0]);
            if step + 1 == width {
                break;
            }
            let (mut row, mut sum) = (Vec::with_capacity(width), vec![0.0; height]);
            let rest = corner(&mut columns, height, step + 1, 0);
            for (column, &weight) in rest.chunks_exact_mut(height).zip(&weights[step + 1..]) {
                add_multiple(&mut column[step..], weight, &image[step..]);
                reflect(tau, vector, &mut column[step..], height);
                if !row.is_empty() {
                    add_multiple(&mut sum[step + 1..], column[step], &column[step + 1..]);
                }
                row.push(column[step]);
            }
            let first = row[0];
            let (tau, vector) = self.right.eliminate(&mut row);
            above.push(row[0]);
            // After its leading 1, v is the row over this.
            let divisor = first - row[0];
            image[step + 1..].copy_from_slice(&rest[step + 1..height]);
            if tau != 0.0 {
                add_multiple(&mut image[step + 1..], divisor.recip(), &sum[step + 1..]);
            }
            weights[step + 1..].iter_mut().zip(vector).for_each(|(weight, entry)| *weight = -tau * entry);
        }
        above
    }

    /// Works up from the last value, on the block whose entries `above` the diagonal are not yet negligible.
    fn diagonalise(&mut self, above: &mut [f64]) -> bool {
        let peak = self.values.iter().chain(&*above).fold(0.0, |peak, entry| entry.abs().max(peak));
        let negligible = |entry: f64| entry.abs() <= 0.25 * f64::EPSILON * peak;
        let mut last = above.len();
        for _ in 0..MOST_SWEEPS * self.values.len() {
            while last > 0 && negligible(above[last - 1]) {
                last -= 1;
            }
            if last == 0 {
                return true;
            }
            let first = above[..last].iter().rposition(|&entry| negligible(entry)).map_or(0, |gap| gap + 1);
            if first > 0 {
                above[first - 1] = 0.0;
            }
            match (first..last).rfind(|&index| negligible(self.values[index])) {
                Some(zero) => self.clear_row(above, zero, last),
                None => self.sweep(above, first, last),
            }
        }
        false
    }

    /// Splits the block at a zero on the diagonal, by chasing its neighbour off the end of the row.
    fn clear_row(&mut self, above: &mut [f64], row: usize, last: usize) {
        let mut bulge = std::mem::take(&mut above[row]);
        self.values[row] = 0.0;
        for index in row + 1..=last {
            let (cosine, sine, length) = self.left.rotate([index, row], self.values[index], bulge);
            self.values[index] = length;
            if let Some(entry) = above[..last].get_mut(index) {
                (bulge, *entry) = (-sine * *entry, cosine * *entry);
            }
        }
    }

    /// One QR step, with Wilkinson's shift.
    fn sweep(&mut self, e: &mut [f64], first: usize, last: usize) {
        let d = &mut self.values;
        let before = if last - 1 > first { e[last - 2] } else { 0.0 };
        let (upper, lower) = (d[last - 1].powi(2) + before.powi(2), d[last].powi(2) + e[last - 1].powi(2));
        let (half_gap, coupling) = ((upper - lower) / 2.0, d[last - 1] * e[last - 1]);
        let shift = lower - coupling * (coupling / (half_gap + half_gap.hypot(coupling).copysign(half_gap)));
        let (mut kept, mut bulge) = (d[first].powi(2) - shift, d[first] * e[first]);
        for k in first..last {
            let (cosine, sine, length) = self.right.rotate([k, k + 1], kept, bulge);
            if k > first {
                e[k - 1] = length;
            }
            (kept, e[k]) = (cosine * d[k] + sine * e[k], cosine * e[k] - sine * d[k]);
            (bulge, d[k + 1]) = (sine * d[k + 1], cosine * d[k + 1]);
            let (cosine, sine, length) = self.left.rotate([k, k + 1], kept, bulge);
            d[k] = length;
            (kept, d[k + 1]) = (cosine * e[k] + sine * d[k + 1], cosine * d[k + 1] - sine * e[k]);
            if k + 1 < last {
                (bulge, e[k + 1]) = (sine * e[k + 1], cosine * e[k + 1]);
            }
        }
        e[last - 1] = kept;
    }
}
