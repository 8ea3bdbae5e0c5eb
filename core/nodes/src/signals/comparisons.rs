//! Nodes that set a signal against a reference, over the reference's span.

use holophone_base::{Result, error};
use holophone_language::{Call, Declaration, Node};
use holophone_value::{Array, Kind, Unit};

use super::measures::quotient_unit;
use super::rows::{Element, Pair, energy, filled, sum_pairs, with_element};

pub(super) fn nodes() -> Vec<Node> {
    vec![snr(), project()]
}

fn with_axis(declaration: Declaration) -> Declaration {
    declaration.optional(
        "axis",
        Kind::NUMBER,
        "`-1` gives a value for each channel, rather than one for all.",
    )
}

fn snr() -> Node {
    let declaration = Node::declare("snr", "The signal-to-noise ratio of `x` against a reference.")
        .details(
            "10·log₁₀(Σ|r|² / Σ|x − r|²) over the span of the reference r, with `x` zero outside its own. Two \
             signals line up by time, and anything else by index. A perfect copy gives infinity.",
        )
        .required("x", Kind::ARRAY, "What came out.")
        .required("reference", Kind::ARRAY, "What should have.")
        .default("fit_gain", Kind::BOOL, false, "Scale the reference to fit `x` first, so that loudness does not count.");
    with_axis(declaration)
        .gives(Kind::LEVEL | Kind::BARE_ARRAY)
        .example("let clean = sine(440Hz, 1s)\nprint(snr(clean + noise(1s) / 100, clean))")
        .run(|call| {
            let (comparison, fit) = (Comparison::new(call, "reference")?, call.get::<bool>("fit_gain")?);
            let Pair { first: x, second: reference, .. } = &comparison.pair;
            if x.unit != reference.unit && !fit {
                return Err(error!(
                    "cannot compare {} with {}",
                    x.unit.describe(),
                    reference.unit.describe()
                ));
            }
            let levels = with_element!(x, reference; T => comparison.measure(|overlap: Overlap<T>| {
                let gain = if fit { overlap.gain() } else { 1.0 };
                if gain == 0.0 {
                    return f64::NEG_INFINITY;
                }
                let miss = |x: T, reference: T| x - reference.scaled(gain);
                let noise = overlap.sum(|x, reference| miss(x, reference).dot(miss(x, reference)));
                10.0 * (gain * gain * overlap.power / (noise + gain * gain * overlap.unmatched)).log10()
            }))?;
            Ok(levels.with_unit(Unit::Decibels).into())
        })
}

fn project() -> Node {
    let declaration = Node::declare("project", "How much of `onto` there is in `x`.")
        .details("The real c that makes Σ|x − c·onto|² least: Re Σ x·conj(onto) / Σ|onto|². Two signals line up by time.")
        .required("x", Kind::ARRAY, "What is measured.")
        .required("onto", Kind::ARRAY, "The pattern.");
    with_axis(declaration)
        .gives(Kind::QUANTITY | Kind::BARE_ARRAY)
        .example("let tone = sine(440Hz, 1s)\nprint(project(0.3 * tone + noise(1s), tone))")
        .run(|call| {
            let comparison = Comparison::new(call, "onto")?;
            let Pair { first: x, second: onto, .. } = &comparison.pair;
            if x.length() != onto.length() && (x.time().is_none() || onto.time().is_none()) {
                return Err(error!("the shapes {:?} and {:?} do not fit together", x.shape(), onto.shape())
                    .with_hint("unless both are signals, they must have the same length"));
            }
            let gains =
                with_element!(x, onto; T => comparison.measure(|overlap: Overlap<T>| overlap.gain()))?;
            Ok(gains.with_unit(quotient_unit(x.unit, onto.unit)?).into())
        })
}

struct Comparison {
    pair: Pair,
    reference: &'static str,
    each_channel: bool,
}

/// The rows that make one answer.
struct Overlap<'a, T> {
    /// For each row, the stretch of the signal and of the reference that they share.
    shared: Vec<(&'a [T], &'a [T])>,
    /// The energy of the reference, and the part of it that lies outside the signal.
    power: f64,
    unmatched: f64,
}

impl<T: Element> Overlap<'_, T> {
    fn sum(&self, term: impl Fn(T, T) -> f64 + Sync) -> f64 {
        self.shared.iter().fold(0.0, |sum, (x, reference)| sum + sum_pairs(x, reference, &term))
    }

    fn gain(&self) -> f64 {
        self.sum(T::dot) / self.power
    }
}

impl Comparison {
    fn new(call: &mut Call, reference: &'static str) -> Result<Self> {
        let pair = Pair::new(call.take("x")?, filled(call, reference)?)?;
        let axis = call.get::<Option<i64>>("axis")?;
        if axis.is_some_and(|axis| axis != -1 && axis != pair.leading.len() as i64) {
            return Err(error!("`{}` works along the last axis, so `axis` can only be -1", call.name())
                .with_hint("`transpose` brings another axis to the end")
                .at("axis"));
        }
        Ok(Self { pair, reference, each_channel: axis.is_some() })
    }

    fn measure<T: Element>(&self, measure: impl Fn(Overlap<T>) -> f64 + Sync) -> Result<Array> {
        let Pair { first: x, second: reference, .. } = &self.pair;
        let answer = |overlap: Overlap<T>| match overlap {
            Overlap { power: 0.0, .. } => {
                Err(error!("`{}` is silent, so nothing can be measured against it", self.reference)
                    .at(self.reference))
            }
            overlap => Ok(vec![measure(overlap)]),
        };
        if self.each_channel {
            return self.pair.map(&[], |x, reference| answer(self.overlap([(x, reference)].into_iter())));
        }
        let (samples, references) = (T::of(x)?, T::of(reference)?);
        let rows = self.pair.places()?.map(|(x, reference)| (&samples[x], &references[reference]));
        Ok(Array::real(&[], answer(self.overlap(rows))?))
    }

    fn overlap<'a, T: Element>(&self, rows: impl Iterator<Item = (&'a [T], &'a [T])>) -> Overlap<'a, T> {
        let times = self.pair.first.time().zip(self.pair.second.time());
        let offset = times.map_or(0, |(x, reference)| reference.start - x.start);
        let clip = |index: i64, row: &[T]| index.clamp(0, row.len() as i64) as usize;
        let mut overlap = Overlap { shared: Vec::new(), power: 0.0, unmatched: 0.0 };
        for (x, reference) in rows {
            let (from, to) = (clip(-offset, reference), clip(x.len() as i64 - offset, reference));
            overlap.shared.push((&x[clip(offset, x)..][..to - from], &reference[from..to]));
            overlap.power += energy(reference);
            overlap.unmatched += energy(&reference[..from]) + energy(&reference[to..]);
        }
        overlap
    }
}
