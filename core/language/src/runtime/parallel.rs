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
use super::with_stack;

/// The work runs on one thread until it has taken this long: anything quicker is not worth sharing out.
const HEAVY: Duration = Duration::from_micros(300);
/// The clock is read after each of the first so many items, and then once in so many.
const ITEMS_BETWEEN_CLOCK_READS: usize = 16;
/// Items shared out at a time, which bounds the memory that their outcomes take.
const BATCH: usize = 1 << 15;
/// A thread takes light items in stretches that last about this long.
const STRETCH: Duration = Duration::from_micros(30);
/// Many small values add up unnoticed, so the memory in use is looked at after this many items…
const ITEMS_BETWEEN_MEMORY_CHECKS: u64 = 1 << 10;
/// …if they took this long, since looking can take a system call.
const MICROSECONDS_BETWEEN_MEMORY_CHECKS: u64 = 1000;
const BYTES_PER_CHARGE: usize = 1 << 20;

type Work<'a> = dyn Fn(&mut Evaluator, Value) -> Result<Value> + Sync + 'a;

/// What came of a stretch of items that ran ahead of their turn.
struct Outcome {
    results: Vec<Value>,
    /// Why it ended early: an item failed, or else it must wait for its turn.
    stopped: Option<Result<()>>,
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
            let (mut pure, mut stretch) = (rayon::current_num_threads() > 1, None);
            while state.results.len() < items.len() {
                let done = state.results.len();
                if pure
                    && stretch.is_none()
                    && done > 0
                    && (done < ITEMS_BETWEEN_CLOCK_READS || done.is_multiple_of(ITEMS_BETWEEN_CLOCK_READS))
                {
                    let taken = this.run.elapsed().saturating_sub(started);
                    stretch = (taken > HEAVY)
                        .then(|| (done as f64 * STRETCH.div_duration_f64(taken)).ceil() as usize);
                }
                match stretch {
                    Some(stretch) if pure && items.len() - done > 1 => {
                        pure = this.share_out(&mut state, stretch)?
                    }
                    _ => this.next_in_order(&mut state)?,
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
    fn share_out(&mut self, state: &mut Loop, stretch: usize) -> Result<bool> {
        let batch = state.results.len()..state.items.len().min(state.results.len() + BATCH);
        let first_stopped = AtomicUsize::new(usize::MAX);
        let started = self.run.elapsed();
        let run_ahead = |first: usize| {
            let fresh = Evaluator::new(self.run, state.random);
            let mut own = Evaluator {
                calls: self.calls,
                depth: self.depth,
                in_loop: true,
                ahead: Some(Ahead::default()),
                ..fresh
            };
            let (mut results, mut drew) = (Vec::with_capacity(stretch), false);
            let mut positions = (first..batch.end.min(first + stretch))
                .take_while(|&position| position < first_stopped.load(Ordering::Relaxed));
            let ended = with_stack(|| {
                positions.try_for_each(|position| {
                    (own.random, own.draws) = (state.random.branch(position as u64), 0);
                    results.push((state.work)(&mut own, state.items.get(position))?);
                    drew |= own.draws > 0;
                    Ok(())
                })
            });
            let ended = (state.advance)(results.len()).and(ended);
            if ended.is_err() {
                first_stopped.fetch_min(first + results.len(), Ordering::Relaxed);
            }
            let Ahead { warnings, blocked } = own.ahead.unwrap_or_default();
            let stopped = ended.err().map(|error| if blocked { Ok(()) } else { Err(error) });
            Outcome { results, stopped, warnings, drew }
        };
        let outcomes: Vec<Outcome> = batch.clone().into_par_iter().step_by(stretch).map(run_ahead).collect();
        self.time_within += self.run.elapsed().saturating_sub(started);
        for Outcome { results, stopped, warnings, drew } in outcomes {
            warnings.into_iter().for_each(|warning| self.warn(warning));
            results.into_iter().for_each(|result| state.push(result));
            state.drew |= drew;
            if let Some(stopped) = stopped {
                return stopped.map(|()| false);
            }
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
        let (between_reports, memory_due) = (total.div_ceil(MOST_REPORTS), AtomicU64::new(0));
        let outcome = work(self, &|more| {
            run.stop().check()?;
            let done = count.fetch_add(more as u64, Ordering::Relaxed) + more as u64;
            let passed_multiple_of = |step: u64| done % step < more as u64;
            if outermost && done < total && passed_multiple_of(between_reports) {
                run.host.console.progress(done, total);
            }
            if passed_multiple_of(ITEMS_BETWEEN_MEMORY_CHECKS) {
                let now = run.elapsed().as_micros() as u64;
                // A host may have no clock.
                if now == 0 || now >= memory_due.load(Ordering::Relaxed) {
                    memory_due.store(now + MICROSECONDS_BETWEEN_MEMORY_CHECKS, Ordering::Relaxed);
                    return limits::ensure_within_budget();
                }
            }
            Ok(())
        });
        if outermost {
            self.in_loop = false;
            run.host.console.progress(total, total);
        }
        outcome
    }
}
