//! Holographic reduced representations.

use holophone_base::wording::count;
use holophone_base::{Result, error};
use holophone_language::{Call, Node};
use holophone_memory::hrr::{Draw, Factors, Vectors};
use holophone_value::{Array, Kind, Value, line_up};

use super::volterra::plain_reals;

const VECTORS: &str = "A vector, or an array of them along its last axis.";

pub(super) fn nodes() -> Vec<Node> {
    vec![vectors(), bind(), unbind(), bundle(), similarity(), power(), cleanup(), factorize()]
}

/// The array of the argument `name`, as vectors.
fn view<'a>(array: &'a Array, name: &str) -> Result<Vectors<'a>> {
    Vectors::new(array.shape(), plain_reals(array, name)?).map_err(|error| error.at(name))
}

fn value(vectors: Vectors) -> Value {
    let shape = vectors.shape().to_vec();
    Array::real(&shape, vectors.into_values()).into()
}

/// Runs `work` on two arguments as vectors.
fn with_pair<T>(call: &Call, names: [&str; 2], work: impl Fn(&Vectors, &Vectors) -> Result<T>) -> Result<T> {
    let (first, second) = (call.get(names[0])?, call.get(names[1])?);
    work(&view(&first, names[0])?, &view(&second, names[1])?)
}

fn vectors() -> Node {
    Node::declare("vectors", "Random vectors to stand for symbols, as an array of shape [count, dim].")
        .details(
            "`\"gaussian\"` vectors have independent elements of variance 1/dim. `\"unitary\"` ones have a flat \
             spectrum with random phases and +1 at its ends, so `unbind` undoes `bind` exactly and every `power` is real.",
        )
        .required("count", Kind::NUMBER, "How many.")
        .required("dim", Kind::NUMBER, "The elements in each.")
        .choice("kind", &["gaussian", "unitary"], "How they are drawn.")
        .seeded()
        .gives(Kind::BARE_ARRAY)
        .example("let symbols = vectors(3, 1024)\nprint(similarity(symbols[0], symbols))")
        .run(|call| {
            let draw = if call.get::<String>("kind")? == "unitary" { Draw::Unitary } else { Draw::Gaussian };
            Vectors::drawn(call.get("count")?, call.get("dim")?, draw, call.random()?).map(value)
        })
}

fn bind() -> Node {
    Node::declare("bind", "Joins two vectors into one that resembles neither: their circular convolution.")
        .details("`c[i] = Σⱼ a[j]·b[(i − j) mod dim]`. The axes before the last broadcast.")
        .required("a", Kind::ARRAY, VECTORS)
        .required("b", Kind::ARRAY, "Vectors of the same dimension.")
        .one_rate()
        .gives(Kind::BARE_ARRAY)
        .example("print(bind([1, 2, 3, 4], [0, 1, 0, 0]))")
        .run(|call| with_pair(call, ["a", "b"], |a, b| a.bind(b)).map(value))
}

fn unbind() -> Node {
    Node::declare("unbind", "Recovers what was bound to `a` in `c`, by circular correlation.")
        .details(
            "`b[i] = Σⱼ a[j]·c[(i + j) mod dim]`. That is exact for a unitary `a`, and otherwise noisy: follow it with \
             `cleanup`. The axes before the last broadcast.",
        )
        .required("c", Kind::ARRAY, "A binding, or a bundle of them.")
        .required("a", Kind::ARRAY, "One of the vectors that were bound.")
        .default("exact", Kind::BOOL, false, "Divide by the spectrum of `a`: exact for one binding, worse for a bundle.")
        .one_rate()
        .gives(Kind::BARE_ARRAY)
        .example("let v = vectors(2, 1024)\nprint(bind(v[0], v[1]) |> unbind(v[0]) |> similarity(v[1]))")
        .run(|call| {
            let exact = call.get("exact")?;
            with_pair(call, ["c", "a"], |c, a| if exact { c.unbind_exactly(a) } else { c.unbind(a) }).map(value)
        })
}

fn bundle() -> Node {
    Node::declare("bundle", "Adds vectors into one that resembles them all.")
        .details(
            "A plain sum. `bundle(a, b)` and `bundle([a, b])` are `a + b`, also for batches. An array of shape \
             [..., count, dim] is summed over `count`.",
        )
        .required("x", Kind::ARRAY, "A list or an array of vectors.")
        .rest("more", Kind::ARRAY, "Further vectors of the same shape.")
        .optional("axis", Kind::NUMBER, "The axis to sum over instead.")
        .gives(Kind::BARE_ARRAY)
        .example("let v = vectors(5, 1024)\nprint(similarity(bundle(v[0..3]), v))")
        .run(|call| {
            let terms = match call.get::<Vec<Value>>("more")? {
                more if more.is_empty() => call.get("x")?,
                more => Value::list(std::iter::once(call.get("x")?).chain(more)),
            };
            let array: Array = terms.to()?;
            let (vectors, axes) = (view(&array, "x")?, array.shape().len());
            let axis = match call.get::<Option<i64>>("axis")? {
                Some(axis) => usize::try_from(if axis < 0 { axis + axes as i64 } else { axis })
                    .map_err(|_| error!("there is no axis {axis} among {}", count(axes, "axis")).at("axis"))?,
                None if axes == 1 => return Ok(value(vectors)),
                None if matches!(terms, Value::List(_)) => 0,
                None => axes - 2,
            };
            vectors.bundle(axis).map(value)
        })
}

fn similarity() -> Node {
    Node::declare("similarity", "The cosine of the angle between two vectors.")
        .details(
            "It is 0 if either is zero. The axes before the last broadcast, so a vector and a codebook give one \
             cosine for each code. Unrelated vectors give about ±1/√dim.",
        )
        .required("a", Kind::ARRAY, VECTORS)
        .required("b", Kind::ARRAY, "Vectors of the same dimension.")
        .gives(Kind::NUMBER | Kind::BARE_ARRAY)
        .example("print(similarity([3, 4], [[1, 0], [0, 1]]))")
        .run(|call| {
            let mut pair: [Array; 2] = [call.get("a")?, call.get("b")?];
            line_up(&mut pair)?;
            let (shape, cosines) = view(&pair[0], "a")?.shaped_similarity(&view(&pair[1], "b")?)?;
            Ok(Array::real(&shape, cosines).into())
        })
}

fn power() -> Node {
    Node::declare("power", "A vector bound to itself any number of times, whole or not.")
        .details(
            "The spectrum is raised to `exponent`, so `bind(power(x, p), power(x, q))` is `power(x, p + q)`. Fractional \
             powers of a unitary vector code a continuous quantity. For powers of each element, write `x ^ p`.",
        )
        .required("x", Kind::ARRAY, VECTORS)
        .required("exponent", Kind::NUMBER | Kind::ARRAY, "An array of them broadcasts with the leading axes of `x`.")
        .gives(Kind::BARE_ARRAY)
        .example("let axis = vectors(1, 1024, kind: \"unitary\")[0]\nprint(similarity(power(axis, 2.5), power(axis, [2, 2.4, 4.5])))")
        .run(|call| {
            let (x, exponents): (Array, Array) = (call.get("x")?, call.get("exponent")?);
            let (vectors, powers) = (view(&x, "x")?, plain_reals(&exponents, "exponent")?);
            let result = vectors.powers(exponents.shape(), powers)?;
            if powers.iter().any(|power| power.fract() != 0.0) && !vectors.has_real_powers() {
                call.warn(
                    error!("a fractional power of this vector is complex, and only its real part is kept")
                        .with_hint("make the vector with `kind: \"unitary\"`"),
                );
            }
            Ok(value(result))
        })
}

fn cleanup() -> Node {
    Node::declare("cleanup", "The vector of a codebook that is most similar to `x`, as `{index, score}`.")
        .details(
            "`score` is the cosine, and the first of equal codes wins. For an array of vectors, both fields are arrays \
             over its leading axes; that is much faster than asking one at a time.",
        )
        .required("x", Kind::ARRAY, VECTORS)
        .required("codebook", Kind::ARRAY, "The known vectors, of shape [count, dim].")
        .one_rate()
        .gives(Kind::RECORD)
        .example("let codes = vectors(100, 512)\nprint(cleanup(codes[42] + 0.1 * noise(512), codes))")
        .run(|call| {
            let (x, codebook): (Array, Array) = (call.get("x")?, call.get("codebook")?);
            let found = view(&x, "x")?.cleanup(&view(&codebook, "codebook")?)?;
            Ok(Value::record([
                ("index", field(x.leading(), &found, |nearest| nearest.index as f64)),
                ("score", field(x.leading(), &found, |nearest| nearest.score)),
            ]))
        })
}

fn factorize() -> Node {
    Node::declare("factorize", "Which vector of each codebook was bound into `x`, by a resonator network.")
        .details(
            "Gives `{indices, converged, score, iterations}`. `converged` says that the choice agrees with `x` far beyond \
             chance; if not, `indices` is the best that was seen, and there is a warning. `score` is the cosine between \
             `x` and the choice's binding. For an array of vectors, each field is an array over its leading axes.",
        )
        .required("x", Kind::ARRAY, VECTORS)
        .required("codebooks", Kind::ARRAY, "A list of one codebook, of shape [count, dim], for each factor.")
        .default("max_iterations", Kind::NUMBER, 500.0, "The rounds after which the search gives up.")
        .one_rate()
        .gives(Kind::RECORD)
        .example(
            "let books = [vectors(30, 2048) for factor in 0..3]\n\
             print(books[0][4] |> bind(books[1][17]) |> bind(books[2][9]) |> factorize(books))",
        )
        .run(|call| {
            let (x, codebooks): (Array, Vec<Array>) = (call.get("x")?, call.get("codebooks")?);
            let codebooks = codebooks.iter().map(|book| view(book, "codebooks")).collect::<Result<Vec<_>>>()?;
            let found = view(&x, "x")?.factorize(&codebooks, call.get("max_iterations")?)?;
            let failures = found.iter().filter(|factors| !factors.converged).count();
            if failures > 0 {
                let which = if found.len() > 1 { format!(" for {failures} of {} vectors", found.len()) } else { String::new() };
                call.warn(error!("`factorize` has not converged{which}, so the indices are only a guess").with_hint(
                    "`x` may be no product of these codebooks; if it is, use a higher dimension or more `max_iterations`",
                ));
            }
            Ok(factors_record(&x, codebooks.len(), &found))
        })
}

fn factors_record(x: &Array, factors: usize, found: &[Factors]) -> Value {
    let (indices, converged) = if x.leading().is_empty() {
        (Value::list(found[0].indices.iter().copied()), found[0].converged.into())
    } else {
        let indices: Vec<_> = found.iter().flat_map(|found| &found.indices).collect();
        let indices = field(&x.shape_with_length(factors), &indices, |&&index| index as f64);
        let converged = found.iter().map(|found| found.converged.into()).collect();
        (indices, Array::real(x.leading(), converged).into_mask().into())
    };
    Value::record([
        ("indices", indices),
        ("converged", converged),
        ("score", field(x.leading(), found, |found| found.score)),
        ("iterations", field(x.leading(), found, |found| found.iterations as f64)),
    ])
}

/// One number from each answer.
fn field<T>(shape: &[usize], answers: &[T], number: impl Fn(&T) -> f64) -> Value {
    Array::real(shape, answers.iter().map(number).collect()).into()
}
