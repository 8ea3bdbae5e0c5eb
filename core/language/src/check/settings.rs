//! `param`, and the values that `--set` gives for it.

use std::sync::Arc;

use holophone_base::{Error, error, wording};
use holophone_grammar::ast::{Expr, Name, Statement, StatementKind};
use holophone_value::{Kind, Value};

use super::Checker;
use super::types::Type;
use crate::runtime::program::{Op, OpKind};
use crate::source::Source;

impl Checker<'_, '_> {
    pub(super) fn refuse_unknown_settings(&mut self) {
        let declared = self.script.statements.iter().filter_map(|statement| match &statement.kind {
            StatementKind::Param { name, .. } => Some(name.text.as_str()),
            _ => None,
        });
        let declared: Vec<&str> = declared.collect();
        for (name, _) in &self.shared.run.options.settings {
            if !declared.contains(&name.as_str()) {
                let error = error!("--set names `{name}`, but {} has no such param", self.source.name);
                self.shared.errors.push(error.with_hint(wording::suggestion(
                    name,
                    declared.iter().copied(),
                    "it has",
                )));
            }
        }
    }

    /// The value of a `param`: what `--set` gives, read as the kind of the default, or else the default.
    pub(super) fn parameter(&mut self, name: &Name, default: &Expr) -> (Op, Type) {
        let (op, expected) = self.value(default);
        let settings = &self.shared.run.options.settings;
        let Some((_, typed)) = settings.iter().rfind(|(set, _)| *set == name.text && !self.is_module) else {
            return (op, expected);
        };
        match self.read_setting(typed, &expected, &op) {
            Some(setting) => setting,
            None => {
                self.report(unreadable(name, typed, &expected), op.place);
                (op, expected)
            }
        }
    }

    fn read_setting(&mut self, typed: &str, expected: &Type, default: &Op) -> Option<(Op, Type)> {
        let constant = |value: Value| {
            (Op { kind: OpKind::Constant(value.clone()), place: default.place }, Type::Known(value))
        };
        let bracketed = typed.trim_start().starts_with('[');
        let setting = match expected {
            _ if expected.kind() == Kind::TEXT => return Some(constant(typed.into())),
            Type::List(Kind::TEXT) if !bracketed => {
                return Some(constant(Value::list(typed.split(',').map(str::trim))));
            }
            Type::List(_) if !bracketed => self.read_expression(&format!("[{typed}]")),
            _ => self.read_expression(typed.strip_prefix('+').unwrap_or(typed)),
        };
        let fits = |(_, known): &(Op, Type)| match (known, expected) {
            (Type::List(given), Type::List(wanted)) => {
                given.is_empty() || wanted.is_empty() || given.intersects(*wanted)
            }
            _ => known.kind().intersects(expected.kind()),
        };
        setting.filter(fits).or_else(|| expected.kind().contains(Kind::TEXT).then(|| constant(typed.into())))
    }

    /// `text` as one expression, if it is one without mistakes.
    fn read_expression(&mut self, text: &str) -> Option<(Op, Type)> {
        let source = Source::new("--set", &holophone_grammar::with_units_attached(text));
        let (script, base) = self.shared.parse(&Arc::new(source)).ok()?;
        let [Statement { kind: StatementKind::Expression(expression), .. }] = script.statements.as_slice()
        else {
            return None;
        };
        let (own_base, errors) = (std::mem::replace(&mut self.base, base), self.shared.errors.len());
        let checked = self.value(expression);
        self.base = own_base;
        self.shared.errors.split_off(errors).is_empty().then_some(checked)
    }
}

fn unreadable(name: &Name, typed: &str, expected: &Type) -> Error {
    let error =
        error!("--set {}={typed} does not give {}, as the default does", name.text, expected.describe());
    match expected.known() {
        Some(default) => {
            error.with_hint(format!("write it like the default: --set {}={}", name.text, default.literal()))
        }
        None => error,
    }
}
