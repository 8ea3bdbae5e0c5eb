//! Keeps each NaN or infinity to the outputs that the plain sum would carry it to.
//!
//! The finite samples are convolved by themselves. Convolutions of indicators then count, for each output, the terms
//! that are not finite, and add up their signs. Only where all those terms are infinities of one sign is the sum
//! an infinity; otherwise it is NaN.

use holophone_base::Result;
use holophone_base::limits::ensure_numbers;

use super::operand::{Arithmetic, is_finite, parts};

/// `convolve` and `convolve_real` are one convolution of finite operands, for the two types.
pub(super) fn confine<T: Arithmetic>(
    operands: [&[T]; 2],
    convolve: impl Fn(&[T], &[T]) -> Result<Vec<T>>,
    convolve_real: impl Fn(&[f64], &[f64]) -> Result<Vec<f64>>,
) -> Result<Vec<T>> {
    let samples = operands[0].len() + operands[1].len();
    ensure_numbers(6.0 * samples as f64, || format!("a convolution of {samples} samples"))?;
    let [first, second] = operands.map(|samples| {
        samples
            .iter()
            .map(|&sample| if is_finite(sample) { sample } else { T::default() })
            .collect::<Vec<_>>()
    });
    let mut result = convolve(&first, &second)?;
    drop((first, second));

    // Σ weight(a)·weight(b) over the terms in which the operand `spoilt` is not finite.
    let tally = |spoilt: usize, weight: fn(T) -> f64| {
        let [first, second] = [0, 1].map(|side| {
            let counted =
                |&sample: &T| if side == spoilt && is_finite(sample) { 0.0 } else { weight(sample) };
            operands[side].iter().map(counted).collect::<Vec<_>>()
        });
        convolve_real(&first, &second)
    };
    for side in [0, 1].into_iter().filter(|&side| !operands[side].iter().all(|&sample| is_finite(sample))) {
        let (counts, signs) = (tally(side, |_| 1.0)?, tally(side, sign)?);
        for (output, (count, signs)) in result.iter_mut().zip(counts.into_iter().zip(signs)) {
            if count > 0.5 {
                let sum = if count - signs.abs() < 0.5 { f64::INFINITY.copysign(signs) } else { f64::NAN };
                let parts: &mut [f64] = bytemuck::cast_slice_mut(std::slice::from_mut(output));
                parts.iter_mut().for_each(|part| *part += sum);
            }
        }
    }
    Ok(result)
}

/// 0 for whatever makes NaN of an infinity: zero, NaN, and any complex number.
fn sign<T: Arithmetic>(sample: T) -> f64 {
    match parts(&[sample]) {
        &[real] => f64::from(real > 0.0) - f64::from(real < 0.0),
        _ => 0.0,
    }
}
