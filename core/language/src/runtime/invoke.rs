//! Calls of nodes and of a script's own functions.

use holophone_base::{Error, ErrorKind, Place, Result, error};
use holophone_runner::Observer;
use holophone_value::{Function, Need, Value, capture_first, ensure_one_rate};

use super::evaluate::{DEEPEST_EVALUATION, Evaluator, Frame};
use super::program::{Argument, Op, OpKind, are_unnamed};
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
        let evaluated;
        let function = match &callee.kind {
            OpKind::Constant(Value::Function(function)) => function,
            _ => {
                evaluated = self.value(callee, frame)?;
                let Value::Function(function) = &evaluated else {
                    return Err(rules::not_callable(&evaluated.describe()).placed(callee.place));
                };
                function
            }
        };
        match function.body::<Node>() {
            Some(node) if node.asserts => self.assertion(function, arguments, place, frame),
            None if are_unnamed(arguments) && function.signature().takes_in_order(arguments.len()) => {
                let closure = Closure::of(function);
                let mut inner = Frame::new(closure.code().slots, Some(closure));
                for (slot, argument) in inner.values.iter_mut().zip(arguments) {
                    *slot = self.value(&argument.value, frame)?;
                }
                if let OpKind::Sibling(_) = callee.kind
                    && let Some(result) = self.recur(closure, &inner.values[..arguments.len()])
                {
                    return Ok(result);
                }
                self.counted(|this| this.run_closure(closure, inner, place))
            }
            _ => self.call_function(function, arguments, place, |this, op, _| this.value(op, frame)),
        }
    }

    /// Calls a function with arguments as they are written. `value` is asked for each, with its parameter's position.
    #[inline(never)]
    pub(super) fn call_function(
        &mut self,
        function: &Function,
        arguments: &[Argument],
        place: Place,
        mut value: impl FnMut(&mut Self, &Op, usize) -> Result<Value>,
    ) -> Result<Value> {
        let written = arguments.iter().map(|argument| (argument.name.as_deref(), argument.place));
        let signature = function.signature();
        let in_order = are_unnamed(arguments) && signature.takes_in_order(arguments.len());
        let parameters = if in_order { Vec::new() } else { signature.bind(written.clone())? };
        let mut given = Vec::with_capacity(arguments.len());
        for (position, (argument, written)) in arguments.iter().zip(written).enumerate() {
            let (parameter, op) = (if in_order { position } else { parameters[position] }, &argument.value);
            given.push(Given { parameter, value: value(self, op, parameter)?, place: op.place, written });
        }
        self.invoke(function, given, place)
    }

    /// Calls a function on behalf of a node. It must give a value.
    pub(crate) fn apply(
        &mut self,
        function: &Function,
        arguments: impl IntoIterator<Item = Value, IntoIter: ExactSizeIterator>,
        place: Place,
    ) -> Result<Value> {
        let arguments = arguments.into_iter();
        let value =
            if function.body::<Node>().is_none() && function.signature().takes_in_order(arguments.len()) {
                let closure = Closure::of(function);
                let mut frame = Frame::new(closure.code().slots, Some(closure));
                frame.values.iter_mut().zip(arguments).for_each(|(slot, argument)| *slot = argument);
                self.counted(|this| this.run_closure(closure, frame, place))?
            } else {
                self.call_with(function, arguments.map(|value| (None, value)).collect(), place)?
            };
        if let Value::Nothing = value { Err(rules::no_value()) } else { Ok(value) }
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
        self.counted(|this| {
            if let Some(node) = function.body() {
                return this.invoke_node(node, given, place);
            }
            let closure = Closure::of(function);
            let mut frame = Frame::new(closure.code().slots, Some(closure));
            for Given { parameter, value, .. } in given {
                frame.values[parameter] = value;
            }
            this.run_closure(closure, frame, place)
        })
    }

    /// How many more levels are sure to be allowed, be they calls or other expressions.
    pub(super) fn levels_left(&self) -> usize {
        DEEPEST_RECURSION.saturating_sub(self.calls).min(DEEPEST_EVALUATION.saturating_sub(self.depth))
    }

    /// Makes a call, unless too many are under way or the run has been stopped.
    #[inline]
    fn counted(&mut self, call: impl FnOnce(&mut Self) -> Result<Value>) -> Result<Value> {
        if self.calls >= DEEPEST_RECURSION {
            return Err(too_many_calls());
        }
        self.run.stop().check()?;
        self.calls += 1;
        let outcome = call(self);
        self.calls -= 1;
        outcome
    }

    /// `frame` holds the arguments that were given.
    fn run_closure(&mut self, closure: Closure, mut frame: Frame, call: Place) -> Result<Value> {
        let code = closure.code();
        let mut run = || {
            for (slot, default) in code.defaults.iter().enumerate() {
                if let (Some(default), Value::Nothing) = (default, &frame.values[slot]) {
                    frame.values[slot] = self.value(default, &mut frame)?;
                }
            }
            self.steps(&code.steps, &mut frame)?;
            self.evaluate(&code.result, &mut frame)
        };
        run().map_err(|error| with_caller(error, call))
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

#[cold]
fn too_many_calls() -> Error {
    error!("the recursion is too deep: the limit is {DEEPEST_RECURSION} calls within calls")
        .with_hint("make sure that the function stops calling itself, or use `fold`")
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
