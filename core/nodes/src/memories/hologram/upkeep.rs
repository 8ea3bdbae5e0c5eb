//! The nodes that take sounds out of a hologram, or move them to another trace.

use holophone_language::Node;
use holophone_value::Kind;

use super::{MODEL, hologram, solved, value_of};
use crate::memories::verbs::verb;

pub(super) fn forget_verb() -> Node {
    verb(
        Node::declare("forget", "A memory without the thing of this name.")
            .required("memory", Kind::MEMORY, "A hologram, or a memory of another model that has `forget`.")
            .required("name", Kind::TEXT, "What it was stored as.")
            .gives(Kind::MEMORY)
            .example(
                "let sound = noise(1s, rate: 8kHz)\n\
                 let memory = hologram(2s, rate: 8kHz) |> store(sound, name: \"a\") |> store(-sound, name: \"b\")\n\
                 print(forget(memory, \"a\").names, forget(memory, \"a\").free)",
            ),
    )
}

pub(super) fn forget() -> Node {
    Node::declare(
        "forget",
        "In a hologram the sound's room is free again, and nothing of it is left in the trace.",
    )
    .details(
        "After `erase` it keeps what can still be recalled of the others, and warns if that is not exact.",
    )
    .required("memory", Kind::MEMORY, "")
    .required("name", Kind::TEXT, "")
    .gives(Kind::MEMORY)
    .run(|call| {
        let memory = hologram(call, "memory")?;
        solved(call, &memory)?.forget(&call.get::<String>("name")?).map(value_of)
    })
}

pub(super) fn resize() -> Node {
    Node::declare("resize", "A hologram with the same sounds and cues in a new trace of another length.")
        .details(
            "Nothing of the new trace is erased. It holds what can still be recalled from the old one, with a \
             warning if that is not exact.",
        )
        .required("memory", Kind::MEMORY, "A hologram.")
        .required("length", Kind::LENGTH, "A time or a count, rounded up to a size that transforms quickly.")
        .makes(&MODEL)
        .example(
            "let memory = hologram(1s, rate: 8kHz) |> store(noise(1s, rate: 8kHz))\n\
             print(memory.free, resize(memory, 5s).free)",
        )
        .run(|call| {
            let memory = hologram(call, "memory")?;
            let length = call.samples("length", memory.rate())?;
            solved(call, &memory)?.resize(length).map(value_of)
        })
}

pub(super) fn merge() -> Node {
    Node::declare("merge", "One hologram with the sounds and cues of two.")
        .details(
            "Its trace is new, and lasts as long as both together. It holds what can still be recalled from them, \
             with a warning if that is not exact. A name that is in both is an error.",
        )
        .required("a", Kind::MEMORY, "A hologram, which gives the rate and the seed.")
        .required("b", Kind::MEMORY, "Another, whose sounds follow.")
        .makes(&MODEL)
        .example(
            "let low = hologram(1s, rate: 8kHz) |> store(sine(220Hz, 1s), name: \"low\")\n\
             let high = hologram(2s) |> store(sine(880Hz, 1s), name: \"high\")\n\
             print(merge(low, high), merge(low, high).names)",
        )
        .run(|call| {
            let (a, b) = (hologram(call, "a")?, hologram(call, "b")?);
            solved(call, &a)?.merge(solved(call, &b)?).map(value_of)
        })
}
