//! Which vectors of two arrays meet when their leading axes broadcast.

use holophone_base::{Result, error};

use super::ensure_room;

pub(super) struct Pairing {
    /// The leading axes of the result.
    pub shape: Vec<usize>,
    /// For each of those axes, last first, the vectors that a step along it passes on either side.
    strides: Vec<[usize; 2]>,
}

impl Pairing {
    pub fn new(left: &[usize], right: &[usize]) -> Result<Self> {
        let (mut shape, mut strides, mut passed) = (Vec::new(), Vec::new(), [1; 2]);
        for axis in 0..left.len().max(right.len()) {
            let lengths = [left, right].map(|side| side.iter().rev().nth(axis).copied().unwrap_or(1));
            if lengths[0] != lengths[1] && !lengths.contains(&1) {
                return Err(error!("batches of shapes {left:?} and {right:?} do not pair up")
                    .with_hint("give as many on each side, or one on one side; for all pairs, `reshape` one to [n, 1, dim]"));
            }
            shape.insert(0, if lengths[0] == 1 { lengths[1] } else { lengths[0] });
            strides.push([0, 1].map(|side| if lengths[side] == 1 { 0 } else { passed[side] }));
            passed = [0, 1].map(|side| passed[side] * lengths[side]);
        }
        ensure_room(&shape)?;
        Ok(Self { shape, strides })
    }

    pub fn count(&self) -> usize {
        self.shape.iter().product()
    }

    pub fn shape_with(&self, dim: usize) -> Vec<usize> {
        [&self.shape[..], &[dim]].concat()
    }

    /// The vector from each side that goes into vector `index` of the result.
    pub fn sources(&self, mut index: usize) -> [usize; 2] {
        let mut sources = [0; 2];
        for (length, strides) in self.shape.iter().rev().zip(&self.strides) {
            sources = [0, 1].map(|side| sources[side] + index % length * strides[side]);
            index /= length;
        }
        sources
    }
}
