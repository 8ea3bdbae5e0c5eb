//! The boundary from the inside, with a plugin that is part of the tests.

#![allow(unsafe_code, reason = "this is a foreign boundary")]

use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use holophone_base::context::{Context, Limits, Stop};
use holophone_dsp::processor as ours;
use holophone_dsp::processor::Processor as _;
use holophone_language::{Console, Diagnostic, Options, Source};
use holophone_plugin::{Call, Kind, Node, Param, Processor, Result, Setup, Value as Theirs, plugin};
use holophone_plugin_host::descriptor::Descriptor;
use holophone_plugin_host::processor::Foreign;
use holophone_plugin_host::request::Request;
use holophone_plugin_host::{descriptor, wrap};
use holophone_value::{Array, Value};

const ANY: &[Param] = &[Param::new("x", Kind::Any, "")];
const SIGNAL: &[Param] = &[Param::new("x", Kind::Signal, "")];
const STATE: Param = Param::record("state", &[Param::array("trace", "2", "")], "");

plugin!(
    probe,
    "",
    [
        Node::function("same", "", |call| call.value("x")).params(ANY),
        Node::function("addresses", "", addresses).params(ANY),
        Node::function("short", "", |call| Ok(call.output_from(&[1.0; 5], &[2, 3])?.into())),
        Node::function("liar", "", |_| Ok(1.0.into())).gives(Kind::Signal),
        Node::function("vast", "", |call| Ok(call.output::<f64>(&[1 << 40, 1 << 40, 0])?.into())),
        Node::function("spoilt", "", spoilt),
        Node::processor::<Late>("late", "").params(SIGNAL),
        Node::processor::<Ring>("ring", "").params(const { &[SIGNAL[0], Param::input("by", "")] }),
        Node::function("store", "", store).params(const { &[STATE, ANY[0]] }),
        Node::function("recall", "", |call| call.value("x")).params(const { &[ANY[0], STATE] }),
        Node::function("invoke", "", |call| call.invoke(&call.text("node")?, [("x", call.value("x")?)]))
            .params(const { &[Param::new("node", Kind::Text, ""), ANY[0]] }),
        Node::function("endless", "", |call| loop {
            call.parallel_items(0..2, |_, _| Ok(()))?;
        }),
        Node::function("meet", "", meet),
    ]
);

/// Gives an array that holds the address of its argument's elements, and of its own.
fn addresses(call: &Call) -> Result<Theirs<'_>> {
    let mut output = call.output::<f64>(&[2])?;
    let addresses = [call.array("x")?.as_ptr(), output.as_ptr()].map(|first| first.addr() as f64);
    output.copy_from_slice(&addresses);
    Ok(output.into())
}

/// Keeps the address of the trace in the trace, and counts how often that has changed.
fn store(call: &Call) -> Result<Theirs<'_>> {
    let state = call.record("state")?;
    let mut trace = state.writable::<f64>("trace")?;
    let address = trace.as_ptr().addr() as f64;
    (trace[0], trace[1]) = (address, trace[1] + f64::from(trace[0] != address));
    state.updated([])
}

/// Has two items that wait for each other, which they can do only on two threads.
fn meet(call: &Call) -> Result<Theirs<'_>> {
    let (arrived, change) = (Mutex::new(0), Condvar::new());
    call.parallel_items(0..2, |_, _| {
        let mut count = arrived.lock().unwrap();
        *count += 1;
        change.notify_all();
        let (count, _) =
            change.wait_timeout_while(count, Duration::from_secs(60), |count| *count < 2).unwrap();
        assert_eq!(*count, 2);
        Ok(())
    })?;
    Ok(true.into())
}

/// Multiplies each of so many channels by the last channel of its second input.
struct Ring(usize);

impl Processor for Ring {
    fn new(call: &Call, _: Setup) -> Result<Self> {
        call.channels("x").map(Self)
    }

    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        let products = input[..self.0 * frames].iter().zip(input[input.len() - frames..].iter().cycle());
        output.iter_mut().zip(products).for_each(|(y, (x, by))| *y = x * by);
        Ok(())
    }
}

fn spoilt(call: &Call) -> Result<Theirs<'_>> {
    call.parallel_chunks(&mut vec![0; 1 << 18], 1 << 15, |index, _| assert!(index != 5, "chunk five"))?;
    Ok(true.into())
}

/// Gives its input a frame late, and says so. It panics at a negative sample.
struct Late(f64);

impl Processor for Late {
    fn new(_: &Call, _: Setup) -> Result<Self> {
        Ok(Self(0.0))
    }

    fn process(&mut self, input: &[f64], output: &mut [f64], _: usize) -> Result<()> {
        assert!(input.iter().all(|&x| x >= 0.0), "a negative sample");
        input.iter().zip(output).for_each(|(&x, y)| *y = std::mem::replace(&mut self.0, x));
        Ok(())
    }

    fn latency(&self) -> usize {
        1
    }
}

fn probe() -> Descriptor {
    // SAFETY: this is the entry point that `plugin!` made above.
    unsafe { descriptor::read(holo_plugin, "probe") }.unwrap()
}

fn request(descriptor: Descriptor, name: &str, arguments: Vec<Value>) -> Request {
    let member = descriptor.members.into_iter().find(|member| member.name == name).unwrap();
    Request::new(Arc::new(member), arguments)
}

/// With a flag, it asks for a stop at the first sign of progress.
struct Printed(Arc<Mutex<String>>, Option<Stop>);

impl Console for Printed {
    fn print(&self, text: &str) {
        self.0.lock().unwrap().push_str(text);
    }

    fn warn(&self, _: &Diagnostic) {}

    fn progress(&self, done: u64, total: u64) {
        if let Some(stop) = self.1.as_ref().filter(|_| 2 * done == total) {
            stop.request();
        }
    }
}

/// What the script prints, or the message with which it fails.
fn run(script: &str) -> String {
    let printed = Arc::<Mutex<String>>::default();
    let stop = Stop::default();
    let context = Context::new(Limits { threads: Some(2), ..Limits::default() }, stop.clone());
    let options = Options { shows_values: true, context, ..Options::default() };
    let mut session =
        crate::session(options, Printed(printed.clone(), script.contains("endless").then_some(stop)));
    session.defined.insert("probe".into(), Value::Module(Arc::new(wrap::module(probe(), None))));
    let program = session.check(Source::new("test", script)).unwrap();
    session.execute(&program).map_or_else(|failure| failure.message, |_| printed.lock().unwrap().clone())
}

#[test]
fn arrays_cross_in_both_directions_without_a_copy() {
    let given = Array::vector(vec![1.0; 1000]);
    let request = request(probe(), "addresses", vec![given.clone().into()]);
    let function = request.member.function.unwrap();
    let result: Array = request.call(function, &mut Vec::new()).unwrap().to().unwrap();
    let address = |array: &Array| array.reals().unwrap().as_ptr().addr() as f64;
    assert_eq!(result.reals().unwrap(), [address(&given), address(&result)]);
    assert!(result.is_unique(), "the next node may reuse it in place");
}

#[test]
fn every_kind_of_value_comes_back_as_it_went() {
    let value =
        r#"{a: 2ms, b: [true, "é", -3dB, 4kHz], c: {d: complex([1, 2], 3), e: []}, f: complex(1, 2)}"#;
    assert_eq!(run(&format!("probe.same({value})")), run(value));
    assert_eq!(run("probe.same([1s * 1s])"), "a plugin cannot be given a quantity in s^2");
}

#[test]
fn a_result_that_breaks_the_rules_is_an_error() {
    assert_eq!(run("probe.short()"), "the plugin gave 5 numbers for a result of shape [2, 3]");
    assert!(run("probe.liar()").contains("wrong shape: a plain number, where it declares a signal"));
    assert!(run("probe.vast()").contains("the memory limit is"));
}

#[test]
fn a_panic_on_any_thread_or_in_a_processor_is_an_error() {
    assert!(run("probe.spoilt()").ends_with(": chunk five"));
    assert!(run("probe.late(signal([1, -1], rate: 1Hz))").ends_with(": a negative sample"));
}

#[test]
fn a_declared_latency_is_made_up_for() {
    assert_eq!(run("let y = probe.late(signal([1, 2, 3], rate: 1Hz))\n[len(y), y[0], y[2]]"), "[3, 1, 3]");
}

#[test]
fn the_detector_allocates_nothing_in_a_block() {
    let arguments = vec![Value::Nothing, Value::seconds(0.05), Value::seconds(0.01), Value::seconds(0.2)];
    let request =
        request(holophone_plugin_host::linked_in("reichardt").unwrap().unwrap(), "detect", arguments);
    let setup = ours::Setup { rate: 1000.0, channels: 7, max_frames: 64, paced: true };
    let mut detector =
        Foreign::new(&request, request.member.processor.unwrap(), setup, &[7], &mut Vec::new()).unwrap();
    let (input, mut output) = ([0.5; 7 * 64], [0.0; 6 * 64]);
    let counted = allocation_counter::measure(|| detector.process(&input, &mut output, 64).unwrap());
    assert_eq!(counted.count_total, 0);
}

#[test]
fn a_state_is_changed_in_place_unless_the_script_still_holds_it() {
    let moves = "let m = fold(0..100, new_memory(probe, {trace: zeros(2)}), store)
        let other = store(m, 0)
        [m.trace[1], other.trace[1]]";
    assert_eq!(run(moves), "[1, 2]");
}

#[test]
fn a_plugin_calls_built_in_nodes_that_have_no_effects() {
    assert_eq!(run("probe.invoke(\"rfft\", [1, 2, 3, 4])"), run("rfft([1, 2, 3, 4])"));
    assert_eq!(run("probe.invoke(\"rftt\", 1)"), "the plugin calls `rftt`, which is no built-in node");
    assert_eq!(run("probe.invoke(\"write\", 1)"), "the plugin calls `write`, which has effects");
    assert!(run("probe.invoke(\"rfft\", \"a\")").starts_with("`rfft` needs"));
}

#[test]
fn few_items_run_on_several_threads_show_their_progress_and_can_be_stopped() {
    assert_eq!(run("probe.meet()"), "true");
    assert_eq!(run("probe.endless()"), "interrupted");
}

#[test]
fn a_processors_inputs_are_lined_up_in_time_as_signals_and_as_streams() {
    let inputs = "let x = signal([[1, 2, 3], [4, 5, 6]], rate: 1Hz)
        let by = signal([[0, 0, 0], [10, 20, 30]], rate: 1Hz, start: 1s)\n";
    let expected = "[[0, 20, 60, 0], [0, 50, 120, 0]]";
    assert_eq!(run(&format!("{inputs}array(probe.ring(x, by))")), expected);
    let folder = tempfile::tempdir().unwrap();
    let file = format!("'{}'", folder.path().join("x.wav").display());
    assert_eq!(
        run(&format!("{inputs}write(x, {file})\narray(capture(probe.ring(stream({file}), by), 4s))")),
        expected
    );
    assert!(run(&format!("{inputs}probe.ring(x, noise(1s))")).contains("rate"));
}

#[test]
fn a_model_in_a_script_needs_no_disk_and_no_library() {
    let files = holophone_core::MemoryFiles::new();
    files.insert("hopfield.holo", include_bytes!("../../../examples/hopfield.holo").to_vec());
    let mut engine = holophone_core::Engine::builder().host(holophone_core::Host::in_memory(files)).build();
    let script = "use \"hopfield.holo\" as net
        use drc
        let pattern = drc.wavefront(64)
        write(net.memory(64) |> store(pattern), \"net.hologram\")
        all(recall(pattern * (range(64) > 20), read(\"net.hologram\")) == pattern)";
    assert!(engine.run(script).unwrap().boolean().unwrap());
}
