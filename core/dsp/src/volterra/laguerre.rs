//! Discrete Laguerre functions: a few decaying shapes from which a long, smooth kernel can be built.

use holophone_base::Result;

use super::kernel::Kernel;

/// Orthonormal functions over the lags of one kernel.
pub(super) struct Basis {
    pub functions: Vec<Vec<f64>>,
}

impl Basis {
    /// The first `count` functions, at most `lags` of them. Without a `pole`, the last dies away within the lags.
    pub fn new(count: usize, lags: usize, pole: Option<f64>) -> Self {
        let count = count.min(lags);
        let pole = pole.unwrap_or_else(|| {
            // Function j swings until (j + ½)(1 + pole)/(1 − pole), then fades over a span that grows as ∛j.
            let stretch = (lags as f64 / (count as f64 + 2.0 * (count as f64).cbrt())).max(1.0);
            (stretch - 1.0) / (stretch + 1.0)
        });
        let mut functions: Vec<Vec<f64>> = Vec::with_capacity(count);
        for _ in 0..count {
            let mut function = match functions.last() {
                None => (0..lags).map(|lag| pole.powi(lag as i32)).collect(),
                Some(previous) => all_pass(previous, pole),
            };
            // Cut short at `lags`, they are no longer quite orthogonal. The second round removes the rounding.
            for other in functions.iter().chain(&functions) {
                let share = dot(&function, other);
                function.iter_mut().zip(other).for_each(|(value, other)| *value -= share * other);
            }
            let norm = dot(&function, &function).sqrt().max(f64::MIN_POSITIVE);
            functions.push(function.into_iter().map(|value| value / norm).collect());
        }
        Self { functions }
    }

    /// The kernel over lags that acts on a signal as `reduced` acts on the outputs of the functions.
    pub fn expand(&self, reduced: &Kernel) -> Result<Kernel> {
        let (count, lags) = (self.functions.len(), self.functions[0].len());
        let mut values = reduced.values()?;
        // Each round turns the first axis, of functions, into a last axis of lags.
        for _ in 0..reduced.order() {
            let rest = values.len() / count;
            let mut expanded = vec![0.0; rest * lags];
            for (function, weights) in self.functions.iter().zip(values.chunks_exact(rest)) {
                for (line, weight) in expanded.chunks_exact_mut(lags).zip(weights) {
                    line.iter_mut().zip(function).for_each(|(sum, value)| *sum += weight * value);
                }
            }
            values = expanded;
        }
        Kernel::new(reduced.order(), lags, &values)
    }
}

/// The filter (z⁻¹ − pole)/(1 − pole·z⁻¹), which turns each function into the next.
fn all_pass(input: &[f64], pole: f64) -> Vec<f64> {
    let step = |state: &mut f64, &sample: &f64| {
        let output = *state - pole * sample;
        *state = sample + pole * output;
        Some(output)
    };
    input.iter().scan(0.0, step).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
