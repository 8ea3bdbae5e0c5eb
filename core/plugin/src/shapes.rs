//! Declared shapes, such as "rows, dim". The first array to have an axis of some name gives it its length.

use std::fmt;

use holophone_base::{Result, error};

use crate::naming::is_name;

pub struct Shape {
    /// Whether any axes may come before these.
    is_open: bool,
    axes: Vec<Axis>,
}

enum Axis {
    Fixed(usize),
    Named(String),
}

impl Shape {
    pub fn parse(text: &str) -> Option<Self> {
        let mut words = text.split(',').map(str::trim).peekable();
        let is_open = words.next_if_eq(&"...").is_some();
        let axis = |word: &str| {
            word.parse().map(Axis::Fixed).ok().or_else(|| is_name(word).then(|| Axis::Named(word.into())))
        };
        Some(Self { is_open, axes: words.map(axis).collect::<Option<_>>()? })
    }

    pub fn names(&self) -> impl Iterator<Item = String> {
        self.axes
            .iter()
            .filter_map(|axis| if let Axis::Named(name) = axis { Some(name.clone()) } else { None })
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let axes = self.axes.iter().map(|axis| match axis {
            Axis::Fixed(length) => length.to_string(),
            Axis::Named(name) => name.clone(),
        });
        write!(
            f,
            "[{}]",
            self.is_open.then(|| "…".into()).into_iter().chain(axes).collect::<Vec<_>>().join(", ")
        )
    }
}

/// The lengths that the axes of one call have so far.
#[derive(Default)]
pub struct Lengths<'a>(Vec<(&'a str, usize)>);

impl<'a> Lengths<'a> {
    /// The length of the axis, which is `proposed` if it had none.
    fn settle(&mut self, axis: &'a str, proposed: usize) -> usize {
        self.0.iter().find(|(known, _)| *known == axis).map(|&(_, length)| length).unwrap_or_else(|| {
            self.0.push((axis, proposed));
            proposed
        })
    }

    pub fn admit_count(&mut self, name: &'a str, count: usize) -> Result<()> {
        match self.settle(name, count) {
            length if length == count => Ok(()),
            length => Err(error!("`{name}` must be {length}, the length of that axis, not {count}")),
        }
    }

    pub fn admit_array(&mut self, name: &str, declared: &'a Shape, shape: &[usize]) -> Result<()> {
        let refusal =
            |known: String| Err(error!("`{name}` must have the shape {declared}{known}, not {shape:?}"));
        let leading = shape.len().checked_sub(declared.axes.len());
        let Some(leading) = leading.filter(|&leading| leading == 0 || declared.is_open) else {
            return refusal(String::new());
        };
        for (axis, &given) in declared.axes.iter().zip(&shape[leading..]) {
            match axis {
                Axis::Fixed(length) if *length != given => return refusal(String::new()),
                Axis::Fixed(_) => {}
                Axis::Named(axis) => match self.settle(axis, given) {
                    length if length == given => {}
                    length => return refusal(format!(" with {axis} = {length}")),
                },
            }
        }
        Ok(())
    }
}
