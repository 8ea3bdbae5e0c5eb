//! Arithmetic on eight complex numbers at once, with their real and imaginary parts apart.

use std::ops::{Add, Mul, Sub};

use bytemuck::Pod;

pub(crate) const LANES: usize = 8;

/// Eight complex numbers, in whole cache lines.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(crate) struct Line<T> {
    pub re: [T; LANES],
    pub im: [T; LANES],
}

/// Work that is compiled once for each kind of [`Lanes`].
pub(crate) trait WithLanes<T: Real> {
    fn with_lanes(self, lanes: impl Lanes<T>);
}

/// Single or double precision.
pub(crate) trait Real:
    Pod + Default + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn rounded(value: f64) -> Self;

    /// Runs `work` with eight numbers to a register, where the processor can.
    fn dispatch(work: impl WithLanes<Self>);
}

impl Real for f32 {
    #[inline(always)]
    fn rounded(value: f64) -> Self {
        value as f32
    }

    fn dispatch(work: impl WithLanes<Self>) {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = crate::simd::avx2() {
            return avx2.vectorize(
                #[inline(always)]
                || work.with_lanes(avx2),
            );
        }
        work.with_lanes(Portable);
    }
}

impl Real for f64 {
    #[inline(always)]
    fn rounded(value: f64) -> Self {
        value
    }

    fn dispatch(work: impl WithLanes<Self>) {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx512) = crate::simd::avx512() {
            return avx512.vectorize(
                #[inline(always)]
                || work.with_lanes(avx512),
            );
        }
        work.with_lanes(Portable);
    }
}

/// Whether eight doubles fit a register. Only then do they beat RustFFT.
pub(crate) fn has_wide_doubles() -> bool {
    #[cfg(target_arch = "x86_64")]
    return crate::simd::avx512().is_some();
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// An instruction set. A complex number is its real and its imaginary vector.
pub(crate) trait Lanes<T: Real>: Copy {
    type Vector: Pod;

    fn splat(self, value: T) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn subtract(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn multiply(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Lane `j` of vector `i` becomes lane `i` of vector `j`.
    fn transpose(self, rows: [Self::Vector; LANES]) -> [Self::Vector; LANES];

    /// Asks for the cache line at `address`, which need not be valid.
    #[inline(always)]
    fn prefetch(self, _address: *const T) {}

    #[inline(always)]
    fn add_product(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.add(sum, self.multiply(a, b))
    }

    #[inline(always)]
    fn subtract_product(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.subtract(sum, self.multiply(a, b))
    }

    #[inline(always)]
    fn load(self, line: &Line<T>) -> [Self::Vector; 2] {
        [bytemuck::cast(line.re), bytemuck::cast(line.im)]
    }

    #[inline(always)]
    fn store(self, line: &mut Line<T>, [re, im]: [Self::Vector; 2]) {
        (line.re, line.im) = (bytemuck::cast(re), bytemuck::cast(im));
    }

    #[inline(always)]
    fn complex_product(self, a: [Self::Vector; 2], b: [Self::Vector; 2]) -> [Self::Vector; 2] {
        [
            self.subtract_product(self.multiply(a[0], b[0]), a[1], b[1]),
            self.add_product(self.multiply(a[0], b[1]), a[1], b[0]),
        ]
    }

    /// a + b and a − b.
    #[inline(always)]
    fn butterfly(self, a: [Self::Vector; 2], b: [Self::Vector; 2]) -> [[Self::Vector; 2]; 2] {
        [[self.add(a[0], b[0]), self.add(a[1], b[1])], [self.subtract(a[0], b[0]), self.subtract(a[1], b[1])]]
    }

    /// a + i·b and a − i·b.
    #[inline(always)]
    fn turned_butterfly(self, a: [Self::Vector; 2], b: [Self::Vector; 2]) -> [[Self::Vector; 2]; 2] {
        [[self.subtract(a[0], b[1]), self.add(a[1], b[0])], [self.add(a[0], b[1]), self.subtract(a[1], b[0])]]
    }
}

/// Plain arrays, which the compiler puts in whatever vectors every processor of the target has.
#[derive(Clone, Copy)]
struct Portable;

impl<T: Real> Lanes<T> for Portable {
    type Vector = [T; LANES];

    #[inline(always)]
    fn splat(self, value: T) -> Self::Vector {
        [value; LANES]
    }

    #[inline(always)]
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        std::array::from_fn(|lane| a[lane] + b[lane])
    }

    #[inline(always)]
    fn subtract(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        std::array::from_fn(|lane| a[lane] - b[lane])
    }

    #[inline(always)]
    fn multiply(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        std::array::from_fn(|lane| a[lane] * b[lane])
    }

    #[inline(always)]
    fn transpose(self, rows: [Self::Vector; LANES]) -> [Self::Vector; LANES] {
        std::array::from_fn(|lane| std::array::from_fn(|row| rows[row][lane]))
    }
}
