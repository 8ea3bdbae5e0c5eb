//! Holographic reduced representations.

mod symbols;

use std::borrow::Cow;

use holophone_base::wording::count;
use holophone_base::{Result, error};
use holophone_language::{Call, Node};
use holophone_memory::hrr::{Factors, Vectors};
use holophone_value::{Array, Kind, Unit, Value, line_up};

use super::volterra::plain_reals;

const VECTORS: &str = "A vector, or an array of them along its last axis.";

pub(super) fn nodes() -> Vec<Node> {
    let operations = vec![bind(), unbind(), bundle(), similarity(), power(), cleanup(), factorize()];
    [symbols::makers(), operations, symbols::changers()].into_iter().flatten().collect()
}

/// The array of the argument `name`, as vectors.
fn view<'a>(array: &'a Array, name: &str) -> Result<Vectors<'a>> {
    if array.is_complex() {
        return Err(error!("real vectors are needed here, and these are complex")
            .with_hint("phasors bind by `a * b`, unbind by `c * conj(a)`, and have the powers `x ^ p`")
            .at(name));
    }
    Vectors::new(array.shape(), plain_reals(array, name)?).map_err(|error| error.at(name))
}

/// Like [`view`], but if `complex`, with the two parts of each element side by side. That keeps sums, lengths, and
/// the real parts of inner products.
fn interleaved<'a>(array: &'a Array, name: &str, complex: bool) -> Result<Vectors<'a>> {
    if !complex || array.unit != Unit::PLAIN || array.shape().is_empty() {
        return view(array, name);
    }
    let parts = match array.complexes()? {
        Cow::Borrowed(elements) => Cow::Borrowed(bytemuck::cast_slice(elements)),
        Cow::Owned(elements) => Cow::Owned(bytemuck::cast_slice(&elements).to_vec()),
    };
    Vectors::new(&array.shape_with_length(2 * array.length()), parts).map_err(|error| error.at(name))
}

/// Undoes [`interleaved`].
fn restored(vectors: Vectors, complex: bool) -> Value {
    if !complex {
        return value(vectors);
    }
    let mut shape = vectors.shape().to_vec();
    shape.last_mut().into_iter().for_each(|dim| *dim /= 2);
    Array::complex(&shape, bytemuck::cast_slice(vectors.values()).to_vec()).into()
}

/// Two arrays as vectors between which angles can be measured.
fn comparable<'a>(arrays: [&'a Array; 2], names: [&str; 2]) -> Result<[Vectors<'a>; 2]> {
    let (complex, [first, second]) =
        (arrays.iter().any(|array| array.is_complex()), arrays.map(Array::length));
    if complex && first != second {
        return Err(error!("the vectors have different dimensions, {first} and {second}"));
    }
    Ok([interleaved(arrays[0], names[0], complex)?, interleaved(arrays[1], names[1], complex)?])
}

/// Vectors, and their names if they came as a record.
struct Codebook {
    codes: Array,
    names: Option<Vec<String>>,
}

impl Codebook {
    fn new(given: &Value, argument: &str) -> Result<Self> {
        let (codes, names) = match given {
            Value::Record(words) if words.is_empty() => {
                return Err(error!("the vocabulary is empty").at(argument));
            }
            Value::Record(words) => {
                (Value::list(words.values().cloned()), Some(words.keys().cloned().collect()))
            }
            codes => (codes.clone(), None),
        };
        let codes: Array = codes.to().map_err(|error| error.at(argument))?;
        if names.is_some() && codes.shape().len() != 2 {
            return Err(error!("each field of a vocabulary must be one vector").at(argument));
        }
        Ok(Self { codes, names })
    }

    fn name(&self, index: usize) -> Option<Value> {
        self.names.as_ref().map(|names| names[index].as_str().into())
    }
}

/// `items`, in lists within lists of this shape.
fn nested(shape: &[usize], items: &[Value]) -> Value {
    let Some((&count, inner)) = shape.split_first() else { return items[0].clone() };
    let each: usize = inner.iter().product();
    Value::list((0..count).map(|index| nested(inner, &items[index * each..][..each])))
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
            let (vectors, axes) = (interleaved(&array, "x", array.is_complex())?, array.shape().len());
            let axis = match call.get::<Option<i64>>("axis")? {
                Some(axis) => usize::try_from(if axis < 0 { axis + axes as i64 } else { axis })
                    .map_err(|_| error!("there is no axis {axis} among {}", count(axes, "axis")).at("axis"))?,
                None if axes == 1 => return Ok(restored(vectors, array.is_complex())),
                None if matches!(terms, Value::List(_)) => 0,
                None => axes - 2,
            };
            Ok(restored(vectors.bundle(axis)?, array.is_complex()))
        })
}

fn similarity() -> Node {
    Node::declare("similarity", "The cosine of the angle between two vectors.")
        .details(
            "It is 0 if either is zero. The axes before the last broadcast, so a vector and a codebook give one \
             cosine for each code. Unrelated vectors give about ±1/√dim. Complex ones give the real part.",
        )
        .required("a", Kind::ARRAY, VECTORS)
        .required("b", Kind::ARRAY | Kind::RECORD, "Vectors of the same dimension. A vocabulary gives a record.")
        .gives(Kind::NUMBER | Kind::BARE_ARRAY | Kind::RECORD)
        .example("print(similarity([3, 4], [[1, 0], [0, 1]]))")
        .run(|call| {
            let cosines = |b: &Value| {
                let mut pair: [Array; 2] = [call.get("a")?, b.to().map_err(|error| error.at("b"))?];
                line_up(&mut pair)?;
                let [a, b] = comparable(pair.each_ref(), ["a", "b"])?;
                let (shape, cosines) = a.shaped_similarity(&b)?;
                Ok(Array::real(&shape, cosines).into())
            };
            let Value::Record(words) = call.value("b") else { return cosines(call.value("b")) };
            let fields = words.iter().map(|(name, word)| Ok((name.as_str(), cosines(word)?)));
            fields.collect::<Result<Vec<_>>>().map(Value::record)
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
        .required("codebook", Kind::ARRAY | Kind::RECORD, "The known vectors, of shape [count, dim]. With a vocabulary, there is also `name`.")
        .one_rate()
        .gives(Kind::RECORD)
        .example("let codes = vectors(100, 512)\nprint(cleanup(codes[42] + 0.1 * noise(512), codes))")
        .run(|call| {
            let (x, codebook): (Array, _) = (call.get("x")?, Codebook::new(call.value("codebook"), "codebook")?);
            let [queries, codes] = comparable([&x, &codebook.codes], ["x", "codebook"])?;
            let found = queries.cleanup(&codes)?;
            let mut fields = vec![
                ("index", field(x.leading(), &found, |nearest| nearest.index as f64)),
                ("score", field(x.leading(), &found, |nearest| nearest.score)),
            ];
            if codebook.names.is_some() {
                let names: Vec<Value> = found.iter().filter_map(|nearest| codebook.name(nearest.index)).collect();
                fields.push(("name", nested(x.leading(), &names)));
            }
            Ok(Value::record(fields))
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
        .required("codebooks", Kind::ARRAY, "A list of one codebook, of shape [count, dim], for each factor. With vocabularies, there is also `names`.")
        .default("max_iterations", Kind::NUMBER, 500.0, "The rounds after which the search gives up.")
        .one_rate()
        .gives(Kind::RECORD)
        .example(
            "let books = [vectors(30, 2048) for factor in 0..3]\n\
             print(books[0][4] |> bind(books[1][17]) |> bind(books[2][9]) |> factorize(books))",
        )
        .run(|call| {
            let (x, given): (Array, Vec<Value>) = (call.get("x")?, call.get("codebooks")?);
            let codebooks = given.iter().map(|book| Codebook::new(book, "codebooks")).collect::<Result<Vec<_>>>()?;
            let codes = codebooks.iter().map(|book| view(&book.codes, "codebooks")).collect::<Result<Vec<_>>>()?;
            let found = view(&x, "x")?.factorize(&codes, call.get("max_iterations")?)?;
            let failures = found.iter().filter(|factors| !factors.converged).count();
            if failures > 0 {
                let which = if found.len() > 1 { format!(" for {failures} of {} vectors", found.len()) } else { String::new() };
                call.warn(error!("`factorize` has not converged{which}, so the indices are only a guess").with_hint(
                    "`x` may be no product of these codebooks; if it is, use a higher dimension or more `max_iterations`",
                ));
            }
            Ok(factors_record(&x, &codebooks, &found))
        })
}

fn factors_record(x: &Array, codebooks: &[Codebook], found: &[Factors]) -> Value {
    let (indices, converged) = if x.leading().is_empty() {
        (Value::list(found[0].indices.iter().copied()), found[0].converged.into())
    } else {
        let indices: Vec<_> = found.iter().flat_map(|found| &found.indices).collect();
        let indices = field(&x.shape_with_length(codebooks.len()), &indices, |&&index| index as f64);
        let converged = found.iter().map(|found| found.converged.into()).collect();
        (indices, Array::real(x.leading(), converged).into_mask().into())
    };
    let mut fields = vec![
        ("indices", indices),
        ("converged", converged),
        ("score", field(x.leading(), found, |found| found.score)),
        ("iterations", field(x.leading(), found, |found| found.iterations as f64)),
    ];
    if codebooks.iter().all(|book| book.names.is_some()) {
        let choices = found.iter().flat_map(|found| codebooks.iter().zip(&found.indices));
        let names: Vec<Value> = choices.filter_map(|(book, &index)| book.name(index)).collect();
        fields.push(("names", nested(&x.shape_with_length(codebooks.len()), &names)));
    }
    Value::record(fields)
}

/// One number from each answer.
fn field<T>(shape: &[usize], answers: &[T], number: impl Fn(&T) -> f64) -> Value {
    Array::real(shape, answers.iter().map(number).collect()).into()
}
