//! Reads arrays as the numbers to draw and the positions to draw them at.

use holophone_base::limits::ensure_numbers;
use holophone_base::wording::count;
use holophone_base::{Result, error};
use holophone_plot::Positions;
use holophone_value::{Array, Axis, Data, Time, Unit, Value};
use ndarray::{ArcArray2, Array2, s};
use num_complex::Complex64;

use super::settings::Settings;

const MOST_ERROR_BARS: usize = 10_000;

/// Positions along one axis, with what they are.
#[derive(Clone)]
pub(super) struct Along {
    pub positions: Positions,
    pub unit: Unit,
    pub label: &'static str,
    pub categories: Vec<String>,
}

impl Along {
    fn new(positions: Positions, unit: Unit) -> Self {
        let label = match unit {
            Unit::SECONDS => "Time",
            Unit::HERTZ => "Frequency",
            _ => "",
        };
        Self { positions, unit, label, categories: Vec::new() }
    }

    pub fn indices() -> Self {
        Self::new(Positions::INDICES, Unit::PLAIN)
    }

    /// For a histogram, whose values are not places in time or frequency.
    pub fn values(unit: Unit) -> Self {
        Self { label: "", ..Self::new(Positions::INDICES, unit) }
    }

    pub fn frequencies(first: f64, step: f64) -> Self {
        Self::new(Positions::Even { first, step }, Unit::HERTZ)
    }

    fn times(time: Time) -> Self {
        Self::new(Positions::Even { first: time.of(0), step: time.rate.recip() }, Unit::SECONDS)
    }

    /// What the setting `name` gives, if anything, for `length` values.
    pub fn given(settings: &Settings, name: &str, length: usize) -> Result<Option<Self>> {
        let read = |value: &Value| {
            let (along, given) = if let Ok(categories) = value.to::<Vec<String>>() {
                let given = categories.len();
                (Self { categories, ..Self::indices() }, given)
            } else {
                let array: Array = value.to()?;
                if array.shape().len() != 1 {
                    return Err(error!(
                        "`{name}` must have one axis, and this has shape {:?}",
                        array.shape()
                    ));
                }
                let (unit, given) = (array.unit, array.count());
                (Self::new(Positions::Given(array.into_reals()?.into()), unit), given)
            };
            if given == length {
                return Ok(along);
            }
            Err(error!("`{name}` gives {} for {}", count(given, "position"), count(length, "value"))
                .with_hint("give one for each; `a..b` leaves `b` out, and `a..=b` takes it in"))
        };
        settings.value(name).map(read).transpose().map_err(|error| settings.blame(name, error))
    }

    pub fn is_in_order(&self) -> bool {
        let Positions::Given(given) = &self.positions else { return true };
        let pairs = || given.iter().zip(given.iter().skip(1));
        given.iter().all(|position| position.is_finite())
            && (pairs().all(|(a, b)| a <= b) || pairs().all(|(a, b)| a >= b))
    }
}

/// One real number for each element, with the leading axes as rows.
pub(super) fn rows_of(array: &Array, part: fn(&Complex64) -> f64) -> Result<ArcArray2<f64>> {
    let reals = match array.data() {
        Data::Real(reals) => reals.clone(),
        Data::Complex(elements) => {
            ensure_numbers(elements.len() as f64, || "drawing complex numbers".into())?;
            elements.map(part).into_shared()
        }
    };
    Ok(reals
        .into_shape_with_order((array.rows(), array.length()))
        .expect("the rows account for every element"))
}

/// Gives `rows` of `array` their positions. A spectrum is put in order of frequency, and a real signal's is halved.
pub(super) fn across(
    array: &Array,
    rows: ArcArray2<f64>,
    settings: &Settings,
) -> Result<(Along, ArcArray2<f64>)> {
    let length = array.length();
    if let Some(given) = Along::given(settings, "x", length)? {
        return Ok((given, rows));
    }
    Ok(match array.axis {
        Axis::Time(time) | Axis::Spectrogram { time, .. } => (Along::times(time), rows),
        Axis::Frequency { first, step } => (Along::frequencies(first, step.hertz()), rows),
        Axis::Spectrum { time, real } if length > 0 => {
            let step = time.rate / length as f64;
            if real {
                return Ok((Along::frequencies(0.0, step), rows.slice_move(s![.., ..=length / 2])));
            }
            ensure_numbers(rows.len() as f64, || "drawing the spectrum".into())?;
            let ordered = Array2::from_shape_fn(rows.dim(), |(row, bin)| {
                rows[[row, (bin + length.div_ceil(2)) % length]]
            });
            (Along::frequencies(-step * (length / 2) as f64, step), ordered.into_shared())
        }
        _ => (Along::indices(), rows),
    })
}

/// What the setting `name` gives, if anything, for `length` values in `unit`: how far below each, and how far above.
pub(super) fn errors(
    settings: &Settings,
    name: &str,
    length: usize,
    unit: Unit,
) -> Result<Option<Vec<[f64; 2]>>> {
    let read = |errors: Array| {
        if errors.unit != unit && errors.unit != Unit::PLAIN {
            return Err(error!(
                "each value is {}, and its error is {}",
                unit.describe(),
                errors.unit.describe()
            ));
        }
        if length > MOST_ERROR_BARS {
            return Err(error!("a series has at most {MOST_ERROR_BARS} error bars, and this has {length}"));
        }
        let lengths = errors.reals()?;
        if lengths.iter().any(|&length| length < 0.0) {
            return Err(error!("an error bar cannot have a negative length"));
        }
        match *errors.shape() {
            [] => Ok(vec![[lengths[0]; 2]; length]),
            [given] if given == length => Ok(lengths.iter().map(|&both| [both; 2]).collect()),
            [2, given] if given == length => {
                Ok((0..length).map(|index| [lengths[index], lengths[length + index]]).collect())
            }
            _ => Err(error!("`{name}` has the shape {:?}, for {}", errors.shape(), count(length, "value"))
                .with_hint(
                    "give one length for all, one for each, or `[below, above]` with one for each in both",
                )),
        }
    };
    settings.get(name)?.map(read).transpose().map_err(|error| settings.blame(name, error))
}

/// A spectrogram in decibels, with the louder of its channels in each cell.
pub(super) fn levels(spectrogram: &Array) -> Result<ArcArray2<f64>> {
    let rows = rows_of(spectrogram, |bin| bin.norm())?;
    let bins = spectrogram.leading().last().copied().unwrap_or(1);
    ensure_numbers(bins as f64 * spectrogram.length() as f64, || "drawing the spectrogram".into())?;
    let level =
        |value: f64| if spectrogram.unit == Unit::Decibels { value } else { 20.0 * value.abs().log10() };
    let mut levels = Array2::from_elem((bins, spectrogram.length()), f64::NAN);
    for channel in rows.axis_chunks_iter(ndarray::Axis(0), bins.max(1)) {
        levels.zip_mut_with(&channel, |loudest, &value| *loudest = loudest.max(level(value)));
    }
    Ok(levels.into_shared())
}
