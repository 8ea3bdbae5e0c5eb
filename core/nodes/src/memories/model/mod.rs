//! The memory of a model that is not built in: a state, which is plain data, and the functions that act on it.

mod saving;

use std::any::Any;
use std::sync::Arc;

use holophone_base::saved::Archive;
use holophone_base::wording::{one_line, quote, series};
use holophone_base::{Result, error};
use holophone_language::{Call, Memory, Node, memory_in, memory_value};
use holophone_value::{Array, Axis, Kind, Module, Need, Record, Signature, Value, same_rate};

pub(super) use self::saving::restore;

pub(super) const KIND: &str = "model";

/// What every model answers, with the two arguments that each is sure to get.
const NEEDED: [(&str, &str); 2] = [("store", "state, value"), ("recall", "cue, state")];
const DATA: &str = "a state holds numbers, texts, booleans, arrays, signals, lists and records";

#[derive(Clone)]
pub(super) struct ModelMemory {
    maker: Maker,
    state: Record,
}

#[derive(Clone)]
enum Maker {
    Model(Arc<Module>),
    /// All that a file knows of its model.
    Named {
        name: String,
        version: Option<String>,
    },
}

impl Maker {
    fn name(&self) -> &str {
        match self {
            Self::Model(model) => &model.stem,
            Self::Named { name, .. } => name,
        }
    }

    fn version(&self) -> Option<String> {
        match self {
            Self::Model(model) => version_of(model),
            Self::Named { version, .. } => version.clone(),
        }
    }

    /// Warns if `model` is another version of this one.
    fn compare(&self, model: &Module, call: &mut Call) {
        let versions = [self.version(), version_of(model)];
        if self.name() == model.stem && versions[0] != versions[1] {
            let [then, now] = versions.map(|version| {
                version.map_or("no version".into(), |version| format!("version {}", one_line(&version)))
            });
            let name = one_line(self.name());
            call.warn(
                error!("this memory was made by the model `{name}` with {then}, and the one in use has {now}")
                    .with_hint("it may take the state differently; what is stored from now on is saved under the one in use"),
            );
        }
    }
}

fn version_of(model: &Module) -> Option<String> {
    let version = model.members.get("version").filter(|version| version.is_data())?;
    Some(version.to_string()).filter(|version| !version.is_empty())
}

pub(super) fn create() -> Node {
    Node::declare("new_memory", "A memory of a model of your own: a plugin, a `.holo` module or a record of functions.")
        .details(
            "A model has `store(state, value, …)`, which gives the next state, and `recall(cue, state, …)`. It may have \
             `erase(state, range)`, `forget(state, name)` and `identify(cue, state)`. The memory's fields are those of its \
             state, and `write` saves them exactly, with the model's name and `version`.",
        )
        .required("model", Kind::MODULE | Kind::RECORD, "The model. A record also needs a `name`.")
        .required(
            "state",
            Kind::RECORD | Kind::MEMORY,
            "A record of numbers, texts, booleans, arrays, signals, lists and records; or a model's memory, to take its state.",
        )
        .gives(Kind::MEMORY)
        .example(
            "let sums = {\n  name: \"sums\",\n  store: fn(state, value, key) = {trace: state.trace + bind(key, value)},\n  \
             recall: fn(cue, state) = unbind(state.trace, cue),\n}\n\
             let v = vectors(2, 512)\n\
             let memory = new_memory(sums, {trace: zeros(512)}) |> store(v[1], key: v[0])\n\
             print(similarity(recall(v[0], memory), v[1]))",
        )
        .run(|call| {
            let model = model_of(call.value("model")).map_err(|error| error.at("model"))?;
            let state = match call.take("state")? {
                Value::Memory(memory) => {
                    let memory = memory_in(memory)?;
                    let kind = memory.kind();
                    let memory = (memory as Arc<dyn Any + Send + Sync>).downcast::<ModelMemory>().map_err(|_| {
                        error!("a {kind} is built in, and has no state that another model could take")
                            .with_hint("`{trace: trace(memory)}` makes one of what it stores")
                            .at("state")
                    })?;
                    memory.maker.compare(&model, call);
                    Arc::unwrap_or_clone(memory).state
                }
                state => checked(state, || "the state is".into()).map_err(|error| error.at("state"))?,
            };
            Ok(memory_value(ModelMemory { maker: Maker::Model(model), state }))
        })
}

fn model_of(value: &Value) -> Result<Arc<Module>> {
    let model = match value {
        Value::Module(module) => module.clone(),
        _ => {
            let members: Record = value.to()?;
            let Some(Value::Text(name)) = members.get("name") else {
                return Err(error!("a record that serves as a model needs a text as its `name`")
                    .with_hint("its memories are saved under that name"));
            };
            let name = name.to_string();
            Arc::new(Module { stem: name.clone(), name, summary: String::new(), members: (*members).clone() })
        }
    };
    ensure_model(&model).map(|()| model)
}

fn ensure_model(model: &Module) -> Result<()> {
    for (verb, arguments) in NEEDED {
        let flaw = match model.members.get(verb) {
            Some(Value::Function(function)) => match function.signature() {
                signature if signature.parameters.len() >= 2 || is_variadic(signature) => continue,
                _ => format!("its `{verb}` takes too few arguments"),
            },
            _ => format!("it has no function `{verb}`"),
        };
        return Err(error!("`{}` is not a model: {flaw}", one_line(&model.stem))
            .with_hint(format!("a model needs `{verb}({arguments}, …)`")));
    }
    Ok(())
}

fn is_variadic(signature: &Signature) -> bool {
    signature.parameters.iter().any(|parameter| matches!(parameter.need, Need::Rest | Need::Further))
}

/// The value as a state. `subject` begins the sentence that refuses it.
fn checked(state: Value, subject: impl FnOnce() -> String) -> Result<Record> {
    let is_data = state.is_data();
    match state {
        Value::Record(record) if is_data => Ok(record),
        Value::Record(record) => {
            let (name, mut culprit) =
                record.iter().find(|(_, field)| !field.is_data()).expect("one is no data");
            while let Some(inner) = match culprit {
                Value::List(items) => items.iter().find(|item| !item.is_data()),
                Value::Record(fields) => fields.values().find(|field| !field.is_data()),
                _ => None,
            } {
                culprit = inner;
            }
            let (name, culprit) = (one_line(name), culprit.kind().describe());
            Err(error!(
                "{} a record with {culprit} in its field `{name}`, which could not be saved",
                subject()
            )
            .with_hint(DATA))
        }
        other => Err(error!("{} {}, where a state is needed", subject(), other.describe())
            .with_hint("a state is a record, such as `{trace: …}`")),
    }
}

impl ModelMemory {
    /// Hands the state to the model's function for this verb. Nothing else holds it if nothing else held the memory.
    pub fn answer(self, call: &mut Call) -> Result<Value> {
        let model = match &self.maker {
            Maker::Model(model) => model.clone(),
            Maker::Named { name, .. } => {
                let model = in_use(name, call).map_err(|error| error.at("memory"))?;
                self.maker.compare(&model, call);
                model
            }
        };
        let answer = call.pass_on(&model, Value::Record(self.state))?;
        if !call.gives_memory() {
            return Ok(answer);
        }
        let state = checked(answer, || {
            format!("the `{}` of the model `{}` gives", call.name(), one_line(&model.stem))
        })?;
        Ok(memory_value(Self { maker: Maker::Model(model), state }))
    }
}

/// The latest model of this name that a `use` has brought in.
fn in_use(name: &str, call: &Call) -> Result<Arc<Module>> {
    let named: Vec<_> = call.run().modules().into_iter().filter(|module| module.stem == name).collect();
    if let Some(model) = named.iter().rfind(|module| ensure_model(module).is_ok()).or(named.last()) {
        return ensure_model(model).map(|()| model.clone());
    }
    let (file, name) = (quote(&format!("{name}.holo")), one_line(name));
    Err(error!("this memory is of the model `{name}`, which is not in use").with_hint(format!(
        "write `use {name}` for a plugin, `use {file} as …` for a module, or `new_memory(model, memory)` for a record"
    )))
}

impl Memory for ModelMemory {
    fn kind(&self) -> &'static str {
        "model's memory"
    }

    fn model(&self) -> Option<Arc<Module>> {
        if let Maker::Model(model) = &self.maker { Some(model.clone()) } else { None }
    }

    fn describe(&self) -> String {
        let version = self.maker.version().map(|version| format!(" {version}")).unwrap_or_default();
        let fields =
            if self.state.is_empty() { "no fields".into() } else { series(self.state.keys(), "and") };
        one_line(&format!("memory of the model {}{version}, with {fields}", self.maker.name()))
    }

    fn properties(&self) -> Vec<(&str, Value)> {
        self.state.iter().map(|(name, field)| (name.as_str(), field.clone())).collect()
    }

    fn property(&self, name: &str) -> Option<Value> {
        self.state.get(name).cloned()
    }

    fn trace(&self) -> Result<Value> {
        let trace = self.property("trace").filter(|trace| Kind::NUMERIC.contains(trace.kind()));
        trace.ok_or_else(|| {
            error!("this memory has no array as its field `trace`")
                .with_hint(format!("it is a {}; a dot reads each field", self.describe()))
        })
    }

    fn with_trace(&self, trace: Value) -> Result<Value> {
        // A trace that is a list of unlike things has no shape to keep.
        let trace = match self.trace()?.to::<Array>() {
            Ok(old) => replacement(&old, trace.to()?)?.into(),
            Err(_) => trace,
        };
        let mut fields = (*self.state).clone();
        fields.insert("trace".into(), trace);
        let state = checked(Value::Record(Record::new(fields)), || "the new state is".into())?;
        Ok(memory_value(Self { maker: self.maker.clone(), state }))
    }

    fn saved(&self) -> Result<Archive<'_>> {
        saving::archive(self)
    }
}

/// `new` as it takes the place of `old`, whose axis it gets if it has none.
fn replacement(old: &Array, new: Array) -> Result<Array> {
    if new.shape() != old.shape() {
        return Err(error!("the trace has the shape {:?}, and the new one {:?}", old.shape(), new.shape())
            .with_hint("make it from `trace(memory)`"));
    }
    if new.unit != old.unit {
        return Err(error!(
            "each element of the trace is {}, not {}",
            old.unit.describe(),
            new.unit.describe()
        ));
    }
    if let Some((old, new)) = old.time().zip(new.time()) {
        same_rate(old.rate, new.rate)?;
    }
    if !new.is_finite() {
        return Err(error!("the new trace holds NaN or infinity"));
    }
    Ok(if new.axis == Axis::Index { new.with_axis(old.axis) } else { new })
}
