//! What a declaration means in the terms of a script: the kinds that it accepts, and its default.

use holophone_grammar::ast::{Expr, ExprKind, StatementKind, TextPart, UnaryOperator};
use holophone_plugin::abi;
use holophone_value::{Kind, Quantity, Value};

use crate::values::unit_of;

/// What a parameter of this kind and unit accepts.
pub fn accepted(kind: u32, unit: u32) -> Kind {
    let number = unit_of(unit).map_or(Kind::QUANTITY, |unit| unit.kind());
    match kind {
        abi::NUMBER => number,
        abi::COUNT => Kind::NUMBER,
        abi::BOOLEAN => Kind::BOOL,
        abi::TEXT => Kind::TEXT,
        abi::ARRAY | abi::COMPLEX => Kind::ARRAY | number,
        abi::SIGNAL => Kind::SIGNAL,
        abi::LIST => Kind::ARRAY,
        abi::RECORD => Kind::RECORD,
        abi::MEMORY => Kind::MEMORY,
        abi::RANGE => Kind::RANGE,
        _ => Kind::NUMERIC | Kind::BOOL | Kind::TEXT | Kind::RECORD,
    }
}

/// The value of a default: a literal, or a list of them.
pub fn constant(source: &str) -> Option<Value> {
    fn literal(expression: &Expr) -> Option<Value> {
        Some(match &expression.kind {
            ExprKind::Number { value, dimension } => Quantity::new(*value, (*dimension).into()).into(),
            ExprKind::Unary { operator: UnaryOperator::Negate, operand } => match operand.kind {
                ExprKind::Number { value, dimension } => Quantity::new(-value, dimension.into()).into(),
                _ => return None,
            },
            ExprKind::Bool(truth) => (*truth).into(),
            ExprKind::Text(parts) => match parts.as_slice() {
                [] => "".into(),
                [TextPart::Literal(text)] => text.as_str().into(),
                _ => return None,
            },
            ExprKind::List(items) => Value::list(items.iter().map(literal).collect::<Option<Vec<_>>>()?),
            _ => return None,
        })
    }
    match holophone_grammar::parse(source).ok()?.statements.as_slice() {
        [only] if let StatementKind::Expression(expression) = &only.kind => literal(expression),
        _ => None,
    }
}
