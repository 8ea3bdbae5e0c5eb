//! Functions of each element by itself, or of each pair.

use std::f64::consts::PI;

use holophone_base::{Result, error};
use holophone_grammar::ast::BinaryOperator;
use holophone_language::{Call, Formula, Node};
use holophone_value::arithmetic::{COMPUTABLE, LOGICAL};
use holophone_value::{
    Array, FromValue, Kernel, Kind, Quantity, UnaryKernel, Unit, UnitRule, Value, arithmetic, elementary,
    elementwise, pairwise, stream,
};
use num_complex::Complex64;
use rayon::prelude::*;

const ELEMENTS_PER_TASK: usize = 1 << 14;
const RESULT: Kind = COMPUTABLE.difference(Kind::LIST).difference(Kind::RANGE);

/// What a function makes of a complex number.
#[derive(Clone, Copy)]
enum OnComplex {
    Refuse,
    /// What it makes of the number's magnitude.
    OfMagnitude,
    Real(fn(Complex64) -> f64),
    Complex(fn(Complex64) -> Complex64),
}

const KEEP: UnitRule = Some;
const DROP: UnitRule = |_| Some(Unit::PLAIN);
const PLAIN: UnitRule = |unit| (unit == Unit::PLAIN).then_some(unit);

pub(super) fn nodes() -> Vec<Node> {
    use OnComplex::{Complex, OfMagnitude, Real, Refuse};
    let level: UnitRule = |unit| PLAIN(unit).map(|_| Unit::Decibels);
    let ratio: UnitRule = |unit| (unit == Unit::Decibels).then_some(Unit::PLAIN);
    vec![
        each("abs", "The magnitude.", "-3", KEEP, elementwise!(f64::abs), Real(magnitude)),
        each(
            "sign",
            "−1, 0 or 1; for a complex number, its phase as a number of magnitude 1.",
            "-3",
            DROP,
            elementwise!(sign),
            Complex(unit_phasor),
        ),
        each(
            "sqrt",
            "The square root. That of a negative real number is NaN.",
            "2",
            |unit| unit.raised(0.5),
            elementwise!(f64::sqrt),
            Complex(Complex64::sqrt),
        ),
        each("exp", "e to this power.", "1", PLAIN, elementary::exp, Complex(Complex64::exp)),
        each("ln", "The natural logarithm.", "10", PLAIN, elementary::ln, Complex(Complex64::ln)),
        each(
            "log10",
            "The logarithm to base 10.",
            "1000",
            PLAIN,
            elementary::log10,
            Complex(Complex64::log10),
        ),
        each("log2", "The logarithm to base 2.", "1024", PLAIN, elementary::log2, Complex(Complex64::log2)),
        each("sin", "The sine.", "30deg", PLAIN, elementwise!(f64::sin), Complex(Complex64::sin)),
        each("cos", "The cosine.", "60deg", PLAIN, elementwise!(f64::cos), Complex(Complex64::cos)),
        each("tan", "The tangent.", "45deg", PLAIN, elementwise!(f64::tan), Complex(Complex64::tan)),
        each("asin", "The angle with this sine.", "0.5", PLAIN, elementwise!(f64::asin), Refuse),
        each("acos", "The angle with this cosine.", "0.5", PLAIN, elementwise!(f64::acos), Refuse),
        each("atan", "The angle with this tangent.", "1", PLAIN, elementwise!(f64::atan), Refuse),
        each("sinh", "The hyperbolic sine.", "1", PLAIN, elementwise!(f64::sinh), Complex(Complex64::sinh)),
        each("cosh", "The hyperbolic cosine.", "1", PLAIN, elementwise!(f64::cosh), Complex(Complex64::cosh)),
        each("tanh", "The hyperbolic tangent.", "1", PLAIN, elementary::tanh, Complex(Complex64::tanh)),
        each("sinc", "sin(πx)/(πx), which is 1 at 0.", "0.5", PLAIN, elementwise!(sinc), Refuse),
        each("erf", "The error function.", "1", PLAIN, elementwise!(libm::erf), Refuse),
        each("floor", "The whole number at or below.", "2.7", PLAIN, elementwise!(f64::floor), Refuse),
        each("ceil", "The whole number at or above.", "2.2", PLAIN, elementwise!(f64::ceil), Refuse),
        each("real", "The real part.", "complex(3, 4)", KEEP, |_| {}, Real(|z| z.re)),
        each("imag", "The imaginary part.", "complex(3, 4)", KEEP, |x| x.fill(0.0), Real(|z| z.im)),
        each("conj", "The complex conjugate.", "complex(3, 4)", KEEP, |_| {}, Complex(|z| z.conj())),
        each(
            "angle",
            "The phase, from −π to π.",
            "complex(0, 1)",
            DROP,
            elementwise!(phase),
            Real(Complex64::arg),
        ),
        each(
            "db",
            "The level of an amplitude: 20·log₁₀|x|.",
            "0.5",
            level,
            elementary::decibels,
            OfMagnitude,
        ),
        each("from_db", "The amplitude of a level.", "-6dB", ratio, elementwise!(amplitude), Refuse),
        round(),
        pair(
            "mod",
            "What is left of `x` after taking out `y`s. It has the sign of `y`.",
            ["The first argument.", "The second, in the same unit."],
            "7, 3",
            true,
            pairwise!(|x, y| remainder(x, y)),
        ),
        pair(
            "atan2",
            "The angle of the point with this height and this width, from −π to π.",
            [
                "The height: the sine's side, which other libraries call y.",
                "The width: the cosine's side, in the same unit.",
            ],
            "1, -1",
            false,
            pairwise!(|x, y| x.atan2(y)),
        ),
        clip(),
        complex(),
        choose(),
    ]
}

fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

fn unit_phasor(z: Complex64) -> Complex64 {
    if z == Complex64::ZERO { z } else { z / z.norm() }
}

/// `hypot` is slow, and needed only where the squares overflow or underflow.
fn magnitude(z: Complex64) -> f64 {
    let square = z.norm_sqr();
    if (1e-290..1e290).contains(&square) { square.sqrt() } else { z.norm() }
}

fn amplitude(level: f64) -> f64 {
    10f64.powf(level / 20.0)
}

fn phase(x: f64) -> f64 {
    if x < 0.0 { PI } else { 0.0 }
}

fn remainder(x: f64, y: f64) -> f64 {
    let left = x % y;
    if left != 0.0 && (left < 0.0) != (y < 0.0) { left + y } else { left }
}

fn each(
    name: &str,
    summary: &str,
    sample: &str,
    unit: UnitRule,
    kernel: UnaryKernel,
    complex: OnComplex,
) -> Node {
    let accepted = [Unit::PLAIN, Unit::SECONDS, Unit::HERTZ, Unit::Decibels, Unit::Seconds(2)].into_iter();
    let numbers: Kind = accepted.filter(|&given| unit(given).is_some()).map(Unit::kind).collect();
    Node::declare(name, summary)
        .required("x", numbers | Kind::ARRAY | Kind::STREAM, "The argument.")
        .gives(RESULT)
        .example(&format!("print({name}({sample}))"))
        .formula(Formula::Each { kernel, unit })
        .run(move |call| apply(call, unit, kernel, complex))
}

/// Applies a function to each element of the argument `x`, in place if nothing else holds it.
fn apply(
    call: &mut Call,
    rule: UnitRule,
    change: impl Fn(&mut [f64]) + Copy + Send + Sync + 'static,
    complex: OnComplex,
) -> Result<Value> {
    let x: Value = call.take("x")?;
    let unit_of = |given: Unit| {
        rule(given).ok_or_else(|| {
            let error = error!("`{}` cannot take {}", call.name(), given.describe()).at("x");
            if given == Unit::PLAIN {
                error
            } else {
                error.with_hint(format!("dividing by `1{}` gives a plain number", given.symbol()))
            }
        })
    };
    let x: Array = match x {
        Value::Number(Quantity { mut value, unit, .. }) => {
            change(std::slice::from_mut(&mut value));
            return Ok(Quantity::new(value, unit_of(unit)?).into());
        }
        Value::Stream(x) => return Ok(x.map(call.place(), change)?.with_unit(unit_of(x.unit())?).into()),
        Value::Array(array) => *array,
        other => other.to()?,
    };
    let (shape, unit, axis) = (x.shape().to_vec(), unit_of(x.unit)?, x.axis);
    let reals_by = |function: fn(Complex64) -> f64| -> Result<Vec<f64>> {
        Ok(x.complexes()?.par_iter().with_min_len(ELEMENTS_PER_TASK).map(|&z| function(z)).collect())
    };
    let result = match complex {
        OnComplex::Real(function) if x.is_complex() => Array::real(&shape, reals_by(function)?),
        OnComplex::Complex(function) if x.is_complex() => {
            let mut elements = x.into_complexes()?;
            elements.par_iter_mut().with_min_len(ELEMENTS_PER_TASK).for_each(|z| *z = function(*z));
            Array::complex(&shape, elements)
        }
        _ => {
            let mut elements = match complex {
                OnComplex::OfMagnitude if x.is_complex() => reals_by(magnitude)?,
                _ => x.into_reals()?,
            };
            match elements.len() {
                ..=ELEMENTS_PER_TASK => change(&mut elements),
                _ => elements.par_chunks_mut(ELEMENTS_PER_TASK).for_each(change),
            }
            Array::real(&shape, elements)
        }
    };
    Ok(result.with_unit(unit).with_axis(axis).into())
}

fn round() -> Node {
    Node::declare("round", "The nearest whole number, or the nearest with so many decimals. Halves go to the even one, as in NumPy.")
        .required("x", COMPUTABLE, "A time is rounded in seconds, a frequency in hertz.")
        .default("decimals", Kind::NUMBER, 0.0, "How many decimals to keep.")
        .gives(RESULT)
        .example("print(round(pi, 2))")
        // A time may need the warning below.
        .formula(Formula::Each { kernel: elementwise!(f64::round_ties_even), unit: |unit| (unit != Unit::SECONDS).then_some(unit) })
        .run(|call| {
            let scale = 10f64.powi(call.get::<i64>("decimals")?.clamp(-308, 308) as i32);
            let rounded = move |x: f64| if (x * scale).is_finite() { (x * scale).round_ties_even() / scale } else { x };
            if let Value::Number(Quantity { value, unit: Unit::SECONDS, .. }) = *call.value("x")
                && value != 0.0
                && rounded(value) == 0.0
            {
                let hint = "for milliseconds, write `round(t / 1ms) * 1ms`; to show it, `\"{t:.2f}\"`";
                call.warn(error!("a time is rounded in seconds, so this gives 0 s").with_hint(hint));
            }
            apply(call, KEEP, move |part: &mut [f64]| part.iter_mut().for_each(|x| *x = rounded(*x)), OnComplex::Refuse)
        })
}

/// Applies `kernel` to two operands of one unit, which the result keeps if `keeps_unit`.
pub(super) fn combine(
    call: &Call,
    mut left: Value,
    mut right: Value,
    keeps_unit: bool,
    kernel: Kernel,
) -> Result<Value> {
    let (first, second) = (stream::unit_of(&left)?, stream::unit_of(&right)?);
    if first != second {
        return Err(error!(
            "`{}` needs arguments of one unit, not {} and {}",
            call.name(),
            first.describe(),
            second.describe()
        ));
    }
    if stream::still_flows([&mut left, &mut right], call.place())? {
        let unit = if keeps_unit { first } else { Unit::PLAIN };
        return Ok(stream::combine(&left, &right, kernel, call.place())?.with_unit(unit).into());
    }
    let result = arithmetic::combine(Array::from_value(left)?, Array::from_value(right)?, kernel)?;
    Ok(result.with_unit(if keeps_unit { first } else { Unit::PLAIN }).into())
}

/// The larger of each pair. NaN wins, so that it is never lost.
pub(super) const LARGER: Kernel = pairwise!(|x, y| if x >= y || x.is_nan() { x } else { y });
pub(super) const SMALLER: Kernel = pairwise!(|x, y| if x <= y || x.is_nan() { x } else { y });

/// A function of each pair of elements. `about` says what its two arguments are.
fn pair(name: &str, summary: &str, about: [&str; 2], sample: &str, keeps_unit: bool, kernel: Kernel) -> Node {
    Node::declare(name, summary)
        .required("x", COMPUTABLE, about[0])
        .required("y", COMPUTABLE, about[1])
        .gives(RESULT)
        .example(&format!("print({name}({sample}))"))
        .formula(Formula::Pair { kernel, keeps_unit })
        .run(move |call| combine(call, call.get("x")?, call.get("y")?, keeps_unit, kernel))
}

fn clip() -> Node {
    Node::declare("clip", "Holds each element within two bounds.")
        .required("x", COMPUTABLE, "What to clip.")
        .default("low", Kind::NUMERIC, -1.0, "The lower bound.")
        .default("high", Kind::NUMERIC, 1.0, "The upper bound.")
        .gives(RESULT)
        .example("print(clip([-2, 0.5, 2], -1, 1))")
        .formula(Formula::Triple { kernels: [LARGER, SMALLER] })
        .run(|call| {
            let x = call.take("x")?;
            let raised = combine(call, x, call.get("low")?, true, LARGER)?;
            combine(call, raised, call.get("high")?, true, SMALLER)
        })
}

fn complex() -> Node {
    Node::declare("complex", "Complex numbers from their real and imaginary parts.")
        .required("re", Kind::NUMERIC, "The real parts.")
        .default("im", Kind::NUMERIC, 0.0, "The imaginary parts.")
        .gives(Kind::BARE_ARRAY | Kind::SIGNAL)
        .example("print(exp(complex(0, 90deg)))")
        .run(|call| {
            let (re, im): (Array, Array) = (call.get("re")?, call.get("im")?);
            let unit = arithmetic::result_unit(BinaryOperator::Add, re.unit, im.unit, None)?;
            let joined = arithmetic::combine_complex(
                re,
                im,
                pairwise!(|re, im| Complex64::new(re.re - im.im, re.im + im.re)),
            )?;
            Ok(joined.with_unit(unit).into())
        })
}

fn choose() -> Node {
    Node::declare("where", "Takes each element from one of two values, as a condition says.")
        .required("condition", LOGICAL | Kind::LIST, "Such as `x > 0`.")
        .required("yes", COMPUTABLE, "The value where it holds.")
        .required("no", COMPUTABLE, "The value elsewhere.")
        .gives(RESULT)
        .example("let x = array([-1, 2, -3])\nprint(where(x > 0, x, 0))")
        .run(|call| {
            let condition = match call.get("condition")? {
                Value::Bool(holds) => f64::from(holds).into(),
                mask => mask,
            };
            // Each side is zeroed where it is not chosen, so that a NaN there does not reach the sum.
            let keep = |mut side: Value, real: Kernel, complex: Kernel<Complex64>| -> Result<Value> {
                let mut condition = condition.clone();
                if stream::still_flows([&mut side, &mut condition], call.place())? {
                    let kept = stream::combine(&side, &condition, real, call.place())?;
                    return Ok(kept.with_unit(stream::unit_of(&side)?).into());
                }
                let (side, mask): (Array, Array) = (side.to()?, condition.to()?);
                let unit = side.unit;
                let kept = if side.is_complex() {
                    arithmetic::combine_complex(side, mask, complex)
                } else {
                    arithmetic::combine(side, mask, real)
                };
                Ok(kept?.with_unit(unit).into())
            };
            let yes = keep(
                call.get("yes")?,
                pairwise!(|x, m| kept_if(m != 0.0, x)),
                pairwise!(|x, m| kept_if(m.re != 0.0, x)),
            )?;
            let no = keep(
                call.get("no")?,
                pairwise!(|x, m| kept_if(m == 0.0, x)),
                pairwise!(|x, m| kept_if(m.re == 0.0, x)),
            )?;
            arithmetic::binary(BinaryOperator::Add, yes, no, call.place())
        })
}

fn kept_if<T: Default>(chosen: bool, element: T) -> T {
    if chosen { element } else { T::default() }
}
