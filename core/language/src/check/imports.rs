//! `use`.

use std::sync::{Arc, OnceLock};

use holophone_base::{Place, Result, error};
use holophone_grammar::ast::Name;
use holophone_runner::Observer;
use holophone_value::{Kind, Value};
use indexmap::IndexMap;

use super::Checker;
use super::types::Type;
use crate::runtime::program::{FileModule, Import, StepKind};
use crate::source::Source;

/// Files that use files.
const DEEPEST_USE: usize = 100;

impl Checker<'_, '_> {
    pub(super) fn use_plugin(&mut self, plugin: &Name, name: &Name, statement: Place) -> Option<StepKind> {
        let found = self
            .shared
            .run
            .host
            .plugins
            .load(&plugin.text)
            .map(|module| (Import::Plugin(module.clone()), Type::Known(Value::Module(module))));
        self.import(found, name, self.place(plugin.span), statement)
    }

    pub(super) fn use_file(
        &mut self,
        path: &str,
        path_place: Place,
        name: &Name,
        statement: Place,
    ) -> Option<StepKind> {
        let found = self.file_module(path, path_place).map(|(module, known)| (Import::File(module), known));
        self.import(found, name, path_place, statement)
    }

    fn import(
        &mut self,
        found: Result<(Import, Type)>,
        name: &Name,
        place: Place,
        statement: Place,
    ) -> Option<StepKind> {
        self.require_top_level("use", statement);
        match found {
            Ok((import, known)) => {
                Some(StepKind::Use { slot: self.define(name, known), name: name.text.clone(), import })
            }
            Err(error) => {
                self.report(error, place);
                self.define(name, Type::ANY);
                None
            }
        }
    }

    fn file_module(&mut self, written: &str, place: Place) -> Result<(Arc<FileModule>, Type)> {
        let files = &*self.shared.run.host.files;
        let path = self.source.folder().join(files.expand(written));
        let identity = files.canonical(&path);
        let shared = &mut *self.shared;
        if let Some(checked) = shared.modules.get(&identity) {
            return Ok(checked.clone());
        }
        if let Some(first) = shared.open_files.iter().position(|(open, _)| *open == identity) {
            let cycle: Vec<&str> = shared.open_files[first..].iter().map(|(_, name)| name.as_str()).collect();
            return Err(error!(
                "these files use each other in a cycle: {} → {}",
                cycle.join(" → "),
                cycle[0]
            )
            .with_hint("move what they share into a file of its own"));
        }
        if shared.open_files.len() >= DEEPEST_USE {
            return Err(error!("files use one another too deeply here: the limit is {DEEPEST_USE} levels"));
        }
        let example =
            shared.run.options.examples.iter().find(|(name, _)| written.strip_suffix(".holo") == Some(name));
        let source = match example {
            Some((name, text)) if files.entry(&path).is_none() => {
                let warning = error!(
                    "there is no {written} beside this script, so the built-in example stands in for it"
                )
                .with_hint(format!("to get a copy: holo examples {name} > {written}"));
                shared.run.warn(&warning.placed(place));
                Source::new(written, text)
            }
            _ => Source::read(files, &path)?,
        };
        shared.open_files.push((identity.clone(), source.name.clone()));
        let checked = shared.script(source, &IndexMap::new(), true);
        shared.open_files.pop();
        let (program, members) = checked?;
        let checked =
            (Arc::new(FileModule { program, members: OnceLock::new() }), Type::fields(Kind::MODULE, members));
        shared.modules.insert(identity, checked.clone());
        Ok(checked)
    }
}
