//! Statements.

use holophone_base::{Place, error};
use holophone_grammar::ast::{Expr, Name, Pattern, Statement, StatementKind};
use holophone_value::{Kind, Value};

use super::Checker;
use super::types::Type;
use crate::rules;
use crate::runtime::program::{Op, OpKind, Step, StepKind};

impl Checker<'_, '_> {
    pub(super) fn statements(&mut self, mut statements: &[Statement]) -> Vec<Step> {
        let mut steps = Vec::new();
        while let Some(statement) = statements.first() {
            let place = self.place(statement.span);
            let mut taken = 1;
            let kind = match &statement.kind {
                StatementKind::Let { pattern, value } => {
                    let value = self.value(value);
                    pattern.names().into_iter().for_each(|name| self.refuse_shadowing_in_loop(name));
                    steps.extend(self.bind(pattern, value, place));
                    None
                }
                StatementKind::Param { name, default } => {
                    self.require_top_level("param", place);
                    let (value, known) = self.parameter(name, default);
                    Some(StepKind::Bind { slot: self.define(name, known), value })
                }
                StatementKind::Function { .. } => {
                    let (step, count) = self.named_functions(statements);
                    taken = count;
                    Some(step)
                }
                StatementKind::For { pattern, items, body } => Some(self.for_loop(pattern, items, body)),
                StatementKind::UsePlugin { plugin, name } => self.use_plugin(plugin, name, place),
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
        matches!(self.scopes.as_slice(), [only] if only.blocks == 0)
    }

    pub(super) fn require_top_level(&mut self, keyword: &str, place: Place) {
        if !self.at_top_level() {
            self.report(
                error!("`{keyword}` cannot stand within a function, a `for` or an `if`")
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

    fn for_loop(&mut self, pattern: &Pattern, items: &Expr, statements: &[Statement]) -> StepKind {
        let (items, item) = self.items(items);
        let mark = self.scope().enter_block();
        self.scope().loops += 1;
        let (slot, mut body) = self.bind_item(pattern, item);
        body.extend(self.statements(statements));
        self.scope().loops -= 1;
        self.scope().leave_block(mark);
        StepKind::For { slot, items, body }
    }

    /// With an `else` it gives the value of a block's last line. Without one it gives nothing.
    pub(super) fn if_block(
        &mut self,
        condition: &Expr,
        then: &[Statement],
        otherwise: Option<&[Statement]>,
        place: Place,
    ) -> (OpKind, Type) {
        let condition = Box::new(self.condition(condition));
        let (then, first) = self.branch(then, otherwise.is_some(), place);
        let (otherwise, second) = self.branch(otherwise.unwrap_or_default(), true, place);
        (OpKind::If { condition, then, otherwise }, Type::Kinds(first | second))
    }

    fn branch(&mut self, statements: &[Statement], gives_value: bool, place: Place) -> (Box<Op>, Kind) {
        let mark = self.scope().enter_block();
        let (steps, (result, known)) = self.block(statements, gives_value, place);
        for (name, own) in self.scope().leave_block(mark) {
            // Such a `let` was surely meant as an assignment.
            if self.is_defined(&name) && name != "_" {
                let error = error!("this `let` cannot change the outer `{name}`: its value would be lost at the end of the block")
                    .with_hint(format!("choose the value instead, as in `let {name} = if condition then … else {name}`"));
                self.report(error, own);
            }
        }
        let block = if steps.is_empty() {
            result
        } else {
            Op { kind: OpKind::Block { steps, result: Box::new(result) }, place }
        };
        (Box::new(block), known.kind())
    }

    /// The steps of a block, and what it gives: its last line if `gives_value`, or else nothing.
    pub(super) fn block(
        &mut self,
        statements: &[Statement],
        gives_value: bool,
        place: Place,
    ) -> (Vec<Step>, (Op, Type)) {
        match statements {
            [before @ .., Statement { kind: StatementKind::Expression(last), .. }] if gives_value => {
                (self.statements(before), self.expression(last))
            }
            _ => {
                let nothing = Op { kind: OpKind::Constant(Value::Nothing), place };
                (self.statements(statements), (nothing, Type::Kinds(Kind::NOTHING)))
            }
        }
    }

    fn discard(&mut self, expression: &Expr) -> StepKind {
        let (op, known) = self.expression(expression);
        if !known.kind().contains(Kind::NOTHING) && !self.shared.run.options.shows_values {
            self.report(rules::dropped(&known.describe(), known.kind()), op.place);
        }
        StepKind::Discard(op)
    }
}
