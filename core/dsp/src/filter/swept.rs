//! Butterworth filters whose edges move at every sample.
//!
//! Each section is a state-variable filter with trapezoidal integrators (the topology-preserving transform). At rest
//! that is the bilinear transform, and so the fixed filter. Its states are the integrators' outputs, whose energy no
//! change of the edges can raise; a direct form's states depend on its coefficients, and it bursts when they move.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use holophone_base::Result;
use num_complex::Complex64;

use super::butterworth::{Band, ensure_order, pole_pairs};
use super::{RUN, clear_if_faint};

/// Where an edge can be, as a share of the rate. At 0 and at a half, a section would never forget.
const EDGES: RangeInclusive<f64> = 1e-7..=0.499;

/// One channel's filter.
pub struct Swept {
    rate: f64,
    /// One of each conjugate pair of the prototype's.
    poles: Vec<Complex64>,
    sections: Vec<StateVariable>,
    /// What an odd order adds to a filter with one edge.
    single: Option<OnePole>,
    /// The edges to which the sections are tuned.
    edges: [f64; 2],
    /// Frames since the last look at the states.
    phase: usize,
}

/// A weighted sum of the outputs 1, s and s², each over s² + damping·s + 1, with s in units of the `corner`.
#[derive(Clone, Default)]
struct StateVariable {
    corner: f64,
    feedback: f64,
    scale: f64,
    weights: [f64; 3],
    state: [f64; 2],
}

impl StateVariable {
    fn tune(&mut self, corner: f64, damping: f64, weights: [f64; 3]) {
        let feedback = damping + corner;
        *self =
            Self { corner, feedback, scale: (1.0 + corner * feedback).recip(), weights, state: self.state };
    }

    fn next(&mut self, x: f64) -> f64 {
        let high = (x - self.feedback * self.state[0] - self.state[1]) * self.scale;
        let band = self.state[0] + self.corner * high;
        let low = self.state[1] + self.corner * band;
        self.state = [band + self.corner * high, low + self.corner * band];
        self.weights[0] * low + self.weights[1] * band + self.weights[2] * high
    }
}

#[derive(Default)]
struct OnePole {
    share: f64,
    keeps_low: bool,
    state: [f64; 1],
}

impl OnePole {
    fn next(&mut self, x: f64) -> f64 {
        let step = (x - self.state[0]) * self.share;
        let low = self.state[0] + step;
        self.state = [low + step];
        if self.keeps_low { low } else { x - low }
    }
}

impl Swept {
    /// A filter at rest, for bands of the same kind as `band`.
    pub fn new(band: Band, order: usize, rate: f64) -> Result<Self> {
        ensure_order(order)?;
        let one_edge = matches!(band, Band::Low(_) | Band::High(_));
        Ok(Self {
            rate,
            poles: pole_pairs(order).collect(),
            sections: vec![StateVariable::default(); if one_edge { order / 2 } else { order }],
            single: (one_edge && order % 2 == 1).then(OnePole::default),
            edges: [f64::NAN; 2],
            phase: 0,
        })
    }

    /// Filters one sample. Edges are kept within the rate's range, and two that have crossed change places.
    pub fn next(&mut self, sample: f64, band: Band) -> f64 {
        let edges = match band {
            Band::Low(edge) | Band::High(edge) => [edge; 2],
            Band::Pass(low, high) | Band::Stop(low, high) => [low, high],
        };
        if edges != self.edges {
            self.edges = edges;
            let rate = self.rate;
            let warp = |edge: f64| (PI * (edge / rate).clamp(*EDGES.start(), *EDGES.end())).tan();
            match band {
                Band::Low(edge) => self.tune_edge(warp(edge), true),
                Band::High(edge) => self.tune_edge(warp(edge), false),
                Band::Pass(low, high) => self.tune_band(warp(low), warp(high), true),
                Band::Stop(low, high) => self.tune_band(warp(low), warp(high), false),
            }
        }
        self.phase = (self.phase + 1) % RUN;
        if self.phase == 0 {
            self.sections.iter_mut().for_each(|section| clear_if_faint(&mut section.state));
            self.single.iter_mut().for_each(|single| clear_if_faint(&mut single.state));
        }
        let sample = self.single.as_mut().map_or(sample, |single| single.next(sample));
        // The most damped sections come first, so that those that ring are given the least to ring with.
        self.sections.iter_mut().rev().fold(sample, |x, section| section.next(x))
    }

    fn tune_edge(&mut self, edge: f64, keeps_low: bool) {
        let weights = if keeps_low { [1.0, 0.0, 0.0] } else { [0.0, 0.0, 1.0] };
        for (section, pole) in self.sections.iter_mut().zip(&self.poles) {
            section.tune(edge, -2.0 * pole.re, weights);
        }
        if let Some(single) = &mut self.single {
            (single.share, single.keeps_low) = (edge / (1.0 + edge), keeps_low);
        }
    }

    fn tune_band(&mut self, one: f64, other: f64, passes: bool) {
        let centre = (one * other).sqrt();
        let width = (one - other).abs() / centre;
        let (pairs, odd) = self.sections.as_chunks_mut();
        for ([lower, upper], pole) in pairs.iter_mut().zip(&self.poles) {
            // In units of the centre, the pole p becomes the roots of s² − p·width·s + 1, whose product is 1.
            let middle = pole * width / 2.0;
            let spread = (middle * middle - 1.0).sqrt();
            let root = if (middle * spread.conj()).re < 0.0 { middle - spread } else { middle + spread };
            let ratio = root.norm_sqr().sqrt();
            let (damping, gain) = (-2.0 * root.re / ratio, width / ratio);
            // A wide band is then a high-pass and a low-pass, neither with any gain for the other to undo.
            let [below, above] = match passes {
                true => [[0.0, 0.0, gain], [gain, 0.0, 0.0]],
                false => [[1.0, 0.0, ratio.powi(-2)], [1.0, 0.0, ratio.powi(2)]],
            };
            lower.tune(centre / ratio, damping, below);
            upper.tune(centre * ratio, damping, above);
        }
        if let [section] = odd {
            section.tune(centre, width, if passes { [0.0, width, 0.0] } else { [1.0, 0.0, 1.0] });
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::cascade::Cascade;
    use crate::filter::butterworth;
    use crate::testing::{assert_close, noise, run_in_blocks};

    const RATE: f64 = 48_000.0;
    /// Each kind of band, about a frequency.
    const BANDS: [fn(f64) -> Band; 4] =
        [Band::Low, Band::High, |edge| Band::Pass(edge / 2.0, edge), |edge| Band::Stop(edge / 2.0, edge)];

    fn swept(x: &[f64], order: usize, band: impl Fn(usize) -> Band) -> Vec<f64> {
        let mut filter = Swept::new(band(0), order, RATE).unwrap();
        x.iter().enumerate().map(|(frame, &sample)| filter.next(sample, band(frame))).collect()
    }

    fn peak(samples: &[f64]) -> f64 {
        samples.iter().map(|sample| sample.abs()).max_by(f64::total_cmp).unwrap()
    }

    /// From 20 Hz to 20 kHz in 10 ms, a rest of 100 ms, and back again.
    fn sweep(frame: usize) -> f64 {
        let ramp = |from: f64| ((frame as f64 - from) / 480.0).clamp(0.0, 1.0);
        20.0 * 1000f64.powf(ramp(48_000.0) - ramp(53_280.0))
    }

    #[test]
    fn at_rest_it_is_the_fixed_filter() {
        let x = [noise(3000, 1)];
        let wide = [Band::Pass(100.0, 20_000.0), Band::Stop(100.0, 20_000.0)];
        for band in
            [300.0, 5000.0, 23_000.0].into_iter().flat_map(|edge| BANDS.map(|band| band(edge))).chain(wide)
        {
            for order in [1, 2, 3, 4, 7] {
                let mut fixed = Cascade::new(butterworth(band, order, RATE).unwrap(), 1);
                assert_close(
                    &swept(&x[0], order, |_| band),
                    &run_in_blocks(&mut fixed, &x, 1, &[3000])[0],
                    1e-10,
                );
            }
        }
    }

    #[test]
    fn a_sweep_across_the_range_in_10_ms_neither_bursts_nor_clicks() {
        let tone: Vec<f64> = (0..60_000).map(|frame| (TAU * 220.0 * f64::from(frame) / RATE).sin()).collect();
        let treble = butterworth(Band::High(12_000.0), 8, RATE).unwrap();
        for (band, order) in BANDS.into_iter().flat_map(|band| [1, 2, 4, 8].map(|order| (band, order))) {
            let y = [swept(&tone, order, |frame| band(sweep(frame)))];
            // A click has all frequencies, and the tone has none up there.
            let clicks = run_in_blocks(&mut Cascade::new(treble.clone(), 1), &y, 1, &[4096]);
            let [height, click] = [&y[0], &clicks[0]].map(|samples| peak(&samples[47_000..]));
            assert!(height < 2.0 && click < 0.003, "{:?}, order {order}: {height}, {click}", band(1.0));
        }
    }

    #[test]
    fn edges_that_jump_anywhere_leave_it_stable() {
        let (x, jumps) = (noise(20_000, 1), noise(40_000, 2));
        let edge = |frame: usize| 12_000.0 + 20_000.0 * jumps[frame];
        let bands: [&dyn Fn(usize) -> Band; 4] = [
            &|frame| Band::Low(edge(frame)),
            &|frame| Band::High(edge(frame)),
            &|frame| Band::Pass(edge(frame), edge(frame + 20_000)),
            &|frame| Band::Stop(edge(frame), edge(frame + 20_000)),
        ];
        for band in bands {
            let height = peak(&swept(&x, 4, band));
            assert!(height < 20.0 * peak(&x), "{:?}: {height}", band(0));
        }
    }
}
