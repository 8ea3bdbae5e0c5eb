//! How a verb such as `store` finds the function that answers it.
//!
//! A kind of memory is a *model*: a module with one function for each verb that it answers. The verb's node declares
//! only the arguments that every model takes, and passes on the rest. Built-in kinds, plugins, scripts and records
//! of functions are all models in this one sense.

use std::collections::HashSet;
use std::sync::Arc;

use holophone_base::{Error, Place, Result, error, wording};
use holophone_value::{Function, Kind, Module, Value};

use super::{Node, Registry};

impl Registry {
    /// The built-in kinds of memory, each once.
    pub fn models(&self) -> impl Iterator<Item = &Arc<Module>> {
        let mut seen = HashSet::new();
        self.nodes()
            .filter_map(|node| node.makes.as_ref())
            .filter(move |model| seen.insert(Arc::as_ptr(model)))
    }

    fn is_built_in(&self, model: &Arc<Module>) -> bool {
        self.models().any(|built_in| Arc::ptr_eq(built_in, model))
    }
}

/// One verb of one model. The checker and the evaluator share this.
pub(crate) struct Verb<'a> {
    pub function: &'a Function,
    node: &'a Node,
    model: &'a Arc<Module>,
    registry: &'a Registry,
}

impl<'a> Verb<'a> {
    /// The position of the memory among the parameters of a verb's node.
    pub fn subject(node: &Node) -> usize {
        let mut parameters = node.signature.parameters.iter();
        parameters.position(|parameter| parameter.kind == Kind::MEMORY).expect("a verb takes a memory")
    }

    pub fn of(model: &'a Arc<Module>, node: &'a Node, registry: &'a Registry) -> Result<Self> {
        match model.members.get(node.name()) {
            Some(Value::Function(function)) => Ok(Self { function, node, model, registry }),
            _ => Err(unanswered(model, node, registry)),
        }
    }

    /// The parameter that each argument goes to. Those that the verb's node declares come first, with no names.
    pub fn bind<'n>(
        &self,
        arguments: impl Iterator<Item = (Option<&'n str>, Place)> + Clone,
    ) -> Result<Vec<usize>> {
        let signature = self.function.signature();
        let own = signature.parameters.iter().skip(self.node.signature.parameters.len() - 1);
        let own = own.map(|parameter| parameter.name.as_str());
        for (name, place) in arguments.clone().filter(|_| signature.further().is_none()) {
            let Some(name) = name.filter(|&name| !own.clone().any(|own| own == name)) else { continue };
            let names = own.clone().map(|name| format!("`{name}:`"));
            let takes = match wording::series(names, "and") {
                none if none.is_empty() => "no further arguments".into(),
                some => some,
            };
            let slip = wording::nearest(name, own).map(|near| format!("did you mean `{near}`? "));
            return Err(error!("{} has no use for `{name}`", self.title())
                .with_hint(format!("{}its `{}` takes {takes}", slip.unwrap_or_default(), self.node.name()))
                .placed(place));
        }
        signature.bind(arguments)
    }

    pub fn gave_nothing(&self) -> Error {
        error!("the `{}` of {} gives nothing", self.node.name(), self.title())
    }

    fn title(&self) -> String {
        title(self.model, self.registry)
    }
}

fn title(model: &Arc<Module>, registry: &Registry) -> String {
    match registry.is_built_in(model) {
        true => format!("a {}", model.name),
        false => format!("the model `{}`", wording::one_line(&model.stem)),
    }
}

fn unanswered(model: &Arc<Module>, verb: &Node, registry: &Registry) -> Error {
    let (name, title) = (verb.name(), title(model, registry));
    let able = registry.models().filter(|other| other.members.contains_key(name));
    let error = match registry.is_built_in(model) {
        true => {
            let able = wording::series(able.map(|other| format!("a {}", other.name)), "or");
            error!("`{name}` needs {able}, not {title}")
        }
        false => error!("{title} has no `{name}`"),
    };
    let is_verb = |node: &&Arc<Node>| node.signature.further().is_some();
    let answered = registry.nodes().filter(is_verb).filter(|node| model.members.contains_key(node.name()));
    let answered = wording::series(answered.map(|node| format!("`{}`", node.name())), "and");
    error
        .with_hint(format!("it answers {answered}; `trace` and `with_trace` reach what it stores"))
        .at(&verb.signature.parameters[Verb::subject(verb)].name)
}
