//! The classical holophone as a value.

use std::sync::Arc;

use holophone_base::saved::Archive;
use holophone_base::wording::count;
use holophone_base::{Result, error};
use holophone_language::{Call, Memory, Node, memory_value};
use holophone_memory::Holophone;
use holophone_value::{Array, Axis, Kind, Time, Value};

use super::sounds::{new_trace, optional_sound, refuse, signal, sound};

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
        .gives(Kind::MEMORY)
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

struct HolophoneMemory(Holophone);

pub(super) fn value_of(memory: Holophone) -> Value {
    memory_value(HolophoneMemory(memory))
}

impl Memory for HolophoneMemory {
    fn kind(&self) -> &'static str {
        "holophone"
    }

    fn describe(&self) -> String {
        format!("holophone at {}, {}", Value::hertz(self.0.rate()), count(self.0.stored() as usize, "sound"))
    }

    fn properties(&self) -> Vec<(&'static str, Value)> {
        let items = (self.0.stored() as f64).into();
        vec![("rate", Value::hertz(self.0.rate())), ("channels", self.0.channels().into()), ("items", items)]
    }

    fn store(self: Arc<Self>, call: &mut Call) -> Result<Value> {
        let hint = "it stores a value under a `key`; names and cues are for a hologram";
        refuse(call, self.kind(), &["name", "cue", "exposure"], hint)?;
        let (value, key) =
            (sound(call, "value", self.0.rate())?, optional_sound(call, "key", self.0.rate())?);
        self.0.store(&value, key.as_ref()).map(value_of)
    }

    fn recall(self: Arc<Self>, call: &mut Call) -> Result<Value> {
        match call.value("cue") {
            Value::Text(_) => Err(error!("a holophone keeps no names")
                .with_hint("recall with the key or a part of it, or use a hologram")
                .at("cue")),
            Value::Stream(stream) => {
                let heard = stream.resample(self.0.rate(), call.place())?;
                heard
                    .through(call.place(), self.0.channels(), move |setup| self.0.filter(setup))
                    .map(Value::from)
            }
            given => {
                let time = given.to::<Array>().ok().and_then(|array| array.time());
                let start = time.map_or(0, |time| (time.of(0) * self.0.rate()).round() as i64);
                let recalled = self.0.recall(&sound(call, "cue", self.0.rate())?)?;
                Ok(signal(recalled).with_axis(Axis::Time(Time { rate: self.0.rate(), start })).into())
            }
        }
    }

    fn trace(&self) -> Result<Array> {
        let time = Time { rate: self.0.rate(), start: self.0.first_lag() as i64 };
        Ok(Array::signal(self.0.channels(), self.0.trace().to_vec(), time.rate).with_axis(Axis::Time(time)))
    }

    fn with_trace(&self, trace: Array) -> Result<Value> {
        let shape = &[self.0.channels(), self.0.length()][usize::from(self.0.channels() == 1)..];
        self.0.with_trace(new_trace(trace, shape, self.0.rate())?).map(value_of)
    }

    fn saved(&self) -> Result<Archive<'_>> {
        self.0.archive()
    }
}
