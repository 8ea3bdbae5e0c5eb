//! Nodes that make signals, or endless streams.

mod endless;

use std::f64::consts::TAU;

use holophone_base::{Result, error, limits};
use holophone_dsp::buffer::zeros;
use holophone_graph::Stream;
pub(super) use holophone_graph::USUAL_RATE;
use holophone_language::{Call, Declaration, Node};
use holophone_value::{Array, Axis, Kind, Time, Unit, Value, same_rate, stream};
use rayon::prelude::*;

use super::rows::placed;
use crate::streams::SOUND;
use crate::streams::setting::{Length, moves, moving};

const SAMPLES_PER_TASK: usize = 1 << 14;
const LENGTH: &str = "A time gives a signal, and a count of samples an array.";

pub(super) fn nodes() -> Vec<Node> {
    vec![signal(), noise(), sine(), chirp(), impulse(), silence()]
}

fn signal() -> Node {
    Node::declare("signal", "Gives an array a time axis.")
        .details("The last axis becomes time. A signal keeps its samples, and takes the new rate or start.")
        .required("array", Kind::ARRAY, "The samples: `[samples]`, or `[channels, samples]`.")
        .optional("rate", Kind::FREQUENCY, "Samples a second: by default a signal's own, or else 48 kHz.")
        .default("start", Kind::TIME, Value::seconds(0.0), "The time of the first sample.")
        .gives(Kind::SIGNAL)
        .example("let x = signal([0, 1, 0, -1], rate: 8kHz)\nprint(x.duration)")
        .run(|call| {
            let array: Array = call.take("array")?;
            let array = if array.shape().is_empty() { array.reshaped(&[1]) } else { array };
            let usual = array.time().map_or(USUAL_RATE, |time| time.rate);
            let rate = if call.has("rate") { call.positive("rate")? } else { usual };
            let time = placed(rate, (call.finite("start")? * rate).round() as i64)
                .map_err(|error| error.at("start"))?;
            Ok(array.with_axis(Axis::Time(time)).into())
        })
}

fn with_rate(declaration: Declaration) -> Declaration {
    declaration
        .default("rate", Kind::FREQUENCY, Value::hertz(USUAL_RATE), "Samples a second.")
        .gives(Kind::SIGNAL | Kind::BARE_ARRAY)
}

/// For a generator that is endless when it has no length.
fn with_any_rate(declaration: Declaration) -> Declaration {
    declaration
        .optional(
            "rate",
            Kind::FREQUENCY,
            "Samples a second: 48 kHz, except that a stream takes the rate of what it meets.",
        )
        .gives(SOUND | Kind::BARE_ARRAY)
}

fn rate(call: &Call) -> Result<f64> {
    if call.has("rate") { call.positive("rate") } else { Ok(USUAL_RATE) }
}

/// Gives a stream the `rate:` that was asked for, if any.
fn at_given_rate(call: &Call, stream: Stream) -> Result<Stream> {
    if !call.has("rate") {
        return Ok(stream);
    }
    let settled = stream.settled_at(rate(call)?)?;
    same_rate(rate(call)?, settled.rate()).map_err(|error| error.at("rate"))?;
    Ok(settled)
}

fn with_amplitude(declaration: Declaration) -> Declaration {
    declaration.default("amplitude", Kind::NUMBER, 1.0, "The peak.")
}

fn with_channels(declaration: Declaration) -> Declaration {
    declaration.default("channels", Kind::NUMBER, 1.0, "How many channels.")
}

/// The height of a sine, and its angle at time 0.
#[derive(Clone, Copy)]
struct Wave {
    amplitude: f64,
    phase: f64,
}

impl Wave {
    fn of(call: &Call) -> Result<Self> {
        Ok(Self { amplitude: call.finite("amplitude")?, phase: call.finite("phase")? })
    }

    fn at(self, turns: f64) -> f64 {
        self.amplitude * (TAU * turns.fract() + self.phase).sin()
    }
}

/// The shape and the axis of what a generator is asked for.
struct Frame {
    shape: Vec<usize>,
    rate: f64,
    timed: bool,
}

impl Frame {
    fn new(call: &Call, length: &str, channels: usize) -> Result<Self> {
        let (rate, kind) = (rate(call)?, call.value(length).kind());
        let mut shape: Vec<usize> =
            if kind == Kind::LIST { call.get(length)? } else { vec![call.samples(length, rate)?] };
        if shape.is_empty() {
            return Err(error!("a shape needs at least one axis, as in [3, 1000]").at(length));
        }
        match channels {
            0 => return Err(error!("`channels` must be at least 1").at("channels")),
            1 => {}
            _ => shape.insert(0, channels),
        }
        limits::ensure_shape(&shape, size_of::<f64>()).map_err(|error| error.at(length))?;
        Ok(Self { shape, rate, timed: kind == Kind::TIME })
    }

    fn count(&self) -> usize {
        self.shape.iter().product()
    }

    fn holding(&self, samples: Vec<f64>) -> Value {
        let axis = if self.timed { Axis::Time(Time::at(self.rate)) } else { Axis::Index };
        Array::real(&self.shape, samples).with_axis(axis).into()
    }

    /// A sine whose phase, in turns, is a function of the sample's index.
    fn wave(&self, call: &Call, turns: impl Fn(f64) -> f64 + Sync) -> Result<Value> {
        let wave = Wave::of(call)?;
        let mut samples = zeros(self.count());
        samples.par_iter_mut().enumerate().with_min_len(SAMPLES_PER_TASK).for_each(|(index, sample)| {
            *sample = wave.at(turns(index as f64));
        });
        Ok(self.holding(samples))
    }
}

/// The frequencies and the frame of a tone. A length cannot be taken for a frequency, so it may come first.
fn tone<const COUNT: usize>(call: &mut Call, frequencies: [&str; COUNT]) -> Result<([f64; COUNT], Frame)> {
    let mut names = [&frequencies[..], &["length"]].concat();
    if call.value(names[0]).kind() == Kind::TIME && call.value("length").kind() == Kind::FREQUENCY {
        names.rotate_left(1);
    }
    for (position, name) in names.iter().enumerate() {
        let needed = if position < COUNT { Kind::FREQUENCY } else { Kind::LENGTH };
        if !needed.contains(call.value(name).kind()) {
            let given = call.value(name).describe();
            return Err(error!("`{}` needs {} here, not {given}", call.name(), needed.describe()).at(name));
        }
    }
    let frame = Frame::new(call, names[COUNT], 1)?;
    let mut hertz = [0.0; COUNT];
    for (frequency, name) in hertz.iter_mut().zip(names) {
        *frequency = call.finite(name)?;
        warn_of_aliasing(call, *frequency, frame.rate);
    }
    Ok((hertz, frame))
}

fn warn_of_aliasing(call: &mut Call, frequency: f64, rate: f64) {
    if frequency.abs() > rate / 2.0 {
        let (given, rate) = (Value::hertz(frequency), Value::hertz(rate));
        call.warn(
            error!("{given} is more than half the rate of {rate}, so it will sound as a lower frequency")
                .with_hint("give a higher `rate`"),
        );
    }
}

fn with_wave(declaration: Declaration) -> Declaration {
    with_amplitude(declaration).default(
        "phase",
        Kind::NUMBER,
        0.0,
        "The angle at time 0: `90deg` gives a cosine.",
    )
}

fn noise() -> Node {
    let declaration = Node::declare("noise", "White Gaussian noise of variance 1.").optional(
        "length",
        Kind::LENGTH | Kind::LIST,
        "A time gives a signal; a count, or a list of counts, gives an array of that shape. Without it, an endless stream.",
    );
    with_channels(with_any_rate(declaration).seeded())
        .example("let key = noise(2s, rate: 16kHz, seed: 1)\nprint(rms(key), rms(key + 0.5 * noise()))")
        .run(|call| {
            if !call.has("length") {
                let stream = endless::noise(call.random()?, call.get("channels")?, call.place());
                return at_given_rate(call, stream.map_err(|error| error.at("channels"))?).map(Value::from);
            }
            let frame = Frame::new(call, "length", call.get("channels")?)?;
            Ok(frame.holding(call.random()?.gaussians(frame.count())))
        })
}

fn sine() -> Node {
    let declaration = Node::declare("sine", "A pure tone.")
        .details(
            "`amplitude`·sin(2π·`frequency`·t + `phase`). The length may also come first. A frequency that is a signal \
             or a stream glides: the phase is its integral, and its last value holds.",
        )
        .required("frequency", Kind::FREQUENCY | SOUND, "The pitch.")
        .tolerates(Kind::TIME)
        .optional("length", Kind::LENGTH, &format!("{LENGTH} Without it, an endless stream."))
        .tolerates(Kind::FREQUENCY | SOUND);
    with_wave(with_any_rate(declaration))
        .example("let a = sine(440Hz, 1s, amplitude: 0.5)\nprint(peak(fft(a)).at)\nlet siren = sine(600Hz + 200Hz * sine(1Hz), 2s)")
        .run(|call| match (call.value("frequency").kind(), call.has("length")) {
            (Kind::SIGNAL | Kind::STREAM, _) => gliding_sine(call, "frequency", "length"),
            (Kind::TIME, true) if moves(call, "length") => gliding_sine(call, "length", "frequency"),
            (Kind::FREQUENCY, false) => {
                let frequency = call.finite("frequency")?;
                if call.has("rate") {
                    warn_of_aliasing(call, frequency, rate(call)?);
                }
                at_given_rate(call, endless::sine(frequency, Wave::of(call)?, call.place())?).map(Value::from)
            }
            _ => {
                let ([frequency], frame) = tone(call, ["frequency"])?;
                frame.wave(call, |index| frequency * index / frame.rate)
            }
        })
}

/// The two names are those of the arguments that hold the frequency and the length.
fn gliding_sine(call: &Call, frequency: &str, length: &str) -> Result<Value> {
    let place = call.place();
    let frequency = at_given_rate(call, moving(call, frequency, &[Unit::HERTZ])?)?;
    let tone = endless::gliding_sine(&frequency, Wave::of(call)?, place)?;
    let timed = match call.value(length) {
        Value::Nothing => return Ok(tone.into()),
        given if Kind::LENGTH.contains(given.kind()) => given.kind() == Kind::TIME,
        other => {
            return Err(
                error!("`sine` needs {} here, not {}", Kind::LENGTH.describe(), other.describe()).at(length)
            );
        }
    };
    let length = Length::of(call, length, tone.rate())?;
    if !tone.is_self_contained() {
        return tone
            .derive(move |tone| tone.cut(0..length.frames(tone.rate()) as i64, place))
            .map(Value::from);
    }
    let signal = stream::rendered(&tone, Time::at(tone.rate()), length.frames(tone.rate()))?;
    Ok(if timed { signal } else { signal.with_axis(Axis::Index) }.into())
}

fn chirp() -> Node {
    let declaration = Node::declare("chirp", "A tone that sweeps from one frequency to another.")
        .details(
            "It begins as a sine does, where SciPy's begins as a cosine. The length may also come first.",
        )
        .required("from", Kind::FREQUENCY, "The frequency at the start.")
        .tolerates(Kind::TIME)
        .required("to", Kind::FREQUENCY, "The frequency at the end.")
        .required("length", Kind::LENGTH, LENGTH)
        .tolerates(Kind::FREQUENCY);
    with_wave(with_rate(declaration))
        .choice("sweep", &["linear", "exponential"], "Equal steps in hertz, or in octaves.")
        .example("let sweep = chirp(100Hz, 4kHz, 1s, sweep: \"exponential\")\nprint(sweep)")
        .run(|call| {
            let ([from, to], frame) = tone(call, ["from", "to"])?;
            let (length, rate) = (frame.count() as f64, frame.rate);
            if call.get::<String>("sweep")? == "linear" || from == to {
                return frame
                    .wave(call, |index| (from + (to - from) * index / (2.0 * length)) * index / rate);
            }
            if from <= 0.0 || to <= 0.0 {
                return Err(error!("an exponential sweep needs frequencies above 0 Hz").at("sweep"));
            }
            let growth = (to / from).ln() / length;
            frame.wave(call, |index| from / rate * (growth * index).exp_m1() / growth)
        })
}

fn impulse() -> Node {
    let declaration =
        Node::declare("impulse", "One sample of 1 among zeros.").required("length", Kind::LENGTH, LENGTH);
    with_amplitude(with_rate(declaration).default("at", Kind::LENGTH, 0.0, "Its time, or its index."))
        .example("let echo = impulse(1s) + impulse(1s, at: 250ms, amplitude: 0.5)\nprint(energy(echo))")
        .run(|call| {
            let frame = Frame::new(call, "length", 1)?;
            let (at, amplitude) = (call.samples("at", frame.rate)?, call.finite("amplitude")?);
            let mut samples = zeros(frame.count());
            let Some(sample) = samples.get_mut(at) else {
                return Err(error!("an impulse at sample {at} does not fit in {} samples", frame.count())
                    .with_hint("give a greater `length`")
                    .at("length"));
            };
            *sample = amplitude;
            Ok(frame.holding(samples))
        })
}

fn silence() -> Node {
    with_channels(with_rate(Node::declare("silence", "Zeros.").required("length", Kind::LENGTH, LENGTH)))
        .example("print(silence(500ms, rate: 8kHz, channels: 2))")
        .run(|call| {
            let frame = Frame::new(call, "length", call.get("channels")?)?;
            Ok(frame.holding(zeros(frame.count())))
        })
}
