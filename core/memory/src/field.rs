//! Cavanagh's exponential-τ neural storage: each exposure lowers each neuron's transmission τ by a factor.

use std::ops::Mul;

use holophone_base::limits::ensure_numbers;
use holophone_base::saved::{Archive, Array, damaged};
use holophone_base::{Result, error};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// Work is split by this size, so that sums do not depend on the number of threads.
const CHUNK: usize = 1 << 14;
/// Up to here, τ summed over any number of neurons is finite.
const HIGHEST_LOG: f64 = 650.0;

/// All of a field but its trace. This is the manifest of a saved one.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Constants {
    /// The name of the module that turns two wavefronts into an exposure.
    pub code: String,
    pub alpha: f64,
    pub lambda: f64,
    pub decay: f64,
    /// How many pairs have been stored.
    pub items: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    constants: Constants,
    /// ln τ, since τ itself underflows after some thousands of items.
    trace: Vec<f64>,
}

impl Constants {
    fn check(&self) -> Result<()> {
        for (name, value) in [("alpha", self.alpha), ("decay", self.decay)] {
            if !(0.0..=f64::MAX).contains(&value) {
                return Err(error!("`{name}` must be finite, and 0 or more, not {value}").at(name));
            }
        }
        if !is_log_transmission(&self.lambda.ln()) {
            return Err(error!("`lambda` must be above 0 and below 1e282, not {}", self.lambda).at("lambda"));
        }
        Ok(())
    }
}

fn is_log_transmission(log: &f64) -> bool {
    (f64::MIN..=HIGHEST_LOG).contains(log)
}

fn ensure_trace(trace: &[f64]) -> Result<()> {
    match trace.iter().position(|log| !is_log_transmission(log)) {
        None => Ok(()),
        Some(at) => Err(error!(
            "ln τ must be finite and at most {HIGHEST_LOG}, but at neuron {at} it is {}",
            trace[at]
        )),
    }
}

impl Field {
    pub const KIND: &str = "field";

    /// A field with nothing stored, where every τ is λ.
    pub fn new(neurons: usize, constants: Constants) -> Result<Self> {
        constants.check()?;
        if neurons == 0 {
            return Err(error!("a field needs at least one neuron").at("neurons"));
        }
        ensure_numbers(neurons as f64, || format!("a field of {neurons} neurons"))?;
        Ok(Self { trace: vec![constants.lambda.ln(); neurons], constants })
    }

    pub fn constants(&self) -> &Constants {
        &self.constants
    }

    pub fn neurons(&self) -> usize {
        self.trace.len()
    }

    pub fn trace(&self) -> &[f64] {
        &self.trace
    }

    /// `trace` must have one number for each neuron.
    pub fn with_trace(&self, trace: Vec<f64>) -> Result<Self> {
        assert_eq!(trace.len(), self.neurons());
        ensure_trace(&trace)
            .map_err(|error| error.with_hint("for a dead neuron, use a low value such as -1000"))?;
        Ok(Self { constants: self.constants.clone(), trace })
    }

    /// Lets what is stored decay, then records an interference pattern, one number a neuron, for a time.
    pub fn expose(mut self, pattern: &[f64], time: f64) -> Result<Self> {
        assert_eq!(pattern.len(), self.neurons());
        let Constants { alpha, lambda, decay, .. } = self.constants;
        let (rest, recovery, dose) = (lambda.ln(), -(-decay).exp_m1(), alpha * time);
        self.trace.par_chunks_mut(CHUNK).zip(pattern.par_chunks(CHUNK)).for_each(|(logs, pattern)| {
            logs.iter_mut().zip(pattern).for_each(|(log, lit)| *log += recovery * (rest - *log) - dose * lit);
        });
        ensure_trace(&self.trace)
            .map_err(|error| error.with_hint("the wavefronts and their exposure must be finite"))?;
        self.constants.items = self.constants.items.saturating_add(1);
        Ok(self)
    }

    /// τ·a, in place, for each of the wavefronts that lie one after another.
    pub fn transmit<T: Copy + Mul<f64, Output = T> + Send>(&self, wavefronts: &mut [T]) -> Result<()> {
        scale(wavefronts, &self.transmissions()?);
        Ok(())
    }

    /// −(τ − mean τ)·a, likewise: what is left when the direct beam is taken away, turned upright.
    pub fn recall<T: Copy + Mul<f64, Output = T> + Send>(&self, wavefronts: &mut [T]) -> Result<()> {
        let mut gains = self.transmissions()?;
        // Measured from one of them, equal transmissions cancel exactly, and so an empty field recalls nothing.
        let first = gains[0];
        let sums: Vec<f64> =
            gains.par_chunks(CHUNK).map(|taus| taus.iter().map(|tau| tau - first).sum()).collect();
        let mean = first + sums.iter().sum::<f64>() / gains.len() as f64;
        gains.iter_mut().for_each(|tau| *tau = mean - *tau);
        scale(wavefronts, &gains);
        Ok(())
    }

    fn transmissions(&self) -> Result<Vec<f64>> {
        ensure_numbers(self.neurons() as f64, || "the field's transmissions".into())?;
        Ok(self.trace.par_iter().with_min_len(CHUNK).map(|log| log.exp()).collect())
    }

    pub fn archive(&self) -> Result<Archive<'_>> {
        Ok(Archive::new(Self::KIND, &self.constants)?
            .with("trace", Array::real(&[self.neurons()], &self.trace)))
    }

    pub fn restore(mut archive: Archive<'_>) -> Result<Self> {
        let constants: Constants = archive.manifest()?;
        let (shape, trace) = archive.take_real("trace")?;
        if shape.len() != 1 || trace.is_empty() {
            return Err(damaged(format!("its trace has the shape {shape:?}")));
        }
        constants.check().and_then(|()| ensure_trace(&trace)).map_err(|cause| damaged(cause.message()))?;
        Ok(Self { constants, trace })
    }
}

fn scale<T: Copy + Mul<f64, Output = T> + Send>(wavefronts: &mut [T], gains: &[f64]) {
    wavefronts.par_chunks_mut(gains.len()).with_min_len(CHUNK.div_ceil(gains.len())).for_each(|wavefront| {
        wavefront.iter_mut().zip(gains).for_each(|(value, &gain)| *value = *value * gain);
    });
}

#[cfg(test)]
mod tests {
    use holophone_base::random::Random;

    use super::*;

    fn field(neurons: usize, decay: f64) -> Field {
        Field::new(neurons, Constants { code: "drc".into(), alpha: 0.1, lambda: 0.7, decay, items: 0 })
            .unwrap()
    }

    #[test]
    fn storage_and_recall_equal_the_formulas() {
        const NEURONS: usize = 2 * CHUNK + 5;
        for decay in [0.0, 0.4] {
            let (mut field, mut sum) = (field(NEURONS, decay), vec![0.0; NEURONS]);
            for (seed, time) in [(1, 1.0), (2, 0.5), (3, 2.0)] {
                let pattern: Vec<f64> = Random::new(seed).gaussians(NEURONS).iter().map(|x| x * x).collect();
                field = field.expose(&pattern, time).unwrap();
                sum.iter_mut().zip(pattern).for_each(|(sum, lit)| *sum = *sum * (-decay).exp() + time * lit);
            }
            let taus: Vec<f64> = sum.iter().map(|sum| 0.7 * (-0.1 * sum).exp()).collect();
            let mean = taus.iter().sum::<f64>() / NEURONS as f64;
            let cues = Random::new(4).gaussians(2 * NEURONS);
            let (mut passed, mut recalled) = (cues.clone(), cues.clone());
            field.transmit(&mut passed).and(field.recall(&mut recalled)).unwrap();
            for (at, (cue, tau)) in cues.iter().zip(taus.iter().cycle()).enumerate() {
                assert!(
                    (passed[at] - tau * cue).abs() < 1e-13
                        && (recalled[at] + (tau - mean) * cue).abs() < 1e-13
                );
            }
        }
    }

    #[test]
    fn an_empty_field_recalls_exactly_nothing() {
        let mut cue = vec![1.0; 1001];
        field(1001, 0.0).recall(&mut cue).unwrap();
        assert!(cue.iter().all(|&value| value == 0.0));
    }

    #[test]
    fn a_saved_field_that_makes_no_sense_is_refused() {
        let field = field(3, 0.2).expose(&[0.0, 4.0, 1.0], 1.0).unwrap();
        assert_eq!(Field::restore(field.archive().unwrap()).unwrap(), field);
        let refused = |constants: &Constants, shape: &[usize], trace: &[f64]| {
            let archive =
                Archive::new(Field::KIND, constants).unwrap().with("trace", Array::real(shape, trace));
            Field::restore(archive).unwrap_err().message().contains("damaged")
        };
        let good = field.constants();
        assert!(refused(good, &[0], &[]) && refused(good, &[1, 1], &[0.0]));
        assert!(refused(good, &[1], &[f64::NAN]) && refused(good, &[1], &[710.0]));
        assert!(refused(&Constants { lambda: 0.0, ..good.clone() }, &[1], &[0.0]));
        assert!(refused(&Constants { decay: -1.0, ..good.clone() }, &[1], &[0.0]));
    }
}
