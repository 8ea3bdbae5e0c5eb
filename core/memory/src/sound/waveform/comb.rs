//! How much of a correlation's peak is only one tooth of a comb.
//!
//! Two sounds that share a buzz correlate at every period of it, and each of those peaks stands out from the lags
//! between. A true match has one peak. So the height that recurs after a peak is taken off it.

use std::ops::RangeInclusive;

use crate::sound::decimator::Decimator;

/// Any buzz above 40 Hz has a multiple of its period between these.
const PERIOD_SECONDS: [f64; 2] = [0.0125, 0.025];
const TEETH: usize = 4;
/// The height, in standard deviations, that the best of all those periods has by chance.
const CHANCE: f64 = 1.6;
/// The teeth fall away from the highest, where the pauses of the two sounds line up best.
const FALL: f64 = 1.2;

#[derive(Clone)]
pub(super) struct Comb {
    /// The lags from the peak to the last tooth.
    spans: RangeInclusive<usize>,
}

impl Comb {
    pub fn new(decimator: &Decimator) -> Self {
        let [least, most] = PERIOD_SECONDS.map(|period| decimator.samples(TEETH as f64 * period).max(TEETH));
        Self { spans: least..=most }
    }

    /// The lags after a peak that are read.
    pub fn length(&self) -> usize {
        *self.spans.end()
    }

    /// What is left of a peak's `prominence`. `after(n)` is the correlation n lags later, where no echo reaches.
    pub fn discount(&self, prominence: f64, after: impl Fn(usize) -> f32) -> f64 {
        let teeth =
            |span: usize| (1..=TEETH).map(|tooth| after((span * tooth + TEETH / 2) / TEETH)).sum::<f32>();
        let share =
            self.spans.clone().map(|span| teeth(span) / (TEETH as f32 * after(0))).fold(0.0, f32::max);
        prominence - (FALL * (prominence * f64::from(share) - CHANCE)).clamp(0.0, prominence)
    }
}
