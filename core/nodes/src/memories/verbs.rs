//! The verbs: nodes that hand their arguments to the model of the memory that they are given.

use std::any::Any;
use std::sync::Arc;

use holophone_base::{Result, error};
use holophone_language::{Call, Declaration, Memory, Node, memory_in};
use holophone_value::{Kind, Module, Value};

use super::model::ModelMemory;

const MEMORY: &str = "Any memory.";

/// Finishes a verb, whose declaration has the arguments that every model takes. One that gives only a memory
/// gives one of the same model.
pub(crate) fn verb(declaration: Declaration) -> Node {
    declaration.verb().run(answer)
}

fn answer(call: &mut Call) -> Result<Value> {
    let subject = call.take_subject();
    let memory = memory_in(subject.to()?)?;
    let model = memory.model();
    match (memory as Arc<dyn Any + Send + Sync>).downcast::<ModelMemory>() {
        Ok(memory) => {
            drop(subject);
            Arc::unwrap_or_clone(memory).answer(call)
        }
        Err(built_in) => {
            drop(built_in);
            call.pass_on(&model.ok_or_else(|| error!("this memory has no model"))?, subject)
        }
    }
}

/// Takes the argument `name` as a memory of a built-in model. It is unshared if the script holds it no more.
pub(crate) fn take_memory<M: Memory>(call: &mut Call, name: &str, model: &Module) -> Result<Arc<M>> {
    let memory = memory_in(call.take(name)?)?;
    let kind = memory.kind();
    (memory as Arc<dyn Any + Send + Sync>)
        .downcast()
        .map_err(|_| error!("`{}` needs a {}, not a {kind}", call.name(), model.name).at(name))
}

/// Any model's `recall` once took `match`, so those that have no other way still take its default.
pub(crate) fn matching_waveforms_only(recall: Declaration) -> Declaration {
    recall.choice("match", &["waveform"], "")
}

pub(super) fn store() -> Node {
    verb(
        Node::declare("store", "A memory with one more thing in it.")
            .details(
                "The old memory is unchanged, so keep the new one with `let`, or store many things with `fold`. \
                 Further arguments go to the memory's model.",
            )
            .required("memory", Kind::MEMORY, MEMORY)
            .required("value", Kind::ARRAY, "A sound, a wavefront, or whatever else the model stores.")
            .gives(Kind::MEMORY)
            .example(
                "let sounds = [noise(1s, rate: 8kHz) for i in 0..3]\n\
                 let memory = fold(sounds, hologram(4s, rate: 8kHz), store)\n\
                 print(memory, memory.names)",
            ),
    )
}

pub(super) fn recall() -> Node {
    verb(
        Node::declare("recall", "What a cue brings back from a memory.")
            .details("A sound memory answers at its own rate. Further arguments go to the memory's model.")
            .required(
                "cue",
                Kind::ARRAY | Kind::STREAM | Kind::TEXT,
                "A key or a part of one, a scrap of a stored sound, a name, or whatever else the model takes.",
            )
            .required("memory", Kind::MEMORY, MEMORY)
            .example(
                "let sound = chirp(200Hz, 3kHz, 2s, rate: 8kHz)\n\
                 let memory = hologram(2s, rate: 8kHz) |> store(sound, name: \"sweep\")\n\
                 print(snr(recall(\"sweep\", memory), sound))\n\
                 print(snr(recall(sound[0.5s..1s], memory), sound[0.5s..]))",
            ),
    )
}

pub(super) fn identify() -> Node {
    verb(
        Node::declare("identify", "Which stored thing a cue is, or is a piece of.")
            .required(
                "cue",
                Kind::ARRAY,
                "For a hologram a sound, which is heard in mono. About a second is plenty.",
            )
            .required("memory", Kind::MEMORY, "A hologram, or a memory of another model that has `identify`.")
            .example(
                "let sound = noise(3s, rate: 8kHz)\n\
                 let memory = hologram(3s, rate: 8kHz) |> store(sound, name: \"hiss\")\n\
                 print(identify(sound[1s..2s] + 3 * noise(1s, rate: 8kHz), memory))",
            ),
    )
}

pub(super) fn erase() -> Node {
    verb(
        Node::declare("erase", "A memory with a stretch of its trace lost for good.")
            .required("memory", Kind::MEMORY, "A hologram, or a memory of another model that has `erase`.")
            .required("range", Kind::RANGE, "Times or sample numbers, such as `10s..40s`.")
            .gives(Kind::MEMORY)
            .example(
                "let sound = sine(440Hz, 1s, rate: 8kHz)\n\
                 let memory = hologram(4s, rate: 8kHz) |> store(sound, name: \"a\") |> erase(1s..3s)\n\
                 print(snr(recall(\"a\", memory), sound))",
            ),
    )
}
