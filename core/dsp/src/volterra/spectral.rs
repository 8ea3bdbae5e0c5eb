//! Order 2 in the frequency domain, at a cost for each sample in proportion to the lags and not to their square.
//!
//! Blocks of about twice the lags are transformed. Bin `f` of the output then draws on the pairs of input bins
//! that add up to `f`. The signals are real and the kernel symmetric, so a quarter of all pairs is enough: for
//! `g` up to a quarter of the size and `k` up to half of it, bin `2g` has (g + k, g − k) and bin `2g + 1` has
//! (g + k + 1, g − k). The lanes of a vector hold the same bin of different blocks.

use holophone_base::Result;
use holophone_base::limits::ensure_numbers;
use num_complex::Complex64;
use pulp::{Arch, Simd, WithSimd};
use rustfft::FftDirection;

use super::input::Input;
use super::lanes::Aligned;
use crate::fft::{Transforms, complex_plan, fast_length};

/// Vectors of blocks that a correlation sums before it adds up their lanes.
const DEPTH: usize = 16;
/// Values of `k` that a correlation handles in one sweep, so that their bins stay in the first cache.
const SWEEP: usize = 8;

/// A complex number for each pair of bins, at `[g][k][f % 2]`.
pub(super) struct Pairs(Vec<[Complex64; 2]>);

impl Pairs {
    pub fn add(&mut self, other: &Self) {
        self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()).for_each(|(sum, term)| *sum += term);
    }
}

#[derive(Clone, Copy)]
pub(super) struct Blocks {
    lags: usize,
    size: usize,
}

impl Blocks {
    pub fn new(lags: usize) -> Result<Self> {
        let blocks = Self { lags, size: fast_length(2 * lags) };
        // Two tables of pairs, and the spectra of the diagonals.
        ensure_numbers(3.0 * blocks.numbers() as f64, || {
            format!("the spectrum of a kernel with {lags} lags")
        })?;
        Ok(blocks)
    }

    /// The size of a table of pairs.
    pub fn numbers(self) -> usize {
        4 * self.rows() * self.bins()
    }

    /// The new samples in each block.
    fn hop(self) -> usize {
        self.size - self.lags + 1
    }

    fn bins(self) -> usize {
        self.size / 2 + 1
    }

    fn rows(self) -> usize {
        self.bins().div_ceil(2)
    }

    /// Each pair of bins that adds up to `bin`, once, with its place in a flattened table.
    fn pairs(self, bin: usize) -> impl Iterator<Item = (usize, usize, usize)> {
        let (g, odd) = (bin / 2, bin % 2);
        (0..self.bins() - odd)
            .map(move |k| (2 * (g * self.bins() + k) + odd, g + k + odd, (g + self.size - k) % self.size))
            .map(move |(place, upper, lower)| (place, upper % self.size, lower))
    }

    fn empty_table(self) -> Pairs {
        Pairs(vec![[Complex64::ZERO; 2]; self.rows() * self.bins()])
    }

    /// The two-dimensional spectrum of a kernel, taken along each diagonal and then across the diagonals.
    pub fn response(self, coefficients: &[f64]) -> Pairs {
        let mut transforms = Transforms::new(self.size);
        let mut diagonals = Vec::with_capacity(self.lags * self.bins());
        for gap in 0..self.lags {
            transforms.samples.fill(0.0);
            for lag in 0..self.lags - gap {
                transforms.samples[lag] = coefficients[position(lag, gap)] / (self.size * self.size) as f64;
            }
            diagonals.extend_from_slice(transforms.forward());
        }
        let plan = complex_plan(self.size, FftDirection::Forward);
        let (mut table, mut line) = (self.empty_table(), Vec::new());
        for bin in 0..self.bins() {
            line.clear();
            line.extend(diagonals[bin..].iter().step_by(self.bins()));
            line.resize(self.size, Complex64::ZERO);
            plan.process(&mut line);
            for (place, upper, lower) in self.pairs(bin) {
                table.0.as_flattened_mut()[place] =
                    line[upper] + if upper == lower { Complex64::ZERO } else { line[lower] };
            }
        }
        table
    }

    /// The correlation, for each distinct entry, whose spectrum [`Self::cross_spectrum`] gave.
    pub fn correlation(self, table: &Pairs) -> Vec<f64> {
        let plan = complex_plan(self.size, FftDirection::Inverse);
        let (mut diagonals, mut line) =
            (Vec::with_capacity(self.lags * self.bins()), vec![Complex64::ZERO; self.size]);
        for bin in 0..self.bins() {
            for (place, upper, lower) in self.pairs(bin) {
                line[upper] = table.0.as_flattened()[place];
                line[lower] = line[upper];
            }
            plan.process(&mut line);
            diagonals.extend_from_slice(&line[..self.lags]);
        }
        let mut transforms = Transforms::new(self.size);
        let mut sums = vec![0.0; position(0, self.lags)];
        for gap in 0..self.lags {
            let diagonal = transforms.samples_of(diagonals[gap..].iter().step_by(self.lags).copied());
            for lag in 0..self.lags - gap {
                sums[position(lag, gap)] = diagonal[lag] / (self.size * self.size) as f64;
            }
        }
        sums
    }

    /// Adds to `y` the output of the kernel that has this `response`.
    pub fn filter(self, response: &Pairs, x: Input, y: &mut [f64]) {
        Arch::new().dispatch(Filtering { blocks: self, response, x, y });
    }

    /// The sum over all blocks of Y(f₁ + f₂)·conj(X(f₁)·X(f₂)).
    pub fn cross_spectrum(self, y: &[f64], x: Input) -> Pairs {
        Arch::new().dispatch(Correlating { blocks: self, y, x })
    }

    /// Room for the input's bins from −size/2 to the highest that a pair reaches.
    fn input_spectra(self, width: usize) -> Spectra {
        Spectra::new(self.size + self.rows() + 1, width)
    }

    /// Transforms the block that ends a hop into `x`, and spreads it over the bins of [`Self::input_spectra`].
    fn load_input(self, x: Input, transforms: &mut Transforms, spectra: &mut Spectra, slot: Slot) {
        x.delayed(self.lags - 1).copy_to(&mut transforms.samples);
        let bins = &*transforms.forward();
        let (half, mirrored) = (self.size / 2, bins[1..].iter().rev().map(Complex64::conj));
        spectra.set(slot, 0, mirrored.clone());
        spectra.set(slot, half, bins.iter().copied());
        spectra.set(slot, 2 * half, mirrored);
    }
}

/// Where the entry with the lags `lag` and `lag + gap` is kept.
fn position(lag: usize, gap: usize) -> usize {
    (lag + gap) * (lag + gap + 1) / 2 + lag
}

/// The spectra of `width` blocks. Each bin is a run of vectors, real and imaginary by turns.
struct Spectra {
    values: Aligned,
    width: usize,
}

/// Where one block's real and imaginary parts lie within a bin.
#[derive(Clone, Copy)]
struct Slot(usize, usize);

impl Slot {
    fn new(block: usize, lanes: usize) -> Self {
        let real = block / lanes * 2 * lanes + block % lanes;
        Self(real, real + lanes)
    }
}

impl Spectra {
    fn new(bins: usize, width: usize) -> Self {
        Self { values: Aligned::zeros(bins * 2 * width), width }
    }

    /// Writes as many bins as there is room for, from `first` on.
    fn set(&mut self, slot: Slot, first: usize, bins: impl Iterator<Item = Complex64>) {
        for (run, bin) in self.values[first * 2 * self.width..].chunks_exact_mut(2 * self.width).zip(bins) {
            (run[slot.0], run[slot.1]) = (bin.re, bin.im);
        }
    }

    fn get(&self, slot: Slot) -> impl Iterator<Item = Complex64> {
        self.values.chunks_exact(2 * self.width).map(move |run| Complex64::new(run[slot.0], run[slot.1]))
    }
}

/// One bin of as many blocks as a vector has lanes: the real parts, then the imaginary.
type Bin<S> = [<S as Simd>::f64s; 2];

#[inline(always)]
fn multiply<S: Simd>(simd: S, a: Bin<S>, b: Bin<S>) -> Bin<S> {
    let real = simd.negate_mul_add_e_f64s(a[1], b[1], simd.mul_f64s(a[0], b[0]));
    [real, simd.mul_add_e_f64s(a[1], b[0], simd.mul_f64s(a[0], b[1]))]
}

/// A sum of complex products, kept as its four real sums so that none waits for another.
#[derive(Clone, Copy)]
struct Sum<S: Simd>([S::f64s; 4]);

impl<S: Simd> Sum<S> {
    #[inline(always)]
    fn zero(simd: S) -> Self {
        Self([simd.splat_f64s(0.0); 4])
    }

    #[inline(always)]
    fn add(&mut self, simd: S, a: Bin<S>, b: Bin<S>) {
        for (index, sum) in self.0.iter_mut().enumerate() {
            *sum = simd.mul_add_e_f64s(a[index / 2], b[index % 2], *sum);
        }
    }

    /// Σ a·b, lane by lane.
    #[inline(always)]
    fn product(self, simd: S) -> Bin<S> {
        [simd.sub_f64s(self.0[0], self.0[3]), simd.add_f64s(self.0[1], self.0[2])]
    }

    /// Σ a·conj(b), over the lanes as well.
    #[inline(always)]
    fn conjugate_total(self, simd: S) -> Complex64 {
        let (real, imaginary) = (simd.add_f64s(self.0[0], self.0[3]), simd.sub_f64s(self.0[2], self.0[1]));
        Complex64::new(simd.reduce_sum_f64s(real), simd.reduce_sum_f64s(imaginary))
    }
}

struct Filtering<'a> {
    blocks: Blocks,
    response: &'a Pairs,
    x: Input<'a>,
    y: &'a mut [f64],
}

impl WithSimd for Filtering<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { blocks, response, x, y } = self;
        let (lanes, hop, bins) = (S::F64_LANES, blocks.hop(), blocks.bins());
        let mut transforms = Transforms::new(blocks.size);
        let (mut input, mut output) = (blocks.input_spectra(lanes), Spectra::new(2 * blocks.rows(), lanes));
        for (batch, y) in y.chunks_mut(lanes * hop).enumerate() {
            for block in 0..y.len().div_ceil(hop) {
                let x = x.advanced((batch * lanes + block) * hop);
                blocks.load_input(x, &mut transforms, &mut input, Slot::new(block, lanes));
            }
            let x: &[Bin<S>] = bytemuck::cast_slice(&input.values);
            let rows = bytemuck::cast_slice_mut::<_, Bin<S>>(&mut output.values).chunks_exact_mut(2);
            for (g, (row, weights)) in rows.zip(response.0.chunks_exact(bins)).enumerate() {
                let (lowers, uppers) = (&x[g..][..bins], &x[g + bins..][..bins]);
                let (mut sums, mut upper) = ([Sum::zero(simd); 2], lowers[bins - 1]);
                for ((weights, &lower), &next) in weights.iter().zip(lowers.iter().rev()).zip(uppers) {
                    for (odd, upper) in [upper, next].into_iter().enumerate() {
                        let weight = [simd.splat_f64s(weights[odd].re), simd.splat_f64s(weights[odd].im)];
                        sums[odd].add(simd, weight, multiply(simd, upper, lower));
                    }
                    upper = next;
                }
                (row[0], row[1]) = (sums[0].product(simd), sums[1].product(simd));
            }
            for (block, y) in y.chunks_mut(hop).enumerate() {
                let samples = transforms.samples_of(output.get(Slot::new(block, lanes)));
                y.iter_mut().zip(&samples[blocks.lags - 1..]).for_each(|(sum, sample)| *sum += sample);
            }
        }
    }
}

struct Correlating<'a> {
    blocks: Blocks,
    y: &'a [f64],
    x: Input<'a>,
}

impl WithSimd for Correlating<'_> {
    type Output = Pairs;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Pairs {
        let Self { blocks, y, x } = self;
        let (lanes, hop, bins) = (S::F64_LANES, blocks.hop(), blocks.bins());
        // Batches of equal size, so that the last is not mostly padding.
        let vectors = y.len().div_ceil(hop * lanes).max(1);
        let depth = vectors.div_ceil(vectors.div_ceil(DEPTH));
        let width = depth * lanes;
        let mut transforms = Transforms::new(blocks.size);
        let (mut input, mut output) = (blocks.input_spectra(width), Spectra::new(2 * blocks.rows(), width));
        let mut table = blocks.empty_table();
        for batch in (0..y.len()).step_by(width * hop) {
            for block in 0..width {
                let (start, slot) = (batch + block * hop, Slot::new(block, lanes));
                blocks.load_input(x.advanced(start), &mut transforms, &mut input, slot);
                let (past, present) = transforms.samples.split_at_mut(blocks.lags - 1);
                past.fill(0.0);
                Input::from(y).advanced(start).copy_to(present);
                output.set(slot, 0, transforms.forward().iter().copied());
            }
            let x: &[Bin<S>] = bytemuck::cast_slice(&input.values);
            let y: &[Bin<S>] = bytemuck::cast_slice(&output.values);
            for first in (0..bins).step_by(SWEEP) {
                for (g, row) in table.0.chunks_exact_mut(bins).enumerate() {
                    let (even, odd) = (&y[2 * g * depth..][..depth], &y[(2 * g + 1) * depth..][..depth]);
                    for (k, entry) in row.iter_mut().enumerate().skip(first).take(SWEEP) {
                        let lower = &x[(bins - 1 + g - k) * depth..][..depth];
                        let upper = &x[(bins - 1 + g + k) * depth..][..depth];
                        let next = &x[(bins + g + k) * depth..][..depth];
                        let mut sums = [Sum::zero(simd); 2];
                        for index in 0..depth {
                            sums[0].add(simd, even[index], multiply(simd, upper[index], lower[index]));
                            sums[1].add(simd, odd[index], multiply(simd, next[index], lower[index]));
                        }
                        entry[0] += sums[0].conjugate_total(simd);
                        entry[1] += sums[1].conjugate_total(simd);
                    }
                }
            }
        }
        table
    }
}
