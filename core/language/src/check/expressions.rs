//! Expressions other than calls and functions.

use holophone_base::{Place, Result, error, wording};
use holophone_grammar::ast::{BinaryOperator, Expr, ExprKind, Name, TextPart, UnaryOperator};
use holophone_runner::Observer;
use holophone_value::arithmetic::{COMPUTABLE, LOGICAL};
use holophone_value::{Kind, Quantity, Specification, Value, arithmetic, property_kind};
use indexmap::IndexMap;

use super::Checker;
use super::types::Type;
use crate::rules;
use crate::runtime::program::{Op, OpKind};
use crate::runtime::with_stack;

fn constant(mut value: Value, place: Place) -> (OpKind, Type) {
    value.blame(place);
    (OpKind::Constant(value.clone()), Type::Known(value))
}

impl Checker<'_, '_> {
    /// Checks an expression that must give something.
    pub(super) fn value(&mut self, expression: &Expr) -> (Op, Type) {
        let (op, known) = self.expression(expression);
        let known = match known {
            Type::Kinds(Kind::NOTHING) => {
                self.report(rules::no_value(), op.place);
                Type::ANY
            }
            Type::Kinds(kinds) => Type::Kinds(kinds - Kind::NOTHING),
            known => known,
        };
        (op, known)
    }

    pub(super) fn condition(&mut self, expression: &Expr) -> Op {
        let (op, known) = self.value(expression);
        if !known.kind().contains(Kind::BOOL) {
            self.report(rules::not_a_condition(&known.describe(), known.kind()), op.place);
        }
        op
    }

    pub(super) fn expression(&mut self, expression: &Expr) -> (Op, Type) {
        let place = match &expression.kind {
            // In a pipeline, a mistake belongs to one stage and not to all that came before it.
            ExprKind::Call { callee, piped: true, .. } => self.place(callee.span.to(expression.span)),
            _ => self.place(expression.span),
        };
        let (kind, known) = with_stack(|| self.expression_kind(&expression.kind, place));
        (Op { kind, place }, known)
    }

    fn expression_kind(&mut self, kind: &ExprKind, place: Place) -> (OpKind, Type) {
        match kind {
            ExprKind::Number { value, dimension } => {
                constant(Quantity::new(*value, (*dimension).into()).into(), place)
            }
            ExprKind::Bool(flag) => constant((*flag).into(), place),
            ExprKind::Text(parts) => self.text(parts, place),
            ExprKind::Name(name) => self.name(name, place),
            ExprKind::List(items) => {
                let (ops, types): (Vec<Op>, Vec<Type>) = items.iter().map(|item| self.value(item)).unzip();
                (OpKind::List(ops), Type::List(types.iter().map(Type::kind).collect()))
            }
            ExprKind::Comprehension { item, pattern, items, condition } => {
                self.comprehension(item, pattern, items, condition.as_deref())
            }
            ExprKind::Record(fields) => self.record(fields),
            ExprKind::Field { target, name } => {
                let target = self.value(target);
                self.field(target, name)
            }
            ExprKind::Index { target, indices } => self.index(target, indices),
            ExprKind::Range { start, end, inclusive } => {
                self.range([start.as_deref(), end.as_deref()], *inclusive, place)
            }
            ExprKind::Call { callee, arguments, .. } => {
                let checked = self.call(callee, arguments, place);
                self.warn_of_swapped_names(&checked.0);
                checked
            }
            ExprKind::Unary { operator, operand } => {
                let (operand, known) = self.value(operand);
                let known = self.or_report(unary_type(*operator, &known, place), place);
                (OpKind::Unary { operator: *operator, operand: Box::new(operand) }, known)
            }
            ExprKind::Binary { operator, operator_span, left, right } => {
                self.binary(*operator, self.place(*operator_span), left, right)
            }
            ExprKind::If { condition, then, otherwise } => {
                let condition = Box::new(self.condition(condition));
                let ((then, first), (otherwise, second)) =
                    (self.expression(then), self.expression(otherwise));
                (
                    OpKind::If { condition, then: Box::new(then), otherwise: Box::new(otherwise) },
                    Type::Kinds(first.kind() | second.kind()),
                )
            }
            ExprKind::IfBlock { condition, then, otherwise } => {
                self.if_block(condition, then, otherwise.as_deref(), place)
            }
            ExprKind::Function(function) => self.anonymous_function(function, place),
            ExprKind::Parenthesised(inner) => {
                let (op, known) = self.expression(inner);
                (op.kind, known)
            }
        }
    }

    /// `atan2(x, y)` takes its arguments in the usual order, under each other's usual names.
    fn warn_of_swapped_names(&self, call: &OpKind) {
        if let OpKind::Call { callee, arguments } = call
            && callee.node().is_some_and(|node| node.name() == "atan2")
            && let Some(named) = arguments.iter().find(|argument| argument.name.is_some())
        {
            let warning = error!("`atan2` calls its first argument `x`, where other libraries call it `y`, so `atan2(y: 1, x: 0)` is 0")
                .with_hint("leave the names out: `atan2(height, width)`");
            self.shared.run.warn(&warning.placed(named.place));
        }
    }

    fn text(&mut self, parts: &[TextPart], place: Place) -> (OpKind, Type) {
        match parts {
            [] => constant("".into(), place),
            [TextPart::Literal(text)] => constant(text.as_str().into(), place),
            _ => {
                let parts = parts.iter().map(|part| match part {
                    TextPart::Literal(text) => Op { kind: OpKind::Constant(text.as_str().into()), place },
                    TextPart::Interpolated(expression) => self.value(expression).0,
                    TextPart::Formatted { value, specification } => self.formatted(value, specification),
                });
                (OpKind::Text(parts.collect()), Type::Kinds(Kind::TEXT))
            }
        }
    }

    fn formatted(&mut self, value: &Expr, specification: &Expr) -> Op {
        let ((value, known), (specification, written)) = (self.value(value), self.value(specification));
        if let Some(Value::Text(written)) = written.known() {
            let fits = Specification::parse(written)
                .and_then(|parsed| parsed.accept(known.kind(), || known.describe()));
            self.require(fits, specification.place);
        }
        let place = specification.place;
        Op {
            kind: OpKind::Formatted { value: Box::new(value), specification: Box::new(specification) },
            place,
        }
    }

    pub(super) fn field(&mut self, (target, owner): (Op, Type), name: &Name) -> (OpKind, Type) {
        let name_place = self.place(name.span);
        let known = self.or_report(field_type(&owner, &name.text), name_place);
        (
            OpKind::Field { target: Box::new(target), name: name.text.clone(), name_place, is_last: false },
            known,
        )
    }

    fn record(&mut self, fields: &[(Name, Expr)]) -> (OpKind, Type) {
        let (mut ops, mut types) = (Vec::new(), IndexMap::new());
        for (name, value) in fields {
            let (op, known) = self.value(value);
            if types.insert(name.text.clone(), known).is_some() {
                self.report(
                    error!("this record has two fields called `{}`", name.text),
                    self.place(name.span),
                );
            }
            ops.push((name.text.clone(), op));
        }
        (OpKind::Record(ops), Type::fields(Kind::RECORD, types))
    }

    fn index(&mut self, target: &Expr, indices: &[Expr]) -> (OpKind, Type) {
        let (target, owner) = self.value(target);
        let (indices, types): (Vec<Op>, Vec<Type>) = indices.iter().map(|index| self.value(index)).unzip();
        let known = match (owner.kind(), types.as_slice()) {
            (kind, _) if !kind.intersects(Kind::ARRAY | Kind::STREAM | Kind::RECORD | Kind::TEXT) => {
                self.report(error!("cannot index {}", owner.describe()), target.place)
            }
            (Kind::LIST, [only]) if only.kind() == Kind::NUMBER => owner.item(),
            (kind @ (Kind::STREAM | Kind::TEXT), _) => Type::Kinds(kind),
            (Kind::SIGNAL | Kind::BARE_ARRAY, _) => {
                Type::Kinds(Kind::QUANTITY | Kind::BOOL | Kind::SIGNAL | Kind::BARE_ARRAY)
            }
            _ => Type::ANY,
        };
        (OpKind::Index { target: Box::new(target), indices }, known)
    }

    fn range(&mut self, ends: [Option<&Expr>; 2], inclusive: bool, place: Place) -> (OpKind, Type) {
        let mut units = Vec::new();
        let [start, end] = ends.map(|end| {
            let (op, known) = self.value(end?);
            self.require(rules::range_end(|| known.describe(), known.kind()), op.place);
            units.extend(known.unit());
            Some(Box::new(op))
        });
        if let [start, end] = units[..] {
            self.require(rules::range_units(start, end), place);
        }
        (OpKind::Range { start, end, inclusive }, Type::Kinds(Kind::RANGE))
    }

    fn binary(
        &mut self,
        operator: BinaryOperator,
        operator_place: Place,
        left: &Expr,
        right: &Expr,
    ) -> (OpKind, Type) {
        let ((left, first), (right, second)) = (self.value(left), self.value(right));
        let known = binary_type(operator, &first, &second).map_err(|error| {
            error.labelled(left.place, first.describe()).labelled(right.place, second.describe())
        });
        let known = self.or_report(known, operator_place);
        (OpKind::Binary { operator, operator_place, left: Box::new(left), right: Box::new(right) }, known)
    }
}

fn field_type(owner: &Type, name: &str) -> Result<Type> {
    match owner {
        Type::Known(value) => value.field(name).map(Type::Known),
        Type::Fields { kind, fields, .. } => fields.get(name).cloned().ok_or_else(|| {
            error!("the {} has no `{name}`", if *kind == Kind::MODULE { "module" } else { "record" })
                .with_hint(wording::suggestion(name, fields.keys().map(String::as_str), "it has"))
        }),
        _ if owner.kind().intersects(Kind::RECORD | Kind::MODULE | Kind::MEMORY) => Ok(Type::ANY),
        _ => property_kind(owner.kind(), name).map(Type::Kinds),
    }
}

fn unary_type(operator: UnaryOperator, operand: &Type, place: Place) -> Result<Type> {
    arithmetic::check_operand(operator, operand.kind())?;
    Ok(match (operator, operand) {
        (_, Type::Known(number @ Value::Number(_))) => {
            Type::Known(arithmetic::unary(operator, number.clone(), place)?)
        }
        (UnaryOperator::Not, _) => Type::Kinds(operand.kind() & LOGICAL),
        (UnaryOperator::Negate, _) => operand.unit().map_or(Type::Kinds(COMPUTABLE), Type::Quantity),
    })
}

fn binary_type(operator: BinaryOperator, left: &Type, right: &Type) -> Result<Type> {
    arithmetic::check_kinds(operator, left.kind(), right.kind())?;
    let either = left.kind() | right.kind();
    let logical =
        arithmetic::compares(operator) || matches!(operator, BinaryOperator::And | BinaryOperator::Or);
    let exponent = right.known().and_then(|value| value.to::<f64>().ok());
    if let (Some(first), Some(second)) = (left.unit(), right.unit())
        && (operator != BinaryOperator::Power || exponent.is_some() || first.kind() == Kind::NUMBER)
    {
        let unit = arithmetic::result_unit(operator, first, second, exponent)?;
        return Ok(if logical { Type::Kinds(Kind::BOOL) } else { Type::Quantity(unit) });
    }
    let certainly = |kind: Kind| left.kind() == kind || right.kind() == kind;
    Ok(Type::Kinds(match operator {
        _ if logical && either.intersects(Kind::ARRAY | Kind::STREAM) => LOGICAL,
        _ if logical => Kind::BOOL,
        _ if certainly(Kind::TEXT) => Kind::TEXT,
        _ if certainly(Kind::STREAM) => Kind::STREAM,
        BinaryOperator::Add if left.kind().contains(Kind::TEXT) && right.kind().contains(Kind::TEXT) => {
            COMPUTABLE | Kind::TEXT
        }
        BinaryOperator::MatrixProduct => Kind::NUMERIC,
        _ if certainly(Kind::SIGNAL) => Kind::SIGNAL | (either & Kind::STREAM),
        _ if Kind::QUANTITY.contains(either) => Kind::QUANTITY,
        _ => COMPUTABLE,
    }))
}
