//! A fixed recursive filter, by its coefficients.

use holophone_base::limits::ensure_numbers;
use holophone_base::{Result, error};

use super::direct::DirectForm;
use crate::buffer::zeros;
use crate::cascade::{Cascade, Section, filter_whole};
use crate::processor::Processor;

#[derive(Clone)]
pub enum Recursion {
    Sections(Vec<Section>),
    /// Two polynomials in 1/z, of one length, with `back[0]` = 1.
    Ratio {
        forward: Vec<f64>,
        back: Vec<f64>,
    },
}

impl Recursion {
    /// SciPy's `lfilter(b, a, …)`.
    pub fn ratio(b: &[f64], a: &[f64]) -> Result<Self> {
        if b.is_empty() {
            return Err(error!("`b` needs at least one coefficient").at("b"));
        }
        let scale = divisor(a).map_err(|error| error.at("a"))?;
        let scaled = |given: &[f64]| {
            (0..b.len().max(a.len()))
                .map(|delay| given.get(delay).map_or(0.0, |weight| weight / scale))
                .collect()
        };
        Ok(Self::Ratio { forward: scaled(b), back: scaled(a) })
    }

    /// SciPy's `sosfilt`: each row is b₀, b₁, b₂, a₀, a₁, a₂.
    pub fn sections(rows: &[[f64; 6]]) -> Result<Self> {
        let section = |row: &[f64; 6]| {
            let scale = divisor(&row[3..])?;
            let [b0, b1, b2, _, a1, a2] = row.map(|weight| weight / scale);
            Ok(Section { forward: [b0, b1, b2], back: [a1, a2] })
        };
        rows.iter().map(section).collect::<Result<_>>().map(Self::Sections)
    }

    /// The filter at rest.
    pub fn processor(&self, channels: usize) -> Box<dyn Processor> {
        match self {
            Self::Sections(sections) => Box::new(Cascade::new(sections.clone(), channels)),
            Self::Ratio { forward, back } => {
                Box::new(DirectForm::new(forward.clone(), back.clone(), channels))
            }
        }
    }

    /// Filters one channel, from rest.
    pub fn forwards(&self, samples: &[f64]) -> Result<Vec<f64>> {
        if let Self::Sections(sections) = self {
            return Ok(filter_whole(sections, samples));
        }
        let mut filtered = zeros(samples.len());
        self.processor(1).process(samples, &mut filtered, samples.len())?;
        Ok(filtered)
    }

    /// Filters forwards and then backwards, as SciPy's `sosfiltfilt` and `filtfilt` do: each end is continued by its
    /// odd reflection, and each pass starts as if its first sample had lasted for ever.
    pub fn both_ways(&self, samples: &[f64]) -> Result<Vec<f64>> {
        let (Some(first), Some(last)) = (samples.first(), samples.last()) else { return Ok(Vec::new()) };
        let steady_gain = self.steady_gain();
        if !steady_gain.is_finite() {
            return Err(error!(
                "this filter has a pole at 0 Hz, so it has no steady state from which to run both ways"
            )
            .at("zero_phase"));
        }
        ensure_numbers(2.0 * samples.len() as f64, || "filtering both ways".into())?;
        let edge = (3 * (self.degree() + 1)).min(samples.len() - 1);
        let before = samples[1..=edge].iter().rev().map(|sample| 2.0 * first - sample);
        let after = samples.iter().rev().skip(1).take(edge).map(|sample| 2.0 * last - sample);
        let mut work: Vec<f64> = before.chain(samples.iter().copied()).chain(after).collect();
        for _ in 0..2 {
            // The steady part passes at the steady gain, and what is left starts from rest.
            let steady = work[0];
            work.iter_mut().for_each(|sample| *sample -= steady);
            let filtered = self.forwards(&work)?;
            work.iter_mut()
                .zip(filtered.iter().rev())
                .for_each(|(sample, y)| *sample = y + steady * steady_gain);
        }
        work.truncate(edge + samples.len());
        work.drain(..edge);
        Ok(work)
    }

    /// The gain at 0 Hz.
    fn steady_gain(&self) -> f64 {
        let sum = |weights: &[f64]| weights.iter().sum::<f64>();
        match self {
            Self::Sections(sections) => sections
                .iter()
                .map(|Section { forward, back }| sum(forward) / (1.0 + back[0] + back[1]))
                .product(),
            Self::Ratio { forward, back } => sum(forward) / sum(back),
        }
    }

    fn degree(&self) -> usize {
        match self {
            Self::Sections(sections) => {
                let count = |lacks: fn(&&Section) -> bool| sections.iter().filter(lacks).count();
                2 * sections.len()
                    - count(|section| section.forward[2] == 0.0).min(count(|section| section.back[1] == 0.0))
            }
            Self::Ratio { forward, .. } => forward.len() - 1,
        }
    }
}

/// The first coefficient of a denominator, by which all are divided.
fn divisor(denominator: &[f64]) -> Result<f64> {
    let first = denominator.first().copied().filter(|&first| first != 0.0);
    first.ok_or_else(|| error!("a filter's denominator must begin with a coefficient that is not zero"))
}
