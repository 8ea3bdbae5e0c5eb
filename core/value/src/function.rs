//! Functions and modules as values.

use std::any::Any;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::{Signature, Value};

/// One function, or several that are defined together. Only the evaluator knows how to call one.
pub trait Callable: Any + Send + Sync {
    fn signature(&self, member: usize) -> &Signature;

    /// As [`Value::depth`].
    fn depth(&self) -> usize {
        0
    }
}

#[derive(Clone)]
pub struct Function {
    body: Arc<dyn Callable>,
    member: u32,
}

impl Function {
    pub fn new(body: Arc<dyn Callable>) -> Self {
        Self { body, member: 0 }
    }

    /// Which function of its group it is.
    pub fn member(&self) -> usize {
        self.member as usize
    }

    /// Another function of the same group.
    pub fn sibling(&self, member: usize) -> Self {
        Self { body: self.body.clone(), member: member as u32 }
    }

    pub fn signature(&self) -> &Signature {
        self.body.signature(self.member())
    }

    pub fn body<T: Callable>(&self) -> Option<&T> {
        (&*self.body as &dyn Any).downcast_ref()
    }

    pub(crate) fn depth(&self) -> usize {
        self.body.depth()
    }
}

/// A plugin, or a `.holo` file brought in by `use`.
pub struct Module {
    /// A plugin's own name, or the name that `use` gave to a file.
    pub name: String,
    /// A plugin's own name, or a file's without its folder and ending.
    pub stem: String,
    /// One sentence, for `holo doc`.
    pub summary: String,
    pub members: IndexMap<String, Value>,
}
