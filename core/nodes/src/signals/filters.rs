//! Causal filters, for signals and streams alike.

use holophone_base::{Result, error};
use holophone_dsp::buffer::zeros;
use holophone_dsp::delay::Delay;
use holophone_dsp::filter::{Band, Butterworth};
use holophone_dsp::processor::{Setup, run_whole};
use holophone_language::{Call, Declaration, Node};
use holophone_value::{Array, Kind, Value};
use num_complex::Complex64;

use super::FLOWING;
use super::rows::{Element, map_rows, samples_along, time_axis, with_element};

const SOUND: Kind = Kind::SIGNAL.union(Kind::STREAM);

pub(super) fn nodes() -> Vec<Node> {
    vec![
        one_edge("lowpass", "Keeps what lies below a frequency.", Band::Low),
        one_edge("highpass", "Keeps what lies above a frequency.", Band::High),
        two_edges("bandpass", "Keeps what lies between two frequencies.", Band::Pass),
        two_edges("bandstop", "Takes out what lies between two frequencies.", Band::Stop),
        delay(),
    ]
}

fn declare_filter(name: &str, summary: &str) -> Declaration {
    Node::declare(name, summary)
        .details("A causal Butterworth filter that starts from rest, as SciPy's `sosfilt` of `butter`. The result is as long as `x`.")
        .required("x", SOUND, "What is filtered.").tolerates(Kind::LIST)
        .gives(SOUND)
}

fn with_order(declaration: Declaration) -> Declaration {
    declaration.default("order", Kind::NUMBER, 4.0, "From 1 to 32. Each adds 6 dB an octave to the slope.")
}

fn one_edge(name: &str, summary: &str, band: fn(f64) -> Band) -> Node {
    with_order(declare_filter(name, summary).required("cutoff", Kind::FREQUENCY, "Where it is 3 dB down."))
        .example(&format!("print(noise(1s) |> {name}(6kHz) |> rms())"))
        .run(move |call| filter(call, band(call.finite("cutoff")?)))
}

fn two_edges(name: &str, summary: &str, band: fn(f64, f64) -> Band) -> Node {
    let declaration = declare_filter(name, summary)
        .required("low", Kind::FREQUENCY, "The lower edge, where it is 3 dB down.")
        .required("high", Kind::FREQUENCY, "The upper edge.");
    with_order(declaration)
        .example(&format!("print(noise(1s) |> {name}(300Hz, 3.4kHz) |> rms())"))
        .run(move |call| filter(call, band(call.finite("low")?, call.finite("high")?)))
}

fn filter(call: &mut Call, band: Band) -> Result<Value> {
    let order = call.get("order")?;
    let setup = |rate| Setup { rate, channels: 1, max_frames: 8192, paced: false };
    if let Value::Stream(stream) = call.value("x") {
        // A filter that cannot be made is refused here, and not once the stream has begun.
        Butterworth::new(band, order, setup(stream.rate()))?;
        let make = move |setup| Ok(Box::new(Butterworth::new(band, order, setup)?) as _);
        return stream.through(call.place(), stream.channels(), make).map(Value::from);
    }
    let x: Array = call.take("x")?;
    let setup = setup(time_axis(call, &x)?.rate);
    Butterworth::new(band, order, setup)?;
    let real = |row: &[f64]| run_whole(&mut Butterworth::new(band, order, setup)?, row, setup, 1);
    let complex = |row: &[Complex64]| {
        let part = |of: fn(&Complex64) -> f64| real(&row.iter().map(of).collect::<Vec<_>>());
        Ok(part(|z| z.re)?.into_iter().zip(part(|z| z.im)?).map(|(re, im)| Complex64::new(re, im)).collect())
    };
    let filtered =
        if x.is_complex() { map_rows(&x, x.length(), complex) } else { map_rows(&x, x.length(), real) };
    Ok(filtered?.like(&x).into())
}

fn delay() -> Node {
    Node::declare("delay", "Puts zeros in front, so that everything comes later.")
        .required("x", FLOWING, "What is delayed.")
        .required("by", Kind::LENGTH, "A time, which becomes the nearest number of samples, or a count.")
        .gives(SOUND | Kind::BARE_ARRAY)
        .example("print(delay([1, 2, 3], 2))")
        .run(|call| {
            if call.get::<f64>("by")? < 0.0 {
                return Err(error!("a delay cannot be negative, and this is {}", call.value("by"))
                    .with_hint("to bring a signal forward, cut off its start, as in `x[10ms..]`")
                    .at("by"));
            }
            if let Value::Stream(stream) = call.value("x") {
                let frames = call.samples("by", stream.rate())?;
                let make = move |setup| Ok(Box::new(Delay::new(frames, setup)?) as _);
                return stream.through(call.place(), stream.channels(), make).map(Value::from);
            }
            let x: Array = call.take("x")?;
            let frames = samples_along(call, "by", &x)?;
            let delayed = with_element!(x; T => map_rows(&x, frames + x.length(), |row: &[T]| Ok(after_zeros(frames, row))))?;
            Ok(delayed.like(&x).into())
        })
}

fn after_zeros<T: Element>(count: usize, row: &[T]) -> Vec<T> {
    let mut delayed = zeros(count + row.len());
    delayed[count..].copy_from_slice(row);
    delayed
}
