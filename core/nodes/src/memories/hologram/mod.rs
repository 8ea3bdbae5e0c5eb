//! The clean hologram as a value, and its answers to the verbs.

mod upkeep;

use std::cell::Cell;
use std::sync::{Arc, LazyLock};

use holophone_base::limits::ensure_numbers;
use holophone_base::saved::Archive;
use holophone_base::wording::count;
use holophone_base::{Result, error};
use holophone_language::{Call, Declaration, Memory, Node, memory_value};
use holophone_memory::sound::Listener;
use holophone_memory::{Hologram, Matching};
use holophone_value::{Array, Kind, Module, Range, Unit, Value, whole_number};

use super::sounds::{new_trace, signal, sound, sounds};
use super::verbs::take_memory;

pub(super) const KIND: &str = "hologram";

static MODEL: LazyLock<Arc<Module>> =
    LazyLock::new(|| Node::model(KIND, vec![store(), recall(), identify(), erase(), upkeep::forget()]));

/// The nodes that scripts call by name. The model's own are reached through the verbs.
pub(super) fn nodes() -> Vec<Node> {
    vec![create(), upkeep::forget_verb(), upkeep::resize(), upkeep::merge()]
}

fn create() -> Node {
    Node::declare("hologram", "The clean memory: every sound spread over one trace, and recalled exactly.")
        .details(
            "It takes sounds until their lengths, times their channels, add up to its own. What is not in use is \
             what lets it survive `erase`. It has `.rate`, `.duration`, `.names`, the times `.used`, `.free` \
             and `.erased`, and `.sounds`: a `{name, duration, channels, cue}` for each, where `cue` is how long \
             its cues are together.",
        )
        .required("length", Kind::LENGTH, "A time or a count, rounded up to a size that transforms quickly.")
        .default("rate", Kind::FREQUENCY, Value::hertz(48_000.0), "The rate of everything in it.")
        .default("seed", Kind::NUMBER, 0.0, "A whole number that chooses the key.")
        .makes(&MODEL)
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

fn store() -> Node {
    Node::declare("store", "A hologram brings sounds to its own rate, and hears cues in mono.")
        .details("It takes an array to be at that rate already.")
        .required("memory", Kind::MEMORY, "")
        .required("value", Kind::ARRAY, "")
        .optional("name", Kind::TEXT, "Its name, by default \"sound 1\", \"sound 2\" and so on.")
        .optional(
            "cue",
            Kind::ARRAY,
            "Another sound, or a list of them. Any piece of one recalls it from its start.",
        )
        .default(
            "replace",
            Kind::BOOL,
            false,
            "Take the place of a sound of this name and its cues, if there is one.",
        )
        .gives(Kind::MEMORY)
        .run(|call| {
            let memory = hologram(call, "memory")?;
            let (value, cues) = (sound(call, "value", memory.rate())?, sounds(call, "cue", memory.rate())?);
            let (name, cues) = (call.get::<Option<String>>("name")?, Vec::from_iter(&cues));
            match (name.as_deref(), call.get("replace")?) {
                (None, true) => {
                    Err(error!("`replace` needs the `name` of the sound to replace").at("replace"))
                }
                (Some(name), true) if memory.names().any(|known| known == name) => {
                    solved(call, &memory)?.replace(&value, name, &cues)
                }
                (name, _) => memory.store_with_cues(&value, name, &cues),
            }
            .map(value_of)
        })
}

fn with_match(declaration: Declaration) -> Declaration {
    let about = "A piece of the same recording; that, or one at another speed, tempo or pitch; or a new take of the \
                 same words.";
    declaration.choice("match", &["waveform", "pattern", "voice"], about)
}

fn recall() -> Node {
    let summary = "A hologram gives the sound of a name; or the clean sound from the place where a scrap of it \
                   began; or, for a stranger, silence as long as the cue.";
    let declaration = Node::declare("recall", summary)
        .details("On a stream it listens, and fades in each sound that it recognises, in step with the cue.")
        .required("cue", Kind::ARRAY | Kind::STREAM | Kind::TEXT, "")
        .required("memory", Kind::MEMORY, "");
    with_match(declaration).gives(Kind::SIGNAL | Kind::STREAM).run(|call| {
        let (memory, matching) = (hologram(call, "memory")?, matching(call)?);
        solved(call, &memory)?;
        Ok(match call.value("cue") {
            Value::Text(name) => signal(memory.recall(name)?).into(),
            Value::Stream(stream) => {
                let heard = stream.resample(memory.rate(), call.place())?;
                let (memory, channels) = (memory.clone(), memory.channels());
                let listener =
                    move |setup| Ok(Box::new(Listener::new(&memory, matching, setup, channels)?) as _);
                heard.through(call.place(), channels, listener)?.into()
            }
            _ => signal(memory.complete(&sound(call, "cue", memory.rate())?, matching)?).into(),
        })
    })
}

fn identify() -> Node {
    let declaration = Node::declare("identify", "A hologram gives `{found, name, at, score, speed}`.")
        .details(
            "`name` is the best candidate even when `found` is false. `at` is where in that sound the cue begins: \
             negative if the cue begins before it, and 0 for a piece of a stored `cue:`. `score` is the evidence, \
             and `found` is `score >= 1`. `speed` is the seconds of the stored sound in each second of the cue.",
        )
        .required("cue", Kind::ARRAY, "")
        .required("memory", Kind::MEMORY, "");
    with_match(declaration).gives(Kind::RECORD).run(|call| {
        let memory = hologram(call, "memory")?;
        let cue = sound(call, "cue", memory.rate())?;
        let identity = solved(call, &memory)?.identify(&cue, matching(call)?)?;
        Ok(Value::record([
            ("found", identity.found.into()),
            ("name", identity.name.into()),
            ("at", Value::seconds(identity.at)),
            ("score", identity.score.into()),
            ("speed", identity.speed.into()),
        ]))
    })
}

fn erase() -> Node {
    Node::declare("erase", "A hologram clips the range to its trace.")
        .details(
            "Recall solves for the sounds from the samples that are left, which is exact while those outnumber the \
             samples in use by a fair margin. With too little left it warns, and gives the best estimate.",
        )
        .required("memory", Kind::MEMORY, "")
        .required("range", Kind::RANGE, "")
        .gives(Kind::MEMORY)
        .run(|call| {
            let (memory, range) = (hologram(call, "memory")?, call.get::<Range>("range")?);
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

fn hologram(call: &mut Call, name: &str) -> Result<Hologram> {
    take_memory::<HologramMemory>(call, name, &MODEL).map(|memory| memory.0.clone())
}

fn matching(call: &Call) -> Result<Matching> {
    Ok(match &*call.get::<String>("match")? {
        "pattern" => Matching::Pattern,
        "voice" => Matching::Voice,
        _ => Matching::Waveform,
    })
}

fn erased(memory: &Hologram) -> usize {
    memory.erased().iter().map(ExactSizeIterator::len).sum()
}

/// Solves for the sounds of an erased hologram with a progress bar, and warns if they are only estimates.
fn solved<'a>(call: &mut Call, memory: &'a Hologram) -> Result<&'a Hologram> {
    const STEPS: usize = 1000;
    if memory.needs_solving() {
        call.in_steps(STEPS, |advance| {
            let done = Cell::new(0);
            memory.decode(&|share| {
                let reached = done.get().max((share * STEPS as f64) as usize);
                advance(reached - done.replace(reached))
            })
        })?;
    }
    if !memory.is_recoverable()? {
        let share = |samples: usize| 100.0 * samples as f64 / memory.length() as f64;
        let (left, used) = (share(memory.length() - erased(memory)), share(memory.used()));
        let loss = error!(
            "too little of the hologram is left for exact recall, so this is the best estimate: {left:.0}% of the \
             trace survives, and {used:.0}% is in use"
        );
        call.warn(loss.with_hint("erase less, or make the hologram longer"));
    }
    Ok(memory)
}

pub(super) fn restore(archive: Archive<'static>) -> Result<Value> {
    Hologram::restore(archive).map(value_of)
}

struct HologramMemory(Hologram);

fn value_of(memory: Hologram) -> Value {
    memory_value(HologramMemory(memory))
}

impl Memory for HologramMemory {
    fn kind(&self) -> &'static str {
        KIND
    }

    fn model(&self) -> Option<Arc<Module>> {
        Some(MODEL.clone())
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
        let names = ["rate", "duration", "names", "sounds", "used", "free", "erased"];
        names.into_iter().filter_map(|name| Some((name, self.property(name)?))).collect()
    }

    fn property(&self, name: &str) -> Option<Value> {
        let time = |samples: usize| Value::seconds(samples as f64 / self.0.rate());
        Some(match name {
            "rate" => Value::hertz(self.0.rate()),
            "duration" => time(self.0.length()),
            "names" => Value::list(self.0.names()),
            "sounds" => Value::list(self.0.entries().map(|entry| {
                Value::record([
                    ("name", Value::from(&*entry.name)),
                    ("duration", time(entry.frames)),
                    ("channels", entry.channels.into()),
                    ("cue", time(entry.cues.iter().sum())),
                ])
            })),
            "used" => time(self.0.used()),
            "free" => time(self.0.length() - self.0.used()),
            "erased" => time(erased(&self.0)),
            _ => return None,
        })
    }

    fn trace(&self) -> Result<Value> {
        ensure_numbers(2.0 * self.0.length() as f64, || "a copy of the trace".into())?;
        Ok(Array::signal(1, self.0.trace().to_vec(), self.0.rate()).into())
    }

    fn with_trace(&self, trace: Value) -> Result<Value> {
        self.0.with_trace(new_trace(trace.to()?, &[self.0.length()], self.0.rate())?).map(value_of)
    }

    fn saved(&self) -> Result<Archive<'_>> {
        self.0.archive()
    }
}
