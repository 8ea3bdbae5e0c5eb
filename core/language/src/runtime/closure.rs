//! A script's own function, with the values that it took from around it.

use std::sync::{Arc, OnceLock};

use holophone_value::{Callable, Function, Signature, Value};

use super::program::Code;
use super::routine::Recursion;

/// Functions defined together reach one another through this, so that recursion makes no cycle of references.
struct Environment {
    functions: Arc<[Code]>,
    captured: Vec<Value>,
    depth: usize,
    /// One for each function, from the first deep call on.
    recursions: OnceLock<Box<[Recursion]>>,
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
        Function::new(Arc::new(Environment { functions, captured, depth, recursions: OnceLock::new() }))
    }

    pub fn of(function: &'a Function) -> Self {
        Self { function, environment: function.body().expect("a function that is no node is a closure") }
    }

    pub fn function(self) -> &'a Function {
        self.function
    }

    /// Whether both have the same code and the same captured values.
    pub fn is(self, other: Closure) -> bool {
        std::ptr::eq(self.environment, other.environment) && self.function.member() == other.function.member()
    }

    pub fn recursion(self) -> &'a Recursion {
        let Environment { functions, recursions, .. } = self.environment;
        &recursions.get_or_init(|| functions.iter().map(|_| Recursion::default()).collect())
            [self.function.member()]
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
