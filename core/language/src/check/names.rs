//! Finding a name, and helping when there is none.

use holophone_base::{Error, Place, error, wording};
use holophone_grammar::ast::StatementKind;
use holophone_value::Value;

use super::types::Type;
use super::{Checker, scope};
use crate::runtime::program::OpKind;

/// What people who come from NumPy and SciPy type, and what it is called here.
const KNOWN_ELSEWHERE: [(&str, &str); 19] = [
    ("log", "`ln`, `log10` or `log2`"),
    ("length", "`len`"),
    ("size", "`len`"),
    ("load", "`read`"),
    ("open", "`read`"),
    ("save", "`write`"),
    ("concatenate", "`concat`"),
    ("fftconvolve", "`convolve`"),
    ("oaconvolve", "`convolve`"),
    ("arange", "`range`"),
    ("randn", "`noise`"),
    ("random", "`noise` or `uniform`"),
    ("reduce", "`fold`"),
    ("str", "`text`"),
    ("float", "`number`"),
    ("glob", "`files`"),
    ("try", "`attempt`"),
    ("True", "`true`"),
    ("False", "`false`"),
];

impl Checker<'_, '_> {
    pub(super) fn name(&mut self, name: &str, place: Place) -> (OpKind, Type) {
        if let Some(found) = scope::resolve(&mut self.scopes, name) {
            return found;
        }
        if let Some(value) = self.earlier.get(name).cloned().or_else(|| self.shared.run.registry.value(name))
        {
            return (OpKind::Constant(value.clone()), Type::Known(value));
        }
        // Looking for a near name takes time, so it is skipped for errors that will not be shown.
        let known = if self.has_room_for_errors() {
            self.report(self.unknown_name(name, place), place)
        } else {
            Type::UNKNOWN
        };
        (OpKind::Constant(Value::Nothing), known)
    }

    /// Where the script defined a name that is in force.
    pub(super) fn place_of(&self, name: &str) -> Option<Place> {
        self.scopes.iter().rev().find_map(|scope| scope.place_of(name))
    }

    pub(super) fn is_defined(&self, name: &str) -> bool {
        self.place_of(name).is_some() || self.earlier.contains_key(name)
    }

    fn unknown_name(&self, name: &str, place: Place) -> Error {
        let defined = self.script.statements.iter().flat_map(|statement| match &statement.kind {
            StatementKind::Let { pattern, .. } => pattern.names(),
            StatementKind::Param { name, .. }
            | StatementKind::Function { name, .. }
            | StatementKind::UsePlugin { name, .. }
            | StatementKind::UseFile { name, .. } => vec![name],
            _ => Vec::new(),
        });
        let later = defined
            .filter(|defined| defined.text == name)
            .map(|defined| self.place(defined.span))
            .find(|at| at.start > place.start);
        if let Some(later) = later {
            return error!("`{name}` is used before it is defined")
                .labelled(later, "defined here")
                .with_hint("move the definition up");
        }
        let error = error!("unknown name `{name}`");
        if self.shared.run.host.plugins.is_standard(name) {
            return error.with_hint(format!("it is a plugin: add `use {name}` at the top of the script"));
        }
        if let Some((_, here)) = KNOWN_ELSEWHERE.iter().find(|(elsewhere, _)| *elsewhere == name) {
            return error.with_hint(format!("did you mean {here}?"));
        }
        let own = self
            .scopes
            .iter()
            .flat_map(|scope| scope.bindings.keys().chain(scope.siblings.keys()))
            .chain(self.earlier.keys());
        let built_in = self.shared.run.registry.nodes().map(|node| node.name());
        match wording::nearest(name, own.map(String::as_str).chain(built_in)) {
            Some(near) => error.with_hint(format!("did you mean `{near}`?")),
            None => error.with_hint(format!("define it with `let {name} = …`; `holo doc` lists the nodes")),
        }
    }
}
