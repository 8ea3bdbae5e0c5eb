//! Runs the statements and expressions of a checked program.

use std::fmt::Write;
use std::sync::Arc;
use std::time::Duration;

use holophone_base::random::Random;
use holophone_base::{Error, Place, Result, error, limits, wording};
use holophone_runner::Observer;
use holophone_value::{
    Function, Items, Kind, Module, Operand, Quantity, Range, Specification, Unit, Value, index,
};
use indexmap::IndexMap;

use super::program::{Group, Import, Op, OpKind, Program, Step, StepKind};
use super::routine::Routine;
use super::{Closure, Run, with_stack};
use crate::rules;

/// Expressions waiting on one another, through all the calls under way. This bounds the stack.
pub(super) const DEEPEST_EVALUATION: usize = 50_000;
/// The stack is looked at once in so many levels.
const LEVELS_BETWEEN_STACK_CHECKS: usize = 8;
/// Lists, records and functions within one another.
const DEEPEST_VALUE: usize = 500;

/// One thread's share of a run.
pub(crate) struct Evaluator<'run> {
    pub run: &'run Run,
    /// The branch of the run's randomness that this part of the evaluation owns, and how much of it is used.
    pub random: Random,
    pub draws: u64,
    pub calls: usize,
    pub depth: usize,
    /// Whether a loop around this point already reports progress.
    pub in_loop: bool,
    /// Present while running ahead of the script's order.
    pub ahead: Option<Ahead>,
    /// For the profile: time already put down to places within the one being measured.
    pub time_within: Duration,
    /// Scratch for a [`Routine`].
    pub registers: Vec<f64>,
}

#[derive(Default)]
pub(crate) struct Ahead {
    pub warnings: Vec<Error>,
    /// Something was met that must wait for its turn.
    pub blocked: bool,
}

/// The variables of one script or one call.
pub(crate) struct Frame<'a> {
    pub values: Vec<Value>,
    closure: Option<Closure<'a>>,
}

impl<'a> Frame<'a> {
    pub fn new(slots: usize, closure: Option<Closure<'a>>) -> Self {
        Self { values: std::iter::repeat_with(Value::default).take(slots).collect(), closure }
    }

    fn closure(&self) -> Closure<'a> {
        self.closure.expect("only a function's code has captures and siblings")
    }
}

impl<'run> Evaluator<'run> {
    pub fn new(run: &'run Run, random: Random) -> Self {
        Self {
            run,
            random,
            draws: 0,
            calls: 0,
            depth: 0,
            in_loop: false,
            ahead: None,
            time_within: Duration::ZERO,
            registers: Vec::new(),
        }
    }

    /// Whether operations may be fused and loops compiled. A profile measures each operation by itself instead.
    #[inline]
    pub fn takes_shortcuts(&self) -> bool {
        self.run.profile.is_none()
    }

    pub fn draw(&mut self) -> Random {
        self.draws += 1;
        self.random.branch(self.draws - 1)
    }

    pub fn warn(&mut self, warning: Error) {
        match &mut self.ahead {
            Some(ahead) => ahead.warnings.push(warning),
            None => self.run.warn(&warning),
        }
    }

    /// Fails if the evaluation is ahead of the script's order. The item is then evaluated again in its turn.
    pub fn keep_order(&mut self) -> Result<()> {
        let Some(ahead) = &mut self.ahead else { return Ok(()) };
        ahead.blocked = true;
        Err(error!("this must wait for its turn"))
    }

    /// Runs a program. Whatever it defined goes into `defined`, even if it then failed.
    pub fn program(&mut self, program: &Program, defined: &mut IndexMap<String, Value>) -> Result<Value> {
        let mut frame = Frame::new(program.slots, None);
        let outcome = self.steps(&program.steps, &mut frame).and_then(|()| {
            program.result.as_ref().map_or(Ok(Value::Nothing), |result| self.evaluate(result, &mut frame))
        });
        let values = program
            .exports
            .iter()
            .map(|(name, slot)| (name.clone(), std::mem::take(&mut frame.values[*slot])));
        defined.extend(values.filter(|(_, value)| !matches!(value, Value::Nothing)));
        outcome
    }

    pub fn steps(&mut self, steps: &[Step], frame: &mut Frame) -> Result<()> {
        steps.iter().try_for_each(|step| {
            self.measured(step.place, |this| this.step(step, frame).map(|()| Value::Nothing))
                .map(drop)
                .map_err(|error| error.placed(step.place))
        })
    }

    fn step(&mut self, step: &Step, frame: &mut Frame) -> Result<()> {
        match &step.kind {
            StepKind::Bind { slot, value } => frame.values[*slot] = self.value(value, frame)?,
            StepKind::Unpack { slots, value } => self.unpack(slots, value, frame)?,
            StepKind::Functions { first_slot, group } => {
                let closure = self.closure(group, frame)?;
                for index in 0..group.functions.len() {
                    frame.values[first_slot + index] = Value::Function(closure.sibling(index));
                }
            }
            StepKind::For { slot, items, body } => {
                let items = self.items(items, frame)?;
                self.with_progress(items.len(), |this, advance| {
                    items.iter().try_for_each(|item| {
                        frame.values[*slot] = item;
                        this.steps(body, frame).and_then(|()| advance(1))
                    })
                })?;
            }
            StepKind::Use { slot, name, import } => {
                let module = self.import(name, import)?;
                self.run.add_module(module.clone());
                frame.values[*slot] = Value::Module(module);
            }
            StepKind::Discard(op) => match self.evaluate(op, frame)? {
                Value::Nothing => {}
                value if self.run.options.shows_values => {
                    self.keep_order()?;
                    self.run.host.console.print(&wording::printable(&value.summary()));
                }
                value => return Err(rules::dropped(&value.describe(), value.kind())),
            },
        }
        Ok(())
    }

    fn unpack(&mut self, slots: &[usize], whole: &Op, frame: &mut Frame) -> Result<()> {
        let whole = self.value(whole, frame)?;
        if !whole.kind().intersects(Kind::ARRAY) {
            return Err(rules::no_items(&whole.describe()));
        }
        let items: Items = whole.to()?;
        if items.len() != slots.len() {
            let wanted = wording::count(slots.len(), "item");
            return Err(error!("this takes {wanted}, but is given {}", items.len())
                .with_hint("write `_` for an item that is not needed, or cut the list, as in `xs[..2]`"));
        }
        slots.iter().zip(items.iter()).for_each(|(&slot, item)| frame.values[slot] = item);
        Ok(())
    }

    fn import(&mut self, name: &str, import: &Import) -> Result<Arc<Module>> {
        let file = match import {
            Import::Plugin(module) => return Ok(module.clone()),
            Import::File(file) => file,
        };
        if file.members.get().is_none() {
            let mut members = IndexMap::new();
            self.program(&file.program, &mut members)?;
            file.members.get_or_init(|| members);
        }
        let members = file.members.get().cloned().unwrap_or_default();
        Ok(Arc::new(Module {
            name: name.into(),
            stem: file.program.stem.clone(),
            summary: String::new(),
            members,
        }))
    }

    /// Evaluates an expression that must give something.
    #[inline]
    pub fn value(&mut self, op: &Op, frame: &mut Frame) -> Result<Value> {
        match self.evaluate(op, frame)? {
            Value::Nothing => Err(rules::no_value().placed(op.place)),
            value => Ok(value),
        }
    }

    #[inline]
    pub fn evaluate(&mut self, op: &Op, frame: &mut Frame) -> Result<Value> {
        match &op.kind {
            OpKind::Constant(value) => Ok(value.clone()),
            OpKind::Local { slot, is_last: true } => Ok(std::mem::take(&mut frame.values[*slot])),
            OpKind::Local { slot, .. } => Ok(frame.values[*slot].clone()),
            _ => self.at_a_glance(op, frame).map_or_else(|| self.evaluate_compound(op, frame), Ok),
        }
    }

    fn evaluate_compound(&mut self, op: &Op, frame: &mut Frame) -> Result<Value> {
        self.deeper(op.place, |this| this.compound(op, frame).and_then(within_depth))
    }

    /// Does the work of an expression that has parts. An error that has no place yet gets `place`.
    #[inline]
    pub fn deeper<T>(&mut self, place: Place, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= DEEPEST_EVALUATION {
            return Err(too_deep().placed(place));
        }
        let checks_stack = self.depth.is_multiple_of(LEVELS_BETWEEN_STACK_CHECKS);
        self.depth += 1;
        let outcome = if checks_stack { with_stack(|| work(self)) } else { work(self) };
        self.depth -= 1;
        outcome.map_err(|error| error.placed(place))
    }

    /// Each arm is a call, which keeps this frame small: recursion stacks up thousands of them.
    fn compound(&mut self, op: &Op, frame: &mut Frame) -> Result<Value> {
        match &op.kind {
            OpKind::Constant(_) | OpKind::Local { .. } => self.evaluate(op, frame),
            OpKind::Captured(index) => Ok(frame.closure().captured(*index).clone()),
            OpKind::Sibling(index) => Ok(frame.closure().sibling(*index)),
            OpKind::Text(parts) => self.text(parts, frame),
            OpKind::Formatted { value, specification } => self.formatted(value, specification, frame),
            OpKind::List(items) => self.values(items, frame).map(Value::list),
            OpKind::Comprehension { items, body } => self.comprehension(items, body, frame),
            OpKind::Item { condition: Some(condition), .. } if !self.condition(condition, frame)? => {
                Ok(Value::Nothing)
            }
            OpKind::Item { item, .. } => self.value(item, frame),
            OpKind::Record(fields) => self.record(fields, frame),
            OpKind::Field { target, name, name_place, is_last } => {
                self.field(target, name, *is_last, frame).map_err(|error| error.placed(*name_place))
            }
            OpKind::Index { target, indices } => self.index(target, indices, op.place, frame),
            OpKind::Range { start, end, inclusive } => {
                self.range([start.as_deref(), end.as_deref()], *inclusive, frame)
            }
            OpKind::Call { callee, arguments } if !op.is_arithmetic() => {
                self.call(callee, arguments, op.place, frame)
            }
            OpKind::Call { .. } | OpKind::Unary { .. } | OpKind::Binary { .. } => {
                self.arithmetic(op, frame).and_then(Operand::finish)
            }
            OpKind::If { condition, then, otherwise } => {
                let chosen = if self.condition(condition, frame)? { then } else { otherwise };
                self.evaluate(chosen, frame)
            }
            OpKind::Block { steps, result } => {
                self.steps(steps, frame).and_then(|()| self.evaluate(result, frame))
            }
            OpKind::Function(group) => self.closure(group, frame).map(Value::Function),
        }
    }

    fn values(&mut self, ops: &[Op], frame: &mut Frame) -> Result<Vec<Value>> {
        ops.iter().map(|op| self.value(op, frame)).collect()
    }

    fn items(&mut self, op: &Op, frame: &mut Frame) -> Result<Items> {
        self.value(op, frame)?.to().map_err(|error| error.placed(op.place))
    }

    fn closure(&mut self, group: &Group, frame: &mut Frame) -> Result<Function> {
        Ok(Closure::capture(group.functions.clone(), self.values(&group.captures, frame)?))
    }

    fn condition(&mut self, op: &Op, frame: &mut Frame) -> Result<bool> {
        if let Some(Value::Bool(holds)) = self.at_a_glance(op, frame) {
            return Ok(holds);
        }
        match self.value(op, frame)? {
            Value::Bool(holds) => Ok(holds),
            other => Err(rules::not_a_condition(&other.describe(), other.kind()).placed(op.place)),
        }
    }

    #[inline(never)]
    fn text(&mut self, parts: &[Op], frame: &mut Frame) -> Result<Value> {
        let mut text = String::new();
        for part in parts {
            let part = self.value(part, frame)?;
            let more = if let Value::Text(more) = &part { more.len() } else { 0 };
            limits::ensure_room(3.0 * (text.len() + more) as f64, || "this text".into())?;
            let _ = write!(text, "{part}");
        }
        Ok(text.into())
    }

    #[inline(never)]
    fn formatted(&mut self, value: &Op, specification: &Op, frame: &mut Frame) -> Result<Value> {
        let (value, written) = (self.value(value, frame)?, self.value(specification, frame)?);
        Specification::parse(&written.to_string())?.apply(&value).map(Value::from)
    }

    #[inline(never)]
    fn field(&mut self, target: &Op, name: &str, is_last: bool, frame: &mut Frame) -> Result<Value> {
        if let OpKind::Local { slot, is_last: false } = target.kind
            && let (true, Value::Record(record)) = (is_last, &mut frame.values[slot])
            && let Some(field) = record.take_if_unshared(name)
        {
            return Ok(field);
        }
        self.value(target, frame)?.field(name)
    }

    #[inline(never)]
    fn record(&mut self, fields: &[(String, Op)], frame: &mut Frame) -> Result<Value> {
        let fields = fields.iter().map(|(name, op)| Ok((name, self.value(op, frame)?)));
        fields.collect::<Result<Vec<_>>>().map(Value::record)
    }

    #[inline(never)]
    fn comprehension(&mut self, items: &Op, body: &Group, frame: &mut Frame) -> Result<Value> {
        let (items, body) = (self.items(items, frame)?, self.closure(body, frame)?);
        let body = Closure::of(&body);
        let routine = self.compile(body, None, &items);
        let mut results = self.each(&items, &|evaluator, item| {
            if let Some(result) = Routine::map(routine.as_ref(), evaluator, &item) {
                return Ok(result);
            }
            let mut frame = Frame::new(body.code().slots, Some(body));
            frame.values[0] = item;
            evaluator.steps(&body.code().steps, &mut frame)?;
            evaluator.evaluate(&body.code().result, &mut frame)
        })?;
        results.retain(|result| !matches!(result, Value::Nothing));
        Ok(Value::list(results))
    }

    #[inline(never)]
    fn index(&mut self, target: &Op, indices: &[Op], place: Place, frame: &mut Frame) -> Result<Value> {
        let (target, indices) = (self.value(target, frame)?, self.values(indices, frame)?);
        self.made(place, target.non_finite_origin(), |_| index::index(target, &indices, place))
    }

    #[inline(never)]
    fn range(&mut self, ops: [Option<&Op>; 2], inclusive: bool, frame: &mut Frame) -> Result<Value> {
        let mut ends: [Option<Quantity>; 2] = [None; 2];
        for (end, op) in ends.iter_mut().zip(ops) {
            let Some(op) = op else { continue };
            let value = self.value(op, frame)?;
            rules::range_end(|| value.describe(), value.kind()).map_err(|error| error.placed(op.place))?;
            *end = Some(value.to()?);
        }
        if let [Some(start), Some(end)] = ends {
            rules::range_units(start.unit, end.unit)?;
        }
        let unit = ends.iter().flatten().next().map_or(Unit::PLAIN, |end| end.unit);
        let [start, end] = ends.map(|end| end.map(|end| end.value));
        Ok(Range { start, end, inclusive, unit }.into())
    }

    /// Does the work of one operator or node: measures it, and notes the origin of any NaN or infinity in its result.
    pub fn made(
        &mut self,
        place: Place,
        inherited: Option<Place>,
        work: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        self.measured(place, |this| {
            let mut value = work(this)?;
            value.blame(inherited.unwrap_or(place));
            Ok(value)
        })
    }
}

#[cold]
fn too_deep() -> Error {
    error!("the recursion is too deep: the limit is {DEEPEST_EVALUATION} unfinished expressions")
        .with_hint("make sure that the function stops calling itself, or use `fold`")
}

#[inline]
fn within_depth(value: Value) -> Result<Value> {
    if value.depth() <= DEEPEST_VALUE {
        return Ok(value);
    }
    Err(error!(
        "lists, records and functions are nested too deeply here: the limit is {DEEPEST_VALUE} levels"
    )
    .with_hint("to make a list longer, use `append` or `concat`"))
}
