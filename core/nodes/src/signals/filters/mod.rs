//! Causal filters, for signals and streams alike.

mod butterworth;
mod delay;

use holophone_base::{Result, error};
use holophone_dsp::filter::Recursion;
use holophone_dsp::processor::Setup;
use holophone_graph::USUAL_RATE;
use holophone_language::{Call, Declaration, Node};
use holophone_value::{Array, Kind, Unit, Value};
use num_complex::Complex64;

use super::rows::map_rows;
use super::{FLOWING, WHOLE};

pub(super) fn nodes() -> Vec<Node> {
    butterworth::nodes().into_iter().chain([iir(), delay::delay()]).collect()
}

fn with_zero_phase(declaration: Declaration) -> Declaration {
    declaration.default(
        "zero_phase",
        Kind::BOOL,
        false,
        "Filter forwards and then backwards, as SciPy's `sosfiltfilt`: nothing is delayed, and each level in dB is \
         doubled. It needs a whole signal and a fixed filter.",
    )
}

/// Sends the argument `x` through the filter that `design` gives for its rate.
fn apply(
    call: &mut Call,
    design: impl Fn(f64) -> Result<Recursion> + Send + Sync + 'static,
) -> Result<Value> {
    let zero_phase: bool = call.get("zero_phase")?;
    if let Value::Stream(stream) = call.value("x") {
        if zero_phase {
            return Err(error!(
                "`{}` with `zero_phase: true` needs the whole signal, so it cannot take a stream",
                call.name()
            )
            .with_hint("leave that out, or take a stretch of the stream first, with `capture(stream, 2s)`")
            .at("zero_phase"));
        }
        // A filter that cannot be made is refused here, and not once the stream has begun.
        if stream.has_own_rate() {
            design(stream.rate())?;
        }
        let make = move |setup: Setup| Ok(design(setup.rate)?.processor(setup.channels));
        return stream.through(call.place(), stream.channels(), make).map(Value::from);
    }
    let x: Array = call.take("x")?;
    let filter = design(x.time().map_or(USUAL_RATE, |time| time.rate))?;
    let real = |row: &[f64]| if zero_phase { filter.both_ways(row) } else { filter.forwards(row) };
    let complex = |row: &[Complex64]| {
        let part = |of: fn(&Complex64) -> f64| real(&row.iter().map(of).collect::<Vec<_>>());
        Ok(part(|z| z.re)?.into_iter().zip(part(|z| z.im)?).map(|(re, im)| Complex64::new(re, im)).collect())
    };
    let filtered =
        if x.is_complex() { map_rows(&x, x.length(), complex) } else { map_rows(&x, x.length(), real) };
    Ok(filtered?.like(&x).into())
}

fn iir() -> Node {
    let declaration = Node::declare("iir", "A recursive filter with coefficients of your own.")
        .details(
            "`iir(x, b, a)` is SciPy's `lfilter`: a₀·y[n] = Σₖ bₖ·x[n − k] − Σₖ₌₁ aₖ·y[n − k]. `iir(x, sections)` is \
             `sosfilt`, which is far more exact at high orders. Both start from rest, and the result is as long as `x`.",
        )
        .required("x", FLOWING, "What is filtered.")
        .optional("b", Kind::NUMBER | Kind::ARRAY, "The numerator; or, with no `a`, the sections.")
        .optional("a", Kind::NUMBER | Kind::ARRAY, "The denominator.")
        .optional("sections", Kind::ARRAY, "A row `[b0, b1, b2, a0, a1, a2]` for each second-order section.");
    with_zero_phase(declaration)
        .gives(WHOLE | Kind::STREAM)
        .example("print(iir([1, 0, 0, 0], [1], [1, -0.5]))")
        .run(|call| {
            let filter = match ["b", "a", "sections"].map(|name| call.has(name)) {
                [true, true, false] => Recursion::ratio(&polynomial(call, "b")?, &polynomial(call, "a")?)?,
                [true, false, false] => sections(call, "b")?,
                [false, false, true] => sections(call, "sections")?,
                _ => {
                    return Err(error!("`iir` needs either `b` and `a`, or `sections`")
                        .with_hint("call it as `iir(x, b, a)` or `iir(x, sections)`"));
                }
            };
            apply(call, move |_| Ok(filter.clone()))
        })
}

fn coefficients(call: &Call, name: &str) -> Result<Array> {
    let given: Array = call.get(name)?;
    let are_finite = given.reals().map_err(|error| error.at(name))?.iter().all(|weight| weight.is_finite());
    if !are_finite || given.unit != Unit::PLAIN {
        return Err(error!("a filter's coefficients must be finite, plain numbers").at(name));
    }
    Ok(given)
}

fn polynomial(call: &Call, name: &str) -> Result<Vec<f64>> {
    let given = coefficients(call, name)?;
    if !given.leading().is_empty() {
        return Err(error!(
            "`{name}` is one row of coefficients, and this has the shape {:?}",
            given.shape()
        )
        .at(name));
    }
    given.into_reals()
}

fn sections(call: &Call, name: &str) -> Result<Recursion> {
    let given = coefficients(call, name)?;
    if !matches!(given.shape(), [6] | [(1..), 6]) {
        return Err(error!("sections have the shape [count, 6], and this has {:?}", given.shape())
            .with_hint("for a numerator alone, write `iir(x, b, 1)`")
            .at(name));
    }
    Recursion::sections(given.reals()?.as_chunks().0).map_err(|error| error.at(name))
}
