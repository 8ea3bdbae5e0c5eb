//! Resolves every name and finds the mistakes that the text alone shows, before anything runs.

mod calls;
mod expressions;
mod functions;
mod imports;
mod liveness;
mod names;
mod patterns;
mod scope;
mod settings;
mod statements;
mod types;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use holophone_base::{Error, Place, Result};
use holophone_grammar::ast::{Script, Span, Statement, StatementKind};
use holophone_value::Value;
use indexmap::IndexMap;

use self::scope::Scope;
use self::types::Type;
use crate::runtime::Run;
use crate::runtime::program::{FileModule, Program};
use crate::source::Source;

/// Later errors mostly follow from earlier ones.
const MOST_ERRORS: usize = 20;

/// What the checks of a script and of its modules share.
struct Shared<'a> {
    run: &'a Run,
    errors: Vec<Error>,
    /// The files being checked, outermost first, each with its name.
    open_files: Vec<(PathBuf, String)>,
    modules: HashMap<PathBuf, (Arc<FileModule>, Type)>,
    writes_standard_output: bool,
}

/// Checks one source.
struct Checker<'a, 'shared> {
    shared: &'a mut Shared<'shared>,
    source: Arc<Source>,
    /// The offset of the source's places.
    base: u32,
    script: &'a Script,
    /// What earlier scripts of the session defined.
    earlier: &'a IndexMap<String, Value>,
    is_module: bool,
    /// The script's own scope, then those of the functions being checked.
    scopes: Vec<Scope>,
    /// The top-level definitions, in order, with their slots.
    definitions: Vec<(String, usize)>,
}

pub(super) fn check(
    run: &Run,
    earlier: &IndexMap<String, Value>,
    source: Source,
) -> Result<Program, Vec<Error>> {
    let own_file = source.path.as_ref().map(|path| (run.host.files.canonical(path), source.name.clone()));
    let open_files = own_file.into_iter().collect();
    let mut shared = Shared {
        run,
        errors: Vec::new(),
        open_files,
        modules: HashMap::new(),
        writes_standard_output: false,
    };
    match shared.script(source, earlier, false) {
        Ok((program, _)) if shared.errors.is_empty() => Ok(program),
        outcome => Err(shared.errors.into_iter().chain(outcome.err()).collect()),
    }
}

impl Shared<'_> {
    /// Parses a source. Gives its tree and the offset of its places.
    fn parse(&self, source: &Arc<Source>) -> Result<(Script, u32)> {
        let base = self.run.sources.add(source.clone())?;
        let script = holophone_grammar::parse(&source.text).map_err(|mistake| {
            let place = place_of(mistake.span, base);
            let error = Error::new(mistake.message).placed(place).labelled(place, mistake.label);
            mistake.hint.into_iter().fold(error, Error::with_hint)
        })?;
        Ok((script, base))
    }

    /// Gives the program, and what is known of its top-level names.
    fn script(
        &mut self,
        source: Source,
        earlier: &IndexMap<String, Value>,
        is_module: bool,
    ) -> Result<(Program, IndexMap<String, Type>)> {
        let stem = Path::new(&source.name).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let source = Arc::new(source);
        let (script, base) = self.parse(&source)?;
        let keeps_names = is_module || self.run.options.keeps_names;
        let gives_last = !is_module && self.run.options.gives_last_value;
        let scopes = vec![Scope::default()];
        let mut checker = Checker {
            shared: self,
            source,
            base,
            script: &script,
            earlier,
            is_module,
            scopes,
            definitions: Vec::new(),
        };
        if !is_module {
            checker.refuse_unknown_settings();
        }
        let (last, statements) = match script.statements.split_last() {
            Some((Statement { kind: StatementKind::Expression(last), .. }, most)) if gives_last => {
                (Some(last), most)
            }
            _ => (None, &script.statements[..]),
        };
        let mut steps = checker.statements(statements);
        let mut result = last.map(|last| checker.expression(last).0);
        let Scope { slots, bindings, .. } = checker.scopes.remove(0);
        let exports = if keeps_names { checker.definitions } else { Vec::new() };
        liveness::mark_script(&mut steps, result.as_mut(), exports.iter().map(|&(_, slot)| slot));
        let members = exports.iter().map(|(name, _)| (name.clone(), bindings[name].known.clone())).collect();
        Ok((
            Program {
                steps,
                result,
                slots,
                exports,
                stem,
                writes_standard_output: self.writes_standard_output,
            },
            members,
        ))
    }
}

fn place_of(span: Span, base: u32) -> Place {
    Place { start: base + span.start as u32, end: base + span.end as u32 }
}

impl Checker<'_, '_> {
    fn place(&self, span: Span) -> Place {
        place_of(span, self.base)
    }

    fn scope(&mut self) -> &mut Scope {
        self.scopes.last_mut().expect("the script's own scope is never left")
    }

    fn has_room_for_errors(&self) -> bool {
        self.shared.errors.len() < MOST_ERRORS
    }

    /// Notes a mistake. Gives the type that stands for the expression from here on.
    fn report(&mut self, error: Error, place: Place) -> Type {
        if self.has_room_for_errors() {
            self.shared.errors.push(error.placed(place));
        }
        Type::UNKNOWN
    }

    /// The type, or what stands for it once the mistake is noted.
    fn or_report(&mut self, outcome: Result<Type>, place: Place) -> Type {
        outcome.unwrap_or_else(|error| self.report(error, place))
    }

    fn require(&mut self, outcome: Result<()>, place: Place) {
        if let Err(error) = outcome {
            self.report(error, place);
        }
    }
}
