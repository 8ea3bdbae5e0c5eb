//! The verbs that every memory answers to, and the two memories for sound.

mod hologram;
mod holophone;
mod sounds;

use std::sync::Arc;

use holophone_base::Result;
use holophone_base::saved::Archive;
use holophone_language::{Call, Memory, Node, memory_in};
use holophone_memory::{Hologram, Holophone};
use holophone_value::{Kind, Value};

pub(super) fn nodes() -> Vec<Node> {
    let (hologram, identify, erase) = (hologram::create(), hologram::identify(), hologram::erase());
    vec![holophone::create(), hologram, store(), recall(), identify, erase, trace(), with_trace()]
}

/// A saved hologram or holophone.
pub fn restore(archive: Archive<'static>) -> Result<Value> {
    match archive.kind.as_str() {
        "holophone" => Holophone::restore(archive).map(holophone::value_of),
        _ => Hologram::restore(archive).map(hologram::value_of),
    }
}

fn memory(call: &mut Call) -> Result<Arc<dyn Memory>> {
    memory_in(call.take("memory")?)
}

fn store() -> Node {
    Node::declare("store", "A memory with one more thing in it.")
        .details(
            "The old memory is unchanged, so keep the new one with `let`, or store many things with `fold`. A sound \
             memory brings sounds to its own rate, takes an array to be at that rate already, and hears keys and \
             cues in mono.",
        )
        .required("memory", Kind::MEMORY, "A holophone, a hologram or a field.")
        .required("value", Kind::ARRAY, "A sound, or for a field a wavefront.")
        .optional("key", Kind::ARRAY, "Holophone and field: what recalls it. In a holophone, by default the value.")
        .optional("name", Kind::TEXT, "Hologram: its name, by default \"sound 1\", \"sound 2\" and so on.")
        .optional("cue", Kind::ARRAY, "Hologram: another sound, any piece of which recalls it from its start.")
        .optional("exposure", Kind::NUMBER, "Field: how long the two wavefronts meet; by default 1.")
        .gives(Kind::MEMORY)
        .example(
            "let sounds = [noise(1s, rate: 8kHz) for i in 0..3]\n\
             let memory = fold(sounds, hologram(4s, rate: 8kHz), store)\n\
             print(memory, memory.names)",
        )
        .run(|call| memory(call)?.store(call))
}

fn recall() -> Node {
    let declaration = Node::declare("recall", "What a cue brings back from a memory.")
        .details(
            "A holophone convolves the cue with its trace. A hologram gives the sound of a name; or the clean sound \
             from the place where a scrap of it began; or, for a stranger, silence as long as the cue. On a stream \
             it listens, and fades in each sound that it recognises, in step with the cue. A sound memory answers \
             at its own rate. A field gives −(τ − mean τ)·cue.",
        )
        .required(
            "cue",
            Kind::ARRAY | Kind::STREAM | Kind::TEXT,
            "A key or a part of one, a scrap of a stored sound, or a name.",
        )
        .required("memory", Kind::MEMORY, "A holophone, a hologram or a field.");
    hologram::with_match(declaration)
        .gives(Kind::SIGNAL | Kind::BARE_ARRAY | Kind::STREAM)
        .example(
            "let sound = chirp(200Hz, 3kHz, 2s, rate: 8kHz)\n\
             let memory = hologram(2s, rate: 8kHz) |> store(sound, name: \"sweep\")\n\
             print(snr(recall(\"sweep\", memory), sound))\n\
             print(snr(recall(sound[0.5s..1s], memory), sound[0.5s..]))",
        )
        .run(|call| {
            let memory = memory(call)?;
            if memory.kind() != "hologram" && call.get::<String>("match")? != "waveform" {
                return Err(sounds::no_use_for(memory.kind(), "match", "only a hologram recognises a voice"));
            }
            memory.recall(call)
        })
}

fn trace() -> Node {
    Node::declare("trace", "The array that a memory stores.")
        .details(
            "A hologram's is a signal in which erased samples are zero. A holophone's is a signal whose time is the \
             lag, so it starts before 0. A field's is ln τ.",
        )
        .required("memory", Kind::MEMORY, "Any memory.")
        .gives(Kind::SIGNAL | Kind::BARE_ARRAY)
        .example("print(hologram(1s, rate: 8kHz) |> store(sine(440Hz, 0.5s, rate: 8kHz)) |> trace())")
        .run(|call| memory(call)?.trace().map(Value::from))
}

fn with_trace() -> Node {
    Node::declare("with_trace", "A memory with its stored array replaced, to see what damage does.")
        .details("A hologram's erased samples stay lost.")
        .required("memory", Kind::MEMORY, "Any memory.")
        .required("array", Kind::ARRAY, "Finite numbers, in the shape of `trace(memory)`.")
        .gives(Kind::MEMORY)
        .example(
            "let sound = sine(440Hz, 1s, rate: 8kHz)\n\
             let memory = hologram(10s, rate: 8kHz) |> store(sound, name: \"a\")\n\
             let one_bit = with_trace(memory, sign(trace(memory)))\n\
             print(snr(recall(\"a\", one_bit), sound, fit_gain: true))",
        )
        .run(|call| memory(call)?.with_trace(call.take("array")?).map_err(|cause| cause.at("array")))
}
