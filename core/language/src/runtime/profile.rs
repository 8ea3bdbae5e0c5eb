//! Time and memory by line of the script.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use holophone_base::{Place, Result};
use holophone_value::Value;

use super::evaluate::Evaluator;
use crate::source::{Source, Sources};

/// What one line of a script cost.
pub struct LineProfile {
    pub source: Arc<Source>,
    /// From 1.
    pub line: usize,
    pub text: String,
    /// Spent on the line itself, not in the functions that it calls. Items that ran side by side add up.
    pub time: Duration,
    /// The size of all the arrays that the line gave.
    pub bytes: u64,
}

#[derive(Default)]
pub struct Profile(Mutex<HashMap<Place, (Duration, u64)>>);

impl Profile {
    pub fn add(&self, place: Place, time: Duration, bytes: u64) {
        let mut costs = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let cost = costs.entry(place).or_default();
        *cost = (cost.0 + time, cost.1 + bytes);
    }

    pub(crate) fn by_line(&self, sources: &Sources) -> Vec<LineProfile> {
        let mut line_starts = HashMap::new();
        let mut lines = BTreeMap::new();
        for (&place, &(time, bytes)) in self.0.lock().unwrap_or_else(PoisonError::into_inner).iter() {
            let Some((source, span)) = sources.find(place) else { continue };
            let base = place.start as usize - span.start;
            let starts = line_starts.entry(base).or_insert_with(|| source.line_starts());
            let line = starts.partition_point(|&start| start <= span.start);
            let entry = lines.entry((base, line)).or_insert_with(|| {
                let text = source.text[starts[line - 1]..*starts.get(line).unwrap_or(&source.text.len())]
                    .trim()
                    .into();
                LineProfile { source, line, text, time: Duration::ZERO, bytes: 0 }
            });
            entry.time += time;
            entry.bytes += bytes;
        }
        lines.into_values().collect()
    }
}

impl Evaluator<'_> {
    /// Puts the time of `work` down to `place`, less what places within it have been given.
    pub(crate) fn measured(
        &mut self,
        place: Place,
        work: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        let started = self
            .run
            .profile
            .as_ref()
            .map(|profile| (profile, self.run.elapsed(), std::mem::take(&mut self.time_within)));
        let outcome = work(self);
        if let Some((profile, started, before)) = started {
            let elapsed = self.run.elapsed().saturating_sub(started);
            let bytes = if let Ok(Value::Array(array)) = &outcome { array.bytes() as u64 } else { 0 };
            profile.add(place, elapsed.saturating_sub(self.time_within), bytes);
            self.time_within = before + elapsed;
        }
        outcome
    }
}
