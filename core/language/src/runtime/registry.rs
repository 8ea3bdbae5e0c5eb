//! The nodes that every script can use, by name.

use std::collections::HashMap;
use std::sync::Arc;

use holophone_value::{Function, Value};

use super::Node;

/// A chapter of the reference.
pub struct Family {
    pub title: &'static str,
    pub nodes: Vec<Arc<Node>>,
}

impl Family {
    pub fn new(title: &'static str, nodes: Vec<Node>) -> Self {
        Self { title, nodes: nodes.into_iter().map(Arc::new).collect() }
    }
}

pub struct Registry {
    pub families: Vec<Family>,
    by_name: HashMap<String, Arc<Node>>,
    /// The named numbers. Like nodes, they give way to a script's own names.
    constants: &'static [(&'static str, f64)],
}

impl Registry {
    pub fn new(families: Vec<Family>, constants: &'static [(&'static str, f64)]) -> Self {
        let mut by_name = HashMap::new();
        for node in families.iter().flat_map(|family| &family.nodes) {
            let earlier = by_name.insert(node.name().to_owned(), node.clone());
            debug_assert!(earlier.is_none(), "`{}` is declared twice", node.name());
        }
        Self { families, by_name, constants }
    }

    pub fn get(&self, name: &str) -> Option<&Arc<Node>> {
        self.by_name.get(name)
    }

    /// The node or the constant of this name.
    pub fn value(&self, name: &str) -> Option<Value> {
        let constant =
            || self.constants.iter().find(|(known, _)| *known == name).map(|&(_, number)| number.into());
        self.get(name).map(|node| Value::Function(Function::new(node.clone()))).or_else(constant)
    }

    pub fn nodes(&self) -> impl Iterator<Item = &Arc<Node>> {
        self.families.iter().flat_map(|family| &family.nodes)
    }
}
