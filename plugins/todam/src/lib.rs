//! Murdock's theory of distributed associative memory (1982): items and their associations in one vector.
//!
//! Each pair f, g turns the trace M into α·M + γ·(f + g) + ω·(f ∗ g). Correlation with f recalls g, and the dot
//! product with an item says how familiar it is. Murdock cuts a linear convolution to the vectors' length. Here it
//! is circular, as the host's `bind` is, so that every element has the same variance.

use holophone_plugin::{Call, Error, Kind, Node, Param, Result, Unit, Value, plugin};

plugin!(todam, "Murdock's distributed memory for items and pairs.", [MEMORY, STORE, RECALL, IDENTIFY, ERASE]);

const ALPHA: Param =
    Param::new("alpha", Kind::Number, "The share of the trace that outlasts each store.").default("1");
const GAMMA: Param = Param::new("gamma", Kind::Number, "The weight of each item.").default("1");
const OMEGA: Param = Param::new("omega", Kind::Number, "The weight of each association.").default("1");
const STATE: Param = Param::record(
    "state",
    &[Param::array("trace", "dim", "The memory vector."), ALPHA, GAMMA, OMEGA],
    "The memory.",
);

const MEMORY: Node =
    Node::function("memory", "An empty memory. Its items are vectors such as `vectors` draws.", memory)
        .params(&[Param::new("dim", Kind::Count, "The elements in each vector."), ALPHA, GAMMA, OMEGA])
        .gives(Kind::Memory)
        .example(
            "let v = vectors(3, 1024)\n\
         let m = todam.memory(1024, alpha: 0.9) |> store(v[1], key: v[0]) |> erase(0..100)\n\
         print(similarity(recall(v[0], m), v), identify(v[0], m).known, identify(v[2], m).known)",
        );

fn memory(call: &Call) -> Result<Value<'_>> {
    let dim = call.number_that("dim", "be 1 or more", |dim| dim >= 1.0)? as usize;
    let Weights { alpha, gamma, omega } = Weights::of(call)?;
    let trace = call.output::<f64>(&[dim])?.into();
    call.memory([("trace", trace), ("alpha", alpha.into()), ("gamma", gamma.into()), ("omega", omega.into())])
}

struct Weights {
    alpha: f64,
    gamma: f64,
    omega: f64,
}

impl Weights {
    /// From the arguments of `memory`, or from the fields of a state.
    fn of(source: &Call) -> Result<Self> {
        let weight = |name| source.number_that(name, "be 0 or more", |weight| weight >= 0.0);
        let alpha = source.number_that("alpha", "be from 0 to 1", |alpha| (0.0..=1.0).contains(&alpha))?;
        Ok(Self { alpha, gamma: weight("gamma")?, omega: weight("omega")? })
    }
}

const STORE: Node =
    Node::function("store", "Fades the trace, and adds an item or a pair. Rows are stored in turn.", store)
        .params(&[
            STATE,
            Param::array("value", "..., dim", "An item, or one in each row."),
            Param::array("key", "..., dim", "The item that it is paired with, if any.").optional(),
        ]);

fn store(call: &Call) -> Result<Value<'_>> {
    let (state, values) = (call.record("state")?, call.array("value")?);
    let Weights { alpha, gamma, omega } = Weights::of(state)?;
    let mut trace = state.writable::<f64>("trace")?;
    let dim = trace.len().max(1);
    if call.has("key") {
        let keys = call.array("key")?;
        if keys.shape() != values.shape() {
            let (keys, values) = (keys.shape(), values.shape());
            return Err(
                Error::new(format!("`key` has the shape {keys:?}, but `value` has {values:?}")).at("key")
            );
        }
        let bound = call.invoke("bind", [("", keys.into()), ("", values.into())])?.array::<f64>()?;
        for ((f, g), bound) in keys.chunks(dim).zip(values.chunks(dim)).zip(bound.chunks(dim)) {
            for (((m, f), g), bound) in trace.iter_mut().zip(f).zip(g).zip(bound) {
                *m = alpha * *m + gamma * (f + g) + omega * bound;
            }
        }
    } else {
        for item in values.chunks(dim) {
            trace.iter_mut().zip(item).for_each(|(m, item)| *m = alpha * *m + gamma * item);
        }
    }
    // Once in the trace, one would spoil every later recall.
    if trace.iter().fold(false, |spoilt, m| spoilt | !m.is_finite()) {
        return Err(Error::new("this would put NaN or infinity into the trace").at("value"));
    }
    state.updated([])
}

const RECALL: Node =
    Node::function("recall", "Correlates the cue with the trace. Follow it with `cleanup`.", recall)
        .params(&[Param::array("cue", "..., dim", "Either item of a pair, or one in each row."), STATE])
        .gives(Kind::Array);

fn recall(call: &Call) -> Result<Value<'_>> {
    call.invoke("unbind", [("", call.record("state")?.value("trace")?), ("", call.value("cue")?)])
}

const IDENTIFY: Node = Node::function(
    "identify",
    "Recognises an item. It gives `strength`, the dot product with the trace, and `known`.",
    identify,
)
.params(&[
    Param::array("cue", "dim", "An item."),
    STATE,
    Param::new(
        "criterion",
        Kind::Number,
        "The strength above which it is known; by default half of `gamma`.",
    )
    .optional(),
])
.gives(Kind::Record);

fn identify(call: &Call) -> Result<Value<'_>> {
    let state = call.record("state")?;
    let strength: f64 = call.array("cue")?.iter().zip(state.array("trace")?.iter()).map(|(f, m)| f * m).sum();
    let criterion =
        if call.has("criterion") { call.number("criterion")? } else { state.number("gamma")? / 2.0 };
    Ok(Value::record([("strength", strength.into()), ("known", (strength > criterion).into())]))
}

const ERASE: Node = Node::function("erase", "Sets a stretch of the trace to zero.", erase)
    .params(&[STATE, Param::new("range", Kind::Range, "The numbers of the elements, such as `0..100`.")]);

fn erase(call: &Call) -> Result<Value<'_>> {
    let (state, range) = (call.record("state")?, call.array("range")?);
    let mut trace = state.writable::<f64>("trace")?;
    let (start, end, dim) = (range[0], range[1], trace.len());
    if range.unit() != Unit::Plain
        || !(0.0..=end).contains(&start)
        || start.fract() != 0.0
        || end.fract() > 0.0
    {
        return Err(Error::new(format!("the range must run forwards over whole numbers, such as 0..{dim}"))
            .at("range"));
    }
    trace[dim.min(start as usize)..dim.min(end as usize)].fill(0.0);
    state.updated([])
}

#[cfg(test)]
mod tests {
    use holophone_plugin::testing::Data;

    use super::*;

    fn circular_convolution(arguments: &[Data]) -> Data {
        let [a, b] = [0, 1].map(|index| arguments[index].reals());
        let element = |i: usize| (0..a.len()).map(|j| a[j] * b[(a.len() + i - j) % a.len()]).sum();
        (0..a.len()).map(element).collect::<Vec<f64>>().into()
    }

    #[test]
    fn a_store_follows_murdocks_equation() -> Result<()> {
        let empty =
            MEMORY.test().with("dim", 3).with("alpha", 0.5).with("gamma", 2).with("omega", 3).run()?;
        let item = STORE.test().with("state", empty).with("value", [4.0, 0.0, 0.0]).run()?;
        let pair =
            STORE.test().with("state", item).with("value", [1.0, 2.0, 3.0]).with("key", [0.0, 1.0, 0.0]);
        let state = pair.stand_in("bind", circular_convolution).run()?;
        assert_eq!(state.field("trace").reals(), [4.0 + 2.0 + 9.0, 6.0 + 3.0, 6.0 + 6.0]);
        Ok(())
    }
}
