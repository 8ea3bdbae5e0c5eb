//! Finds the last read of each variable, and of each field of one, by a backward liveness analysis.
//!
//! That read takes the value out of its frame, which frees memory early and lets the next node work in place. Each
//! branch of an `if` has its own last reads, so a list that only one branch appends to is still not copied.

use std::collections::{HashMap, HashSet};

use crate::runtime::program::{Code, Op, OpKind, Step, StepKind};
use crate::runtime::with_stack;

/// A slot, and a field of it unless the whole is meant.
type Part = (usize, Option<String>);

/// What is still to be read, at a point that moves from the end of the code to its start.
#[derive(Default)]
struct Live {
    parts: HashSet<Part>,
    /// How many of `parts` each slot has.
    counts: HashMap<usize, usize>,
    /// The parts in the order in which they were added, so that a branch can be undone.
    added: Vec<Part>,
    /// Slots before this one were bound outside the innermost `for`, so any read of them may come round again.
    first_in_loop: usize,
}

/// `kept` are the slots that outlive the script.
pub(super) fn mark_script(steps: &mut [Step], result: Option<&mut Op>, kept: impl Iterator<Item = usize>) {
    let mut live = Live::default();
    kept.for_each(|slot| live.add((slot, None)));
    live.ops(result);
    live.steps(steps);
}

pub(super) fn mark_function(code: &mut Code) {
    let mut live = Live::default();
    live.op(&mut code.result);
    live.steps(&mut code.steps);
    live.ops(code.defaults.iter_mut().flatten());
}

impl Live {
    fn add(&mut self, part: Part) {
        if self.parts.insert(part.clone()) {
            *self.counts.entry(part.0).or_default() += 1;
            self.added.push(part);
        }
    }

    /// Whether nothing of the variable is read later.
    fn is_dead(&self, slot: usize) -> bool {
        slot >= self.first_in_loop && self.counts.get(&slot).is_none_or(|&count| count == 0)
    }

    fn steps(&mut self, steps: &mut [Step]) {
        for step in steps.iter_mut().rev() {
            match &mut step.kind {
                StepKind::Bind { value, .. } | StepKind::Unpack { value, .. } | StepKind::Discard(value) => {
                    self.op(value);
                }
                StepKind::Functions { group, .. } => self.ops(&mut group.captures),
                StepKind::For { slot, items, body } => {
                    let outer = std::mem::replace(&mut self.first_in_loop, *slot);
                    self.steps(body);
                    self.first_in_loop = outer;
                    self.op(items);
                }
                StepKind::Use { .. } => {}
            }
        }
    }

    /// They are given in the order of their evaluation.
    fn ops<'a>(&mut self, ops: impl IntoIterator<Item = &'a mut Op, IntoIter: DoubleEndedIterator>) {
        ops.into_iter().rev().for_each(|op| self.op(op));
    }

    fn op(&mut self, op: &mut Op) {
        with_stack(|| match &mut op.kind {
            OpKind::Constant(_) | OpKind::Captured(_) | OpKind::Sibling(_) => {}
            OpKind::Local { slot, is_last } => {
                *is_last = self.is_dead(*slot);
                self.add((*slot, None));
            }
            OpKind::Field { target, name, is_last, .. } => match &mut target.kind {
                OpKind::Local { slot, is_last: is_last_of_all } => {
                    let part = (*slot, Some(name.clone()));
                    *is_last_of_all = self.is_dead(*slot);
                    *is_last = *slot >= self.first_in_loop
                        && !self.parts.contains(&part)
                        && !self.parts.contains(&(*slot, None));
                    self.add(part);
                }
                _ => self.op(target),
            },
            OpKind::Text(parts) | OpKind::List(parts) => self.ops(parts),
            OpKind::Formatted { value, specification } => self.ops([&mut **value, specification]),
            OpKind::Comprehension { items, body } => {
                self.ops([&mut **items].into_iter().chain(&mut body.captures))
            }
            OpKind::Item { condition, item } => {
                self.ops(condition.as_deref_mut().into_iter().chain([&mut **item]))
            }
            OpKind::Record(fields) => self.ops(fields.iter_mut().map(|(_, field)| field)),
            OpKind::Index { target, indices } => self.ops([&mut **target].into_iter().chain(indices)),
            OpKind::Range { start, end, .. } => {
                self.ops([start, end].into_iter().filter_map(Option::as_deref_mut))
            }
            OpKind::Call { callee, arguments } => {
                self.ops(
                    [&mut **callee]
                        .into_iter()
                        .chain(arguments.iter_mut().map(|argument| &mut argument.value)),
                );
            }
            OpKind::Unary { operand, .. } => self.op(operand),
            OpKind::Binary { left, right, .. } => self.ops([&mut **left, right]),
            OpKind::If { condition, then, otherwise } => {
                self.either(then, otherwise);
                self.op(condition);
            }
            OpKind::Block { steps, result } => {
                self.op(result);
                self.steps(steps);
            }
            OpKind::Function(group) => self.ops(&mut group.captures),
        });
    }

    /// Neither branch comes after the other, and both come after what precedes them.
    fn either(&mut self, then: &mut Op, otherwise: &mut Op) {
        let mark = self.added.len();
        self.op(then);
        let set_aside = self.added.split_off(mark);
        for part in &set_aside {
            self.parts.remove(part);
            *self.counts.entry(part.0).or_default() -= 1;
        }
        self.op(otherwise);
        set_aside.into_iter().for_each(|part| self.add(part));
    }
}
