//! A resonator network: finds which vector of each codebook went into a product, without trying all the choices.
//!
//! Each factor's estimate starts as the sum of its whole codebook. In turn, the other estimates are unbound from
//! the product, and what is left is projected on this factor's codebook. Binding adds the phases of spectra
//! whatever their sizes, so the network works on phases alone, and Gaussian vectors are as easy as unitary ones.

use holophone_base::limits::ensure_numbers;
use holophone_base::random::Random;
use holophone_base::{Result, error};
use holophone_dsp::fft::Transforms;
use num_complex::Complex64;
use rayon::prelude::*;

use super::Vectors;
use super::algebra::EMPTY_BIN;
use super::cosine::{cosine, dot, measured};

/// How often a vector unrelated to the codebooks may pass for one of their products, at most.
const FALSE_ALARMS: f64 = 1e-4;
/// The agreement that is enough even in so few dimensions that chance could give it.
const PERFECT: f64 = 0.999;
/// Rounds after which a search that has found nothing starts afresh; it is probably in a cycle.
const PATIENCE: usize = 100;

/// The result of [`Vectors::factorize`] for one vector.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Factors {
    /// A place in each codebook: the best choice that was seen, even if the search did not converge.
    pub indices: Vec<usize>,
    /// Whether the choice agrees with the vector far beyond chance, and no change of one index improves it.
    pub converged: bool,
    /// The cosine between the vector and the product of the choice.
    pub score: f64,
    /// The rounds that were run.
    pub iterations: usize,
}

impl Vectors<'_> {
    /// For each vector, the members of the `codebooks`, one from each, whose binding it is.
    pub fn factorize(&self, codebooks: &[Vectors], max_iterations: usize) -> Result<Vec<Factors>> {
        if codebooks.is_empty() {
            return Err(error!("there are no codebooks")
                .with_hint("give one for each factor")
                .at("codebooks"));
        }
        if max_iterations == 0 {
            return Err(error!("the search needs at least one iteration").at("max_iterations"));
        }
        let copies = codebooks.iter().map(|codebook| codebook.count() as f64 + 8.0).sum::<f64>() + 24.0;
        let answers = self.count() as f64 * (codebooks.len() as f64 + 10.0);
        ensure_numbers(copies * (self.dim() + 5) as f64 + answers, || "the spectra of the codebooks".into())?;
        let mut transforms = Transforms::new(self.dim());
        let mut books = Vec::new();
        for (place, codebook) in codebooks.iter().enumerate() {
            let rows = self.ensure_codebook(codebook).and_then(|()| codebook.measure(0..codebook.count()));
            let rows = rows.map_err(|error| {
                error!("entry {place} of the codebooks does not suit: {}", error.message())
                    .with_hint(format!("each needs the shape [count, {}]", self.dim()))
                    .at("codebooks")
            })?;
            books.push(rows.into_iter().map(|row| phases(row, &mut transforms)).collect());
        }
        let choices: f64 = codebooks.iter().map(|codebook| (codebook.count() as f64).ln()).sum();
        // A random cosine passes `c` with a chance below exp(−c²·dim/2).
        let threshold = (2.0 * (choices - FALSE_ALARMS.ln()) / self.dim() as f64).sqrt().min(PERFECT);
        let network = Network { books, threshold };
        let solve = |transforms: &mut Transforms, target| {
            let mut factors = network.search(&phases(target, transforms), max_iterations);
            factors.score = cosine(target, measured(product(codebooks, &factors.indices, transforms)));
            factors
        };
        let targets = self.measure(0..self.count()).map_err(|error| error.at("x"))?;
        Ok(targets.into_par_iter().map_with(transforms, solve).collect())
    }
}

/// The binding of the chosen vectors, at some scale.
fn product<'a>(codebooks: &[Vectors], indices: &[usize], transforms: &'a mut Transforms) -> &'a [f64] {
    let mut bins = vec![Complex64::ONE; transforms.bins.len()];
    for (codebook, &index) in codebooks.iter().zip(indices) {
        let (vector, scale) = measured(codebook.row(index));
        bins.iter_mut().zip(transforms.spectrum_of(vector)).for_each(|(bin, factor)| *bin *= *factor * scale);
    }
    transforms.samples_of(bins.into_iter())
}

/// A spectrum whose bins are of size 1, or 0 where there is no phase.
type Phases = Vec<Complex64>;

fn phases((vector, scale): (&[f64], f64), transforms: &mut Transforms) -> Phases {
    transforms.spectrum_of(vector).iter().map(|bin| phase(bin * scale)).collect()
}

fn phase(bin: Complex64) -> Complex64 {
    let size = bin.norm_sqr().sqrt();
    if size > EMPTY_BIN { bin * size.recip() } else { Complex64::ZERO }
}

fn flat(bins: &[Complex64]) -> &[f64] {
    bytemuck::cast_slice(bins)
}

struct Network {
    books: Vec<Vec<Phases>>,
    threshold: f64,
}

impl Network {
    fn search(&self, target: &Phases, max_iterations: usize) -> Factors {
        let mut indices = vec![0; self.books.len()];
        let mut best = Factors { indices: indices.clone(), converged: false, score: -1.0, iterations: 0 };
        let mut estimates = Vec::new();
        while best.iterations < max_iterations && !best.converged {
            if best.iterations.is_multiple_of(PATIENCE) {
                estimates = self.start(best.iterations / PATIENCE);
            }
            for (factor, book) in self.books.iter().enumerate() {
                let weights = self.weights(target, factor, |other| &estimates[other]);
                // Two estimates can change sign together and leave their product as it was.
                indices[factor] = place_of_largest(weights.iter().map(|weight| weight.abs()));
                estimates[factor] = superposition(book, weights);
            }
            best.iterations += 1;
            let agreement = self.agreement(target, &indices).abs();
            let converged =
                agreement >= self.threshold && self.settle(target, &mut indices) >= self.threshold;
            if converged || agreement > best.score {
                best = Factors { indices: indices.clone(), converged, score: agreement, ..best };
            }
        }
        best
    }

    /// Every code at once: equally on the first attempt, and with random weights on later ones.
    fn start(&self, attempt: usize) -> Vec<Phases> {
        let start = |(factor, book): (usize, &Vec<Phases>)| match attempt {
            0 => superposition(book, vec![1.0; book.len()]),
            _ => superposition(book, Random::new(attempt as u64).branch(factor as u64).gaussians(book.len())),
        };
        self.books.iter().enumerate().map(start).collect()
    }

    /// How well each code of one factor matches the target, once the estimates of the others are unbound from it.
    fn weights<'a>(
        &self,
        target: &Phases,
        factor: usize,
        estimate: impl Fn(usize) -> &'a Phases,
    ) -> Vec<f64> {
        let mut rest = target.clone();
        for other in (0..self.books.len()).filter(|&other| other != factor) {
            rest.iter_mut().zip(estimate(other)).for_each(|(bin, other)| *bin *= other.conj());
        }
        self.books[factor].iter().map(|code| dot(flat(code), flat(&rest))).collect()
    }

    /// The cosine between the phases of the target and those of one choice.
    fn agreement(&self, target: &Phases, indices: &[usize]) -> f64 {
        let mut product = vec![Complex64::ONE; target.len()];
        for (book, &index) in self.books.iter().zip(indices) {
            product.iter_mut().zip(&book[index]).for_each(|(bin, factor)| *bin *= factor);
        }
        cosine(measured(flat(target)), measured(flat(&product)))
    }

    /// Changes one index at a time while that helps, since codes that resemble each other can agree beyond
    /// chance without being the best. Returns the agreement at the end.
    fn settle(&self, target: &Phases, indices: &mut [usize]) -> f64 {
        let mut agreement = f64::NEG_INFINITY;
        loop {
            for factor in 0..indices.len() {
                let weights = self.weights(target, factor, |other| &self.books[other][indices[other]]);
                indices[factor] = place_of_largest(weights.into_iter());
            }
            let before = std::mem::replace(&mut agreement, self.agreement(target, indices));
            if agreement <= before {
                return agreement;
            }
        }
    }
}

/// The phases of the weighted sum of the codes.
fn superposition(book: &[Phases], weights: Vec<f64>) -> Phases {
    let mut sum = vec![Complex64::ZERO; book[0].len()];
    for (code, weight) in book.iter().zip(weights) {
        sum.iter_mut().zip(code).for_each(|(sum, bin)| *sum += bin * weight);
    }
    sum.into_iter().map(phase).collect()
}

/// Among equals, the first.
fn place_of_largest(values: impl Iterator<Item = f64>) -> usize {
    values.enumerate().reduce(|best, next| if next.1 > best.1 { next } else { best }).map_or(0, |best| best.0)
}
