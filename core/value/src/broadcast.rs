//! Element-by-element work on two arrays whose shapes broadcast as in NumPy.

use holophone_base::{Error, Result, error, limits};
use ndarray::{ArcArray, IxDyn};
use rayon::prelude::*;

use super::array::elements;
use super::{Array, map_data};

/// Small enough that both operands stay in the nearest cache.
const CHUNK: usize = 1024;
const CHUNKS_PER_TASK: usize = 64;

/// Replaces each element on the left by a function of itself and its partner on the right.
pub type Kernel<T = f64> = fn(&mut [T], &[T]);

/// Replaces each element by a function of itself.
pub type UnaryKernel = fn(&mut [f64]);

/// A [`Kernel`] from a formula for one pair, in the widest vector instructions.
#[macro_export]
macro_rules! pairwise {
    (|$a:ident, $b:ident| $formula:expr) => {
        |left, right| {
            $crate::vectorised(
                #[inline(always)]
                || {
                    for (target, &$b) in left.iter_mut().zip(right) {
                        let $a = *target;
                        *target = $formula;
                    }
                },
            )
        }
    };
}

/// A [`UnaryKernel`] from a function of one number, in the widest vector instructions.
#[macro_export]
macro_rules! elementwise {
    ($function:expr) => {
        |elements: &mut [f64]| {
            $crate::vectorised(
                #[inline(always)]
                || {
                    for element in elements {
                        *element = $function(*element);
                    }
                },
            )
        }
    };
}

pub fn broadcast_shape(left: &[usize], right: &[usize]) -> Result<Vec<usize>> {
    let axes = left.len().max(right.len());
    let length =
        |shape: &[usize], axis: usize| (axis + shape.len()).checked_sub(axes).map_or(1, |own| shape[own]);
    (0..axes)
        .map(|axis| match (length(left, axis), length(right, axis)) {
            (1, other) | (other, 1) => Ok(other),
            (one, other) if one == other => Ok(one),
            _ => Err(misfit(left, right)),
        })
        .collect()
}

fn misfit(left: &[usize], right: &[usize]) -> Error {
    let hint = match (left, right) {
        ([count], [.., rows, _]) | ([.., rows, _], [count]) if count == rows => {
            "shapes line up from the last axis; for one number to each row, make a column with `reshape(x, [-1, 1])`"
        }
        _ => "counting from the last axis, each pair of lengths must be equal, or one of them 1",
    };
    error!("the shapes {left:?} and {right:?} do not fit together").with_hint(hint)
}

/// Repeats `array` to fill `shape`, which must come from [`broadcast_shape`].
pub fn broadcast_to(array: &Array, shape: &[usize]) -> Result<Array> {
    if array.shape() == shape {
        return Ok(array.clone());
    }
    limits::ensure_shape(shape, if array.is_complex() { 16 } else { 8 })?;
    Ok(map_data!(array.data(), |data| data.broadcast(shape).expect("the shapes broadcast").to_owned())
        .like(array))
}

/// An operand seen under the shape of the result.
struct Stretched<'a, T> {
    elements: &'a [T],
    /// The length and stride of each axis, last first, with neighbours merged where they run on evenly.
    axes: Vec<(usize, usize)>,
}

impl<'a, T: Copy> Stretched<'a, T> {
    fn new(array: &'a ArcArray<T, IxDyn>, shape: &[usize]) -> Self {
        let mut axes: Vec<(usize, usize)> = Vec::new();
        let mut own_lengths = array.shape().iter().rev();
        let mut span = 1;
        for &length in shape.iter().rev() {
            let own = own_lengths.next().copied().unwrap_or(1);
            let stride = if own == 1 { 0 } else { span };
            span *= own;
            match axes.last_mut() {
                _ if length == 1 => {}
                Some((inner, inner_stride)) if *inner * *inner_stride == stride => *inner *= length,
                _ => axes.push((length, stride)),
            }
        }
        if axes.is_empty() {
            axes.push((1, 0));
        }
        Self { elements: elements(array), axes }
    }

    /// Fills `target` with the elements from `position` on.
    fn gather(&self, mut position: usize, mut target: &mut [T]) {
        let (run, run_stride) = self.axes[0];
        while !target.is_empty() {
            let (offset, _) = self.axes.iter().fold((0, position), |(offset, rest), &(length, stride)| {
                (offset + rest % length * stride, rest / length)
            });
            let (filled, rest) = target.split_at_mut((run - position % run).min(target.len()));
            if run_stride == 0 {
                filled.fill(self.elements[offset]);
            } else {
                filled.copy_from_slice(&self.elements[offset..][..filled.len()]);
            }
            position += filled.len();
            target = rest;
        }
    }
}

type ChunkWork<'a, T> = &'a (dyn Fn(usize, &mut [T], &mut [T]) + Sync);

/// Calls `work` with the position of each chunk, the chunk, and as much scratch.
fn for_chunks<T: Copy + Default + Send>(all: &mut [T], work: ChunkWork<T>) {
    let task = |(task, part): (usize, &mut [T])| {
        let mut scratch = vec![T::default(); CHUNK.min(part.len())];
        for (index, chunk) in part.chunks_mut(CHUNK).enumerate() {
            let scratch = &mut scratch[..chunk.len()];
            work((task * CHUNKS_PER_TASK + index) * CHUNK, chunk, scratch);
        }
    };
    if all.len() <= CHUNK * CHUNKS_PER_TASK {
        task((0, all));
    } else {
        all.par_chunks_mut(CHUNK * CHUNKS_PER_TASK).enumerate().for_each(task);
    }
}

/// Applies `kernel` to every pair, in the memory of an operand that nothing else holds if there is one.
pub(super) fn zip<T: bytemuck::Pod + Default + Send + Sync>(
    mut left: ArcArray<T, IxDyn>,
    mut right: ArcArray<T, IxDyn>,
    kernel: Kernel<T>,
) -> Result<ArcArray<T, IxDyn>> {
    const ROW_MAJOR: &str = "arrays are kept in row-major order";
    let shape = broadcast_shape(left.shape(), right.shape())?;
    if left.shape() == shape && left.is_unique() {
        let partners = Stretched::new(&right, &shape);
        for_chunks(left.as_slice_mut().expect(ROW_MAJOR), &|position, chunk, scratch| {
            partners.gather(position, scratch);
            kernel(chunk, scratch);
        });
        return Ok(left);
    }
    let firsts = Stretched::new(&left, &shape);
    if right.shape() == shape && right.is_unique() {
        for_chunks(right.as_slice_mut().expect(ROW_MAJOR), &|position, chunk, scratch| {
            scratch.copy_from_slice(chunk);
            firsts.gather(position, chunk);
            kernel(chunk, scratch);
        });
        return Ok(right);
    }
    limits::ensure_shape(&shape, size_of::<T>())?;
    let partners = Stretched::new(&right, &shape);
    let zeros = holophone_dsp::buffer::zeros(shape.iter().product());
    let mut result = ArcArray::from_shape_vec(shape, zeros).expect("the shape accounts for every element");
    for_chunks(result.as_slice_mut().expect(ROW_MAJOR), &|position, chunk, scratch| {
        firsts.gather(position, chunk);
        partners.gather(position, scratch);
        kernel(chunk, scratch);
    });
    Ok(result)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_plain_broadcasting_whichever_operand_is_reused() {
        let shapes: [&[usize]; 10] =
            [&[], &[1], &[7], &[3, 1], &[3, 7], &[2, 1, 7], &[2, 3, 1], &[0, 1], &[70_001, 1, 1], &[1, 1, 1]];
        let counting = |shape: &[usize], step: f64| {
            let count = shape.iter().product();
            ArcArray::from_shape_vec(shape, (0..count).map(|i| step * i as f64).collect()).unwrap()
        };
        let subtract: Kernel = |left, right| left.iter_mut().zip(right).for_each(|(a, b)| *a -= b);
        for (first, second) in shapes.iter().flat_map(|first| shapes.map(|second| (first, second))) {
            let (left, right) = (counting(first, 1.0), counting(second, 0.37));
            if broadcast_shape(first, second).is_err() {
                assert!(zip(left, right, subtract).is_err());
                continue;
            }
            let expected = &left + &(-&right);
            assert_eq!(zip(left.clone(), right.clone(), subtract).unwrap(), expected);
            assert_eq!(zip(counting(first, 1.0), right.clone(), subtract).unwrap(), expected);
            assert_eq!(zip(left.clone(), counting(second, 0.37), subtract).unwrap(), expected);
        }
    }

    #[test]
    fn an_unshared_operand_is_reused() {
        let left = ArcArray::from_elem(vec![100], 1.0);
        let address = left.as_ptr();
        let result =
            zip(left, ArcArray::from_elem(vec![], 2.0), |left, right| left.copy_from_slice(right)).unwrap();
        assert_eq!(result.as_ptr(), address);
    }
}
