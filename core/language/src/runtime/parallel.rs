//! Goes through the items of a comprehension or a `map`, on all cores when the work is heavy and pure.
//!
//! Purity is found out by trying: an item that meets an ordered node stops there, and is evaluated again in its
//! turn. Each item has its own branch of the randomness, so the results are those of a plain loop.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::time::Duration;

use holophone_base::limits::Charge;
use holophone_base::random::Random;
use holophone_base::{Error, Result, limits};
use holophone_runner::Observer;
use holophone_value::{Items, Value};
use rayon::prelude::*;

use super::evaluate::{Ahead, Evaluator};

/// The work runs on one thread until it has taken this long: anything quicker is not worth sharing out.
const HEAVY: Duration = Duration::from_micros(300);
/// Items shared out at a time, which bounds the memory that their outcomes take.
const BATCH: usize = 1 << 14;
/// Many small values add up unnoticed, so the memory in use is looked at after this many items.
const ITEMS_BETWEEN_MEMORY_CHECKS: u64 = 1 << 10;
const BYTES_PER_CHARGE: usize = 1 << 20;

type Work<'a> = dyn Fn(&mut Evaluator, Value) -> Result<Value> + Sync + 'a;

/// What came of an item that ran ahead of its turn.
struct Outcome {
    result: Result<Value>,
    warnings: Vec<Error>,
    drew: bool,
}

struct Loop<'a> {
    items: &'a Items,
    work: &'a Work<'a>,
    random: Random,
    advance: &'a (dyn Fn(usize) -> Result<()> + Sync),
    results: Vec<Value>,
    drew: bool,
    /// The results are no list yet, so the loop answers for their memory.
    charges: Vec<Charge>,
    uncharged: usize,
}

impl Loop<'_> {
    fn push(&mut self, result: Value) {
        self.uncharged += result.uncharged_bytes();
        if self.uncharged > BYTES_PER_CHARGE {
            self.charges.push(Charge::new(std::mem::take(&mut self.uncharged)));
        }
        self.results.push(result);
    }
}

impl Evaluator<'_> {
    pub(crate) fn each(&mut self, items: &Items, work: &Work) -> Result<Vec<Value>> {
        items.ensure_room()?;
        let random = self.random.branch(self.draws);
        self.with_progress(items.len(), |this, advance| {
            let mut state = Loop {
                items,
                work,
                random,
                advance,
                results: Vec::with_capacity(items.len()),
                drew: false,
                charges: Vec::new(),
                uncharged: 0,
            };
            let started = this.run.elapsed();
            let mut pure = true;
            while state.results.len() < items.len() {
                let worth_sharing =
                    items.len() - state.results.len() > 1 && this.run.elapsed() > started + HEAVY;
                if pure && worth_sharing && rayon::current_num_threads() > 1 {
                    pure = this.share_out(&mut state)?;
                } else {
                    this.next_in_order(&mut state)?;
                }
            }
            // A loop that draws nothing leaves later draws as they would be without it.
            this.draws += u64::from(state.drew);
            Ok(state.results)
        })
    }

    fn next_in_order(&mut self, state: &mut Loop) -> Result<()> {
        let position = state.results.len();
        let outer = (self.random, self.draws);
        (self.random, self.draws) = (state.random.branch(position as u64), 0);
        let result = (state.work)(self, state.items.get(position));
        state.drew |= self.draws > 0;
        (self.random, self.draws) = outer;
        state.push(result?);
        (state.advance)(1)
    }

    /// Evaluates a batch of items at once. Gives false if one of them must wait for its turn.
    fn share_out(&mut self, state: &mut Loop) -> Result<bool> {
        let first = state.results.len();
        let first_stopped = AtomicUsize::new(usize::MAX);
        let started = self.run.elapsed();
        let run_ahead = |position: usize| {
            if position > first_stopped.load(Ordering::Relaxed) {
                return None;
            }
            let fresh = Evaluator::new(self.run, state.random.branch(position as u64));
            let mut own = Evaluator {
                calls: self.calls,
                depth: self.depth,
                in_loop: true,
                ahead: Some(Ahead::default()),
                ..fresh
            };
            let result = (state.work)(&mut own, state.items.get(position))
                .and_then(|value| (state.advance)(1).map(|()| value));
            if result.is_err() {
                first_stopped.fetch_min(position, Ordering::Relaxed);
            }
            let Ahead { warnings, blocked } = own.ahead?;
            (!blocked).then_some(Outcome { result, warnings, drew: own.draws > 0 })
        };
        let outcomes: Vec<Option<Outcome>> =
            (first..state.items.len().min(first + BATCH)).into_par_iter().map(run_ahead).collect();
        self.time_within += self.run.elapsed().saturating_sub(started);
        for outcome in outcomes {
            let Some(Outcome { result, warnings, drew }) = outcome else { return Ok(false) };
            warnings.into_iter().for_each(|warning| self.warn(warning));
            state.push(result?);
            state.drew |= drew;
        }
        Ok(true)
    }

    /// Runs a loop, which tells its second argument how many more items are done. Only the outermost loop
    /// shows progress.
    pub(crate) fn with_progress<T>(
        &mut self,
        total: usize,
        work: impl FnOnce(&mut Self, &(dyn Fn(usize) -> Result<()> + Sync)) -> Result<T>,
    ) -> Result<T> {
        const MOST_REPORTS: u64 = 1000;
        let outermost = !std::mem::replace(&mut self.in_loop, true);
        let (run, total, count) = (self.run, total as u64, AtomicU64::new(0));
        let outcome = work(self, &|more| {
            run.stop().check()?;
            let done = count.fetch_add(more as u64, Ordering::Relaxed) + more as u64;
            let passed_multiple_of = |step: u64| done % step < more as u64;
            if outermost && done < total && passed_multiple_of(total.div_ceil(MOST_REPORTS)) {
                run.host.console.progress(done, total);
            }
            if passed_multiple_of(ITEMS_BETWEEN_MEMORY_CHECKS) {
                limits::ensure_within_budget()
            } else {
                Ok(())
            }
        });
        if outermost {
            self.in_loop = false;
            run.host.console.progress(total, total);
        }
        outcome
    }
}
