//! Between values and the named arrays of an `.npz`.
//!
//! NumPy sees a record's fields under their names and a list's items as `arr_0`, `arr_1` and so on. Each array's
//! [`Note`] has the rest of what it takes to make the same value again.

use std::path::Path;

use holophone_base::context::check_stop;
use holophone_base::wording::quote;
use holophone_base::{Result, error, limits};
use holophone_files::{FileSystem, unreadable};
use holophone_formats::npy::AnyArray;
use holophone_formats::npz::{self, Member};
use holophone_formats::zip::Members;
use holophone_value::{Array, Items, Quantity, Value};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::saved::{Meaning, from_saved, to_saved};

/// Reading goes down as deep as a path is long.
const MOST_NESTING: usize = 64;

#[derive(Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
struct Note {
    /// Where the array lies in the value, if its name does not say.
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<Vec<Step>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    was: Option<Collection>,
    #[serde(flatten)]
    meaning: Meaning,
}

#[derive(Clone, Deserialize, Eq, Hash, PartialEq, Serialize)]
#[serde(untagged)]
enum Step {
    Item(usize),
    Field(String),
}

impl Step {
    fn named(name: &str) -> Self {
        let item = name.strip_prefix("arr_").and_then(|index| index.parse().ok()).map(Self::Item);
        item.filter(|item| item.name() == name).unwrap_or_else(|| Self::Field(name.into()))
    }

    fn name(&self) -> String {
        match self {
            Self::Item(index) => format!("arr_{index}"),
            Self::Field(name) => name.clone(),
        }
    }
}

/// What an array stands for, if not for itself.
#[derive(Clone, Copy, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Collection {
    List,
    EmptyRecord,
}

pub(super) fn write(x: &Value, files: &dyn FileSystem, path: &Path) -> Result<()> {
    if x.depth() > MOST_NESTING {
        return Err(error!("this nests too deeply for .npz: the limit is {MOST_NESTING} levels").at("x"));
    }
    let mut leaves = Vec::new();
    gather(x, &mut Vec::new(), &mut leaves).map_err(|error| error.at("x"))?;
    let mut members = IndexMap::new();
    for leaf in &leaves {
        let member = leaf.member()?;
        if let Some(twin) = members.insert(member.name.clone(), member) {
            return Err(error!("two parts of this would both be named {}", quote(&twin.name)).at("x"));
        }
    }
    npz::write(&Vec::from_iter(members.into_values()), files, path)
}

/// What becomes one array.
struct Leaf {
    path: Vec<Step>,
    elements: Elements,
    was: Option<Collection>,
}

enum Elements {
    Numbers(Array),
    Texts { shape: Vec<usize>, texts: Vec<String> },
}

fn gather(value: &Value, path: &mut Vec<Step>, leaves: &mut Vec<Leaf>) -> Result<()> {
    check_stop()?;
    limits::ensure_room((leaves.len() * size_of::<Leaf>()) as f64, || "writing this".into())?;
    let mut leaf = |elements, was| {
        leaves.push(Leaf { path: path.clone(), elements, was });
        Ok(())
    };
    let parts: Vec<(Step, Value)> = match value {
        Value::Array(array) => return leaf(Elements::Numbers((**array).clone()), None),
        Value::Record(record) if record.is_empty() => {
            return leaf(Elements::Numbers(Array::vector(Vec::new())), Some(Collection::EmptyRecord));
        }
        Value::Record(record) => {
            record.iter().map(|(name, field)| (Step::Field(name.clone()), field.clone())).collect()
        }
        Value::List(_) | Value::Range(_) => {
            let items: Vec<Value> = value.to()?;
            // The outermost list is always taken apart, as `np.savez(path, *items)` takes it.
            if (items.is_empty() || !path.is_empty())
                && let Some(elements) = Elements::of(value)?
            {
                return leaf(elements, Some(Collection::List));
            }
            items.into_iter().enumerate().map(|(index, item)| (Step::Item(index), item)).collect()
        }
        _ => {
            let unfit = || error!("there is {} in it, which an .npz file cannot hold", value.describe());
            return leaf(Elements::of(value)?.ok_or_else(unfit)?, None);
        }
    };
    for (step, part) in parts {
        path.push(step);
        gather(&part, path, leaves)?;
        path.pop();
    }
    Ok(())
}

impl Elements {
    /// Of a number, a boolean or a text, or of equally long lists of one kind of these.
    fn of(value: &Value) -> Result<Option<Self>> {
        let (mut shape, mut level) = (Vec::new(), vec![value.clone()]);
        let items = |value: &Value| {
            matches!(value, Value::List(_) | Value::Range(_)).then(|| value.to::<Items>().ok())?
        };
        while let Some(length) = level.first().and_then(items).map(|first| first.len()) {
            let bytes = level.len() as f64 * length as f64 * size_of::<Value>() as f64;
            limits::ensure_room(bytes, || "writing this".into())?;
            let rows = level.iter().map(|row| items(row).filter(|row| row.len() == length));
            let Some(rows) = rows.collect::<Option<Vec<_>>>() else { return Ok(None) };
            level = rows.iter().flat_map(Items::iter).collect();
            shape.push(length);
        }
        let numbers = |number: &dyn Fn(&Value) -> Option<f64>| {
            level.iter().map(number).collect::<Option<_>>().map(|numbers| Array::real(&shape, numbers))
        };
        Ok(match level.first() {
            None => Some(Self::Numbers(Array::real(&shape, Vec::new()))),
            Some(Value::Number(first)) => numbers(&|item| match item {
                Value::Number(number) if number.unit == first.unit => Some(number.value),
                _ => None,
            })
            .map(|array| Self::Numbers(array.with_unit(first.unit))),
            Some(Value::Bool(_)) => {
                numbers(&|item| if let Value::Bool(truth) = item { Some(f64::from(*truth)) } else { None })
                    .map(|array| Self::Numbers(array.into_mask()))
            }
            Some(Value::Text(_)) => {
                let texts = level.iter().map(|item| item.to().ok()).collect::<Option<_>>();
                texts.map(|texts| Self::Texts { shape, texts })
            }
            Some(_) => None,
        })
    }
}

impl Leaf {
    fn member(&self) -> Result<Member<'_>> {
        let names = Vec::from_iter(self.path.iter().map(Step::name));
        let name = if names.is_empty() { Step::Item(0).name() } else { names.join("/") };
        let (array, meaning) = match &self.elements {
            Elements::Numbers(array) if is_boolean(array) => {
                (AnyArray::Booleans(to_saved(array)?), Meaning::of(array))
            }
            Elements::Numbers(array) => (AnyArray::Numbers(to_saved(array)?), Meaning::of(array)),
            Elements::Texts { shape, texts } => {
                (AnyArray::Texts { shape: shape.clone(), texts: texts.clone() }, Meaning::default())
            }
        };
        let is_told_by_name = self.path == [Step::named(&name)];
        let note = Note { path: (!is_told_by_name).then(|| self.path.clone()), was: self.was, meaning };
        let note = if note == Note::default() { Ok(String::new()) } else { serde_json::to_string(&note) };
        Ok(Member { name, array, note: note.map_err(|cause| error!("cannot write this: {cause}"))? })
    }
}

fn is_boolean(array: &Array) -> bool {
    array.is_made_of_masks()
        && array.reals().is_ok_and(|numbers| numbers.iter().all(|number| [0.0, 1.0].contains(number)))
}

pub(super) fn read(zip: Members, name: &str) -> Result<Value> {
    let members = npz::read(zip)?;
    let leaf = |Member { name, array, note }| {
        let note: Note = match note.is_empty() {
            true => Note::default(),
            false => serde_json::from_str(&note)
                .map_err(|_| error!("the note on {} is not understood", quote(&name)))?,
        };
        let value = value_of(array, &note)?;
        Ok((note.path.unwrap_or_else(|| vec![Step::named(&name)]), value))
    };
    let leaves: Result<_> = members.into_iter().map(leaf).collect();
    leaves.and_then(|leaves| assemble(leaves, 0)).map_err(|cause| unreadable(name, &cause))
}

fn value_of(array: AnyArray, note: &Note) -> Result<Value> {
    let array = match array {
        AnyArray::Numbers(array) => from_saved(array)?,
        AnyArray::Booleans(array) => from_saved(array)?.into_mask(),
        AnyArray::Texts { shape, texts } => return nest(&shape, &mut texts.into_iter().map(Value::from)),
    };
    let array = note.meaning.give_to(array)?;
    match note.was {
        None => Ok(array.into()),
        Some(Collection::EmptyRecord) => Ok(Value::record::<String>([])),
        Some(Collection::List) => {
            let element = |&number: &f64| match array.is_made_of_masks() {
                true => Value::from(number != 0.0),
                false => Quantity::new(number, array.unit).into(),
            };
            nest(array.shape(), &mut array.reals()?.iter().map(element))
        }
    }
}

/// Lists within lists, of that shape.
fn nest(shape: &[usize], elements: &mut dyn Iterator<Item = Value>) -> Result<Value> {
    let Some((&length, inner)) = shape.split_first() else { return Ok(elements.next().unwrap_or_default()) };
    limits::ensure_room(length as f64 * size_of::<Value>() as f64, || "a list in it".into())?;
    (0..length).map(|_| nest(inner, elements)).collect::<Result<Vec<_>>>().map(Value::list)
}

/// The value that holds each of `leaves` at its path, whose first `depth` steps they share.
fn assemble(mut leaves: Vec<(Vec<Step>, Value)>, depth: usize) -> Result<Value> {
    if let [(path, value)] = &mut leaves[..]
        && path.len() == depth
    {
        return Ok(std::mem::take(value));
    }
    let mut parts: IndexMap<Step, Vec<_>> = IndexMap::new();
    for (path, value) in leaves {
        let step = path.get(depth).filter(|_| depth < MOST_NESTING).cloned();
        parts
            .entry(step.ok_or_else(|| error!("its arrays do not fit together"))?)
            .or_default()
            .push((path, value));
    }
    let is_list =
        !parts.is_empty() && parts.keys().enumerate().all(|(index, step)| *step == Step::Item(index));
    let parts = parts.into_iter().map(|(step, leaves)| Ok((step.name(), assemble(leaves, depth + 1)?)));
    let parts: Vec<(String, Value)> = parts.collect::<Result<_>>()?;
    Ok(if is_list { Value::list(parts.into_iter().map(|(_, value)| value)) } else { Value::record(parts) })
}
