//! New arrays.

use holophone_base::{Result, error, limits};
use holophone_language::{Call, Formula, Node};
use holophone_value::{Array, Axis, Kind, Quantity, Unit, Value, whole_number};

use super::RESULT;

const SHAPE: Kind = Kind::NUMBER.union(Kind::LIST);
const SHAPE_ABOUT: &str = "A count, or one for each axis.";

pub(super) fn nodes() -> Vec<Node> {
    vec![array(), filled("zeros", 0.0), filled("ones", 1.0), identity(), range(), linspace(), uniform()]
}

fn array() -> Node {
    Node::declare("array", "A list as an array, or the samples of a signal without their time axis.")
        .required("x", Kind::NUMERIC, "What to convert.")
        .gives(RESULT - Kind::SIGNAL)
        .example("print(array([[1, 2], [3, 4]]).shape)")
        .run(|call| Ok(call.take::<Array>("x")?.with_axis(Axis::Index).into()))
}

/// The argument `shape`, and the number of its elements.
fn shape(call: &Call) -> Result<(Vec<usize>, usize)> {
    let shape =
        if let Value::List(_) = call.value("shape") { call.get("shape")? } else { vec![call.get("shape")?] };
    limits::ensure_shape(&shape, size_of::<f64>())?;
    let count = shape.iter().product();
    Ok((shape, count))
}

fn filled(name: &str, element: f64) -> Node {
    Node::declare(name, &format!("An array of {name}."))
        .required("shape", SHAPE, SHAPE_ABOUT)
        .gives(Kind::NUMBER | Kind::BARE_ARRAY)
        .example(&format!("print({name}([2, 3]))"))
        .run(move |call| shape(call).map(|(shape, count)| Array::real(&shape, vec![element; count]).into()))
}

fn identity() -> Node {
    Node::declare("identity", "The identity matrix.")
        .required("size", Kind::NUMBER, "The number of its rows.")
        .gives(Kind::BARE_ARRAY)
        .example("print(identity(2))")
        .run(|call| {
            let size: usize = call.get("size")?;
            limits::ensure_shape(&[size, size], size_of::<f64>())?;
            Ok(Array::from(ndarray::Array2::<f64>::eye(size).into_dyn()).into())
        })
}

/// The unit that all of these arguments must share.
fn common_unit(call: &Call, names: &[&str]) -> Result<Unit> {
    let unit = call.get::<Quantity>(names[0])?.unit;
    for &name in names {
        if let Some(other) = call.get::<Option<Quantity>>(name)?.filter(|other| other.unit != unit) {
            return Err(error!(
                "`{}` is {}, but `{name}` is {}",
                names[0],
                unit.describe(),
                other.unit.describe()
            )
            .at(name));
        }
    }
    Ok(unit)
}

fn range() -> Node {
    Node::declare("range", "Numbers in even steps, stopping short of the end.")
        .required(
            "from",
            Kind::QUANTITY,
            "The first number. If it is the only argument, it is the end, and the first is 0.",
        )
        .optional("to", Kind::QUANTITY, "The end.")
        .optional("step", Kind::QUANTITY, "The step: 1 for plain numbers unless given.")
        .gives(Kind::BARE_ARRAY)
        .example("print(range(0s, 1s, step: 250ms))")
        .run(|call| {
            let unit = common_unit(call, &["from", "to", "step"])?;
            let (from, to) = if call.has("to") {
                (call.finite("from")?, call.finite("to")?)
            } else {
                (0.0, call.finite("from")?)
            };
            let step = match (call.has("step"), unit) {
                (true, _) => call.finite("step")?,
                (false, Unit::PLAIN) => 1.0,
                (false, _) => return Err(error!("a range with a unit needs a `step`")),
            };
            if step == 0.0 {
                return Err(error!("`step` cannot be zero").at("step"));
            }
            let steps = (to - from) / step;
            let count = whole_number(steps).map_or(steps.ceil(), |whole| whole as f64).max(0.0);
            limits::ensure_numbers(count, || "this range".into())?;
            Ok(Array::vector((0..count as usize).map(|i| from + i as f64 * step).collect())
                .with_unit(unit)
                .into())
        })
}

fn linspace() -> Node {
    Node::declare("linspace", "So many evenly spaced numbers, with both ends.")
        .required("from", Kind::QUANTITY, "The first.")
        .required("to", Kind::QUANTITY, "The last.")
        .default("count", Kind::NUMBER, 50.0, "How many.")
        .gives(Kind::BARE_ARRAY)
        .example("print(linspace(0, 1, 5))")
        .run(|call| {
            let unit = common_unit(call, &["from", "to"])?;
            let (from, to, count) = (call.finite("from")?, call.finite("to")?, call.get::<usize>("count")?);
            limits::ensure_shape(&[count], size_of::<f64>())?;
            let at = |i: usize| match i {
                0 => from,
                _ if i + 1 == count => to,
                _ => from + (to - from) * i as f64 / (count - 1) as f64,
            };
            Ok(Array::vector((0..count).map(at).collect()).with_unit(unit).into())
        })
}

fn uniform() -> Node {
    Node::declare("uniform", "Random numbers spread evenly between two bounds.")
        .required("shape", SHAPE, SHAPE_ABOUT)
        .default("low", Kind::QUANTITY, 0.0, "The lower bound.")
        .default("high", Kind::QUANTITY, 1.0, "The upper bound.")
        .seeded()
        .formula(Formula::Uniform)
        .gives(RESULT - Kind::SIGNAL)
        .example("print(uniform(3, -1, 1, seed: 7))")
        .run(|call| {
            let (unit, low, high) =
                (common_unit(call, &["low", "high"])?, call.finite("low")?, call.finite("high")?);
            let ((shape, count), random) = (shape(call)?, call.random()?);
            let draws = (0..count as u64).map(|index| low + (high - low) * random.uniform(index));
            Ok(Array::real(&shape, draws.collect()).with_unit(unit).into())
        })
}
