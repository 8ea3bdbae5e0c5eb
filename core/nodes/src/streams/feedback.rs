//! Loops.

use holophone_base::limits::ensure_numbers;
use holophone_base::{Result, error};
use holophone_graph::{Feedback, Stream, USUAL_RATE};
use holophone_language::{Call, Node};
use holophone_value::{Array, Axis, Kind, Time, Unit, Value, stream};

use super::setting::{Length, flowing_like};

pub(super) fn feedback() -> Node {
    Node::declare("feedback", "Sends a function's output back into it after a delay, as in an echo.")
        .details(
            "The y for which y = f(x, y delayed), with zeros before the start. `f` is called once, with two streams, \
             and may use any causal node. Where its nodes look ahead, as `resample` does, the delay must be longer \
             than they do. A loop that blows up is an error.",
        )
        .required("x", Kind::ARRAY | Kind::STREAM, "What goes in.")
        .required("f", Kind::FUNCTION, "Takes `x` and the delayed output, and gives the output.")
        .required("delay", Kind::LENGTH, "A time, which becomes the nearest number of samples, or a count: at least 1.")
        .default("tail", Kind::LENGTH, Value::seconds(0.0), "How long the loop goes on after `x` has ended.")
        .optional("channels", Kind::NUMBER, "The channels of the output, if they are not those of `x`.")
        .gives(Kind::SIGNAL | Kind::BARE_ARRAY | Kind::STREAM)
        .example(
            "# An echo that grows duller each time round.\n\
             mic() |> feedback(fn(x, y) = x + 0.6 * lowpass(y, 3kHz), delay: 250ms, tail: 2s) |> play()",
        )
        .run(run)
}

fn run(call: &mut Call) -> Result<Value> {
    let (x, place) = (input(call)?, call.place());
    let (delay, tail) = (Length::of(call, "delay", x.rate())?, Length::of(call, "tail", x.rate())?);
    if delay.frames(x.rate()) == 0 {
        let (given, rate) = (call.value("delay"), Value::hertz(x.rate()));
        return Err(
            error!("a loop needs a delay of at least one sample, and {given} at {rate} is none").at("delay")
        );
    }
    let tail_frames = tail.frames(x.rate());
    ensure_numbers(tail_frames as f64, || format!("a tail of {tail_frames} samples"))
        .map_err(|error| error.at("tail"))?;

    let channels = call.get::<Option<usize>>("channels")?.unwrap_or(x.channels());
    let x = x.derive(move |x| x.padded(tail.frames(x.rate()), place))?;
    let open = Feedback::new(x.clone(), channels, place).map_err(|error| error.at("channels"))?;
    let output = call.apply(&call.get("f")?, vec![x.clone().into(), open.returning().clone().into()])?;
    let output = stream::of(&output, place)
        .map_err(|_| error!("a loop's function must give a stream, not {}", output.describe()).at("f"))?;
    let [given, made] = [&x, &output].map(Stream::unit::<Unit>);
    if given != made {
        let (given, made) = (given.describe(), made.describe());
        return Err(error!("a loop must give back the unit that it is given: {given}, not {made}").at("f"));
    }
    let closed = open.close(output, move |rate| delay.frames(rate)).map_err(|error| error.at("f"))?;
    flowing_like(call.value("x"), closed, tail_frames)
}

/// An array with no time axis goes round at the usual rate.
fn input(call: &Call) -> Result<Stream> {
    let mut x = call.value("x").clone();
    if x.kind() != Kind::STREAM {
        let array: Array = call.get("x")?;
        let is_time = |name: &&str| call.value(name).kind() == Kind::TIME && call.get(name) != Ok(0.0);
        if let (None, Some(name)) = (array.time(), ["delay", "tail"].into_iter().find(is_time)) {
            return Err(error!("this array has no time axis, so `{name}` must be a count of samples")
                .with_hint("give it one with `signal(x, rate: 48kHz)`")
                .at(name));
        }
        let time = array.time().unwrap_or(Time::at(USUAL_RATE));
        x = array.with_axis(Axis::Time(time)).into();
    }
    stream::of(&x, call.place()).map_err(|error| error.at("x"))
}
