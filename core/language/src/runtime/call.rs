//! What the body of a node sees: its arguments, and the run around it.

use std::path::PathBuf;
use std::sync::Arc;

use holophone_base::random::Random;
use holophone_base::{Error, Place, Result, error};
use holophone_files::FileSystem;
use holophone_runner::StreamIo;
use holophone_value::{FromValue, Function, Items, Kind, Module, Quantity, Unit, Value};

use super::evaluate::Evaluator;
use super::invoke::Given;
use super::routine::Routine;
use super::verb::Verb;
use super::{Node, Run};
use crate::host::Console;

pub struct Call<'a, 'run> {
    pub(crate) node: &'a Node,
    /// One for each parameter; `Nothing` where it was left out.
    pub(crate) arguments: Vec<Value>,
    /// A verb's arguments that are for its model alone.
    pub(crate) further: Vec<Given<'a>>,
    /// The position of each argument's parameter, with the argument's place.
    pub(crate) places: &'a [(usize, Place)],
    pub(crate) place: Place,
    pub(crate) evaluator: &'a mut Evaluator<'run>,
}

impl<'run> Call<'_, 'run> {
    /// The node's name.
    pub fn name(&self) -> &str {
        self.node.name()
    }

    pub fn place(&self) -> Place {
        self.place
    }

    /// What the whole run shares: the host, the options, the streams.
    pub fn run(&self) -> &'run Run {
        self.evaluator.run
    }

    pub fn files(&self) -> &'run dyn FileSystem {
        &*self.run().host.files
    }

    pub fn streams(&self) -> &'run StreamIo {
        &self.run().host.streams
    }

    pub fn console(&self) -> &'run dyn Console {
        &*self.run().host.console
    }

    fn position(&self, name: &str) -> usize {
        self.node.signature.position(name).expect("a node reads only the parameters that it declares")
    }

    /// An argument as it is; `Nothing` if it was left out.
    pub fn value(&self, name: &str) -> &Value {
        &self.arguments[self.position(name)]
    }

    pub fn has(&self, name: &str) -> bool {
        !matches!(self.value(name), Value::Nothing)
    }

    /// An argument as a Rust type: see [`FromValue`].
    pub fn get<T: FromValue>(&self, name: &str) -> Result<T> {
        self.value(name).to().map_err(|error| error.at(name))
    }

    /// Like `get`, but lets go of the argument, so that it can be changed in place if nothing else holds it.
    pub fn take<T: FromValue>(&mut self, name: &str) -> Result<T> {
        let position = self.position(name);
        T::from_value(std::mem::take(&mut self.arguments[position])).map_err(|error| error.at(name))
    }

    /// A number that must be finite.
    pub fn finite(&self, name: &str) -> Result<f64> {
        let number: f64 = self.get(name)?;
        if number.is_finite() {
            Ok(number)
        } else {
            Err(error!("`{name}` must be finite, not {number}").at(name))
        }
    }

    /// A number that must be finite and above zero, such as a rate.
    pub fn positive(&self, name: &str) -> Result<f64> {
        match self.finite(name)? {
            number if number > 0.0 => Ok(number),
            _ => Err(error!("`{name}` must be above zero, not {}", self.value(name)).at(name)),
        }
    }

    /// A time or a count, as the nearest number of samples at `rate`. It cannot be negative.
    pub fn samples(&self, name: &str, rate: f64) -> Result<usize> {
        let Quantity { unit: Unit::SECONDS, .. } = self.get(name)? else { return self.get(name) };
        match self.finite(name)? {
            seconds if seconds < 0.0 => {
                Err(error!("`{name}` cannot be negative, and it is {}", self.value(name)).at(name))
            }
            seconds => Value::from((seconds * rate).round()).to().map_err(|_| {
                error!("{} is too long: it has more than 2^53 samples", self.value(name)).at(name)
            }),
        }
    }

    /// A path, with `~` expanded.
    pub fn path(&self, name: &str) -> Result<PathBuf> {
        Ok(self.files().expand(&self.get::<String>(name)?))
    }

    /// The draws of a seeded node: those of its `seed:`, or else fresh ones.
    pub fn random(&mut self) -> Result<Random> {
        Ok(match self.get::<Option<i64>>("seed")? {
            Some(seed) => Random::new(seed as u64),
            None => self.evaluator.draw(),
        })
    }

    /// Tells the user something, at this call's place, and goes on.
    pub fn warn(&mut self, warning: Error) {
        self.evaluator.warn(warning.placed(self.place));
    }

    /// Makes the rest of this call run in the script's order, as all of an ordered node's does.
    pub fn keep_order(&mut self) -> Result<()> {
        self.evaluator.keep_order()
    }

    pub fn apply(&mut self, function: &Function, arguments: Vec<Value>) -> Result<Value> {
        self.evaluator.apply(function, arguments, self.place)
    }

    /// Like `apply`, but an argument may have a name.
    pub fn call(&mut self, function: &Function, arguments: Vec<(Option<&str>, Value)>) -> Result<Value> {
        self.evaluator.call_with(function, arguments, self.place)
    }

    /// The arguments that no parameter took, each with its name if it has one.
    pub fn take_further(&mut self) -> impl Iterator<Item = (Option<&str>, Value)> {
        self.further.drain(..).map(|given| (given.written.0, given.value))
    }

    /// A verb's memory, which the call lets go of.
    pub fn take_subject(&mut self) -> Value {
        std::mem::take(&mut self.arguments[Verb::subject(self.node)])
    }

    /// Whether the node always gives a memory.
    pub fn gives_memory(&self) -> bool {
        self.node.gives == Kind::MEMORY
    }

    /// Hands a verb's arguments to the model's function of the same name, with `subject` in the memory's place.
    pub fn pass_on(&mut self, model: &Arc<Module>, subject: Value) -> Result<Value> {
        let verb = Verb::of(model, self.node, &self.run().registry)?;
        self.arguments[Verb::subject(self.node)] = subject;
        let mut given = Vec::with_capacity(self.places.len() + self.further.len());
        given.extend(self.places.iter().map(|&(parameter, place)| {
            let value = std::mem::take(&mut self.arguments[parameter]);
            Given { parameter, value, place, written: (None, place) }
        }));
        given.sort_by_key(|given| given.parameter);
        given.append(&mut self.further);
        let parameters = verb.bind(given.iter().map(|given| given.written))?;
        given.iter_mut().zip(parameters).for_each(|(given, parameter)| given.parameter = parameter);
        match self.evaluator.delegate(verb.function, given, self.place)? {
            Value::Nothing => Err(verb.gave_nothing()),
            answer => Ok(answer),
        }
    }

    /// Applies `function` to each item, on all cores when that pays.
    pub fn map(&mut self, function: &Function, items: &Items) -> Result<Vec<Value>> {
        let place = self.place;
        let routine = self.evaluator.compile_function(function, None, items);
        self.evaluator.each(
            items,
            &|evaluator, item| match Routine::map(routine.as_ref(), evaluator, &item) {
                Some(result) => Ok(result),
                None => evaluator.apply(function, [item], place),
            },
        )
    }

    /// Carries `initial` through the items. Each new value is also added to `history`, if there is one.
    pub fn fold(
        &mut self,
        function: &Function,
        items: &Items,
        initial: Value,
        history: Option<&mut Vec<Value>>,
    ) -> Result<Value> {
        self.evaluator.fold(function, items, initial, history, self.place)
    }

    /// Runs long work with a progress bar. It tells its argument of the steps done, and stops if that fails.
    pub fn in_steps<T>(
        &mut self,
        total: usize,
        work: impl FnOnce(&(dyn Fn(usize) -> Result<()> + Sync)) -> Result<T>,
    ) -> Result<T> {
        self.evaluator.with_progress(total, |_, advance| work(advance))
    }

    /// Whether a progress bar would be this node's own, and not that of a loop around it.
    pub fn shows_progress(&self) -> bool {
        !self.evaluator.in_loop
    }

    /// The module that a `use` has brought in under this name.
    pub fn module(&self, name: &str) -> Option<Arc<Module>> {
        self.run().module(name)
    }
}
