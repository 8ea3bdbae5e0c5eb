//! What a function takes, and how a call's arguments are matched to it. The checker and the evaluator share this.

use holophone_base::{Error, Place, Result, error, wording};

use crate::{Kind, Value, capture_first};

pub struct Signature {
    pub name: String,
    pub parameters: Vec<Parameter>,
}

pub struct Parameter {
    pub name: String,
    pub kind: Kind,
    /// Also accepted, but not advertised.
    pub tolerated: Kind,
    /// The only texts allowed, when there are any.
    pub choices: Vec<String>,
    pub need: Need,
    pub about: String,
}

pub enum Need {
    Required,
    Default(Value),
    /// May be left out, and has no fixed default.
    Optional,
    /// Takes all the remaining unnamed arguments, as a list.
    Rest,
    /// Takes every argument that no other parameter does, named or not, for the node to pass on. It comes last.
    Further,
}

/// An argument as written: its name, if it has one, and its place.
pub type Written<'a> = (Option<&'a str>, Place);

impl Signature {
    /// The parameter that each argument goes to.
    pub fn bind<'a>(&self, arguments: impl Iterator<Item = Written<'a>> + Clone) -> Result<Vec<usize>> {
        let mut given = vec![false; self.parameters.len()];
        let mut targets = Vec::new();
        let mut next = 0;
        for (name, place) in arguments.clone() {
            let target = match name {
                Some(name) => {
                    let target = self.position(name).or_else(|| self.further());
                    target.ok_or_else(|| self.unknown(name).placed(place))?
                }
                None if next < self.parameters.len() => next,
                None => return Err(self.too_many(arguments.count()).placed(place)),
            };
            let parameter = &self.parameters[target];
            let gathers = matches!(parameter.need, Need::Rest | Need::Further);
            next += usize::from(name.is_none() && !gathers);
            if std::mem::replace(&mut given[target], true) && !gathers {
                return Err(self
                    .with_usage(error!("`{}` is given `{}` twice", self.name, parameter.name))
                    .placed(place));
            }
            targets.push(target);
        }
        let missing = self
            .parameters
            .iter()
            .zip(given)
            .filter(|(parameter, given)| !given && matches!(parameter.need, Need::Required));
        let missing: Vec<String> = missing.map(|(parameter, _)| format!("`{}`", parameter.name)).collect();
        match missing.as_slice() {
            [] => Ok(targets),
            [only] => Err(self.with_usage(error!("`{}` is missing its argument {only}", self.name))),
            _ => Err(self.with_usage(error!(
                "`{}` is missing its arguments {}",
                self.name,
                wording::series(missing, "and")
            ))),
        }
    }

    /// Whether so many unnamed arguments simply go to the first parameters, one each, and leave none missing.
    pub fn takes_in_order(&self, count: usize) -> bool {
        self.parameters.split_at_checked(count).is_some_and(|(given, left)| {
            !given.iter().any(|parameter| matches!(parameter.need, Need::Rest | Need::Further))
                && !left.iter().any(|parameter| matches!(parameter.need, Need::Required))
        })
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.parameters.iter().position(|parameter| parameter.name == name)
    }

    /// The position of the parameter that takes the [further](Need::Further) arguments, if there is one.
    pub fn further(&self) -> Option<usize> {
        matches!(self.parameters.last()?.need, Need::Further).then(|| self.parameters.len() - 1)
    }

    fn unknown(&self, name: &str) -> Error {
        let names = self.parameters.iter().map(|parameter| parameter.name.as_str());
        error!("`{}` has no argument called `{name}`", self.name)
            .with_hint(wording::suggestion(name, names, "it takes"))
    }

    fn too_many(&self, given: usize) -> Error {
        let flexible = self.parameters.iter().any(|parameter| !matches!(parameter.need, Need::Required));
        let most = wording::count(self.parameters.len(), "argument");
        self.with_usage(error!(
            "`{}` takes {}{most}, but is given {given}",
            self.name,
            if flexible { "at most " } else { "" }
        ))
    }

    fn with_usage(&self, error: Error) -> Error {
        error.with_hint(format!("call it as `{}`", self.usage()))
    }

    /// `convolve(x, h, mode: "full")`.
    pub fn usage(&self) -> String {
        let parameters: Vec<String> = self.parameters.iter().map(Parameter::usage).collect();
        format!("{}({})", self.name, parameters.join(", "))
    }

    /// Refuses an argument that can be of none of the kinds allowed. `value` is given when it is known.
    pub fn accept(&self, parameter: &Parameter, kind: Kind, value: Option<&Value>) -> Result<()> {
        let (node, name) = (&self.name, &parameter.name);
        if let Some(Value::Text(text)) = value
            && !parameter.choices.is_empty()
            && !parameter.choices.iter().any(|choice| **choice == **text)
        {
            let near = wording::nearest(text, parameter.choices.iter().map(String::as_str));
            let error = error!("`{node}` needs {} for `{name}`, not {text:?}", parameter.accepted());
            return Err(match near {
                Some(near) => error.with_hint(format!("did you mean {near:?}?")),
                None => error,
            });
        }
        if (parameter.kind | parameter.tolerated).intersects(kind) {
            return Ok(());
        }
        if kind == Kind::STREAM && parameter.kind.contains(Kind::SIGNAL) {
            return Err(capture_first(error!(
                "`{node}` needs the whole of `{name}` at once, so it cannot take a stream"
            )));
        }
        let given = value.map_or_else(|| kind.describe(), Value::describe);
        let given = if kind == Kind::NUMBER { "a plain number".into() } else { given };
        let error = error!("`{node}` needs {} for `{name}`, not {given}", parameter.accepted());
        let number = value.map_or("1".into(), Value::literal);
        let unit = [(Kind::TIME, "s"), (Kind::FREQUENCY, "Hz"), (Kind::LEVEL, "dB")]
            .into_iter()
            .find_map(|(measure, symbol)| parameter.kind.contains(measure).then_some(symbol));
        let wants_sound = parameter.kind.contains(Kind::SIGNAL);
        Err(match (kind, unit) {
            (Kind::NUMBER, Some(unit)) => error.with_hint(format!("give it a unit, as in `{number}{unit}`")),
            (Kind::TEXT, _) if wants_sound => error.with_hint("to use a file, `read` it first"),
            (Kind::BARE_ARRAY | Kind::LIST, _) if wants_sound => {
                error.with_hint("give it a time axis with `signal(x, rate: 48kHz)`")
            }
            _ => self.with_usage(error),
        })
    }
}

impl Parameter {
    pub fn usage(&self) -> String {
        match &self.need {
            Need::Required | Need::Further => self.name.clone(),
            Need::Default(value) => format!("{}: {}", self.name, value.literal()),
            Need::Optional => format!("{}:", self.name),
            Need::Rest => format!("{}…", self.name),
        }
    }

    /// "a time or a number", or the choices.
    pub fn accepted(&self) -> String {
        match self.choices.as_slice() {
            [] => self.kind.describe(),
            choices => wording::series(choices.iter().map(|choice| format!("{choice:?}")), "or"),
        }
    }
}
