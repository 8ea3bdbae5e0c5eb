//! Streams and devices.

mod feedback;
mod mic;
pub(crate) mod setting;

use holophone_base::{Result, error};
use holophone_dsp::resample::Conversion;
use holophone_grammar::ast::BinaryOperator::Multiply;
use holophone_language::{Call, Node};
use holophone_value::arithmetic::binary;
use holophone_value::{Array, Axis, Kind, Time, Unit, Value, stream};
use num_complex::Complex64;

pub(crate) const SOUND: Kind = Kind::SIGNAL.union(Kind::STREAM);

pub(super) fn nodes() -> Vec<Node> {
    vec![stream(), mic::mic(), play(), capture(), feedback::feedback(), resample()]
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

fn resample() -> Node {
    Node::declare("resample", "Gives the same sound at another rate.")
        .details(
            "A windowed sinc, with no delay: flat to 91% of the lower rate's Nyquist frequency, and 140 dB down from \
             that frequency on. n samples become round(n · rate / x.rate). A live stream is held back by 104 samples \
             of the lower rate.",
        )
        .required("x", SOUND, "The sound.")
        .required("rate", Kind::FREQUENCY, "The new rate.")
        .default(
            "response",
            Kind::BOOL,
            false,
            "For a filter's kernel: keep its gain rather than its samples' height. One that starts or ends abruptly needs \
             104 zeros of the lower rate there, for the sinc to ring in.",
        )
        .gives(SOUND)
        .example("let narrow = noise(1s) |> resample(8kHz)\nassert(len(narrow) == 8000)")
        .run(|call| {
            let rate = call.positive("rate")?;
            let (given, resampled): (f64, Value) = match call.value("x") {
                Value::Stream(x) => (x.rate(), x.settled_at(x.rate())?.resample(rate, call.place())?.into()),
                signal => {
                    let x: Array = signal.to()?;
                    (x.time().map_or(rate, |time| time.rate), resample_signal(x, rate)?.into())
                }
            };
            match call.get("response")? {
                true => binary(Multiply, resampled, (given / rate).into(), call.place()),
                false => Ok(resampled),
            }
        })
}

fn resample_signal(x: Array, rate: f64) -> Result<Array> {
    let Some(time) = x.time().filter(|time| time.rate != rate) else { return Ok(x) };
    let (conversion, start) = Conversion::on_grid(time.rate, rate, time.start)?;
    let shape = |count: usize| x.shape_with_length(count.checked_div(x.rows()).unwrap_or(0));
    let resampled = if x.is_complex() {
        let samples = x.complexes()?;
        let part = |of: fn(&Complex64) -> f64| {
            conversion.apply(&samples.iter().map(of).collect::<Vec<_>>(), x.rows())
        };
        let (real, imaginary) = (part(|sample| sample.re)?, part(|sample| sample.im)?);
        Array::complex(
            &shape(real.len()),
            real.into_iter().zip(imaginary).map(|(re, im)| Complex64::new(re, im)).collect(),
        )
    } else {
        let samples = conversion.apply(x.reals()?, x.rows())?;
        Array::real(&shape(samples.len()), samples)
    };
    let time = Time { rate, start };
    Ok(resampled.with_unit(x.unit).with_axis(match x.axis {
        Axis::Spectrogram { bin_width, .. } => Axis::Spectrogram { time, bin_width },
        _ => Axis::Time(time),
    }))
}
