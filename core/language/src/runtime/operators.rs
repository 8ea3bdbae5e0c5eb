//! Operators, and calls of nodes that have a formula. Numbers are worked out on the spot, long arrays wait in a
//! chain, and whatever suits neither takes the general way, which also gives every error.

use holophone_base::{Place, Result};
use holophone_grammar::ast::{BinaryOperator, UnaryOperator};
use holophone_value::{Operand, Quantity, Unit, Value, arithmetic};

use super::Formula;
use super::evaluate::{Evaluator, Frame};
use super::program::{Argument, Op, OpKind, are_unnamed};

impl Op {
    #[inline]
    pub(super) fn is_arithmetic(&self) -> bool {
        match &self.kind {
            OpKind::Unary { .. } | OpKind::Binary { .. } => true,
            OpKind::Call { callee, arguments } => callee.node().is_some_and(|node| {
                let fits = |formula: &Formula| {
                    matches!(
                        (formula, arguments.len()),
                        (Formula::Each { .. }, 1) | (Formula::Pair { .. }, 2)
                    )
                };
                node.formulas.iter().any(fits) && are_unnamed(arguments)
            }),
            _ => false,
        }
    }
}

#[inline]
fn number(operand: &Operand) -> Option<Quantity> {
    if let Operand::Value(Value::Number(number)) = operand { Some(*number) } else { None }
}

/// A result that is not finite takes the general way, which notes its origin.
#[inline]
fn finite(value: f64, unit: Unit) -> Option<Operand> {
    value.is_finite().then(|| Operand::Value(Quantity::new(value, unit).into()))
}

#[inline(always)]
fn of_plain_numbers(operator: BinaryOperator, left: &Value, right: &Value) -> Option<Value> {
    let (Value::Number(left), Value::Number(right)) = (left, right) else { return None };
    if left.unit != Unit::PLAIN || right.unit != Unit::PLAIN || !arithmetic::takes_numbers(operator) {
        return None;
    }
    let result = arithmetic::of_numbers(operator, left.value, right.value);
    if arithmetic::compares(operator) {
        Some(Value::Bool(result != 0.0))
    } else {
        result.is_finite().then(|| Value::Number(Quantity::new(result, Unit::PLAIN)))
    }
}

/// The value of a constant or a variable, where it lies.
#[inline(always)]
fn leaf<'a>(op: &'a Op, frame: &'a Frame) -> Option<&'a Value> {
    match &op.kind {
        OpKind::Constant(value) => Some(value),
        OpKind::Local { slot, .. } => Some(&frame.values[*slot]),
        _ => None,
    }
}

fn by_formula(formula: Formula, operands: &mut [Operand], place: Place) -> Option<Operand> {
    match (formula, operands) {
        (Formula::Each { kernel, unit }, [x]) => {
            let Some(x) = number(x) else { return x.map(kernel, unit, place) };
            let mut result = [x.value];
            kernel(&mut result);
            finite(result[0], unit(x.unit)?)
        }
        (Formula::Pair { kernel, keeps_unit }, operands) => {
            let pair: &mut [Operand; 2] = operands.try_into().ok()?;
            let Some((x, y)) = number(&pair[0]).zip(number(&pair[1])) else {
                return Operand::zip(pair, kernel, keeps_unit, place);
            };
            let mut result = [x.value];
            kernel(&mut result, &[y.value]);
            finite(result[0], if keeps_unit { x.unit } else { Unit::PLAIN }).filter(|_| x.unit == y.unit)
        }
        _ => None,
    }
}

/// Whether the left side of `and` or `or` is the answer already.
#[inline]
pub(super) fn decides(operator: BinaryOperator, left: &Value) -> bool {
    matches!(
        (operator, left),
        (BinaryOperator::And, Value::Bool(false)) | (BinaryOperator::Or, Value::Bool(true))
    )
}

impl Evaluator<'_> {
    /// The value of an operator on plain numbers that need no evaluating, as in `n - 1`. No value is moved.
    #[inline(always)]
    pub(super) fn at_a_glance(&self, op: &Op, frame: &Frame) -> Option<Value> {
        match &op.kind {
            OpKind::Binary { operator, left, right, .. } if self.takes_shortcuts() => {
                of_plain_numbers(*operator, leaf(left, frame)?, leaf(right, frame)?)
            }
            _ => None,
        }
    }

    #[inline]
    fn operand(&mut self, op: &Op, frame: &mut Frame) -> Result<Operand> {
        if let Some(value) = self.at_a_glance(op, frame) {
            Ok(Operand::Value(value))
        } else if op.is_arithmetic() {
            self.inner_arithmetic(op, frame)
        } else {
            self.value(op, frame).map(Operand::Value)
        }
    }

    fn inner_arithmetic(&mut self, op: &Op, frame: &mut Frame) -> Result<Operand> {
        self.deeper(op.place, |this| this.arithmetic(op, frame))
    }

    /// Evaluates an op that [is arithmetic](Op::is_arithmetic).
    #[inline]
    pub(super) fn arithmetic(&mut self, op: &Op, frame: &mut Frame) -> Result<Operand> {
        match &op.kind {
            OpKind::Binary { operator, operator_place, left, right } => {
                self.binary(*operator, *operator_place, [left, right], frame)
            }
            OpKind::Unary { operator, operand } => self.unary(*operator, operand, op.place, frame),
            OpKind::Call { callee, arguments } => self.formula_call(callee, arguments, op.place, frame),
            _ => unreachable!("no other op is arithmetic"),
        }
    }

    #[inline(never)]
    fn unary(
        &mut self,
        operator: UnaryOperator,
        op: &Op,
        place: Place,
        frame: &mut Frame,
    ) -> Result<Operand> {
        let mut pair = [self.operand(op, frame)?, Operand::Value((-1.0).into())];
        if operator == UnaryOperator::Negate
            && let Some(result) = self.shortcut(BinaryOperator::Multiply, &mut pair, place)
        {
            return result.settled();
        }
        let [operand, _] = pair;
        let operand = operand.finish()?;
        self.made(place, operand.non_finite_origin(), |_| arithmetic::unary(operator, operand, place))
            .map(Operand::Value)
    }

    #[inline(never)]
    fn binary(
        &mut self,
        operator: BinaryOperator,
        place: Place,
        ops: [&Op; 2],
        frame: &mut Frame,
    ) -> Result<Operand> {
        let left = self.operand(ops[0], frame)?;
        if matches!(&left, Operand::Value(left) if decides(operator, left)) {
            return Ok(left);
        }
        let mut pair = [left, self.operand(ops[1], frame)?];
        match self.shortcut(operator, &mut pair, place) {
            Some(chain @ Operand::Chain(_)) => chain.settled(),
            Some(result) => Ok(result),
            None => self.operate(operator, place, ops, pair).map(Operand::Value),
        }
    }

    #[inline(always)]
    fn shortcut(&self, operator: BinaryOperator, pair: &mut [Operand; 2], place: Place) -> Option<Operand> {
        if !self.takes_shortcuts() {
            return None;
        }
        if let [Operand::Value(left), Operand::Value(right)] = pair
            && let Some(result) = of_plain_numbers(operator, left, right)
        {
            return Some(Operand::Value(result));
        }
        Operand::operate(pair, operator, place)
    }

    /// The general way.
    #[inline(never)]
    pub(super) fn operate(
        &mut self,
        operator: BinaryOperator,
        place: Place,
        ops: [&Op; 2],
        [left, right]: [Operand; 2],
    ) -> Result<Value> {
        let (left, right) = (left.finish()?, right.finish()?);
        let outlines = [left.outline(), right.outline()];
        self.made(place, left.non_finite_origin().or(right.non_finite_origin()), |_| {
            arithmetic::binary(operator, left, right, place)
        })
        .map_err(|error| {
            let [left, right] = outlines.map(|outline| outline.to_string());
            error.placed(place).labelled(ops[0].place, left).labelled(ops[1].place, right)
        })
    }

    #[inline(never)]
    fn formula_call(
        &mut self,
        callee: &Op,
        arguments: &[Argument],
        place: Place,
        frame: &mut Frame,
    ) -> Result<Operand> {
        let mut operands = [const { Operand::Value(Value::Nothing) }; 2];
        for (operand, argument) in operands.iter_mut().zip(arguments) {
            *operand = self.operand(&argument.value, frame)?;
        }
        let formulas =
            callee.node().filter(|_| self.takes_shortcuts()).map_or(&[][..], |node| &node.formulas);
        if let Some(result) =
            formulas.iter().find_map(|&formula| by_formula(formula, &mut operands[..arguments.len()], place))
        {
            return result.settled();
        }
        let function = self.value(callee, frame)?.to()?;
        let mut operands = operands.into_iter();
        self.call_function(&function, arguments, place, |_, _, _| {
            operands.next().map_or(Ok(Value::Nothing), Operand::finish)
        })
        .map(Operand::Value)
    }
}
