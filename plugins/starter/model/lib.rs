//! A kind of memory for Holophone. `cargo doc --open --package holophone-plugin` shows all that one can do.

use holophone_plugin::{Call, Kind, Node, Param, Result, Value, plugin};

plugin!(starter, "A linear associator.", [MEMORY, STORE, RECALL]);

/// All that a memory knows. The host saves it, and lets no other shape reach the verbs.
const STATE: Param = Param::record(
    "state",
    &[
        Param::array("trace", "dim, dim", "The sum of value·keyᵀ."),
        Param::new("items", Kind::Count, "How many pairs are stored."),
    ],
    "The memory.",
);

const MEMORY: Node = Node::function("memory", "An empty memory.", memory)
    .params(&[Param::new("dim", Kind::Count, "The elements in each vector.")])
    .gives(Kind::Memory)
    .example("let m = starter.memory(2) |> store([3, 4], key: [1, 0])\nprint(recall([1, 0], m))");

fn memory(call: &Call) -> Result<Value<'_>> {
    let dim = call.number_that("dim", "be 1 or more", |dim| dim >= 1.0)? as usize;
    call.memory([("trace", call.output::<f64>(&[dim, dim])?.into()), ("items", 0.0.into())])
}

const STORE: Node = Node::function("store", "Adds value·keyᵀ to the trace.", store).params(&[
    STATE,
    Param::array("value", "dim", "What to store."),
    Param::array("key", "dim", "What recalls it."),
]);

fn store(call: &Call) -> Result<Value<'_>> {
    let (state, value, key) = (call.record("state")?, call.array("value")?, call.array("key")?);
    // The trace is copied only if the script still holds the old memory.
    let mut trace = state.writable::<f64>("trace")?;
    call.parallel_chunks(&mut trace, key.len(), |row, weights| {
        weights.iter_mut().zip(key.iter()).for_each(|(weight, key)| *weight += value[row] * key);
    })?;
    state.updated([("items", (state.count("items")? + 1).into())])
}

const RECALL: Node = Node::function("recall", "Multiplies the trace by the cue.", recall)
    .params(&[Param::array("cue", "dim", "A key, or something like one."), STATE]);

fn recall(call: &Call) -> Result<Value<'_>> {
    let (cue, trace) = (call.array("cue")?, call.record("state")?.array("trace")?);
    let mut answer = call.output::<f64>(cue.shape())?;
    for (row, element) in answer.iter_mut().enumerate() {
        *element = trace[row * cue.len()..].iter().zip(cue.iter()).map(|(weight, cue)| weight * cue).sum();
    }
    Ok(answer.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn orthogonal_keys_recall_exactly() -> Result<()> {
        let mut state = MEMORY.test().with("dim", 2).run()?;
        for (value, key) in [([3.0, 4.0], [1.0, 0.0]), ([5.0, 6.0], [0.0, 1.0])] {
            state = STORE.test().with("state", state).with("value", value).with("key", key).run()?;
        }
        assert_eq!(state.field("items").reals(), [2.0]);
        assert_eq!(RECALL.test().with("cue", [0.0, 1.0]).with("state", state).run()?.reals(), [5.0, 6.0]);
        Ok(())
    }
}
