//! Calls.

use holophone_base::Place;
use holophone_grammar::ast;
use holophone_grammar::ast::{Expr, ExprKind};
use holophone_value::{Kind, Signature, Value};

use super::Checker;
use super::types::Type;
use crate::rules;
use crate::runtime::Node;
use crate::runtime::program::{Argument, OpKind};

impl Checker<'_, '_> {
    pub(super) fn call(&mut self, callee: &Expr, written: &[ast::Argument], place: Place) -> (OpKind, Type) {
        let (function, known) = self.value(callee);
        let (arguments, types): (Vec<Argument>, Vec<Type>) =
            written.iter().map(|argument| self.argument(argument)).unzip();
        let gives = match &known {
            Type::Function { signature, gives } => {
                self.check_arguments(signature, &arguments, &types, place).then_some(*gives)
            }
            Type::Known(Value::Function(function)) if let Some(node) = function.body::<Node>() => {
                let streams = node.gives != Kind::ANY
                    && node.gives.contains(Kind::STREAM)
                    && types.iter().any(|known| known.kind() == Kind::STREAM);
                let fits = self.check_arguments(&node.signature, &arguments, &types, place);
                fits.then_some(if streams { Kind::STREAM } else { node.gives })
            }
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
        (OpKind::Call { callee: Box::new(function), arguments }, gives.map_or(Type::UNKNOWN, Type::Kinds))
    }

    fn argument(&mut self, argument: &ast::Argument) -> (Argument, Type) {
        let (value, known) = self.value(&argument.value);
        let place = argument.name.as_ref().map_or(value.place, |name| self.place(name.span));
        (Argument { name: argument.name.as_ref().map(|name| name.text.clone()), place, value }, known)
    }

    /// Says whether the arguments fit.
    fn check_arguments(
        &mut self,
        signature: &Signature,
        arguments: &[Argument],
        types: &[Type],
        place: Place,
    ) -> bool {
        let outcome = signature
            .bind(arguments.iter().map(|argument| (argument.name.as_deref(), argument.place)))
            .and_then(|positions| {
                for ((position, argument), known) in positions.into_iter().zip(arguments).zip(types) {
                    let parameter = &signature.parameters[position];
                    signature
                        .accept(parameter, known.kind(), known.known())
                        .map_err(|error| error.placed(argument.value.place))?;
                    let is_dash = matches!(known.known(), Some(Value::Text(text)) if &**text == "-");
                    self.shared.writes_standard_output |=
                        is_dash && signature.name == "write" && parameter.name == "path";
                }
                Ok(())
            });
        let fits = outcome.is_ok();
        self.require(outcome, place);
        fits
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
