//! Memories as values.

use std::any::Any;
use std::sync::Arc;

use holophone_base::saved::Archive;
use holophone_base::{Result, error};
use holophone_value::{Module, Stored, Value};

/// What a memory can do with no help from its model.
pub trait Memory: Any + Send + Sync {
    /// What messages call it: "hologram".
    fn kind(&self) -> &'static str;

    /// A memory from a file may know only the name of its model.
    fn model(&self) -> Option<Arc<Module>>;

    /// One line for `print`: "hologram of 60 s at 16 kHz, 2 sounds".
    fn describe(&self) -> String;

    /// What `memory.name` can give, such as `rate`.
    fn properties(&self) -> Vec<(&str, Value)>;

    /// One of them, for a memory that can give it without making the others.
    fn property(&self, _name: &str) -> Option<Value> {
        None
    }

    fn trace(&self) -> Result<Value>;

    fn with_trace(&self, trace: Value) -> Result<Value>;

    /// As it goes into a `.hologram` file.
    fn saved(&self) -> Result<Archive<'_>>;
}

/// A memory within a value, which cannot name the verbs.
#[derive(Clone)]
struct Held(Arc<dyn Memory>);

impl Stored for Held {
    fn kind(&self) -> &'static str {
        self.0.kind()
    }

    fn describe(&self) -> String {
        self.0.describe()
    }

    fn properties(&self) -> Vec<(&str, Value)> {
        self.0.properties()
    }

    fn property(&self, name: &str) -> Option<Value> {
        self.0.property(name)
    }
}

pub fn memory_value(memory: impl Memory) -> Value {
    Value::Memory(Arc::new(Held(Arc::new(memory))))
}

/// The memory that a value holds. It is unshared if the value was.
pub fn memory_in(stored: Arc<dyn Stored>) -> Result<Arc<dyn Memory>> {
    let held = (stored as Arc<dyn Any + Send + Sync>).downcast::<Held>();
    held.map(|held| Arc::unwrap_or_clone(held).0).map_err(|_| error!("this memory answers to no verb"))
}
