//! Delays, fixed or moving.

use holophone_base::{Result, error};
use holophone_dsp::buffer::zeros;
use holophone_dsp::delay::{Delay, MovingDelay};
use holophone_dsp::processor::Setup;
use holophone_language::{Call, Node};
use holophone_value::{Array, Kind, Quantity, Unit, Value, stream, whole_number};

use crate::signals::FLOWING;
use crate::signals::rows::{Element, map_rows, samples_along, with_element};
use crate::streams::SOUND;
use crate::streams::setting::{Length, flowing_like, frames_per, modulate, moves, moving};

pub(super) fn delay() -> Node {
    Node::declare("delay", "Puts zeros in front, so that everything comes later.")
        .details(
            "A `by` that is a signal or a stream moves: the result at t is `x` at t − by(t), interpolated from the 8 \
             samples around it, or from fewer if `by` is under 3 samples. It is kept between 0 and `max`, its last \
             value holds, and the result is `max` longer than `x`.",
        )
        .required("x", FLOWING, "What is delayed.")
        .required("by", Kind::LENGTH | SOUND, "A time, which becomes the nearest number of samples, or a count.")
        .optional("max", Kind::LENGTH, "The longest that a moving delay gets. A stream needs it; a signal's is its peak.")
        .gives(SOUND | Kind::BARE_ARRAY)
        .example("print(delay([1, 2, 3], 2))\nlet vibrato = sine(440Hz, 1s) |> delay(2ms + 1ms * sine(5Hz), max: 3ms)")
        .run(|call| if moves(call, "by") { moving_delay(call) } else { fixed_delay(call) })
}

fn fixed_delay(call: &mut Call) -> Result<Value> {
    if call.get::<f64>("by")? < 0.0 {
        return Err(error!("a delay cannot be negative, and this is {}", call.value("by"))
            .with_hint("to bring a signal forward, cut off its start, as in `x[10ms..]`")
            .at("by"));
    }
    if let Value::Stream(stream) = call.value("x") {
        ensure_within_max(call, |name| call.samples(name, stream.rate()))?;
        let by = Length::of(call, "by", stream.rate())?;
        let make = move |setup: Setup| Ok(Box::new(Delay::new(by.frames(setup.rate), setup)?) as _);
        return stream.through(call.place(), stream.channels(), make).map(Value::from);
    }
    let x: Array = call.take("x")?;
    ensure_within_max(call, |name| samples_along(call, name, &x))?;
    let frames = samples_along(call, "by", &x)?;
    let delayed =
        with_element!(x; T => map_rows(&x, frames + x.length(), |row: &[T]| Ok(after_zeros(frames, row))))?;
    Ok(delayed.like(&x).into())
}

fn ensure_within_max(call: &Call, frames: impl Fn(&str) -> Result<usize>) -> Result<()> {
    if call.has("max") && frames("by")? > frames("max")? {
        return Err(error!(
            "a delay of {} is more than its `max` of {}",
            call.value("by"),
            call.value("max")
        )
        .at("by"));
    }
    Ok(())
}

fn after_zeros<T: Element>(count: usize, row: &[T]) -> Vec<T> {
    let mut delayed = zeros(count + row.len());
    delayed[count..].copy_from_slice(row);
    delayed
}

fn moving_delay(call: &Call) -> Result<Value> {
    let place = call.place();
    let x = stream::of(call.value("x"), place).map_err(|error| error.at("x"))?;
    let by = moving(call, "by", &[Unit::SECONDS, Unit::PLAIN])?;
    let (unit, longest) = (by.unit(), longest(call)?);
    // The line is tried first, so that a tail that no memory could hold is refused at once.
    MovingDelay::new(longest.exact(x.rate())).map_err(|error| error.at("max"))?;
    let tail = move |rate| {
        let exact = longest.exact(rate);
        whole_number(exact).map_or(exact.ceil() as usize, |whole| whole as usize)
    };
    let padded = x.derive(move |x| x.padded(tail(x.rate()), place))?;
    let delayed = modulate(&padded, [by], place, move |rate| {
        let (mut line, frames) = (MovingDelay::new(longest.exact(rate))?, frames_per(unit, rate));
        Ok(move |sample, [by]: [f64; 1]| line.next(sample, by * frames))
    })?;
    flowing_like(call.value("x"), delayed, tail(x.rate()))
}

fn longest(call: &Call) -> Result<Length> {
    match (call.has("max"), call.value("by")) {
        (true, _) if call.finite("max")? < 0.0 => {
            Err(error!("`max` cannot be negative, and it is {}", call.value("max")).at("max"))
        }
        (true, _) => call.get("max").map(Length),
        (false, Value::Stream(_)) => {
            Err(error!("a delay that follows a stream must be told how long it can get")
                .with_hint("add, for example, `max: 20ms`")
                .at("by"))
        }
        (false, _) => {
            let by: Array = call.get("by")?;
            Ok(Length(Quantity::new(by.reals()?.iter().copied().fold(0.0, f64::max), by.unit)))
        }
    }
}
