//! Building an array piece by piece, in the memory that it already has.
//!
//! That memory grows as a `Vec` does, so one row is built in linear time. Of several rows, those after the first must
//! move up whenever they get longer.

use holophone_base::{Result, limits};

use super::finiteness::{Finiteness, all_finite};
use super::{Array, Axis, Kernel, Time};

/// Gives each of so many rows this `length`, by adding zeros at its end.
fn lengthen_rows(elements: &mut Vec<f64>, rows: usize, length: usize) {
    let old = elements.len().checked_div(rows).unwrap_or(length);
    if old == length {
        return;
    }
    elements.resize(rows * length, 0.0);
    for row in (1..rows).rev() {
        elements.copy_within(row * old..(row + 1) * old, row * length);
        elements[(row - 1) * length + old..row * length].fill(0.0);
    }
}

impl Array {
    /// Joins real arrays along `axis` into one of this `shape`, in the memory of the first if nothing else holds it.
    pub fn joined(parts: Vec<Self>, shape: &[usize], axis: usize) -> Result<Self> {
        let finiteness = parts.iter().fold(Finiteness::Finite, |all, part| all.and(part.known_finiteness()));
        let run_of = |shape: &[usize]| shape[axis..].iter().product::<usize>();
        let (runs, run) = (shape[..axis].iter().product(), run_of(shape));
        let mut parts = parts.into_iter().filter(|part| part.count() > 0).peekable();
        let (mut filled, mut elements) = match parts.next_if(Self::is_unique) {
            Some(first) => (run_of(first.shape()), first.into_reals()?),
            None => (0, holophone_base::buffer::zeros(runs * run)),
        };
        lengthen_rows(&mut elements, runs, run);
        for part in parts {
            let own = run_of(part.shape());
            for (target, more) in elements.chunks_mut(run).zip(part.reals()?.chunks(own)) {
                target[filled..][..own].copy_from_slice(more);
            }
            filled += own;
        }
        let mut joined = Self::real(shape, elements);
        joined.finiteness = finiteness;
        Ok(joined)
    }
}

/// Whether [`overlay`] can put `piece` onto `whole`: it is shorter, and starts no earlier.
pub(super) fn has_room(whole: &Array, piece: &Array) -> bool {
    let (Axis::Time(own), Axis::Time(other)) = (whole.axis, piece.axis) else { return false };
    own.rate == other.rate
        && own.start <= other.start
        && whole.is_unique()
        && (whole.leading() == piece.leading() || piece.leading().is_empty())
        && (1..whole.length()).contains(&piece.length())
}

/// Applies `kernel` only where `piece` lies, so that adding up many pieces takes the time of the pieces alone.
pub(super) fn overlay(whole: Array, piece: &Array, kernel: Kernel) -> Result<Array> {
    let start = |array: &Array| array.time().map_or(0, |Time { start, .. }| start);
    let offset = usize::try_from(start(piece).abs_diff(start(&whole))).unwrap_or(usize::MAX);
    let (rows, length) = (whole.rows(), whole.length().max(offset.saturating_add(piece.length())));
    limits::ensure_numbers(rows as f64 * (length - whole.length()) as f64, || {
        "lining the signals up in time".into()
    })?;
    let (shape, axis) = (whole.shape_with_length(length), whole.axis);
    let mut is_finite = whole.finiteness == Finiteness::Finite;
    let mut samples = whole.into_reals()?;
    lengthen_rows(&mut samples, rows, length);
    for (row, more) in samples.chunks_mut(length).zip(piece.reals()?.chunks(piece.length()).cycle()) {
        let stretch = &mut row[offset..][..more.len()];
        kernel(stretch, more);
        is_finite &= all_finite(stretch);
    }
    let mut sum = Array::real(&shape, samples).with_axis(axis);
    sum.finiteness = if is_finite { Finiteness::Finite } else { Finiteness::Unknown };
    Ok(sum)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_keep_their_elements_and_gain_zeros() {
        for (rows, old, length) in (0..4)
            .flat_map(|rows| (0..4).flat_map(move |old| (old..11).map(move |length| (rows, old, length))))
        {
            let element =
                |row: usize, column: usize| if column < old { (1 + row * old + column) as f64 } else { 0.0 };
            let table = |length: usize| {
                (0..rows * length).map(|at| element(at / length, at % length)).collect::<Vec<_>>()
            };
            let mut elements = table(old);
            lengthen_rows(&mut elements, rows, length);
            assert_eq!(elements, table(length), "{rows} rows of {old}");
        }
    }
}
