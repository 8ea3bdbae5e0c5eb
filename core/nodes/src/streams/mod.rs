//! Streams and devices.

mod feedback;
mod mic;
mod resample;
pub(crate) mod setting;

use holophone_base::error;
use holophone_language::{Call, Node};
use holophone_value::{Array, Axis, Kind, Time, Unit, Value, stream};

pub(crate) const SOUND: Kind = Kind::SIGNAL.union(Kind::STREAM);

pub(super) fn nodes() -> Vec<Node> {
    vec![stream(), mic::mic(), play(), capture(), feedback::feedback(), resample::resample()]
}

fn stream() -> Node {
    Node::declare("stream", "Reads a sound file block by block, in memory that does not grow.")
        .details(
            "Nothing is read until the stream is written, played or captured. Each use starts at the file's \
             beginning, except that a pipe carries on from where it was.",
        )
        .required("path", Kind::TEXT, "Any sound that `read` takes. `\"-\"` is standard input.")
        .ordered()
        .gives(Kind::STREAM)
        .example(r#"stream("speech.wav") |> gain(-6dB) |> write("quieter.wav")"#)
        .run(|call| {
            let stream = call.streams().file(call.path("path")?, call.place());
            stream.map(Value::from).map_err(|error| error.at("path"))
        })
}

fn play() -> Node {
    Node::declare("play", "Sends a signal or a stream to the speaker.")
        .details(
            "With a signal, it returns when that has been heard. Streams start after the script's last statement, and \
             sound together. A limiter keeps a real speaker under full scale; a `--speaker` file gets the samples as \
             they are.",
        )
        .required("x", SOUND, "What to play.")
        .effect()
        .example("play(0.2 * sine(440Hz, 0.2s))")
        .run(|call| {
            warn_of_levels(call);
            let (run, place) = (call.run(), call.place());
            match call.value("x") {
                Value::Stream(stream) => call.streams().play_later(stream.clone(), place)?,
                signal if signal.non_finite_origin().is_some() => {
                    return Err(error!("this sound holds NaN or infinity, and cannot be played").at("x"));
                }
                signal => call.streams().play_now(stream::of(signal, place).map_err(|error| error.at("x"))?, place, run)?,
            }
            Ok(Value::Nothing)
        })
}

/// For a sound `x` that goes to the speaker or to a file. `x * -6dB` is a signal of levels, and seldom what was meant.
pub(crate) fn warn_of_levels(call: &mut Call) {
    if stream::unit_of(call.value("x")).is_ok_and(|unit| unit == Unit::Decibels) {
        let warning = error!("these samples are levels in dB, and each is taken as a plain number");
        call.warn(warning.with_hint("to make a sound louder or quieter, write `gain(x, -6dB)`"));
    }
}

fn capture() -> Node {
    Node::declare("capture", "Runs a stream at once, and gives a stretch of it as a signal.")
        .details("If the stream ends sooner, the signal is shorter. A later capture of the microphone hears what comes later.")
        .required("stream", Kind::STREAM, "What to listen to.")
        // So that a function written for streams can be tried on a signal.
        .tolerates(Kind::SIGNAL)
        .optional("duration", Kind::TIME | Kind::NUMBER, "How long, or how many samples. Without it, the whole stream.")
        .ordered()
        .gives(Kind::SIGNAL)
        .example("let take = capture(mic(), 0.5s)\nprint(\"the peak is {peak(take).value}\")")
        .run(|call| {
            let stream = stream::of(call.value("stream"), call.place()).map_err(|error| error.at("stream"))?;
            let frames = call.has("duration").then(|| call.samples("duration", stream.rate())).transpose()?;
            let seconds = frames.map(|frames| frames as f64 / stream.rate());
            let (channels, time) = (stream.channels(), Time { rate: stream.rate(), start: stream.start() });
            let unit = stream.unit();
            let samples = call.streams().capture(stream, seconds, call.place(), call.run())?;
            Ok(Array::signal(channels, samples, time.rate).with_axis(Axis::Time(time)).with_unit(unit).into())
        })
}
