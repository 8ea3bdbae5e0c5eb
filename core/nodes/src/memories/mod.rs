//! Memories: the verbs, the built-in models, and what needs no model.

mod field;
mod hologram;
mod holophone;
mod model;
mod sounds;
pub(crate) mod verbs;

use std::sync::Arc;

use holophone_base::saved::Archive;
use holophone_base::{Result, error, wording};
use holophone_language::{Call, Memory, Node, memory_in};
use holophone_value::{Kind, Value};

type Restore = fn(Archive<'static>) -> Result<Value>;

/// How each kind that a file can name is read back.
const SAVED_KINDS: [(&str, Restore); 4] = [
    (holophone::KIND, holophone::restore),
    (hologram::KIND, hologram::restore),
    (field::KIND, field::restore),
    (model::KIND, model::restore),
];

pub(super) fn nodes() -> Vec<Node> {
    let verbs = [verbs::store(), verbs::recall(), verbs::identify(), verbs::erase(), trace(), with_trace()];
    std::iter::once(holophone::create())
        .chain(hologram::nodes())
        .chain([model::create()])
        .chain(verbs)
        .chain(field::nodes())
        .collect()
}

/// A saved memory of any kind. No model's code runs.
pub fn restore(archive: Archive<'static>) -> Result<Value> {
    let Some((_, restore)) = SAVED_KINDS.iter().find(|(kind, _)| *kind == archive.kind) else {
        let kind = wording::quote(&archive.kind);
        return Err(
            error!("it holds a memory of the kind {kind}, which is not known").with_hint("update holo")
        );
    };
    restore(archive)
}

fn memory(call: &mut Call) -> Result<Arc<dyn Memory>> {
    memory_in(call.take("memory")?)
}

fn trace() -> Node {
    Node::declare("trace", "The array that a memory stores.")
        .details(
            "A hologram's is a signal in which erased samples are zero. A holophone's is a signal whose time is the \
             lag, so it starts before 0. A field's is ln τ. That of any other model is the field `trace` of its state.",
        )
        .required("memory", Kind::MEMORY, "Any memory.")
        .gives(Kind::NUMERIC)
        .example("print(hologram(1s, rate: 8kHz) |> store(sine(440Hz, 0.5s, rate: 8kHz)) |> trace())")
        .run(|call| memory(call)?.trace())
}

fn with_trace() -> Node {
    Node::declare("with_trace", "A memory with its stored array replaced, to see what damage does.")
        .details("A hologram's erased samples stay lost.")
        .required("memory", Kind::MEMORY, "Any memory.")
        .required("array", Kind::ARRAY, "Finite numbers, in the shape of `trace(memory)`.")
        .tolerates(Kind::QUANTITY)
        .gives(Kind::MEMORY)
        .example(
            "let sound = sine(440Hz, 1s, rate: 8kHz)\n\
             let memory = hologram(10s, rate: 8kHz) |> store(sound, name: \"a\")\n\
             let one_bit = with_trace(memory, sign(trace(memory)))\n\
             print(snr(recall(\"a\", one_bit), sound, fit_gain: true))",
        )
        .run(|call| memory(call)?.with_trace(call.take("array")?).map_err(|cause| cause.at("array")))
}
