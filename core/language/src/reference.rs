//! The documentation of nodes, as plain data.

use holophone_base::Result;
use holophone_value::{Module, Need, Value};

use crate::runtime::Node;
use crate::session::Session;

/// A family of nodes, or a plugin.
pub struct Chapter {
    pub title: String,
    pub summary: String,
    pub entries: Vec<Entry>,
}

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

impl Entry {
    fn of(node: &Node) -> Self {
        let parameters = node.signature.parameters.iter().map(|parameter| ParameterEntry {
            name: parameter.name.clone(),
            accepts: parameter.accepted(),
            choices: parameter.choices.clone(),
            default: if let Need::Default(value) = &parameter.need { Some(value.literal()) } else { None },
            about: parameter.about.clone(),
        });
        Self {
            name: node.name().into(),
            usage: node.signature.usage(),
            summary: node.summary.clone(),
            details: node.details.clone(),
            parameters: parameters.collect(),
            example: node.example.clone(),
        }
    }

    /// Everything but a heading.
    pub fn markdown(&self) -> String {
        let parameters = self.parameters.iter().map(|parameter| {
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

impl Chapter {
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
            entries: family.nodes.iter().map(|node| Entry::of(node)).collect(),
        });
        chapters.collect()
    }

    /// The nodes of a plugin, which is loaded for the purpose.
    pub fn plugin_chapter(&self, name: &str) -> Result<Chapter> {
        self.run.host.plugins.load(name).map(|module| Chapter::of(&module))
    }

    /// One node, built in or named as `plugin.node`.
    pub fn entry(&self, name: &str) -> Option<Entry> {
        match name.split_once('.') {
            Some((plugin, _)) => {
                self.plugin_chapter(plugin).ok()?.entries.into_iter().find(|entry| entry.name == name)
            }
            None => self.run.registry.get(name).map(|node| Entry::of(node)),
        }
    }
}
