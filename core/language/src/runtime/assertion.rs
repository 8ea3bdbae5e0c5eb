//! A claim that fails shows the two sides of each comparison in it that is false.

use holophone_base::{ErrorKind, Place, Result};
use holophone_grammar::ast::BinaryOperator;
use holophone_value::{Array, Function, Kind, Operand, Quantity, Value, arithmetic};

use super::Node;
use super::evaluate::{Evaluator, Frame};
use super::operators::decides;
use super::program::{Argument, Op, OpKind};

const LONGEST_SIDE: usize = 120;

type Labels = Vec<(Place, String)>;

impl Evaluator<'_> {
    /// Calls a node that [asserts](super::Declaration::asserts).
    #[inline(never)]
    pub(super) fn assertion(
        &mut self,
        function: &Function,
        arguments: &[Argument],
        place: Place,
        frame: &mut Frame,
    ) -> Result<Value> {
        let mut sides = Labels::new();
        let outcome = self.call_with_claim(function, arguments, place, frame, &mut sides);
        outcome.map_err(|error| match error.kind() {
            ErrorKind::Assertion => {
                sides.into_iter().fold(error, |error, (place, side)| error.labelled(place, side))
            }
            _ => error,
        })
    }

    /// Calls a node whose first argument is a claim.
    fn call_with_claim(
        &mut self,
        function: &Function,
        arguments: &[Argument],
        place: Place,
        frame: &mut Frame,
        labels: &mut Labels,
    ) -> Result<Value> {
        self.call_function(function, arguments, place, |this, op, parameter| match parameter {
            0 => this.claim(op, frame, labels),
            _ => this.value(op, frame),
        })
    }

    fn claim(&mut self, op: &Op, frame: &mut Frame, labels: &mut Labels) -> Result<Value> {
        let (operator, operator_place, left, right) = match &op.kind {
            OpKind::Binary { operator, operator_place, left, right } => {
                (*operator, operator_place, left, right)
            }
            OpKind::Call { callee, arguments } if callee.node().is_some_and(sums_up_truths) => {
                let (function, mark) = (self.value(callee, frame)?.to()?, labels.len());
                let verdict = self.deeper(op.place, |this| {
                    this.call_with_claim(&function, arguments, op.place, frame, labels)
                })?;
                return Ok(forgiven(verdict, labels, mark));
            }
            _ => return self.value(op, frame),
        };
        let ops = [&**left, right];
        self.deeper(op.place, |this| {
            if matches!(operator, BinaryOperator::And | BinaryOperator::Or) {
                let mark = labels.len();
                let left = this.claim(left, frame, labels)?;
                if decides(operator, &left) {
                    return Ok(left);
                }
                let sides = [left, this.claim(right, frame, labels)?];
                let verdict = this.operate(operator, *operator_place, ops, sides.map(Operand::Value))?;
                return Ok(forgiven(verdict, labels, mark));
            }
            let sides = [this.value(left, frame)?, this.value(right, frame)?];
            let verdict = this.operate(operator, *operator_place, ops, sides.clone().map(Operand::Value))?;
            if let Some(position) = first_false(&verdict).filter(|_| arithmetic::compares(operator)) {
                labels.extend(ops.map(|op| op.place).into_iter().zip(shown(sides, &verdict, position)));
            }
            Ok(verdict)
        })
    }
}

/// Whether it makes one truth of many, as `all` and `any` do.
fn sums_up_truths(node: &Node) -> bool {
    let truths = Kind::BOOL | Kind::BARE_ARRAY;
    node.gives == truths | Kind::SIGNAL
        && node.signature.parameters.first().is_some_and(|first| first.kind.contains(truths))
}

/// If the verdict is true, the false parts of it, whose labels begin at `mark`, are no failure.
fn forgiven(verdict: Value, labels: &mut Labels, mark: usize) -> Value {
    if first_false(&verdict).is_none() {
        labels.truncate(mark);
    }
    verdict
}

fn first_false(verdict: &Value) -> Option<usize> {
    match verdict {
        Value::Bool(false) => Some(0),
        Value::Array(mask) => mask.reals().ok()?.iter().position(|&truth| truth == 0.0),
        _ => None,
    }
}

/// Of arrays, the elements at `position` of the verdict.
fn shown(sides: [Value; 2], verdict: &Value, position: usize) -> [String; 2] {
    let sides = sides.map(|side| match verdict {
        Value::Array(mask) => element(&side, mask, position).unwrap_or((side, String::new())),
        _ => (side, String::new()),
    });
    let texts = sides
        .each_ref()
        .map(|(side, _)| if let Value::Text(_) = side { side.literal() } else { side.summary() });
    let look_alike = texts[0] == texts[1];
    std::array::from_fn(|index| match (&sides[index], &texts[index]) {
        ((Value::Number(Quantity { value, unit, .. }), place), _) if look_alike => {
            format!("{value} {}", unit.symbol()).trim_end().to_owned() + place
        }
        ((_, place), text) => match text.char_indices().nth(LONGEST_SIDE) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => format!("{text}{place}"),
        },
    })
}

/// The element of `side` that lies under a position of `mask`, and its index in words.
fn element(side: &Value, mask: &Array, position: usize) -> Option<(Value, String)> {
    let array = side.to::<Array>().ok().filter(|array| array.shape() == mask.shape())?;
    let (mut index, mut rest) = (Vec::new(), position);
    for &length in mask.shape().iter().rev() {
        index.insert(0, rest % length);
        rest /= length;
    }
    Some((Quantity::new(array.reals().ok()?[position], array.unit).into(), format!(" at {index:?}")))
}
