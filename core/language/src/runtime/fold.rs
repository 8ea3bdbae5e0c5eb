//! Carries a value through the items of a `fold` or a `scan`.

use holophone_base::{Place, Result};
use holophone_value::{Function, Items, Value};

use super::evaluate::Evaluator;

/// A routine takes this many steps before progress is shown and a stop is heeded.
const STEPS_AT_ONCE: usize = 1 << 12;

impl Evaluator<'_> {
    pub(super) fn fold(
        &mut self,
        function: &Function,
        items: &Items,
        mut carried: Value,
        mut history: Option<&mut Vec<Value>>,
        place: Place,
    ) -> Result<Value> {
        self.with_progress(items.len(), |this, advance| {
            let (mut done, mut routine) = (0, None);
            while done < items.len() {
                // The first step may change the kind of the value, as when arrays are added to 0.
                if done == 1 {
                    routine = this.compile_function(function, Some(&carried), items);
                }
                let stretch = done..items.len().min(done + STEPS_AT_ONCE);
                let mut steps = routine.as_ref().map_or(0, |routine| {
                    routine.fold(this, &mut carried, items, stretch, history.as_deref_mut())
                });
                if steps == 0 {
                    carried = this.apply(function, [std::mem::take(&mut carried), items.get(done)], place)?;
                    if let Some(history) = &mut history {
                        history.push(carried.clone());
                    }
                    steps = 1;
                }
                done += steps;
                advance(steps)?;
            }
            Ok(carried)
        })
    }
}
