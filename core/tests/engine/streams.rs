//! What every node that accepts a stream must pass.

use std::collections::BTreeSet;
use std::sync::Arc;

use holophone_base::Result;
use holophone_dsp::testing::{assert_close, noise};
use holophone_files::Disk;
use holophone_formats::audio::{self, Format};
use holophone_graph::{Block, Fetch, Graph, GraphConfig, Job, Plan, Source, Stream, View};
use holophone_language::{self as language, Options, Silent};
use holophone_plugin_host::STANDARD;
use holophone_value::Array;

const RATE: f64 = 8000.0;
const FRAMES: usize = 9001;
/// Where streams end. The command's own tests cover these.
const ENDS: [&str; 3] = ["capture", "play", "write"];
const PRELUDE: &str = "
use reichardt
let h = noise(300ms, rate: 8kHz, seed: 1)
let early = correlate(h[0s..5ms], h[0s..20ms])
let kernels = [0.5, noise(8, seed: 2), noise([8, 8], seed: 3)]
";
/// How each node is tried, where `name(x)` will not do or is not enough. `x` has two channels, between 0.1 and 0.9.
const USES: &[(&str, &str)] = &[
    ("convolve", "convolve(x, h)"),
    ("convolve", "convolve(h[0s..2ms], x)"),
    ("convolve", "convolve(x[0], stack(h, -h))"),
    ("convolve", "x + convolve(x, early)"),
    ("correlate", "correlate(x, h)"),
    ("lowpass", "lowpass(x, 1kHz)"),
    ("highpass", "highpass(x, 1kHz)"),
    ("bandpass", "bandpass(x, 500Hz, 1kHz)"),
    ("bandstop", "bandstop(x, 500Hz, 1kHz)"),
    ("lowpass", "lowpass(x, 1kHz + 800Hz * sine(2Hz), order: 5)"),
    ("highpass", "highpass(x[0], 2kHz * x)"),
    ("bandpass", "bandpass(x, 500Hz + 100Hz * h, 2kHz)"),
    ("bandstop", "bandstop(x, 1kHz * x[0], 2kHz + 1kHz * x[1], order: 3)"),
    ("iir", "iir(x, [1, 0.5, 0.2, 0.1], [2, -0.9])"),
    ("iir", "iir(x, [[1, 2, 1, 1, -1, 0.5], [1, 0, -1, 2, 0.3, 0.4]])"),
    ("delay", "delay(x, 100ms)"),
    ("delay", "delay(x, 5ms * x[1], max: 5ms)"),
    ("delay", "delay(x, 2ms + 2ms * sine(5Hz), max: 4ms)"),
    ("gain", "gain(x, -6dB)"),
    ("gain", "gain(x, 6dB * sine(3Hz))"),
    ("gain", "gain(x, 3dB * h)"),
    ("sine", "x * sine(1kHz * x[0])"),
    ("sine", "x * sine(440Hz) + 0.1 * noise(seed: 5)"),
    ("from_db", "from_db(6dB * x)"),
    ("feedback", "feedback(x, fn(x, y) = x + 0.5 * tanh(y), delay: 1)"),
    ("feedback", "feedback(x, fn(x, y) = x + 0.6 * lowpass(y, 1kHz + 1kHz * x), delay: 10ms, tail: 0.2s)"),
    ("feedback", "feedback(x, fn(x, y) = x + convolve(y, 0.005 * h), delay: 37)"),
    (
        "feedback",
        "feedback(x, fn(x, y) = x + 0.1 * reichardt.detect(tanh(y), slow: 50ms, fast: 10ms), delay: 5)",
    ),
    ("feedback", "feedback(x, fn(x, y) = x + resample(tanh(resample(y, 16kHz)), 8kHz) / 2, delay: 50ms)"),
    ("feedback", "feedback(x, fn(x, y) = x + 0.3 * diff(y), delay: 2)"),
    ("feedback", "feedback(x, fn(x, y) = feedback(x + y / 4, fn(u, v) = u - v / 4, delay: 3), delay: 20)"),
    ("mix", "mix(x, delay(x[1], 10ms), h)"),
    ("mix", "mix(x, sine(440Hz), h, early, x[0])"),
    ("resample", "resample(x, 11025Hz)"),
    ("resample", "resample(convolve(x, early), 3001.5Hz)"),
    ("stack", "stack(x[1], early, delay(x[0], 1ms))"),
    ("volterra", "volterra(x, kernels)"),
    ("clip", "clip(x, 0.3, 0.6)"),
    ("mod", "mod(x, 0.25)"),
    ("atan2", "atan2(x, h)"),
    ("hypot", "hypot(x, h)"),
    ("min", "min(x, 0.5)"),
    ("max", "max(x, h)"),
    ("where", "where(x > 0.5, x, h)"),
    ("reichardt.detect", "reichardt.detect(x, slow: 50ms, fast: 10ms)"),
    ("recall", "recall(x, holophone(rate: 8kHz) |> store(h, key: noise(1s, rate: 8kHz, seed: 4)))"),
    ("recall", "recall(x, hologram(3s, rate: 8kHz) |> store(whole))"),
    ("recall", "recall(x, hologram(3s, rate: 8kHz) |> store(whole), match: \"voice\")"),
];
const OPERATORS: [&str; 7] = [
    "2 * x - 1 / x ^ 2",
    "-x * [[1], [2]]",
    "x[0] * early + h",
    "(x > 0.5) * x[1]",
    "x[100ms..0.3s] + x[.., 7..]",
    "x[[1, 0, 1]][1s..5s]",
    "convolve(x, early)[-1s..0.2s]",
];

/// Gives the input in blocks of the `sizes`, taken in turn.
struct Chopped {
    samples: Arc<[f64]>,
    given: usize,
    sizes: std::iter::Cycle<std::slice::Iter<'static, usize>>,
}

impl Source for Chopped {
    fn read(&mut self, block: &mut Block, _: usize) -> Result<()> {
        let view = View::whole(&self.samples, FRAMES).after(self.given).first(*self.sizes.next().unwrap());
        view.copy_to(&mut block.samples, view.frames, 0);
        (block.frames, self.given) = (view.frames, self.given + view.frames);
        Ok(())
    }
}

/// An expression's stream, and what the same expression gives for the whole signal.
struct Case {
    expression: String,
    input: Arc<[f64]>,
    stream: Stream,
    whole: Array,
}

impl Case {
    /// The planar output, and the allocations of the blocks before the input's last tenth.
    fn run(&self, sizes: &'static [usize], paced: bool) -> (Vec<f64>, u64) {
        let max_frames = sizes.iter().copied().max().unwrap();
        let config = GraphConfig { max_frames, paced, microphone: None };
        let plan = Plan::new(std::slice::from_ref(&self.stream), config).unwrap();
        let mut graph = Graph::new(max_frames);
        for part in plan.parts {
            let source = Chopped { samples: self.input.clone(), given: 0, sizes: sizes.iter().cycle() };
            let step = if let Job::Run(step) = part.job {
                step
            } else {
                Box::new(Fetch::new(Box::new(source), None))
            };
            graph.add(step, &part.inputs, part.shape.channels, part.place);
        }
        let port = graph.attach(plan.outputs[0]);
        let (mut rows, mut allocations) = (vec![Vec::new(); self.stream.channels()], 0);
        loop {
            let count = allocation_counter::measure(|| assert!(graph.fill(port).is_ok())).count_total;
            let Some(view) = graph.view(port) else { return (rows.concat(), allocations) };
            if (rows[0].len() as f64) < 0.9 * FRAMES as f64 * self.stream.rate() / RATE {
                allocations += count;
            }
            rows.iter_mut().enumerate().for_each(|(channel, row)| row.extend(view.row(channel)));
            graph.consume(port, view.frames);
        }
    }
}

/// Every use of every node that accepts a stream, the standard plugins' included, and then `others`.
fn cases(others: &[&str]) -> Vec<Case> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.wav");
    let input: Arc<[f64]> = noise(2 * FRAMES, 7).iter().map(|sample| 0.5 + 0.4 * sample.tanh()).collect();
    audio::write(&Disk, &path, &input, 2, RATE, Format::Float64).unwrap();
    let mut session = crate::session(Options { keeps_names: true, ..Options::default() }, Silent);

    let plugins = STANDARD.iter().map(|plugin| session.plugin_chapter(plugin).unwrap());
    let entries = session.chapters().into_iter().chain(plugins).flat_map(|chapter| chapter.entries);
    let streaming =
        entries.filter(|entry| entry.parameters.iter().any(|parameter| parameter.accepts.contains("stream")));
    let names: BTreeSet<String> = streaming.map(|entry| entry.name).collect();
    assert!(["convolve", "sqrt", "reichardt.detect"].iter().all(|name| names.contains(*name)), "{names:?}");
    let uses = |name: &String| -> Vec<String> {
        let listed: Vec<_> =
            USES.iter().filter(|(node, _)| node == name).map(|&(_, code)| code.into()).collect();
        if listed.is_empty() { vec![format!("{name}(x)")] } else { listed }
    };
    let expressions = names.iter().filter(|name| !ENDS.contains(&name.as_str())).flat_map(uses);

    let mut evaluate = |code: String| -> Result<_, String> {
        let program =
            session.check(language::Source::new("test", &code)).map_err(|errors| errors[0].render(false))?;
        session.evaluate(&program).map_err(|error| error.render(false))?;
        Ok(session.defined.get("y").cloned())
    };
    evaluate(format!("{PRELUDE}let whole = read('{0}')\nlet flowing = stream('{0}')", path.display()))
        .unwrap();
    let mut failures = Vec::new();
    let case = |expression: String| {
        let mut value = |x| {
            evaluate(format!("let x = {x}\nlet y = {expression}")).map_err(|why| failures.push(why)).ok()?
        };
        let (stream, whole) = (value("flowing")?.to().unwrap(), value("whole")?.to().unwrap());
        Some(Case { expression, input: input.clone(), stream, whole })
    };
    let cases = expressions.chain(others.iter().map(|&code| code.into())).filter_map(case).collect();
    assert!(
        failures.is_empty(),
        "each streaming node needs a use that runs, in USES:\n{}",
        failures.concat()
    );
    cases
}

#[test]
fn any_split_into_blocks_gives_the_whole_signal_result() {
    for case in cases(&OPERATORS) {
        println!("{}", case.expression);
        let (first, _) = case.run(&[64], true);
        // Live recall can use only what it has heard so far, so it need only agree with itself.
        let expected = if case.expression.starts_with("recall") {
            &first[..]
        } else {
            let time = case.whole.time().unwrap();
            assert_eq!(
                (time.rate, time.start, case.whole.rows()),
                (case.stream.rate(), case.stream.start(), case.stream.channels())
            );
            case.whole.reals().unwrap()
        };
        assert_close(&first, expected, 1e-5);
        for (sizes, paced) in
            [(&[1, 7, 300, 2, 1024, 63][..], true), (&[4096, 5, 1000], false), (&[1 << 14], false)]
        {
            assert_close(&case.run(sizes, paced).0, expected, 1e-5);
        }
    }
}

#[test]
fn a_block_allocates_nothing() {
    // A stream that meets a shifted copy of itself is held for the shift, and that store grows at the start.
    let cases = cases(&OPERATORS[..4]).into_iter().filter(|case| !case.expression.starts_with("x + "));
    let allocates = |case: &Case| [&[64][..], &[1, 256, 31]].iter().any(|sizes| case.run(sizes, true).1 > 0);
    let guilty: Vec<_> = cases.filter(allocates).map(|case| case.expression).collect();
    assert!(guilty.is_empty(), "{guilty:?}");
}
