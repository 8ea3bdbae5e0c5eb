//! The inner loops, in the widest vector instructions that the processor has.

use num_complex::{Complex32, Complex64};
use pulp::{Arch, Simd, WithSimd};

/// Compiles an `#[inline(always)]` closure once for each instruction set, and runs the best. The bound matters:
/// any closure but a plain `FnOnce` is reached through a shim that is compiled without vector instructions.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    Arch::new().dispatch(work)
}

/// `values[i] *= scale * factors[i % factors.len()]` for run `i / factors.len()`'s scale, or by the conjugate
/// of that product: a long table of roots of unity, kept as two short ones.
pub(super) fn rotate(values: &mut [Complex64], scales: &[Complex64], factors: &[Complex64], conjugate: bool) {
    struct Rotate<'a, const CONJUGATE: bool>(&'a mut [Complex64], &'a [Complex64], &'a [Complex64]);

    impl<const CONJUGATE: bool> WithSimd for Rotate<'_, CONJUGATE> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            for (run, &scale) in self.0.chunks_mut(self.2.len()).zip(self.1) {
                let (factors, last_factors) = S::as_simd_c64s(&self.2[..run.len()]);
                let (values, last_values) = S::as_mut_simd_c64s(run);
                let scales = simd.splat_c64s(scale);
                for (value, &factor) in values.iter_mut().zip(factors) {
                    let root = simd.mul_e_c64s(scales, factor);
                    *value = if CONJUGATE {
                        simd.conj_mul_e_c64s(root, *value)
                    } else {
                        simd.mul_e_c64s(root, *value)
                    };
                }
                for (value, factor) in last_values.iter_mut().zip(last_factors) {
                    *value *= if CONJUGATE { (scale * factor).conj() } else { scale * factor };
                }
            }
        }
    }

    if conjugate {
        Arch::new().dispatch(Rotate::<true>(values, scales, factors));
    } else {
        Arch::new().dispatch(Rotate::<false>(values, scales, factors));
    }
}

/// `values[i] *= scale * factors[i]`.
pub(super) fn multiply(values: &mut [Complex64], factors: &[Complex64], scale: f64) {
    rotate(values, &[scale.into()], factors, false);
}

/// Sets `sum` to Σ a·b over the pairs, bin by bin. All slices have one length, a multiple of 8.
pub(super) fn sum_products<'a>(
    sum: &mut [Complex32],
    pairs: impl Iterator<Item = (&'a [Complex32], &'a [Complex32])>,
) {
    struct SumProducts<'s, Pairs>(&'s mut [Complex32], Pairs);

    impl<'a, Pairs: Iterator<Item = (&'a [Complex32], &'a [Complex32])>> WithSimd for SumProducts<'_, Pairs> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            let Self(sum, mut pairs) = self;
            sum.fill(Complex32::ZERO);
            // Three at a time saves trips through `sum`, and is as many streams as prefetchers follow well.
            while let Some(first) = pairs.next() {
                match (pairs.next(), pairs.next()) {
                    (Some(second), Some(third)) => add_products(simd, sum, [first, second, third]),
                    (Some(second), None) => add_products(simd, sum, [first, second]),
                    _ => add_products(simd, sum, [first]),
                }
            }
        }
    }

    Arch::new().dispatch(SumProducts(sum, pairs));
}

#[inline(always)]
fn add_products<S: Simd, const PAIRS: usize>(
    simd: S,
    sum: &mut [Complex32],
    pairs: [(&[Complex32], &[Complex32]); PAIRS],
) {
    let sum = S::as_mut_simd_c32s(sum).0;
    let none: &[S::c32s] = &[];
    let mut vectors = [(none, none); PAIRS];
    for (vector, (a, b)) in vectors.iter_mut().zip(pairs) {
        *vector = (&S::as_simd_c32s(a).0[..sum.len()], &S::as_simd_c32s(b).0[..sum.len()]);
    }
    for (index, sum) in sum.iter_mut().enumerate() {
        let mut total = *sum;
        for (a, b) in vectors {
            total = simd.mul_add_e_c32s(a[index], b[index], total);
        }
        *sum = total;
    }
}

/// A filter's output is a whole number of runs of this length.
pub(super) const RUN: usize = 64;

/// Defines the plain filter for one type of sample.
macro_rules! plain_filter {
    ($name:ident, $sample:ty, $vector:ident, $splat:ident, $multiply_add:ident) => {
        /// Fills `output`, in whole [`RUN`]s. `window` holds `taps.len() - 1` samples of the past, then theirs.
        pub(super) fn $name(window: &[$sample], taps: &[$sample], output: &mut [$sample]) {
            struct Filter<'a>(&'a [$sample], &'a [$sample], &'a mut [$sample]);

            impl WithSimd for Filter<'_> {
                type Output = ();

                #[inline(always)]
                fn with_simd<S: Simd>(self, simd: S) {
                    let Self(window, taps, output) = self;
                    // Eight sums at once hide the latency of each.
                    let lanes = size_of::<S::$vector>() / size_of::<$sample>();
                    let width = RUN.min(8 * lanes);
                    for (index, output) in output.chunks_exact_mut(width).enumerate() {
                        let mut sums = [simd.$splat(<$sample>::default()); 8];
                        for (&tap, samples) in taps.iter().rev().zip(window[index * width..].windows(width)) {
                            let (tap, samples) = (simd.$splat(tap), bytemuck::cast_slice::<_, u8>(samples));
                            for (sum, bytes) in
                                sums.iter_mut().zip(samples.chunks_exact(size_of::<S::$vector>()))
                            {
                                *sum = simd.$multiply_add(tap, bytemuck::pod_read_unaligned(bytes), *sum);
                            }
                        }
                        output.copy_from_slice(&bytemuck::cast_slice(&sums)[..width]);
                    }
                }
            }

            Arch::new().dispatch(Filter(window, taps, output));
        }
    };
}

plain_filter!(filter_single, f32, f32s, splat_f32s, mul_add_e_f32s);
plain_filter!(filter_real, f64, f64s, splat_f64s, mul_add_e_f64s);
plain_filter!(filter_complex, Complex64, c64s, splat_c64s, mul_add_e_c64s);
