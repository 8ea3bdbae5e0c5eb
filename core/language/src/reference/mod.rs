//! The documentation of nodes, as plain data.

mod comments;

use std::path::Path;

use holophone_base::Result;
use holophone_value::{Kind, Module, Need, Parameter, Value};

use crate::runtime::{Node, Registry};
use crate::session::Session;
use crate::source::Source;

/// A family of nodes, a plugin or a module.
pub struct Chapter {
    pub title: String,
    pub summary: String,
    pub entries: Vec<Entry>,
}

#[derive(Default)]
pub struct Entry {
    /// With its module, if it has one: `mrm.wavefront`.
    pub name: String,
    /// `convolve(x, h, mode: "full")`.
    pub usage: String,
    pub summary: String,
    /// In Markdown; may be empty.
    pub details: String,
    pub parameters: Vec<ParameterEntry>,
    pub example: String,
}

pub struct ParameterEntry {
    pub name: String,
    /// "a time or a number".
    pub accepts: String,
    pub choices: Vec<String>,
    pub default: Option<String>,
    pub about: String,
}

impl ParameterEntry {
    fn of(parameter: &Parameter) -> Self {
        Self {
            name: parameter.name.clone(),
            accepts: parameter.accepted(),
            choices: parameter.choices.clone(),
            default: if let Need::Default(value) = &parameter.need { Some(value.literal()) } else { None },
            about: parameter.about.clone(),
        }
    }
}

impl Entry {
    fn of(node: &Node) -> Self {
        let parameters = node.signature.parameters.iter().filter(|own| !matches!(own.need, Need::Further));
        Self {
            name: node.name().into(),
            usage: node.signature.usage(),
            summary: node.summary.clone(),
            details: node.details.clone(),
            parameters: parameters.map(ParameterEntry::of).collect(),
            example: node.example.clone(),
        }
    }

    /// A verb's entry also has what each built-in model says of it, and the arguments that they take.
    pub fn built_in(node: &Node, registry: &Registry) -> Self {
        let mut entry = Self::of(node);
        let Some(shared) = node.signature.further() else { return entry };
        let mut usage: Vec<String> =
            node.signature.parameters[..shared].iter().map(Parameter::usage).collect();
        for model in registry.models() {
            let Some(Value::Function(function)) = model.members.get(node.name()) else { continue };
            let Some(answering) = function.body::<Node>() else { continue };
            let words = [&entry.details, "\n\n", &answering.summary, " ", &answering.details].concat();
            entry.details = words.trim().into();
            for parameter in
                answering.signature.parameters[shared..].iter().filter(|own| !own.about.is_empty())
            {
                let about = format!("For a {}: {}", model.name, in_lower_case(&parameter.about));
                match entry.parameters.iter_mut().find(|known| known.name == parameter.name) {
                    Some(known) => known.about = format!("{} {about}", known.about),
                    None => {
                        entry.parameters.push(ParameterEntry { about, ..ParameterEntry::of(parameter) });
                        usage.push(match parameter.need {
                            Need::Required => format!("{}:", parameter.name),
                            _ => parameter.usage(),
                        });
                    }
                }
            }
        }
        Self { usage: format!("{}({}, …)", entry.name, usage.join(", ")), ..entry }
    }

    /// The parameters of which there is more to say than the usage shows.
    pub fn explained_parameters(&self) -> impl Iterator<Item = &ParameterEntry> {
        self.parameters
            .iter()
            .filter(|parameter| !parameter.about.is_empty() || parameter.accepts != Kind::ANY.describe())
    }

    /// Everything but a heading.
    pub fn markdown(&self) -> String {
        let parameters = self.explained_parameters().map(|parameter| {
            format!("- `{}`: {} Takes {}.\n", parameter.name, parameter.about, parameter.accepts)
        });
        let example = if self.example.is_empty() {
            String::new()
        } else {
            format!("```holo\n{}\n```", self.example.trim_end())
        };
        let parts = [
            format!("`{}`", self.usage),
            self.summary.clone(),
            self.details.clone(),
            parameters.collect(),
            example,
        ];
        parts
            .iter()
            .map(|part| part.trim_end())
            .filter(|part| !part.is_empty())
            .collect::<Vec<_>>()
            .join("\n\n")
    }
}

/// A sentence as the rest of another.
fn in_lower_case(sentence: &str) -> String {
    let mut letters = sentence.chars();
    letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect()
}

impl Chapter {
    /// The entry of a module's member, by its name without the module's.
    pub fn into_entry(self, member: &str) -> Option<Entry> {
        self.entries.into_iter().rfind(|entry| entry.name.rsplit('.').next() == Some(member))
    }

    fn of(module: &Module) -> Self {
        let entries = module.members.values().filter_map(|member| match member {
            Value::Function(function) => function.body().map(Entry::of),
            _ => None,
        });
        Self { title: module.name.clone(), summary: module.summary.clone(), entries: entries.collect() }
    }
}

impl Session {
    /// The built-in nodes, by family.
    pub fn chapters(&self) -> Vec<Chapter> {
        let chapters = self.run.registry.families.iter().map(|family| Chapter {
            title: family.title.into(),
            summary: String::new(),
            entries: family.nodes.iter().map(|node| Entry::built_in(node, &self.run.registry)).collect(),
        });
        chapters.collect()
    }

    /// The nodes of a plugin, which is loaded for the purpose.
    pub fn plugin_chapter(&self, name: &str) -> Result<Chapter> {
        self.run.host.plugins.load(name).map(|module| Chapter::of(&module))
    }

    /// The functions of a `.holo` file, or of the example that `use` would take in its place, as members of `name`.
    pub fn file_chapter(&self, folder: &Path, written: &str, name: &str) -> Result<Chapter> {
        let files = &*self.run.host.files;
        let path = folder.join(files.expand(written));
        let example =
            self.run.options.examples.iter().find(|(stem, _)| written.strip_suffix(".holo") == Some(stem));
        let source = match example {
            Some((_, text)) if files.entry(&path).is_none() => Source::new(written, text),
            _ => Source::read(files, &path)?,
        };
        comments::chapter(&source, name)
    }

    /// The plugin or the file that an earlier script of the session has brought in under this name.
    pub fn module_chapter(&self, name: &str) -> Option<Chapter> {
        let Value::Module(module) = self.defined.get(name)? else { return None };
        let is_its_file = |path: &&Path| path.file_stem().is_some_and(|stem| *stem == *module.stem);
        let paths = self.script_paths();
        let file = paths.iter().map(AsRef::as_ref).rfind(is_its_file).and_then(Path::to_str);
        match (Chapter::of(module), file) {
            (plugin, None) if !plugin.entries.is_empty() => Some(plugin),
            _ => {
                self.file_chapter(Path::new(""), file.unwrap_or(&format!("{}.holo", module.stem)), name).ok()
            }
        }
    }

    /// One node, built in or named as `plugin.node`.
    pub fn entry(&self, name: &str) -> Option<Entry> {
        match name.split_once('.') {
            Some((plugin, _)) => {
                self.plugin_chapter(plugin).ok()?.entries.into_iter().find(|entry| entry.name == name)
            }
            None => self.run.registry.get(name).map(|node| Entry::built_in(node, &self.run.registry)),
        }
    }
}
