//! Compiles calls of the nodes that have a [`Formula`].

use holophone_grammar::ast::BinaryOperator;
use holophone_value::{Kernel, Need, Unit, Value};

use super::Instruction;
use super::compiler::{Compiler, Numbers};
use super::layout::{LONGEST, Layout};
use crate::runtime::{Formula, Node};

impl Compiler {
    /// The arguments have the positions of their parameters.
    pub fn node(&mut self, node: &Node, mut given: Vec<(usize, Layout)>) -> Option<Layout> {
        given.sort_by_key(|&(parameter, _)| parameter);
        let formula = node.formulas.iter().find(|formula| {
            matches!(
                (formula, &given[..]),
                (Formula::Each { .. } | Formula::Reduce { .. }, [(0, _)])
                    | (Formula::Pair { .. }, [(0, _), (1, _)])
                    | (Formula::Triple { .. } | Formula::Uniform, _)
            )
        })?;
        match *formula {
            Formula::Each { kernel, unit } => {
                let x = self.numbers(given.pop()?.1)?;
                let copy = Numbers { run: self.fresh(x.run.len())?, ..x };
                self.copy(&copy.clone().into(), x.into())?;
                self.instructions.push(Instruction::Each(copy.run.clone(), kernel));
                Some(Numbers { unit: unit(copy.unit)?, ..copy }.into())
            }
            Formula::Reduce { reduce, unit } => {
                let (x, to) = (self.numbers(given.pop()?.1)?, self.fresh(1)?.start);
                self.instructions.push(Instruction::Reduce(to, reduce, x.run));
                Some(Layout::Number(to, unit(x.unit)?))
            }
            Formula::Pair { kernel, keeps_unit } => {
                let (y, x) = (given.pop()?.1, given.pop()?.1);
                self.pair(kernel, keeps_unit, x, y)
            }
            Formula::Triple { kernels: [first, second] } => {
                let [x, y, z] = [0, 1, 2].map(|position| argument(node, &given, position));
                let inner = self.pair(first, true, x?, y?)?;
                self.pair(second, true, inner, z?)
            }
            Formula::Uniform => self.uniform(node, &given),
        }
    }

    fn pair(&mut self, kernel: Kernel, keeps_unit: bool, x: Layout, y: Layout) -> Option<Layout> {
        let (x, y) = (self.numbers(x)?, self.numbers(y)?);
        let unit = (x.unit == y.unit).then_some(if keeps_unit { x.unit } else { Unit::PLAIN })?;
        self.pairwise([&x, &y], unit, |to, x, y| Instruction::Pair(to, kernel, x, y)).map(Layout::from)
    }

    /// The shape and the bounds must be known.
    fn uniform(&mut self, node: &Node, given: &[(usize, Layout)]) -> Option<Layout> {
        let known = |position: usize| match argument(node, given, position)? {
            Layout::Known(Value::Number(number)) => Some(number),
            _ => None,
        };
        let (low, high) = (known(1)?, known(2)?);
        let (count, is_vector) = match &given.first()?.1 {
            Layout::List(lengths) if lengths.is_empty() => (1, false),
            _ => (Value::from(known(0)?).to().ok()?, true),
        };
        let seed = match argument(node, given, 3) {
            Some(seed) => Some(self.plain_number(seed)?),
            None => None,
        };
        let run = self.fresh(count).filter(|_| (1..=LONGEST).contains(&count))?;
        self.instructions.push(Instruction::Draw(run.clone(), seed));
        let draws = Numbers { run, unit: Unit::PLAIN, is_vector }.into();
        if (low.value, high.value, low.unit, high.unit) == (0.0, 1.0, Unit::PLAIN, Unit::PLAIN) {
            return Some(draws);
        }
        let span =
            self.operate(BinaryOperator::Subtract, Layout::Known(high.into()), Layout::Known(low.into()))?;
        let scaled = self.operate(BinaryOperator::Multiply, span, draws)?;
        self.operate(BinaryOperator::Add, Layout::Known(low.into()), scaled)
    }
}

/// What is given for the parameter at `position`, or else its default.
fn argument(node: &Node, given: &[(usize, Layout)], position: usize) -> Option<Layout> {
    match (given.iter().find(|(own, _)| *own == position), &node.signature.parameters[position].need) {
        (Some((_, layout)), _) => Some(layout.clone()),
        (None, Need::Default(value)) => Some(Layout::Known(value.clone())),
        _ => None,
    }
}
