//! Every node, given odd shapes and values, answers or gives an error, and never panics.
//!
//! This is a process of its own, because it counts all the memory of the process and changes the working directory.

use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use holophone_base::context::{Context, Limits, Stop};
use holophone_files::Disk;
use holophone_language::{Entry, Options, ParameterEntry, Session, Silent, Source};
use holophone_plugin_host::STANDARD;
use holophone_runner::{Endpoint, Settings};

const CALLS_PER_NODE: usize = 150;
const MEMORY_LIMIT: u64 = 300_000_000;

/// Expressions, by the words with which the reference says that a parameter takes them.
/// The first few of each kind are ordinary, so that calls get past their first check.
const VALUES: [(&str, &[&str]); 15] = [
    (
        "a number",
        &[
            "2", "1", "3", "8", "0.5", "0", "-1", "64", "1e9", "1e15", "1e300", "1e-300", "0 / 0", "1 / 0",
            "-1e15",
        ],
    ),
    (
        "a time",
        &["10ms", "1ms", "50ms", "0s", "-1s", "1e-300s", "1e14s", "-1e14s", "1e300s", "0s / 0", "1s / 0"],
    ),
    (
        "a frequency",
        &[
            "8kHz", "100Hz", "1kHz", "0Hz", "-1Hz", "4kHz", "1e-9Hz", "1e18Hz", "1e-310Hz", "0Hz / 0",
            "1Hz / 0",
        ],
    ),
    ("a level", &["-6dB", "0dB", "-120dB", "1e9dB", "-1e9dB", "0dB / 0"]),
    ("true or false", &["true", "false"]),
    (
        "text",
        &[
            "\"a\"",
            "\"out.wav\"",
            "\"out.png\"",
            "\"\"",
            "\"é\\n<b>\"",
            "\"out.svg\"",
            "\"out.csv\"",
            "\"out.json\"",
            "\"out.npy\"",
            "\"out.hologram\"",
            "\".\"",
        ],
    ),
    (
        "a range",
        &[
            "0..4",
            "0s..10ms",
            "1..=1",
            "3..0",
            "-2..2",
            "0.5..2.5",
            "1s..0s",
            "-1e14s..1e14s",
            "0s / 0..1s",
            "0Hz..1kHz",
        ],
    ),
    (
        "a list",
        &[
            "[1, 2, 3, 4]",
            "[0, [1, 2], [[1, 2], [3, 4]]]",
            "[vectors(3, 4), vectors(2, 4)]",
            "[2, 2]",
            "[]",
            "[[]]",
            "[1]",
            "[0, 0]",
            "[[1], [2, 3]]",
            "[\"a\", \"b\"]",
            "[1s, 2]",
            "[true]",
            "[0 / 0, 1]",
            "[1e15, 1e15]",
            "[-1, 0]",
            "[{}]",
            "[sound, sound[0s..1ms]]",
            "[1ms, 2ms]",
        ],
    ),
    (
        "an array",
        &[
            "noise(4)",
            "vectors(3, 4)",
            "noise(64)",
            "identity(4)",
            "zeros(0)",
            "zeros(4)",
            "ones(1)",
            "zeros([0, 4])",
            "zeros([4, 0])",
            "ones([2, 1, 4])",
            "complex(1, 2)",
            "complex(noise(4), noise(4))",
            "noise(4) / 0",
            "noise(4) * 1e300",
            "noise(4) * 1e-310",
            "noise(4) * 1s",
            "noise(4) * 1dB",
            "fft(sound)",
            "fft(sound)[0Hz..1kHz]",
        ],
    ),
    (
        "a signal",
        &[
            "sound",
            "stack(sound, -sound)",
            "sound[0s..10ms]",
            "sound[0s..0s]",
            "sound * 0",
            "sound[0..1]",
            "sound * 0 / 0",
            "sound * 1e300",
            "sound * 1e-310",
            "correlate(sound, sound)",
            "complex(sound, sound)",
            "signal(noise(9), rate: 1e-9Hz)",
            "signal(noise(9), rate: 1e18Hz)",
            "signal(noise(9), rate: 11kHz)",
            "signal(zeros([0, 5]), rate: 8kHz)",
            "signal(ones([2, 2, 5]), rate: 8kHz)",
            "spectrogram(sound)",
            "sound * 1s",
        ],
    ),
    (
        "a stream",
        &[
            "stream(\"sound.wav\")",
            "stream(\"pair.wav\")",
            "stream(\"empty.wav\")",
            "stream(\"sound.wav\") / 0",
        ],
    ),
    (
        "a record",
        &[
            "{a: [1, 2], b: [3, 4]}",
            "{}",
            "{a: [], b: \"c\"}",
            "{x: [1], y: [1, 2]}",
            "{data: sound}",
            "{wavefront: 1, exposure: fn(a, b) = [1]}",
        ],
    ),
    (
        "a memory",
        &[
            "hologram(1s, rate: 8kHz) |> store(sound, name: \"a\")",
            "holophone(rate: 8kHz) |> store(sound)",
            "field(4, code: mrm, alpha: 0.1)",
            "hologram(1ms, rate: 8kHz)",
            "holophone(rate: 8kHz)",
            "hologram(1s, rate: 8kHz) |> store(sound, name: \"a\") |> erase(0s..1s)",
        ],
    ),
    ("a function", &["fn(x) = x", "fn(a, b) = a", "fn(x) = true", "abs", "fn() = 1", "print"]),
    ("a module", &["mrm", "drc", "reichardt"]),
];
const ORDINARY: usize = 3;

const PRELUDE: &str = r#"
    use mrm
    use drc
    use reichardt
    let sound = noise(100ms, rate: 8kHz) / 8
    write(sound, "sound.wav")
    write(stack(sound, sound), "pair.wav")
    write(sound[0s..0s], "empty.wav")"#;

/// A small seeded generator.
struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn value(&mut self, parameter: &ParameterEntry) -> String {
        if !parameter.choices.is_empty() {
            return format!("{:?}", parameter.choices[self.below(parameter.choices.len())]);
        }
        let any_kind = parameter.accepts == "any value" || self.below(20) == 0;
        let kinds: Vec<_> =
            VALUES.iter().filter(|(words, _)| any_kind || parameter.accepts.contains(words)).collect();
        let values = kinds[self.below(kinds.len())].1;
        let among = if self.below(2) == 0 { ORDINARY.min(values.len()) } else { values.len() };
        values[self.below(among)].into()
    }

    fn call(&mut self, node: &Entry) -> String {
        let mut arguments = Vec::new();
        for parameter in &node.parameters {
            let follows = |mark: &str| {
                node.usage.contains(&format!("({}{mark}", parameter.name))
                    || node.usage.contains(&format!(" {}{mark}", parameter.name))
            };
            let times =
                if follows("…") { self.below(3) } else { usize::from(!follows(":") || self.below(3) == 0) };
            arguments.extend((0..times).map(|_| format!("{}: {}", parameter.name, self.value(parameter))));
        }
        format!("{}({})", node.name, arguments.join(", "))
    }
}

fn run(session: &mut Session, code: &str) -> Result<(), String> {
    let program = session.check(Source::new("odd", code)).map_err(|mistakes| mistakes[0].render(false))?;
    session.execute(&program).map(drop).map_err(|failure| failure.render(false))
}

#[test]
fn no_node_panics() {
    let folder = tempfile::tempdir().unwrap();
    std::env::set_current_dir(folder.path()).unwrap();
    let rounds = std::env::var("HOLO_ODD_CALLS").map_or(CALLS_PER_NODE, |calls| calls.parse().unwrap());
    let (microphone, speaker) =
        (Endpoint::microphone("sound.wav", &Disk), Endpoint::speaker("speaker.wav", &Disk).unwrap());
    let devices = Settings { microphone, speaker, ..Settings::default() };
    let options = Options {
        shows_values: true,
        keeps_names: true,
        context: Context::new(
            Limits { threads: None, memory_bytes: Some(MEMORY_LIMIT), owns_process: true },
            Stop::default(),
        ),
        ..Options::default()
    };
    let host = holophone_native::host(Arc::new(Silent), Vec::new(), devices);
    let mut session = Session::new(holophone_nodes::registry(), host, options);
    run(&mut session, PRELUDE).unwrap();
    for value in VALUES.iter().flat_map(|(_, values)| values.iter()) {
        run(&mut session, value).unwrap_or_else(|error| panic!("{error}"));
    }

    let plugins = STANDARD.map(|name| session.plugin_chapter(name).unwrap());
    let nodes: Vec<Entry> =
        session.chapters().into_iter().chain(plugins).flat_map(|chapter| chapter.entries).collect();
    let mut faults = BTreeMap::new();
    for node in &nodes {
        let mut dice =
            Dice(node.name.bytes().fold(0, |seed: u64, byte| seed.wrapping_mul(31) ^ u64::from(byte)));
        for _ in 0..rounds {
            let call = dice.call(node);
            // A stream does its work only when it is sent somewhere.
            let code = if call.contains("stream(") && dice.below(2) == 0 {
                format!("write({call}, \"streamed.wav\")")
            } else {
                call
            };
            let fault = match panic::catch_unwind(AssertUnwindSafe(|| run(&mut session, &code))) {
                Ok(Err(error)) if error.contains("panicked") => error,
                Ok(_) => continue,
                Err(panic) => panic
                    .downcast_ref::<String>()
                    .cloned()
                    .or(panic.downcast_ref::<&str>().map(|&text| text.into()))
                    .unwrap_or_default(),
            };
            faults
                .entry((&node.name, fault.chars().take(20).collect::<String>()))
                .or_insert(format!("{code}\n    {fault}"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.into_values().collect::<Vec<_>>().join("\n"));
}
