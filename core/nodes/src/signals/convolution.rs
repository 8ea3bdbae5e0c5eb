//! Convolution, correlation and their inverse.

use std::ops::Range;

use holophone_base::{Result, error};
use holophone_dsp as dsp;
use holophone_dsp::buffer::zeros;
use holophone_dsp::{Convolver, Mode};
use holophone_graph::Stream;
use holophone_language::{Call, Declaration, Node};
use holophone_value::{Array, Kind, Unit, Value, same_rate};

use super::measures::{product_unit, quotient_unit};
use super::rows::{Element, Pair, energy, filled, with_element};
use super::{FLOWING, WHOLE};

const MODES: [(&str, Mode); 4] =
    [("full", Mode::Full), ("same", Mode::Same), ("valid", Mode::Valid), ("circular", Mode::Circular)];

pub(super) fn nodes() -> Vec<Node> {
    vec![convolve(), correlate(), deconvolve()]
}

fn with_mode(declaration: Declaration) -> Declaration {
    declaration.gives(WHOLE | Kind::STREAM).choice(
        "mode",
        &MODES.map(|(name, _)| name),
        "All of the result; its middle, as long as `x`; where one lies wholly within the other; or all of it \
         wrapped round a circle as long as the longer of the two.",
    )
}

fn mode(call: &Call) -> Result<Mode> {
    let given: String = call.get("mode")?;
    Ok(MODES.iter().find(|(name, _)| *name == given).map_or(Mode::Full, |&(_, mode)| mode))
}

fn convolve() -> Node {
    let declaration = Node::declare("convolve", "Filters `x` by the kernel `h`.")
        .details(
            "Σₖ h[k]·x[n − k], with SciPy's modes. The full result starts at `x.start + h.start`; `\"same\"` and \
             `\"valid\"` are parts of it that keep their times. On a stream it adds no delay, the tail plays out, \
             and the result is right to 1e-5 of its peak.",
        )
        .required("x", FLOWING, "The signal.")
        .required("h", FLOWING, "The kernel: one for all channels, or one for each.");
    with_mode(declaration).example("print(convolve([1, 2, 3], [1, 1]))").run(|call| {
        let mode = mode(call)?;
        for (stream, kernel) in [("x", "h"), ("h", "x")] {
            if call.value(stream).kind() == Kind::STREAM {
                refuse_on_stream(call, "mode", mode != Mode::Full)?;
                return filter_stream(call, stream, kernel, false);
            }
        }
        let pair = Pair::new(filled(call, "x")?, filled(call, "h")?)?;
        let (unit, (x_start, h_start)) = (product_unit(pair.first.unit, pair.second.unit)?, pair.starts());
        let span = kept(mode, &pair);
        let result = with_element!(pair.first, pair.second; T => {
            pair.map(&[span.len()], |x: &[T], h| dsp::convolve(x, h, mode))
        })?;
        Ok(result.with_unit(unit).with_axis(pair.axis_from(x_start + h_start + span.start as i64)?).into())
    })
}

/// The indices of the full result that a mode keeps; for a circular one, its first turn.
fn kept(mode: Mode, pair: &Pair) -> Range<isize> {
    let (first, second) = (pair.first.length(), pair.second.length());
    if mode == Mode::Circular { 0..first.max(second) as isize } else { mode.span(first, second) }
}

fn refuse_on_stream(call: &Call, name: &str, given: bool) -> Result<()> {
    if !given {
        return Ok(());
    }
    let (node, value) = (call.name(), call.value(name).literal());
    Err(error!("`{node}` with `{name}: {value}` needs the whole signal, so it cannot take a stream")
        .with_hint("leave that out, or take a stretch of the stream first, with `capture(stream, 2s)`")
        .at(name))
}

/// Sends a stream through a kernel, which for a correlation is turned round in time.
fn filter_stream(call: &mut Call, stream: &str, name: &str, mirrored: bool) -> Result<Value> {
    let stream: Stream = call.get(stream)?;
    if call.value(name).kind() == Kind::STREAM {
        return Err(error!(
            "`{}` needs the whole of `{name}` at once, so only one side can be a stream",
            call.name()
        )
        .with_hint("take a stretch of it first, with `capture(stream, 2s)`")
        .at(name));
    }
    let kernel: Array = filled(call, name)?;
    if let Some(time) = kernel.time() {
        same_rate(stream.rate(), time.rate)?;
    }
    if kernel.leading().len() > 1 || kernel.unit != Unit::PLAIN {
        return Err(
            error!("a stream's kernel must be plain numbers, `[samples]` or `[channels, samples]`").at(name)
        );
    }
    let (length, rows, start) = (kernel.length(), kernel.rows(), kernel.time().map_or(0, |time| time.start));
    let channels = Convolver::output_channels(stream.channels(), rows).map_err(|error| error.at(name))?;
    let mut taps = kernel.into_reals().map_err(|error| error.at(name))?;
    if mirrored {
        taps.chunks_mut(length).for_each(<[f64]>::reverse);
    }
    let filtered = stream.through(call.place(), channels, move |setup| {
        Ok(Box::new(Convolver::new(&taps.chunks(length).collect::<Vec<_>>(), setup)?))
    })?;
    Ok(filtered.shifted(if mirrored { 1 - start - length as i64 } else { start }).into())
}

fn correlate() -> Node {
    let declaration = Node::declare("correlate", "How well `x` matches `key` at each lag.")
        .details(
            "Σₜ x[t + τ]·conj(key[t]), with SciPy's modes. A signal's time axis is the lag τ, counting both starts. \
             In an array, the full result begins at τ = 1 − len(key) and the circular one at 0. On a stream, each \
             lag comes out once the whole key has gone by.",
        )
        .required("x", FLOWING, "What is searched.")
        .required("key", Kind::ARRAY, "What is looked for.");
    with_mode(declaration)
        .optional("max_lag", Kind::LENGTH, "Compute only the lags from `-max_lag` to `max_lag`.")
        .default("normalize", Kind::BOOL, false, "Divide by √(energy(x)·energy(key)), so that a perfect match gives 1.")
        .example("let key = noise(100ms)\nlet match = correlate(delay(key, 5ms), key, max_lag: 10ms)\nprint(peak(match).at)")
        .run(|call| {
            let (mode, normalize) = (mode(call)?, call.get("normalize")?);
            if call.value("x").kind() == Kind::STREAM {
                refuse_on_stream(call, "mode", mode != Mode::Full)?;
                refuse_on_stream(call, "max_lag", call.has("max_lag"))?;
                refuse_on_stream(call, "normalize", normalize)?;
                return filter_stream(call, "x", "key", true);
            }
            let pair = Pair::new(filled(call, "x")?, filled(call, "key")?)?;
            let unit = if normalize { Unit::PLAIN } else { product_unit(pair.first.unit, pair.second.unit)? };
            let (x_start, key_start) = pair.starts();
            let lags = wanted_lags(call, mode, &pair)?;
            let result = with_element!(pair.first, pair.second; T => pair.map(&[lags.len()], |x: &[T], key| {
                let mut row = correlation(x, key, mode, lags.clone())?;
                if normalize {
                    let size = energy(x).sqrt() * energy(key).sqrt();
                    let factor = if size == 0.0 { 0.0 } else { size.recip() };
                    row.iter_mut().for_each(|value| *value = value.scaled(factor));
                }
                Ok(row)
            }))?;
            Ok(result.with_unit(unit).with_axis(pair.axis_from(x_start - key_start + lags.start as i64)?).into())
        })
}

/// The lags to compute, counted from where the first samples of the two line up.
fn wanted_lags(call: &Call, mode: Mode, pair: &Pair) -> Result<Range<isize>> {
    let origin = if mode == Mode::Circular { 0 } else { pair.second.length() as isize - 1 };
    let span = kept(mode, pair);
    let lags = span.start - origin..span.end - origin;
    let reach = match (call.value("max_lag").kind(), pair.rate()) {
        (Kind::NOTHING, _) => return Ok(lags),
        (Kind::TIME, None) => {
            return Err(error!("these arrays have no time axis, so `max_lag` must be a count of samples")
                .at("max_lag"));
        }
        (_, rate) => call.samples("max_lag", rate.unwrap_or(1.0))? as isize,
    };
    let (x_start, key_start) = pair.starts();
    let centre = (key_start - x_start) as isize;
    let near = centre - reach..centre + reach + 1;
    Ok(match mode {
        Mode::Same | Mode::Valid => near.start.max(lags.start)..near.end.min(lags.end),
        _ => near,
    })
}

fn correlation<T: Element>(x: &[T], key: &[T], mode: Mode, lags: Range<isize>) -> Result<Vec<T>> {
    if mode != Mode::Circular {
        return dsp::correlate_lags(x, key, lags);
    }
    let circle = dsp::correlate(x, key, mode)?;
    let mut row = zeros(lags.len());
    let first = lags.start.rem_euclid(circle.len() as isize) as usize;
    row.iter_mut().zip(circle.iter().cycle().skip(first)).for_each(|(place, &value)| *place = value);
    Ok(row)
}

fn deconvolve() -> Node {
    Node::declare("deconvolve", "Takes a key back out of a full convolution.")
        .details(
            "Divides by the key's spectrum, and gives len(y) − len(key) + 1 samples from `y.start − key.start`. \
             Where the key is weaker than `floor`, the divisor is held at that level. For a noisy `y`, raise the \
             floor to about the noise's level.",
        )
        .required("y", Kind::ARRAY, "The convolution, with its tail.")
        .required("key", Kind::ARRAY, "What it was convolved with.")
        .default("floor", Kind::LEVEL, Value::decibels(-120.0), "Relative to the peak of the key's spectrum.")
        .gives(WHOLE)
        .example("let tone = sine(440Hz, 1s)\nlet key = noise(2s)\nprint(snr(deconvolve(convolve(tone, key), key), tone))")
        .run(|call| {
            let level = call.finite("floor")?;
            if level > 0.0 {
                let hint = format!("did you mean `{}`?", Value::decibels(-level).literal());
                return Err(error!("`floor` lies below the key's peak, so it cannot be above 0 dB").with_hint(hint).at("floor"));
            }
            let pair = Pair::new(filled(call, "y")?, filled(call, "key")?)?;
            let (unit, (y_start, key_start)) = (quotient_unit(pair.first.unit, pair.second.unit)?, pair.starts());
            // With too long a key, the first row gives the error.
            let length = pair.first.length().saturating_sub(pair.second.length()) + 1;
            let result = with_element!(pair.first, pair.second; T => {
                pair.map(&[length], |y: &[T], key| dsp::deconvolve(y, key, 10f64.powf(level / 20.0)))
            })?;
            Ok(result.with_unit(unit).with_axis(pair.axis_from(y_start - key_start)?).into())
        })
}
