//! Values as text: in full for `print`, and in summary for the prompt.

use std::fmt;
use std::fmt::{Display, Formatter};

use holophone_base::wording;
use holophone_base::wording::{MEASURE_DIGITS, number};

use super::outline::ArrayOutline;
use super::{Array, Axis, Data, Items, Quantity, Range, Unit, Value};

/// Enough for any decimal that was typed, and too few to show the rounding in `0.1 + 0.2`.
const PLAIN_DIGITS: usize = 15;
const LEVEL_DIGITS: usize = 4;
/// A longer array or list shows only its ends.
const MOST_SHOWN: usize = 1000;
const SHOWN_AT_EACH_END: usize = 3;
const SPARKLINE_WIDTH: usize = 40;

impl Quantity {
    /// The number and the unit in which people would give it: (20, "ms").
    pub fn scaled(self) -> (f64, String) {
        let (value, symbol) = match self.unit {
            Unit::SECONDS => wording::scaled_seconds(self.value),
            Unit::HERTZ if (1e3..1e12).contains(&(self.value.abs() * (1.0 + 1e-12))) => {
                (self.value * 1e-3, "kHz")
            }
            unit => return (self.value, unit.symbol()),
        };
        (value, symbol.into())
    }
}

impl Display for Quantity {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (value, symbol) = self.scaled();
        match self.unit {
            Unit::PLAIN => f.write_str(&number(value, PLAIN_DIGITS)),
            Unit::Decibels => write!(f, "{} dB", number(value, LEVEL_DIGITS)),
            Unit::Seconds(_) => write!(f, "{} {symbol}", number(value, MEASURE_DIGITS)),
        }
    }
}

impl Display for Range {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let end = |end: Option<f64>| {
            end.map(|end| Value::from(Quantity::new(end, self.unit)).literal()).unwrap_or_default()
        };
        write!(f, "{}..{}{}", end(self.start), if self.inclusive { "=" } else { "" }, end(self.end))
    }
}

/// Writes a value within another. `room` is how many more items may be shown before lists are cut short.
fn write_nested(f: &mut Formatter<'_>, value: &Value, room: &mut usize) -> fmt::Result {
    *room = room.saturating_sub(1);
    match value {
        Value::Text(_) => f.write_str(&value.literal()),
        Value::List(list) => write_items(f, &Items::List(list.clone()), list.len() > MOST_SHOWN, room),
        Value::Array(array) if array.time().is_some() => write!(f, "<{}>", ArrayOutline::of(array)),
        Value::Array(array) => write_array(f, array, array.count() > MOST_SHOWN, room),
        Value::Record(record) => {
            f.write_str("{")?;
            for (position, (name, field)) in record.iter().enumerate() {
                f.write_str(if position > 0 { ", " } else { "" })?;
                if *room == 0 {
                    return f.write_str("…}");
                }
                write!(f, "{name}: ")?;
                write_nested(f, field, room)?;
            }
            f.write_str("}")
        }
        other => write!(f, "{other}"),
    }
}

fn write_array(f: &mut Formatter<'_>, array: &Array, ends_only: bool, room: &mut usize) -> fmt::Result {
    match array.data() {
        Data::Complex(data) if data.ndim() == 0 => {
            let (re, im) = (number(data[[]].re, PLAIN_DIGITS), number(data[[]].im.abs(), PLAIN_DIGITS));
            let text =
                format!("{re}{}{im}i {}", if data[[]].im < 0.0 { '-' } else { '+' }, array.unit.symbol());
            f.write_str(text.trim_end())
        }
        _ => write_items(f, &Items::Parts(Box::new(array.clone())), ends_only, room),
    }
}

fn write_items(f: &mut Formatter<'_>, items: &Items, ends_only: bool, room: &mut usize) -> fmt::Result {
    f.write_str("[")?;
    let mut position = 0;
    while position < items.len() {
        f.write_str(if position > 0 { ", " } else { "" })?;
        if *room == 0 {
            return f.write_str("…]");
        }
        if ends_only && position == SHOWN_AT_EACH_END && items.len() > 2 * SHOWN_AT_EACH_END {
            f.write_str("…, ")?;
            position = items.len() - SHOWN_AT_EACH_END;
        }
        match (items, items.get(position)) {
            (Items::Parts(_), Value::Array(part)) => write_array(f, &part, ends_only, room)?,
            (_, item) => write_nested(f, &item, room)?,
        }
        position += 1;
    }
    f.write_str("]")
}

/// The peak of an array, and its magnitude along the last axis as a row of bars.
fn peak_and_sparkline(array: &Array) -> (f64, String) {
    const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    let (length, width) = (array.length(), array.length().min(SPARKLINE_WIDTH));
    let mut heights = vec![0.0f64; width];
    let mut note = |(position, size): (usize, f64)| {
        let height = &mut heights[position % length * width / length];
        *height = height.max(size);
    };
    match array.data() {
        Data::Real(data) => data.iter().map(|element| element.abs()).enumerate().for_each(&mut note),
        Data::Complex(data) => data.iter().map(|element| element.norm()).enumerate().for_each(&mut note),
    }
    let peak = heights.iter().copied().fold(0.0, f64::max);
    (peak, heights.iter().map(|height| BARS[(height / peak * 7.0).round() as usize]).collect())
}

impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nothing => f.write_str("nothing"),
            Self::Bool(flag) => flag.fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => f.write_str(text),
            Self::Range(range) => range.fmt(f),
            Self::Array(array) if array.time().is_some() => ArrayOutline::of(array).fmt(f),
            Self::List(_) | Self::Record(_) | Self::Array(_) => {
                write_nested(f, self, &mut (100 * MOST_SHOWN))
            }
            Self::Stream(stream) => f.write_str(&crate::stream::describe(stream)),
            Self::Memory(memory) => f.write_str(&memory.describe()),
            Self::Function(function) => write!(f, "function {}", function.signature().usage()),
            Self::Module(module) => write!(f, "module {}", module.name),
        }
    }
}

impl Value {
    /// As a script would spell it: `48kHz`, `"full"`.
    pub fn literal(&self) -> String {
        match self {
            Self::Number(quantity) => {
                let (value, symbol) = quantity.scaled();
                number(value, PLAIN_DIGITS) + &symbol
            }
            Self::Text(text) => format!("{text:?}"),
            other => other.to_string(),
        }
    }

    /// For the prompt: small values in full, and signals and large arrays in a line.
    pub fn summary(&self) -> String {
        match self {
            Self::Array(array)
                if array.count() > 0 && (array.time().is_some() || array.count() > SPARKLINE_WIDTH) =>
            {
                let (peak, sparkline) = peak_and_sparkline(array);
                let shape = if matches!(array.axis, Axis::Time(_)) {
                    format!(", shape {:?}", array.shape())
                } else {
                    String::new()
                };
                format!(
                    "{}{shape}, peak {}  {sparkline}",
                    ArrayOutline::of(array),
                    number(peak, LEVEL_DIGITS)
                )
            }
            other => other.to_string(),
        }
    }
}
