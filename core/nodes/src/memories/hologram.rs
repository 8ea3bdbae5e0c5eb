//! The clean hologram as a value, and the nodes that only it has.

use std::any::Any;
use std::sync::Arc;

use holophone_base::limits::ensure_numbers;
use holophone_base::saved::Archive;
use holophone_base::wording::count;
use holophone_base::{Result, error};
use holophone_language::{Call, Declaration, Memory, Node, memory_value};
use holophone_memory::sound::Listener;
use holophone_memory::{Hologram, Matching};
use holophone_value::{Array, Kind, Range, Unit, Value, whole_number};

use super::sounds::{new_trace, optional_sound, refuse, signal, sound};

pub(super) fn create() -> Node {
    Node::declare("hologram", "The clean memory: every sound spread over one trace, and recalled exactly.")
        .details(
            "It takes sounds until their lengths, times their channels, add up to its own. What is not in use is \
             what lets it survive `erase`. It has `.rate`, `.duration`, `.names`, and the times `.used`, `.free` \
             and `.erased`.",
        )
        .required("length", Kind::LENGTH, "A time or a count, rounded up to a size that transforms quickly.")
        .default("rate", Kind::FREQUENCY, Value::hertz(48_000.0), "The rate of everything in it.")
        .default("seed", Kind::NUMBER, 0.0, "A whole number that chooses the key.")
        .gives(Kind::MEMORY)
        .example(
            "let memory = hologram(10s, rate: 8kHz) |> store(sine(440Hz, 2s), name: \"a\")\n\
             print(memory)\n\
             print(recall(\"a\", memory))",
        )
        .run(|call| {
            let (rate, seed) = (call.positive("rate")?, call.get::<i64>("seed")?);
            Hologram::new(call.samples("length", rate)?, rate, seed as u64).map(value_of)
        })
}

pub(super) fn with_match(declaration: Declaration) -> Declaration {
    let about = "For a hologram: a piece of the same recording, or a new take of the same words.";
    declaration.choice("match", &["waveform", "voice"], about)
}

pub(super) fn identify() -> Node {
    let declaration = Node::declare("identify", "Which stored sound a cue is a piece of, and where in it.")
        .details(
            "Gives `{found, name, at, score}`. `name` is the best candidate even when `found` is false. `at` is \
             where in that sound the cue begins: negative if the cue begins before it, and 0 for a piece of a \
             stored `cue:`. `score` is the evidence, and `found` is `score >= 1`.",
        )
        .required("cue", Kind::ARRAY, "A sound, which is heard in mono. About a second is plenty.")
        .required("memory", Kind::MEMORY, "A hologram.");
    with_match(declaration)
        .gives(Kind::RECORD)
        .example(
            "let sound = noise(3s, rate: 8kHz)\n\
             let memory = hologram(3s, rate: 8kHz) |> store(sound, name: \"hiss\")\n\
             print(identify(sound[1s..2s] + 3 * noise(1s, rate: 8kHz), memory))",
        )
        .run(|call| {
            let memory = hologram(call)?;
            let identity = memory.identify(&sound(call, "cue", memory.rate())?, matching(call)?)?;
            warn_of_loss(call, &memory)?;
            Ok(Value::record([
                ("found", identity.found.into()),
                ("name", identity.name.into()),
                ("at", Value::seconds(identity.at)),
                ("score", identity.score.into()),
            ]))
        })
}

pub(super) fn erase() -> Node {
    Node::declare("erase", "A hologram with a stretch of its trace lost for good.")
        .details(
            "Recall solves for the sounds from the samples that are left, which is exact while those outnumber the \
             samples in use by a fair margin. With too little left it warns, and gives the best estimate.",
        )
        .required("memory", Kind::MEMORY, "A hologram.")
        .required("range", Kind::RANGE, "Times or sample numbers, such as `10s..40s`, clipped to the trace.")
        .gives(Kind::MEMORY)
        .example(
            "let sound = sine(440Hz, 1s, rate: 8kHz)\n\
             let memory = hologram(4s, rate: 8kHz) |> store(sound, name: \"a\") |> erase(1s..3s)\n\
             print(snr(recall(\"a\", memory), sound))",
        )
        .run(|call| {
            let (memory, range) = (hologram(call)?, call.get::<Range>("range")?);
            let samples = samples(range, memory.rate()).map_err(|cause| cause.at("range"))?;
            if samples.start >= memory.length() {
                let duration = Value::seconds(memory.length() as f64 / memory.rate());
                call.warn(error!("nothing is erased: the trace ends at {duration}, before {range} begins"));
            }
            ensure_numbers(memory.length() as f64, || "a copy of the trace".into())?;
            Ok(value_of(memory.erase(samples)))
        })
}

fn samples(range: Range, rate: f64) -> Result<std::ops::Range<usize>> {
    let sample = |end: f64| match range.unit {
        Unit::SECONDS if !end.is_nan() => Ok((end * rate).round()),
        Unit::PLAIN if whole_number(end).is_some() => Ok(end.round()),
        _ => Err(error!("{range} is a range of neither times nor sample numbers")
            .with_hint("write it as 10s..40s")),
    };
    let start = range.start.map_or(Ok(0.0), sample)?;
    let end = range.end.map_or(Ok(f64::INFINITY), sample)?;
    if start < 0.0 || end < start {
        return Err(error!("a range to erase runs forwards from 0 or later, and this is {range}"));
    }
    Ok(start as usize..(end + f64::from(range.inclusive)) as usize)
}

fn hologram(call: &mut Call) -> Result<Hologram> {
    let memory = super::memory(call)?;
    let refusal = error!("`{}` needs a hologram, not a {}", call.name(), memory.kind()).at("memory");
    (memory as Arc<dyn Any + Send + Sync>)
        .downcast_ref::<HologramMemory>()
        .map(|held| held.0.clone())
        .ok_or_else(|| match call.name() {
            "erase" => refusal.with_hint("damage any other memory with `with_trace`"),
            _ => refusal.with_hint("only a hologram keeps its sounds apart, with names"),
        })
}

fn matching(call: &Call) -> Result<Matching> {
    Ok(if call.get::<String>("match")? == "voice" { Matching::Voice } else { Matching::Waveform })
}

fn erased(memory: &Hologram) -> usize {
    memory.erased().iter().map(ExactSizeIterator::len).sum()
}

fn warn_of_loss(call: &mut Call, memory: &Hologram) -> Result<()> {
    if !memory.is_recoverable()? {
        let share = |samples: usize| 100.0 * samples as f64 / memory.length() as f64;
        let (left, used) = (share(memory.length() - erased(memory)), share(memory.used()));
        let loss = error!(
            "too little of the hologram is left for exact recall, so this is the best estimate: {left:.0}% of the \
             trace survives, and {used:.0}% is in use"
        );
        call.warn(loss.with_hint("erase less, or make the hologram longer"));
    }
    Ok(())
}

struct HologramMemory(Hologram);

pub(super) fn value_of(memory: Hologram) -> Value {
    memory_value(HologramMemory(memory))
}

impl Memory for HologramMemory {
    fn kind(&self) -> &'static str {
        "hologram"
    }

    fn describe(&self) -> String {
        let time = |samples: usize| Value::seconds(samples as f64 / self.0.rate());
        let (rate, sounds) = (Value::hertz(self.0.rate()), count(self.0.names().len(), "sound"));
        let lost = if self.0.erased().is_empty() {
            String::new()
        } else {
            format!(", {} erased", time(erased(&self.0)))
        };
        format!(
            "hologram of {} at {rate}, {sounds}, {} free{lost}",
            time(self.0.length()),
            time(self.0.length() - self.0.used())
        )
    }

    fn properties(&self) -> Vec<(&'static str, Value)> {
        let time = |samples: usize| Value::seconds(samples as f64 / self.0.rate());
        vec![
            ("rate", Value::hertz(self.0.rate())),
            ("duration", time(self.0.length())),
            ("names", Value::list(self.0.names())),
            ("used", time(self.0.used())),
            ("free", time(self.0.length() - self.0.used())),
            ("erased", time(erased(&self.0))),
        ]
    }

    fn store(self: Arc<Self>, call: &mut Call) -> Result<Value> {
        let hint = "it makes its own keys; to recall this sound by another, give that as `cue:`";
        refuse(call, self.kind(), &["key", "exposure"], hint)?;
        let (value, cue) =
            (sound(call, "value", self.0.rate())?, optional_sound(call, "cue", self.0.rate())?);
        let name: Option<String> = call.get("name")?;
        self.0.store(&value, name.as_deref(), cue.as_ref()).map(value_of)
    }

    fn recall(self: Arc<Self>, call: &mut Call) -> Result<Value> {
        let matching = matching(call)?;
        let recalled = match call.value("cue") {
            Value::Text(name) => signal(self.0.recall(name)?).into(),
            Value::Stream(stream) => {
                let (memory, channels) = (self.0.clone(), self.0.channels());
                let heard = stream.resample(self.0.rate(), call.place())?;
                let listener =
                    move |setup| Ok(Box::new(Listener::new(&memory, matching, setup, channels)?) as _);
                heard.through(call.place(), channels, listener)?.into()
            }
            _ => signal(self.0.complete(&sound(call, "cue", self.0.rate())?, matching)?).into(),
        };
        warn_of_loss(call, &self.0)?;
        Ok(recalled)
    }

    fn trace(&self) -> Result<Array> {
        ensure_numbers(self.0.length() as f64, || "a copy of the trace".into())?;
        Ok(Array::signal(1, self.0.trace().to_vec(), self.0.rate()))
    }

    fn with_trace(&self, trace: Array) -> Result<Value> {
        self.0.with_trace(new_trace(trace, &[self.0.length()], self.0.rate())?).map(value_of)
    }

    fn saved(&self) -> Result<Archive<'_>> {
        self.0.archive()
    }
}
