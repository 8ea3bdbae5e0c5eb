//! Wiener's orthogonal series, scaled as by Poggio: ψ = Σₙ Gₙ[Bₙ]/n!.
//!
//! Read a kernel as a polynomial in the delayed samples, and let Δ be the sum of its second derivatives. For a key
//! of variance P the functional Gₙ is exp(−PΔ/2) of that polynomial, and exp(PΔ/2) leads back.

use holophone_base::limits::ensure_numbers;
use holophone_base::{Error, Result, error};

use super::input::Input;
use super::packing::{Positions, Shape, factorial};
use super::route::Route;
use super::{Estimate, Kernel, volterra};

/// With fewer samples than this for each unknown, one pass of correlation leaves an error above −15 dB.
const SAMPLES_PER_UNKNOWN: usize = 30;

/// Poggio's trace `Σₙ Gₙ[Bₙ]/n!`, with the functionals made orthogonal for the variance of `key`.
pub fn wiener(key: &[f64], kernels: &[Kernel]) -> Result<Vec<f64>> {
    volterra(key, &to_volterra(kernels, mean_and_variance(key).1))
}

/// The Volterra kernels of the system that has these Wiener kernels for a key of this `variance`.
///
/// Entry `n` of the result has order `n`.
pub fn to_volterra(kernels: &[Kernel], variance: f64) -> Vec<Kernel> {
    smooth(kernels, -variance, |from, _| 1.0 / factorial(from))
}

/// The inverse of [`to_volterra`].
pub fn to_wiener(kernels: &[Kernel], variance: f64) -> Vec<Kernel> {
    smooth(kernels, variance, |_, to| factorial(to))
}

/// exp(variance·Δ/2) of the kernels, with what passes from one order to another multiplied by `scale(from, to)`.
fn smooth(kernels: &[Kernel], variance: f64, scale: fn(usize, usize) -> f64) -> Vec<Kernel> {
    let orders = kernels.iter().map(|kernel| kernel.order() + 1).max().unwrap_or(0);
    let mut result: Vec<_> = (0..orders).map(|order| Kernel::zero(Shape { order, lags: 1 })).collect();
    for kernel in kernels {
        let order = kernel.order();
        result[order].add(scale(order, order), kernel);
        let (mut lowered, mut factor) = (None, 1.0);
        for step in 1..=order / 2 {
            let (term, to) = (laplacian(lowered.as_ref().unwrap_or(kernel)), order - 2 * step);
            factor *= variance / 2.0 / step as f64;
            result[to].add(factor * scale(order, to), &term);
            lowered = Some(term);
        }
    }
    result
}

fn laplacian(kernel: &Kernel) -> Kernel {
    let shape = kernel.shape.lowered(2);
    let mut lowered = Kernel::zero(if shape.order == 0 { shape.with_lags(1) } else { shape });
    for_each_square(kernel.shape, |from, to, factor| {
        lowered.coefficients[to] += factor * kernel.coefficients[from]
    });
    lowered
}

/// The entries of Δ: for each product and each lag repeated in it, the product's position, its position without
/// two of that lag, and the factor that the derivatives bring down.
fn for_each_square(shape: Shape, mut visit: impl FnMut(usize, usize, f64)) {
    let positions = Positions::new(shape.lowered(2));
    shape.for_each(|from, lags| {
        let mut start = 0;
        for run in lags.chunk_by(|a, b| a == b) {
            if run.len() > 1 {
                let rest = lags[..start].iter().chain(&lags[start + 2..]);
                visit(from, positions.of(rest.copied()), (run.len() * (run.len() - 1)) as f64);
            }
            start += run.len();
        }
    });
}

/// The inverse of [`wiener`], by correlation. `lags[n − 1]` is the length of the kernel of order `n`.
///
/// Each order is correlated out of what the others leave of `y`, as by Lee and Schetzen, and the round is made
/// twice. `y` and `key` start together; samples past the end of either are ignored.
pub fn wiener_kernels(y: &[f64], key: &[f64], lags: &[usize]) -> Result<Estimate> {
    lee_schetzen(y, key.into(), lags, 2)
}

pub fn lee_schetzen(y: &[f64], key: Input, lags: &[usize], passes: usize) -> Result<Estimate> {
    let shapes = Shape::series(lags)?;
    let (y, key) = key.overlap(y)?;
    let (mean, variance) = mean_and_variance(key.samples);
    if key.samples.iter().all(|&sample| sample == key.samples[0]) {
        return Err(error!("the key never changes, so nothing can be recalled with it")
            .with_hint("use white Gaussian noise, as `noise` makes")
            .at("key"));
    }
    if !variance.powi(lags.len().max(2) as i32).is_normal() {
        return Err(error!("the key's variance, {variance:.1e}, is too far from 1 for order {}", lags.len())
            .with_hint("scale the key first")
            .at("key"));
    }
    ensure_numbers(2.0 * y.len() as f64, || "the correlation's working copy".into())?;
    let mut kernels: Vec<_> = shapes.iter().map(|&shape| Kernel::zero(shape)).collect();
    let (mut residual, mut explained) = (y.to_vec(), vec![0.0; y.len()]);
    for _ in 0..passes {
        for kernel in &mut kernels {
            let correction = orthogonal_correlation(kernel.shape, &residual, key, variance)?;
            explained.fill(0.0);
            for term in to_volterra(std::slice::from_ref(&correction), variance) {
                Route::Cheapest.filter(term.shape, &term.coefficients, key, &mut explained)?;
            }
            // For a long white key this gain is 1. For any other it keeps the residual from growing.
            let gain = projection(&residual, &explained);
            kernel.add(gain, &correction);
            residual.iter_mut().zip(&explained).for_each(|(rest, part)| *rest -= gain * part);
        }
    }
    let unknowns = shapes.iter().map(|shape| shape.distinct()).sum();
    let reach = lags.iter().copied().max().unwrap_or(0);
    let doubts = [too_short(y.len(), unknowns), unlike_noise(key.samples, mean, variance, reach)?];
    Ok(Estimate { kernels, warnings: doubts.into_iter().flatten().collect() })
}

/// The correlation of `y` with the Hermite polynomials of the key, over Pⁿ. They differ from plain products only
/// on the diagonals, by what the lower orders would leak into them.
fn orthogonal_correlation(shape: Shape, y: &[f64], key: Input, variance: f64) -> Result<Kernel> {
    let mut lower = Vec::new();
    for step in (0..=shape.order / 2).rev() {
        let level = shape.lowered(2 * step);
        let mut sums = Route::Cheapest.correlate(level, y, key)?;
        if level.order >= 2 {
            let scale = -variance / 2.0 / (step + 1) as f64;
            for_each_square(level, |from, to, factor| sums[from] += scale * factor * lower[to]);
        }
        lower = sums;
    }
    Ok(Kernel::from_distinct_values(shape, lower, 1.0 / variance.powi(shape.order as i32) / y.len() as f64))
}

/// The multiple of `onto` that is nearest to `x`.
fn projection(x: &[f64], onto: &[f64]) -> f64 {
    let peak = onto.iter().fold(f64::MIN_POSITIVE, |peak, sample| peak.max(sample.abs()));
    let scaled = x.iter().zip(onto).map(|(x, onto)| (x * peak.recip(), onto * peak.recip()));
    let (shared, own) =
        scaled.fold((0.0, 0.0), |(shared, own), (x, onto)| (shared + x * onto, own + onto * onto));
    if own == 0.0 { 0.0 } else { shared / own }
}

fn mean_and_variance(x: &[f64]) -> (f64, f64) {
    let count = x.len().max(1) as f64;
    let mean = x.iter().sum::<f64>() / count;
    (mean, x.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / count)
}

fn too_short(samples: usize, unknowns: usize) -> Option<Error> {
    let wanted = SAMPLES_PER_UNKNOWN * unknowns;
    (samples < wanted).then(|| {
        error!("{samples} samples are too few to measure {unknowns} unknowns by correlation").with_hint(format!(
            "use at least {wanted} samples, lower the order or the lags, or use `volterra_fit`, which needs fewer"
        ))
    })
}

/// Each test allows a departure that does little harm, and five standard errors of chance on top of it.
fn unlike_noise(key: &[f64], mean: f64, variance: f64, reach: usize) -> Result<Option<Error>> {
    let count = key.len() as f64;
    let chance = 5.0 / count.sqrt();
    let standard: Vec<_> = key.iter().map(|sample| (sample - mean) / variance.sqrt()).collect();
    let moment = |power| standard.iter().map(|sample| sample.powi(power)).sum::<f64>() / count;
    let echoes =
        Route::Cheapest.correlate(Shape { order: 1, lags: reach.max(2) }, &standard, standard[..].into())?;
    let strongest = echoes.iter().enumerate().skip(1).max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    let (lag, echo) = strongest.map_or((1, 0.0), |(lag, sum)| (lag, sum / count));
    let (offset, skewness, kurtosis) = (mean / variance.sqrt(), moment(3), moment(4));
    let fault = if echo.abs() > 0.05 + chance {
        format!("is far from white: its autocorrelation at lag {lag} is {echo:.2}, not 0")
    } else if offset.abs() > 0.05 + chance {
        format!("is far from white Gaussian noise: its mean is {offset:.2} standard deviations, not 0")
    } else if (kurtosis - 3.0).abs() > 0.3 + chance * 24f64.sqrt() {
        format!("is far from Gaussian: its kurtosis is {kurtosis:.2}, not 3")
    } else if skewness.abs() > 0.15 + chance * 6f64.sqrt() {
        format!("is far from Gaussian: its skewness is {skewness:.2}, not 0")
    } else {
        return Ok(None);
    };
    let hint = "correlation needs a key such as `noise` makes; for any other input use `volterra_fit`";
    Ok(Some(error!("the key {fault}").with_hint(hint).at("key")))
}
