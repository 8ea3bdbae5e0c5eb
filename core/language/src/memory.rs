//! The verbs that every memory answers to.

use std::any::Any;
use std::sync::Arc;

use holophone_base::saved::Archive;
use holophone_base::{Result, error};
use holophone_value::{Array, Stored, Value};

use crate::runtime::Call;

/// `store` and `recall` get the node's call, and take from it the arguments that their kind of memory uses.
pub trait Memory: Any + Send + Sync {
    /// The name of the node that makes one: "hologram".
    fn kind(&self) -> &'static str;

    /// One line for `print`: "hologram of 60 s at 16 kHz, 2 sounds".
    fn describe(&self) -> String;

    /// What `memory.name` can give, such as `rate`.
    fn properties(&self) -> Vec<(&'static str, Value)>;

    /// `self` is unshared when the script no longer holds the old memory, and may then be changed in place.
    fn store(self: Arc<Self>, call: &mut Call) -> Result<Value>;

    fn recall(self: Arc<Self>, call: &mut Call) -> Result<Value>;

    fn trace(&self) -> Result<Array>;

    fn with_trace(&self, trace: Array) -> Result<Value>;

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

    fn properties(&self) -> Vec<(&'static str, Value)> {
        self.0.properties()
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
