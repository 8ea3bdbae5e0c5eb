//! The arguments of `plot`, which a panel or a series may override with fields of the same names.

use holophone_base::{Error, Result, error, wording};
use holophone_language::Call;
use holophone_plot::Axis;
use holophone_value::{FromValue, Quantity, Record, Unit, Value};
use indexmap::IndexMap;

use super::SCALES;

pub(super) const OF_A_PANEL: [&str; 14] = [
    "x",
    "y",
    "x_label",
    "y_label",
    "style",
    "x_range",
    "y_range",
    "x_scale",
    "y_scale",
    "colour_label",
    "colour_range",
    "bins",
    "x_error",
    "y_error",
];

#[derive(Clone)]
pub(super) struct Settings(IndexMap<String, Setting>);

#[derive(Clone)]
struct Setting {
    value: Value,
    is_argument: bool,
}

impl Settings {
    pub fn of_call(call: &Call) -> Self {
        let given = OF_A_PANEL.into_iter().filter(|name| call.has(name));
        Self(
            given
                .map(|name| (name.into(), Setting { value: call.value(name).clone(), is_argument: true }))
                .collect(),
        )
    }

    /// With the fields of `record`, which may be its `own` ones or `inherited` ones.
    pub fn overridden(&self, record: &Record, own: &[&str], inherited: &[&str]) -> Result<Self> {
        let known = || own.iter().chain(inherited).copied();
        if let Some(unknown) = record.keys().find(|name| !known().any(|known| known == *name)) {
            return Err(error!("`{unknown}` means nothing to a plot here")
                .with_hint(wording::suggestion(unknown, known(), "the fields are"))
                .at("data"));
        }
        Ok(record.iter().fold(self.clone(), |settings, (name, value)| settings.with(name, value.clone())))
    }

    pub fn with(mut self, name: &str, value: Value) -> Self {
        self.0.insert(name.into(), Setting { value, is_argument: false });
        self
    }

    pub fn value(&self, name: &str) -> Option<&Value> {
        self.0.get(name).map(|setting| &setting.value)
    }

    /// Lays `error` at the argument that gave this setting.
    pub fn blame(&self, name: &str, error: Error) -> Error {
        error.at(if self.0.get(name).is_some_and(|setting| setting.is_argument) { name } else { "data" })
    }

    pub fn get<T: FromValue>(&self, name: &str) -> Result<Option<T>> {
        self.value(name).map(Value::to).transpose().map_err(|error| self.blame(name, error))
    }

    pub fn choice(&self, name: &str, choices: &[&'static str]) -> Result<Option<&'static str>> {
        let Some(given) = self.get::<String>(name)? else { return Ok(None) };
        let unknown = || {
            let hint = wording::suggestion(&given, choices.iter().copied(), "the choices are");
            self.blame(name, error!("`{name}` cannot be {given:?}").with_hint(hint))
        };
        choices.iter().copied().find(|choice| *choice == given).map(Some).ok_or_else(unknown)
    }

    /// The axis whose settings begin with `name`. `label` is what the data says of itself.
    pub fn axis(&self, name: &str, label: &str, unit: Unit) -> Result<Axis> {
        let logarithmic = self.choice(&format!("{name}_scale"), &SCALES)? == Some("log");
        let range = format!("{name}_range");
        let ends = self.value(&range).map(|value| ends(value, unit, logarithmic)).transpose();
        Ok(Axis {
            label: self.get(&format!("{name}_label"))?.unwrap_or_else(|| label.to_owned()),
            unit: unit.symbol(),
            logarithmic,
            range: ends.map_err(|error| self.blame(&range, error))?,
            categories: Vec::new(),
        })
    }
}

pub(super) fn ends(range: &Value, unit: Unit, logarithmic: bool) -> Result<[f64; 2]> {
    let ends: Vec<Quantity> = match range {
        Value::Range(range) => {
            range.start.into_iter().chain(range.end).map(|end| Quantity::new(end, range.unit)).collect()
        }
        other => other.to()?,
    };
    if let Some(end) = ends.iter().find(|end| end.unit != unit && end.unit != Unit::PLAIN) {
        return Err(error!(
            "this axis shows {}, and its range gives {}",
            unit.describe(),
            end.unit.describe()
        ));
    }
    match ends.iter().map(|end| end.value).collect::<Vec<_>>()[..] {
        [low, _] if logarithmic && low <= 0.0 => Err(error!("a logarithmic axis must start above zero")),
        [low, high] if low.is_finite() && high.is_finite() && low < high => Ok([low, high]),
        _ => Err(error!("a range for an axis runs from a lower number to a higher one")
            .with_hint("write `from..to`")),
    }
}
