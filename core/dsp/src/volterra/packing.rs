//! The order in which the distinct entries of a symmetric kernel are kept.
//!
//! An entry is named by its lags in rising order, and entries are sorted by their last lag, then the one before
//! it, and so on: 00, 01, 11, 02, 12, 22. So a kernel of fewer lags is a prefix of one of more, and the entries
//! whose last lag is `i` are laid out as a kernel of one order less with `i + 1` lags.

use holophone_base::limits::ensure_numbers;
use holophone_base::{Result, error};

/// Far beyond what memory allows for two lags, and low enough for factorials to stay finite.
const MAX_ORDER: usize = 64;

/// Refuses a kernel that could not be held.
pub fn ensure_shape(order: usize, lags: usize) -> Result<()> {
    Shape::checked(order, lags).map(drop)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    pub order: usize,
    pub lags: usize,
}

impl Shape {
    /// A shape whose whole array, of `lags` to the power of `order` numbers, fits in memory.
    pub fn checked(order: usize, lags: usize) -> Result<Self> {
        if order > MAX_ORDER {
            return Err(error!("order {order} is above the limit of {MAX_ORDER}").at("order"));
        }
        if order > 0 && lags == 0 {
            return Err(error!("a kernel of order {order} needs at least one lag").at("lags"));
        }
        let shape = Self { order, lags: if order == 0 { 1 } else { lags } };
        shape.ensure_room().map(|()| shape)
    }

    /// The shapes of orders 0, 1, …, given the lags from order 1 up. A refusal names the highest order too large.
    pub fn series(lags: &[usize]) -> Result<Vec<Self>> {
        let shape = |order: usize| Self::checked(order, order.checked_sub(1).map_or(1, |index| lags[index]));
        let mut shapes = (0..=lags.len()).rev().map(shape).collect::<Result<Vec<_>>>()?;
        shapes.reverse();
        Ok(shapes)
    }

    pub fn ensure_room(self) -> Result<()> {
        let Self { order, lags } = self;
        ensure_numbers((lags as f64).powi(order as i32), || {
            format!("a kernel of order {order} with {lags} lags")
        })
        .map_err(|error| error.with_hint("lower the order or the lags, or raise the limit with --max-memory"))
    }

    /// The number of entries of the whole array.
    pub fn entries(self) -> usize {
        self.lags.pow(self.order as u32)
    }

    /// The number of distinct entries: C(lags + order − 1, order).
    pub fn distinct(self) -> usize {
        (0..self.order).fold(1, |count, axis| count * (self.lags + axis) / (axis + 1))
    }

    pub fn with_lags(self, lags: usize) -> Self {
        Self { lags, ..self }
    }

    pub fn lowered(self, by: usize) -> Self {
        Self { order: self.order - by, ..self }
    }

    /// Where the entries whose last lag is `lag` lie, and the shape that they form.
    pub fn slab(self, lag: usize) -> (std::ops::Range<usize>, Self) {
        let (start, inner) = (self.with_lags(lag).distinct(), self.lowered(1).with_lags(lag + 1));
        (start..start + inner.distinct(), inner)
    }

    /// Visits the position and the lags of each distinct entry, in order.
    pub fn for_each(self, mut visit: impl FnMut(usize, &[usize])) {
        let mut lags = vec![0; self.order];
        for position in 0..self.distinct() {
            visit(position, &lags);
            if let Some(axis) = (0..self.order).find(|&axis| lags.get(axis + 1) != Some(&lags[axis])) {
                lags[axis] += 1;
                lags[..axis].fill(0);
            }
        }
    }

    /// Visits each index of the whole array, in row-major order, with the position of its distinct entry.
    pub fn for_each_entry(self, mut visit: impl FnMut(usize, usize)) {
        let positions = Positions::new(self);
        let (mut lags, mut sorted) = (vec![0; self.order], vec![0; self.order]);
        for index in 0..self.entries() {
            sorted.copy_from_slice(&lags);
            sorted.sort_unstable();
            visit(index, positions.of(sorted.iter().copied()));
            if let Some(axis) = lags.iter().rposition(|&lag| lag + 1 < self.lags) {
                lags[axis] += 1;
                lags[axis + 1..].fill(0);
            }
        }
    }
}

/// Finds entries by their lags, in kernels of one shape or of a lower order.
pub(super) struct Positions(Vec<Vec<usize>>);

impl Positions {
    pub fn new(shape: Shape) -> Self {
        let before = |order| (0..shape.lags).map(|lags| Shape { order, lags }.distinct()).collect();
        Self((1..=shape.order).map(before).collect())
    }

    /// `lags` must not fall.
    pub fn of(&self, lags: impl Iterator<Item = usize>) -> usize {
        lags.zip(&self.0).map(|(lag, before)| before[lag]).sum()
    }
}

/// How many entries of the whole array have these sorted lags, in some order.
pub(super) fn arrangements(lags: &[usize]) -> f64 {
    lags.chunk_by(|a, b| a == b).fold(factorial(lags.len()), |count, run| count / factorial(run.len()))
}

pub(super) fn factorial(n: usize) -> f64 {
    (2..=n).map(|factor| factor as f64).product()
}
