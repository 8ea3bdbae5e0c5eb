//! A stretch of a kernel cut into equal partitions, and the steps of filtering one block by them (overlap-save).
//!
//! Two blocks of real samples are folded into one of complex points, as in whole-signal convolution: the earlier as
//! their real parts and the later as their imaginary ones.

use std::ops::Range;

use super::{Kernel, for_channel};
use crate::simd::vectorised;
use crate::unsorted::{LANES, Lanes, Real, Transform, WithLanes};

type Line = crate::unsorted::Line<f32>;
pub(super) type Spectrum = Vec<Line>;

pub(super) struct Partitions {
    /// Samples in a block, taps in a partition and bins in a spectrum.
    pub size: usize,
    pub count: usize,
    transform: Transform<f32>,
    /// For each kernel, the spectrum of each partition.
    responses: Vec<Vec<Spectrum>>,
}

impl Partitions {
    pub fn new(kernels: &[Kernel], taps: Range<usize>, size: usize) -> Self {
        let mut partitions = Self {
            size,
            count: taps.len().div_ceil(size),
            transform: Transform::new(size, 0.25),
            responses: Vec::new(),
        };
        let silence = vec![0.0; size];
        let response = |taps: &[f32]| {
            let mut scaled: Vec<f32> = taps.iter().map(|tap| tap / size as f32).collect();
            scaled.resize(size, 0.0);
            let mut spectrum = partitions.spectrum();
            partitions.analyse(&scaled, &silence, &mut spectrum);
            spectrum
        };
        let responses =
            kernels.iter().map(|kernel| kernel.taps[taps.clone()].chunks(size).map(response).collect());
        partitions.responses = responses.collect();
        partitions
    }

    pub fn spectrum(&self) -> Spectrum {
        vec![Line::default(); self.size / LANES]
    }

    /// The spectrum of a block and the one before it.
    pub fn analyse(&self, before: &[f32], block: &[f32], spectrum: &mut [Line]) {
        vectorised(
            #[inline(always)]
            || {
                for (line, (&re, &im)) in
                    spectrum.iter_mut().zip(before.as_chunks().0.iter().zip(block.as_chunks().0))
                {
                    *line = Line { re, im };
                }
            },
        );
        self.transform.forward(spectrum);
    }

    /// Sets these `bins` of `sum` to the output's spectrum. `history` ends with the newest block's spectrum.
    pub fn weigh(&self, channel: usize, history: &[Spectrum], bins: Range<usize>, sum: &mut [Line]) {
        let (responses, first) = (for_channel(&self.responses, channel), bins.start / LANES);
        let history = &history[history.len() - self.count..];
        f32::dispatch(Weigh { responses, history, first, sum: &mut sum[first..bins.end / LANES] });
    }

    /// Turns the output's spectrum into its block, and hands `take` each sample from `skip` on with its place.
    pub fn synthesise<T: Copy>(
        &self,
        sum: &mut [Line],
        skip: usize,
        output: &mut [T],
        take: impl Fn(&mut T, f32),
    ) {
        self.transform.inverse(sum);
        let (head, rest) = output.split_at_mut(output.len().min(skip.next_multiple_of(LANES) - skip));
        let ((whole, tail), lines) = (rest.as_chunks_mut::<LANES>(), &sum[skip.div_ceil(LANES)..]);
        head.iter_mut()
            .zip(&sum[skip / LANES].im[skip % LANES..])
            .for_each(|(place, &sample)| take(place, sample));
        if let Some(line) = lines.get(whole.len()) {
            tail.iter_mut().zip(line.im).for_each(|(place, sample)| take(place, sample));
        }
        vectorised(
            #[inline(always)]
            || {
                for (places, line) in whole.iter_mut().zip(lines) {
                    // In a copy, no store can alias what `take` reads, so the compiler uses vectors.
                    let mut run = *places;
                    for (place, sample) in run.iter_mut().zip(line.im) {
                        take(place, sample);
                    }
                    *places = run;
                }
            },
        );
    }
}

/// Sums the products of each response with its past block, for the lines from `first` on.
struct Weigh<'a> {
    responses: &'a [Spectrum],
    history: &'a [Spectrum],
    first: usize,
    sum: &'a mut [Line],
}

impl WithLanes<f32> for Weigh<'_> {
    #[inline(always)]
    fn with_lanes(mut self, lanes: impl Lanes<f32>) {
        // Three at a time saves trips through `sum`, and is as many streams as prefetchers follow well.
        for partition in (0..self.responses.len()).step_by(3) {
            match self.responses.len() - partition {
                1 => self.add::<_, 1>(lanes, partition),
                2 => self.add::<_, 2>(lanes, partition),
                _ => self.add::<_, 3>(lanes, partition),
            }
        }
    }
}

impl Weigh<'_> {
    #[inline(always)]
    fn add<L: Lanes<f32>, const COUNT: usize>(&mut self, lanes: L, from: usize) {
        let (first, length) = (self.first, self.sum.len());
        let mut pairs: [(&[Line], &[Line]); COUNT] = [(&[], &[]); COUNT];
        for (index, pair) in pairs.iter_mut().enumerate() {
            let (response, past) =
                (&self.responses[from + index], &self.history[self.history.len() - 1 - from - index]);
            *pair = (&response[first..][..length], &past[first..][..length]);
        }
        for (index, line) in self.sum.iter_mut().enumerate() {
            let [mut re, mut im] = if from == 0 { [lanes.splat(0.0); 2] } else { lanes.load(line) };
            for (response, past) in pairs {
                let (a, b) = (lanes.load(&response[index]), lanes.load(&past[index]));
                re = lanes.subtract_product(lanes.add_product(re, a[0], b[0]), a[1], b[1]);
                im = lanes.add_product(lanes.add_product(im, a[0], b[1]), a[1], b[0]);
            }
            lanes.store(line, [re, im]);
        }
    }
}
