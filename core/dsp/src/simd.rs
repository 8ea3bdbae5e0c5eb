//! The inner loops, in the widest vector instructions that the processor has.

use num_complex::Complex64;
use pulp::{Arch, Simd, WithSimd};

/// Runs a kernel in the widest vector instructions that the processor has, or in those that a test asks for.
#[inline(always)]
pub fn dispatch<Kernel: WithSimd>(kernel: Kernel) -> Kernel::Output {
    #[cfg(test)]
    if let Some(set) = crate::instruction_sets::INSTRUCTION_SET.get() {
        return set.run(kernel);
    }
    Arch::new().dispatch(kernel)
}

/// For kernels that are written for AVX2 itself.
#[cfg(target_arch = "x86_64")]
pub(crate) fn avx2() -> Option<pulp::x86::V3> {
    #[cfg(test)]
    if let Some(crate::instruction_sets::InstructionSet::Scalar) =
        crate::instruction_sets::INSTRUCTION_SET.get()
    {
        return None;
    }
    pulp::x86::V3::try_new()
}

/// For kernels that are written for AVX-512 itself.
#[cfg(target_arch = "x86_64")]
pub(crate) fn avx512() -> Option<pulp::x86::V4> {
    #[cfg(test)]
    if crate::instruction_sets::INSTRUCTION_SET.get().is_some() {
        return None;
    }
    pulp::x86::V4::try_new()
}

/// Compiles an `#[inline(always)]` closure once for each instruction set, and runs the best. The bound matters:
/// any closure but a plain `FnOnce` is reached through a shim that is compiled without vector instructions.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    dispatch(work)
}

/// Asks for `count` values from `start` on to be brought into the cache. The addresses need not be valid.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub fn prefetch<T>(start: *const T, count: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        const CACHE_LINE: usize = 64;
        for offset in (0..count * size_of::<T>()).step_by(CACHE_LINE) {
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(start.wrapping_byte_add(offset).cast());
        }
    }
}

/// Σ a·b, for slices of one length.
pub fn dot_product(a: &[f64], b: &[f64]) -> f64 {
    struct Dot<'a>(&'a [f64], &'a [f64]);

    impl WithSimd for Dot<'_> {
        type Output = f64;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            dot(simd, self.0, self.1)
        }
    }

    dispatch(Dot(a, b))
}

/// [`dot_product`], inside a kernel.
#[inline(always)]
pub(crate) fn dot<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (S::as_simd_f64s(a), S::as_simd_f64s(b));
    let ((a, a_few), (b, b_few)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    // Four sums at once hide the latency of each.
    let mut sums = [simd.splat_f64s(0.0); 4];
    for (a, b) in a.iter().zip(b) {
        for index in 0..4 {
            sums[index] = simd.mul_add_e_f64s(a[index], b[index], sums[index]);
        }
    }
    for (&a, &b) in a_few.iter().zip(b_few) {
        sums[0] = simd.mul_add_e_f64s(a, b, sums[0]);
    }
    let total = simd.add_f64s(simd.add_f64s(sums[0], sums[1]), simd.add_f64s(sums[2], sums[3]));
    a_rest.iter().zip(b_rest).fold(simd.reduce_sum_f64s(total), |sum, (a, b)| sum + a * b)
}

/// `sums[i] += factor * terms[i]`, for slices of one length.
pub(crate) fn add_multiple(sums: &mut [f64], factor: f64, terms: &[f64]) {
    struct AddMultiple<'a>(&'a mut [f64], f64, &'a [f64]);

    impl WithSimd for AddMultiple<'_> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            add_scaled(simd, self.0, self.1, self.2);
        }
    }

    dispatch(AddMultiple(sums, factor, terms));
}

/// [`add_multiple`], inside a kernel.
#[inline(always)]
pub(crate) fn add_scaled<S: Simd>(simd: S, sums: &mut [f64], factor: f64, terms: &[f64]) {
    let ((sums, last_sums), (terms, last_terms)) = (S::as_mut_simd_f64s(sums), S::as_simd_f64s(terms));
    let factors = simd.splat_f64s(factor);
    for (sum, &term) in sums.iter_mut().zip(terms) {
        *sum = simd.mul_add_e_f64s(factors, term, *sum);
    }
    for (sum, term) in last_sums.iter_mut().zip(last_terms) {
        *sum += factor * term;
    }
}

/// The rows of a [`product_tile`] whose sums fill AVX2's sixteen registers.
pub(crate) const TILE_ROWS: usize = 6;

/// The matrix product of `rows` with a `panel` that is two vectors wide. Each sum is taken in order.
#[inline(always)]
pub(crate) fn product_tile<S: Simd, const ROWS: usize>(
    simd: S,
    mut rows: [&[f64]; ROWS],
    panel: &[[S::f64s; 2]],
) -> [[S::f64s; 2]; ROWS] {
    // Checking the lengths once spares a check at each load.
    for row in &mut rows {
        *row = &row[..panel.len()];
    }
    let mut sums = [[simd.splat_f64s(0.0); 2]; ROWS];
    for (term, &[low, high]) in panel.iter().enumerate() {
        for row in 0..ROWS {
            let factor = simd.splat_f64s(rows[row][term]);
            sums[row] = [
                simd.mul_add_e_f64s(factor, low, sums[row][0]),
                simd.mul_add_e_f64s(factor, high, sums[row][1]),
            ];
        }
    }
    sums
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
        dispatch(Rotate::<true>(values, scales, factors));
    } else {
        dispatch(Rotate::<false>(values, scales, factors));
    }
}

/// `values[i] *= scale * factors[i]`.
pub(super) fn multiply(values: &mut [Complex64], factors: &[Complex64], scale: f64) {
    rotate(values, &[scale.into()], factors, false);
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

            dispatch(Filter(window, taps, output));
        }
    };
}

plain_filter!(filter_single, f32, f32s, splat_f32s, mul_add_e_f32s);
plain_filter!(filter_real, f64, f64s, splat_f64s, mul_add_e_f64s);
plain_filter!(filter_complex, Complex64, c64s, splat_c64s, mul_add_e_c64s);
