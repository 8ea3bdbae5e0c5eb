//! A signal's envelope and phase.

use std::f64::consts::TAU;

use holophone_dsp::spectral::analytic;
use holophone_language::Node;
use holophone_value::Kind;

use super::WHOLE;
use super::rows::{filled, map_rows};
use crate::axes;

pub(super) fn nodes() -> Vec<Node> {
    vec![hilbert(), unwrap()]
}

fn hilbert() -> Node {
    Node::declare(
        "hilbert",
        "The analytic signal, whose `abs` is the envelope and whose `angle` is the phase.",
    )
    .details("SciPy's `hilbert`: the real part is `x`, and the imaginary part its Hilbert transform.")
    .required("x", Kind::ARRAY, "Real samples, which are taken as one period.")
    .gives(WHOLE)
    .example("print(mean(abs(hilbert(sine(440Hz, 1s, amplitude: 0.5)))))")
    .run(|call| {
        let x = filled(call, "x")?;
        Ok(map_rows(&x, x.length(), analytic).map_err(|error| error.at("x"))?.like(&x).into())
    })
}

fn unwrap() -> Node {
    Node::declare("unwrap", "Takes the jumps of a whole turn out of a phase, as in NumPy.")
        .required("x", Kind::ARRAY, "The angles.")
        .optional("period", Kind::NUMBER, "A whole turn: by default 2π.")
        .optional("axis", Kind::NUMBER, "The axis to work along: by default the last.")
        .gives(WHOLE)
        .example("print(unwrap([0, 170, -20, 150], period: 360))")
        .run(|call| {
            let period = if call.has("period") { call.positive("period")? } else { TAU };
            let unwrapped = |row: &[f64]| {
                let (mut before, mut turns) = (row[0], 0.0);
                let next = |&angle: &f64| {
                    let jump = (angle - std::mem::replace(&mut before, angle)) / period;
                    // The nearest whole number, with halves towards zero.
                    turns += (jump.abs() - 0.5).ceil().copysign(jump);
                    angle - turns * period
                };
                Ok(row.iter().map(next).collect())
            };
            Ok(axes::along(call, |x| map_rows(&x, x.length(), unwrapped))?.into())
        })
}
