//! Calls.

use holophone_base::{Place, Result};
use holophone_grammar::ast;
use holophone_grammar::ast::{Expr, ExprKind};
use holophone_value::{Kind, Signature, Value};

use super::Checker;
use super::types::Type;
use crate::rules;
use crate::runtime::Node;
use crate::runtime::program::{Argument, OpKind};
use crate::runtime::verb::Verb;

fn node_result(node: &Node, arguments: &[Type]) -> Type {
    let streams = node.gives != Kind::ANY
        && node.gives.contains(Kind::STREAM)
        && arguments.iter().any(|known| known.kind() == Kind::STREAM);
    match &node.makes {
        Some(model) => Type::Memory(model.clone()),
        None => Type::Kinds(if streams { Kind::STREAM } else { node.gives }),
    }
}

impl Checker<'_, '_> {
    pub(super) fn call(&mut self, callee: &Expr, written: &[ast::Argument], place: Place) -> (OpKind, Type) {
        let (function, known) = self.value(callee);
        let (arguments, types): (Vec<Argument>, Vec<Type>) =
            written.iter().map(|argument| self.argument(argument)).unzip();
        let gives = match &known {
            Type::Function { signature, gives } => {
                self.check_arguments(signature, &arguments, &types, place).map(|_| Type::Kinds(*gives))
            }
            Type::Known(Value::Function(function)) if let Some(node) = function.body::<Node>() => self
                .check_arguments(&node.signature, &arguments, &types, place)
                .map(|positions| match node.signature.further() {
                    Some(_) if node.foreign.is_none() => {
                        let outcome = self.verb_result(node, &positions, &arguments, &types);
                        self.or_report(outcome, place)
                    }
                    _ => node_result(node, &types),
                }),
            Type::Known(Value::Function(closure)) => {
                self.check_arguments(closure.signature(), &arguments, &types, place);
                None
            }
            _ if known.kind().contains(Kind::FUNCTION) => None,
            _ => {
                self.not_callable(callee, &known);
                None
            }
        };
        (OpKind::Call { callee: Box::new(function), arguments }, gives.unwrap_or(Type::UNKNOWN))
    }

    fn argument(&mut self, argument: &ast::Argument) -> (Argument, Type) {
        let (value, known) = self.value(&argument.value);
        let place = argument.name.as_ref().map_or(value.place, |name| self.place(name.span));
        (Argument { name: argument.name.as_ref().map(|name| name.text.clone()), place, value }, known)
    }

    /// Where the memory's model is known, holds a verb's arguments to the function that will get them.
    fn verb_result(
        &self,
        node: &Node,
        positions: &[usize],
        arguments: &[Argument],
        types: &[Type],
    ) -> Result<Type> {
        let mut order: Vec<usize> = (0..arguments.len()).collect();
        order.sort_by_key(|&index| positions[index]);
        let subject = order[Verb::subject(node)];
        let Some(model) = types[subject].model() else { return Ok(Type::Kinds(node.gives)) };
        let verb = Verb::of(&model, node, &self.shared.run.registry)
            .map_err(|error| error.placed(arguments[subject].value.place))?;
        let written = order.iter().map(|&index| {
            let Argument { name, place, .. } = &arguments[index];
            (name.as_deref().filter(|_| Some(positions[index]) == node.signature.further()), *place)
        });
        let signature = verb.function.signature();
        for (position, &index) in verb.bind(written)?.into_iter().zip(&order) {
            if index != subject {
                signature
                    .accept(&signature.parameters[position], types[index].kind(), types[index].known())
                    .map_err(|error| error.placed(arguments[index].value.place))?;
            }
        }
        Ok(match verb.function.body() {
            _ if node.gives == Kind::MEMORY => Type::Memory(model.clone()),
            Some(answering) => node_result(answering, types),
            None => Type::ANY,
        })
    }

    /// Gives the position of each argument's parameter, if they all fit.
    fn check_arguments(
        &mut self,
        signature: &Signature,
        arguments: &[Argument],
        types: &[Type],
        place: Place,
    ) -> Option<Vec<usize>> {
        let outcome = signature
            .bind(arguments.iter().map(|argument| (argument.name.as_deref(), argument.place)))
            .and_then(|positions| {
                for ((&position, argument), known) in positions.iter().zip(arguments).zip(types) {
                    let parameter = &signature.parameters[position];
                    signature
                        .accept(parameter, known.kind(), known.known())
                        .map_err(|error| error.placed(argument.value.place))?;
                    let is_dash = matches!(known.known(), Some(Value::Text(text)) if &**text == "-");
                    self.shared.writes_standard_output |=
                        is_dash && signature.name == "write" && parameter.name == "path";
                }
                Ok(positions)
            });
        outcome.map_err(|error| self.report(error, place)).ok()
    }

    fn not_callable(&mut self, callee: &Expr, known: &Type) {
        let mut error = rules::not_callable(&known.describe());
        if let ExprKind::Name(name) = &callee.kind
            && let Some(own) = self.place_of(name)
            && self.shared.run.registry.get(name).is_some()
        {
            error = error
                .labelled(own, format!("this hides the node `{name}`"))
                .with_hint(format!("give your `{name}` another name"));
        }
        self.report(error, self.place(callee.span));
    }
}
