//! Builds statements from what pest matched.

use std::sync::Arc;

use crate::ast::{Body, Function, Name, Parameter, Pattern, Statement, StatementKind, SyntaxError};
use crate::expression::expression;
use crate::{Pair, Result, Rule, literal, parts, span_of, take};

pub(crate) fn statements<'a>(pairs: impl Iterator<Item = Pair<'a>>) -> Result<Vec<Statement>> {
    pairs.filter(|pair| pair.as_rule() != Rule::EOI).map(statement).collect()
}

pub(crate) fn name(pair: Pair) -> Name {
    Name { text: pair.as_str().to_owned(), span: span_of(&pair) }
}

pub(crate) fn parameters(pair: Pair) -> Result<Vec<Parameter>> {
    let parameter = |pair| {
        let mut parts = parts(pair);
        Ok(Parameter { name: name(take(&mut parts)), default: parts.next().map(expression).transpose()? })
    };
    pair.into_inner().map(parameter).collect()
}

pub(crate) fn pattern(pair: Pair) -> Pattern {
    let span = span_of(&pair);
    match pair.as_rule() {
        Rule::items_pattern => Pattern::Items(parts(pair).map(pattern).collect(), span),
        Rule::fields_pattern => {
            let (mut parts, mut fields) = (parts(pair), Vec::new());
            while let Some(field) = parts.next() {
                let bound = if field.as_rule() == Rule::word { take(&mut parts) } else { field.clone() };
                fields.push((name(field), pattern(bound)));
            }
            Pattern::Fields(fields, span)
        }
        _ => Pattern::Name(name(pair)),
    }
}

fn statement(pair: Pair) -> Result<Statement> {
    let (rule, whole) = (pair.as_rule(), span_of(&pair));
    if rule == Rule::expression {
        let value = expression(pair)?;
        return Ok(Statement { span: value.span, kind: StatementKind::Expression(value) });
    }
    let mut parts = parts(pair);
    let first = take(&mut parts);
    // Pest's span takes in the space after an expression, so the statement's end comes from its last part.
    let (last, kind) = match rule {
        Rule::binding => {
            let value = expression(take(&mut parts))?;
            (value.span, StatementKind::Let { pattern: pattern(first), value })
        }
        Rule::param => {
            let default = expression(take(&mut parts))?;
            (default.span, StatementKind::Param { name: name(first), default })
        }
        Rule::function => {
            let parameters = parameters(take(&mut parts))?;
            let body = take(&mut parts);
            let (last, body) = if body.as_rule() == Rule::block {
                (whole, Body::Block(statements(body.into_inner())?))
            } else {
                expression(body).map(|value| (value.span, Body::Expression(value)))?
            };
            (
                last,
                StatementKind::Function {
                    name: name(first),
                    function: Arc::new(Function { parameters, body }),
                },
            )
        }
        Rule::repetition => {
            let items = expression(take(&mut parts))?;
            let body = statements(take(&mut parts).into_inner())?;
            (whole, StatementKind::For { pattern: pattern(first), items, body })
        }
        _ if first.as_rule() == Rule::name => {
            let plugin = name(first);
            let name = parts.next().map_or_else(|| plugin.clone(), name);
            (name.span, StatementKind::UsePlugin { plugin, name })
        }
        _ => (whole, use_file(first, parts.next())?),
    };
    Ok(Statement { kind, span: whole.to(last) })
}

fn use_file(path: Pair, alias: Option<Pair>) -> Result<StatementKind> {
    let (path_span, written) = (span_of(&path), path.as_str());
    let path = literal::fixed_text(path, "the path of a `use`")?;
    let Some(alias) = alias else {
        let file = path.rsplit(['/', '\\']).next().unwrap_or_default();
        let stem = file.trim_end_matches(".holo").replace(|c: char| !c.is_alphanumeric(), "_");
        let suggestion = if stem.starts_with(char::is_alphabetic) { &stem } else { "name" };
        return Err(SyntaxError::new(path_span, "a file that is used needs a name")
            .label("`as` and a name must follow")
            .hint(format!("write `use {written} as {suggestion}`")));
    };
    Ok(StatementKind::UseFile { path, path_span, name: name(alias) })
}
