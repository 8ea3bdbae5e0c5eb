//! A script's own function, with the values that it took from around it.

use std::sync::Arc;

use super::Signature;
use super::program::Code;
use crate::value::{Function, Value};

#[derive(Clone)]
pub(crate) struct Closure {
    shared: Arc<Shared>,
    index: usize,
}

/// Functions defined together reach one another through this, so that recursion makes no cycle of references.
struct Shared {
    functions: Arc<[Code]>,
    captured: Vec<Value>,
    depth: usize,
}

impl Closure {
    /// The first of `functions`.
    pub(super) fn new(functions: Arc<[Code]>, captured: Vec<Value>) -> Self {
        let depth = captured.iter().map(Value::depth).max().unwrap_or(0) + 1;
        Self { shared: Arc::new(Shared { functions, captured, depth }), index: 0 }
    }

    pub(super) fn sibling(&self, index: usize) -> Value {
        Value::Function(Function::Closure(Self { shared: self.shared.clone(), index }))
    }

    pub(super) fn code(&self) -> &Code {
        &self.shared.functions[self.index]
    }

    pub(super) fn captured(&self, index: usize) -> &Value {
        &self.shared.captured[index]
    }

    pub fn signature(&self) -> &Signature {
        &self.code().signature
    }

    pub fn depth(&self) -> usize {
        self.shared.depth
    }
}
