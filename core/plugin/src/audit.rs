//! What `holo plugin` asks of a library. All of it runs the library's code, so it belongs in a child process.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use holophone_base::random::Random;
use holophone_base::{Result, error};
use holophone_dsp::processor::{Processor, Setup, run_whole};
use holophone_language::{Diagnostic, Registry, Session, Source};
use holophone_plugin::abi;
use holophone_value::{Array, Value};

use super::descriptor::{Descriptor, Hooks, Parameter, is_name};
use super::host::Request;
use super::processor::Foreign;
use super::wrap;
use super::wrap::{Observer, WHOLE_BLOCK};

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
    pub nodes: Vec<String>,
}

/// How a node that did not fail fared, in words.
pub enum Verdict {
    Passed(&'static str),
    Untried(&'static str),
}

pub fn describe(descriptor: Descriptor) -> Result<Description> {
    let (name, version, summary) =
        (descriptor.name.clone(), descriptor.version.clone(), descriptor.summary.clone());
    let nodes = wrap::module(descriptor, None)?.members.into_keys().collect();
    Ok(Description { name, version, summary, nodes })
}

/// Refuses a name that a script cannot write, or whose `use` would hide a built-in node.
pub fn ensure_free_name(name: &str, registry: &Registry) -> Result<()> {
    if !is_name(name) {
        let mended = name.replace(['-', ' ', '.'], "_");
        let example = if is_name(&mended) { mended.as_str() } else { "my_model" };
        return Err(error!("a script could not write `use {name}`").with_hint(format!(
            "a name has letters, digits and `_`, and is not a keyword: try `{example}`"
        )));
    }
    match registry.get(name) {
        Some(_) => Err(error!(
            "the name `{name}` is already taken by a built-in node, which `use {name}` would hide"
        )
        .with_hint("choose another name")),
        None => Ok(()),
    }
}

/// Runs the example of one node, and holds each call that it makes of that node to the header's rules.
pub fn audit(descriptor: Descriptor, node: &str, mut session: Session) -> Result<Verdict, Vec<Diagnostic>> {
    let plainly = |error: holophone_base::Error| vec![Diagnostic::from(error)];
    let member = descriptor.members.iter().find(|member| member.name == node);
    let member = member.ok_or_else(|| plainly(error!("the plugin has no node `{node}`")))?;
    let (plugin, is_processor) = (descriptor.name.clone(), member.processor.is_some());
    let needs_only_input =
        || member.params[1..].iter().all(|param| param.optional || param.default.is_some());
    let example = match member.example.as_str() {
        "" if is_processor && needs_only_input() => format!("{plugin}.{node}(noise(100ms))"),
        "" => return Ok(Verdict::Untried("it has no example")),
        written => wrap::without_use(written, &plugin),
    };
    let (called, wanted) = (Arc::new(AtomicBool::new(false)), node.to_owned());
    let noted = called.clone();
    let observer: Observer = Arc::new(move |request| match request.member.name == wanted {
        true => {
            noted.store(true, Ordering::Relaxed);
            try_request(request)
        }
        false => Ok(()),
    });
    let module = wrap::module(descriptor, Some(observer)).map_err(plainly)?;
    session.defined.insert(plugin.clone(), Value::Module(Arc::new(module)));
    let program = session.check(Source::new(&format!("example of {plugin}.{node}"), &example))?;
    // Not its streams, which could reach for a device. `try_request` stands in for them.
    session.evaluate(&program).map_err(|failure| vec![failure])?;
    match (called.load(Ordering::Relaxed), is_processor) {
        (false, _) => Err(plainly(error!("the example of `{node}` never calls it"))),
        (true, false) => Ok(Verdict::Passed("its example runs, and repeats exactly")),
        (true, true) => {
            Ok(Verdict::Passed("its example runs, and the size of the blocks makes no difference"))
        }
    }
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
        Value::Number(number) => bits.push(number.value.to_bits()),
        other => bits.extend(other.to_string().bytes().map(u64::from)),
    }
}

fn fingerprint(values: &[Value]) -> Vec<u64> {
    let mut bits = Vec::new();
    values.iter().for_each(|value| contents(value, &mut bits));
    bits
}

fn try_request(request: &Request) -> Result<()> {
    // The plugin would be shown a copy of a list, and what it wrote there would go unseen.
    let shown = |(param, value): (&Parameter, &Value)| match (param.kind, value.to::<Array>()) {
        (abi::ARRAY | abi::SIGNAL, Ok(array)) => array.into(),
        _ => value.clone(),
    };
    let arguments = request.member.params.iter().zip(&request.arguments).map(shown).collect();
    let request = &Request { member: request.member.clone(), arguments, seed: request.seed };
    let before = fingerprint(&request.arguments);
    let unchanged = || match fingerprint(&request.arguments) == before {
        true => Ok(()),
        false => Err(error!("it writes to an argument, which the script still holds")),
    };
    let mut whole = None;
    if let Some(function) = request.member.function
        && !matches!(request.arguments.first(), Some(Value::Stream(_)))
    {
        let result = request.call(function, &mut Vec::new())?;
        unchanged()?;
        if fingerprint(&[request.call(function, &mut Vec::new())?])
            != fingerprint(std::slice::from_ref(&result))
        {
            return Err(error!("it gives two results for the same arguments and seed")
                .with_hint("keep no state between calls, and draw only from the seed"));
        }
        whole = Some(result);
    }
    if let Some(hooks) = request.member.processor {
        try_blocks(request, hooks, whole)?;
    }
    unchanged()
}

fn try_blocks(request: &Request, hooks: Hooks, whole: Option<Value>) -> Result<()> {
    let (rate, channels, given) = match &request.arguments[0] {
        Value::Stream(stream) => (stream.rate(), stream.channels(), None),
        signal => {
            let signal: Array = signal.to()?;
            (signal.time().map_or(1.0, |time| time.rate), signal.rows(), Some(signal))
        }
    };
    let setup = Setup { rate, channels, max_frames: WHOLE_BLOCK, paced: false };
    let run = |input: &[f64], block: usize| {
        let mut processor = Dirtied(Foreign::new(request, hooks, setup, &mut Vec::new())?);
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
    if let Some(signal) = given {
        let reference = run(signal.reals()?, WHOLE_BLOCK)?;
        in_any_blocks(signal.reals()?, &reference)?;
        // Streams have no leading axes, so only a plain signal need give the same both ways.
        if let Some(whole) = whole.filter(|_| signal.shape().len() <= 2) {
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
