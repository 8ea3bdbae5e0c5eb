//! Arguments that a node on streams must keep until it runs: settings that move, and lengths whose rate is not known yet.

use std::array::from_fn;

use holophone_base::{Place, Result, error, wording};
use holophone_dsp::processor::Processor;
use holophone_graph::Stream;
use holophone_language::Call;
use holophone_value::{Array, Axis, Quantity, Time, Unit, Value, stream};

use super::SOUND;

/// A time, or a count of samples.
#[derive(Clone, Copy)]
pub(crate) struct Length(pub Quantity);

impl Length {
    /// The argument `name`, which must make sense at this `rate`.
    pub fn of(call: &Call, name: &str, rate: f64) -> Result<Self> {
        call.samples(name, rate)?;
        call.get(name).map(Self)
    }

    pub fn exact(self, rate: f64) -> f64 {
        self.0.value * frames_per(self.0.unit, rate)
    }

    pub fn frames(self, rate: f64) -> usize {
        self.exact(rate).round() as usize
    }
}

/// The frames in one unit of a length.
pub(crate) fn frames_per(unit: Unit, rate: f64) -> f64 {
    if unit == Unit::SECONDS { rate } else { 1.0 }
}

/// Whether the argument is a signal or a stream.
pub(crate) fn moves(call: &Call, name: &str) -> bool {
    SOUND.contains(call.value(name).kind())
}

/// A setting that moves, and has one of these `units`.
pub(crate) fn moving(call: &Call, name: &str, units: &[Unit]) -> Result<Stream> {
    let setting = stream::of(call.value(name), call.place()).map_err(|error| error.at(name))?;
    let given: Unit = setting.unit();
    if units.contains(&given) {
        return Ok(setting);
    }
    let needed = wording::series(units.iter().map(|unit| unit.describe()), "or");
    let error =
        error!("`{}` needs {needed} in each sample of `{name}`, not {}", call.name(), given.describe());
    let hint = format!("multiply it by a unit, as in `x * 1{}`", units[0].symbol());
    Err(if given == Unit::PLAIN { error.with_hint(hint) } else { error }.at(name))
}

/// Runs a function of one sample and its settings, with a state of its own for each channel.
struct Modulated<Step, const SETTINGS: usize> {
    steps: Vec<Step>,
    /// The channels of the sound, and then of each setting.
    sound: usize,
    settings: [usize; SETTINGS],
}

impl<Step: FnMut(f64, [f64; SETTINGS]) -> f64 + Send, const SETTINGS: usize> Processor
    for Modulated<Step, SETTINGS>
{
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        for (channel, (step, output)) in self.steps.iter_mut().zip(output.chunks_mut(frames)).enumerate() {
            let mut first = 0;
            let mut next_row = |channels: usize| {
                let row = first + channel.min(channels - 1);
                first += channels;
                &input[row * frames..][..frames]
            };
            let (sound, settings) = (next_row(self.sound), self.settings.map(next_row));
            for (frame, output) in output.iter_mut().enumerate() {
                *output = step(sound[frame], from_fn(|setting| settings[setting][frame]));
            }
        }
        Ok(())
    }
}

/// Sends `x` through what `make` gives for a rate. The settings never end `x`, and a single channel serves all.
pub(crate) fn modulate<Step: FnMut(f64, [f64; SETTINGS]) -> f64 + Send + 'static, const SETTINGS: usize>(
    x: &Stream,
    settings: [Stream; SETTINGS],
    place: Place,
    make: impl Fn(f64) -> Result<Step> + Send + Sync + 'static,
) -> Result<Stream> {
    stream::same_rates([x].into_iter().chain(&settings))?;
    let (sound, widths) = (x.channels(), settings.each_ref().map(Stream::channels));
    let channels = stream::common_channels([sound].into_iter().chain(widths))?;
    x.with_settings(&settings, place)?.through(place, channels, move |setup| {
        let steps = (0..channels).map(|_| make(setup.rate)).collect::<Result<_>>()?;
        Ok(Box::new(Modulated { steps, sound, settings: widths }))
    })
}

/// What a node gives for `x`, of which it has made a `result` that is `tail` frames longer. A signal stays a signal,
/// unless some input that it has met is yet to come.
pub(crate) fn flowing_like(x: &Value, result: Stream, tail: usize) -> Result<Value> {
    if matches!(x, Value::Stream(_)) || !result.is_self_contained() {
        return Ok(result.into());
    }
    let x: Array = x.to()?;
    let time = Time { rate: result.rate(), start: result.start() };
    let signal = stream::rendered(&result, time, x.length().saturating_add(tail))?;
    if signal.rows() != x.rows() {
        return Ok(if x.time().is_some() { signal } else { signal.with_axis(Axis::Index) }.into());
    }
    let shape = x.shape_with_length(signal.length());
    Ok(signal.reshaped(&shape).with_axis(x.axis).into())
}
