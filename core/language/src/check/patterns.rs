//! Taking a value apart. The whole goes into a variable with no name, from which each part is then bound.

use std::collections::HashSet;

use holophone_base::{Place, error};
use holophone_grammar::ast::Pattern;
use holophone_value::Kind;

use super::Checker;
use super::types::Type;
use crate::rules;
use crate::runtime::program::{Op, OpKind, Step, StepKind};

impl Checker<'_, '_> {
    /// The steps of `let pattern = value`.
    pub(super) fn bind(&mut self, pattern: &Pattern, (value, known): (Op, Type), place: Place) -> Vec<Step> {
        let (slot, mut steps) = self.bind_item(pattern, known);
        steps.insert(0, Step { kind: StepKind::Bind { slot, value }, place });
        steps
    }

    /// Gives the slot for a value, and the steps that take it apart.
    pub(super) fn bind_item(&mut self, pattern: &Pattern, known: Type) -> (usize, Vec<Step>) {
        let mut seen = HashSet::new();
        for name in pattern.names() {
            if !seen.insert(&name.text) && name.text != "_" {
                let error = error!("`{}` is given two of these parts", name.text)
                    .with_hint("write `_` for a part that is not needed");
                self.report(error, self.place(name.span));
            }
        }
        let mut steps = Vec::new();
        (self.take_apart(pattern, known, &mut steps), steps)
    }

    fn take_apart(&mut self, pattern: &Pattern, known: Type, steps: &mut Vec<Step>) -> usize {
        let place = self.place(pattern.span());
        let slot = match pattern {
            Pattern::Name(name) => return self.define(name, known),
            _ => self.scope().new_slot(),
        };
        let whole = || Op { kind: OpKind::local(slot), place };
        let mut inner = Vec::new();
        match pattern {
            Pattern::Name(_) => {}
            Pattern::Items(items, _) => {
                if !known.kind().intersects(Kind::ARRAY) {
                    self.report(rules::no_items(&known.describe()), place);
                }
                let slots =
                    items.iter().map(|item| self.take_apart(item, known.item(), &mut inner)).collect();
                steps.push(Step { kind: StepKind::Unpack { slots, value: whole() }, place });
            }
            Pattern::Fields(fields, _) => {
                for (name, part) in fields {
                    let (kind, known) = self.field((whole(), known.clone()), name);
                    let slot = self.take_apart(part, known, &mut inner);
                    steps.push(Step { kind: StepKind::Bind { slot, value: Op { kind, place } }, place });
                }
            }
        }
        steps.append(&mut inner);
        slot
    }
}
