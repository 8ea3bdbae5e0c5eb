//! Lines through points, linear systems, and roots.

use holophone_base::{Result, error, limits};
use holophone_dsp::linear_algebra;
use holophone_language::{Call, Node};
use holophone_value::{Array, Function, Kind, Quantity, Unit, Value};

use super::reductions::{mean, total};

pub(super) fn nodes() -> Vec<Node> {
    vec![fit_line(), interpolate(), solve(), find_root()]
}

fn finite_array(call: &Call, name: &str) -> Result<Array> {
    let array: Array = call.get(name)?;
    match array.reals().map_err(|error| error.at(name))?.iter().all(|element| element.is_finite()) {
        true => Ok(array),
        false => Err(error!("`{name}` holds NaN or infinity").at(name)),
    }
}

/// Two arguments that give points: finite numbers along one axis, as many in each.
fn points(call: &Call, names: [&str; 2]) -> Result<(Array, Array)> {
    let (x, y) = (finite_array(call, names[0])?, finite_array(call, names[1])?);
    if x.shape().len() != 1 || x.shape() != y.shape() {
        return Err(error!(
            "`{}` and `{}` must be lists of one length, not of shapes {:?} and {:?}",
            names[0],
            names[1],
            x.shape(),
            y.shape()
        ));
    }
    Ok((x, y))
}

fn ratio_unit(above: Unit, below: Unit) -> Result<Unit> {
    above.per(below).ok_or_else(|| {
        error!("there is no unit for {} divided by {}", above.describe(), below.describe())
            .with_hint("dividing levels by `1dB` gives plain numbers")
    })
}

fn fit_line() -> Node {
    Node::declare("fit_line", "The least-squares line through points, as `{slope, intercept, r2}`.")
        .required("x", Kind::ARRAY, "Where the points are.")
        .required("y", Kind::ARRAY, "Their values.")
        .one_rate()
        .gives(Kind::RECORD)
        .example("print(fit_line([1, 2, 3], [430ms, 470ms, 505ms]).slope)")
        .run(|call| {
            let (x, y) = points(call, ["x", "y"])?;
            if x.reals()?.windows(2).all(|pair| pair[0] == pair[1]) {
                return Err(error!("a line needs points at two different `x` at least").at("x"));
            }
            let (centre_x, centre_y) = (mean(x.reals()?), mean(y.reals()?));
            let offsets: Vec<(f64, f64)> =
                x.reals()?.iter().zip(y.reals()?).map(|(x, y)| (x - centre_x, y - centre_y)).collect();
            let [xx, xy, yy] = [|(x, _)| x * x, |(x, y)| x * y, |(_, y)| y * y]
                .map(|term: fn((f64, f64)) -> f64| total(&offsets, &term));
            let slope = xy / xx;
            Ok(Value::record([
                ("slope", Quantity::new(slope, ratio_unit(y.unit, x.unit)?).into()),
                ("intercept", Quantity::new(centre_y - slope * centre_x, y.unit).into()),
                ("r2", if yy == 0.0 { 1.0 } else { (slope * xy / yy).min(1.0) }.into()),
            ]))
        })
}

fn interpolate() -> Node {
    Node::declare(
        "interpolate",
        "Values on the straight lines between points. Beyond the ends, those of the ends.",
    )
    .required("at", Kind::NUMERIC, "Where values are wanted.")
    .required("x", Kind::ARRAY, "Where the points are, in rising order.")
    .required("y", Kind::ARRAY, "Their values.")
    .gives(Kind::QUANTITY | Kind::BARE_ARRAY | Kind::SIGNAL)
    .example("print(interpolate(1.5s, [1s, 2s], [10, 20]))")
    .run(|call| {
        let (at, (x, y)): (Array, _) = (call.take("at")?, points(call, ["x", "y"])?);
        let (places, values) = (x.reals()?, y.reals()?);
        if places.is_empty() || !places.is_sorted_by(|a, b| a < b) {
            return Err(error!("`x` must have points, each after the one before").at("x"));
        }
        if at.unit != x.unit {
            return Err(error!("`at` is {}, but `x` is {}", at.unit.describe(), x.unit.describe()).at("at"));
        }
        let (shape, axis) = (at.shape().to_vec(), at.axis);
        let mut results = at.into_reals()?;
        for at in results.iter_mut().filter(|at| !at.is_nan()) {
            *at = match places.partition_point(|place| place <= at) {
                0 => values[0],
                next if next == places.len() => values[next - 1],
                next => {
                    values[next - 1]
                        + (values[next] - values[next - 1]) * (*at - places[next - 1])
                            / (places[next] - places[next - 1])
                }
            };
        }
        Ok(Array::real(&shape, results).with_unit(y.unit).with_axis(axis).into())
    })
}

fn solve() -> Node {
    Node::declare("solve", "The `x` for which `a @ x` is `b`, or comes closest by least squares.")
        .required("a", Kind::ARRAY, "A real matrix with at least as many rows as columns.")
        .required("b", Kind::ARRAY, "One number, or one row, for each row of `a`.")
        .one_rate()
        .gives(Kind::BARE_ARRAY)
        .example("print(solve([[2, 1], [1, 3]], [3, 5]))")
        .run(|call| {
            let (a, b) = (finite_array(call, "a")?, finite_array(call, "b")?);
            let (&[rows, columns], 1..=2) = (a.shape(), b.shape().len()) else {
                return Err(error!(
                    "`solve` needs a matrix and a vector or matrix, not the shapes {:?} and {:?}",
                    a.shape(),
                    b.shape()
                ));
            };
            if rows != b.shape()[0] || rows < columns || columns == 0 {
                return Err(error!(
                    "the shapes {:?} and {:?} do not make a system with one answer",
                    a.shape(),
                    b.shape()
                )
                .with_hint(
                    "`b` needs one entry for each row of `a`, and `a` at least as many rows as columns",
                ));
            }
            limits::ensure_room(3.0 * (a.bytes() + b.bytes()) as f64, || "solving this system".into())?;
            let elements = linear_algebra::solve(a.reals()?, b.reals()?, rows).ok_or_else(|| {
                error!("the columns of `a` depend on one another, so there is no single answer").at("a")
            })?;
            Ok(Array::real(&[&[columns], &b.shape()[1..]].concat(), elements)
                .with_unit(ratio_unit(b.unit, a.unit)?)
                .into())
        })
}

fn find_root() -> Node {
    Node::declare("find_root", "Where a function crosses zero between two bounds, to the last digit.")
        .required("f", Kind::FUNCTION, "A function of one number.")
        .required("low", Kind::QUANTITY, "One bound.")
        .required("high", Kind::QUANTITY, "The other, where `f` has the other sign.")
        .gives(Kind::QUANTITY)
        .example("print(find_root(fn(x) = x ^ 2 - 2, 0, 2))")
        .run(|call| {
            let (f, unit): (Function, _) = (call.get("f")?, call.get::<Quantity>("low")?.unit);
            if call.get::<Quantity>("high")?.unit != unit {
                return Err(error!("`low` and `high` must have the same kind of unit").at("high"));
            }
            let (mut low, mut high) = (call.finite("low")?, call.finite("high")?);
            let at = |x: f64| Value::from(Quantity::new(x, unit));
            let mut sign = |x: f64| match call.apply(&f, vec![at(x)])?.to::<f64>()?.partial_cmp(&0.0) {
                Some(sign) => Ok(sign),
                None => Err(error!("the function is NaN at {}", at(x)).at("f")),
            };
            let sign_at_low = sign(low)?;
            if sign_at_low.is_eq() {
                return Ok(at(low));
            }
            if sign(high)? == sign_at_low {
                return Err(error!("the function has the same sign at {} and at {}", at(low), at(high))
                    .with_hint("give bounds on either side of the root"));
            }
            while ![low, high].contains(&low.midpoint(high)) {
                let middle = low.midpoint(high);
                *(if sign(middle)? == sign_at_low { &mut low } else { &mut high }) = middle;
            }
            Ok(at(high))
        })
}
