//! A model's memory in a `.hologram` file. `docs/models.md` gives the format.
//!
//! The manifest holds the state as a tree of tagged parts. Each array lies beside it, named by its path in the tree.

use std::collections::{HashMap, HashSet};

use holophone_base::context::check_stop;
use holophone_base::saved::{self, Archive, damaged};
use holophone_base::wording::quote;
use holophone_base::{Result, error, limits};
use holophone_language::memory_value;
use holophone_value::{Array, Quantity, Range, Record, Unit, Value};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::{KIND, Maker, ModelMemory};
use crate::saved::{Meaning, from_saved, to_saved};

/// Each level takes three in the manifest, and its parser follows 128.
const DEEPEST: usize = 32;
/// In characters. A longer name is cut, since a zip's names are limited.
const LONGEST_NAME: usize = 200;
/// About what a part costs in memory on its way into the manifest.
const BYTES_PER_PART: f64 = 1000.0;

#[derive(Deserialize, Serialize)]
struct Manifest {
    model: String,
    version: Option<String>,
    state: Vec<(String, Part)>,
}

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
enum Part {
    Boolean(bool),
    Text(String),
    Number {
        value: Exact,
        #[serde(flatten)]
        meaning: Meaning,
    },
    Range {
        start: Option<Exact>,
        end: Option<Exact>,
        inclusive: bool,
        #[serde(flatten)]
        meaning: Meaning,
    },
    Array {
        name: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        role: Option<Role>,
        #[serde(flatten)]
        meaning: Meaning,
    },
    List(Vec<Part>),
    Record(Vec<(String, Part)>),
}

/// What an array is beyond its numbers.
#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
enum Role {
    Mask,
    MadeOfMasks,
    /// A list of numbers in one unit.
    List,
}

/// JSON has no NaN or infinity, so those are given by their bits.
#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(untagged)]
enum Exact {
    Finite(f64),
    Bits { bits: u64 },
}

impl Exact {
    fn of(number: f64) -> Self {
        if number.is_finite() { Self::Finite(number) } else { Self::Bits { bits: number.to_bits() } }
    }

    fn number(self) -> f64 {
        match self {
            Self::Finite(number) => number,
            Self::Bits { bits } => f64::from_bits(bits),
        }
    }
}

pub(super) fn archive(memory: &ModelMemory) -> Result<Archive<'_>> {
    if let Some((name, _)) = memory.state.iter().find(|(_, field)| field.depth() > DEEPEST) {
        return Err(error!(
            "the field {} nests too deeply to be saved: the limit is {DEEPEST} levels",
            quote(name)
        ));
    }
    let mut writer = Writer::default();
    let state = writer.fields(&memory.state, "")?;
    let manifest = Manifest { model: memory.maker.name().into(), version: memory.maker.version(), state };
    Ok(Archive { arrays: writer.arrays, ..Archive::new(KIND, &manifest)? })
}

#[derive(Default)]
struct Writer<'a> {
    arrays: Vec<(String, saved::Array<'a>)>,
    names: HashSet<String>,
    parts: usize,
}

impl<'a> Writer<'a> {
    fn fields(&mut self, record: &'a Record, folder: &str) -> Result<Vec<(String, Part)>> {
        // A field may have any name, and an unzipped member must stay in its folder.
        let safe =
            |letter: char| if letter.is_alphanumeric() || "_- ".contains(letter) { letter } else { '~' };
        let path = |name: &str| match name {
            "" => format!("{folder}~"),
            _ => folder.chars().chain(name.chars().map(safe)).collect(),
        };
        record.iter().map(|(name, field)| Ok((name.clone(), self.part(field, &path(name))?))).collect()
    }

    fn part(&mut self, value: &'a Value, path: &str) -> Result<Part> {
        // A list that holds another many times over is small until it is spelt out.
        self.parts += 1;
        if self.parts.is_multiple_of(1024) {
            check_stop()?;
            limits::ensure_room(self.parts as f64 * BYTES_PER_PART, || "saving this memory".into())?;
        }
        Ok(match value {
            Value::Bool(truth) => Part::Boolean(*truth),
            Value::Text(text) => Part::Text(text.to_string()),
            Value::Number(number) => {
                Part::Number { value: Exact::of(number.value), meaning: meaning_of(number.unit) }
            }
            Value::Range(range) => {
                let Range { start, end, inclusive, unit } = **range;
                Part::Range {
                    start: start.map(Exact::of),
                    end: end.map(Exact::of),
                    inclusive,
                    meaning: meaning_of(unit),
                }
            }
            Value::Array(array) => {
                let role = array
                    .is_made_of_masks()
                    .then(|| if array.is_mask() { Role::Mask } else { Role::MadeOfMasks });
                Part::Array { name: self.add(path, to_saved(array)?), role, meaning: Meaning::of(array) }
            }
            Value::List(items) if let Some((numbers, unit)) = numbers_in(items) => {
                limits::ensure_numbers(numbers.len() as f64, || "saving this memory".into())?;
                let name = self.add(path, saved::Array::real(&[items.len()], numbers));
                Part::Array { name, role: Some(Role::List), meaning: meaning_of(unit) }
            }
            Value::List(items) => {
                let parts =
                    items.iter().enumerate().map(|(index, item)| self.part(item, &format!("{path}/{index}")));
                Part::List(parts.collect::<Result<_>>()?)
            }
            Value::Record(record) => Part::Record(self.fields(record, &format!("{path}/"))?),
            other => return Err(error!("the state holds {}, which cannot be saved", other.describe())),
        })
    }

    /// Gives the name that the array has in the file.
    fn add(&mut self, path: &str, array: saved::Array<'a>) -> String {
        let mut name: String = path.chars().take(LONGEST_NAME).collect();
        if name.len() < path.len() || self.names.contains(&name) {
            // No path has this mark.
            name += &format!("#{}", self.arrays.len());
        }
        self.names.insert(name.clone());
        self.arrays.push((name.clone(), array));
        name
    }
}

/// The items, if there are some and all are numbers in one unit.
fn numbers_in(items: &[Value]) -> Option<(Vec<f64>, Unit)> {
    let Value::Number(Quantity { unit, .. }) = *items.first()? else { return None };
    let numbers = items.iter().map(|item| match item {
        Value::Number(number) if number.unit == unit => Some(number.value),
        _ => None,
    });
    Some((numbers.collect::<Option<_>>()?, unit))
}

fn meaning_of(unit: Unit) -> Meaning {
    Meaning::of(&Array::vector(Vec::new()).with_unit(unit))
}

fn unit_of(meaning: Meaning) -> Result<Unit> {
    Ok(meaning.give_to(Array::vector(Vec::new())).map_err(|cause| damaged(cause.message()))?.unit)
}

pub fn restore(archive: Archive<'static>) -> Result<Value> {
    let Manifest { model: name, version, state } = archive.manifest()?;
    let state = Reader(archive.arrays.into_iter().collect()).fields(state)?;
    Ok(memory_value(ModelMemory { maker: Maker::Named { name, version }, state }))
}

/// The arrays that no part has claimed yet.
struct Reader(HashMap<String, saved::Array<'static>>);

impl Reader {
    fn fields(&mut self, parts: Vec<(String, Part)>) -> Result<Record> {
        let mut fields = IndexMap::new();
        for (name, part) in parts {
            if fields.contains_key(&name) {
                return Err(damaged(format!("it has two fields called {}", quote(&name))));
            }
            fields.insert(name, self.value(part)?);
        }
        Ok(Record::new(fields))
    }

    fn value(&mut self, part: Part) -> Result<Value> {
        Ok(match part {
            Part::Boolean(truth) => truth.into(),
            Part::Text(text) => text.into(),
            Part::Number { value, meaning } => Quantity::new(value.number(), unit_of(meaning)?).into(),
            Part::Range { start, end, inclusive, meaning } => {
                let (start, end) = (start.map(Exact::number), end.map(Exact::number));
                Value::Range(Range { start, end, inclusive, unit: unit_of(meaning)? }.into())
            }
            Part::Array { name, role, meaning } => self.array(&name, role, meaning)?,
            Part::List(parts) => {
                Value::list(parts.into_iter().map(|part| self.value(part)).collect::<Result<Vec<_>>>()?)
            }
            Part::Record(parts) => Value::Record(self.fields(parts)?),
        })
    }

    fn array(&mut self, name: &str, role: Option<Role>, meaning: Meaning) -> Result<Value> {
        let array = self.0.remove(name).ok_or_else(|| damaged(format!("it has no array {}", quote(name))))?;
        let array = meaning.give_to(from_saved(array)?).map_err(|cause| damaged(cause.message()))?;
        let are_truths = |numbers: &[f64]| numbers.iter().all(|number| [0.0, 1.0].contains(number));
        Ok(match (role, array.reals()) {
            (None, _) => array.into(),
            (Some(Role::Mask), Ok(numbers)) if are_truths(numbers) => array.into_mask().into(),
            (Some(Role::MadeOfMasks), _) => array.made_of_masks(true).into(),
            (Some(Role::List), Ok(numbers)) if array.shape().len() == 1 => {
                limits::ensure_room((numbers.len() * size_of::<Value>()) as f64, || "a list in it".into())?;
                Value::list(numbers.iter().map(|&number| Quantity::new(number, array.unit)))
            }
            _ => return Err(damaged(format!("its array {} is not what the manifest says", quote(name)))),
        })
    }
}
