//! Transforms in two dimensions, of each plane of a [`Batch`].

use ndarray::{ArrayView2, ArrayViewMut2, s};
use num_complex::Complex64;
use rayon::prelude::*;
use rustfft::FftDirection::{self, Forward};

use super::batch::{Batch, TASK, reflect};
use super::columns::{transform_columns, transform_real_columns};
use super::{LONG, complex_plan, scratch_for, transform};
use crate::buffer::{touch, zeros};
use crate::simd::vectorised;

impl Batch<'_, f64> {
    /// The transform of each plane of `height` rows.
    ///
    /// The columns go first, and give only the upper half of the rows. Each of those is then transformed, and
    /// mirrored into the lower half while it is in the cache.
    pub fn plane_spectra(self, height: usize) -> Vec<Complex64> {
        let Self { values, width, length } = self;
        let (size, kept) = (height * length, width.min(length));
        let (down, along) =
            (complex_plan(height, Forward), (length < LONG).then(|| complex_plan(length, Forward)));
        let scratch = || along.as_deref().map_or_else(Vec::new, scratch_for);
        let finish = |scratch: &mut Vec<Complex64>,
                      (row, image): (&mut [Complex64], Option<&mut [Complex64]>)| {
            match &along {
                Some(plan) => plan.process_with_scratch(row, scratch),
                None => transform(row, Forward),
            }
            mirror(row, image);
        };
        let mut planes = zeros(values.len() / width * length);
        let pairs = values.par_chunks(height * width).zip(planes.par_chunks_mut(size));
        pairs.with_min_len(TASK.div_ceil(size)).for_each_init(scratch, |own_scratch, (samples, plane)| {
            let (upper, lower) = plane.split_at_mut((height / 2 + 1) * length);
            touch(upper);
            let samples = ArrayView2::from_shape((height, width), samples).expect("it is whole rows");
            let bins = matrix(upper, length).slice_move(s![.., ..kept]);
            transform_real_columns(down.as_ref(), samples.slice(s![.., ..kept]), bins, size > TASK);

            // The first row is its own mirror image, and so is the middle one of an even height.
            let mut images = std::iter::once(None).chain(lower.rchunks_mut(length).map(Some));
            let rows = upper.chunks_mut(length).map(|row| (row, images.next().flatten()));
            if size > TASK {
                let rows = rows.collect::<Vec<_>>().into_par_iter();
                rows.with_min_len(TASK.div_ceil(length)).for_each_init(scratch, finish);
            } else {
                rows.for_each(|pair| finish(own_scratch, pair));
            }
        });
        planes
    }
}

impl Batch<'_, Complex64> {
    /// The transform of each plane of `height` rows.
    pub fn transform_planes(self, height: usize, direction: FftDirection) -> Vec<Complex64> {
        let (size, down) = (height * self.length, complex_plan(height, direction));
        let mut planes = self.complex(direction, size);
        planes.par_chunks_mut(size).with_min_len(TASK.div_ceil(size)).for_each(|plane| {
            transform_columns(down.as_ref(), matrix(plane, self.length), size > TASK);
        });
        planes
    }
}

fn matrix(rows: &mut [Complex64], width: usize) -> ArrayViewMut2<'_, Complex64> {
    ArrayViewMut2::from_shape((rows.len() / width, width), rows).expect("it is whole rows")
}

/// Writes the bins at the opposite frequencies to those of `row`. With no `image`, they are in `row` itself.
fn mirror(row: &mut [Complex64], image: Option<&mut [Complex64]>) {
    let half = row.len() / 2;
    if let Some(image) = image {
        image[0] = row[0].conj();
        return vectorised(
            #[inline(always)]
            || reflect(row, &mut image[1..]),
        );
    }
    row[0].im = 0.0;
    if row.len().is_multiple_of(2) {
        row[half].im = 0.0;
    }
    let (lower, upper) = row.split_at_mut(half + 1);
    reflect(lower, upper);
}
