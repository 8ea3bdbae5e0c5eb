//! Printing, checking, and facts about the run.

use holophone_base::wording::printable;
use holophone_base::{Error, ErrorKind, error};
use holophone_language::Node;
use holophone_value::{Array, Kind, Value};

pub(super) fn nodes() -> Vec<Node> {
    vec![print(), assert(), attempt(), clock(), script_folder()]
}

fn print() -> Node {
    Node::declare("print", "Shows a value on standard output.")
        .details("Plain numbers get up to 15 significant digits, times and frequencies 7, levels 4. `format` gives others.")
        .default("x", Kind::ANY, "", "What to show.")
        .rest("more", Kind::ANY, "Further values, each shown after a space.")
        .effect()
        .example(r#"print("a second holds {1s * 48kHz} samples")"#)
        .run(|call| {
            let values = std::iter::once(call.get("x")?).chain(call.get::<Vec<Value>>("more")?);
            call.console().print(&printable(&values.map(|value| value.to_string()).collect::<Vec<_>>().join(" ")));
            Ok(Value::Nothing)
        })
}

fn assert() -> Node {
    Node::declare("assert", "Stops the script with status 1 unless a condition holds.")
        .required(
            "condition",
            Kind::BOOL | Kind::BARE_ARRAY | Kind::SIGNAL,
            "A comparison of arrays must hold everywhere.",
        )
        .optional("message", Kind::TEXT, "What to say if it does not.")
        .details("If a comparison is false, the error shows its two sides; of arrays, the first elements that fail.")
        .asserts()
        .gives(Kind::NOTHING)
        .example(r#"assert(2s * 8kHz == 16000, "two seconds at 8 kHz")"#)
        .run(|call| {
            let failure = match call.value("condition") {
                Value::Bool(holds) => (!holds).then(|| "this is false".to_owned()),
                _ => {
                    let mask: Array = call.get("condition")?;
                    let truths = mask.reals()?;
                    if truths.iter().any(|&truth| truth != 0.0 && truth != 1.0) {
                        return Err(error!(
                            "`assert` needs a condition, and these numbers are not the result of one"
                        )
                        .at("condition"));
                    }
                    let wrong = truths.iter().filter(|&&truth| truth == 0.0).count();
                    (wrong > 0).then(|| format!("this is false for {wrong} of {} elements", truths.len()))
                }
            };
            let Some(failure) = failure else { return Ok(Value::Nothing) };
            let message = call.get::<Option<String>>("message")?.unwrap_or(failure);
            Err(Error::new(format!("assertion failed: {message}"))
                .with_kind(ErrorKind::Assertion)
                .at("condition"))
        })
}

fn attempt() -> Node {
    Node::declare("attempt", "Calls a function, and gives `{ok, value, error}` instead of stopping if it fails.")
        .details(
            "If it fails, `value` is false and `error` is the message. Otherwise `error` is empty, and `value` is \
             what the function gave, or true if it gave nothing. Ctrl-C is not caught. A stream that the function \
             writes to a file runs before `attempt` returns. One that uses a device or a pipe still runs after the \
             script's last line, and its failure is not caught.",
        )
        .required("f", Kind::FUNCTION, "Called with no arguments.")
        .gives(Kind::RECORD)
        .example("let sound = attempt(fn() = read(\"absent.wav\"))\nprint(if sound.ok then sound.value else sound.error)")
        .run(|call| {
            let (ok, value, error) = match call.attempt(&call.get("f")?)? {
                Ok(Value::Nothing) => (true, true.into(), "".into()),
                Ok(value) => (true, value, "".into()),
                Err(error) => (false, false.into(), error.message().into()),
            };
            Ok(Value::record([("ok", ok.into()), ("value", value), ("error", error)]))
        })
}

fn clock() -> Node {
    Node::declare("clock", "The time since the run began.")
        .ordered()
        .gives(Kind::TIME)
        .example("let before = clock()\nlet spectrum = fft(noise(10s))\nprint(\"took {clock() - before}\")")
        .run(|call| Ok(Value::seconds(call.run().elapsed().as_secs_f64())))
}

fn script_folder() -> Node {
    Node::declare(
        "script_folder",
        "The folder of the script that calls it, for files that are kept beside a script.",
    )
    .gives(Kind::TEXT)
    .example(r#"print("{script_folder()}/speech.wav")"#)
    .run(|call| {
        let source = call.run().sources.find(call.place()).map(|(source, _)| source);
        let folder =
            std::path::Path::new(".").join(source.as_ref().map_or("".as_ref(), |source| source.folder()));
        let folder = call.files().absolute(&folder);
        Ok(folder.components().as_path().display().to_string().into())
    })
}
