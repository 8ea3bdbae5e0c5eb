//! Named functions, anonymous ones, and the bodies of comprehensions.

use std::collections::HashSet;
use std::sync::Arc;

use holophone_base::{Place, error};
use holophone_grammar::ast::{Body, Expr, Function, Pattern, Statement, StatementKind};
use holophone_value::{Kind, Need, Parameter, Signature};

use super::scope::Scope;
use super::types::Type;
use super::{Checker, liveness};
use crate::runtime::program::{Code, Group, Op, OpKind, Step, StepKind};

/// Named arguments are looked for one by one.
const MOST_PARAMETERS: usize = 1000;

fn signature(name: &str, function: &Function) -> Arc<Signature> {
    let parameters = function.parameters.iter().take(MOST_PARAMETERS).map(|parameter| Parameter {
        name: parameter.name.text.clone(),
        kind: Kind::ANY,
        tolerated: Kind::empty(),
        choices: Vec::new(),
        need: if parameter.default.is_some() { Need::Optional } else { Need::Required },
        about: String::new(),
    });
    Arc::new(Signature { name: name.into(), parameters: parameters.collect() })
}

impl Checker<'_, '_> {
    /// Checks the run of `fn` statements that `statements` begins with, and says how many there are.
    ///
    /// They can all call one another. One that takes a name already in force begins a new run, so that the
    /// functions before it keep the earlier meaning.
    pub(super) fn named_functions(&mut self, statements: &[Statement]) -> (StepKind, usize) {
        let mut scope = Scope::default();
        let mut members = Vec::new();
        for statement in statements {
            let StatementKind::Function { name, function } = &statement.kind else { break };
            let taken = scope.siblings.contains_key(&name.text) || self.is_defined(&name.text);
            if taken && !members.is_empty() {
                break;
            }
            let signature = signature(&name.text, function);
            let known = Type::Function { signature: signature.clone(), gives: Kind::all() };
            scope.siblings.insert(name.text.clone(), (known, self.place(name.span)));
            members.push((name, function, signature));
        }
        self.scopes.push(scope);
        let (mut functions, mut types) = (Vec::new(), Vec::new());
        for (index, (name, function, signature)) in members.iter().enumerate() {
            let (code, known) = self.code(function, signature.clone(), self.place(name.span));
            self.scope().siblings[index].0 = known.clone();
            functions.push(code);
            types.push(known);
        }
        let group = self.leave_group(functions, self.place(statements[0].span));
        let first_slot = self.scope().slots;
        for ((name, ..), known) in members.iter().zip(types) {
            self.define(name, known);
        }
        (StepKind::Functions { first_slot, group }, members.len())
    }

    pub(super) fn anonymous_function(&mut self, function: &Function, place: Place) -> (OpKind, Type) {
        self.scopes.push(Scope::default());
        let (code, known) = self.code(function, signature("fn", function), place);
        (OpKind::Function(self.leave_group(vec![code], place)), known)
    }

    pub(super) fn comprehension(
        &mut self,
        item: &Expr,
        pattern: &Pattern,
        items: &Expr,
        condition: Option<&Expr>,
    ) -> (OpKind, Type) {
        let (items, known) = self.items(items);
        self.scopes.push(Scope::default());
        let (_, steps) = self.bind_item(pattern, known);
        let condition = condition.map(|condition| Box::new(self.condition(condition)));
        let (item, known) = self.value(item);
        let place = item.place;
        let code = Code {
            signature: Arc::new(Signature { name: String::new(), parameters: Vec::new() }),
            defaults: Vec::new(),
            steps,
            result: Op { kind: OpKind::Item { condition, item: Box::new(item) }, place },
            slots: std::mem::take(&mut self.scope().slots),
        };
        let body = self.leave_group(vec![code], place);
        (OpKind::Comprehension { items: Box::new(items), body }, Type::List(known.kind()))
    }

    fn leave_group(&mut self, mut functions: Vec<Code>, place: Place) -> Group {
        functions.iter_mut().for_each(liveness::mark_function);
        let captures = self.scopes.pop().into_iter().flat_map(|scope| scope.captures.into_values());
        Group {
            functions: functions.into(),
            captures: captures.map(|(kind, _)| Op { kind, place }).collect(),
        }
    }

    fn code(&mut self, function: &Function, signature: Arc<Signature>, place: Place) -> (Code, Type) {
        if function.parameters.len() > MOST_PARAMETERS {
            self.report(error!("this function passes the limit of {MOST_PARAMETERS} parameters"), place);
        }
        let mut seen = HashSet::new();
        let mut defaults = Vec::new();
        for parameter in &function.parameters {
            let name = &parameter.name;
            if !seen.insert(&name.text) {
                self.report(
                    error!("this function has two parameters called `{}`", name.text),
                    self.place(name.span),
                );
            }
            defaults.push(parameter.default.as_ref().map(|default| self.value(default).0));
            self.define(name, Type::ANY);
        }
        let (steps, (result, gives)) = match &function.body {
            Body::Expression(body) => (Vec::new(), self.expression(body)),
            Body::Block(statements) => self.function_block(statements, place),
        };
        let scope = self.scope();
        scope.bindings = Default::default();
        let code = Code {
            signature: signature.clone(),
            defaults,
            steps,
            result,
            slots: std::mem::take(&mut scope.slots),
        };
        (code, Type::Function { signature, gives: gives.kind() })
    }

    fn function_block(&mut self, statements: &[Statement], place: Place) -> (Vec<Step>, (Op, Type)) {
        let (steps, (result, gives)) = self.block(statements, true, place);
        let name = match statements.last().map(|last| &last.kind) {
            Some(StatementKind::Let { pattern, .. }) => pattern.names()[0],
            Some(StatementKind::Function { name, .. }) => name,
            _ => return (steps, (result, gives)),
        };
        let error = error!("the function ends by defining `{}`, which would be lost", name.text).with_hint(
            format!("a function gives the value of its last line: add a line that says `{}`", name.text),
        );
        (steps, (result, self.report(error, self.place(name.span))))
    }
}
