//! A script's own function, with the values that it took from around it.

use std::sync::Arc;

use holophone_value::{Callable, Function, Signature, Value};

use super::program::Code;

/// Functions defined together reach one another through this, so that recursion makes no cycle of references.
struct Environment {
    functions: Arc<[Code]>,
    captured: Vec<Value>,
    depth: usize,
}

impl Callable for Environment {
    fn signature(&self, member: usize) -> &Signature {
        &self.functions[member].signature
    }

    fn depth(&self) -> usize {
        self.depth
    }
}

/// A function that is known to be a script's own.
#[derive(Clone, Copy)]
pub(crate) struct Closure<'a> {
    function: &'a Function,
    environment: &'a Environment,
}

impl<'a> Closure<'a> {
    /// The first of `functions`.
    pub fn capture(functions: Arc<[Code]>, captured: Vec<Value>) -> Function {
        let depth = captured.iter().map(Value::depth).max().unwrap_or(0) + 1;
        Function::new(Arc::new(Environment { functions, captured, depth }))
    }

    pub fn of(function: &'a Function) -> Self {
        Self { function, environment: function.body().expect("a function that is no node is a closure") }
    }

    pub fn sibling(self, member: usize) -> Value {
        Value::Function(self.function.sibling(member))
    }

    pub fn code(self) -> &'a Code {
        &self.environment.functions[self.function.member()]
    }

    pub fn captured(self, index: usize) -> &'a Value {
        &self.environment.captured[index]
    }
}
