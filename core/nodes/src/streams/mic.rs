//! The microphone.

use holophone_graph::{Inlet, Shape, Stream};
use holophone_language::Node;
use holophone_value::{Kind, Value};

pub(super) fn mic() -> Node {
    Node::declare("mic", "The microphone, as a stream.")
        .details(
            "`--mic` chooses a device by part of its name, or a sound file that stands in for one. Whatever rate and \
             channels it has are converted to those asked for.",
        )
        .default("rate", Kind::FREQUENCY, Value::hertz(48000.0), "The rate of the stream.")
        .default("channels", Kind::NUMBER, 1.0, "How many channels the stream has.")
        .gives(Kind::STREAM)
        .example("mic() |> highpass(100Hz) |> play()")
        .run(|call| {
            let shape = Shape { rate: call.positive("rate")?, channels: call.get("channels")? };
            let stream = Stream::inlet(Inlet::Microphone, shape, call.place());
            stream.map(Value::from).map_err(|error| error.at("channels"))
        })
}
