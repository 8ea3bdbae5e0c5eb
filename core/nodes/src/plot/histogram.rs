//! Counting values in bins of equal width, for the `histogram` node and the style of that name.

use holophone_base::{Result, error, limits};
use holophone_language::Node;
use holophone_value::{Array, Kind, Value};

use super::settings::ends;

/// The most bins that are chosen for a plot.
const MOST_CHOSEN: f64 = 100.0;

#[derive(Clone, Copy)]
pub(super) struct Bins {
    pub low: f64,
    high: f64,
    count: usize,
}

/// The least and the greatest finite value, or else 0 and 1.
fn extremes(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let finite = values.filter(|value| value.is_finite()).map(|value| [value; 2]);
    finite.reduce(|[low, high], [value, _]| [low.min(value), high.max(value)]).unwrap_or([0.0, 1.0])
}

impl Bins {
    fn new([low, high]: [f64; 2], count: usize) -> Result<Self> {
        if count == 0 {
            return Err(error!("a histogram needs at least one bin").at("bins"));
        }
        limits::ensure_numbers(4.0 * count as f64, || format!("a histogram of {count} bins"))?;
        let margin = if low == high { 0.5 } else { 0.0 };
        let bins = Self { low: low - margin, high: high + margin, count };
        if !bins.width().is_normal() || (0..count).any(|bin| bins.edge(bin) >= bins.edge(bin + 1)) {
            return Err(error!(
                "the stretch from {} to {} cannot be cut into {count} bins",
                Value::from(low),
                Value::from(high)
            ));
        }
        Ok(bins)
    }

    /// Bins that suit all these samples: one for each whole number where there are few, or else by Rice's rule.
    pub fn suiting(samples: &[&[f64]], count: Option<usize>, range: Option<[f64; 2]>) -> Result<Self> {
        let all = || samples.iter().copied().flatten().copied();
        let [low, high] = range.unwrap_or_else(|| extremes(all()));
        if count.is_none() && high - low < MOST_CHOSEN && all().all(|value| value.fract() == 0.0) {
            let (low, high) = (low.floor(), high.ceil());
            return Self::new([low - 0.5, high + 0.5], (high - low) as usize + 1);
        }
        let most = samples.iter().map(|values| values.len()).max().unwrap_or(0);
        Self::new(
            [low, high],
            count.unwrap_or((2.0 * (most as f64).cbrt()).ceil().clamp(1.0, MOST_CHOSEN) as usize),
        )
    }

    pub fn width(self) -> f64 {
        (self.high - self.low) / self.count as f64
    }

    fn edge(self, index: usize) -> f64 {
        if index == self.count { self.high } else { index as f64 * self.width() + self.low }
    }

    /// A bin holds its lower edge, and the last one its upper edge too.
    pub fn counts(self, values: &[f64]) -> Vec<f64> {
        let (mut counts, last) = (vec![0.0; self.count], self.count - 1);
        for &value in values.iter().filter(|value| (self.low..=self.high).contains(value)) {
            let near = (((value - self.low) / self.width()) as usize).min(last);
            // Rounding may have put it one bin out.
            counts[near + usize::from(near < last && value >= self.edge(near + 1))
                - usize::from(value < self.edge(near))] += 1.0;
        }
        counts
    }
}

pub(super) fn node() -> Node {
    Node::declare("histogram", "How many values fall in each of some bins of equal width, as `{counts, edges}`.")
        .details(
            "NumPy's `histogram`. A bin holds its lower edge, and the last one its upper edge too. NaN and infinity \
             are in none. To draw one, give the values themselves to `plot`, with `style: \"histogram\"`.",
        )
        .required("x", Kind::ARRAY, "The values, of any shape.")
        .default("bins", Kind::NUMBER, 10.0, "How many bins.")
        .optional("range", Kind::RANGE | Kind::LIST, "What they cover: by default from the least value to the greatest.")
        .gives(Kind::RECORD)
        .example("print(histogram([1, 2, 2, 4], bins: 3))")
        .run(|call| {
            let x: Array = call.get("x")?;
            let values = x.reals().map_err(|error| error.at("x"))?;
            let range = match call.has("range") {
                true => ends(call.value("range"), x.unit, false).map_err(|error| error.at("range"))?,
                false => extremes(values.iter().copied()),
            };
            let bins = Bins::new(range, call.get("bins")?)?;
            let edges = Array::vector((0..=bins.count).map(|index| bins.edge(index)).collect()).with_unit(x.unit);
            Ok(Value::record([("counts", Array::vector(bins.counts(values)).into()), ("edges", edges.into())]))
        })
}
