//! A plugin's members as ordinary nodes.

use std::sync::Arc;

use holophone_base::{Error, Result, error};
use holophone_dsp::processor::{Processor, Setup, run_whole};
use holophone_grammar::ast::{Expr, ExprKind, StatementKind, TextPart, UnaryOperator};
use holophone_language::{Call, Node};
use holophone_plugin::abi;
use holophone_value::{Array, Axis, Kind, Module, Need, Quantity, Value};

use super::descriptor::{Descriptor, Hooks, Member};
use super::host::Request;
use super::processor::Foreign;
use super::values::{fault, unit_of};

/// The size of the blocks in which a whole signal goes through a processor.
pub const WHOLE_BLOCK: usize = 4096;

/// Sees each request before it is served, and may refuse it.
pub type Observer = Arc<dyn Fn(&Request) -> Result<()> + Send + Sync>;

pub fn module(descriptor: Descriptor, observer: Option<Observer>) -> Result<Module> {
    let Descriptor { name, summary, members, .. } = descriptor;
    let nodes = members.into_iter().map(|member| node(&name, Arc::new(member), observer.clone()));
    Ok(Node::module(&name, &summary, nodes.collect::<Result<_>>()?))
}

/// What a parameter of this kind and unit accepts.
fn accepted(kind: u32, unit: u32) -> Kind {
    let number = unit_of(unit).map_or(Kind::QUANTITY, |unit| unit.kind());
    match kind {
        abi::NUMBER => number,
        abi::COUNT => Kind::NUMBER,
        abi::BOOLEAN => Kind::BOOL,
        abi::TEXT => Kind::TEXT,
        abi::ARRAY | abi::COMPLEX => Kind::ARRAY | number,
        abi::SIGNAL => Kind::SIGNAL,
        abi::LIST => Kind::ARRAY,
        abi::RECORD => Kind::RECORD,
        _ => Kind::NUMERIC | Kind::BOOL | Kind::TEXT | Kind::RECORD,
    }
}

/// What a result of this kind may be.
fn promised(kind: u32) -> Kind {
    match kind {
        abi::ARRAY | abi::COMPLEX => Kind::BARE_ARRAY | Kind::SIGNAL | Kind::QUANTITY,
        abi::LIST => Kind::LIST,
        _ => accepted(kind, abi::ANY_UNIT),
    }
}

fn node(plugin: &str, member: Arc<Member>, observer: Option<Observer>) -> Result<Node> {
    let (summary, details) = match member.summary.find(". ") {
        Some(stop) => member.summary.split_at(stop + 1),
        None => (member.summary.as_str(), ""),
    };
    let mut declared = Node::declare(&member.name, summary).details(details.trim_start());
    if !member.example.is_empty() {
        declared = declared.example(&format!("use {plugin}\n{}", without_use(&member.example, plugin)));
    }
    let streams = if member.processor.is_some() { Kind::STREAM } else { Kind::empty() };
    for (position, param) in member.params.iter().enumerate() {
        let kind = accepted(param.kind, param.unit) | if position == 0 { streams } else { Kind::empty() };
        let need = match &param.default {
            None if param.optional => Need::Optional,
            None => Need::Required,
            Some(source) => Need::Default(constant(source).filter(|value| kind.contains(value.kind())).ok_or_else(|| {
                let (node, name) = (&member.name, &param.name);
                error!("the plugin `{plugin}` gives `{name}` of `{node}` the default {source:?}, which does not fit")
                    .with_hint(format!("it must be {}, written out as in a script", kind.describe()))
            })?),
        };
        declared = declared.parameter(&param.name, kind, need, &param.summary);
        if param.kind == abi::SIGNAL {
            // A list of signals serves as their channels.
            declared = declared.tolerates(Kind::LIST);
        }
    }
    if member.random {
        declared = declared.seeded();
    }
    let whole = if member.function.is_some() { promised(member.result) } else { Kind::SIGNAL };
    Ok(declared.gives(whole | streams).run(move |call| {
        let seed = if member.random { call.random()?.bits(0) } else { 0 };
        let arguments = member.params.iter().map(|param| call.value(&param.name).clone()).collect();
        let request = Request { member: member.clone(), arguments, seed };
        observer.iter().try_for_each(|observer| observer(&request))?;
        let mut warnings = Vec::new();
        let outcome = serve(call, request, &mut warnings);
        warnings.into_iter().for_each(|warning| call.warn(Error::new(warning)));
        outcome
    }))
}

/// An example less its own `use` of the plugin, which is implied.
pub fn without_use(example: &str, plugin: &str) -> String {
    let kept = example.lines().filter(|line| !line.split_whitespace().eq(["use", plugin]));
    kept.collect::<Vec<_>>().join("\n")
}

/// The value of a default: a literal, or a list of them.
fn constant(source: &str) -> Option<Value> {
    fn literal(expression: &Expr) -> Option<Value> {
        Some(match &expression.kind {
            ExprKind::Number { value, dimension } => Quantity::new(*value, (*dimension).into()).into(),
            ExprKind::Unary { operator: UnaryOperator::Negate, operand } => match operand.kind {
                ExprKind::Number { value, dimension } => Quantity::new(-value, dimension.into()).into(),
                _ => return None,
            },
            ExprKind::Bool(truth) => (*truth).into(),
            ExprKind::Text(parts) => match parts.as_slice() {
                [] => "".into(),
                [TextPart::Literal(text)] => text.as_str().into(),
                _ => return None,
            },
            ExprKind::List(items) => Value::list(items.iter().map(literal).collect::<Option<Vec<_>>>()?),
            _ => return None,
        })
    }
    match holophone_grammar::parse(source).ok()?.statements.as_slice() {
        [only] if let StatementKind::Expression(expression) = &only.kind => literal(expression),
        _ => None,
    }
}

fn serve(call: &Call, request: Request, warnings: &mut Vec<String>) -> Result<Value> {
    let member = request.member.clone();
    match (request.arguments.first().cloned(), member.function, member.processor) {
        (Some(Value::Stream(stream)), _, Some(hooks)) => {
            // One is made now to learn its channels, and so that a bad argument is an error at once.
            let setup =
                Setup { rate: stream.rate(), channels: stream.channels(), max_frames: 1, paced: false };
            let channels = Foreign::new(&request, hooks, setup, warnings)?.output_channels();
            let make = move |setup| match Foreign::new(&request, hooks, setup, &mut Vec::new())? {
                made if made.output_channels() == channels => Ok(Box::new(made) as Box<dyn Processor>),
                _ => Err(fault(
                    "gave a result of the wrong shape: its channels depend on the size of the blocks",
                )),
            };
            stream.through(call.place(), channels, make).map(Value::from)
        }
        (_, Some(function), _) => {
            let (result, kind) = (request.call(function, warnings)?, promised(member.result));
            if !kind.contains(result.kind()) {
                let (given, declared) = (result.describe(), kind.describe());
                return Err(fault(&format!(
                    "gave a result of the wrong shape: {given}, where it declares {declared}"
                )));
            }
            Ok(result)
        }
        (_, None, hooks) => {
            let hooks = hooks.expect("a member with no function is a processor");
            through(&request, hooks, warnings).map(Value::from)
        }
    }
}

/// Runs a whole signal through the processor.
fn through(request: &Request, hooks: Hooks, warnings: &mut Vec<String>) -> Result<Array> {
    let name = &request.member.params[0].name;
    let signal: Array = request.arguments[0].to()?;
    let (samples, time) = (signal.reals().map_err(|error| error.at(name))?, signal.time());
    let Some(time) = time.filter(|_| signal.rows() > 0) else {
        return Err(error!("`{name}` must be a signal with at least one channel")
            .with_hint("`signal` gives an array a rate")
            .at(name));
    };
    let setup = Setup { rate: time.rate, channels: signal.rows(), max_frames: WHOLE_BLOCK, paced: false };
    let mut processor = Foreign::new(request, hooks, setup, warnings)?;
    let channels = processor.output_channels();
    let output = run_whole(&mut processor, samples, setup, channels)?;
    Ok(match channels == signal.rows() {
        true => Array::real(&signal.shape_with_length(output.len() / channels), output).like(&signal),
        false => Array::signal(channels, output, time.rate).with_axis(Axis::Time(time)),
    })
}
