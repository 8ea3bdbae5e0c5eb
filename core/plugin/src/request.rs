//! A member of a plugin with its arguments, and what it may ask of the engine meanwhile.

use std::sync::Arc;

use holophone_base::context::Stop;
use holophone_base::{Error, Result, error, wording};
use holophone_language::{Call, Console};
use holophone_value::{Function, Module, Value};

use crate::descriptor::Member;
use crate::site::Site;

/// Ready to be called, or to be made into processors.
#[derive(Clone)]
pub struct Request {
    pub member: Arc<Member>,
    /// One for each parameter; `Nothing` for one left out.
    pub arguments: Vec<Value>,
    pub seed: u64,
    /// For a member that gives a memory.
    pub model: Option<Arc<Model>>,
    pub site: Site,
}

/// A plugin as a kind of memory.
pub struct Model {
    pub verbs: Arc<Module>,
    /// Its first parameter declares the state.
    pub store: Arc<Member>,
}

impl Request {
    pub fn new(member: Arc<Member>, arguments: Vec<Value>) -> Self {
        let site = Site { title: member.title.clone(), call: None };
        Self { member, arguments, seed: 0, model: None, site }
    }

    /// A processor's inputs, each with its parameter's name.
    pub fn inputs(&self) -> impl Iterator<Item = (&str, &Value)> {
        let arguments = self.member.params.iter().zip(&self.arguments);
        arguments.filter(|(param, _)| param.is_input).map(|(param, input)| (param.name.as_str(), input))
    }

    pub(crate) fn without_inputs(&self) -> Self {
        let mut request = self.clone();
        let arguments = self.member.params.iter().zip(&mut request.arguments);
        arguments.filter(|(param, _)| param.is_input).for_each(|(_, input)| *input = Value::Nothing);
        request
    }
}

/// What lies beyond the values of a call.
pub trait Engine {
    fn warn(&mut self, warning: String);

    fn invoke(&mut self, node: &str, arguments: Vec<(Option<&str>, Value)>) -> Result<Value>;

    /// The flag that asks for a stop, and where progress is to be shown.
    fn watchers(&self) -> (Option<Stop>, Option<Arc<dyn Console>>) {
        (None, None)
    }
}

/// A processor is made when its stream starts, long after the script has run, so it can only warn.
impl Engine for Vec<String> {
    fn warn(&mut self, warning: String) {
        self.push(warning);
    }

    fn invoke(&mut self, node: &str, _: Vec<(Option<&str>, Value)>) -> Result<Value> {
        Err(error!("a processor cannot call `{node}`, nor any other node")
            .with_hint("take what it gives as an argument"))
    }
}

impl Engine for Call<'_, '_> {
    fn warn(&mut self, warning: String) {
        Call::warn(self, Error::new(warning));
    }

    fn invoke(&mut self, name: &str, arguments: Vec<(Option<&str>, Value)>) -> Result<Value> {
        let registry = &self.run().registry;
        let Some(node) = registry.get(name) else {
            let near = wording::nearest(name, registry.nodes().map(|node| node.name()));
            return Err(error!("the plugin calls `{}`, which is no built-in node", wording::one_line(name))
                .with_hint(near.map_or("update holo".into(), |near| format!("does it mean `{near}`?"))));
        };
        if node.ordered {
            return Err(crate::values::fault(&format!("calls `{name}`, which has effects")));
        }
        self.call(&Function::new(node.clone()), arguments)
    }

    fn watchers(&self) -> (Option<Stop>, Option<Arc<dyn Console>>) {
        let run = self.run();
        (Some(run.options.context.stop().clone()), self.shows_progress().then(|| run.host.console.clone()))
    }
}
