//! The closed forms, written in e^(−2x) so that nothing overflows.

use holophone_plugin::{Error, Kind, Node, Param, Result};

pub const TRANSMISSION: Node = Node::function(
    "transmission",
    "What a field passes of a key and rebuilds of its value, as {direct, reconstruction}. For N items of unit \
     amplitude and λ = 1, they are e^(−Nx)·cosh(x)^N and e^(−Nx)·cosh(x)^(N−1)·sinh(x).",
    |call| call.map_fields(["items", "x"], ["direct", "reconstruction"], transmission),
)
.params(&[
    Param::new("items", Kind::Array, "How many pairs are stored, N; a list gives a result for each."),
    Param::new("x", Kind::Array, "Twice alpha times the exposure; a list gives a result for each."),
])
.gives(Kind::Record)
.example("print(drc.transmission(1..=3, 0.2).direct)");

fn transmission([items, x]: [f64; 2]) -> Result<[f64; 2]> {
    for (name, number) in [("items", items), ("x", x)] {
        if !number.is_finite() || number < 0.0 {
            return Err(Error::new(format!("`{name}` must be finite, and 0 or more")).at(name));
        }
    }
    let direct = (-items * loss(x)).exp();
    Ok([direct, if items > 0.0 { direct * x.tanh() } else { 0.0 }])
}

/// x − ln cosh x: what each item takes from the logarithm of the transmission.
fn loss(x: f64) -> f64 {
    -((-2.0 * x).exp_m1() / 2.0).ln_1p()
}

pub const OPTIMUM: Node = Node::function(
    "optimum",
    "The best x for a memory span S, and the reaction time that each item then adds, as {x, slope}. \
     x is the smaller root of coth x + (S−1)·tanh x = S − 1/(2x); slope = x − ln cosh(x), in units of k.",
    |call| call.map_fields(["span"], ["x", "slope"], optimum),
)
.params(&[Param::new(
    "span",
    Kind::Array,
    "How many items memory holds, about 4.4 or more; or a list of spans.",
)])
.gives(Kind::Record)
.example("print(drc.optimum(7.7).slope)");

/// The span for which `x` is a root: the equation solved for S. It falls from infinity and rises again.
fn span_at(x: f64) -> f64 {
    1.0 + 1.0 / x.tanh() + (1.0 + (2.0 * x).exp()) / (4.0 * x)
}

/// Where `is_past` turns true, between 0 and `limit`.
fn boundary(limit: f64, is_past: impl Fn(f64) -> bool) -> f64 {
    // Positive floats are in the order of their bits.
    let (mut before, mut past) = (0, limit.to_bits());
    while past - before > 1 {
        let middle = before.midpoint(past);
        if is_past(f64::from_bits(middle)) { past = middle } else { before = middle }
    }
    f64::from_bits(past)
}

fn optimum([span]: [f64; 1]) -> Result<[f64; 2]> {
    // The derivative of `span_at` changes sign here, where the two roots meet.
    let turn = boundary(2.0, |x| (2.0 * x).exp() * (2.0 * x - 1.0) - 1.0 > (2.0 * x / x.sinh()).powi(2));
    let least = span_at(turn);
    if !span.is_finite() || span < least {
        return Err(Error::new(format!("the DRC optimum has no root for a span of {span}"))
            .with_hint(format!(
                "below a span of {least:.2}, a stronger exposure is always faster, so none is best; \
                 `mrm.optimum` has a root for every span above 1"
            ))
            .at("span"));
    }
    let x = boundary(turn, |x| span_at(x) <= span);
    Ok([x, loss(x)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_optimum_is_the_first_root_of_its_equation() {
        for span in [4.45, 5.3, 7.7, 1e4] {
            let excess = |x: f64| 1.0 / x.tanh() + (span - 1.0) * x.tanh() - span + 0.5 / x;
            let [x, slope] = optimum([span]).unwrap();
            assert!(excess(x).abs() < 1e-12 * span && (slope - x + x.cosh().ln()).abs() < 1e-14);
            assert!((1..100).all(|step| excess(x * f64::from(step) / 100.0) > 0.0));
        }
        assert!([4.3, 3.8, -1.0, f64::NAN].iter().all(|&span| optimum([span]).is_err()));
    }
}
