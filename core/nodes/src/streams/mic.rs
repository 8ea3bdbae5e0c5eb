//! The microphone.

use holophone_base::{Result, error};
use holophone_graph::{Inlet, Shape, Stream};
use holophone_language::{Call, Node};
use holophone_value::{Kind, Value};

pub(super) fn mic() -> Node {
    Node::declare("mic", "The microphone, as a stream.")
        .details(
            "`--mic` chooses a device by part of its name, or a sound file that stands in for one. Whatever rate and \
             channels it has are converted to those asked for.",
        )
        .default("rate", Kind::FREQUENCY, Value::hertz(48000.0), "The rate of the stream.")
        .default("channels", Kind::NUMBER, 1.0, "How many channels the stream has.")
        .optional(
            "input",
            Kind::NUMBER | Kind::LIST | Kind::RANGE,
            "One input of an interface, or a list of them, counted from 0. Without it, all are averaged.",
        )
        .gives(Kind::STREAM)
        .example("mic() |> highpass(100Hz) |> play()")
        .run(|call| open(call).map(Value::from))
}

fn open(call: &mut Call) -> Result<Stream> {
    let (rate, channels) = (call.positive("rate")?, call.get("channels")?);
    let inputs: Vec<usize> = match call.value("input") {
        Value::Nothing => {
            let all = Stream::inlet(Inlet::Microphone, Shape { rate, channels }, call.place());
            return all.map_err(|error| error.at("channels"));
        }
        Value::Number(_) => vec![call.get("input")?],
        _ => call.get("input")?,
    };
    if channels != 1 && channels != inputs.len() {
        return Err(
            error!("`input` gives one channel for each input, so there cannot be {channels}").at("channels")
        );
    }
    // The device is asked how many inputs it has.
    call.keep_order()?;
    call.streams().microphone_inputs(rate, inputs, call.place()).map_err(|error| error.at("input"))
}
