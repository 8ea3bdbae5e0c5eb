//! An array's unit and axis, as files hold them. These types are a file format: what they have written must stay
//! readable, however the types of values change.

use holophone_base::{Result, error};
use holophone_value::{Array, Axis, Time, Unit};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Default, Deserialize, PartialEq, Serialize)]
pub(crate) struct Meaning {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    unit: Option<SavedUnit>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    axis: Option<SavedAxis>,
}

#[derive(Clone, Copy, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum SavedUnit {
    /// To this power.
    Seconds(i8),
    Decibels,
}

#[derive(Clone, Copy, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum SavedAxis {
    Time(SavedTime),
    Spectrogram { time: SavedTime, bins: SavedBins },
    Spectrum { time: SavedTime, real: bool },
    Frequency { first: f64, bins: SavedBins },
}

#[derive(Clone, Copy, Deserialize, PartialEq, Serialize)]
struct SavedTime {
    rate: f64,
    start: i64,
}

/// The signal that was transformed, and the length of each transform.
#[derive(Clone, Copy, Deserialize, PartialEq, Serialize)]
struct SavedBins {
    time: SavedTime,
    samples: usize,
    points: usize,
}

impl Meaning {
    pub fn of(array: &Array) -> Self {
        let unit = match array.unit {
            Unit::PLAIN => None,
            Unit::Seconds(power) => Some(SavedUnit::Seconds(power)),
            Unit::Decibels => Some(SavedUnit::Decibels),
        };
        let saved = |Time { rate, start }| SavedTime { rate, start };
        let bins =
            |rate, start, samples, points| SavedBins { time: SavedTime { rate, start }, samples, points };
        let axis = match array.axis {
            Axis::Index => None,
            Axis::Time(time) => Some(SavedAxis::Time(saved(time))),
            Axis::Spectrogram { time, bin_width: width } => Some(SavedAxis::Spectrogram {
                time: saved(time),
                bins: bins(width.rate, width.start, width.samples, width.points),
            }),
            Axis::Spectrum { time, real } => Some(SavedAxis::Spectrum { time: saved(time), real }),
            Axis::Frequency { first, step } => Some(SavedAxis::Frequency {
                first,
                bins: bins(step.rate, step.start, step.samples, step.points),
            }),
        };
        Self { unit, axis }
    }

    pub fn give_to(self, array: Array) -> Result<Array> {
        let axis = self.axis.map_or(Some(Axis::Index), SavedAxis::restore);
        let unit = match self.unit {
            None => Unit::PLAIN,
            Some(SavedUnit::Seconds(power)) => Unit::Seconds(power),
            Some(SavedUnit::Decibels) => Unit::Decibels,
        };
        Ok(array.with_unit(unit).with_axis(axis.ok_or_else(|| error!("an array has an impossible axis"))?))
    }
}

impl SavedAxis {
    fn restore(self) -> Option<Axis> {
        // Within this, sums of places and lengths cannot overflow.
        const FARTHEST: u64 = 1 << 53;
        let checked = |SavedTime { rate, start }| {
            (rate > 0.0 && start.unsigned_abs() <= FARTHEST).then_some(Time { rate, start })
        };
        let width = |SavedBins { time, samples, points }| {
            Some(checked(time).filter(|_| samples.max(points) as u64 <= FARTHEST)?.bin_width(points, samples))
        };
        Some(match self {
            Self::Time(time) => Axis::Time(checked(time)?),
            Self::Spectrogram { time, bins } => {
                Axis::Spectrogram { time: checked(time)?, bin_width: width(bins)? }
            }
            Self::Spectrum { time, real } => Axis::Spectrum { time: checked(time)?, real },
            Self::Frequency { first, bins } => Axis::Frequency { first, step: width(bins)? },
        })
    }
}
