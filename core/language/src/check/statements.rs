//! Statements.

use holophone_base::{Place, error};
use holophone_grammar::ast::{Expr, Name, Statement, StatementKind};
use holophone_value::Kind;

use super::Checker;
use super::types::Type;
use crate::rules;
use crate::runtime::program::{Op, Step, StepKind};

impl Checker<'_, '_> {
    pub(super) fn statements(&mut self, mut statements: &[Statement]) -> Vec<Step> {
        let mut steps = Vec::new();
        while let Some(statement) = statements.first() {
            let place = self.place(statement.span);
            let mut taken = 1;
            let kind = match &statement.kind {
                StatementKind::Let { name, value } => {
                    let value = self.value(value);
                    Some(self.bind(name, value))
                }
                StatementKind::Param { name, default } => {
                    self.require_top_level("param", place);
                    let value = self.parameter(name, default);
                    Some(self.bind(name, value))
                }
                StatementKind::Function { .. } => {
                    let (step, count) = self.named_functions(statements);
                    taken = count;
                    Some(step)
                }
                StatementKind::For { variable, items, body } => Some(self.for_loop(variable, items, body)),
                StatementKind::UsePlugin { name } => self.use_plugin(name, place),
                StatementKind::UseFile { path, path_span, name } => {
                    self.use_file(path, self.place(*path_span), name, place)
                }
                StatementKind::Expression(expression) => Some(self.discard(expression)),
            };
            steps.extend(kind.map(|kind| Step { kind, place }));
            statements = &statements[taken..];
        }
        steps
    }

    fn at_top_level(&self) -> bool {
        matches!(self.scopes.as_slice(), [only] if only.loops == 0)
    }

    pub(super) fn require_top_level(&mut self, keyword: &str, place: Place) {
        if !self.at_top_level() {
            self.report(
                error!("`{keyword}` cannot stand within a function or a `for`")
                    .with_hint("move it to the top of the script"),
                place,
            );
        }
    }

    pub(super) fn define(&mut self, name: &Name, known: Type) -> usize {
        let place = self.place(name.span);
        let slot = self.scope().define(&name.text, known, place);
        if self.at_top_level() {
            self.definitions.push((name.text.clone(), slot));
        }
        slot
    }

    fn bind(&mut self, name: &Name, (value, known): (Op, Type)) -> StepKind {
        self.refuse_shadowing_in_loop(name);
        StepKind::Bind { slot: self.define(name, known), value }
    }

    /// Such a `let` looks like an assignment, but each round would start again from the outer value.
    fn refuse_shadowing_in_loop(&mut self, name: &Name) {
        let scope = self.scope();
        if scope.loops == 0
            || scope.bindings.get(&name.text).is_some_and(|binding| binding.loops == scope.loops)
        {
            return;
        }
        let outer = self.place_of(&name.text);
        if outer.is_some() || self.earlier.contains_key(&name.text) {
            let text = &name.text;
            let error = error!("this `let` cannot change the outer `{text}`: its value would be lost at the end of each round")
                .with_hint(format!("to carry a value through a list, use `let {text} = fold(items, {text}, fn({text}, item) = …)`"));
            let error = outer
                .into_iter()
                .fold(error, |error, outer| error.labelled(outer, format!("the outer `{text}`")));
            self.report(error, self.place(name.span));
        }
    }

    /// Checks what a `for` or a comprehension goes through. Gives the type of an item.
    pub(super) fn items(&mut self, items: &Expr) -> (Op, Type) {
        let (op, known) = self.value(items);
        if !known.kind().intersects(Kind::ARRAY) {
            let error = error!("`for` goes through a list, a range or an array, not {}", known.describe());
            self.report(
                if known.kind() == Kind::NUMBER { error.with_hint("to count, write `0..n`") } else { error },
                op.place,
            );
        }
        (op, known.item())
    }

    fn for_loop(&mut self, variable: &Name, items: &Expr, body: &[Statement]) -> StepKind {
        let (items, item) = self.items(items);
        let mark = self.scope().enter_loop();
        let slot = self.define(variable, item);
        let body = self.statements(body);
        self.scope().leave_loop(mark);
        StepKind::For { slot, items, body }
    }

    fn discard(&mut self, expression: &Expr) -> StepKind {
        let (op, known) = self.expression(expression);
        if !known.kind().contains(Kind::NOTHING) && !self.shared.run.options.shows_values {
            self.report(rules::dropped(&known.describe(), known.kind()), op.place);
        }
        StepKind::Discard(op)
    }
}
