//! Convolution in two dimensions.
//!
//! With enough zeros after each row, and the rows laid end to end, it is a convolution in one. A small kernel goes
//! by the plain sum instead, a row at a time.

use std::ops::Range;

use holophone_base::Result;
use holophone_base::limits::ensure_room;
use rayon::prelude::*;

use super::operand::Operand;
use super::{Sample, add, convolve_range, direct, non_finite};
use crate::buffer::zeros;

/// The most taps for which the plain sum is the quicker.
const SMALL_KERNEL: usize = 100;
const SAMPLES_PER_TASK: usize = 1 << 15;

/// Rows of equal length, one after another. There is at least one sample.
#[derive(Clone, Copy)]
pub struct Plane<'a, T> {
    pub samples: &'a [T],
    pub width: usize,
}

impl<'a, T: Sample> Plane<'a, T> {
    fn height(self) -> usize {
        self.samples.len() / self.width
    }

    fn row(self, index: usize) -> &'a [T] {
        &self.samples[index * self.width..][..self.width]
    }

    fn holding<U>(self, samples: &[U]) -> Plane<'_, U> {
        Plane { samples, width: self.width }
    }

    /// The rows, each `pitch` after the one before.
    fn spaced(self, pitch: usize) -> Vec<T> {
        let mut line = zeros((self.height() - 1) * pitch + self.width);
        let rows = line.par_chunks_mut(pitch).enumerate().with_min_len(SAMPLES_PER_TASK.div_ceil(pitch));
        rows.for_each(|(index, row)| row[..self.width].copy_from_slice(self.row(index)));
        line
    }
}

/// These rows and columns of the full convolution, which must lie within it and not be empty.
pub fn convolve_planes<T: Sample>(a: Plane<T>, b: Plane<T>, part: &[Range<usize>; 2]) -> Result<Vec<T>> {
    let (large, small) = if a.samples.len() >= b.samples.len() { (a, b) } else { (b, a) };
    let cells = (a.height() + b.height()) as f64 * (a.width + b.width) as f64;
    ensure_room(2.0 * cells * size_of::<T>() as f64, || format!("a convolution of {cells} samples"))?;
    let is_finite =
        |samples: &[T]| samples.par_chunks(SAMPLES_PER_TASK).all(|run| Operand::plain(run).is_finite());
    if !is_finite(a.samples) || !is_finite(b.samples) {
        return non_finite::confine(
            [a.samples, b.samples],
            |first, second| convolve_planes(a.holding(first), b.holding(second), part),
            |first, second| convolve_planes(a.holding(first), b.holding(second), part),
        );
    }
    if small.samples.len() <= SMALL_KERNEL { Ok(by_rows(large, small, part)) } else { end_to_end(a, b, part) }
}

pub(super) fn by_rows<T: Sample>(
    picture: Plane<T>,
    kernel: Plane<T>,
    [rows, columns]: &[Range<usize>; 2],
) -> Vec<T> {
    let (width, mut result) = (columns.len(), zeros(rows.len() * columns.len()));
    let outputs =
        result.par_chunks_mut(width).zip(rows.clone()).with_min_len(SAMPLES_PER_TASK.div_ceil(width));
    outputs.for_each_init(
        || vec![T::default(); width],
        |share, (output, row)| {
            for tap in (row + 1).saturating_sub(picture.height())..kernel.height().min(row + 1) {
                let [signal, taps] = [picture.row(row - tap), kernel.row(tap)].map(Operand::plain);
                direct::fill(signal, taps, columns.start, share);
                add(output, share);
            }
        },
    );
    result
}

pub(super) fn end_to_end<T: Sample>(
    a: Plane<T>,
    b: Plane<T>,
    [rows, columns]: &[Range<usize>; 2],
) -> Result<Vec<T>> {
    let (pitch, width) = (a.width + b.width - 1, columns.len());
    let range =
        (rows.start * pitch + columns.start) as isize..((rows.end - 1) * pitch + columns.end) as isize;
    let mut result = convolve_range(&a.spaced(pitch), &b.spaced(pitch), range)?;
    if width < pitch {
        (1..rows.len()).for_each(|row| result.copy_within(row * pitch..row * pitch + width, row * width));
        result.truncate(rows.len() * width);
        result.shrink_to_fit();
    }
    Ok(result)
}
