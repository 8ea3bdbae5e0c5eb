//! The classical holophone as a value.

use std::sync::{Arc, LazyLock};

use holophone_base::saved::Archive;
use holophone_base::wording::count;
use holophone_base::{Result, error};
use holophone_language::{Memory, Node, memory_value};
use holophone_memory::Holophone;
use holophone_value::{Array, Axis, Kind, Module, Time, Value};

use super::sounds::{new_trace, optional_sound, signal, sound};
use super::verbs::{matching_waveforms_only, take_memory};

pub(super) const KIND: &str = "holophone";

static MODEL: LazyLock<Arc<Module>> = LazyLock::new(|| Node::model(KIND, vec![store(), recall()]));

pub(super) fn create() -> Node {
    Node::declare("holophone", "The classical memory of Gabor and Longuet-Higgins: a filter that answers a key.")
        .details(
            "The trace is Σ correlate(value, key), with each key scaled so that the whole of it recalls at unit \
             gain, and `recall` convolves a cue with it. A fragment of n samples of a white key recalls a value of \
             m samples at about 10·log₁₀(n/m) dB, in step with the fragment. Real sounds are poor keys: for clean \
             recall, use `hologram`. It has `.rate`, `.channels` and `.items`.",
        )
        .default("rate", Kind::FREQUENCY, Value::hertz(48_000.0), "The rate of everything in it.")
        .default("whiten", Kind::BOOL, true, "Divide each key by its smoothed power spectrum as it is stored.")
        .makes(&MODEL)
        .example(
            "let key = noise(20s, rate: 8kHz)\n\
             let sound = chirp(200Hz, 2kHz, 1s, rate: 8kHz)\n\
             let memory = holophone(rate: 8kHz) |> store(sound, key: key)\n\
             print(snr(2 * recall(key[..10s], memory), sound))",
        )
        .run(|call| {
            let memory = Holophone::new(call.positive("rate")?, call.get("whiten")?);
            memory.map(value_of).map_err(|cause| cause.at("rate"))
        })
}

fn store() -> Node {
    Node::declare("store", "A holophone brings sounds to its own rate, and hears keys in mono.")
        .required("memory", Kind::MEMORY, "")
        .required("value", Kind::ARRAY, "")
        .optional("key", Kind::ARRAY, "What recalls it; by default the value itself.")
        .gives(Kind::MEMORY)
        .run(|call| {
            let memory = &take_memory::<HolophoneMemory>(call, "memory", &MODEL)?.0;
            let (value, key) =
                (sound(call, "value", memory.rate())?, optional_sound(call, "key", memory.rate())?);
            memory.store(&value, key.as_ref()).map(value_of)
        })
}

fn recall() -> Node {
    let declaration = Node::declare("recall", "A holophone convolves the cue with its trace.")
        .required("cue", Kind::ARRAY | Kind::STREAM, "")
        .tolerates(Kind::TEXT)
        .required("memory", Kind::MEMORY, "");
    matching_waveforms_only(declaration).gives(Kind::SIGNAL | Kind::STREAM).run(|call| {
        let memory = take_memory::<HolophoneMemory>(call, "memory", &MODEL)?;
        let rate = memory.0.rate();
        match call.value("cue") {
            Value::Text(_) => Err(error!("a holophone keeps no names")
                .with_hint("recall with the key or a part of it, or use a hologram")
                .at("cue")),
            Value::Stream(stream) => {
                let (heard, channels) = (stream.resample(rate, call.place())?, memory.0.channels());
                heard.through(call.place(), channels, move |setup| memory.0.filter(setup)).map(Value::from)
            }
            given => {
                let time = given.to::<Array>().ok().and_then(|array| array.time());
                let start = time.map_or(0, |time| (time.of(0) * rate).round() as i64);
                let recalled = memory.0.recall(&sound(call, "cue", rate)?)?;
                Ok(signal(recalled).with_axis(Axis::Time(Time { rate, start })).into())
            }
        }
    })
}

pub(super) fn restore(archive: Archive<'static>) -> Result<Value> {
    Holophone::restore(archive).map(value_of)
}

struct HolophoneMemory(Holophone);

fn value_of(memory: Holophone) -> Value {
    memory_value(HolophoneMemory(memory))
}

impl Memory for HolophoneMemory {
    fn kind(&self) -> &'static str {
        KIND
    }

    fn model(&self) -> Option<Arc<Module>> {
        Some(MODEL.clone())
    }

    fn describe(&self) -> String {
        format!("holophone at {}, {}", Value::hertz(self.0.rate()), count(self.0.stored() as usize, "sound"))
    }

    fn properties(&self) -> Vec<(&'static str, Value)> {
        let items = (self.0.stored() as f64).into();
        vec![("rate", Value::hertz(self.0.rate())), ("channels", self.0.channels().into()), ("items", items)]
    }

    fn trace(&self) -> Result<Value> {
        let time = Time { rate: self.0.rate(), start: self.0.first_lag() as i64 };
        Ok(Array::signal(self.0.channels(), self.0.trace().to_vec(), time.rate)
            .with_axis(Axis::Time(time))
            .into())
    }

    fn with_trace(&self, trace: Value) -> Result<Value> {
        let shape = &[self.0.channels(), self.0.length()][usize::from(self.0.channels() == 1)..];
        self.0.with_trace(new_trace(trace.to()?, shape, self.0.rate())?).map(value_of)
    }

    fn saved(&self) -> Result<Archive<'_>> {
        self.0.archive()
    }
}
