//! What the text alone shows of a value.

use std::sync::Arc;

use holophone_value::{Kind, Module, Signature, Unit, Value};
use indexmap::IndexMap;

use crate::memory::memory_in;

/// Records within records are followed this far.
const DEEPEST_FIELDS: usize = 8;

#[derive(Clone)]
pub(super) enum Type {
    /// One of these kinds.
    Kinds(Kind),
    Quantity(Unit),
    /// Exactly this: a literal, a node, a plugin, or something defined earlier at the prompt.
    Known(Value),
    /// A list whose items are each one of these kinds.
    List(Kind),
    /// A memory of this model.
    Memory(Arc<Module>),
    Function {
        signature: Arc<Signature>,
        gives: Kind,
    },
    /// A record or a module.
    Fields {
        kind: Kind,
        depth: usize,
        fields: Arc<IndexMap<String, Type>>,
    },
}

impl Type {
    /// Some value.
    pub const ANY: Self = Self::Kinds(Kind::ANY);
    /// Perhaps not even a value. An expression with a mistake has this type, so that it causes no further errors.
    pub const UNKNOWN: Self = Self::Kinds(Kind::all());

    pub fn fields(kind: Kind, fields: IndexMap<String, Self>) -> Self {
        let depth_of = |field: &Self| if let Self::Fields { depth, .. } = field { *depth } else { 0 };
        match fields.values().map(depth_of).max().unwrap_or(0) + 1 {
            depth if depth > DEEPEST_FIELDS => Self::Kinds(kind),
            depth => Self::Fields { kind, depth, fields: Arc::new(fields) },
        }
    }

    pub fn kind(&self) -> Kind {
        match self {
            Self::Kinds(kind) | Self::Fields { kind, .. } => *kind,
            Self::Quantity(unit) => unit.kind(),
            Self::Known(value) => value.kind(),
            Self::List(_) => Kind::LIST,
            Self::Memory(_) => Kind::MEMORY,
            Self::Function { .. } => Kind::FUNCTION,
        }
    }

    pub fn known(&self) -> Option<&Value> {
        if let Self::Known(value) = self { Some(value) } else { None }
    }

    /// The model, if this is certainly a memory of one.
    pub fn model(&self) -> Option<Arc<Module>> {
        match self {
            Self::Memory(model) => Some(model.clone()),
            Self::Known(Value::Memory(memory)) => memory_in(memory.clone()).ok()?.model(),
            _ => None,
        }
    }

    /// The unit, if this is certainly one number.
    pub fn unit(&self) -> Option<Unit> {
        match self {
            Self::Quantity(unit) => Some(*unit),
            Self::Known(Value::Number(number)) => Some(number.unit),
            _ => [Unit::PLAIN, Unit::SECONDS, Unit::HERTZ, Unit::Decibels]
                .into_iter()
                .find(|unit| unit.kind() == self.kind()),
        }
    }

    /// What going through it gives.
    pub fn item(&self) -> Self {
        match self {
            Self::List(items) if !items.is_empty() => Self::Kinds(*items),
            _ if self.kind() == Kind::RANGE => Self::Quantity(Unit::PLAIN),
            _ => Self::ANY,
        }
    }

    pub fn describe(&self) -> String {
        match (self.unit(), self.known()) {
            (Some(unit), _) => unit.describe(),
            (_, Some(value)) => value.describe(),
            _ if self.kind().iter().count() > 2 => "a value".into(),
            _ => self.kind().describe(),
        }
    }
}
