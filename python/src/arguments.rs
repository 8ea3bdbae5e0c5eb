//! A call from Python: its arguments, with the units that their parameters imply.

use holophone_base::Result;
use holophone_language::{Diagnostic, Node, Session, memory_in};
use holophone_value::{Function, Kind, Need, Parameter, Quantity, Range, Signature, Unit, Value};
use numpy::PyUntypedArrayMethods;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::console::PythonConsole;
use crate::incoming::{doubt_layout, in_order, range_between, to_value};
use crate::loan::{self, Loan};

/// In the families of these nodes, an array is a sound.
const NODES_ON_SOUND: [&str; 5] = ["convolve", "play", "store", "volterra", "write"];

pub struct Arguments {
    given: Vec<(Option<String>, Value)>,
    /// Each with the position of the argument that it stands for.
    loans: Vec<(usize, Loan)>,
}

impl Arguments {
    /// `None` leaves an argument out, so those after it go by their names.
    pub fn new(function: &Function, unnamed: &Bound<PyTuple>, named: &Bound<PyDict>) -> PyResult<Self> {
        let signature = function.signature();
        let mut objects = Vec::with_capacity(unnamed.len() + named.len());
        for (position, object) in unnamed.iter().enumerate() {
            match signature.parameters.get(position).filter(|parameter| !gathers(parameter)) {
                Some(_) if object.is_none() => {}
                Some(parameter) if objects.len() < position => {
                    objects.push((Some(parameter.name.clone()), object))
                }
                _ => objects.push((None, object)),
            }
        }
        for (name, object) in named.iter().filter(|(_, object)| !object.is_none()) {
            objects.push((Some(without_keyword_mark(name.extract()?)), object));
        }

        let mut arguments = Self { given: Vec::with_capacity(objects.len()), loans: Vec::new() };
        for (position, (name, object)) in objects.into_iter().enumerate() {
            if object.cast::<numpy::PyUntypedArray>().is_ok_and(|array| array.ndim() == 2)
                && takes_sound(signature)
            {
                let name = parameter(signature, position, name.as_deref()).map_or("x", |own| &own.name);
                doubt_layout(&object, name, signature.name == "signal")?;
            }
            let value = match in_order::<f64>(&object).filter(|array| array.len() >= loan::LEAST_ELEMENTS) {
                Some(array) => {
                    arguments.loans.push((position, Loan::new(array)));
                    // It stands in for the array, and takes its unit for it.
                    Value::from(0.0)
                }
                None => to_value(&object)?,
            };
            arguments.given.push((name, value));
        }
        arguments.imply_units(signature);
        Ok(arguments)
    }

    fn imply_units(&mut self, signature: &Signature) {
        let verb = self.models_verb(signature);
        let signature = verb.as_ref().map_or(signature, Function::signature);
        for (position, (name, value)) in self.given.iter_mut().enumerate() {
            if let Some(parameter) = parameter(signature, position, name.as_deref()) {
                *value = suited(std::mem::take(value), parameter);
            }
        }
    }

    /// A verb's further arguments are declared by the model of its memory.
    fn models_verb(&self, signature: &Signature) -> Option<Function> {
        signature.further()?;
        let memory = self.given.iter().find_map(|(_, value)| match value {
            Value::Memory(memory) => memory_in(memory.clone()).ok(),
            _ => None,
        })?;
        memory.model()?.members.get(&signature.name)?.to().ok()
    }

    /// Whether a second call, with copies, could stand in for one whose result keeps a loan.
    fn can_borrow(&self, function: &Function) -> bool {
        let calls_back = self.given.iter().any(|(_, value)| value.kind() == Kind::FUNCTION);
        let is_repeatable = |node: &Node| !node.ordered || node.gives == Kind::NOTHING;
        let answering = self.models_verb(function.signature());
        !calls_back && answering.as_ref().unwrap_or(function).body().is_some_and(is_repeatable)
    }

    /// It takes `self` by reference because a loan must end while the interpreter's lock is held.
    pub fn call(&self, session: &mut Session, function: &Function) -> Result<Value> {
        let attempt = |session: &mut Session, array: fn(&Loan) -> holophone_value::Array| {
            let mut given: Vec<_> =
                self.given.iter().map(|(name, value)| (name.as_deref(), value.clone())).collect();
            for (position, loan) in &self.loans {
                let value = &mut given[*position].1;
                *value = array(loan).with_unit(value.to::<Quantity>()?.unit).into();
            }
            call(session, function, given)
        };
        if !self.loans.is_empty() && self.can_borrow(function) {
            let draws = session.draws;
            let result = attempt(session, Loan::array)?;
            if result.kind() == Kind::NOTHING || self.loans.iter().all(|(_, loan)| loan.is_returned()) {
                return Ok(result);
            }
            session.draws = draws;
            session.forget_warnings();
            PythonConsole::of(&*session.run.host.console).inspect(|console| console.kept().warnings.clear());
        }
        attempt(session, Loan::copy)
    }
}

/// The call, and then any streams that it has sent somewhere.
pub fn call(session: &mut Session, function: &Function, given: Vec<(Option<&str>, Value)>) -> Result<Value> {
    let result = session.call(function, given).map_err(Diagnostic::into_error)?;
    session.run_streams().map(|()| result).map_err(Diagnostic::into_error)
}

fn gathers(parameter: &Parameter) -> bool {
    matches!(parameter.need, Need::Rest | Need::Further)
}

fn parameter<'a>(signature: &'a Signature, position: usize, name: Option<&str>) -> Option<&'a Parameter> {
    let gathering = signature.parameters.iter().position(gathers).unwrap_or(usize::MAX);
    signature.parameters.get(name.map_or(Some(position.min(gathering)), |name| signature.position(name))?)
}

/// `from_` is Python's way to write `from`.
fn without_keyword_mark(mut name: String) -> String {
    const KEYWORDS: &str = "and as assert async await break class continue def del elif else except finally for \
                            from global if import in is lambda nonlocal not or pass raise return try while with yield";
    if name.strip_suffix('_').is_some_and(|stem| KEYWORDS.split(' ').any(|keyword| keyword == stem)) {
        name.pop();
    }
    name
}

fn takes_sound(signature: &Signature) -> bool {
    holophone_nodes::registry().families.iter().any(|family| {
        let has = |name: &str| family.nodes.iter().any(|node| node.name() == name);
        signature.name != "plot" && has(&signature.name) && NODES_ON_SOUND.into_iter().any(has)
    })
}

/// A pair as a range where no list is taken, and plain numbers in the parameter's unit where it has just one.
fn suited(value: Value, parameter: &Parameter) -> Value {
    let Parameter { kind, tolerated, .. } = *parameter;
    let unit = match if kind.intersects(Kind::QUANTITY) { kind } else { tolerated } & Kind::QUANTITY {
        Kind::TIME => Unit::SECONDS,
        Kind::FREQUENCY => Unit::HERTZ,
        Kind::LEVEL => Unit::Decibels,
        _ => Unit::PLAIN,
    };
    match value {
        Value::List(pair) if kind.contains(Kind::RANGE) && !kind.contains(Kind::LIST) && pair.len() == 2 => {
            let ends = pair[0].to().and_then(|start| range_between(Some(start), Some(pair[1].to()?)));
            ends.map_or(Value::List(pair), |range| suited(range, parameter))
        }
        any if unit == Unit::PLAIN => any,
        Value::Number(Quantity { value, unit: Unit::PLAIN, .. }) => Quantity::new(value, unit).into(),
        Value::Range(range) if range.unit == Unit::PLAIN => Value::Range(Range { unit, ..*range }.into()),
        Value::Array(array) if array.unit == Unit::PLAIN => array.with_unit(unit).into(),
        Value::Stream(stream) if stream.unit::<Unit>() == Unit::PLAIN => stream.with_unit(unit).into(),
        Value::List(items) => Value::list(items.iter().map(|item| suited(item.clone(), parameter))),
        other => other,
    }
}
