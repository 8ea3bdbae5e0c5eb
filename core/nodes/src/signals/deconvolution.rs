//! Taking a known signal back out of a convolution.

use std::sync::atomic::{AtomicBool, Ordering};

use holophone_base::{Result, error, wording};
use holophone_dsp as dsp;
use holophone_dsp::Mode;
use holophone_language::{Call, Node};
use holophone_value::{Kind, Value};

use super::WHOLE;
use super::measures::quotient_unit;
use super::rows::{Element, Pair, energy, filled, with_element};
use super::windows::cycles_a_sample;

/// A result that is this many times shorter than its key is checked.
const SUSPECT_RATIO: usize = 16;

pub(super) fn nodes() -> Vec<Node> {
    vec![deconvolve(), impulse_response()]
}

fn deconvolve() -> Node {
    Node::declare("deconvolve", "Takes a key back out of a full convolution.")
        .details(
            "Divides by the key's spectrum, and gives len(y) − len(key) + 1 samples from `y.start − key.start`. \
             Where the key is weaker than `floor`, the divisor is held at that level. For a noisy `y`, raise the \
             floor to about the noise's level. For a recording that may lack its tail, use `impulse_response`.",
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
            let is_cut = AtomicBool::new(false);
            let result = with_element!(pair.first, pair.second; T => pair.map(&[length], |y: &[T], key| {
                let found = dsp::deconvolve(y, key, 10f64.powf(level / 20.0))?;
                is_cut.fetch_or(lacks_its_tail(y, key, &found)?, Ordering::Relaxed);
                Ok(found)
            }))?;
            if is_cut.into_inner() {
                let samples = wording::count(length, "sample");
                call.warn(
                    error!("this gives only {samples}, since `y` has next to no tail beyond the key")
                        .with_hint("for a recording of a sweep, use `impulse_response(recording, sweep)`"),
                );
            }
            Ok(result.with_unit(unit).with_axis(pair.axis_from(y_start - key_start)?).into())
        })
}

/// Whether `found` is so short, and explains so little of `y`, that `y` cannot have been a full convolution.
fn lacks_its_tail<T: Element>(y: &[T], key: &[T], found: &[T]) -> Result<bool> {
    if found.len() * SUSPECT_RATIO > key.len() {
        return Ok(false);
    }
    Ok(found.len() == 1 || energy(&dsp::convolve(found, key, Mode::Full)?) < energy(y) / 2.0)
}

fn impulse_response() -> Node {
    Node::declare("impulse_response", "What a system does to an impulse, from its answer to a sweep.")
        .details(
            "Divides the two spectra. Time 0 is no delay, and the result runs from the sweep's length before that \
             to the recording's end; `[0s..]` cuts the response itself. If an exponential sweep rises from f₁ to f₂ \
             in the time T, harmonic n lies T·ln n / ln(f₂/f₁) before 0. Outside the band, noise is not raised. A \
             recording that stops before the room is quiet spoils the frequencies that were swept last.",
        )
        .required("recording", Kind::ARRAY, "What came out, of any length and with any number of channels.")
        .required("sweep", Kind::ARRAY, "What went in. Noise will do too.")
        .optional(
            "band",
            Kind::RANGE | Kind::LIST,
            "As in `100Hz..8kHz`. The result fades out within a third of an octave of it. By default, it is where \
             the sweep has power.",
        )
        .tolerates(Kind::FREQUENCY)
        .gives(WHOLE)
        .example(
            "let sweep = chirp(50Hz, 20kHz, 1s, sweep: \"exponential\")\n\
             print(peak(impulse_response(delay(sweep, 5ms), sweep)).at)",
        )
        .run(|call| {
            let pair = Pair::new(filled(call, "recording")?, filled(call, "sweep")?)?;
            let band = call.has("band").then(|| band(call, pair.rate())).transpose()?;
            let (unit, (start, sweep_start)) = (quotient_unit(pair.first.unit, pair.second.unit)?, pair.starts());
            let before = pair.second.length() - 1;
            let result = pair.map(&[before + pair.first.length()], |recording, sweep| {
                dsp::sweep::impulse_response(recording, sweep, band)
            })?;
            Ok(result.with_unit(unit).with_axis(pair.axis_from(start - sweep_start - before as i64)?).into())
        })
}

fn band(call: &Call, rate: Option<f64>) -> Result<[f64; 2]> {
    let rate = rate.ok_or_else(|| {
        error!("these arrays have no time axis, so they have no frequencies")
            .with_hint("give them one with `signal(x, rate: 48kHz)`")
            .at("band")
    })?;
    match cycles_a_sample(call, "band", rate)?[..] {
        [low, high] => Ok([low, high]),
        _ => Err(error!("a band has two ends").with_hint("write `100Hz..8kHz`").at("band")),
    }
}
