mod format;
mod mistakes;
mod properties;
mod syntax;

use crate::ast::{Body, Expr, ExprKind, Function, Pattern, Statement, StatementKind, TextPart};

/// The tree of `text` without its spans, with every operation in brackets.
fn tree(text: &str) -> String {
    block(&crate::parse(text).unwrap_or_else(|error| panic!("{text:?}: {error:?}")).statements)
}

fn joined<T>(items: &[T], separator: &str, show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(separator)
}

fn block(statements: &[Statement]) -> String {
    joined(statements, "; ", |statement| match &statement.kind {
        StatementKind::Let { pattern, value } => format!("let {} = {}", bound(pattern), show(value)),
        StatementKind::Param { name, default } => format!("param {} = {}", name.text, show(default)),
        StatementKind::Function { name, function } => format!("fn {}{}", name.text, show_function(function)),
        StatementKind::For { pattern, items, body } => {
            format!("for {} in {} {{{}}}", bound(pattern), show(items), block(body))
        }
        StatementKind::UsePlugin { plugin, name } => format!("use {} as {}", plugin.text, name.text),
        StatementKind::UseFile { path, name, .. } => format!("use {path:?} as {}", name.text),
        StatementKind::Expression(value) => show(value),
    })
}

fn bound(pattern: &Pattern) -> String {
    match pattern {
        Pattern::Name(name) => name.text.clone(),
        Pattern::Items(items, _) => format!("[{}]", joined(items, ", ", bound)),
        Pattern::Fields(fields, _) => {
            format!(
                "{{{}}}",
                joined(fields, ", ", |(name, field)| format!("{}: {}", name.text, bound(field)))
            )
        }
    }
}

fn show_function(function: &Function) -> String {
    let parameters = joined(&function.parameters, ", ", |parameter| match &parameter.default {
        Some(default) => format!("{} = {}", parameter.name.text, show(default)),
        None => parameter.name.text.clone(),
    });
    match &function.body {
        Body::Expression(value) => format!("({parameters}) = {}", show(value)),
        Body::Block(statements) => format!("({parameters}) {{{}}}", block(statements)),
    }
}

fn show(expr: &Expr) -> String {
    let optional = |value: &Option<Box<Expr>>| value.as_deref().map(show).unwrap_or_default();
    match &expr.kind {
        ExprKind::Number { value, dimension } => {
            format!("{value}{}", ["", "s", "Hz", "dB"][*dimension as usize])
        }
        ExprKind::Bool(value) => value.to_string(),
        ExprKind::Text(parts) => joined(parts, "~", |part| match part {
            TextPart::Literal(text) => format!("<{text}>"),
            TextPart::Interpolated(value) => show(value),
            TextPart::Formatted { value, specification } => {
                format!("({}:{})", show(value), show(specification))
            }
        }),
        ExprKind::Name(name) => name.clone(),
        ExprKind::List(items) => format!("[{}]", joined(items, ", ", show)),
        ExprKind::Comprehension { item, pattern, items, condition } => {
            format!("[{} for {} in {} if {}]", show(item), bound(pattern), show(items), optional(condition))
        }
        ExprKind::Record(entries) => {
            format!(
                "{{{}}}",
                joined(entries, ", ", |(name, value)| format!("{}: {}", name.text, show(value)))
            )
        }
        ExprKind::Field { target, name } => format!("{}.{}", show(target), name.text),
        ExprKind::Index { target, indices } => format!("{}[{}]", show(target), joined(indices, ", ", show)),
        ExprKind::Range { start, end, inclusive } => {
            format!("({}{}{})", optional(start), if *inclusive { "..=" } else { ".." }, optional(end))
        }
        ExprKind::Call { callee, arguments, .. } => {
            let arguments = joined(arguments, ", ", |argument| match &argument.name {
                Some(name) => format!("{}: {}", name.text, show(&argument.value)),
                None => show(&argument.value),
            });
            format!("{}({arguments})", show(callee))
        }
        ExprKind::Unary { operator, operand } => {
            format!("({}{})", ["-", "not "][*operator as usize], show(operand))
        }
        ExprKind::Binary { operator, left, right, .. } => {
            format!("({} {} {})", show(left), operator.symbol(), show(right))
        }
        ExprKind::If { condition, then, otherwise } => {
            format!("(if {} then {} else {})", show(condition), show(then), show(otherwise))
        }
        ExprKind::IfBlock { condition, then, otherwise } => {
            let otherwise = otherwise.as_ref().map(|otherwise| format!(" else {{{}}}", block(otherwise)));
            format!("(if {} {{{}}}{})", show(condition), block(then), otherwise.unwrap_or_default())
        }
        ExprKind::Function(function) => format!("(fn{})", show_function(function)),
        ExprKind::Parenthesised(inner) => show(inner),
    }
}
