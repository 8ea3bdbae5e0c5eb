//! Groups a flat run of operands and operators into a tree.

use std::iter::Peekable;
use std::sync::Arc;

use pest::iterators::Pairs;

use crate::ast::{
    Argument, BinaryOperator, Body, Expr, ExprKind, Function, Name, Span, Statement, StatementKind,
    SyntaxError, UnaryOperator,
};
use crate::statement::{name, parameters, pattern, statements};
use crate::{Pair, Result, Rule, literal, parts, span_of, take};

const STACK_MARGIN: usize = 128 << 10;
const STACK_SEGMENT: usize = 2 << 20;

/// Loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Tightness {
    Anything,
    Pipe,
    Or,
    And,
    Not,
    Comparison,
    Range,
    Sum,
    Product,
    Negation,
    Power,
}

const BINARY: [(BinaryOperator, Tightness); 14] = [
    (BinaryOperator::Add, Tightness::Sum),
    (BinaryOperator::Subtract, Tightness::Sum),
    (BinaryOperator::Multiply, Tightness::Product),
    (BinaryOperator::Divide, Tightness::Product),
    (BinaryOperator::MatrixProduct, Tightness::Product),
    (BinaryOperator::Power, Tightness::Power),
    (BinaryOperator::Equal, Tightness::Comparison),
    (BinaryOperator::NotEqual, Tightness::Comparison),
    (BinaryOperator::Less, Tightness::Comparison),
    (BinaryOperator::LessOrEqual, Tightness::Comparison),
    (BinaryOperator::Greater, Tightness::Comparison),
    (BinaryOperator::GreaterOrEqual, Tightness::Comparison),
    (BinaryOperator::And, Tightness::And),
    (BinaryOperator::Or, Tightness::Or),
];

type Run<'a> = Peekable<Pairs<'a, Rule>>;

pub(crate) fn expression(pair: Pair) -> Result<Expr> {
    tighter_than(Tightness::Anything, &mut pair.into_inner().peekable())
}

fn boxed(pair: Pair) -> Result<Box<Expr>> {
    expression(pair).map(Box::new)
}

fn classify(operator: &Pair) -> (Option<BinaryOperator>, Tightness) {
    match BINARY.iter().find(|(binary, _)| binary.symbol() == operator.as_str()) {
        Some(&(binary, tightness)) => (Some(binary), tightness),
        None if operator.as_rule() == Rule::pipe => (None, Tightness::Pipe),
        None => (None, Tightness::Range),
    }
}

/// Takes from `run` one operand and every operator after it that binds tighter than `floor`.
fn tighter_than(floor: Tightness, run: &mut Run) -> Result<Expr> {
    stacker::maybe_grow(STACK_MARGIN, STACK_SEGMENT, || {
        let mut left = operand(run)?;
        let mut previous = Tightness::Anything;
        while let Some(operator) = run.next_if(|operator| classify(operator).1 > floor) {
            let (binary, tightness) = classify(&operator);
            if tightness == previous {
                refuse_chain(&operator, tightness)?;
            }
            previous = tightness;
            // A power groups to the right.
            let right = tighter_than(
                if tightness == Tightness::Power { Tightness::Negation } else { tightness },
                run,
            )?;
            let span = left.span.to(right.span);
            let kind = match binary {
                Some(binary) => ExprKind::Binary {
                    operator: binary,
                    operator_span: span_of(&operator),
                    left: Box::new(left),
                    right: Box::new(right),
                },
                None if tightness == Tightness::Pipe => pipe(left, right)?,
                None => range(Some(left), &operator, Some(right)),
            };
            left = Expr { kind, span };
        }
        Ok(left)
    })
}

fn refuse_chain(operator: &Pair, tightness: Tightness) -> Result<()> {
    let (message, hint) = match tightness {
        Tightness::Comparison => {
            ("comparisons cannot be chained", "join two with `and`, as in `a < b and b < c`")
        }
        Tightness::Range => ("a range has only two ends", "for a step, scale a range, as in `(0..5) * 2`"),
        _ => return Ok(()),
    };
    Err(SyntaxError::new(span_of(operator), message).label("one too many").hint(hint))
}

fn range(start: Option<Expr>, dots: &Pair, end: Option<Expr>) -> ExprKind {
    ExprKind::Range { start: start.map(Box::new), end: end.map(Box::new), inclusive: dots.as_str() == "..=" }
}

fn pipe(value: Expr, call: Expr) -> Result<ExprKind> {
    let hint = match call.kind {
        ExprKind::Call { callee, mut arguments, .. } => {
            arguments.insert(0, Argument { name: None, value });
            return Ok(ExprKind::Call { callee, arguments, piped: true });
        }
        ExprKind::Name(name) => format!("write `{name}()`"),
        ExprKind::Field { target, name } if matches!(target.kind, ExprKind::Name(_)) => {
            format!("add `()` after `{}`", name.text)
        }
        ExprKind::Function(_) | ExprKind::Parenthesised(_) => {
            "name the function with `fn`, and call it".to_owned()
        }
        _ => "to go on with the result, put the pipe in brackets, as in `(x |> f()) * 2`".to_owned(),
    };
    Err(SyntaxError::new(call.span, "the right of `|>` must be one call").label("not a call").hint(hint))
}

fn operand(run: &mut Run) -> Result<Expr> {
    let first = take(run);
    let start = span_of(&first);
    let (last, kind) = match first.as_rule() {
        rule @ (Rule::negation | Rule::kw_not) => {
            let (operator, tightness) = match rule {
                Rule::negation => (UnaryOperator::Negate, Tightness::Negation),
                _ => (UnaryOperator::Not, Tightness::Not),
            };
            let operand = Box::new(tighter_than(tightness, run)?);
            (operand.span, ExprKind::Unary { operator, operand })
        }
        Rule::condition => choice(boxed(take(&mut parts(first)))?, run)?,
        Rule::head => {
            let parameters = parameters(take(&mut parts(first)))?;
            let (last, body) = match take(run) {
                block if block.as_rule() == Rule::block => {
                    (span_of(&block), Body::Block(statements(block.into_inner())?))
                }
                _ => {
                    tighter_than(Tightness::Anything, run).map(|body| (body.span, Body::Expression(body)))?
                }
            };
            (last, ExprKind::Function(Arc::new(Function { parameters, body })))
        }
        _ => {
            let mut value = Expr { kind: primary(first)?, span: start };
            while let Some(next) = run.next_if(|next| !matches!(next.as_rule(), Rule::infix | Rule::pipe)) {
                value = Expr { span: start.to(span_of(&next)), kind: postfix(Box::new(value), next)? };
            }
            return Ok(value);
        }
    };
    Ok(Expr { kind, span: start.to(last) })
}

/// What follows the condition of an `if`, and the span of its last part.
fn choice(condition: Box<Expr>, run: &mut Run) -> Result<(Span, ExprKind)> {
    let first = take(run);
    let then = if first.as_rule() == Rule::kw_then { Some(boxed(take(run))?) } else { None };
    let has_else = run.next_if(|next| next.as_rule() == Rule::kw_else).is_some();
    if let Some(then) = then {
        let otherwise = Box::new(tighter_than(Tightness::Anything, run)?);
        return Ok((otherwise.span, ExprKind::If { condition, then, otherwise }));
    }
    let (end_of_then, then) = (span_of(&first), statements(first.into_inner())?);
    let (last, otherwise) = match run.next_if(|next| has_else && next.as_rule() == Rule::block) {
        Some(block) => (span_of(&block), Some(statements(block.into_inner())?)),
        None if has_else => {
            let next = stacker::maybe_grow(STACK_MARGIN, STACK_SEGMENT, || operand(run))?;
            (next.span, Some(vec![Statement { span: next.span, kind: StatementKind::Expression(next) }]))
        }
        None => (end_of_then, None),
    };
    Ok((last, ExprKind::IfBlock { condition, then, otherwise }))
}

fn primary(pair: Pair) -> Result<ExprKind> {
    Ok(match pair.as_rule() {
        Rule::number => literal::number(pair)?,
        Rule::text | Rule::raw_text => ExprKind::Text(literal::text(pair)?),
        Rule::boolean => ExprKind::Bool(pair.as_str() == "true"),
        Rule::name => ExprKind::Name(pair.as_str().to_owned()),
        Rule::group => ExprKind::Parenthesised(boxed(take(&mut pair.into_inner()))?),
        Rule::list => list(pair)?,
        _ => record(pair)?,
    })
}

fn list(pair: Pair) -> Result<ExprKind> {
    let mut items = pair.into_inner();
    let Some(source) = items.clone().nth(1).filter(|second| second.as_rule() == Rule::source) else {
        return items.map(expression).collect::<Result<_>>().map(ExprKind::List);
    };
    let mut source = parts(source);
    Ok(ExprKind::Comprehension {
        item: boxed(take(&mut items))?,
        pattern: Box::new(pattern(take(&mut source))),
        items: boxed(take(&mut source))?,
        condition: source.next().map(boxed).transpose()?,
    })
}

fn record(pair: Pair) -> Result<ExprKind> {
    let mut parts = parts(pair);
    let mut entries = Vec::new();
    while let Some(key) = parts.next() {
        let key = match key.as_rule() {
            Rule::word => name(key),
            _ => Name { span: span_of(&key), text: literal::fixed_text(key, "the name of a field")? },
        };
        entries.push((key, expression(take(&mut parts))?));
    }
    Ok(ExprKind::Record(entries))
}

fn postfix(target: Box<Expr>, pair: Pair) -> Result<ExprKind> {
    let rule = pair.as_rule();
    let mut parts = parts(pair).peekable();
    Ok(match rule {
        Rule::field => ExprKind::Field { target, name: name(take(&mut parts)) },
        Rule::index => ExprKind::Index { target, indices: parts.map(place).collect::<Result<_>>()? },
        _ => {
            let mut arguments = Vec::new();
            while parts.peek().is_some() {
                let name = parts.next_if(|part| part.as_rule() == Rule::word).map(name);
                arguments.push(Argument { name, value: expression(take(&mut parts))? });
            }
            ExprKind::Call { callee: target, arguments, piped: false }
        }
    })
}

/// One index, which may be a range with an end left out.
fn place(pair: Pair) -> Result<Expr> {
    let mut parts = pair.into_inner().peekable();
    let start = parts.next_if(|part| part.as_rule() == Rule::expression).map(expression).transpose()?;
    let (start, dots) = match (start, parts.next()) {
        (Some(index), None) => return Ok(index),
        (start, dots) => (start, take(&mut dots.into_iter())),
    };
    let end = parts.next().map(expression).transpose()?;
    if start.iter().chain(&end).any(|end| matches!(end.kind, ExprKind::Range { .. })) {
        refuse_chain(&dots, Tightness::Range)?;
    }
    let or_dots = |end: &Option<Expr>| end.as_ref().map_or(span_of(&dots), |end| end.span);
    Ok(Expr { span: or_dots(&start).to(or_dots(&end)), kind: range(start, &dots, end) })
}
