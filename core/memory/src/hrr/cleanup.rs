//! The nearest vector of a codebook.
//!
//! Many queries are first screened in integers. Every code that the screen's error bound cannot rule out is then
//! measured in 64 bits, so the answer is always that of measuring them all.

use std::ops::Range;

use holophone_base::limits::ensure_numbers;
use holophone_base::{Error, Result, error};
use holophone_dsp::simd::vectorised;
use rayon::prelude::*;

use super::cosine::{cosine, measured};
use super::screen::{Codes, GROUP, PAGE, QUERIES, Queries};
use super::{TASK, Vectors, screen};

/// Fewer queries do not repay rounding the codebook.
const FEWEST_SCREENED: usize = 4;
/// The most queries screened together.
const BATCH: usize = 2048;

/// The best match in a codebook.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Nearest {
    /// Its place in the codebook; among equals, the first.
    pub index: usize,
    /// Its cosine with the query.
    pub score: f64,
}

impl Nearest {
    const NONE: Self = Self { index: usize::MAX, score: f64::NEG_INFINITY };

    /// `later` must come later in the codebook.
    fn or(self, later: Self) -> Self {
        if later.score > self.score { later } else { self }
    }
}

/// What the screen says of one page for one query.
#[derive(Clone, Copy)]
struct Shortlist {
    best: i32,
    /// The codes within the margin of `best`.
    mask: u64,
}

type Measured<'a> = (&'a [f64], f64);

impl Vectors<'_> {
    /// For each vector, the most similar one of `codebook`, whose shape is `[count, dim]`.
    pub fn cleanup(&self, codebook: &Vectors) -> Result<Vec<Nearest>> {
        self.ensure_codebook(codebook).map_err(|error| error.at("codebook"))?;
        ensure_numbers(4.0 * self.count() as f64, || format!("the answers to {} queries", self.count()))?;
        let queries = self.measure(0..self.count()).map_err(|error| error.at("x"))?;
        let mut answers = Vec::with_capacity(queries.len());
        for batch in queries.chunks(BATCH) {
            let screened = batch.len() >= FEWEST_SCREENED && self.dim() <= screen::MAX_DIM;
            let found = if screened { codebook.search_screened(batch) } else { codebook.search_all(batch) };
            answers.extend(found.map_err(|error| error.at("codebook"))?);
        }
        Ok(answers)
    }

    pub(super) fn ensure_codebook(&self, codebook: &Vectors) -> Result<()> {
        match codebook.shape[..] {
            [0, _] => Err(error!("the codebook is empty")),
            [_, _] => self.ensure_same_dim(codebook),
            _ => Err(error!("a codebook has the shape [count, dim], not {:?}", codebook.shape)
                .with_hint("give a list of vectors, or what `vectors(count, dim)` makes")),
        }
    }

    /// The vectors of `rows` with their scales, which must be finite.
    pub(super) fn measure(&self, rows: Range<usize>) -> Result<Vec<Measured<'_>>> {
        rows.map(|index| Some(measured(self.row(index))).filter(|row| !row.1.is_nan()).ok_or_else(not_finite))
            .collect()
    }

    fn pages(&self) -> impl IndexedParallelIterator<Item = Range<usize>> {
        let count = self.count();
        (0..count.div_ceil(PAGE)).into_par_iter().map(move |page| page * PAGE..count.min((page + 1) * PAGE))
    }

    pub(super) fn search_all(&self, queries: &[Measured]) -> Result<Vec<Nearest>> {
        let search = |page: Range<usize>| {
            let codes = self.measure(page.clone())?;
            let nearest = |&query| {
                let scores = page
                    .clone()
                    .zip(&codes)
                    .map(|(index, &code)| Nearest { index, score: cosine(query, code) });
                scores.fold(Nearest::NONE, Nearest::or)
            };
            Ok(queries.iter().map(nearest).collect())
        };
        self.pages().with_min_len(TASK.div_ceil(PAGE * self.dim())).map(search).try_reduce(
            || vec![Nearest::NONE; queries.len()],
            |earlier, later| {
                Ok(earlier.into_iter().zip(later).map(|(earlier, later)| earlier.or(later)).collect())
            },
        )
    }

    fn search_screened(&self, queries: &[Measured]) -> Result<Vec<Nearest>> {
        let (dim, margin) = (self.dim(), screen::margin(self.dim()));
        let numbers = queries.len() * (2 * self.count().div_ceil(PAGE) + dim / 4) + PAGE * dim;
        ensure_numbers(numbers as f64, || "the search of the codebook".into())?;
        let rounded = Queries::new(queries, dim);
        let screen_page = |codes: &mut Codes, page: Range<usize>| {
            for (slot, index) in page.clone().enumerate() {
                codes.set(slot, self.measure(index..index + 1)?[0]);
            }
            Ok(vectorised(
                #[inline(always)]
                || shortlists(&rounded, queries.len(), codes, page.len(), margin),
            ))
        };
        let room = || Codes::with_room(self.count().min(PAGE), dim);
        let pages = self.pages().map_init(room, screen_page).collect::<Result<Vec<_>>>()?;
        let confirm = |(number, &query): (usize, &Measured)| {
            let lists = || pages.iter().map(|page| page[number]);
            let least = lists().map(|list| list.best).max().unwrap_or(0) - margin;
            let open = lists().enumerate().filter(|(_, list)| list.best >= least);
            open.flat_map(|(page, list)| {
                (0..PAGE).filter(move |bit| list.mask >> bit & 1 == 1).map(move |bit| page * PAGE + bit)
            })
            .map(|index| Nearest { index, score: cosine(query, measured(self.row(index))) })
            .fold(Nearest::NONE, Nearest::or)
        };
        Ok(queries.par_iter().enumerate().with_min_len(TASK.div_ceil(dim)).map(confirm).collect())
    }
}

#[inline(always)]
fn shortlists(queries: &Queries, count: usize, codes: &Codes, length: usize, margin: i32) -> Vec<Shortlist> {
    let (mut tiles, mut products) = ([[[0; GROUP]; QUERIES]; PAGE / GROUP], [0; PAGE]);
    let multiplier = screen::multipliers().last().expect("the plain one is always there");
    let mut lists = Vec::with_capacity(count.next_multiple_of(QUERIES));
    for first in (0..count).step_by(QUERIES) {
        queries.products(multiplier, first, codes, &mut tiles[..length.div_ceil(GROUP)]);
        for query in 0..QUERIES {
            products.as_chunks_mut().0.iter_mut().zip(&tiles).for_each(|(group, tile)| *group = tile[query]);
            products[length..].fill(i32::MIN);
            let best = products.iter().copied().fold(i32::MIN, i32::max);
            let near =
                products.iter().enumerate().map(|(bit, &product)| u64::from(product >= best - margin) << bit);
            lists.push(Shortlist { best, mask: near.sum() });
        }
    }
    lists
}

fn not_finite() -> Error {
    error!("a vector holds NaN, infinity or a number beyond 1e290, so it cannot be compared")
}
