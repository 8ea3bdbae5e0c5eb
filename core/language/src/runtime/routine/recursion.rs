//! A function of plain numbers that calls itself, as a routine with a stack of registers.

use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use holophone_runner::Observer;
use holophone_value::Value;

use super::compiler::Compiler;
use super::layout::Layout;
use super::{Ending, Routine};
use crate::runtime::Closure;
use crate::runtime::evaluate::Evaluator;

/// A shallower recursion is over before compiling it would pay.
const FEWEST_CALLS: usize = 8;

/// What is known of one function. Its captured values never change, so it is compiled once.
#[derive(Default)]
pub(crate) struct Recursion {
    /// With how deeply its expressions are nested.
    routine: OnceLock<Option<(Routine, usize)>>,
    /// Without this, each level of the general way would try again and give up at the same point.
    has_given_up: AtomicBool,
}

impl Evaluator<'_> {
    /// The result of a call, unless there is no routine for it or that gives up.
    #[inline(never)]
    pub(in crate::runtime) fn recur(&mut self, closure: Closure, arguments: &[Value]) -> Option<Value> {
        if self.calls < FEWEST_CALLS || !self.takes_shortcuts() {
            return None;
        }
        let recursion = closure.recursion();
        let (routine, nesting) = recursion.routine.get_or_init(|| Compiler::recursion(closure)).as_ref()?;
        let Layout::List(parameters) = &routine.item else { return None };
        if recursion.has_given_up.load(Relaxed) || parameters.len() != arguments.len() {
            return None;
        }
        self.registers.clone_from(&routine.registers);
        let mut pairs = parameters.iter().zip(arguments);
        pairs.try_for_each(|(parameter, argument)| parameter.store(argument, &mut self.registers))?;
        // Short of where the general way could meet its limits, so that it is the one to explain them.
        let result = self.unwind(routine, self.levels_left() / nesting);
        if result.is_none() && !self.run.stop().is_requested() {
            recursion.has_given_up.store(true, Relaxed);
        }
        result
    }

    /// Each call under way has its own copy of the registers, which begins with its arguments.
    fn unwind(&mut self, routine: &Routine, most_calls: usize) -> Option<Value> {
        let (stack, size, stop) = (&mut self.registers, routine.registers.len(), self.run.stop());
        let Layout::Number(result, _) = routine.result else { return None };
        let (mut callers, mut next, mut draws) = (Vec::new(), 0, self.draws);
        while callers.len() < most_calls && !stop.is_requested() {
            let own = callers.len() * size;
            if let Ending::Call { to, arguments, resume } =
                routine.run(next, &mut stack[own..own + size], self.random, &mut draws)?
            {
                if stack.len() == own + size {
                    stack.extend(&routine.registers);
                }
                arguments.enumerate().for_each(|(to, from)| stack[own + size + to] = stack[own + from]);
                callers.push((own + to, resume));
                next = 0;
            } else if let Some((to, resume)) = callers.pop() {
                (stack[to], next) = (stack[own + result], resume);
            } else {
                return routine.result.value(stack).inspect(|_| self.draws = draws);
            }
        }
        None
    }
}
