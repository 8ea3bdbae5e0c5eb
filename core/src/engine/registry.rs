//! The nodes that every script can use, by name.

use std::collections::HashMap;
use std::sync::Arc;

use super::Node;

/// A chapter of the reference.
pub(crate) struct Family {
    pub title: &'static str,
    pub nodes: Vec<Arc<Node>>,
}

impl Family {
    pub fn new(title: &'static str, nodes: Vec<Node>) -> Self {
        Self { title, nodes: nodes.into_iter().map(Arc::new).collect() }
    }
}

pub(crate) struct Registry {
    pub families: Vec<Family>,
    by_name: HashMap<String, Arc<Node>>,
}

impl Registry {
    pub fn new(families: Vec<Family>) -> Self {
        let mut by_name = HashMap::new();
        for node in families.iter().flat_map(|family| &family.nodes) {
            let earlier = by_name.insert(node.name().to_owned(), node.clone());
            debug_assert!(earlier.is_none(), "`{}` is declared twice", node.name());
        }
        Self { families, by_name }
    }

    pub fn get(&self, name: &str) -> Option<&Arc<Node>> {
        self.by_name.get(name)
    }

    pub fn nodes(&self) -> impl Iterator<Item = &Arc<Node>> {
        self.families.iter().flat_map(|family| &family.nodes)
    }
}
