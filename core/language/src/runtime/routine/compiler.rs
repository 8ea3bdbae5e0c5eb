//! Turns a function into a routine by partial evaluation: each expression gives the layout of its value, and leaves
//! the instructions that fill it. Whatever a routine cannot do, mistakes included, gives `None`.

use std::ops::Range;

use holophone_base::Place;
use holophone_grammar::ast::{BinaryOperator, UnaryOperator};
use holophone_value::{Function, Items, Quantity, Unit, Value, arithmetic, index};

use super::layout::{LONGEST, Layout, short_row};
use super::{Carried, Instruction, Register, Routine};
use crate::runtime::program::{Argument, Code, Op, OpKind, Step, StepKind};
use crate::runtime::{Closure, Node, with_stack};

/// Bounds the size of a routine, and the time that is lost on one that cannot be made.
const MOST_WORK: usize = 1000;
/// Deeper lists and records are left to the general way, which holds values to their limit of depth.
const DEEPEST_CONSTANT: usize = 8;

#[derive(Default)]
pub(super) struct Compiler {
    pub instructions: Vec<Instruction>,
    registers: Vec<f64>,
    work: usize,
    /// The functions being inlined. One that is among them already is recursive.
    open: Vec<*const Code>,
    /// The function whose calls are calls of the routine itself.
    itself: Option<Function>,
    /// The expressions that are being compiled, and the most that there have been.
    nesting: usize,
    deepest: usize,
}

struct Frame<'a> {
    closure: Closure<'a>,
    slots: Vec<Option<Layout>>,
}

/// Numbers of one unit side by side: those of a vector, or a single one.
#[derive(Clone)]
pub(super) struct Numbers {
    pub run: Range<Register>,
    pub unit: Unit,
    pub is_vector: bool,
}

impl From<Numbers> for Layout {
    fn from(Numbers { run, unit, is_vector }: Numbers) -> Self {
        if is_vector { Self::Vector(run, unit) } else { Self::Number(run.start, unit) }
    }
}

fn plain(register: Register) -> Layout {
    Layout::Number(register, Unit::PLAIN)
}

impl Compiler {
    /// `carried` and `item` are samples of what the function will be called with.
    pub fn routine(mut self, body: Closure, carried: Option<&Value>, item: &Value) -> Option<Routine> {
        let state = match carried {
            Some(carried) => Some(self.room_for(carried)?),
            None => None,
        };
        let state_registers = 0..self.registers.len();
        let item = self.room_for(item)?;
        let result = self.inline(body, state.iter().chain([&item]).cloned().enumerate())?;
        let carried = match (state, carried) {
            (Some(layout), Some(sample)) => {
                let mut first = self.registers.len();
                let next = self.room_for(sample)?;
                self.copy(&next, result.clone())?;
                // Several numbers are set aside, since they may swap places. One is taken from where it lies.
                if let (1, Some(&Instruction::Copy(_, from))) =
                    (state_registers.len(), self.instructions.last())
                {
                    self.instructions.pop();
                    first = from;
                }
                Some(Carried {
                    layout,
                    next: first..first + state_registers.len(),
                    registers: state_registers,
                })
            }
            _ => None,
        };
        Some(Routine { instructions: self.instructions, registers: self.registers, item, result, carried })
    }

    /// For a function from plain numbers to one. Also gives how deeply its expressions are nested.
    pub fn recursion(body: Closure) -> Option<(Routine, usize)> {
        let mut this = Self { itself: Some(body.function().clone()), ..Self::default() };
        let parameters: Vec<_> = this.fresh(body.code().defaults.len())?.map(plain).collect();
        let result = this.inline(body, parameters.iter().cloned().enumerate())?;
        let (item, result) = (Layout::List(parameters), plain(this.plain_number(result)?));
        let Self { instructions, registers, deepest, .. } = this;
        Some((Routine { instructions, registers, item, result, carried: None }, deepest))
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work = self.work.saturating_add(work);
        (self.work <= MOST_WORK).then_some(())
    }

    pub fn fresh(&mut self, count: usize) -> Option<Range<Register>> {
        self.spend(count)?;
        let first = self.registers.len();
        self.registers.resize(first + count, 0.0);
        Some(first..first + count)
    }

    /// Fresh registers, one after another, for values like `sample`.
    fn room_for(&mut self, sample: &Value) -> Option<Layout> {
        self.spend(1).filter(|()| sample.depth() <= DEEPEST_CONSTANT)?;
        Some(match sample {
            Value::Number(number) => Layout::Number(self.fresh(1)?.start, number.unit),
            Value::Bool(_) => Layout::Truth(self.fresh(1)?.start),
            Value::Array(array) => Layout::Vector(self.fresh(short_row(array)?.len())?, array.unit),
            Value::List(items) if items.len() <= LONGEST => {
                Layout::List(items.iter().map(|item| self.room_for(item)).collect::<Option<_>>()?)
            }
            Value::Record(fields) if fields.len() <= LONGEST => Layout::Record(
                fields
                    .iter()
                    .map(|(name, field)| Some((name.clone(), self.room_for(field)?)))
                    .collect::<Option<_>>()?,
            ),
            _ => return None,
        })
    }

    /// A known value is put into registers.
    fn in_registers(&mut self, layout: Layout) -> Option<Layout> {
        let Layout::Known(value) = layout else { return Some(layout) };
        let layout = self.room_for(&value)?;
        layout.store(&value, &mut self.registers).map(|()| layout)
    }

    /// Fresh registers for what has the layout of `other`.
    fn room_like(&mut self, other: &Layout) -> Option<Layout> {
        Some(match other {
            Layout::Number(_, unit) => Layout::Number(self.fresh(1)?.start, *unit),
            Layout::Truth(_) => Layout::Truth(self.fresh(1)?.start),
            Layout::Vector(run, unit) => Layout::Vector(self.fresh(run.len())?, *unit),
            Layout::List(items) => {
                Layout::List(items.iter().map(|item| self.room_like(item)).collect::<Option<_>>()?)
            }
            Layout::Record(fields) => Layout::Record(
                fields
                    .iter()
                    .map(|(name, field)| Some((name.clone(), self.room_like(field)?)))
                    .collect::<Option<_>>()?,
            ),
            Layout::Known(value) => self.room_for(value)?,
        })
    }

    /// The two must be alike in all but their registers.
    pub fn copy(&mut self, to: &Layout, from: Layout) -> Option<()> {
        match (to, self.in_registers(from)?) {
            (Layout::Number(to, unit), Layout::Number(from, other)) if *unit == other => {
                self.instructions.push(Instruction::Copy(*to, from));
            }
            (Layout::Truth(to), Layout::Truth(from)) => self.instructions.push(Instruction::Copy(*to, from)),
            (Layout::Vector(to, unit), Layout::Vector(from, other))
                if *unit == other && to.len() == from.len() =>
            {
                self.instructions.extend(to.clone().zip(from).map(|(to, from)| Instruction::Copy(to, from)));
            }
            (Layout::List(to), Layout::List(from)) if to.len() == from.len() => {
                to.iter().zip(from).try_for_each(|(to, from)| self.copy(to, from))?;
            }
            (Layout::Record(to), Layout::Record(from))
                if to.iter().map(|field| &field.0).eq(from.iter().map(|field| &field.0)) =>
            {
                to.iter().zip(from).try_for_each(|((_, to), (_, from))| self.copy(to, from))?;
            }
            _ => return None,
        }
        Some(())
    }

    pub fn plain_number(&mut self, layout: Layout) -> Option<Register> {
        if let Layout::Number(register, Unit::PLAIN) = self.in_registers(layout)? {
            Some(register)
        } else {
            None
        }
    }

    /// A list of numbers serves as a vector.
    pub fn numbers(&mut self, layout: Layout) -> Option<Numbers> {
        Some(match self.in_registers(layout)? {
            Layout::Number(register, unit) => Numbers { run: register..register + 1, unit, is_vector: false },
            Layout::Vector(run, unit) => Numbers { run, unit, is_vector: true },
            Layout::List(items) => {
                let Layout::Number(_, unit) = self.in_registers(items.first()?.clone())? else { return None };
                let run = self.fresh(items.len())?;
                run.clone()
                    .zip(items)
                    .try_for_each(|(to, item)| self.copy(&Layout::Number(to, unit), item))?;
                Numbers { run, unit, is_vector: true }
            }
            _ => return None,
        })
    }

    /// One instruction for each pair, of which a single number is in all.
    pub fn pairwise(
        &mut self,
        [left, right]: [&Numbers; 2],
        unit: Unit,
        instruction: impl Fn(Register, Register, Register) -> Instruction,
    ) -> Option<Numbers> {
        if left.is_vector && right.is_vector && left.run.len() != right.run.len() {
            return None;
        }
        let run = self.fresh(left.run.len().max(right.run.len()))?;
        let pairs = left.run.clone().cycle().zip(right.run.clone().cycle());
        self.instructions
            .extend(run.clone().zip(pairs).map(|(to, (left, right))| instruction(to, left, right)));
        Some(Numbers { run, unit, is_vector: left.is_vector || right.is_vector })
    }

    pub fn operate(&mut self, operator: BinaryOperator, left: Layout, right: Layout) -> Option<Layout> {
        let known = |layout: &Layout| {
            if let Layout::Known(Value::Number(number)) = layout { Some(*number) } else { None }
        };
        let exponent = known(&right).map(|exponent| exponent.value);
        if let Some((left, right)) = known(&left).zip(known(&right)) {
            let result = arithmetic::binary(operator, left.into(), right.into(), Place::NOWHERE).ok()?;
            let is_spoilt = matches!(result, Value::Number(number) if !number.value.is_finite());
            return (!is_spoilt).then_some(Layout::Known(result));
        }
        let (left, right) = (self.numbers(left)?, self.numbers(right)?);
        let unit = arithmetic::result_unit(operator, left.unit, right.unit, exponent).ok()?;
        let result = self.pairwise([&left, &right], unit, |to, left, right| match operator {
            BinaryOperator::Add => Instruction::Add(to, left, right),
            BinaryOperator::Subtract => Instruction::Subtract(to, left, right),
            BinaryOperator::Multiply => Instruction::Multiply(to, left, right),
            BinaryOperator::Power if exponent == Some(2.0) => Instruction::Multiply(to, left, left),
            _ => Instruction::Operate(to, operator, left, right),
        })?;
        match arithmetic::compares(operator) {
            true => (!result.is_vector).then_some(Layout::Truth(result.run.start)),
            false => arithmetic::takes_numbers(operator).then(|| result.into()),
        }
    }

    /// `arguments` have the positions of their parameters.
    fn inline(
        &mut self,
        closure: Closure,
        arguments: impl Iterator<Item = (usize, Layout)>,
    ) -> Option<Layout> {
        let code = closure.code();
        self.spend(code.slots).filter(|()| !self.open.contains(&std::ptr::from_ref(code)))?;
        self.open.push(code);
        let mut frame = Frame { closure, slots: vec![None; code.slots] };
        arguments.for_each(|(slot, argument)| frame.slots[slot] = Some(argument));
        for (slot, default) in code.defaults.iter().enumerate() {
            if frame.slots[slot].is_none() {
                frame.slots[slot] = Some(self.op(default.as_ref()?, &mut frame)?);
            }
        }
        let result = self.block(&code.steps, &code.result, &mut frame);
        self.open.pop();
        result
    }

    fn block(&mut self, steps: &[Step], result: &Op, frame: &mut Frame) -> Option<Layout> {
        for step in steps {
            match &step.kind {
                StepKind::Bind { slot, value } => frame.slots[*slot] = Some(self.op(value, frame)?),
                StepKind::Unpack { slots, value } => {
                    let whole = self.op(value, frame)?;
                    let items = self.items(whole).filter(|items| items.len() == slots.len())?;
                    slots.iter().zip(items).for_each(|(&slot, item)| frame.slots[slot] = Some(item));
                }
                _ => return None,
            }
        }
        self.op(result, frame)
    }

    fn items(&mut self, whole: Layout) -> Option<Vec<Layout>> {
        match self.in_registers(whole)? {
            Layout::List(items) => Some(items),
            Layout::Vector(run, unit) => Some(run.map(|register| Layout::Number(register, unit)).collect()),
            _ => None,
        }
    }

    fn op(&mut self, op: &Op, frame: &mut Frame) -> Option<Layout> {
        self.spend(1)?;
        self.nesting += 1;
        self.deepest = self.deepest.max(self.nesting);
        let layout = with_stack(|| self.op_kind(&op.kind, frame))?;
        self.nesting -= 1;
        let is_unfit = matches!(&layout, Layout::Known(value) if matches!(value, Value::Nothing) || value.depth() > DEEPEST_CONSTANT);
        self.spend(layout.size() - 1).filter(|()| !is_unfit).map(|()| layout)
    }

    fn op_kind(&mut self, kind: &OpKind, frame: &mut Frame) -> Option<Layout> {
        let known = |value: Value| Some(Layout::Known(value));
        match kind {
            OpKind::Constant(value) => known(value.clone()),
            OpKind::Local { slot, .. } => frame.slots[*slot].clone(),
            OpKind::Captured(index) => known(frame.closure.captured(*index).clone()),
            OpKind::Sibling(index) => known(frame.closure.sibling(*index)),
            OpKind::List(items) => {
                items.iter().map(|item| self.op(item, frame)).collect::<Option<_>>().map(Layout::List)
            }
            OpKind::Record(fields) => {
                let fields = fields.iter().map(|(name, field)| Some((name.clone(), self.op(field, frame)?)));
                fields.collect::<Option<_>>().map(Layout::Record)
            }
            OpKind::Field { target, name, .. } => match self.op(target, frame)? {
                Layout::Record(fields) => {
                    fields.into_iter().find(|(own, _)| own == name).map(|(_, field)| field)
                }
                Layout::Known(value) => known(value.field(name).ok()?),
                _ => None,
            },
            OpKind::Index { target, indices } => {
                let [index] = &indices[..] else { return None };
                let (whole, index) = (self.op(target, frame)?, self.op(index, frame)?);
                self.element(whole, index)
            }
            OpKind::Item { condition, item } => {
                if let Some(condition) = condition {
                    let holds = self.truth(condition, frame)?;
                    let skip = self.instructions.len() + 2;
                    self.instructions.extend([
                        Instruction::JumpUnless(holds, skip),
                        Instruction::Jump(skip + 1),
                        Instruction::Skip,
                    ]);
                }
                self.op(item, frame)
            }
            OpKind::Call { callee, arguments } => self.call(callee, arguments, frame),
            OpKind::Unary { operator: UnaryOperator::Negate, operand } => {
                let operand = self.op(operand, frame)?;
                self.operate(BinaryOperator::Multiply, operand, Layout::Known((-1.0).into()))
            }
            OpKind::Unary { operator: UnaryOperator::Not, operand } => {
                let truth = plain(self.truth(operand, frame)?);
                self.operate(BinaryOperator::Equal, truth, Layout::Known(0.0.into()))
            }
            OpKind::Binary {
                operator: operator @ (BinaryOperator::And | BinaryOperator::Or),
                left,
                right,
                ..
            } => {
                let (holds, is_and) = (self.truth(left, frame)?, *operator == BinaryOperator::And);
                self.choice(holds, |this, is_true| {
                    if is_true == is_and { this.truth(right, frame) } else { Some(holds) }.map(Layout::Truth)
                })
            }
            OpKind::Binary { operator, left, right, .. } => {
                let (left, right) = (self.op(left, frame)?, self.op(right, frame)?);
                self.operate(*operator, left, right)
            }
            OpKind::If { condition, then, otherwise } => {
                let holds = self.truth(condition, frame)?;
                self.choice(holds, |this, is_true| this.op(if is_true { then } else { otherwise }, frame))
            }
            OpKind::Block { steps, result } => self.block(steps, result, frame),
            _ => None,
        }
    }

    fn truth(&mut self, op: &Op, frame: &mut Frame) -> Option<Register> {
        let layout = self.op(op, frame)?;
        if let Layout::Truth(register) = self.in_registers(layout)? { Some(register) } else { None }
    }

    /// Both branches leave their values in the same registers.
    fn choice(
        &mut self,
        holds: Register,
        mut branch: impl FnMut(&mut Self, bool) -> Option<Layout>,
    ) -> Option<Layout> {
        let fork = self.instructions.len();
        self.instructions.push(Instruction::Skip);
        let first = branch(self, true)?;
        let result = self.room_like(&first)?;
        self.copy(&result, first)?;
        let exit = self.instructions.len();
        self.instructions.push(Instruction::Skip);
        let second = branch(self, false)?;
        self.copy(&result, second)?;
        self.instructions[fork] = Instruction::JumpUnless(holds, exit + 1);
        self.instructions[exit] = Instruction::Jump(self.instructions.len());
        Some(result)
    }

    fn element(&mut self, whole: Layout, index: Layout) -> Option<Layout> {
        if let Layout::Known(value @ (Value::List(_) | Value::Array(_))) = &whole {
            let items: Items = value.to().ok().filter(|items: &Items| !items.is_empty())?;
            let Value::Number(Quantity { unit, .. }) = items.get(0) else { return None };
            let index = self.plain_number(index)?;
            let to = self.fresh(1)?.start;
            self.instructions.push(Instruction::Element(to, items, unit, index));
            return Some(Layout::Number(to, unit));
        }
        let Layout::Known(Value::Number(Quantity { value, unit: Unit::PLAIN, .. })) = index else {
            return None;
        };
        let mut items = self.items(whole)?;
        Some(items.swap_remove(index::position(value, items.len())?))
    }

    fn call(&mut self, callee: &Op, arguments: &[Argument], frame: &mut Frame) -> Option<Layout> {
        let Layout::Known(Value::Function(function)) = self.op(callee, frame)? else { return None };
        if function.body::<Node>().is_some_and(|node| node.formulas.is_empty()) {
            return None;
        }
        let written = arguments.iter().map(|argument| (argument.name.as_deref(), argument.place));
        let parameters = function.signature().bind(written).ok()?;
        let values: Vec<Layout> =
            arguments.iter().map(|argument| self.op(&argument.value, frame)).collect::<Option<_>>()?;
        let given = parameters.into_iter().zip(values);
        match function.body::<Node>() {
            Some(node) => self.node(node, given.collect()),
            None if self.itself.as_ref().is_some_and(|own| Closure::of(own).is(Closure::of(&function))) => {
                let run = self
                    .fresh(function.signature().parameters.len())
                    .filter(|run| run.len() == given.len())?;
                for (parameter, argument) in given {
                    self.copy(&plain(run.start + parameter), argument)?;
                }
                let to = self.fresh(1)?.start;
                self.instructions.push(Instruction::Recur(to, run));
                Some(plain(to))
            }
            None => self.inline(Closure::of(&function), given),
        }
    }
}
