//! Functions and modules as values.

use std::sync::Arc;

use indexmap::IndexMap;

use super::Value;
use crate::engine::{Closure, Node, Signature};

#[derive(Clone)]
pub(crate) enum Function {
    Node(Arc<Node>),
    Closure(Closure),
}

impl Function {
    pub fn signature(&self) -> &Signature {
        match self {
            Self::Node(node) => &node.signature,
            Self::Closure(closure) => closure.signature(),
        }
    }
}

/// A plugin, or a `.holo` file brought in by `use`.
pub(crate) struct Module {
    pub name: String,
    /// One sentence, for `holo doc`.
    pub summary: String,
    pub members: IndexMap<String, Value>,
}

impl Module {
    /// A plugin's module. Each node comes with its bare name, and is renamed `module.name`.
    pub fn of_nodes(name: &str, summary: &str, nodes: Vec<Node>) -> Self {
        let members = nodes.into_iter().map(|mut node| {
            let qualified = format!("{name}.{}", node.name());
            let member = std::mem::replace(&mut node.signature.name, qualified);
            (member, Value::Function(Function::Node(Arc::new(node))))
        });
        Self { name: name.to_owned(), summary: summary.to_owned(), members: members.collect() }
    }
}
