//! Nodes that set levels and mix channels.

mod mix;

use std::f64::consts::FRAC_PI_2;

use holophone_base::{Result, error};
use holophone_dsp::buffer::zeros;
use holophone_dsp::processor::Processor;
use holophone_grammar::ast::BinaryOperator::{Divide, Multiply};
use holophone_language::{Call, Node};
use holophone_value::arithmetic::binary;
use holophone_value::{Array, Axis, Kind, Quantity, Unit, Value};
use num_complex::ComplexFloat;

use super::measures::largest;
use super::rows::{Element, build, map_rows, samples_along, time_axis, with_element};
use super::{FLOWING, WHOLE};
use crate::streams::SOUND;
use crate::streams::setting::{moves, moving};

pub(super) fn nodes() -> Vec<Node> {
    vec![gain(), mix::mix(), mono(), normalize(), fade()]
}

fn factor(decibels: f64) -> f64 {
    10f64.powf(decibels / 20.0)
}

fn gain() -> Node {
    Node::declare("gain", "Makes something louder or quieter by a level.")
        .details(
            "Multiplies by 10^(level / 20 dB). For a plain factor, write `x * 0.5`. A level that is a signal or a \
             stream moves, and its last value holds.",
        )
        .required("x", Kind::NUMERIC | Kind::STREAM, "What is scaled.")
        .required("level", Kind::LEVEL | SOUND, "Negative is quieter.")
        .gives(WHOLE | Kind::QUANTITY | Kind::STREAM)
        .example("print(gain([1, 2], -20dB))\nlet tremolo = sine(440Hz, 1s) |> gain(6dB * sine(3Hz))")
        .run(|call| {
            let factor = if moves(call, "level") { moving_factor(call)? } else { factor(call.get("level")?).into() };
            binary(Multiply, call.take("x")?, factor, call.place())
        })
}

/// An endless stream from the start of `x` on, which therefore lasts just as long as `x`.
fn moving_factor(call: &Call) -> Result<Value> {
    let place = call.place();
    let start = match call.value("x") {
        Value::Stream(x) => x.start(),
        _ => time_axis(call, &call.get("x")?)?.start,
    };
    let to_factors = |levels: &mut [f64]| levels.iter_mut().for_each(|level| *level = factor(*level));
    let factors = moving(call, "level", &[Unit::Decibels])?.map(place, to_factors)?.with_unit(Unit::PLAIN);
    factors.held_from(start, place).map(Value::from)
}

/// The mean of a stream's channels.
struct Mean;

fn average<T: Element>(planar: &[T], mean: &mut [T]) {
    mean.fill(T::default());
    if mean.is_empty() {
        return;
    }
    for channel in planar.chunks(mean.len()) {
        mean.iter_mut().zip(channel).for_each(|(sum, &sample)| *sum += sample);
    }
    let share = mean.len() as f64 / planar.len() as f64;
    mean.iter_mut().for_each(|sum| *sum = sum.scaled(share));
}

impl Processor for Mean {
    fn process(&mut self, input: &[f64], output: &mut [f64], _: usize) -> Result<()> {
        average(input, output);
        Ok(())
    }
}

fn mono() -> Node {
    Node::declare("mono", "Averages the channels into one.")
        .required("x", FLOWING, "Any number of channels.")
        .gives(WHOLE | Kind::STREAM)
        .example("print(mono(noise(1s, channels: 2)))")
        .run(|call| {
            match call.value("x") {
                Value::Stream(stream) if stream.channels() == 1 => return call.take("x"),
                Value::Stream(stream) => {
                    return stream.through(call.place(), 1, |_| Ok(Box::new(Mean))).map(Value::from);
                }
                _ => {}
            }
            let x: Array = call.take("x")?;
            let own_axes = if matches!(x.axis, Axis::Spectrogram { .. }) { 2 } else { 1 };
            let (channels, shape) = x.shape().split_at(x.shape().len().saturating_sub(own_axes));
            if channels.is_empty() {
                return Ok(x.into());
            }
            if channels.contains(&0) {
                return Err(error!("there are no channels to average").at("x"));
            }
            let mean = with_element!(x; T => build(shape, 1, |_| {
                let mut mean = zeros(shape.iter().product());
                average(&T::of(&x)?, &mut mean);
                Ok(mean)
            }))?;
            Ok(mean.like(&x).into())
        })
}

fn normalize() -> Node {
    Node::declare("normalize", "Scales a signal so that its peak is 1.")
        .details("All channels are scaled alike. Silence stays silent.")
        .required("x", Kind::ARRAY, "What is scaled.")
        .default("peak", Kind::NUMBER | Kind::LEVEL, 1.0, "Another peak, such as `0.5` or `-3dB`.")
        .gives(WHOLE)
        .example("print(normalize([1, -4, 2]))")
        .run(|call| {
            let target = match call.get("peak")? {
                Quantity { unit: Unit::Decibels, .. } => factor(call.finite("peak")?),
                _ => call.positive("peak")?,
            };
            let x = call.take::<Array>("x")?.with_unit(Unit::PLAIN);
            let peak = with_element!(x; T => {
                let samples = T::of(&x)?;
                samples.get(largest(&samples)).map_or(0.0, |&sample| ComplexFloat::abs(sample))
            });
            if !peak.is_finite() {
                return Err(error!("this holds NaN or infinity, so it has no peak to scale").at("x"));
            }
            if peak == 0.0 {
                return Ok(x.into());
            }
            // Dividing makes the peak exactly 1, which multiplying by a reciprocal would not.
            let unit_peak = binary(Divide, x.into(), peak.into(), call.place())?;
            if target == 1.0 {
                Ok(unit_peak)
            } else {
                binary(Multiply, unit_peak, target.into(), call.place())
            }
        })
}

fn fade() -> Node {
    Node::declare("fade", "Fades a signal in and out, so that it does not click.")
        .details("Each slope is half a Hann window.")
        .required("x", Kind::ARRAY, "What is faded.")
        .default("rise", Kind::LENGTH, Value::seconds(0.01), "The length of the fade in.")
        .optional("fall", Kind::LENGTH, "The length of the fade out: by default the same.")
        .gives(WHOLE)
        .example("print(sine(440Hz, 1s) |> fade(5ms, 500ms) |> rms())")
        .run(|call| {
            let x: Array = call.take("x")?;
            let rise = samples_along(call, "rise", &x)?;
            let fall = if call.has("fall") { samples_along(call, "fall", &x)? } else { rise };
            let weight = |step: usize, steps: usize| (FRAC_PI_2 * step as f64 / steps as f64).sin().powi(2);
            let faded = with_element!(x; T => map_rows(&x, x.length(), |row: &[T]| {
                let mut row = row.to_vec();
                row.iter_mut().zip(0..rise).for_each(|(sample, step)| *sample = sample.scaled(weight(step, rise)));
                row.iter_mut().rev().zip(0..fall).for_each(|(sample, step)| *sample = sample.scaled(weight(step, fall)));
                Ok(row)
            }))?;
            Ok(faded.like(&x).into())
        })
}
