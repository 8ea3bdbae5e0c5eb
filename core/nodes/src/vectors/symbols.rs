//! Nodes that make vectors, and that reshape one into another symbol.

use std::f64::consts::TAU;

use holophone_base::{Result, error, limits};
use holophone_language::{Call, Declaration, Node};
use holophone_memory::hrr::{Draw, Vectors};
use holophone_value::{Array, Items, Kind, Value};
use indexmap::IndexMap;
use num_complex::Complex64;
use rayon::prelude::*;

use super::{VECTORS, interleaved, restored, value, view};

const DRAWS_PER_TASK: usize = 1 << 14;

pub(super) fn makers() -> Vec<Node> {
    vec![vectors(), vocabulary()]
}

pub(super) fn changers() -> Vec<Node> {
    vec![unit(), unitary(), permute()]
}

fn with_draw(declaration: Declaration) -> Declaration {
    declaration
        .required("dim", Kind::NUMBER, "The elements in each.")
        .choice("kind", &["gaussian", "unitary", "bipolar", "phasor"], "How they are drawn.")
        .seeded()
}

/// `count` vectors, as the arguments of [`with_draw`] ask. What a seed gives must never change.
fn draw(call: &mut Call, count: usize) -> Result<Array> {
    let (dim, kind, random): (usize, String, _) = (call.get("dim")?, call.get("kind")?, call.random()?);
    if let "gaussian" | "unitary" = kind.as_str() {
        let draw = if kind == "unitary" { Draw::Unitary } else { Draw::Gaussian };
        return Ok(Array::real(&[count, dim], Vectors::drawn(count, dim, draw, random)?.into_values()));
    }
    if dim == 0 {
        return Err(error!("a vector needs at least one element").at("dim"));
    }
    limits::ensure_shape(&[count, dim], if kind == "phasor" { 16 } else { 8 })?;
    let turns = (0..count * dim)
        .into_par_iter()
        .with_min_len(DRAWS_PER_TASK)
        .map(|index| random.uniform(index as u64));
    Ok(if kind == "phasor" {
        let phasors =
            turns.map(|turn| libm::sincos(TAU * turn)).map(|(sine, cosine)| Complex64::new(cosine, sine));
        Array::complex(&[count, dim], phasors.collect())
    } else {
        Array::real(&[count, dim], turns.map(|turn| if turn < 0.5 { 1.0 } else { -1.0 }).collect())
    })
}

fn vectors() -> Node {
    let declaration =
        Node::declare("vectors", "Random vectors to stand for symbols, as an array of shape [count, dim].")
            .details(
                "`\"gaussian\"` vectors have independent elements of variance 1/dim. `\"unitary\"` ones have a flat \
                 spectrum with random phases and +1 at its ends, so `unbind` undoes `bind` exactly and every `power` is real. \
                 `\"bipolar\"` elements are ±1, and `\"phasor\"` ones complex of size 1; both bind by `a * b`, and unbind \
                 by `c * conj(a)`.",
            )
            .required("count", Kind::NUMBER, "How many.");
    with_draw(declaration)
        .gives(Kind::BARE_ARRAY)
        .example("let symbols = vectors(3, 1024)\nprint(similarity(symbols[0], symbols))")
        .run(|call| {
            let count = call.get("count")?;
            draw(call, count).map(Value::from)
        })
}

fn vocabulary() -> Node {
    let declaration = Node::declare("vocabulary", "A record with a random vector for each name.")
        .details("They are the rows of `vectors`, in order. `cleanup`, `similarity` and `factorize` then answer by name.")
        .required("names", Kind::LIST, "Texts, all different.");
    with_draw(declaration)
        .gives(Kind::RECORD)
        .example("let v = vocabulary([\"red\", \"round\", \"apple\"], 512)\nprint(cleanup(bind(v.red, v.apple) |> unbind(v.red), v).name)")
        .run(|call| {
            let names: Vec<String> = call.get("names")?;
            let vectors: Items = Value::from(draw(call, names.len())?).to()?;
            let mut words = IndexMap::new();
            for (name, vector) in names.iter().zip(vectors.iter()) {
                if words.insert(name.as_str(), vector).is_some() {
                    return Err(error!("{name:?} is among the names twice").at("names"));
                }
            }
            Ok(Value::record(words))
        })
}

fn of_vectors(name: &str, summary: &str) -> Declaration {
    Node::declare(name, summary).required("x", Kind::ARRAY, VECTORS).gives(Kind::BARE_ARRAY)
}

fn unit() -> Node {
    of_vectors("unit", "A vector scaled to length 1. A zero vector stays zero.")
        .example("print(unit([3, 4]))")
        .run(|call| {
            let x: Array = call.get("x")?;
            Ok(restored(interleaved(&x, "x", x.is_complex())?.unit()?, x.is_complex()))
        })
}

fn unitary() -> Node {
    of_vectors("unitary", "The nearest vector with a flat spectrum, whose binding `unbind` undoes exactly.")
        .details("Each bin keeps its phase and takes the size 1, so the vector has length 1. An empty bin becomes 1.")
        .example("print(abs(fft(unitary([1, 2, 4]))))")
        .run(|call| view(&call.get("x")?, "x")?.unitary().map(value))
}

fn permute() -> Node {
    of_vectors("permute", "A vector with its elements shuffled, so that it resembles nothing it did before.")
        .details(
            "The shuffle depends only on the dimension, is the same in every release, and comes round after `dim` \
             times. It keeps sums and `*`, so it can mark a place in a sequence.",
        )
        .default("times", Kind::NUMBER, 1.0, "How often to shuffle. A negative count undoes as many.")
        .example("let x = permute([1, 2, 3, 4, 5], times: 2)\nprint(x, permute(x, times: -2))")
        .run(|call| {
            let x: Array = call.get("x")?;
            let (vectors, width) = (interleaved(&x, "x", x.is_complex())?, 1 + usize::from(x.is_complex()));
            Ok(restored(vectors.permuted(call.get("times")?, width)?, x.is_complex()))
        })
}
