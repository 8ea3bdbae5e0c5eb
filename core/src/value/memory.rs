//! The verbs that every memory answers to.

use std::any::Any;
use std::sync::Arc;

use super::{Array, Value};
use crate::Result;
use crate::engine::Call;

/// `store` and `recall` get the node's call, and take from it the arguments that their kind of memory uses.
pub(crate) trait Memory: Any + Send + Sync {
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

    /// Writes it as a `.hologram` file.
    fn save(&self, path: &std::path::Path) -> Result<()>;
}
