//! Calls of nodes and of a script's own functions.

use holophone_base::{Error, ErrorKind, Place, Result, error};
use holophone_runner::Observer;
use holophone_value::{Function, Need, Value, capture_first, ensure_one_rate};

use super::evaluate::{Evaluator, Frame};
use super::program::{Argument, Op};
use super::{Call, Closure, Node};
use crate::rules;

/// Calls within calls.
const DEEPEST_RECURSION: usize = 10_000;
/// An error within a function points at this many places at most, the calls that led to it included.
const MOST_LABELS: usize = 4;

/// An argument's name, if it has one, and the place of that or else of its value.
type Written<'a> = (Option<&'a str>, Place);

/// An evaluated argument.
pub(crate) struct Given<'a> {
    /// The position of its parameter.
    pub parameter: usize,
    pub value: Value,
    pub place: Place,
    pub written: Written<'a>,
}

impl Evaluator<'_> {
    #[inline(never)]
    pub(crate) fn call(
        &mut self,
        callee: &Op,
        arguments: &[Argument],
        place: Place,
        frame: &mut Frame,
    ) -> Result<Value> {
        let function = match self.value(callee, frame)? {
            Value::Function(function) => function,
            other => return Err(rules::not_callable(&other.describe()).placed(callee.place)),
        };
        let parameters = function
            .signature()
            .bind(arguments.iter().map(|argument| (argument.name.as_deref(), argument.place)))?;
        let mut given = Vec::with_capacity(arguments.len());
        for (argument, parameter) in arguments.iter().zip(parameters) {
            given.push(Given {
                parameter,
                value: self.value(&argument.value, frame)?,
                place: argument.value.place,
                written: (argument.name.as_deref(), argument.place),
            });
        }
        self.invoke(&function, given, place)
    }

    /// Calls a function on behalf of a node. It must give a value.
    pub(crate) fn apply(
        &mut self,
        function: &Function,
        arguments: Vec<Value>,
        place: Place,
    ) -> Result<Value> {
        match self.call_with(function, arguments.into_iter().map(|value| (None, value)).collect(), place)? {
            Value::Nothing => Err(rules::no_value()),
            value => Ok(value),
        }
    }

    /// Calls a function with values, each of which may have a name.
    pub(crate) fn call_with(
        &mut self,
        function: &Function,
        arguments: Vec<(Option<&str>, Value)>,
        place: Place,
    ) -> Result<Value> {
        let parameters = function.signature().bind(arguments.iter().map(|&(name, _)| (name, place)))?;
        let given = arguments.into_iter().zip(parameters).map(|((name, value), parameter)| Given {
            parameter,
            value,
            place,
            written: (name, place),
        });
        self.invoke(function, given.collect(), place)
    }

    /// Calls a function whose result is that of the node under way, which is measured and searched for NaN itself.
    pub(crate) fn delegate(&mut self, function: &Function, given: Vec<Given>, place: Place) -> Result<Value> {
        match function.body() {
            Some(node) => self.run_node(node, given, place),
            None => self.invoke(function, given, place),
        }
    }

    fn invoke(&mut self, function: &Function, given: Vec<Given>, place: Place) -> Result<Value> {
        if self.calls >= DEEPEST_RECURSION {
            return Err(error!(
                "the recursion is too deep: the limit is {DEEPEST_RECURSION} calls within calls"
            )
            .with_hint("make sure that the function stops calling itself, or use `fold`"));
        }
        self.run.stop().check()?;
        self.calls += 1;
        let outcome = match function.body() {
            Some(node) => self.invoke_node(node, given, place),
            None => {
                self.invoke_closure(Closure::of(function), given).map_err(|error| with_caller(error, place))
            }
        };
        self.calls -= 1;
        outcome
    }

    fn invoke_closure(&mut self, closure: Closure, given: Vec<Given>) -> Result<Value> {
        let code = closure.code();
        let mut frame = Frame::new(&code.slots, Some(closure));
        for Given { parameter, value, .. } in given {
            frame.values[parameter] = value;
        }
        for (slot, default) in code.defaults.iter().enumerate() {
            if let (Some(default), Value::Nothing) = (default, &frame.values[slot]) {
                frame.values[slot] = self.value(default, &mut frame)?;
            }
        }
        self.steps(&code.steps, &mut frame)?;
        self.evaluate(&code.result, &mut frame)
    }

    #[inline(never)]
    fn invoke_node(&mut self, node: &Node, given: Vec<Given>, place: Place) -> Result<Value> {
        self.made(place, non_finite_origin(&given), |evaluator| evaluator.run_node(node, given, place))
    }

    fn run_node(&mut self, node: &Node, mut given: Vec<Given>, place: Place) -> Result<Value> {
        if node.ordered {
            self.keep_order()?;
        }
        let non_finite_origin = non_finite_origin(&given);
        let further = match node.signature.further() {
            Some(further) => given.extract_if(.., |given| given.parameter == further).collect(),
            None => Vec::new(),
        };
        let places: Vec<(usize, Place)> = given.iter().map(|given| (given.parameter, given.place)).collect();
        let arguments = arrange(node, given)?;
        if node.one_rate {
            ensure_one_rate(&arguments).map_err(|error| error.placed(place))?;
        }
        let outcome =
            (node.body)(&mut Call { node, arguments, further, places: &places, place, evaluator: self });
        let value = outcome.map_err(|error| {
            if error.place().is_some() {
                return error;
            }
            let parameter = error.argument().and_then(|name| node.signature.position(name));
            let argument = places.iter().find(|(given, _)| Some(*given) == parameter);
            let error = match error.kind() {
                ErrorKind::Stream => capture_first(error!("`{}` cannot take a stream here", node.name())),
                _ => error,
            };
            let error = error.placed(argument.map_or(place, |&(_, place)| place));
            match non_finite_origin {
                Some(origin) => self.run.with_origin(error, origin),
                None => error,
            }
        })?;
        debug_assert!(
            node.gives.contains(value.kind()),
            "`{}` gave {}, against its declaration",
            node.name(),
            value.describe()
        );
        Ok(value)
    }
}

fn non_finite_origin(given: &[Given]) -> Option<Place> {
    given.iter().find_map(|given| given.value.non_finite_origin())
}

/// One value for each of the node's parameters, checked against its declaration.
fn arrange(node: &Node, given: Vec<Given>) -> Result<Vec<Value>> {
    let parameters = &node.signature.parameters;
    let mut arguments = vec![Value::Nothing; parameters.len()];
    let mut rest = Vec::new();
    for Given { parameter: position, value, place, .. } in given {
        let parameter = &parameters[position];
        node.signature.accept(parameter, value.kind(), Some(&value)).map_err(|error| error.placed(place))?;
        match parameter.need {
            Need::Rest => rest.push(value),
            _ => arguments[position] = value,
        }
    }
    for (argument, parameter) in arguments.iter_mut().zip(parameters) {
        match (&parameter.need, &argument) {
            (Need::Default(default), Value::Nothing) => *argument = default.clone(),
            (Need::Rest, _) => *argument = Value::list(std::mem::take(&mut rest)),
            _ => {}
        }
    }
    Ok(arguments)
}

/// Points at the call that led to an error, unless the error is plainly within it already.
fn with_caller(error: Error, call: Place) -> Error {
    let within = |place: Place| call.start <= place.start && place.end <= call.end;
    let shown = error.place().is_some_and(within) || error.labels().iter().any(|&(place, _)| within(place));
    if shown || error.labels().len() >= MOST_LABELS { error } else { error.labelled(call, "in this call") }
}
