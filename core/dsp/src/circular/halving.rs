//! Circular convolution at a power of two, by the Chinese remainder theorem.
//!
//! It is a product of polynomials modulo z⁴ⁿ − 1 = (z²ⁿ + 1)(z²ⁿ − 1). A real remainder modulo the first factor is
//! a complex one modulo zⁿ − i, which an unsorted transform takes. The second factor is halved again, until what is
//! left is short enough to transform as it is. No bin has to find its mirror image, so none is ever sorted.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::fft::cached;
use crate::unsorted::{LANES, Lanes, Line, Real, SHORTEST, Transform, WithLanes};

/// Longer vectors outgrow the second cache.
pub(super) const LENGTHS: RangeInclusive<usize> = 4 * SHORTEST..=1 << 16;
/// The samples that are left when a further half would be too short for a transform.
const REST: usize = 2 * SHORTEST;

struct Plan {
    /// The transform modulo zⁿ − i of each halving, with its lines.
    halves: Vec<(Transform<f64>, usize)>,
    rest: Transform<f64>,
}

pub(super) struct Halving {
    plan: Arc<Plan>,
    /// Sixteen in a row to each line.
    samples: Vec<Line<f64>>,
    /// The bins of each halving, then those of the rest.
    spectra: [Vec<Line<f64>>; 2],
}

impl Halving {
    pub fn new(length: usize) -> Self {
        let plan = cached((length, 0), length, || {
            let points = (SHORTEST.ilog2()..length.ilog2() - 1).rev().map(|power| 1 << power);
            let halves = points.map(|points| (Transform::new(points, 0.25), points / LANES)).collect();
            Arc::new(Plan { halves, rest: Transform::new(REST, 0.0) })
        });
        let lines = |points: usize| vec![Line::default(); points / LANES];
        Self { plan, samples: lines(length / 2), spectra: [(length + REST) / 2; 2].map(lines) }
    }

    pub fn convolve(&mut self, inputs: [&[f64]; 2], output: &mut [f64]) {
        f64::dispatch(Convolve(self, inputs, output));
    }
}

struct Convolve<'a>(&'a mut Halving, [&'a [f64]; 2], &'a mut [f64]);

impl WithLanes<f64> for Convolve<'_> {
    #[inline(always)]
    fn with_lanes(self, lanes: impl Lanes<f64>) {
        let Self(Halving { plan, samples, spectra }, inputs, output) = self;
        for (input, spectrum) in inputs.into_iter().zip(&mut *spectra) {
            for (line, &[re, im]) in samples.iter_mut().zip(input.as_chunks().0.as_chunks().0) {
                *line = Line { re, im };
            }
            plan.analyse(lanes, samples, spectrum, Ahead(input.as_ptr_range().end));
        }
        let [product, factors] = spectra;
        let scale = lanes.splat(2.0 / output.len() as f64);
        for (line, factor) in product.iter_mut().zip(&*factors) {
            let [re, im] = lanes.complex_product(lanes.load(line), lanes.load(factor));
            lanes.store(line, [lanes.multiply(re, scale), lanes.multiply(im, scale)]);
        }
        plan.synthesise(lanes, product, samples);
        for (run, line) in output.as_chunks_mut().0.as_chunks_mut().0.iter_mut().zip(&*samples) {
            *run = [line.re, line.im];
        }
    }
}

/// What lies after a vector: in a batch, the next one. It comes from main memory while this one is transformed.
struct Ahead(*const f64);

impl Ahead {
    #[inline(always)]
    fn fetch(&mut self, lanes: impl Lanes<f64>, cache_lines: usize) {
        for _ in 0..cache_lines {
            lanes.prefetch(self.0);
            self.0 = self.0.wrapping_add(LANES);
        }
    }
}

impl Plan {
    #[inline(always)]
    fn analyse(
        &self,
        lanes: impl Lanes<f64>,
        samples: &mut [Line<f64>],
        mut spectrum: &mut [Line<f64>],
        mut ahead: Ahead,
    ) {
        for (transform, lines) in &self.halves {
            let (bins, later) = spectrum.split_at_mut(*lines);
            let (low, high) = samples[..2 * lines].split_at_mut(*lines);
            let ((a, b), (c, d)) = (low.split_at_mut(lines / 2), high.split_at(lines / 2));
            for (([first, second], (a, b)), (c, d)) in
                bins.as_chunks_mut().0.iter_mut().zip(a.iter_mut().zip(b)).zip(c.iter().zip(d))
            {
                let [early, re] = lanes.butterfly(lanes.load(a), lanes.load(c));
                let [late, im] = lanes.butterfly(lanes.load(b), lanes.load(d));
                lanes.store(a, early);
                lanes.store(b, late);
                lanes.store(first, [re[0], im[0]]);
                lanes.store(second, [re[1], im[1]]);
                ahead.fetch(lanes, 4);
            }
            transform.forward(bins);
            spectrum = later;
        }
        for (pair, line) in spectrum.as_chunks_mut().0.iter_mut().zip(samples) {
            *pair = [Line { re: line.re, im: [0.0; LANES] }, Line { re: line.im, im: [0.0; LANES] }];
            ahead.fetch(lanes, 2);
        }
        self.rest.forward(spectrum);
    }

    /// Undoes [`Self::analyse`], times half the length.
    #[inline(always)]
    fn synthesise(&self, lanes: impl Lanes<f64>, spectrum: &mut [Line<f64>], samples: &mut [Line<f64>]) {
        let (mut spectrum, rest) = spectrum.split_at_mut(spectrum.len() - REST / LANES);
        self.rest.inverse(rest);
        // Its transform has a point for each sample, where the others have one for two.
        let half = lanes.splat(0.5);
        for (line, [first, second]) in samples.iter_mut().zip(rest.as_chunks().0) {
            lanes.store(
                line,
                [lanes.multiply(lanes.load(first)[0], half), lanes.multiply(lanes.load(second)[0], half)],
            );
        }
        for (transform, lines) in self.halves.iter().rev() {
            let (earlier, bins) = spectrum.split_at_mut(spectrum.len() - lines);
            transform.inverse(bins);
            let (low, high) = samples[..2 * lines].split_at_mut(*lines);
            let ((a, b), (c, d)) = (low.split_at_mut(lines / 2), high.split_at_mut(lines / 2));
            for (([first, second], (a, b)), (c, d)) in
                bins.as_chunks().0.iter().zip(a.iter_mut().zip(b)).zip(c.iter_mut().zip(d))
            {
                let (first, second) = (lanes.load(first), lanes.load(second));
                for (part, (low, high)) in [(a, c), (b, d)].into_iter().enumerate() {
                    let [sum, difference] = lanes.butterfly(lanes.load(low), [first[part], second[part]]);
                    lanes.store(low, sum);
                    lanes.store(high, difference);
                }
            }
            spectrum = earlier;
        }
    }
}
