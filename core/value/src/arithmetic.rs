//! The operators.

use holophone_base::{Error, Place, Result, error, limits};
use holophone_grammar::ast::{BinaryOperator as Operator, UnaryOperator};
use ndarray::{ArcArray, IxDyn};
use num_complex::Complex64;

use super::broadcast::Kernel;
use super::{Array, Axis, Data, Kind, Quantity, Unit, Value, broadcast, line_up, same_rate};
pub use crate::equality::equal;
use crate::{growth, pairwise, stream};

pub const COMPUTABLE: Kind = Kind::NUMERIC.union(Kind::STREAM);
const SOUND: Kind = Kind::SIGNAL.union(Kind::STREAM);
/// A truth, or ones and zeros that stand for many.
pub const LOGICAL: Kind = Kind::BOOL.union(Kind::BARE_ARRAY).union(SOUND);

/// What an operator makes of two numbers. A truth is 1 or 0.
#[inline(always)]
pub fn of_numbers(operator: Operator, a: f64, b: f64) -> f64 {
    match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply | Operator::MatrixProduct => a * b,
        Operator::Divide => a / b,
        Operator::Power if b == 2.0 => a * a,
        Operator::Power => a.powf(b),
        Operator::Equal => f64::from(a == b),
        Operator::NotEqual => f64::from(a != b),
        Operator::Less => f64::from(a < b),
        Operator::LessOrEqual => f64::from(a <= b),
        Operator::Greater => f64::from(a > b),
        Operator::GreaterOrEqual => f64::from(a >= b),
        Operator::And => f64::from(a != 0.0 && b != 0.0),
        Operator::Or => f64::from(a != 0.0 || b != 0.0),
    }
}

pub(super) fn real_kernel(operator: Operator) -> Kernel {
    macro_rules! one_loop_each {
        ($($name:ident)*) => {
            match operator {
                $(Operator::$name => pairwise!(|a, b| of_numbers(Operator::$name, a, b)),)*
            }
        };
    }
    one_loop_each!(Add Subtract Multiply MatrixProduct Divide Power Equal NotEqual Less LessOrEqual Greater GreaterOrEqual And Or)
}

fn complex_kernel(operator: Operator) -> Option<Kernel<Complex64>> {
    Some(match operator {
        Operator::Add => pairwise!(|a, b| a + b),
        Operator::Subtract => pairwise!(|a, b| a - b),
        Operator::Multiply => pairwise!(|a, b| a * b),
        Operator::Divide => pairwise!(|a, b| a / b),
        Operator::Power => pairwise!(|a, b| complex_power(a, b)),
        Operator::Equal => pairwise!(|a, b| f64::from(a == b).into()),
        Operator::NotEqual => pairwise!(|a, b| f64::from(a != b).into()),
        _ => return None,
    })
}

/// Whole powers are products, which keeps them exact and defined at zero.
fn complex_power(base: Complex64, exponent: Complex64) -> Complex64 {
    match exponent {
        Complex64 { re, im: 0.0 } if re.fract() == 0.0 && re.abs() <= 100.0 => base.powi(re as i32),
        Complex64 { re, im: 0.0 } => base.powf(re),
        _ => base.powc(exponent),
    }
}

/// Whether it works on numbers one by one, unlike `@`, `and` and `or`.
#[inline]
pub fn takes_numbers(operator: Operator) -> bool {
    !matches!(operator, Operator::And | Operator::Or | Operator::MatrixProduct)
}

#[inline]
pub fn compares(operator: Operator) -> bool {
    use Operator::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    matches!(operator, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
}

/// "cannot add a time and a plain number".
pub fn refusal(operator: Operator, left: &str, right: &str) -> Error {
    match operator {
        Operator::Add => error!("cannot add {left} and {right}"),
        Operator::Subtract => error!("cannot subtract {right} from {left}"),
        Operator::Multiply | Operator::MatrixProduct => error!("cannot multiply {left} by {right}"),
        Operator::Divide => error!("cannot divide {left} by {right}"),
        Operator::Power => error!("cannot raise {left} to the power of {right}"),
        Operator::And | Operator::Or => {
            error!("`{}` joins conditions, not {left} and {right}", operator.symbol())
        }
        _ => error!("cannot compare {left} with {right}"),
    }
}

/// The unit of a result. `exponent` is the right operand of `^`, when it is one number.
pub fn result_unit(operator: Operator, left: Unit, right: Unit, exponent: Option<f64>) -> Result<Unit> {
    let unit = match operator {
        Operator::Multiply | Operator::MatrixProduct => left.times(right),
        Operator::Divide => left.per(right),
        Operator::Power if right != Unit::PLAIN => None,
        Operator::Power => left.raised(exponent.unwrap_or(f64::NAN)),
        Operator::Add | Operator::Subtract => (left == right).then_some(left),
        _ => (left == right).then_some(Unit::PLAIN),
    };
    unit.ok_or_else(|| {
        let error = refusal(operator, &left.describe(), &right.describe());
        let symbol = if right == Unit::PLAIN { left } else { right }.symbol();
        let same_needed = compares(operator) || matches!(operator, Operator::Add | Operator::Subtract);
        if same_needed && (left == Unit::PLAIN || right == Unit::PLAIN) {
            error.with_hint(format!(
                "give the number a unit, such as `{symbol}`, or divide the other by `1{symbol}`"
            ))
        } else if same_needed {
            error.with_hint("both sides must have the same kind of unit")
        } else {
            error.with_hint(format!("dividing by `1{symbol}` first gives a plain number"))
        }
    })
}

/// Refuses what the kinds alone rule out. The checker asks with what it knows, the evaluator with what it has.
pub fn check_kinds(operator: Operator, left: Kind, right: Kind) -> Result<()> {
    let both = |kinds: Kind| left.intersects(kinds) && right.intersects(kinds);
    let refusal = || refusal(operator, &left.describe(), &right.describe());
    let allowed = match operator {
        Operator::And | Operator::Or => both(LOGICAL),
        Operator::MatrixProduct => both(Kind::ARRAY),
        Operator::Equal | Operator::NotEqual => {
            [COMPUTABLE, Kind::TEXT, Kind::BOOL, Kind::RECORD].into_iter().any(both)
        }
        _ if operator == Operator::Add || compares(operator) => both(COMPUTABLE) || both(Kind::TEXT),
        _ => both(COMPUTABLE),
    };
    match (allowed, left | right) {
        (true, _) => Ok(()),
        (false, either) if operator == Operator::Add && either.contains(Kind::TEXT) => {
            Err(refusal().with_hint("to put a value into text, write it in braces: \"took {t}\""))
        }
        (false, _) => Err(refusal()),
    }
}

pub fn binary(operator: Operator, left: Value, right: Value, place: Place) -> Result<Value> {
    if let (Value::Number(a), Value::Number(b), true) = (&left, &right, takes_numbers(operator)) {
        let unit = result_unit(operator, a.unit, b.unit, Some(b.value))?;
        let result = of_numbers(operator, a.value, b.value);
        return Ok(if compares(operator) {
            (result != 0.0).into()
        } else {
            Quantity::new(result, unit).into()
        });
    }
    check_kinds(operator, left.kind(), right.kind())?;
    let either = left.kind() | right.kind();
    let many_with_one = either.intersects(Kind::LIST | Kind::RANGE) && either.intersects(Kind::QUANTITY);
    match (operator, &left, &right) {
        (Operator::Equal | Operator::NotEqual, ..)
            if !either.intersects(Kind::BARE_ARRAY | Kind::SIGNAL | Kind::STREAM) && !many_with_one =>
        {
            Ok((equal(&left, &right)? == (operator == Operator::Equal)).into())
        }
        (Operator::Add, Value::Text(a), Value::Text(b)) => {
            limits::ensure_room(2.0 * (a.len() + b.len()) as f64, || "this text".into())?;
            Ok([&**a, &**b].concat().into())
        }
        (_, Value::Text(a), Value::Text(b)) => {
            binary(operator, f64::from(a.cmp(b) as i8).into(), 0.0.into(), place)
        }
        (Operator::And | Operator::Or, Value::Bool(a), Value::Bool(b)) => {
            Ok(if operator == Operator::And { *a && *b } else { *a || *b }.into())
        }
        (_, Value::Bool(a), _) => binary_on_numbers(operator, f64::from(*a).into(), right, place),
        (_, _, Value::Bool(b)) => binary_on_numbers(operator, left, f64::from(*b).into(), place),
        _ => binary_on_numbers(operator, left, right, place),
    }
}

fn binary_on_numbers(operator: Operator, mut left: Value, mut right: Value, place: Place) -> Result<Value> {
    if (left.kind() | right.kind()).contains(Kind::STREAM)
        && stream::still_flows([&mut left, &mut right], place)?
    {
        let unit = result_unit(operator, stream::unit_of(&left)?, stream::unit_of(&right)?, right.to().ok())?;
        return Ok(stream::combine(&left, &right, real_kernel(operator), place)?.with_unit(unit).into());
    }
    let exponent = if let Value::Number(exponent) = &right { Some(exponent.value) } else { None };
    let (left, right): (Array, Array) =
        (super::FromValue::from_value(left)?, super::FromValue::from_value(right)?);
    let unit = result_unit(operator, left.unit, right.unit, exponent)?;
    if operator == Operator::MatrixProduct {
        let mut operands = [left, right];
        line_up(&mut operands)?;
        return Ok(super::matrix::product(&operands[0], &operands[1])?.with_unit(unit).into());
    }
    if !left.is_complex() && !right.is_complex() {
        let joins_masks = matches!(operator, Operator::Add | Operator::Multiply)
            && left.is_made_of_masks()
            && right.is_made_of_masks();
        let kernel = real_kernel(operator);
        let result = match operator {
            Operator::Add | Operator::Subtract if growth::has_room(&left, &right) => {
                growth::overlay(left, &right, kernel)
            }
            Operator::Add if growth::has_room(&right, &left) => growth::overlay(right, &left, kernel),
            _ => combine(left, right, kernel),
        };
        let result = result?.with_unit(unit).made_of_masks(joins_masks);
        let gives_truths = compares(operator) || matches!(operator, Operator::And | Operator::Or);
        return Ok(if gives_truths { result.into_mask() } else { result }.into());
    }
    let kernel = complex_kernel(operator).ok_or_else(|| {
        error!("`{}` needs real numbers, and these are complex", operator.symbol())
            .with_hint("take `abs` or `real` first")
    })?;
    let result = combine_complex(left, right, kernel)?.with_unit(unit);
    if !compares(operator) {
        return Ok(result.into());
    }
    let truths: Vec<f64> = result.complexes()?.iter().map(|truth| truth.re).collect();
    Ok(Array::real(result.shape(), truths).like(&result).into_mask().into())
}

/// Applies `kernel` to two real arrays, lined up in time and broadcast. The result has no unit.
pub fn combine(left: Array, right: Array, kernel: Kernel) -> Result<Array> {
    let ([left, right], axis) = aligned(left, right)?;
    let real = |array: Array| {
        array.reals()?;
        let Data::Real(elements) = array.into_data() else {
            unreachable!("`reals` refuses complex elements")
        };
        Ok::<_, Error>(elements)
    };
    Ok(Array::new(Data::Real(broadcast::zip(real(left)?, real(right)?, kernel)?)).with_axis(axis))
}

/// [`combine`] for arrays that may be complex.
pub fn combine_complex(left: Array, right: Array, kernel: Kernel<Complex64>) -> Result<Array> {
    let ([left, right], axis) = aligned(left, right)?;
    let complex = |array: Array| -> Result<ArcArray<Complex64, IxDyn>> {
        let widened =
            if array.is_complex() { array } else { Array::complex(array.shape(), array.complexes()?.into()) };
        let Data::Complex(elements) = widened.into_data() else {
            unreachable!("the elements were just widened")
        };
        Ok(elements)
    };
    Ok(Array::new(Data::Complex(broadcast::zip(complex(left)?, complex(right)?, kernel)?)).with_axis(axis))
}

/// The operands on a common last axis, and that axis.
fn aligned(left: Array, right: Array) -> Result<([Array; 2], Axis)> {
    let mut operands = [left, right];
    line_up(&mut operands)?;
    let axis = match (operands[0].axis, operands[1].axis) {
        (Axis::Index, axis) | (axis, Axis::Index) => axis,
        (Axis::Time(_), axis @ (Axis::Time(_) | Axis::Spectrogram { .. })) => axis,
        (axis @ Axis::Spectrogram { .. }, Axis::Time(_) | Axis::Spectrogram { .. }) => axis,
        (Axis::Spectrum { time, real }, Axis::Spectrum { time: other, real: other_real }) => {
            same_rate(time.rate, other.rate)?;
            if time.start != other.start {
                let [first, second] = [time, other].map(|time| Value::seconds(time.of(0)));
                return Err(error!("these are the spectra of signals that start at {first} and at {second}")
                    .with_hint("cut both signals to one span first, as in `x[0s..1s]`, or drop an axis's meaning with `array(x)`"));
            }
            Axis::Spectrum { time, real: real && other_real }
        }
        (
            axis @ (Axis::Spectrum { .. } | Axis::Frequency { .. }),
            Axis::Spectrum { .. } | Axis::Frequency { .. },
        ) => axis,
        _ => {
            return Err(error!("one of these runs in time and the other in frequency").with_hint(
                "bring both to one domain with `fft` or `ifft`, or drop an axis's meaning with `array(x)`",
            ));
        }
    };
    Ok((operands, axis))
}

/// Refuses an operand that `-` or `not` cannot take.
pub fn check_operand(operator: UnaryOperator, kind: Kind) -> Result<()> {
    match operator {
        UnaryOperator::Negate if !kind.intersects(COMPUTABLE) => {
            Err(error!("cannot negate {}", kind.describe()))
        }
        UnaryOperator::Not if !kind.intersects(LOGICAL) => {
            Err(error!("`not` needs true or false, not {}", kind.describe()))
        }
        _ => Ok(()),
    }
}

pub fn unary(operator: UnaryOperator, operand: Value, place: Place) -> Result<Value> {
    check_operand(operator, operand.kind())?;
    match (operator, operand) {
        (UnaryOperator::Negate, operand) => binary(Operator::Multiply, operand, (-1.0).into(), place),
        (UnaryOperator::Not, Value::Bool(flag)) => Ok((!flag).into()),
        (UnaryOperator::Not, mask) => binary(Operator::Equal, mask, 0.0.into(), place),
    }
}
