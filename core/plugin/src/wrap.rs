//! A plugin's members as ordinary nodes.

use std::sync::Arc;

use holophone_base::{Error, Result};
use holophone_language::{Call, Node};
use holophone_plugin::abi;
use holophone_value::{Kind, Module, Need, Value};

use super::descriptor::{Descriptor, Member, Parameter};
use super::kinds::accepted;
use super::processor::{on_signals, on_streams};
use super::request::{Model, Request};
use super::values::fault;

/// Sees each request before it is served, and may refuse it.
pub type Observer = Arc<dyn Fn(&Request, &mut Call) -> Result<()> + Send + Sync>;

/// Its nodes, and `version` unless a node has that name.
pub fn module(descriptor: Descriptor, observer: Option<Observer>) -> Module {
    let Descriptor { name, version, summary, members } = descriptor;
    let members: Vec<_> = members.into_iter().map(Arc::new).collect();
    let module = |members: &mut dyn Iterator<Item = &Arc<Member>>, model: Option<&Arc<Model>>| {
        let nodes = members.map(|member| {
            let model = model.filter(|_| member.result == abi::MEMORY).cloned();
            node(&name, member.clone(), model, observer.clone())
        });
        let mut module = Node::module(&name, &summary, nodes.collect());
        module.members.entry("version".into()).or_insert(version.as_str().into());
        module
    };
    // The nodes that make memories hold the model, so it must not hold them.
    let model = members.iter().find(|member| member.name == "store").map(|store| {
        let verbs = module(&mut members.iter().filter(|member| member.result != abi::MEMORY), None);
        Arc::new(Model { verbs: Arc::new(verbs), store: store.clone() })
    });
    module(&mut members.iter(), model.as_ref())
}

/// What a result of this kind may be.
fn promised(kind: u32) -> Kind {
    match kind {
        abi::ARRAY | abi::COMPLEX => Kind::BARE_ARRAY | Kind::SIGNAL | Kind::QUANTITY,
        abi::LIST => Kind::LIST,
        _ => accepted(kind, abi::ANY_UNIT),
    }
}

/// Its summary, with its shape and its fields.
fn about(param: &Parameter) -> String {
    let shape = param.shape.iter().map(|shape| format!("Its shape is {shape}."));
    let fields = param.fields.iter().map(|field| format!("`{}`: {}", field.name, about(field)));
    std::iter::once(param.summary.clone())
        .chain(shape)
        .chain(fields)
        .collect::<Vec<_>>()
        .join(" ")
        .trim()
        .into()
}

/// The first sentence, and the rest.
pub fn split_summary(summary: &str) -> (&str, &str) {
    summary.find(". ").map_or((summary, ""), |stop| (&summary[..=stop], summary[stop + 1..].trim_start()))
}

fn node(plugin: &str, member: Arc<Member>, model: Option<Arc<Model>>, observer: Option<Observer>) -> Node {
    let (summary, details) = split_summary(&member.summary);
    let mut declared = Node::declare(&member.name, summary).details(details);
    if !member.example.is_empty() {
        declared = declared.example(&format!("use {plugin}\n{}", without_use(&member.example, plugin)));
    }
    let streams_if = |streams: bool| if streams { Kind::STREAM } else { Kind::empty() };
    for param in &member.params {
        let need = match &param.default {
            Some(default) => Need::Default(default.clone()),
            None if param.optional => Need::Optional,
            None => Need::Required,
        };
        let kind = accepted(param.kind, param.unit) | streams_if(param.is_input);
        declared = declared.parameter(&param.name, kind, need, &about(param));
        if param.kind == abi::SIGNAL {
            // A list of signals serves as their channels.
            declared = declared.tolerates(Kind::LIST);
        }
    }
    if member.random {
        declared = declared.seeded();
    }
    if let Some(model) = &model {
        declared = declared.makes(&model.verbs);
    }
    let whole = if member.function.is_some() { promised(member.result) } else { Kind::SIGNAL };
    declared.gives(whole | streams_if(member.processor.is_some())).run(move |call| {
        let seed = if member.random { call.random()?.bits(0) } else { 0 };
        let arguments = member.params.iter().map(|param| call.take(&param.name)).collect::<Result<_>>()?;
        let mut request = Request { seed, model: model.clone(), ..Request::new(member.clone(), arguments) };
        request.site.call = call.run().sources.find(call.place()).map(|(source, span)| (source, span.start));
        observer.iter().try_for_each(|observer| observer(&request, call))?;
        serve(call, request)
    })
}

/// An example less its own `use` of the plugin, which is implied.
pub fn without_use(example: &str, plugin: &str) -> String {
    let kept = example.lines().filter(|line| !line.split_whitespace().eq(["use", plugin]));
    kept.collect::<Vec<_>>().join("\n")
}

fn serve(call: &mut Call, request: Request) -> Result<Value> {
    let Member { function, processor, result, .. } = *request.member;
    let has_stream = request.inputs().any(|(_, input)| input.kind() == Kind::STREAM);
    if let Some(function) = function.filter(|_| !has_stream) {
        let (given, declared) = (request.call(function, call)?, promised(result));
        if !declared.contains(given.kind()) {
            let (given, declared) = (given.describe(), declared.describe());
            return Err(fault(&format!(
                "gave a result of the wrong shape: {given}, where it declares {declared}"
            )));
        }
        return Ok(given);
    }
    let (hooks, mut warnings) = (processor.expect("a member with no function is a processor"), Vec::new());
    let outcome = match has_stream {
        true => on_streams(&request, hooks, call.place(), &mut warnings),
        false => on_signals(&request, hooks, &mut warnings),
    };
    warnings.into_iter().for_each(|warning| call.warn(Error::new(warning)));
    outcome
}
