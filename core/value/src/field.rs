//! `value.name`.

use holophone_base::{Result, error, wording};

use super::{Array, Axis, Kind, Value};

/// The properties of arrays, signals and streams: which kinds may have each, and what it is.
const PROPERTIES: [(&str, Kind, Kind); 5] = [
    ("shape", Kind::NUMERIC, Kind::LIST),
    ("rate", Kind::ARRAY.union(Kind::STREAM), Kind::FREQUENCY),
    ("start", Kind::ARRAY.union(Kind::STREAM), Kind::TIME),
    ("duration", Kind::ARRAY, Kind::TIME),
    ("channels", Kind::ARRAY.union(Kind::STREAM), Kind::NUMBER),
];

/// What `.name` gives on a value of one of these kinds, none of which has fields of its own choosing.
pub fn property_kind(owner: Kind, name: &str) -> Result<Kind> {
    let own = || PROPERTIES.iter().filter(|(_, owners, _)| owners.intersects(owner));
    own().find(|(property, ..)| *property == name).map(|&(.., kind)| kind).ok_or_else(|| {
        let error = error!("{} has no `.{name}`", owner.describe());
        match name {
            "duration" | "shape" if owner == Kind::STREAM => {
                error.with_hint("a stream's length is not known until it ends: `capture` a stretch of it")
            }
            "len" | "length" | "size" => error.with_hint("`len(x)` gives the length"),
            _ if own().next().is_none() => error,
            _ => error.with_hint(wording::suggestion(name, own().map(|(property, ..)| *property), "it has")),
        }
    })
}

impl Value {
    /// The names that may follow a dot.
    pub fn field_names(&self) -> Vec<String> {
        match self {
            Self::Record(record) => record.keys().cloned().collect(),
            Self::Module(module) => module.members.keys().cloned().collect(),
            Self::Memory(memory) => memory.properties().into_iter().map(|(name, _)| name.into()).collect(),
            Self::Array(_) | Self::Stream(_) => PROPERTIES
                .iter()
                .filter(|(name, ..)| self.field(name).is_ok())
                .map(|&(name, ..)| name.into())
                .collect(),
            _ => Vec::new(),
        }
    }

    pub fn field(&self, name: &str) -> Result<Self> {
        let missing = |owner: String, names: &mut dyn Iterator<Item = &str>| {
            error!("{owner} has no `{name}`").with_hint(wording::suggestion(name, names, "it has"))
        };
        match self {
            Self::Record(record) => record
                .get(name)
                .cloned()
                .ok_or_else(|| missing("the record".into(), &mut record.keys().map(String::as_str))),
            Self::Module(module) => module.members.get(name).cloned().ok_or_else(|| {
                missing(
                    format!("the module `{}`", module.name),
                    &mut module.members.keys().map(String::as_str),
                )
            }),
            Self::Memory(memory) if let Some(value) = memory.property(name) => Ok(value),
            Self::Memory(memory) => {
                let properties = memory.properties();
                let found =
                    properties.iter().find(|(property, _)| *property == name).map(|(_, value)| value.clone());
                found.ok_or_else(|| {
                    missing(format!("a {}", memory.kind()), &mut properties.iter().map(|(name, _)| *name))
                })
            }
            Self::Stream(stream) => property_kind(Kind::STREAM, name).map(|_| match name {
                "rate" => Self::hertz(stream.rate()),
                "start" => Self::seconds(stream.start() as f64 / stream.rate()),
                _ => stream.channels().into(),
            }),
            _ => property_kind(self.kind(), name).and_then(|_| array_property(&self.to()?, name)),
        }
    }
}

fn array_property(array: &Array, name: &str) -> Result<Value> {
    if name == "shape" {
        return Ok(Value::list(array.shape().iter().copied()));
    }
    let (Axis::Time(time) | Axis::Spectrogram { time, .. } | Axis::Spectrum { time, .. }) = array.axis else {
        return Err(error!("an array with no time axis has no `.{name}`")
            .with_hint("give it one with `signal(x, rate: 48kHz)`"));
    };
    Ok(match name {
        "rate" => Value::hertz(time.rate),
        "start" => Value::seconds(time.of(0)),
        "duration" => Value::seconds(array.length() as f64 / time.rate),
        _ => array.rows().into(),
    })
}
