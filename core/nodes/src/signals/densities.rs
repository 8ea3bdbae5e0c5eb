//! Spectral densities and coherence, by Welch's method.

use holophone_base::{Result, error};
use holophone_dsp::spectral::sides;
use holophone_dsp::welch::{Densities, densities};
use holophone_language::{Call, Declaration, Node};
use holophone_value::{Array, Axis, Kind, Time, line_up};

use super::measures::product_unit;
use super::rows::{Element, Pair, filled, samples_from, with_element};

const USUAL_WINDOW: usize = 256;

pub(super) fn nodes() -> Vec<Node> {
    vec![welch(), csd(), coherence()]
}

fn with_segments(declaration: Declaration) -> Declaration {
    declaration
        .optional("window", Kind::LENGTH, "The length of a segment: by default 256 samples.")
        .optional("hop", Kind::LENGTH, "The step between segments: by default half of one.")
        .gives(Kind::BARE_ARRAY)
}

fn with_two_signals(declaration: Declaration) -> Declaration {
    with_segments(declaration.required("x", Kind::ARRAY, "One signal, such as a system's input.").required(
        "y",
        Kind::ARRAY,
        "The other. The two line up by time, and each is zero outside its span.",
    ))
}

fn welch() -> Node {
    let declaration = Node::declare("welch", "The power in each hertz of a signal.")
        .details(
            "SciPy's `welch`: the mean periodogram of Hann-windowed segments, each less its mean. It runs from 0 Hz \
             to half the rate, or has both sides for a complex signal. Its level is `db(sqrt(welch(x)))`. An array \
             counts as having a rate of 1.",
        )
        .required("x", Kind::ARRAY, "The signal.");
    with_segments(declaration).example("print(peak(welch(sine(3kHz, 1s) + noise(1s))).at)").run(|call| {
        let x = filled(call, "x")?;
        let unit = product_unit(x.unit, x.unit)?;
        Ok(estimate(call, Pair::new(x.clone(), x)?, |bin, scale| bin.first * scale)?.with_unit(unit).into())
    })
}

fn csd() -> Node {
    let declaration = Node::declare("csd", "The cross spectral density of two signals.").details(
        "SciPy's `csd`: as `welch`, of conj(X)·Y. `csd(x, y) / welch(x)` is the response of a system from `x` to `y`.",
    );
    with_two_signals(declaration)
        .example("let x = noise(1s)\nprint(abs(csd(x, lowpass(x, 6kHz)) / welch(x))[6kHz])")
        .run(|call| {
            let pair = lined_up(call)?;
            let unit = product_unit(pair.first.unit, pair.second.unit)?;
            Ok(estimate(call, pair, |bin, scale| bin.cross * scale)?.with_unit(unit).into())
        })
}

fn coherence() -> Node {
    let declaration = Node::declare(
        "coherence",
        "The share of one signal that a filter of the other explains, at each frequency.",
    )
    .details(
        "SciPy's `coherence`: |`csd(x, y)`|² / (`welch(x)`·`welch(y)`), from 0 to 1. Unrelated signals give \
         about 1 / segments.",
    );
    with_two_signals(declaration).example("let x = noise(1s)\nprint(mean(coherence(x, x + noise(1s))))").run(
        |call| {
            let pair = lined_up(call)?;
            Ok(estimate(call, pair, |bin, _| (bin.cross / bin.first.sqrt() / bin.second.sqrt()).norm_sqr())?
                .into())
        },
    )
}

/// The arguments `x` and `y`, padded to one span. An array lines up by index.
fn lined_up(call: &mut Call) -> Result<Pair> {
    let mut both = [filled(call, "x")?, filled(call, "y")?];
    let time = both.iter().find_map(Array::time);
    both = both.map(|array| match array.time() {
        Some(_) => array,
        None => array.with_axis(Axis::Time(time.unwrap_or(Time::at(1.0)))),
    });
    line_up(&mut both)?;
    let [x, y] = both.map(|array| if time.is_some() { array } else { array.with_axis(Axis::Index) });
    Pair::new(x, y)
}

/// What `measure` makes of each bin, given the factor that turns a density into the one that SciPy gives.
fn estimate<U: Element>(
    call: &mut Call,
    pair: Pair,
    measure: impl Fn(Densities, f64) -> U + Sync,
) -> Result<Array> {
    let (x, length) = (&pair.first, pair.first.length());
    let asked = samples_from(call, "window", x, 2)?.unwrap_or(USUAL_WINDOW);
    if asked > length {
        call.warn(error!(
            "a window of {asked} samples is longer than the signal, so one of {length} is used"
        ));
    }
    let window = asked.min(length);
    let hop = samples_from(call, "hop", x, 1)?.unwrap_or(window.div_ceil(2));
    let (is_real, rate) = (!x.is_complex() && !pair.second.is_complex(), pair.rate().unwrap_or(1.0));
    let bins = if is_real { window / 2 + 1 } else { window };
    let scale = |bin: usize| if is_real { sides(bin, window) / rate } else { rate.recip() };
    let result = with_element!(x, pair.second; T => pair.map(&[bins], |x: &[T], y| {
        let all = densities(x, y, window, hop)?.into_iter().take(bins).enumerate();
        Ok(all.map(|(index, bin)| measure(bin, scale(index))).collect())
    }))?;
    Ok(result.with_axis(match pair.rate().map(Time::at) {
        Some(time) if is_real => Axis::Frequency { first: 0.0, step: time.bin_width(window, window) },
        Some(time) => Axis::Spectrum { time, real: false },
        None => Axis::Index,
    }))
}
