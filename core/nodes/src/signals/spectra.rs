//! The axes of signals and spectra, and whitening.

use holophone_base::error;
use holophone_dsp as dsp;
use holophone_language::{Declaration, Node};
use holophone_value::{Array, Axis, Kind, Time, Unit, Value};

use super::WHOLE;
use super::generators::USUAL_RATE;
use super::rows::{build, energy, filled, map_rows, time_axis, with_element};
use crate::axes;

pub(super) fn nodes() -> Vec<Node> {
    vec![fftshift(), ifftshift(), times(), frequencies(), whiten()]
}

/// The frequency of a spectrum's bin, in hertz.
pub(super) fn frequency_of(spectrum: &Array, bin: usize) -> Option<f64> {
    let length = spectrum.length() as f64;
    let bin = bin as f64;
    match spectrum.axis {
        Axis::Spectrum { time, .. } => {
            Some(if 2.0 * bin < length { bin } else { bin - length } * time.rate / length)
        }
        Axis::Frequency { first, step } => Some(first + bin * step.hertz()),
        _ => None,
    }
}

fn fftshift() -> Node {
    let declaration =
        Node::declare("fftshift", "Puts a spectrum's bins in order of frequency, with 0 Hz in the middle.")
            .required("x", Kind::ARRAY, "The result of `fft`.")
            .example("print(frequencies(fftshift(fft(noise(1ms, rate: 8kHz)))))");
    shifting(declaration, |length| length / 2)
}

fn ifftshift() -> Node {
    let declaration = Node::declare("ifftshift", "The inverse of `fftshift`.")
        .required("x", Kind::ARRAY, "Bins in order of frequency.")
        .example("print(ifftshift([-1, 0, 1]))");
    shifting(declaration, |length| length.div_ceil(2))
}

/// A node that turns each of some axes round, by `shift` of its length.
fn shifting(declaration: Declaration, shift: fn(usize) -> usize) -> Node {
    declaration
        .default(
            "axis",
            Kind::NUMBER | Kind::LIST,
            -1.0,
            "The axis to move, or a list: `[-2, -1]` for `fft2`.",
        )
        .gives(Kind::BARE_ARRAY)
        .run(move |call| {
            let given = call.get::<Vec<i64>>("axis").or_else(|_| call.get("axis").map(|axis| vec![axis]))?;
            let mut x = filled(call, "x")?;
            for axis in given {
                let axis = axes::resolve(axis, x.shape().len()).map_err(|error| error.at("axis"))?;
                let (length, inner) = (x.shape()[axis], x.shape()[axis + 1..].iter().product::<usize>());
                let meaning = shifted_axis(&x, axis, shift(length));
                let (shape, unit) = (x.shape().to_vec(), x.unit);
                let runs = x.reshaped(&[shape[..axis].iter().product(), length * inner]);
                let kept = (length - shift(length)) * inner;
                let turned = with_element!(runs; T => {
                    map_rows(&runs, runs.length(), |run: &[T]| Ok([&run[kept..], &run[..kept]].concat()))
                })?;
                x = turned.reshaped(&shape).with_unit(unit).with_axis(meaning);
            }
            Ok(x.into())
        })
}

/// What the last axis of `x` means once `axis` has been turned round by `shift`.
fn shifted_axis(x: &Array, axis: usize, shift: usize) -> Axis {
    let (length, negatives) = (x.length(), x.length() / 2);
    match x.axis {
        Axis::Spectrum { .. } | Axis::Frequency { .. } if axis < x.leading().len() => x.axis,
        Axis::Spectrum { time, .. } if shift == negatives => {
            let step = time.bin_width(length, length);
            Axis::Frequency { first: 0.0 - negatives as f64 * step.hertz(), step }
        }
        Axis::Frequency { first, step }
            if step.points == length
                && first == -(negatives as f64) * step.hertz()
                && shift == length - negatives =>
        {
            Axis::Spectrum { time: Time { rate: step.rate, start: step.start }, real: false }
        }
        _ => Axis::Index,
    }
}

fn times() -> Node {
    Node::declare("times", "The time of each sample of a signal.")
        .details("The result is itself a signal on that axis, so a formula in it gives a signal too.")
        .required("x", Kind::SIGNAL, "The signal.")
        .tolerates(Kind::LIST)
        .gives(Kind::SIGNAL)
        .example("let tone = sine(440Hz, 1s)\nprint(tone * exp(-times(tone) / 200ms))")
        .run(|call| {
            let x: Array = call.take("x")?;
            let time = time_axis(call, &x)?;
            let times =
                build(&[x.length()], 1, |_| Ok((0..x.length()).map(|index| time.of(index)).collect()))?;
            Ok(times.with_unit(Unit::SECONDS).with_axis(Axis::Time(time)).into())
        })
}

fn frequencies() -> Node {
    Node::declare("frequencies", "The frequency of each bin of a spectrum or a spectrogram.")
        .required("x", WHOLE, "The result of `fft`, `rfft`, `welch`, `stft` or `spectrogram` of a signal.")
        .gives(Kind::BARE_ARRAY)
        .example("let spectrum = fft(noise(1s))\nlet low = ifft(spectrum * (abs(frequencies(spectrum)) < 1kHz))\nprint(rms(low))")
        .run(|call| {
            let x = filled(call, "x")?;
            let hertz = match (x.axis, x.leading()) {
                (Axis::Spectrogram { bin_width, .. }, [.., bins]) => {
                    Array::vector((0..*bins).map(|bin| bin as f64 * bin_width.hertz()).collect())
                }
                _ => {
                    let hertz = (0..x.length()).map(|bin| frequency_of(&x, bin)).collect::<Option<_>>().ok_or_else(|| {
                        error!("this has no frequency axis").with_hint("`fft` of a signal has one").at("x")
                    })?;
                    Array::vector(hertz).with_axis(x.axis)
                }
            };
            Ok(hertz.with_unit(Unit::HERTZ).into())
        })
}

fn whiten() -> Node {
    Node::declare("whiten", "Flattens a signal's spectrum, which makes it a better key.")
        .details("Divides by the smoothed magnitude spectrum. Phases, length and energy stay as they were.")
        .required("x", Kind::ARRAY, "Real samples. An array is taken to be at 48 kHz.")
        .default("smoothing", Kind::FREQUENCY, Value::hertz(40.0), "Detail finer than this is left in the spectrum.")
        .gives(WHOLE)
        .example("let dull = noise(1s) |> lowpass(2kHz, order: 1)\nprint(rms(highpass(whiten(dull), 12kHz)) / rms(dull))")
        .run(|call| {
            let x = filled(call, "x")?;
            let width = call.positive("smoothing")? / x.time().map_or(USUAL_RATE, |time| time.rate);
            let white = map_rows(&x, x.length(), |row: &[f64]| {
                // A short row is smoothed over several bins all the same.
                let white = dsp::whiten(row, width.max(8.0 / row.len() as f64))?;
                let level = (energy(row) / row.len() as f64).sqrt();
                Ok(white.into_iter().map(|sample| sample * level).collect())
            })?;
            Ok(white.like(&x).into())
        })
}
