//! Correlation, and the delay that it shows.

use std::ops::Range;

use holophone_base::{Result, error, limits};
use holophone_dsp as dsp;
use holophone_dsp::Mode;
use holophone_dsp::alignment::{peak_offset, whitened_correlation};
use holophone_dsp::buffer::zeros;
use holophone_dsp::convolution::pearson;
use holophone_language::{Call, Node};
use holophone_value::{Kind, Unit, Value};
use num_complex::Complex64;

use super::FLOWING;
use super::convolution::{filter_stream, kept, mode, refuse_on_stream, with_mode};
use super::measures::{largest, product_unit};
use super::rows::{Element, Pair, energy, filled, with_element};

pub(super) fn nodes() -> Vec<Node> {
    vec![correlate(), lag()]
}

#[derive(Clone, Copy, PartialEq)]
enum Normalization {
    None,
    Whole,
    Sliding,
}

fn normalization(call: &Call) -> Result<Normalization> {
    match call.value("normalize") {
        Value::Bool(false) => Ok(Normalization::None),
        Value::Bool(true) => Ok(Normalization::Whole),
        Value::Text(text) if &**text == "sliding" => Ok(Normalization::Sliding),
        other => {
            Err(error!("`normalize` is true, false or \"sliding\", not {}", other.literal()).at("normalize"))
        }
    }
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
        .default(
            "normalize",
            Kind::BOOL | Kind::TEXT,
            false,
            "`true` divides by √(energy(x)·energy(key)). `\"sliding\"` gives Pearson's coefficient of the key with the \
             stretch under it: 1 where the key was cut, at any level, and 0 where either is constant.",
        )
        .example("let key = noise(100ms)\nlet match = correlate(delay(key, 5ms), key, max_lag: 10ms)\nprint(peak(match).at)")
        .run(|call| {
            let (mode, normalize) = (mode(call)?, normalization(call)?);
            if call.value("x").kind() == Kind::STREAM {
                refuse_on_stream(call, "mode", mode != Mode::Full)?;
                refuse_on_stream(call, "max_lag", call.has("max_lag"))?;
                refuse_on_stream(call, "normalize", normalize != Normalization::None)?;
                let stream = call.get("x")?;
                return filter_stream(call, stream, "key", true);
            }
            let pair = Pair::new(filled(call, "x")?, filled(call, "key")?)?;
            let unit = match normalize {
                Normalization::None => product_unit(pair.first.unit, pair.second.unit)?,
                _ => Unit::PLAIN,
            };
            let (x_start, key_start) = pair.starts();
            let lags = wanted_lags(call, mode, &pair)?;
            let result = match normalize {
                Normalization::Sliding => pair.map(&[lags.len()], |x, key| sliding(x, key, mode, lags.clone())),
                _ => with_element!(pair.first, pair.second; T => pair.map(&[lags.len()], |x: &[T], key| {
                    let mut row = correlation(x, key, mode, lags.clone())?;
                    if normalize == Normalization::Whole {
                        let size = energy(x).sqrt() * energy(key).sqrt();
                        let factor = if size == 0.0 { 0.0 } else { size.recip() };
                        row.iter_mut().for_each(|value| *value = value.scaled(factor));
                    }
                    Ok(row)
                })),
            }?;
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

/// Pearson's coefficient at these lags, with `x` zero outside its span or else wrapped round.
fn sliding(x: &[f64], key: &[f64], mode: Mode, lags: Range<isize>) -> Result<Vec<f64>> {
    let places = lags.start..lags.end + key.len() as isize - 1;
    limits::ensure_numbers(places.len() as f64, || "the sliding correlation".into())?;
    let period = x.len().max(key.len()) as isize;
    let sample = |place: isize| {
        let place = if mode == Mode::Circular { place.rem_euclid(period) } else { place };
        usize::try_from(place).ok().and_then(|place| x.get(place)).copied().unwrap_or(0.0)
    };
    pearson(&places.map(sample).collect::<Vec<_>>(), key)
}

fn lag() -> Node {
    Node::declare("lag", "How much later `x` is than `key`.")
        .details(
            "The lag of the correlation's largest magnitude, counting both starts: a time for signals, and a count \
             of samples for arrays. Several channels give one lag each.",
        )
        .required("x", Kind::ARRAY, "What is searched.")
        .required("key", Kind::ARRAY, "What is looked for.")
        .default(
            "whiten",
            Kind::BOOL,
            false,
            "Take out the means and divide out the spectra (GCC-PHAT), so that an offset, a hum or a room does not mislead.",
        )
        .default("fine", Kind::BOOL, false, "Find the peak between samples, to a millionth of one.")
        .gives(Kind::LENGTH | Kind::BARE_ARRAY)
        .example("let key = noise(100ms)\nprint(lag(delay(key, 25ms), key))")
        .run(|call| {
            let (whiten, fine) = (call.get::<bool>("whiten")?, call.get("fine")?);
            let pair = Pair::new(filled(call, "x")?, filled(call, "key")?)?;
            let (x_start, key_start) = pair.starts();
            let first = (x_start - key_start + 1 - pair.second.length() as i64) as f64;
            let lags = with_element!(pair.first, pair.second; T => pair.map(&[], |x: &[T], key| {
                let place = match whiten {
                    true => summit(&whitened_correlation(x, key)?, fine),
                    false => summit(&dsp::correlate(x, key, Mode::Full)?, fine),
                };
                place.map(|(index, offset)| vec![(first + index as f64 + offset) / pair.rate().unwrap_or(1.0)])
            }))?;
            Ok(lags.with_unit(if pair.rate().is_some() { Unit::SECONDS } else { Unit::PLAIN }).into())
        })
}

/// The index of the largest magnitude and, if `fine`, how far beyond it the peak lies.
fn summit<T: Element + Into<Complex64>>(correlation: &[T], fine: bool) -> Result<(usize, f64)> {
    let best = largest(correlation);
    match correlation[best].abs() {
        0.0 => Err(error!("there is no lag when a signal is silent")),
        size if size.is_finite() => Ok((best, if fine { peak_offset(correlation, best) } else { 0.0 })),
        _ => Err(error!("there is no lag between signals that hold NaN or infinity")),
    }
}
