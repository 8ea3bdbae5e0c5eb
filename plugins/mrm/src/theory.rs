//! The closed forms: how much of a wavefront gets through, and the exposure that suits a memory span.

use holophone_plugin::{Call, Error, Kind, Node, Param, Result, Value};

use crate::bessel;

pub const TRANSMISSION: Node = Node::function(
    "transmission",
    "What a field passes of a key and rebuilds of its value, as {direct, reconstruction}. For N items of unit \
     amplitude and λ = 1, they are e^(−Nx)·I₀(x)^N and e^(−Nx)·I₀(x)^(N−1)·I₁(x).",
    transmission,
)
.params(&[
    Param::new("items", Kind::Array, "N, the number of pairs stored: one number or many."),
    Param::new("x", Kind::Array, "2·alpha·exposure: one number, or as many as `items`."),
])
.gives(Kind::Record)
.example("print(mrm.transmission(1..=3, 0.2).reconstruction)");

fn transmission(call: &Call) -> Result<Value<'_>> {
    call.map_fields(["items", "x"], ["direct", "reconstruction"], |[items, x]| {
        if let Some((name, _)) =
            [("items", items), ("x", x)].iter().find(|(_, n)| !(0.0..=f64::MAX).contains(n))
        {
            return Err(Error::new(format!("`{name}` must be finite, and 0 or more")).at(name));
        }
        let [i0, i1] = bessel::scaled(x);
        let direct = i0.powf(items);
        Ok([direct, if items == 0.0 { 0.0 } else { direct * i1 / i0 }])
    })
}

pub const OPTIMUM: Node = Node::function(
    "optimum",
    "The best x for a memory span S, and the reaction time that each item then adds, as {x, slope}. \
     x solves I₀/I₁ + (S−1)·I₁/I₀ = S + 1/(2x); slope = x − ln I₀(x), in units of k.",
    |call| call.map_fields(["span"], ["x", "slope"], |[span]| optimum(span)),
)
.params(&[Param::new("span", Kind::Array, "The memory span, in items, above 1: one number or many.")])
.gives(Kind::Record)
.example("print(mrm.optimum(7.7).slope)");

/// The span for which `x` is best. It falls steadily from infinity towards 1.
fn span_at(x: f64) -> f64 {
    let [i0, i1] = bessel::scaled(x);
    let ratio = i1 / i0;
    (1.0 / ratio - ratio - 0.5 / x) / (1.0 - ratio)
}

fn optimum(span: f64) -> Result<[f64; 2]> {
    // Past the upper end, `span_at` is a difference of nearly equal numbers.
    let (mut low, mut high) = (f64::MIN_POSITIVE, 1e5);
    if !(span_at(high)..span_at(low)).contains(&span) {
        return Err(Error::new(format!("the MRM optimum has no root for a span of {span}"))
            .with_hint("the span must be finite and above 1")
            .at("span"));
    }
    for _ in 0..80 {
        let middle = low.sqrt() * high.sqrt();
        *(if span_at(middle) > span { &mut low } else { &mut high }) = middle;
    }
    Ok([low, -bessel::scaled(low)[0].ln()])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_optimum_solves_its_equation() {
        for span in [1.01, 2.0, 3.4, 7.7, 100.0, 1e6] {
            let [x, _] = optimum(span).unwrap();
            let [i0, i1] = bessel::scaled(x);
            let (left, right) = (i0 / i1 + (span - 1.0) * i1 / i0, span + 0.5 / x);
            assert!((left / right - 1.0).abs() < 1e-12, "span {span}");
        }
        assert!([1.0, 0.0, -3.0, f64::NAN, f64::INFINITY].iter().all(|&span| optimum(span).is_err()));
    }
}
