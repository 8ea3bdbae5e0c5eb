//! From values to places along an axis, and the ticks that mark them.

use super::Axis;

/// Data that spans less than this share of its size counts as constant.
const FLAT: f64 = 1e-12;

#[derive(Clone, Debug)]
pub(super) struct Scale<'a> {
    pub axis: &'a Axis,
    /// The values at its two ends, which may fall.
    pub ends: [f64; 2],
    /// Whether only whole numbers deserve a tick.
    pub whole: bool,
}

pub(super) struct Ticks {
    /// Each with its fraction of the way along.
    pub labelled: Vec<(f64, String)>,
    pub minor: Vec<f64>,
    /// The axis's label with the unit that the ticks are in.
    pub title: String,
}

/// The least and the greatest of the values that `axis` can show.
pub(super) fn extent(axis: &Axis, values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    let shown = values.filter(|&value| value.is_finite() && (!axis.logarithmic || value > 0.0));
    let [low, high] = shown
        .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)]);
    (low <= high).then_some([low, high])
}

impl<'a> Scale<'a> {
    pub fn new(axis: &'a Axis, data: Option<[f64; 2]>, padding: f64) -> Self {
        let padding = if axis.range.is_some() { 0.0 } else { padding };
        let [low, high] =
            axis.range.or(data).unwrap_or(if axis.logarithmic { [1.0, 10.0] } else { [0.0, 1.0] });
        let size = low.abs().max(high.abs());
        let is_flat = high - low <= (size * FLAT).max(1e-300);
        let ends = if axis.logarithmic {
            let factor = if is_flat { 2.0 } else { ((high.ln() - low.ln()) * padding).exp() };
            [(low / factor).max(f64::MIN_POSITIVE), (high * factor).max(4.0 * f64::MIN_POSITIVE)]
        } else {
            let around_constant = if size < 1e-299 { 1.0 } else { size / 10.0 };
            let margin = if is_flat { around_constant } else { high * padding - low * padding };
            [low - margin, high + margin]
        };
        Self { axis, ends: ends.map(|end| end.clamp(f64::MIN, f64::MAX)), whole: false }
    }

    /// 0 at the first end and 1 at the other; not finite for a value that has no place.
    pub fn fraction(&self, value: f64) -> f64 {
        // Halved, so that the widest ranges do not overflow.
        let straighten = |value: f64| if self.axis.logarithmic { value.ln() } else { value / 2.0 };
        let [from, to] = self.ends.map(straighten);
        (straighten(value) - from) / (to - from)
    }

    /// At most about `most` ticks, at round numbers.
    pub fn ticks(&self, most: usize) -> Ticks {
        let [low, high] = [self.ends[0].min(self.ends[1]), self.ends[0].max(self.ends[1])];
        let (mut unit, mut minor) = (self.axis.unit.clone(), Vec::new());
        let values = if !self.axis.categories.is_empty() {
            let names =
                self.axis.categories.iter().enumerate().map(|(index, name)| (index as f64, name.clone()));
            names.step_by(self.axis.categories.len().div_ceil(most.max(1))).collect()
        } else if self.axis.logarithmic && high / low >= 8.0 {
            decades(low, high, most, &mut minor)
        } else {
            let (power, scaled_unit) = display_unit(&unit, low.abs().max(high.abs()));
            unit = scaled_unit;
            round_numbers(low, high, most, self.whole, power)
        };
        let place = |value| Some(self.fraction(value)).filter(|place| (-1e-9..=1.0 + 1e-9).contains(place));
        Ticks {
            labelled: values.into_iter().filter_map(|(value, label)| Some((place(value)?, label))).collect(),
            minor: minor.into_iter().filter_map(place).collect(),
            title: match (self.axis.label.as_str(), unit.as_str()) {
                (only, "") | ("", only) => only.to_owned(),
                (label, unit) => format!("{label} ({unit})"),
            },
        }
    }
}

/// The power of ten to divide labels by, and the unit that they are then in.
fn display_unit(unit: &str, size: f64) -> (i32, String) {
    let magnitude = size.log10().floor() as i32;
    match (unit, magnitude) {
        ("s", -3..=-1) => (-3, "ms".into()),
        ("s", -6..=-4) => (-6, "µs".into()),
        ("Hz", 3..=5) if size >= 2e3 => (3, "kHz".into()),
        ("Hz", 6..=8) => (6, "MHz".into()),
        (_, -3..=5) => (0, unit.into()),
        _ => (magnitude, format!("×{} {unit}", power_of_ten(magnitude)).trim_end().into()),
    }
}

/// Multiples of 1, 2 or 5 times a power of ten, labelled in units of 10^`power`.
fn round_numbers(low: f64, high: f64, most: usize, whole: bool, power: i32) -> Vec<(f64, String)> {
    let least_step =
        (high / most.max(2) as f64 - low / most.max(2) as f64).max(if whole { 1.0 } else { 0.0 });
    let exponent = least_step.log10().floor() as i32;
    let candidates = [(1.0, exponent), (2.0, exponent), (5.0, exponent), (1.0, exponent + 1)];
    let steps = candidates.map(|(digit, exponent)| (digit * ten_to(exponent), exponent));
    let (step, exponent) =
        steps.into_iter().find(|(step, _)| *step >= least_step * 0.999).unwrap_or(steps[3]);
    let decimals = (power - exponent).max(0) as usize;
    let multiples = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
    let label = |value: f64| format!("{:.decimals$}", value / ten_to(power)).replace('-', "−");
    multiples
        .take(2 * most + 4)
        .map(|multiple| multiple as f64 * step)
        .map(|value| (value, label(value)))
        .collect()
}

fn decades(low: f64, high: f64, most: usize, minor: &mut Vec<f64>) -> Vec<(f64, String)> {
    let exponents = low.log10().floor() as i32..=high.log10().ceil() as i32;
    let span = high.log10() - low.log10();
    let stride = (span / most.max(2) as f64).ceil().max(1.0) as i32;
    let is_plain = low >= 0.9e-4 && high <= 1.1e5;
    let digits: &[f64] =
        if span < 2.0 || (is_plain && span * 3.3 <= most as f64) { &[1.0, 2.0, 5.0] } else { &[1.0] };
    if stride == 1 {
        minor.extend(
            exponents
                .clone()
                .flat_map(|exponent| (2..10).map(move |digit| f64::from(digit) * ten_to(exponent))),
        );
    }
    let tick = |digit: f64, exponent: i32| {
        let value = digit * ten_to(exponent);
        let label = match is_plain {
            true => format!("{value:.0$}", (-exponent).max(0) as usize),
            false if digit == 1.0 => power_of_ten(exponent),
            false => format!("{digit}×{}", power_of_ten(exponent)),
        };
        (value, label)
    };
    let exponents = exponents.filter(|exponent| exponent % stride == 0);
    exponents.flat_map(|exponent| digits.iter().map(move |&digit| tick(digit, exponent))).collect()
}

fn ten_to(exponent: i32) -> f64 {
    10f64.powf(f64::from(exponent))
}

fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raised = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars().chain(exponent.to_string().chars().map(raised)).collect()
}
