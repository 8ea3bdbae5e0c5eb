//! Borsellino and Poggio's account of the mean response: Gabor's recall of W, with the pattern as the key.

use holophone_plugin::{Call, Error, Kind, Node, Param, Result, Value};

use crate::filters::{FAST, Filters, HIGHPASS, RATE, SLOW};

/// By this many time constants, W has fallen to a few billionths of its peak.
const SPAN_IN_CONSTANTS: f64 = 20.0;

pub const KERNEL: Node = Node::function(
    "kernel",
    "W, the mean response to white noise of variance 1, as a signal over the delay between neighbours. \
     W = correlate(w_slow, w_fast) − correlate(w_fast, w_slow).",
    kernel,
)
.params(&[
    SLOW,
    FAST,
    HIGHPASS,
    RATE,
    Param::new(
        "max_lag",
        Kind::Time,
        "Keeps −max_lag to max_lag; 20 of the longest time constant if left out.",
    )
    .optional(),
])
.gives(Kind::Signal)
.example("print(peak(reichardt.kernel(slow: 50ms, fast: 10ms)[0s..]).at)");

fn kernel(call: &Call) -> Result<Value<'_>> {
    let rate = call.positive("rate")?;
    let filters = Filters::new(call, rate)?;
    let lags = if call.has("max_lag") {
        call.frames("max_lag", rate)?
    } else {
        let constants = ["slow", "fast", "highpass"].into_iter().filter_map(|name| call.number(name).ok());
        (constants.fold(0.0, f64::max) * SPAN_IN_CONSTANTS * rate).ceil() as usize
    };
    let mut w = call.output::<f64>(&[lags.saturating_mul(2).saturating_add(1)])?;
    for (lag, value) in (1..=lags).zip(weights(filters).skip(1)) {
        (w[lags + lag], w[lags - lag]) = (value, -value);
    }
    Ok(w.with_time(rate, 0.0 - lags as f64 / rate).into())
}

/// W at lags 0, 1, 2, …, from the sums of its geometric series, so that cutting it short loses nothing.
fn weights(Filters { slow, fast, front }: Filters) -> impl Iterator<Item = f64> {
    let (p, q, r) = (1.0 - slow, 1.0 - fast, 1.0 - front);
    // 1 − (1 − a)(1 − b), without the cancellation.
    let either = |a: f64, b: f64| (a + b - a * b).max(f64::MIN_POSITIVE);
    let gain = slow * fast / either(slow, fast);
    // The high-pass's autocorrelation is `centre` at lag 0 and −`side`·r^(|m|−1) at lag m.
    let (centre, side) = (2.0 * r * r / (1.0 + r), r * r * front / (1.0 + r));
    let later = move |pk: f64, qk: f64| pk * p / either(front, slow) - qk * q / either(front, fast);
    let (mut pk, mut qk, mut earlier) = (1.0, 1.0, -later(1.0, 1.0));
    std::iter::repeat_with(move || {
        let plain = pk - qk;
        let value = centre * plain - side * (earlier + later(pk, qk));
        (pk, qk, earlier) = (pk * p, qk * q, plain + r * earlier);
        gain * value
    })
}

pub const PREDICT: Node = Node::function(
    "predict",
    "The mean response when the next receptor sees a pattern G later by `delay`. It is (W ∗ (G ⊛ G))(delay), \
     with G ⊛ G the mean lagged product. The pattern is taken to repeat, as on a drum.",
    predict,
)
.params(&[
    Param::new("pattern", Kind::Signal, "G, the light at one receptor."),
    Param::new("delay", Kind::Times, "One delay or many; between samples, the response is interpolated."),
    SLOW,
    FAST,
    HIGHPASS,
])
.gives(Kind::Array)
.example("print(reichardt.predict(noise(20s, rate: 1kHz), [-20ms, 0ms, 20ms]))");

fn predict(call: &Call) -> Result<Value<'_>> {
    let (pattern, delays) = (call.array("pattern")?, call.array("delay")?);
    if pattern.is_empty() || pattern.len() != pattern.frames() {
        return Err(Error::new(format!(
            "the pattern must be one channel of samples, not {:?}",
            pattern.shape()
        ))
        .with_hint("give what one receptor sees, such as `receptors[0]`")
        .at("pattern"));
    }
    let rate = pattern.rate();
    if delays.iter().any(|delay| !(delay * rate).is_finite()) {
        return Err(Error::new("every delay must be finite").at("delay"));
    }
    call.ensure_room(24.0 * pattern.len() as f64)?;
    let drum = Drum::new(&pattern, Filters::new(call, rate)?);
    let mut responses = call.output_like::<f64>(&delays)?;
    for (response, delay) in responses.iter_mut().zip(delays.iter()) {
        let (whole, part) = ((delay * rate).floor(), (delay * rate).rem_euclid(1.0));
        *response = (1.0 - part) * drum.response(whole) + part * drum.response(whole + 1.0);
    }
    Ok(responses.into())
}

/// A repeating pattern after each filter. Convolution is associative, so correlating the two gives W ∗ (G ⊛ G)
/// in one pass for each delay, with neither W nor G ⊛ G cut short.
struct Drum {
    slow: Vec<f64>,
    fast: Vec<f64>,
}

impl Drum {
    fn new(pattern: &[f64], filters: Filters) -> Self {
        let mut passed = settled(pattern, filters.front);
        passed.iter_mut().zip(pattern).for_each(|(low, x)| *low = x - *low);
        Self { slow: settled(&passed, filters.slow), fast: settled(&passed, filters.fast) }
    }

    fn response(&self, lag: f64) -> f64 {
        let frames = self.slow.len();
        let now = self.slow.iter().zip(&self.fast);
        let later = now.clone().cycle().skip(lag.rem_euclid(frames as f64) as usize);
        let products = now
            .zip(later)
            .map(|((slow, fast), (slow_later, fast_later))| slow_later * fast - fast_later * slow);
        products.sum::<f64>() / frames as f64
    }
}

/// One period of a low-pass's output, once a repeating input has run for ever.
fn settled(period: &[f64], step: f64) -> Vec<f64> {
    let advance = |y: f64, x: &f64| y + step * (x - y);
    let forgotten = -(period.len() as f64 * (-step).ln_1p()).exp_m1();
    let mut y = if step > 0.0 { period.iter().fold(0.0, advance) / forgotten } else { 0.0 };
    let outputs = period.iter().map(|x| {
        y = advance(y, x);
        y
    });
    outputs.collect()
}

#[cfg(test)]
mod tests {
    use holophone_plugin::Random;

    use super::*;

    const CASES: [Filters; 4] = [
        Filters { slow: 0.05, fast: 0.3, front: 0.0 },
        Filters { slow: 0.05, fast: 1.0, front: 0.0 },
        Filters { slow: 0.05, fast: 0.3, front: 0.1 },
        Filters { slow: 0.05, fast: 0.3, front: 0.05 },
    ];

    #[test]
    fn the_kernel_is_the_difference_of_the_two_correlations() {
        let mut impulse = vec![0.0; 2000];
        impulse[0] = 1.0;
        for filters in CASES {
            let Drum { slow, fast } = Drum::new(&impulse, filters);
            for (lag, weight) in weights(filters).enumerate().take(100) {
                let sum: f64 = (0..1900).map(|t| slow[t + lag] * fast[t] - fast[t + lag] * slow[t]).sum();
                assert!((weight - sum).abs() < 1e-14, "lag {lag}: {weight} against {sum}");
            }
        }
    }

    #[test]
    fn the_prediction_is_the_kernel_convolved_with_the_autocorrelation() {
        let pattern: Vec<f64> = (0..37).map(|at| 1.0 + Random::new(2).gaussian(at)).collect();
        let at = |t: i64| pattern[t.rem_euclid(37) as usize];
        let lagged = |lag: i64| (0..37).map(|t| at(t) * at(t + lag)).sum::<f64>() / 37.0;
        for (filters, delay) in CASES.into_iter().zip([3, -5, 40, 1]) {
            let terms =
                (0..900).zip(weights(filters)).map(|(k, w)| w * (lagged(delay - k) - lagged(delay + k)));
            assert!((Drum::new(&pattern, filters).response(delay as f64) - terms.sum::<f64>()).abs() < 1e-13);
        }
    }
}
