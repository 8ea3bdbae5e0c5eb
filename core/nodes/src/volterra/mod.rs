//! Volterra and Wiener series.

mod arguments;

pub(super) use arguments::plain_reals;
use arguments::{Recording, kernel_list, kernels, rows};
use holophone_base::limits::ensure_numbers;
use holophone_base::{Result, error};
use holophone_dsp::volterra::{
    Estimate, Filter, Fit, Input, Kernel, {self as series},
};
use holophone_language::{Call, Node};
use holophone_value::{Array, Kind, Value};

const KERNELS: &str =
    "A list `[k0, k1, k2, …]`. Entry n has n axes of one length, or is 0 for an absent order.";
const LAGS: &str =
    "The length of every axis, as a count or a time; or a list, with one for each order from 1 up.";
const SAMPLES: Kind = Kind::SIGNAL.union(Kind::BARE_ARRAY);

pub(super) fn nodes() -> Vec<Node> {
    vec![
        volterra(),
        wiener(),
        multicorrelate(),
        wiener_kernels(),
        volterra_fit(),
        conversion(
            "wiener_to_volterra",
            "The kernels with which `volterra` does what `wiener` does with these.",
            series::to_volterra,
        ),
        conversion(
            "volterra_to_wiener",
            "The kernels with which `wiener` does what `volterra` does with these.",
            series::to_wiener,
        ),
    ]
}

fn volterra() -> Node {
    Node::declare("volterra", "The polynomial filter with these kernels.")
        .details(
            "`y[t] = k0 + Σ k1[i]·x[t−i] + ΣΣ k2[i, j]·x[t−i]·x[t−j] + …`, with `x` zero before its start. The result \
             is as long as `x`. Kernels need not be symmetric, and each order may have its own number of lags.",
        )
        .required("x", Kind::ARRAY | Kind::STREAM, "The input. Each channel is filtered by itself.")
        .required("kernels", Kind::ARRAY, KERNELS)
        .one_rate()
        .gives(SAMPLES | Kind::STREAM)
        .example("# x[t] + x[t]·x[t−1]\nprint(volterra([1, 2, 3], [0, [1], [[0, 1], [0, 0]]]))")
        .run(|call| {
            let kernels = kernels(call)?;
            let Value::Stream(stream) = call.value("x") else {
                return each_channel(call, "x", |x| series::volterra(x, &kernels));
            };
            let parts = call.get::<Vec<Value>>("kernels").unwrap_or_default();
            let stream = match parts.iter().find_map(|kernel| kernel.to::<Array>().ok()?.time()) {
                Some(time) => stream.settled_at(time.rate)?,
                None => stream.clone(),
            };
            let filter = move |setup| Ok(Box::new(Filter::new(&kernels, setup)?) as _);
            stream.through(call.place(), stream.channels(), filter).map(Value::from)
        })
}

fn wiener() -> Node {
    Node::declare("wiener", "Poggio's trace: patterns of several orders stored under one noise key.")
        .details(
            "`Σ Gₙ/n!`, where Gₙ is Wiener's functional of kernel n for the key's own variance P: `G₁ = Σ B₁·A`, \
             `G₂ = ΣΣ B₂·A·A − P·Σ B₂[i, i]`, and so on. Only the symmetric part of a kernel is stored. \
             `wiener_kernels` recalls them.",
        )
        .required("key", Kind::ARRAY, "White Gaussian noise. The trace is as long.")
        .required("kernels", Kind::ARRAY, KERNELS)
        .one_rate()
        .gives(SAMPLES)
        .example("let key = noise(100000)\nlet stored = wiener(key, [0, [1, 2], [[0, 3], [3, 0]]])\nprint(multicorrelate(stored, key, order: 2, lags: 2))")
        .run(|call| {
            let kernels = kernels(call)?;
            each_channel(call, "key", |key| series::wiener(key, &kernels))
        })
}

fn multicorrelate() -> Node {
    Node::declare("multicorrelate", "The correlation of `y` with products of `order` delayed copies of `key`.")
        .details(
            "Entry `[τ₁, …, τₙ]` is the mean, over all of `y`, of `y[t]·key[t−τ₁]⋯key[t−τₙ]`, with the key zero outside \
             its span. For a trace from `wiener` that is Pⁿ·Bₙ wherever the lags all differ. Channels become leading axes.",
        )
        .required("y", Kind::ARRAY, "The trace, or the output of a system.")
        .required("key", Kind::ARRAY, "The key, or the input.")
        .required("order", Kind::NUMBER, "The number of axes of the result.")
        .required("lags", Kind::LENGTH, "The length of each axis, as a count or a time.")
        .gives(Kind::NUMBER | Kind::BARE_ARRAY)
        .example("let key = noise(100000)\nprint(multicorrelate(key * key - 1, key, order: 2, lags: 3))")
        .run(|call| {
            let recording = Recording::new(call, "key")?;
            let (order, lags) = (call.get("order")?, recording.lags(call.value("lags"))?);
            series::ensure_shape(order, lags)?;
            let shape = [recording.leading(), &vec![lags; order]].concat();
            let correlate = |(y, key)| series::multicorrelate_input(y, key, order, lags)?.values();
            Ok(joined(&shape, recording.channels()?.map(correlate))?.into())
        })
}

fn wiener_kernels() -> Node {
    Node::declare("wiener_kernels", "The kernels stored in a trace, by correlation: the inverse of `wiener`.")
        .details(
            "Gives `[B0, B1, …]`, symmetric and right on the diagonals too. As in Lee and Schetzen's method, each order is \
             correlated out of what the others leave unexplained. Only the time that `y` and `key` share is used. It \
             warns if the key is short, or far from white or Gaussian. Several channels give a list for each.",
        )
        .required("y", Kind::ARRAY, "The trace, or a system's response to the key.")
        .required("key", Kind::ARRAY, "White Gaussian noise.")
        .required("order", Kind::NUMBER, "The highest order to recall.")
        .required("lags", Kind::LENGTH | Kind::ARRAY, LAGS)
        .default("passes", Kind::NUMBER, 2.0, "Rounds over all the orders. Each removes most of the crosstalk that is left.")
        .gives(Kind::LIST)
        .example("let key = noise(100000)\nlet stored = wiener(key, [1, [2, 3], [[4, 5], [5, 6]]])\nprint(wiener_kernels(stored, key, order: 2, lags: 2))")
        .run(|call| {
            const MAX_PASSES: usize = 100;
            let recording = Recording::new(call, "key")?;
            let (lags, passes) = (recording.lags_by_order(call)?, call.get("passes")?);
            if !(1..=MAX_PASSES).contains(&passes) {
                return Err(error!("`passes` must be from 1 to {MAX_PASSES}, not {passes}").at("passes"));
            }
            estimates(call, &recording, |_, y, key| series::lee_schetzen(y, key, &lags, passes))
        })
}

fn volterra_fit() -> Node {
    Node::declare("volterra_fit", "The kernels that best turn `x` into `y`, by least squares: the inverse of `volterra`.")
        .details(
            "Gives symmetric kernels `[k0, k1, …]`, from any input. Only the time that `y` and `x` share is used. It warns \
             if there are too few samples, or the fit is ill-conditioned. Time grows with the square of the number of \
             unknowns, which `laguerre` keeps small for a long memory. Several channels give a list for each.",
        )
        .required("y", Kind::ARRAY, "The output of the system.")
        .required("x", Kind::ARRAY, "The input that caused it.")
        .required("order", Kind::NUMBER, "The highest order to fit.")
        .required("lags", Kind::LENGTH | Kind::ARRAY, LAGS)
        .default("ridge", Kind::NUMBER, 0.0, "The weight of the kernels' squared entries, `k0` apart, beside the sum of squared errors.")
        .optional("laguerre", Kind::NUMBER, "Build each kernel from this many Laguerre functions.")
        .optional("pole", Kind::NUMBER, "How slowly those functions fade, from 0 to below 1. Without it, they fill the lags.")
        .default("at_rest", Kind::BOOL, true, "Whether the input was zero before its start. Say false for a cut from a longer recording.")
        .gives(Kind::LIST)
        .example("let x = noise(1s) |> lowpass(4kHz)\nprint(volterra_fit(x + 0.5 * x * x, x, order: 2, lags: 1))")
        .run(|call| {
            let recording = Recording::new(call, "x")?;
            let fit = Fit::new(&recording.lags_by_order(call)?).ridge(call.get("ridge")?).at_rest(call.get("at_rest")?);
            let fit = match (call.get("laguerre")?, call.get("pole")?) {
                (Some(count), pole) => fit.laguerre(count, pole),
                (None, None) => fit,
                (None, Some(_)) => {
                    return Err(error!("`pole` shapes the Laguerre functions, and there are none")
                        .with_hint("say how many, as in `laguerre: 10`")
                        .at("pole"));
                }
            };
            estimates(call, &recording, |call, y, x| {
                call.in_steps(y.len(), |advance| fit.run_input(y, x, advance))
            })
        })
}

fn conversion(name: &str, summary: &str, convert: fn(&[Kernel], f64) -> Vec<Kernel>) -> Node {
    Node::declare(name, summary)
        .details("Besides the factor n!, each order passes its diagonals down to the orders two, four, … below it.")
        .required("kernels", Kind::ARRAY, KERNELS)
        .default("variance", Kind::NUMBER, 1.0, "The variance of the key.")
        .gives(Kind::LIST)
        .example(&format!("print({name}([0, [1], [[2]], [[[6]]]], variance: 0.25))"))
        .run(move |call| match call.finite("variance")? {
            variance if variance < 0.0 => Err(error!("a variance cannot be negative, and this is {variance}").at("variance")),
            variance => kernel_list(&convert(&kernels(call)?, variance)),
        })
}

/// Filters each channel of the argument `name` into one of the same length.
fn each_channel(call: &Call, name: &str, filter: impl Fn(&[f64]) -> Result<Vec<f64>>) -> Result<Value> {
    let x: Array = call.get(name)?;
    if plain_reals(&x, name)?.is_empty() {
        return Ok(x.into());
    }
    Ok(joined(x.shape(), rows(&x)?.map(filter))?.like(&x).into())
}

/// The `parts`, end to end, as one array.
fn joined(shape: &[usize], mut parts: impl Iterator<Item = Result<Vec<f64>>>) -> Result<Array> {
    let count = shape.iter().map(|&length| length.max(1) as f64).product();
    ensure_numbers(count, || format!("a result of shape {shape:?}"))?;
    let mut values = parts.next().transpose()?.unwrap_or_default();
    values.reserve_exact(shape.iter().product::<usize>() - values.len());
    parts.try_for_each(|part| part.map(|part| values.extend(part)))?;
    Ok(Array::real(shape, values))
}

/// A list of kernels for each channel, in lists nested as the channels are.
fn estimates(
    call: &mut Call,
    recording: &Recording,
    measure: impl Fn(&mut Call, &[f64], Input) -> Result<Estimate>,
) -> Result<Value> {
    let mut lists = Vec::new();
    for (y, x) in recording.channels()? {
        let Estimate { kernels, warnings, .. } = measure(call, y, x)?;
        warnings.into_iter().for_each(|warning| call.warn(warning));
        lists.push(kernel_list(&kernels)?);
    }
    for &length in recording.leading().iter().rev() {
        lists = lists.chunks(length.max(1)).map(|group| Value::list(group.iter().cloned())).collect();
    }
    lists.pop().ok_or_else(|| error!("there are no channels to measure").at("y"))
}
