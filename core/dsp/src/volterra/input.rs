//! An input as seen from the time axis of an output.

use std::ops::Range;

use holophone_base::{Result, error};

/// Samples with zeros on both sides of them.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub samples: &'a [f64],
    /// How many of the samples come before the output's first. Negative when the input starts later.
    pub lead: isize,
}

impl<'a> From<&'a [f64]> for Input<'a> {
    fn from(samples: &'a [f64]) -> Self {
        Self { samples, lead: 0 }
    }
}

impl Input<'_> {
    /// The same input, seen from an output that starts `samples` later.
    pub(super) fn advanced(self, samples: usize) -> Self {
        Self { lead: self.lead + samples as isize, ..self }
    }

    /// The same input, `samples` later.
    pub(super) fn delayed(self, samples: usize) -> Self {
        Self { lead: self.lead - samples as isize, ..self }
    }

    /// The times, among the first `length`, at which there are samples.
    fn span(self, length: usize) -> Range<usize> {
        let clip = |time: isize| time.clamp(0, length as isize) as usize;
        clip(-self.lead)..clip(self.samples.len() as isize - self.lead)
    }

    /// The part of the output `y` for which the input is known, and the input as seen from there. A system can be
    /// measured only if there is such a part, and all of it is finite.
    pub(super) fn overlap(self, y: &[f64]) -> Result<(&[f64], Self)> {
        let span = self.span(y.len());
        if span.is_empty() {
            return Err(error!("the output and the input have no samples at the same time")
                .with_hint("give the output of the system, then the input that caused it"));
        }
        let (y, x) = (&y[span.clone()], self.advanced(span.start));
        for (name, samples) in [("output", y), ("input", x.samples)] {
            if let Some(sample) = samples.iter().find(|sample| !sample.is_finite()) {
                return Err(error!("the {name} holds {sample}, so no kernel can be measured from it"));
            }
        }
        Ok((y, x))
    }

    /// Copies the input from time 0 on.
    pub(super) fn copy_to(self, window: &mut [f64]) {
        let span = self.span(window.len());
        window[..span.start].fill(0.0);
        window[span.end..].fill(0.0);
        if !span.is_empty() {
            window[span.clone()].copy_from_slice(&self.samples[self.lead.max(0) as usize..][..span.len()]);
        }
    }
}
