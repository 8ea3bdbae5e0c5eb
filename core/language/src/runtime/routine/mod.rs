//! The body of a long loop over numbers, compiled for a register machine.
//!
//! When the loop starts, its function's captured values and the kind of its items are known. So the body is
//! specialised: units are checked once, calls are inlined, and short arrays, lists and records dissolve into bare
//! numbers in registers. A routine has no effects, and explains no failure. If an item is of another kind, an index is
//! out of range or a result is not finite, it gives up, and that item is evaluated in the general way.

mod compiler;
mod layout;
mod nodes;
mod recursion;

use std::ops::Range;

use holophone_base::random::Random;
use holophone_grammar::ast::BinaryOperator;
use holophone_value::{Function, Items, Kernel, UnaryKernel, Unit, Value, arithmetic, index, whole_number};

use self::compiler::Compiler;
use self::layout::Layout;
pub(super) use self::recursion::Recursion;
use super::evaluate::Evaluator;
use super::{Closure, Node};

/// A shorter loop is over before compiling it would pay.
const FEWEST_ITEMS: usize = 32;

type Register = usize;

/// The first register of each takes the result. The commonest operators have their own, which spares a second jump.
#[repr(u8)]
enum Instruction {
    Add(Register, Register, Register),
    Subtract(Register, Register, Register),
    Multiply(Register, Register, Register),
    Operate(Register, BinaryOperator, Register, Register),
    Copy(Register, Register),
    /// In place.
    Each(Range<Register>, UnaryKernel),
    Pair(Register, Kernel, Register, Register),
    Reduce(Register, fn(&[f64]) -> f64, Range<Register>),
    /// Uniform numbers from a seed, or else from one fresh draw.
    Draw(Range<Register>, Option<Register>),
    /// Looks a number of this unit up by its index.
    Element(Register, Items, Unit, Register),
    Jump(usize),
    JumpUnless(Register, usize),
    /// Calls the routine itself with these arguments.
    Recur(Register, Range<Register>),
    /// Leaves the item out of a comprehension.
    Skip,
}

pub(super) struct Routine {
    instructions: Vec<Instruction>,
    /// The registers at the start, which hold the constants.
    registers: Vec<f64>,
    item: Layout,
    result: Layout,
    carried: Option<Carried>,
}

/// The value of a `fold`.
struct Carried {
    layout: Layout,
    registers: Range<Register>,
    /// Where a step leaves the next one.
    next: Range<Register>,
}

impl Carried {
    /// Takes up the next value, if it is finite.
    #[inline(always)]
    fn advance(&self, registers: &mut [f64]) -> Option<()> {
        match registers[self.next.clone()] {
            [only] if only.is_finite() => registers[self.registers.start] = only,
            ref all if all.iter().all(|number| number.is_finite()) => {
                for (to, from) in self.registers.clone().zip(self.next.clone()) {
                    registers[to] = registers[from];
                }
            }
            _ => return None,
        }
        Some(())
    }
}

enum Ending {
    Result,
    Skipped,
    /// The instruction `resume` waits for the result of a call.
    Call {
        to: Register,
        arguments: Range<Register>,
        resume: usize,
    },
}

impl Evaluator<'_> {
    /// A routine for calling `function` with each item, after the `carried` value if there is one.
    pub(super) fn compile_function(
        &self,
        function: &Function,
        carried: Option<&Value>,
        items: &Items,
    ) -> Option<Routine> {
        let fits = function.body::<Node>().is_none()
            && function.signature().takes_in_order(1 + usize::from(carried.is_some()));
        fits.then(|| self.compile(Closure::of(function), carried, items))?
    }

    pub(super) fn compile(&self, body: Closure, carried: Option<&Value>, items: &Items) -> Option<Routine> {
        let pays = items.len() >= FEWEST_ITEMS && self.takes_shortcuts();
        pays.then(|| Compiler::default().routine(body, carried, &items.get(0)))?
    }
}

impl Routine {
    /// The result for one item, unless there is no routine or it gives up.
    #[inline]
    pub fn map(routine: Option<&Self>, evaluator: &mut Evaluator, item: &Value) -> Option<Value> {
        let (routine, registers, mut draws) = (routine?, &mut evaluator.registers, evaluator.draws);
        registers.clone_from(&routine.registers);
        routine.item.store(item, registers)?;
        let result = match routine.run(0, registers, evaluator.random, &mut draws)? {
            Ending::Result => routine.result.value(registers)?,
            Ending::Skipped => Value::Nothing,
            Ending::Call { .. } => return None,
        };
        evaluator.draws = draws;
        Some(result)
    }

    /// Carries `value` through a stretch of the items, until it gives up. Says how many steps it took.
    pub fn fold(
        &self,
        evaluator: &mut Evaluator,
        value: &mut Value,
        items: &Items,
        stretch: Range<usize>,
        mut history: Option<&mut Vec<Value>>,
    ) -> usize {
        let registers = &mut evaluator.registers;
        registers.clone_from(&self.registers);
        let Some(carried) =
            self.carried.as_ref().filter(|carried| carried.layout.store(value, registers).is_some())
        else {
            return 0;
        };
        let mut step = |position: usize| {
            match (items, &self.item) {
                (Items::Numbers { first, .. }, Layout::Number(item, _)) => {
                    registers[*item] = (first + position as i64) as f64
                }
                _ => self.item.store(&items.get(position), registers)?,
            }
            let mut draws = evaluator.draws;
            self.run(0, registers, evaluator.random, &mut draws)?;
            carried.advance(registers)?;
            if let Some(history) = &mut history {
                history.extend(carried.layout.value(registers));
            }
            evaluator.draws = draws;
            Some(())
        };
        let steps = stretch.take_while(|&position| step(position).is_some()).count();
        if let Some(last) = carried.layout.value(registers) {
            *value = last;
        }
        steps
    }

    #[inline(always)]
    fn run(&self, mut next: usize, registers: &mut [f64], random: Random, draws: &mut u64) -> Option<Ending> {
        while let Some(instruction) = self.instructions.get(next) {
            next += 1;
            match *instruction {
                Instruction::Add(to, left, right) => registers[to] = registers[left] + registers[right],
                Instruction::Subtract(to, left, right) => registers[to] = registers[left] - registers[right],
                Instruction::Multiply(to, left, right) => registers[to] = registers[left] * registers[right],
                Instruction::Operate(to, operator, left, right) => {
                    registers[to] = arithmetic::of_numbers(operator, registers[left], registers[right]);
                }
                Instruction::Copy(to, from) => registers[to] = registers[from],
                Instruction::Each(ref run, kernel) => kernel(&mut registers[run.clone()]),
                Instruction::Pair(to, kernel, left, right) => {
                    let mut result = [registers[left]];
                    kernel(&mut result, &[registers[right]]);
                    registers[to] = result[0];
                }
                Instruction::Reduce(to, reduce, ref run) => registers[to] = reduce(&registers[run.clone()]),
                Instruction::Draw(ref run, seed) => {
                    let draw = match seed {
                        Some(seed) => Random::new(whole_number(registers[seed])? as u64),
                        None => random.branch(std::mem::replace(draws, *draws + 1)),
                    };
                    registers[run.clone()]
                        .iter_mut()
                        .zip(0..)
                        .for_each(|(to, index)| *to = draw.uniform(index));
                }
                Instruction::Element(to, ref items, unit, index) => {
                    registers[to] = match items.get(index::position(registers[index], items.len())?) {
                        Value::Number(number) if number.unit == unit => number.value,
                        _ => return None,
                    };
                }
                Instruction::Jump(target) => next = target,
                Instruction::JumpUnless(truth, target) if registers[truth] == 0.0 => next = target,
                Instruction::JumpUnless(..) => {}
                Instruction::Recur(to, ref run) => {
                    return Some(Ending::Call { to, arguments: run.clone(), resume: next });
                }
                Instruction::Skip => return Some(Ending::Skipped),
            }
        }
        Some(Ending::Result)
    }
}
