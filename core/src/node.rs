//! What is declared of a node.

use holophone_language::{Entry, ParameterEntry};

/// The declaration of a node, as the reference gives it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Node {
    /// What a script calls it by.
    pub name: String,
    /// Its chapter of the reference.
    pub family: String,
    /// `convolve(x, h, mode: "full")`.
    pub usage: String,
    /// One sentence.
    pub summary: String,
    /// Formulas, shapes and sources, in Markdown. It may be empty.
    pub details: String,
    /// In the order in which unnamed arguments fill them.
    pub parameters: Vec<Parameter>,
    /// A whole script.
    pub example: String,
}

/// One parameter of a [`Node`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parameter {
    /// What a named argument calls it by.
    pub name: String,
    /// In words: "a time or a number".
    pub accepts: String,
    /// As a script would spell it, if it has a fixed one.
    pub default: Option<String>,
    /// What it is for.
    pub about: String,
}

impl Node {
    pub(crate) fn new(family: &str, entry: Entry) -> Self {
        let Entry { name, usage, summary, details, parameters, example, .. } = entry;
        let parameter = |ParameterEntry { name, accepts, default, about, .. }| Parameter {
            name,
            accepts,
            default,
            about,
        };
        let parameters = parameters.into_iter().map(parameter).collect();
        Self { name, family: family.into(), usage, summary, details, parameters, example }
    }
}
