//! The axes of signals and spectra, spectrograms, and whitening.

use holophone_base::{error, wording};
use holophone_dsp as dsp;
use holophone_dsp::spectrogram::Stft;
use holophone_language::Node;
use holophone_value::{Array, Axis, Kind, Time, Unit, Value};

use super::WHOLE;
use super::generators::USUAL_RATE;
use super::rows::{build, energy, filled, map_rows, time_axis, with_element};

pub(super) fn nodes() -> Vec<Node> {
    vec![fftshift(), times(), frequencies(), spectrogram(), whiten()]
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
    Node::declare("fftshift", "Puts a spectrum's bins in order of frequency, with 0 Hz in the middle.")
        .required("x", Kind::ARRAY, "The result of `fft`. Only its last axis is moved.")
        .gives(Kind::BARE_ARRAY)
        .example("print(frequencies(fftshift(fft(noise(1ms, rate: 8kHz)))))")
        .run(|call| {
            let x = filled(call, "x")?;
            let (length, negatives) = (x.length(), x.length() / 2);
            let shifted = with_element!(x; T => map_rows(&x, length, |row: &[T]| {
                Ok([&row[length - negatives..], &row[..length - negatives]].concat())
            }))?;
            let axis = match x.axis {
                Axis::Spectrum { time, .. } => {
                    let step = time.bin_width(length, length);
                    Axis::Frequency { first: 0.0 - negatives as f64 * step.hertz(), step }
                }
                _ => Axis::Index,
            };
            Ok(shifted.with_unit(x.unit).with_axis(axis).into())
        })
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
        .required("x", WHOLE, "The result of `fft`, `rfft` or `spectrogram` of a signal.")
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

fn spectrogram() -> Node {
    Node::declare("spectrogram", "The strength of each frequency over time.")
        .details(
            "Magnitudes under a Hann window, of shape `[frequencies, frames]` for each channel, scaled so that a \
             sine reads its amplitude. The frames are a time axis; `plot` draws the result in decibels.",
        )
        .required("x", Kind::SIGNAL, "A real signal.").tolerates(Kind::LIST)
        .optional("window", Kind::LENGTH, "The length of a frame: by default the power of two nearest to 25 ms.")
        .optional("hop", Kind::LENGTH, "The step between frames: by default a quarter of the window.")
        .gives(Kind::SIGNAL)
        .example("let picture = spectrogram(sine(1kHz, 1s, rate: 16kHz))\nprint(peak(picture).frequency)")
        .run(|call| {
            let x = filled(call, "x")?;
            let Time { rate, start } = time_axis(call, &x)?;
            let length = |name: &str, usual: usize, least: usize| match call.has(name) {
                true if call.samples(name, rate)? < least => {
                    Err(error!("`{name}` must be at least {}", wording::count(least, "sample")).at(name))
                }
                true => call.samples(name, rate),
                false => Ok(usual),
            };
            let window = length("window", Stft::usual_window(rate), 2)?;
            let hop = length("hop", window.div_ceil(4), 1)?;
            let (stft, samples) = (Stft::new(window, hop), x.reals()?);
            let shape = [x.leading(), &[stft.bins(), stft.frames(x.length())]].concat();
            let table = build(&shape, x.rows(), |row| stft.magnitudes(&samples[row * x.length()..][..x.length()]))?;
            let time = Time { rate: rate / hop as f64, start: (start as f64 / hop as f64).round() as i64 };
            let bin_width = Time { rate, start }.bin_width(window, x.length());
            Ok(table.with_unit(x.unit).with_axis(Axis::Spectrogram { time, bin_width }).into())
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
