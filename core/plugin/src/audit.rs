//! What `holo plugin` asks of a library. All of it runs the library's code, so it belongs in a child process.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use holophone_base::random::Random;
use holophone_base::{Error, Result, error};
use holophone_dsp::processor::{Processor, Setup, run_whole};
use holophone_language::{Call, Diagnostic, Session, Source, memory_in};
use holophone_plugin::abi;
use holophone_value::{Array, Function, Kind, Value, stream};

use super::arguments::ensure_fit;
use super::descriptor::{Descriptor, Hooks, Member, Parameter};
use super::processor::{Foreign, Signals, WHOLE_BLOCK};
use super::request::Request;
use super::wrap::{self, Observer};

/// Each verb, with the position of the state among its arguments, and whether it gives the next state.
const VERBS: [(&str, usize, bool); 5] = [
    ("store", 0, true),
    ("recall", 1, false),
    ("erase", 0, true),
    ("forget", 0, true),
    ("identify", 1, false),
];
/// Each is compared with the longest, [`WHOLE_BLOCK`].
const BLOCK_SIZES: [usize; 5] = [1, 7, 64, 480, 1021];
/// Several of the longest blocks, and a ragged end.
const NOISE_FRAMES: usize = 3 * WHOLE_BLOCK + 11;
/// As a share of the peak: what every stream node must meet.
const TOLERANCE: f64 = 1e-5;

pub struct Description {
    pub name: String,
    pub version: String,
    pub summary: String,
    /// The name of each, and its first sentence.
    pub nodes: Vec<(String, String)>,
}

/// How a node that did not fail fared, in words.
pub enum Verdict {
    Passed(&'static str),
    Untried(&'static str),
}

pub fn describe(Descriptor { name, version, summary, members }: Descriptor) -> Description {
    let node = |member: &Member| (member.name.clone(), wrap::split_summary(&member.summary).0.to_owned());
    Description { name, version, summary, nodes: members.iter().map(node).collect() }
}

/// Runs the example of one node, and holds each call that it makes of that node to the header's rules. A model's
/// verb that has no example is tried on the plugin's other examples. Files are written in the working directory.
pub fn audit(descriptor: Descriptor, node: &str, mut session: Session) -> Result<Verdict, Vec<Diagnostic>> {
    let plainly = |error: Error| vec![Diagnostic::from(error)];
    let member = descriptor.member(node).ok_or_else(|| plainly(error!("the plugin has no node `{node}`")))?;
    let (plugin, is_processor) = (descriptor.name.clone(), member.processor.is_some());
    let verb = VERBS.into_iter().find(|(verb, ..)| *verb == node && descriptor.is_model());
    let has_own_example = !member.example.is_empty();
    let needs_only_inputs =
        || member.params.iter().all(|param| param.is_input || param.optional || param.default.is_some());
    let examples: Vec<(String, String)> = if has_own_example || verb.is_some() {
        let chosen = descriptor.members.iter().filter(|other| !has_own_example || other.name == node);
        chosen.map(|other| (other.name.clone(), wrap::without_use(&other.example, &plugin))).collect()
    } else if is_processor && needs_only_inputs() {
        let inputs = member.params.iter().filter(|param| param.is_input);
        let inputs: Vec<_> = inputs.map(|input| format!("{}: noise(100ms)", input.name)).collect();
        vec![(node.into(), format!("{plugin}.{node}({})", inputs.join(", ")))]
    } else {
        return Ok(Verdict::Untried("it has no example"));
    };
    let (called, wanted) = (Arc::new(AtomicBool::new(false)), node.to_owned());
    let (noted, model) = (called.clone(), Arc::new(std::sync::OnceLock::new()));
    let known_model = model.clone();
    let observer: Observer = Arc::new(move |request, call| {
        if request.member.name != wanted {
            return Ok(());
        }
        noted.store(true, Ordering::Relaxed);
        let result = try_request(request, call)?;
        match (verb, known_model.get(), result) {
            (Some((_, position, gives_state)), Some(model), Some(result)) => {
                try_verb(request, call, model, position, gives_state, &result)
            }
            _ => Ok(()),
        }
    });
    let module = Value::Module(Arc::new(wrap::module(descriptor, Some(observer))));
    session.defined.insert(plugin.clone(), model.get_or_init(|| module).clone());
    for (owner, example) in examples {
        let program = session.check(Source::new(&format!("example of {plugin}.{owner}"), &example))?;
        // Not its streams, which could reach for a device. `try_request` stands in for them.
        session.evaluate(&program).map_err(|failure| vec![failure])?;
    }
    Ok(match (called.load(Ordering::Relaxed), is_processor) {
        (false, _) if !has_own_example => Verdict::Untried("no example calls it"),
        (false, _) => return Err(plainly(error!("the example of `{node}` never calls it"))),
        (true, true) => Verdict::Passed("its example runs, and the size of the blocks makes no difference"),
        (true, false) if verb.is_some() => {
            Verdict::Passed("it repeats exactly, in place and from a saved memory too")
        }
        (true, false) => Verdict::Passed("its example runs, and repeats exactly"),
    })
}

/// Saves the state and reads it back. Nothing else holds what was read, so the verb then works on it in place.
fn try_verb(
    request: &Request,
    call: &mut Call,
    model: &Value,
    position: usize,
    gives_state: bool,
    result: &Value,
) -> Result<()> {
    let (Some(function), Some(state)) = (request.member.function, request.arguments.get(position)) else {
        return Ok(());
    };
    let mut again = request.clone();
    again.arguments[position] = reopened(call, model, state)?;
    if fingerprint(&[again.call(function, call)?]) != fingerprint(std::slice::from_ref(result)) {
        return Err(error!("it gives another result once its memory has been saved and read").with_hint(
            "keep all that the model knows in its state, and read an array's `data` after `writable`",
        ));
    }
    if gives_state {
        ensure_fit(&request.member.params[position], result.clone()).map_err(|cause| {
            cause.reworded(format!("it gives a state that it would not take: {}", cause.message()))
        })?;
        reopened(call, model, result)?;
    }
    Ok(())
}

fn reopened(call: &mut Call, model: &Value, state: &Value) -> Result<Value> {
    // Calls may be under way on several threads, and `write` makes them take turns.
    const FILE: &str = "checked.hologram";
    let mut built_in = |name: &str, arguments: Vec<Value>| {
        let node = call.run().registry.get(name).ok_or_else(|| error!("there is no `{name}`"))?;
        call.call(&Function::new(node.clone()), arguments.into_iter().map(|value| (None, value)).collect())
    };
    let memory = built_in("new_memory", vec![model.clone(), state.clone()])?;
    built_in("write", vec![memory, FILE.into()])?;
    let read = memory_in(built_in("read", vec![FILE.into()])?.to()?)?;
    Ok(Value::record(read.properties()))
}

/// All that a value holds, as bits, so that NaN equals itself.
fn contents(value: &Value, bits: &mut Vec<u64>) {
    match value {
        Value::Array(array) => {
            let numbers = array.complexes().unwrap_or_default();
            bits.extend(numbers.iter().flat_map(|number| [number.re.to_bits(), number.im.to_bits()]));
        }
        Value::List(items) => items.iter().for_each(|item| contents(item, bits)),
        Value::Record(fields) => fields.values().for_each(|item| contents(item, bits)),
        Value::Memory(memory) => memory.properties().iter().for_each(|(_, field)| contents(field, bits)),
        Value::Number(number) => bits.push(number.value.to_bits()),
        other => bits.extend(other.to_string().bytes().map(u64::from)),
    }
}

fn fingerprint(values: &[Value]) -> Vec<u64> {
    let mut bits = Vec::new();
    values.iter().for_each(|value| contents(value, &mut bits));
    bits
}

/// Gives the result of its function, if it has one that serves.
fn try_request(request: &Request, call: &mut Call) -> Result<Option<Value>> {
    // The plugin would be shown a copy of a list, and what it wrote there would go unseen.
    let shown = |(param, value): (&Parameter, &Value)| match (param.kind, value.to::<Array>()) {
        (abi::ARRAY | abi::SIGNAL, Ok(array)) => array.into(),
        _ => value.clone(),
    };
    let arguments = request.member.params.iter().zip(&request.arguments).map(shown).collect();
    let request = &Request { arguments, ..request.clone() };
    let before = fingerprint(&request.arguments);
    let unchanged = || match fingerprint(&request.arguments) == before {
        true => Ok(()),
        false => Err(error!("it writes to an argument, which the script still holds")
            .with_hint("ask for `writable` first")),
    };
    let mut whole = None;
    let has_stream = request.inputs().any(|(_, input)| input.kind() == Kind::STREAM);
    if let Some(function) = request.member.function.filter(|_| !has_stream) {
        let result = request.clone().call(function, call)?;
        unchanged()?;
        if fingerprint(&[request.clone().call(function, call)?]) != fingerprint(std::slice::from_ref(&result))
        {
            return Err(error!("it gives two results for the same arguments and seed")
                .with_hint("keep no state between calls, and draw only from the seed"));
        }
        whole = Some(result);
    }
    if let Some(hooks) = request.member.processor {
        try_blocks(request, hooks, has_stream, whole.as_ref())?;
    }
    unchanged().map(|()| whole)
}

fn try_blocks(request: &Request, hooks: Hooks, has_stream: bool, whole: Option<&Value>) -> Result<()> {
    let (rate, inputs, given) = if has_stream {
        let streams = request.inputs().map(|(_, input)| stream::of(input, Default::default()));
        let streams: Vec<_> = streams.collect::<Result<_>>()?;
        (streams[0].rate(), streams.iter().map(|stream| stream.channels()).collect(), None)
    } else {
        let given = Signals::of(request)?;
        (given.time.rate, given.channels(), Some(given))
    };
    let channels = inputs.iter().sum();
    let setup = Setup { rate, channels, max_frames: WHOLE_BLOCK, paced: false };
    let run = |input: &[f64], block: usize| {
        let mut processor = Dirtied(Foreign::new(request, hooks, setup, &inputs, &mut Vec::new())?);
        let outputs = processor.0.output_channels();
        run_whole(&mut processor, input, Setup { max_frames: block, ..setup }, outputs)
    };
    let in_any_blocks = |input: &[f64], reference: &[f64]| {
        BLOCK_SIZES.into_iter().try_for_each(|size| {
            let what =
                format!("its output depends on the block size: blocks of {size} and of {WHOLE_BLOCK} frames");
            ensure_close(&run(input, size)?, reference, &what)
        })
    };
    if let Some(given) = given {
        let samples = given.samples()?;
        let reference = run(&samples, WHOLE_BLOCK)?;
        in_any_blocks(&samples, &reference)?;
        // Streams have no leading axes, so only a plain signal need give the same both ways.
        if let Some(whole) = whole.filter(|_| given.signals.iter().all(|signal| signal.shape().len() <= 2)) {
            ensure_close(
                whole.to::<Array>()?.reals()?,
                &reference,
                "its results for a signal and for a stream",
            )?;
        }
    }
    // The example may be too short or too quiet to show a fault. But a processor is free to refuse noise.
    let noise = Random::new(0).gaussians(channels * NOISE_FRAMES);
    run(&noise, WHOLE_BLOCK).map_or(Ok(()), |reference| in_any_blocks(&noise, &reference))
}

fn ensure_close(found: &[f64], reference: &[f64], what: &str) -> Result<()> {
    if found.len() != reference.len() {
        return Err(error!("{what} differ in length, {} samples against {}", found.len(), reference.len()));
    }
    let peak =
        reference.iter().filter(|sample| sample.is_finite()).fold(0.0, |peak, sample| sample.abs().max(peak));
    let agree =
        |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= TOLERANCE * peak || a.is_nan() && b.is_nan();
    match found.iter().zip(reference).position(|pair| !agree(pair)) {
        None => Ok(()),
        Some(at) => Err(error!("{what} differ at sample {at}, {} against {}", found[at], reference[at])
            .with_hint("carry all that the next block needs in the processor's state")),
    }
}

/// Hands the processor marked output, to see that it writes all of it.
struct Dirtied(Foreign);

impl Processor for Dirtied {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        const MARK: u64 = 0x7FF8_0000_D1A7_1ED0;
        output.fill(f64::from_bits(MARK));
        self.0.process(input, output, frames)?;
        match output.iter().any(|sample| sample.to_bits() == MARK) {
            true => Err(error!("it leaves part of its output unwritten, or reads it before writing it")),
            false => Ok(()),
        }
    }

    fn tail(&self) -> usize {
        self.0.tail()
    }

    fn latency(&self) -> usize {
        self.0.latency()
    }
}
