//! Between the values of a script and the sounds of a memory.

use holophone_base::{Result, error};
use holophone_language::Call;
use holophone_memory::Sound;
use holophone_value::{Array, Axis, FromValue, Kind, Unit, Value, same_rate};

/// An argument as a sound. An array with no time axis is taken to be at `rate`.
pub(super) fn sound(call: &mut Call, name: &str, rate: f64) -> Result<Sound> {
    to_sound(call.take(name)?, rate).map_err(|cause| cause.at(name))
}

/// An argument that is left out, a sound, or a list of sounds. A list of numbers is one sound.
pub(super) fn sounds(call: &mut Call, name: &str, rate: f64) -> Result<Vec<Sound>> {
    let is_row = |item: &Value| item.kind().intersects(Kind::ARRAY);
    let values = match call.value(name) {
        Value::Nothing => Vec::new(),
        Value::List(items) if items.iter().any(is_row) => call.take(name)?,
        _ => vec![call.take(name)?],
    };
    let convert = |value: Value| match is_row(&value) {
        true => to_sound(value, rate),
        false => Err(error!("a sound is needed here, not {}", value.describe())),
    };
    values.into_iter().map(convert).collect::<Result<_>>().map_err(|cause| cause.at(name))
}

fn to_sound(value: Value, rate: f64) -> Result<Sound> {
    let described = value.describe();
    let array = Array::from_value(value)?;
    let rate = match array.axis {
        Axis::Time(time) => time.rate,
        Axis::Index => rate,
        _ => return Err(error!("a sound is needed here, not {described}")),
    };
    if array.shape().len() > 2 || array.unit != Unit::PLAIN {
        let hint = "a sound is plain numbers, as [samples] or [channels, samples]";
        return Err(error!("a sound is needed here, not {described}").with_hint(hint));
    }
    let channels = array.rows().max(1);
    Sound::new(array.into_reals()?, channels, rate)
}

pub(super) fn optional_sound(call: &mut Call, name: &str, rate: f64) -> Result<Option<Sound>> {
    call.has(name).then(|| sound(call, name, rate)).transpose()
}

pub(super) fn signal(sound: Sound) -> Array {
    let (channels, rate) = (sound.channels(), sound.rate());
    Array::signal(channels, sound.into_samples(), rate)
}

/// The samples of `array`, which is to replace a trace of this shape and rate.
pub(super) fn new_trace(array: Array, shape: &[usize], rate: f64) -> Result<Vec<f64>> {
    if let Some(time) = array.time() {
        same_rate(rate, time.rate)?;
    }
    if array.shape() != shape {
        return Err(error!("the trace has the shape {shape:?}, and the new one {:?}", array.shape())
            .with_hint("make it from `trace(memory)`, which may be a little longer than was asked for"));
    }
    array.into_reals()
}
