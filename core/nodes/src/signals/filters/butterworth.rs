//! Butterworth filters, whose edges may move.

use holophone_base::{Result, error};
use holophone_dsp::filter::{Band, Recursion, Swept, butterworth};
use holophone_graph::Stream;
use holophone_language::{Call, Declaration, Node};
use holophone_value::{Kind, Unit, Value, stream};

use super::{apply, with_zero_phase};
use crate::signals::rows::time_axis;
use crate::streams::SOUND;
use crate::streams::setting::{flowing_like, modulate, moves, moving};

const EDGE: Kind = Kind::FREQUENCY.union(SOUND);

pub(super) fn nodes() -> [Node; 4] {
    [
        one_edge("lowpass", "Keeps what lies below a frequency.", Band::Low),
        one_edge("highpass", "Keeps what lies above a frequency.", Band::High),
        two_edges("bandpass", "Keeps what lies between two frequencies.", Band::Pass),
        two_edges("bandstop", "Takes out what lies between two frequencies.", Band::Stop),
    ]
}

fn declare(name: &str, summary: &str) -> Declaration {
    Node::declare(name, summary)
        .details(
            "A causal Butterworth filter that starts from rest, as SciPy's `sosfilt` of `butter`. The result is as long \
             as `x`. An edge that is a signal or a stream, in hertz, moves the filter at every sample; it is kept \
             between 0 Hz and half the rate, and its last value holds.",
        )
        .required("x", SOUND, "What is filtered.")
        .tolerates(Kind::LIST)
        .gives(SOUND)
}

fn with_options(declaration: Declaration) -> Declaration {
    with_zero_phase(declaration.default(
        "order",
        Kind::NUMBER,
        4.0,
        "From 1 to 32. Each adds 6 dB an octave to the slope.",
    ))
}

fn one_edge(name: &str, summary: &str, band: fn(f64) -> Band) -> Node {
    with_options(declare(name, summary).required("cutoff", EDGE, "Where it is 3 dB down."))
        .example(&format!("print(noise(1s) |> {name}(6kHz) |> rms())\nlet wah = noise(1s) |> {name}(1kHz + 800Hz * sine(2Hz))"))
        .run(move |call| filter(call, ["cutoff"], move |[cutoff]| band(cutoff)))
}

fn two_edges(name: &str, summary: &str, band: fn(f64, f64) -> Band) -> Node {
    let declaration = declare(name, summary)
        .required("low", EDGE, "The lower edge, where it is 3 dB down.")
        .required("high", EDGE, "The upper edge.");
    with_options(declaration)
        .example(&format!("print(noise(1s) |> {name}(300Hz, 3.4kHz) |> rms())"))
        .run(move |call| filter(call, ["low", "high"], move |[low, high]| band(low, high)))
}

fn filter<const EDGES: usize>(
    call: &mut Call,
    names: [&str; EDGES],
    band: impl Fn([f64; EDGES]) -> Band + Copy + Send + Sync + 'static,
) -> Result<Value> {
    let (order, place) = (call.get("order")?, call.place());
    if call.value("x").kind() == Kind::LIST {
        time_axis(call, &call.get("x")?)?;
    }
    let mut fixed = [0.0; EDGES];
    let mut settings: Vec<Stream> = Vec::new();
    let moved = names.map(|name| moves(call, name));
    for (edge, name) in names.into_iter().enumerate() {
        match moved[edge] {
            true => settings.push(moving(call, name, &[Unit::HERTZ])?),
            false => fixed[edge] = call.finite(name)?,
        }
    }
    if settings.is_empty() {
        return apply(call, move |rate| butterworth(band(fixed), order, rate).map(Recursion::Sections));
    }
    if call.get("zero_phase")? {
        return Err(error!("a filter that moves cannot run backwards")
            .with_hint("leave out `zero_phase`")
            .at("zero_phase"));
    }
    let x = stream::of(call.value("x"), place).map_err(|error| error.at("x"))?;
    Swept::new(band(fixed), order, x.rate())?;
    // A fixed edge beside a moving one is given the other's stream, and pays it no heed.
    let settings = std::array::from_fn(|edge| settings[edge.min(settings.len() - 1)].clone());
    let swept = modulate(&x, settings, place, move |rate| {
        let mut filter = Swept::new(band(fixed), order, rate)?;
        Ok(move |sample, edges: [f64; EDGES]| {
            filter.next(
                sample,
                band(std::array::from_fn(|edge| if moved[edge] { edges[edge] } else { fixed[edge] })),
            )
        })
    })?;
    flowing_like(call.value("x"), swept, 0)
}
