//! Another rate, for a sound or for a filter's kernel.

use holophone_base::{Result, limits};
use holophone_dsp::resample::{Conversion, HALF_WIDTH};
use holophone_grammar::ast::BinaryOperator::Multiply;
use holophone_language::Node;
use holophone_value::arithmetic::binary;
use holophone_value::{Array, Axis, Kind, Range, Time, Unit, Value, index, line_up};
use num_complex::Complex64;

use super::SOUND;

/// The share of a kernel's energy that may be dropped from the ringing at each end: −50 dB, or 0.03 dB of gain.
const NEGLIGIBLE_RINGING: f64 = 1e-5;

pub(super) fn resample() -> Node {
    Node::declare("resample", "Gives the same sound at another rate.")
        .details(
            "A windowed sinc, with no delay: flat to 91% of the lower rate's Nyquist frequency, and 140 dB down from \
             that frequency on. n samples become round(n · rate / x.rate). A live stream is held back by 104 samples \
             of the lower rate.",
        )
        .required("x", SOUND, "The sound.")
        .required("rate", Kind::FREQUENCY, "The new rate.")
        .default(
            "response",
            Kind::BOOL,
            false,
            "For a filter's kernel: keep its gain rather than its samples' height. A signal that starts or ends abruptly \
             also keeps the sinc's ringing there, so it may start before 0.",
        )
        .gives(SOUND)
        .example("let narrow = noise(1s) |> resample(8kHz)\nassert(len(narrow) == 8000)")
        .run(|call| {
            let (rate, is_response) = (call.positive("rate")?, call.get("response")?);
            let (given, resampled): (f64, Value) = match call.value("x") {
                Value::Stream(x) => (x.rate(), x.settled_at(x.rate())?.resample(rate, call.place())?.into()),
                signal => {
                    let x: Array = signal.to()?;
                    let convert = if is_response { resample_with_ringing } else { resample_signal };
                    (x.time().map_or(rate, |time| time.rate), convert(x, rate)?.into())
                }
            };
            match is_response {
                true => binary(Multiply, resampled, (given / rate).into(), call.place()),
                false => Ok(resampled),
            }
        })
}

fn resample_signal(x: Array, rate: f64) -> Result<Array> {
    let Some(time) = x.time().filter(|time| time.rate != rate) else { return Ok(x) };
    let (conversion, start) = Conversion::on_grid(time.rate, rate, time.start)?;
    let shape = |count: usize| x.shape_with_length(count.checked_div(x.rows()).unwrap_or(0));
    let resampled = if x.is_complex() {
        let samples = x.complexes()?;
        let part = |of: fn(&Complex64) -> f64| {
            conversion.apply(&samples.iter().map(of).collect::<Vec<_>>(), x.rows())
        };
        let (real, imaginary) = (part(|sample| sample.re)?, part(|sample| sample.im)?);
        Array::complex(
            &shape(real.len()),
            real.into_iter().zip(imaginary).map(|(re, im)| Complex64::new(re, im)).collect(),
        )
    } else {
        let samples = conversion.apply(x.reals()?, x.rows())?;
        Array::real(&shape(samples.len()), samples)
    };
    let time = Time { rate, start };
    Ok(resampled.with_unit(x.unit).with_axis(match x.axis {
        Axis::Spectrogram { bin_width, .. } => Axis::Spectrogram { time, bin_width },
        _ => Axis::Time(time),
    }))
}

/// Resamples a kernel, and keeps what the sinc spreads beyond its ends. A first tap alone loses up to half its gain there.
fn resample_with_ringing(kernel: Array, rate: f64) -> Result<Array> {
    let Some(time) = kernel.time().filter(|time| time.rate != rate && kernel.count() > 0) else {
        return resample_signal(kernel, rate);
    };
    let (_, first) = Conversion::on_grid(time.rate, rate, time.start)?;
    let usual_length = (kernel.length() as f64 * rate / time.rate).round() as usize;
    let reach = (HALF_WIDTH * (time.rate / rate).max(1.0)).ceil();
    let length = kernel.length() as f64 + 2.0 * reach;
    limits::ensure_numbers(length, || "the filter with its ringing".into())?;
    let earlier = Time { start: time.start.saturating_sub(reach as i64), ..time };
    let mut both = [kernel, Array::vector(vec![0.0; length as usize]).with_axis(Axis::Time(earlier))];
    line_up(&mut both)?;
    let [padded, _] = both;
    let ringing = resample_signal(padded, rate)?;

    let mut energies = vec![0.0; ringing.length()];
    for row in ringing.complexes()?.chunks(energies.len()) {
        energies.iter_mut().zip(row).for_each(|(energy, sample)| *energy += sample.norm_sqr());
    }
    let spare = NEGLIGIBLE_RINGING * energies.iter().sum::<f64>();
    let before = ringing.time().map_or(0, |time| first.abs_diff(time.start) as usize);
    let after = energies.len().saturating_sub(before + usual_length);
    let start = count_within(spare, energies.iter().take(before));
    let end = energies.len() - count_within(spare, energies.iter().rev().take(after));
    let kept =
        Range { start: Some(start as f64), end: Some(end as f64), inclusive: false, unit: Unit::PLAIN };
    index::crop(&ringing, kept)?.to()
}

/// How many of the first `terms` add up to no more than `most`.
fn count_within<'a>(most: f64, terms: impl Iterator<Item = &'a f64>) -> usize {
    let mut sum = 0.0;
    terms
        .take_while(|&term| {
            sum += term;
            sum <= most
        })
        .count()
}
