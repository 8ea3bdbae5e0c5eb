//! The declaration of a node. Checking, errors, `holo doc` and completion all derive from it.

use std::any::Any;
use std::sync::Arc;

use holophone_base::Result;
use holophone_value::{
    Callable, Function, Kernel, Kind, Module, Need, Parameter, Signature, UnaryKernel, UnitRule, Value,
};

use super::Call;

type Body = Box<dyn Fn(&mut Call) -> Result<Value> + Send + Sync>;

pub struct Node {
    pub signature: Signature,
    /// One sentence.
    pub summary: String,
    /// Formulas, shapes and sources, in Markdown.
    pub details: String,
    /// A whole script, which the tests run.
    pub example: String,
    pub gives: Kind,
    /// Whether it touches the world, and so must run in the script's order.
    pub ordered: bool,
    /// Whether all the signals among its arguments must have one rate.
    pub(crate) one_rate: bool,
    /// The model of the memory that it makes, if that is always the same.
    pub(crate) makes: Option<Arc<Module>>,
    pub(crate) formulas: Vec<Formula>,
    /// Whether its first argument is a claim, whose sides are shown if it fails.
    pub(crate) asserts: bool,
    /// The host's own function, if the node stands for one.
    pub foreign: Option<Arc<dyn Any + Send + Sync>>,
    pub(crate) body: Body,
}

/// What a node's body does with real numbers, in a form that the evaluator can fuse and compile.
#[derive(Clone, Copy)]
pub enum Formula {
    /// Of its only argument, element by element.
    Each { kernel: UnaryKernel, unit: UnitRule },
    /// Of its two arguments, which have one unit, pair by pair.
    Pair { kernel: Kernel, keeps_unit: bool },
    /// Of its first argument with its second, and then of that with its third. All have one unit.
    Triple { kernels: [Kernel; 2] },
    /// Of all the elements of its only argument.
    Reduce { reduce: fn(&[f64]) -> f64, unit: UnitRule },
    /// `uniform(shape, low, high, seed)`.
    Uniform,
}

/// A node that still lacks its body.
#[must_use]
pub struct Declaration(Node);

impl Node {
    pub fn declare(name: &str, summary: &str) -> Declaration {
        Declaration(Self {
            signature: Signature { name: name.into(), parameters: Vec::new() },
            summary: summary.into(),
            details: String::new(),
            example: String::new(),
            gives: Kind::ANY,
            ordered: false,
            one_rate: false,
            makes: None,
            formulas: Vec::new(),
            asserts: false,
            foreign: None,
            body: Box::new(|_| Ok(Value::Nothing)),
        })
    }

    pub fn name(&self) -> &str {
        &self.signature.name
    }

    /// A plugin's module. Each node comes with its bare name, and is renamed `module.name`.
    pub fn module(name: &str, summary: &str, nodes: Vec<Self>) -> Module {
        let members = nodes.into_iter().map(|mut node| {
            let qualified = format!("{name}.{}", node.name());
            (std::mem::replace(&mut node.signature.name, qualified), node.into())
        });
        Module {
            name: name.to_owned(),
            stem: name.to_owned(),
            summary: summary.to_owned(),
            members: members.collect(),
        }
    }

    /// A built-in kind of memory: a node for each verb that it answers, with the verb's name.
    pub fn model(name: &str, verbs: Vec<Self>) -> Arc<Module> {
        let members = verbs.into_iter().map(|verb| (verb.name().to_owned(), verb.into())).collect();
        Arc::new(Module { members, ..Self::module(name, "", Vec::new()) })
    }
}

impl From<Node> for Value {
    fn from(node: Node) -> Self {
        Self::Function(Function::new(Arc::new(node)))
    }
}

impl Callable for Node {
    fn signature(&self, _: usize) -> &Signature {
        &self.signature
    }
}

impl Declaration {
    pub fn details(mut self, details: &str) -> Self {
        self.0.details = details.into();
        self
    }

    pub fn example(mut self, script: &str) -> Self {
        self.0.example = script.into();
        self
    }

    pub fn parameter(mut self, name: &str, kind: Kind, need: Need, about: &str) -> Self {
        let parameter = Parameter {
            name: name.into(),
            kind,
            tolerated: Kind::empty(),
            choices: Vec::new(),
            need,
            about: about.into(),
        };
        self.0.signature.parameters.push(parameter);
        self
    }

    pub fn required(self, name: &str, kind: Kind, about: &str) -> Self {
        self.parameter(name, kind, Need::Required, about)
    }

    pub fn default(self, name: &str, kind: Kind, default: impl Into<Value>, about: &str) -> Self {
        self.parameter(name, kind, Need::Default(default.into()), about)
    }

    /// A parameter that may be left out. Read it as an `Option`.
    pub fn optional(self, name: &str, kind: Kind, about: &str) -> Self {
        self.parameter(name, kind, Need::Optional, about)
    }

    /// Takes all the remaining unnamed arguments, as a list.
    pub fn rest(self, name: &str, kind: Kind, about: &str) -> Self {
        self.parameter(name, kind, Need::Rest, about)
    }

    /// Makes it a verb of memories, whose model takes the further arguments and judges the kinds of them all.
    /// The first parameter that takes a memory is its subject.
    pub fn verb(mut self) -> Self {
        let parameters = self.0.signature.parameters.iter_mut();
        parameters.filter(|own| own.kind != Kind::MEMORY).for_each(|own| own.tolerated = Kind::ANY);
        self.parameter("…", Kind::ANY, Need::Further, "")
    }

    /// For a node that gives a memory of this model, so that the checker knows its verbs.
    pub fn makes(mut self, model: &Arc<Module>) -> Self {
        self.0.makes = Some(model.clone());
        self.gives(Kind::MEMORY)
    }

    /// Allows only these texts for the parameter declared last.
    pub fn choices(mut self, choices: &[&str]) -> Self {
        if let Some(last) = self.0.signature.parameters.last_mut() {
            last.choices = choices.iter().map(|&choice| choice.into()).collect();
        }
        self
    }

    /// Lets the parameter declared last accept further kinds, which documentation and errors do not mention.
    pub fn tolerates(mut self, kinds: Kind) -> Self {
        if let Some(last) = self.0.signature.parameters.last_mut() {
            last.tolerated = kinds;
        }
        self
    }

    /// One of a few texts. The first is the default.
    pub fn choice(self, name: &str, choices: &[&str], about: &str) -> Self {
        self.default(name, Kind::TEXT, choices[0], about).choices(choices)
    }

    /// Adds `seed:`, for [`Call::random`].
    pub fn seeded(self) -> Self {
        self.optional(
            "seed",
            Kind::NUMBER,
            "A whole number that fixes the draw. Without it, each call draws afresh.",
        )
    }

    /// Every kind that the result can be. Where that includes streams, a stream going in means a stream coming out.
    pub fn gives(mut self, kinds: Kind) -> Self {
        self.0.gives = kinds;
        self
    }

    /// For a node that touches the world: it never runs early, twice, or beside another.
    pub fn ordered(mut self) -> Self {
        self.0.ordered = true;
        self
    }

    /// For a node that pairs samples by their index, and so would not notice two rates by itself.
    pub fn one_rate(mut self) -> Self {
        self.0.one_rate = true;
        self
    }

    /// Lets the evaluator do without the body where `formula` applies. The two must give the same bits.
    pub fn formula(mut self, formula: Formula) -> Self {
        self.0.formulas.push(formula);
        self
    }

    /// For a node that fails if its first argument is false: the error then shows the sides of each comparison in it.
    pub fn asserts(mut self) -> Self {
        self.0.asserts = true;
        self
    }

    /// An ordered node that gives nothing.
    pub fn effect(self) -> Self {
        self.ordered().gives(Kind::NOTHING)
    }

    /// The arguments have been checked against their kinds and choices by the time `body` runs.
    pub fn run(self, body: impl Fn(&mut Call) -> Result<Value> + Send + Sync + 'static) -> Node {
        Node { body: Box::new(body), ..self.0 }
    }
}
