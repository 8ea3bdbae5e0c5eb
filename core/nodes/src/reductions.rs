//! One number from many, over all axes or along one.

use std::ops::Add;

use holophone_base::{Result, error, limits};
use holophone_grammar::ast::BinaryOperator;
use holophone_language::{Call, Declaration, Formula, Node};
use holophone_value::arithmetic::COMPUTABLE;
use holophone_value::{Array, Axis, Kernel, Kind, Unit, Value, arithmetic};
use num_complex::Complex64;
use rayon::prelude::*;

use super::{arrays, axes, maths};

const RESULT: Kind = Kind::QUANTITY.union(Kind::BARE_ARRAY).union(Kind::SIGNAL);
const AXIS_ABOUT: &str = "The one axis to reduce. Without it, all are.";
const ELEMENTS_PER_TASK: usize = 1 << 16;

#[derive(Clone, Copy)]
struct Reducer {
    real: fn(&[f64]) -> f64,
    complex: OnComplex,
    unit: fn(Unit) -> Option<Unit>,
    /// Whether it has an answer for no elements at all.
    takes_empty: bool,
}

#[derive(Clone, Copy)]
enum OnComplex {
    Refuse,
    Real(fn(&[Complex64]) -> f64),
    Complex(fn(&[Complex64]) -> Complex64),
}

impl Reducer {
    fn of(real: fn(&[f64]) -> f64) -> Self {
        Self { real, complex: OnComplex::Refuse, unit: Some, takes_empty: false }
    }

    fn position(real: fn(&[f64]) -> f64) -> Self {
        Self { unit: |_| Some(Unit::PLAIN), ..Self::of(real) }
    }
}

pub(super) fn nodes() -> Vec<Node> {
    use OnComplex::{Complex, Real};
    let plain = |unit| (unit == Unit::PLAIN).then_some(unit);
    let sum = Reducer {
        complex: Complex(|z| total(z, &|z| z)),
        takes_empty: true,
        ..Reducer::of(|x| total(x, &|x| x))
    };
    let product = Reducer {
        real: |x| x.iter().product(),
        complex: Complex(|z| z.iter().product()),
        unit: plain,
        takes_empty: true,
    };
    let norm =
        Reducer { complex: Real(|z| norm(bytemuck::cast_slice(z))), takes_empty: true, ..Reducer::of(norm) };
    let variance = Reducer {
        real: real_variance,
        complex: Real(complex_variance),
        unit: |unit| unit.raised(2.0),
        takes_empty: false,
    };
    let deviation =
        Reducer { complex: Real(|z| complex_variance(z).sqrt()), ..Reducer::of(|x| real_variance(x).sqrt()) };
    vec![
        reduction("sum", "The sum.", sum),
        reduction("mean", "The mean.", Reducer { complex: Complex(complex_mean), ..Reducer::of(mean) }),
        extreme("min", "smallest", Reducer::of(|x| x[extreme_position(x, f64::lt)]), maths::SMALLER),
        extreme("max", "largest", Reducer::of(|x| x[extreme_position(x, f64::gt)]), maths::LARGER),
        reduction(
            "argmin",
            "The position of the first smallest element.",
            Reducer::position(|x| extreme_position(x, f64::lt) as f64),
        ),
        reduction(
            "argmax",
            "The position of the first largest element.",
            Reducer::position(|x| extreme_position(x, f64::gt) as f64),
        ),
        reduction("median", "The middle value.", Reducer::of(median)),
        reduction("variance", "The mean square distance from the mean.", variance),
        reduction("std", "The standard deviation: the root of the variance.", deviation),
        reduction("norm", "The Euclidean length: the root of the sum of squared magnitudes.", norm),
        reduction("product", "The product.", product),
        dot(),
        truth("all", "Whether a condition holds everywhere.", |x| {
            f64::from(x.iter().all(|&truth| truth != 0.0))
        }),
        truth("any", "Whether a condition holds anywhere.", |x| {
            f64::from(x.iter().any(|&truth| truth != 0.0))
        }),
    ]
}

/// Sums by halves, which keeps the rounding error near log n and is the same for any number of threads.
pub(super) fn total<T: Copy + Sync, S: Copy + Default + Add<Output = S> + Send>(
    elements: &[T],
    term: &(impl Fn(T) -> S + Sync),
) -> S {
    const LANES: usize = 8;
    if elements.len() <= 32 * LANES {
        let mut lanes = [S::default(); LANES];
        for chunk in elements.chunks(LANES) {
            lanes.iter_mut().zip(chunk).for_each(|(lane, &element)| *lane = *lane + term(element));
        }
        return lanes.into_iter().fold(S::default(), Add::add);
    }
    let (left, right) = elements.split_at((elements.len() / 2).next_multiple_of(LANES));
    let (left, right) = match elements.len() > ELEMENTS_PER_TASK {
        true => rayon::join(|| total(left, term), || total(right, term)),
        false => (total(left, term), total(right, term)),
    };
    left + right
}

pub(super) fn mean(x: &[f64]) -> f64 {
    total(x, &|x| x) / x.len() as f64
}

fn complex_mean(z: &[Complex64]) -> Complex64 {
    total(z, &|z| z) / z.len() as f64
}

fn real_variance(x: &[f64]) -> f64 {
    let centre = mean(x);
    total(x, &|x| (x - centre) * (x - centre)) / x.len() as f64
}

fn complex_variance(z: &[Complex64]) -> f64 {
    let centre = complex_mean(z);
    total(z, &|z| (z - centre).norm_sqr()) / z.len() as f64
}

fn norm(x: &[f64]) -> f64 {
    total(x, &|x| x * x).sqrt()
}

/// The first NaN wins, so that it is never lost.
fn extreme_position(x: &[f64], beats: impl Fn(&f64, &f64) -> bool) -> usize {
    let best =
        || (1..x.len()).fold(0, |best, position| if beats(&x[position], &x[best]) { position } else { best });
    x.iter().position(|element| element.is_nan()).unwrap_or_else(best)
}

fn median(x: &[f64]) -> f64 {
    if x.iter().any(|element| element.is_nan()) {
        return f64::NAN;
    }
    let mut sorted = x.to_vec();
    let (below, &mut middle, _) = sorted.select_nth_unstable_by(x.len() / 2, f64::total_cmp);
    if x.len() % 2 == 1 {
        middle
    } else {
        middle.midpoint(below.iter().copied().fold(f64::NEG_INFINITY, f64::max))
    }
}

fn each_row<T: Sync, S: Send>(elements: &[T], rows: usize, reduce: fn(&[T]) -> S) -> Vec<S> {
    let length = elements.len().checked_div(rows).unwrap_or(0);
    if rows == 1 {
        return vec![reduce(elements)];
    }
    let rows = (0..rows).into_par_iter().with_min_len(ELEMENTS_PER_TASK / length.max(1));
    rows.map(|row| reduce(&elements[row * length..][..length])).collect()
}

fn reduce(call: &Call, x: Array, reducer: Reducer) -> Result<Array> {
    let unit = (reducer.unit)(x.unit)
        .ok_or_else(|| error!("`{}` cannot take {}", call.name(), x.unit.describe()).at("x"))?;
    let (axes, count) = (x.shape().len(), x.count());
    let (x, meaning) = match axes::chosen(call, axes)? {
        None => (x.reshaped(&[count]), Axis::Index),
        Some(axis) => {
            let meaning = match x.axis {
                Axis::Spectrogram { bin_width, .. } if axis == axes - 1 => {
                    Axis::Frequency { first: 0.0, step: bin_width }
                }
                Axis::Spectrogram { time, .. } if axis == axes - 2 => Axis::Time(time),
                _ if axis == axes - 1 => Axis::Index,
                kept => kept,
            };
            (axes::moved(x, axis, axes - 1)?, meaning)
        }
    };
    if x.length() == 0 && !reducer.takes_empty {
        return Err(error!("`{}` needs at least one number, and this is empty", call.name()).at("x"));
    }
    limits::ensure_shape(x.leading(), size_of::<Complex64>())?;
    let result = match reducer.complex {
        OnComplex::Real(reduce) if x.is_complex() => {
            Array::real(x.leading(), each_row(&x.complexes()?, x.rows(), reduce))
        }
        OnComplex::Complex(reduce) if x.is_complex() => {
            Array::complex(x.leading(), each_row(&x.complexes()?, x.rows(), reduce))
        }
        _ => Array::real(x.leading(), each_row(x.reals()?, x.rows(), reducer.real)),
    };
    Ok(result.with_unit(unit).with_axis(meaning))
}

fn declare(name: &str, summary: &str, accepted: Kind, reducer: Reducer) -> Declaration {
    let example = format!("let x = [[1, 5, 3], [4, 2, 6]]\nprint({name}(x), {name}(x, axis: 0))");
    Node::declare(name, summary)
        .required("x", accepted, "The values.")
        .formula(Formula::Reduce { reduce: reducer.real, unit: reducer.unit })
        .gives(RESULT)
        .example(&example)
}

fn reduction(name: &str, summary: &str, reducer: Reducer) -> Node {
    declare(name, summary, Kind::NUMERIC, reducer)
        .optional("axis", Kind::NUMBER, AXIS_ABOUT)
        .run(move |call| reduce(call, call.get("x")?, reducer).map(Value::from))
}

fn extreme(name: &str, adjective: &str, reducer: Reducer, kernel: Kernel) -> Node {
    declare(
        name,
        &format!("The {adjective} element; or, of several arguments, the {adjective} at each position."),
        COMPUTABLE,
        reducer,
    )
    .formula(Formula::Pair { kernel, keeps_unit: true })
    .rest("others", COMPUTABLE, "Values to compare with.")
    .optional("axis", Kind::NUMBER, AXIS_ABOUT)
    .gives(RESULT | Kind::STREAM)
    .run(move |call| {
        let others: Vec<Value> = call.get("others")?;
        match (others.is_empty(), call.value("x")) {
            (true, Value::Stream(_)) => Err(error!(
                "`{}` of one value needs all of it at once, so it cannot take a stream",
                call.name()
            )
            .with_hint("take a stretch of the stream first, with `capture(stream, 2s)`")),
            (true, _) => reduce(call, call.get("x")?, reducer).map(Value::from),
            (false, _) if call.has("axis") => {
                Err(error!("`axis` goes with one array, not with several").at("axis"))
            }
            (false, first) => {
                let of_masks = arrays::are_masks(std::slice::from_ref(first)) && arrays::are_masks(&others);
                let best = others
                    .into_iter()
                    .try_fold(first.clone(), |best, other| maths::combine(call, best, other, true, kernel))?;
                Ok(arrays::marked(best, of_masks))
            }
        }
    })
}

fn dot() -> Node {
    Node::declare(
        "dot",
        "The sum of the products of two arrays' elements, along the last axis. Neither is conjugated.",
    )
    .required("a", Kind::ARRAY, "The first array.")
    .required("b", Kind::ARRAY, "The second.")
    .gives(RESULT)
    .example("print(dot([1, 2, 3], [4, 5, 6]))")
    .run(|call| {
        let terms: Array =
            arithmetic::binary(BinaryOperator::Multiply, call.get("a")?, call.get("b")?, call.place())?
                .to()?;
        let sums = match terms.is_complex() {
            true => Array::complex(
                terms.leading(),
                each_row(&terms.complexes()?, terms.rows(), |z| total(z, &|z| z)),
            ),
            false => {
                Array::real(terms.leading(), each_row(terms.reals()?, terms.rows(), |x| total(x, &|x| x)))
            }
        };
        Ok(sums.with_unit(terms.unit).into())
    })
}

fn truth(name: &str, summary: &str, real: fn(&[f64]) -> f64) -> Node {
    Node::declare(name, summary)
        .required("x", Kind::ARRAY | Kind::BOOL, "Truths, or the ones and zeros that comparing arrays gives.")
        .optional("axis", Kind::NUMBER, AXIS_ABOUT)
        .gives(Kind::BOOL | Kind::BARE_ARRAY | Kind::SIGNAL)
        .example(&format!("print({name}(array([1, 2, 3]) > 2))"))
        .run(move |call| {
            if let Value::Bool(holds) = call.value("x") {
                return Ok((*holds).into());
            }
            Ok(
                match Value::from(reduce(
                    call,
                    call.get("x")?,
                    Reducer { takes_empty: true, ..Reducer::position(real) },
                )?) {
                    Value::Number(truth) => (truth.value != 0.0).into(),
                    truths => truths,
                },
            )
        })
}
