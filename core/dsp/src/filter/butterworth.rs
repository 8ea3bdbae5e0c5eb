//! Butterworth filters as second-order sections, by the bilinear transform of the analogue prototype.

use std::f64::consts::PI;

use holophone_base::{Result, error};
use num_complex::Complex64;

use crate::cascade::Section;

const HIGHEST_ORDER: usize = 32;

/// The frequencies that a filter treats, in hertz. It is 3 dB down at each.
#[derive(Clone, Copy, Debug)]
pub enum Band {
    Low(f64),
    High(f64),
    Pass(f64, f64),
    Stop(f64, f64),
}

pub(super) fn ensure_order(order: usize) -> Result<()> {
    if (1..=HIGHEST_ORDER).contains(&order) {
        return Ok(());
    }
    Err(error!("a filter's order must be from 1 to {HIGHEST_ORDER}, not {order}").at("order"))
}

/// Each edge falls by 6 dB an octave for each unit of `order`.
pub fn butterworth(band: Band, order: usize, rate: f64) -> Result<Vec<Section>> {
    ensure_order(order)?;
    let warp = |frequency: f64, name: &str| {
        let limit = rate / 2.0;
        if frequency > 0.0 && frequency < limit {
            return Ok((PI * frequency / rate).tan());
        }
        Err(error!(
            "the edge of a filter must lie between 0 Hz and half the rate, {limit} Hz, not at {frequency} Hz"
        )
        .at(name))
    };
    Ok(match band {
        Band::Low(cutoff) => one_edge(warp(cutoff, "cutoff")?, order, true),
        Band::High(cutoff) => one_edge(warp(cutoff, "cutoff")?, order, false),
        Band::Pass(low, high) | Band::Stop(low, high) if low >= high => {
            return Err(
                error!("the band's low edge, {low} Hz, is not below its high edge, {high} Hz").at("low")
            );
        }
        Band::Pass(low, high) => two_edges(warp(low, "low")?, warp(high, "high")?, order, true),
        Band::Stop(low, high) => two_edges(warp(low, "low")?, warp(high, "high")?, order, false),
    })
}

/// The digital form of an analogue section. Both polynomials in s begin with their constant term.
fn bilinear(numerator: [f64; 3], denominator: [f64; 3]) -> Section {
    let first_order = denominator[2] == 0.0;
    let transform = |[c, b, a]: [f64; 3]| match first_order {
        true => [c + b, c - b, 0.0],
        false => [c + b + a, 2.0 * (c - a), c - b + a],
    };
    let [scale, one, two] = transform(denominator);
    Section { forward: transform(numerator).map(|weight| weight / scale), back: [one / scale, two / scale] }
}

/// One of each conjugate pair of the prototype's poles. An odd order has a further pole at −1.
pub(super) fn pole_pairs(order: usize) -> impl Iterator<Item = Complex64> {
    (0..order / 2).map(move |pair| Complex64::cis(PI * (2 * pair + order + 1) as f64 / (2 * order) as f64))
}

fn with_conjugate(pole: Complex64) -> [f64; 3] {
    [pole.norm_sqr(), -2.0 * pole.re, 1.0]
}

fn one_edge(edge: f64, order: usize, low: bool) -> Vec<Section> {
    let (double, single) =
        if low { ([edge * edge, 0.0, 0.0], [edge, 0.0, 0.0]) } else { ([0.0, 0.0, 1.0], [0.0, 1.0, 0.0]) };
    let odd = (order % 2 == 1).then(|| bilinear(single, [edge, 1.0, 0.0]));
    pole_pairs(order).map(|pole| bilinear(double, with_conjugate(pole * edge))).chain(odd).collect()
}

fn two_edges(low: f64, high: f64, order: usize, pass: bool) -> Vec<Section> {
    let (width, centre_squared) = (high - low, low * high);
    let numerator = if pass { [0.0, width, 0.0] } else { [centre_squared, 0.0, 1.0] };
    // Each pole p of the prototype becomes the two roots of s² − p·width·s + centre².
    let split = |pole: Complex64| {
        let middle = pole * width / 2.0;
        let spread = (middle * middle - centre_squared).sqrt();
        [middle + spread, middle - spread].map(with_conjugate)
    };
    let odd = (order % 2 == 1).then_some([centre_squared, width, 1.0]);
    pole_pairs(order).flat_map(split).chain(odd).map(|denominator| bilinear(numerator, denominator)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cascade::Cascade;
    use crate::fft::real_forward;
    use crate::testing::{assert_close, run_in_blocks};

    const RATE: f64 = 8000.0;

    fn impulse_response(band: Band, order: usize, length: usize) -> Vec<f64> {
        let mut impulse = vec![0.0; length];
        impulse[0] = 1.0;
        run_in_blocks(&mut Cascade::new(butterworth(band, order, RATE).unwrap(), 1), &[impulse], 1, &[4096])
            .remove(0)
    }

    #[test]
    fn every_band_and_order_has_butterworths_magnitude() {
        let warp = |frequency: f64| (PI * frequency / RATE).tan();
        let off_centre = |f: f64| {
            (warp(f).powi(2) - warp(500.0) * warp(1500.0)) / (warp(f) * (warp(1500.0) - warp(500.0)))
        };
        let bands: [(Band, &dyn Fn(f64) -> f64); 4] = [
            (Band::Low(700.0), &|f| warp(f) / warp(700.0)),
            (Band::High(700.0), &|f| warp(700.0) / warp(f)),
            (Band::Pass(500.0, 1500.0), &off_centre),
            (Band::Stop(500.0, 1500.0), &|f| 1.0 / off_centre(f)),
        ];
        for (band, distance) in bands {
            for order in [1, 2, 3, 4, 7, 16] {
                let bins = real_forward(&impulse_response(band, order, 4000), 4000);
                let gains: Vec<f64> = bins.iter().map(|bin| bin.norm()).collect();
                let expected =
                    |bin: i32| (1.0 + distance(2.0 * f64::from(bin)).powi(2 * order as i32)).powf(-0.5);
                assert_close(&gains, &(0..=2000).map(expected).collect::<Vec<_>>(), 1e-10);
            }
        }
    }

    #[test]
    fn ringing_ends_in_zeros_and_not_in_denormals() {
        let response = impulse_response(Band::Low(100.0), 4, 40_000);
        assert!(!response.iter().any(|sample| sample.is_subnormal()));
        assert_eq!(response.last(), Some(&0.0));
    }

    #[test]
    fn impossible_filters_are_refused() {
        let fault = |band, order| butterworth(band, order, RATE).err().unwrap().argument().map(String::from);
        assert_eq!(fault(Band::Low(4000.0), 2).unwrap(), "cutoff");
        assert_eq!(fault(Band::High(f64::NAN), 2).unwrap(), "cutoff");
        assert_eq!(fault(Band::Pass(900.0, 100.0), 2).unwrap(), "low");
        assert_eq!(fault(Band::Low(100.0), 0).unwrap(), "order");
    }
}
