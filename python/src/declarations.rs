//! What is declared of a node, from which Python makes its function, its docstring and its stub.

use holophone_language::{Entry, Node, Registry};
use holophone_value::{Function, Kind, Need, Value};
use pyo3::prelude::*;

use crate::package::Handle;

#[derive(IntoPyObject)]
pub struct Declaration {
    name: String,
    summary: String,
    details: String,
    example: String,
    gives: Vec<&'static str>,
    parameters: Vec<Parameter>,
    /// The name, the purpose, and the kinds in words, of all that the reference lists. A verb lists its models' too.
    documented: Vec<(String, String, String)>,
}

#[derive(IntoPyObject)]
struct Parameter {
    name: String,
    need: &'static str,
    /// As a script would spell it.
    default: Option<String>,
    kinds: Vec<&'static str>,
    choices: Vec<String>,
}

fn names(kind: Kind) -> Vec<&'static str> {
    kind.iter_names().map(|(name, _)| name).collect()
}

fn declared(function: &Function, registry: &Registry) -> Declaration {
    let signature = function.signature();
    let parameters = signature.parameters.iter().map(|parameter| {
        let (need, default) = match &parameter.need {
            Need::Required => ("required", None),
            Need::Default(value) => ("optional", Some(value.literal())),
            Need::Optional => ("optional", None),
            Need::Rest => ("rest", None),
            Need::Further => ("further", None),
        };
        let (name, choices) = (parameter.name.clone(), parameter.choices.clone());
        Parameter { name, need, default, kinds: names(parameter.kind | parameter.tolerated), choices }
    });
    let node = function.body::<Node>();
    let Entry { summary, details, example, parameters: documented, .. } =
        node.map(|node| Entry::built_in(node, registry)).unwrap_or_default();
    Declaration {
        name: signature.name.clone(),
        summary,
        details,
        example,
        gives: names(node.map_or(Kind::all(), |node| node.gives)),
        parameters: parameters.collect(),
        documented: documented.into_iter().map(|own| (own.name, own.about, own.accepts)).collect(),
    }
}

/// The built-in nodes.
#[pyfunction]
pub fn nodes() -> Vec<Handle> {
    holophone_nodes::registry()
        .nodes()
        .map(|node| Handle(Value::Function(Function::new(node.clone()))))
        .collect()
}

#[pyfunction]
pub fn declaration(function: &Handle) -> Option<Declaration> {
    function.0.to().ok().map(|function| declared(&function, &holophone_nodes::registry()))
}
