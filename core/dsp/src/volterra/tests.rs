use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::laguerre::Basis;
use super::packing::Shape;
use super::*;
use crate::processor::{Processor, Setup};
use crate::testing::{assert_close, noise, run_in_blocks};

const ROUTES: [Route; 4] =
    [Route::Cheapest, Route::DirectUpTo(0), Route::DirectUpTo(2), Route::DirectUpTo(usize::MAX)];

/// x[t−τ₁]⋯x[t−τₙ] for the lags of entry `index` of the whole array.
fn product(shape: Shape, index: usize, x: Input, time: usize) -> f64 {
    let lags = (0..shape.order as u32).map(|axis| index / shape.lags.pow(axis) % shape.lags);
    let sample =
        |lag| usize::try_from(time as isize + x.lead - lag as isize).ok().and_then(|at| x.samples.get(at));
    lags.map(|lag| sample(lag).copied().unwrap_or(0.0)).product()
}

fn nested_filter(shape: Shape, values: &[f64], x: Input, length: usize) -> Vec<f64> {
    let output =
        |time| values.iter().enumerate().map(|(index, value)| value * product(shape, index, x, time)).sum();
    (0..length).map(output).collect()
}

fn nested_correlation(shape: Shape, y: &[f64], x: Input) -> Vec<f64> {
    let sum = |index| y.iter().enumerate().map(|(time, y)| y * product(shape, index, x, time)).sum();
    (0..shape.entries()).map(sum).collect()
}

fn check_every_route(shape: Shape, x: Input, length: usize) {
    let (values, y) = (noise(shape.entries(), 2), noise(length, 3));
    let kernel = Kernel::new(shape.order, shape.lags, &values).unwrap();
    let (filtered, correlated) = (nested_filter(shape, &values, x, length), nested_correlation(shape, &y, x));
    for route in ROUTES {
        let mut output = vec![0.0; length];
        route.filter(shape, &kernel.coefficients, x, &mut output).unwrap();
        assert_close(&output, &filtered, 1e-10);
        let sums = Kernel::from_distinct_values(shape, route.correlate(shape, &y, x).unwrap(), 1.0);
        assert_close(&sums.values().unwrap(), &correlated, 1e-10);
    }
}

/// Symmetric kernels of orders 0, 1, …, each of norm 1.
fn unit_kernels(lags: &[usize], seed: u64) -> Vec<Kernel> {
    let unit = |Shape { order, lags }| {
        let draws = noise(lags.pow(order as u32), seed + order as u64);
        let values = Kernel::new(order, lags, &draws).unwrap().values().unwrap();
        Kernel::new(order, lags, &scaled(&values, energy(&values).powf(-0.5))).unwrap()
    };
    Shape::series(lags).unwrap().into_iter().map(unit).collect()
}

fn scaled(x: &[f64], factor: f64) -> Vec<f64> {
    x.iter().map(|sample| sample * factor).collect()
}

fn energy(x: &[f64]) -> f64 {
    x.iter().map(|sample| sample * sample).sum()
}

fn snr(estimate: &Kernel, truth: &Kernel) -> f64 {
    let mut error = estimate.clone();
    error.add(-1.0, truth);
    10.0 * (energy(&truth.values().unwrap()) / energy(&error.values().unwrap())).log10()
}

#[track_caller]
fn assert_recovered(estimate: &[Kernel], truth: &[Kernel], decibels: f64) {
    assert_eq!(estimate.len(), truth.len());
    for (estimate, truth) in estimate.iter().zip(truth) {
        assert!(snr(estimate, truth) >= decibels, "order {}: {:.1} dB", truth.order(), snr(estimate, truth));
    }
}

#[track_caller]
fn assert_warns(estimate: Result<Estimate>, words: &str) {
    let warnings = estimate.unwrap().warnings;
    assert!(warnings.iter().any(|warning| warning.message().contains(words)), "{warnings:?}");
    assert!(warnings.iter().all(|warning| warning.hint().is_some()));
}

/// Noise through `poles` low-pass sections.
fn coloured(length: usize, poles: usize) -> Vec<f64> {
    let mut x = noise(length, 5);
    for _ in 0..poles {
        (1..length).for_each(|time| x[time] = 0.9 * x[time - 1] + 0.2 * x[time]);
    }
    x
}

#[test]
fn every_route_equals_the_nested_sums() {
    for (order, most) in [(1, 17), (2, 17), (3, 9), (4, 6), (5, 3)] {
        for (lags, length) in (1..=most).flat_map(|lags| [1, 2, 5, 37].map(|length| (lags, length))) {
            check_every_route(Shape { order, lags }, noise(length, 1)[..].into(), length);
        }
    }
}

#[test]
fn long_signals_cross_chunks_batches_and_tasks() {
    for (order, lags, length) in [(1, 301, 2503), (2, 3, 250_001), (2, 67, 4099), (3, 7, 1201), (4, 4, 997)] {
        check_every_route(Shape { order, lags }, noise(length, 1)[..].into(), length);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_input_may_start_and_end_elsewhere(
        order in 1..4usize, lags in 1..7usize, samples in 21..60usize, length in 21..60usize, lead in -20..20isize,
    ) {
        check_every_route(Shape { order, lags }, Input { samples: &noise(samples, 1), lead }, length);
    }

    #[test]
    fn the_conversions_undo_each_other(lags in prop::collection::vec(1..4usize, 0..6), variance in 0.0..4.0) {
        let kernels = unit_kernels(&lags, 1);
        assert_recovered(&to_wiener(&to_volterra(&kernels, variance), variance), &kernels, 200.0);
    }
}

#[test]
fn the_cores_do_not_change_a_bit() {
    let (x, y, kernels) = (noise(60_001, 1), noise(60_001, 2), unit_kernels(&[5, 70, 9], 3));
    let run = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let correlations =
                [(2, 70), (3, 9)].map(|(order, lags)| multicorrelate(&y, &x, order, lags).unwrap());
            (volterra(&x, &kernels).unwrap(), correlations, Fit::new(&[4, 4]).run(&y, &x).unwrap().kernels)
        })
    };
    assert!(run(1) == run(3));
}

#[test]
fn the_trace_is_the_sum_of_the_written_out_functionals() {
    let (key, kernels) = (scaled(&noise(101, 1), 1.5), unit_kernels(&[3, 3, 3], 2));
    let mean = key.iter().sum::<f64>() / 101.0;
    let variance = energy(&key) / 101.0 - mean * mean;
    let b: Vec<_> = kernels.iter().map(|kernel| kernel.values().unwrap()).collect();
    let plain = |order, values: &[f64]| nested_filter(Shape { order, lags: 3 }, values, key[..].into(), 101);
    let diagonal: f64 = (0..3).map(|i| b[2][4 * i]).sum();
    let contracted: Vec<f64> = (0..3).map(|i| (0..3).map(|j| b[3][9 * i + 4 * j]).sum()).collect();
    let (g1, g2, g3, leak) = (plain(1, &b[1]), plain(2, &b[2]), plain(3, &b[3]), plain(1, &contracted));
    let expected: Vec<_> = (0..101)
        .map(|t| {
            b[0][0] + g1[t] + (g2[t] - variance * diagonal) / 2.0 + (g3[t] - 3.0 * variance * leak[t]) / 6.0
        })
        .collect();
    assert_close(&wiener(&key, &kernels).unwrap(), &expected, 1e-12);
}

#[test]
fn a_fourth_order_functional_is_a_hermite_polynomial() {
    let converted = to_volterra(&[Kernel::new(4, 1, &[24.0]).unwrap()], 2.0);
    let values: Vec<_> = converted.iter().map(|kernel| kernel.values().unwrap()[0]).collect();
    assert_close(&values, &[3.0 * 4.0, 0.0, -6.0 * 2.0, 0.0, 1.0], 1e-15);
}

#[test]
fn four_orders_come_back_from_one_trace() {
    let (white, kernels) = (noise(200_000, 1), unit_kernels(&[8, 8, 8], 2));
    for variance in [0.25f64, 4.0] {
        let key = scaled(&white, variance.sqrt());
        let estimate = wiener_kernels(&wiener(&key, &kernels).unwrap(), &key, &[8, 8, 8]).unwrap();
        assert_recovered(&estimate.kernels, &kernels, 30.0);
        assert_eq!(estimate.warnings, []);
    }
}

#[test]
fn the_diagonals_of_the_fourth_order_come_back_in_one_pass() {
    let (key, kernels) = (noise(400_000, 1), unit_kernels(&[2, 2, 2, 2], 2));
    let estimate = lee_schetzen(&wiener(&key, &kernels).unwrap(), key[..].into(), &[2; 4], 1).unwrap();
    assert_recovered(&estimate.kernels, &kernels, 20.0);
}

#[test]
fn poor_keys_are_named() {
    let white = noise(5000, 1);
    let recall = |key: &[f64]| wiener_kernels(key, key, &[4, 4]);
    let mapped = |map: fn(f64) -> f64| white.iter().copied().map(map).collect::<Vec<_>>();
    assert_warns(recall(&coloured(5000, 1)), "far from white");
    assert_warns(recall(&mapped(f64::signum)), "kurtosis");
    assert_warns(recall(&mapped(|sample| sample + 0.5)), "mean");
    assert_warns(recall(&white[..100]), "too few");
    assert!(recall(&[0.1; 100]).unwrap_err().message().contains("never changes"));
    assert!(recall(&[0.1, f64::NAN]).unwrap_err().message().contains("NaN"));
    for seed in 0..50 {
        assert_eq!(recall(&noise(500, seed)).unwrap().warnings, []);
    }
}

#[test]
fn a_fit_is_exact_on_strongly_coloured_input() {
    let (x, kernels) = (coloured(20_001, 2), unit_kernels(&[12, 8, 3], 1));
    let y = volterra(&x, &kernels).unwrap();
    let estimate = Fit::new(&[12, 8, 3]).run(&y, &x).unwrap();
    assert_recovered(&estimate.kernels, &kernels, 160.0);
    assert_eq!(estimate.warnings, []);
    let cut = Fit::new(&[12, 8, 3]).at_rest(false).run(&y[5000..], &x[5000..]).unwrap();
    assert_recovered(&cut.kernels, &kernels, 160.0);
}

#[test]
fn a_ridge_fit_zeroes_the_gradient_of_its_cost() {
    let (x, y, ridge) = (noise(300, 1), noise(300, 2), 40.0);
    let kernels = Fit::new(&[3, 3]).ridge(ridge).run(&y, &x).unwrap().kernels;
    let residual: Vec<_> =
        y.iter().zip(volterra(&x, &kernels).unwrap()).map(|(y, fitted)| y - fitted).collect();
    assert!(residual.iter().sum::<f64>().abs() < 1e-10);
    for kernel in &kernels[1..] {
        let pull = nested_correlation(kernel.shape, &residual, x[..].into());
        assert_close(&pull, &scaled(&kernel.values().unwrap(), ridge), 1e-10);
    }
}

#[test]
fn doubtful_fits_are_named_and_still_predict_their_own_input() {
    let kernels = unit_kernels(&[8, 8], 1);
    let tone: Vec<_> = (0..9000).map(|time| (0.3 * f64::from(time)).sin()).collect();
    for (x, words) in
        [(tone, "determines only"), (vec![0.0; 500], "only 1 of the 45"), (noise(30, 1), "too few")]
    {
        let y = volterra(&x, &kernels).unwrap();
        let estimate = Fit::new(&[8, 8]).run(&y, &x);
        assert_close(&volterra(&x, &estimate.as_ref().unwrap().kernels).unwrap(), &y, 1e-9);
        assert_warns(estimate, words);
    }
    let x = coloured(3000, 2);
    let noisy: Vec<_> =
        volterra(&x, &kernels).unwrap().iter().zip(noise(3000, 9)).map(|(y, noise)| y + noise).collect();
    assert_warns(Fit::new(&[8, 8]).run(&noisy, &x), "is noise");
}

#[test]
fn a_fit_takes_any_number_of_samples_around_that_of_the_unknowns() {
    let kernels = unit_kernels(&[2, 2], 1);
    for (length, ridge) in (1..10).flat_map(|length| [(length, 0.0), (length, 1e-20)]) {
        let x = noise(length, 2);
        let y = volterra(&x, &kernels).unwrap();
        let found = Fit::new(&[2, 2]).ridge(ridge).run(&y, &x).unwrap().kernels;
        assert_close(&volterra(&x, &found).unwrap(), &y, 1e-9);
        if length >= 6 {
            assert_recovered(&found, &kernels, 160.0);
        }
    }
    // A square matrix of so many unknowns would take 8 GB.
    assert_warns(Fit::new(&[256, 256]).run(&noise(5, 1), &noise(5, 2)), "too few to fit 33153 unknowns");
}

#[test]
fn a_laguerre_basis_holds_a_long_smooth_kernel() {
    let decay: Vec<_> = (0..200).map(|lag| (-f64::from(lag) / 12.0).exp()).collect();
    let square: Vec<_> = decay.iter().flat_map(|a| scaled(&decay, 0.1 * a)).collect();
    let kernels = [Kernel::new(0, 1, &[1.0]), Kernel::new(1, 200, &decay), Kernel::new(2, 200, &square)]
        .map(Result::unwrap);
    let x = noise(3000, 1);
    let y = volterra(&x, &kernels).unwrap();
    let fit = |count, pole| Fit::new(&[200, 200]).laguerre(count, pole).run(&y, &x).unwrap().kernels;
    assert_recovered(&fit(12, None), &kernels, 80.0);
    assert_recovered(&fit(1, Some((-1.0f64 / 12.0).exp())), &kernels, 200.0);
}

#[test]
fn laguerre_functions_are_orthonormal() {
    for (count, lags, pole) in [(8, 300, None), (9, 10, None), (6, 20, Some(0.99)), (3, 5, Some(0.0))] {
        let functions = Basis::new(count, lags, pole).functions;
        for (i, j) in (0..count).flat_map(|i| (0..count).map(move |j| (i, j))) {
            let overlap: f64 = functions[i].iter().zip(&functions[j]).map(|(a, b)| a * b).sum();
            assert!((overlap - f64::from(i == j)).abs() < 1e-12, "{count} of {lags}: {overlap}");
        }
    }
}

#[test]
fn a_fit_takes_no_more_memory_for_a_longer_signal() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let peak = |length| {
        let x = noise(length, 1);
        pool.install(|| allocation_counter::measure(|| drop(Fit::new(&[3, 3]).run(&x, &x))).bytes_max)
    };
    let (short, long) = (peak(40_000), peak(400_000));
    assert!(short > 0 && long <= short, "{short} and {long} bytes");
}

#[test]
fn a_stream_gives_the_same_samples_in_any_blocks() {
    let rows = [noise(9501, 1), noise(9501, 2)];
    let setup = Setup { rate: 8000.0, channels: 2, max_frames: 700, paced: true };
    for (lags, tolerance) in [(&[70, 9, 5, 2][..], 1e-12), (&[9000, 3], 1e-5)] {
        let kernels = unit_kernels(lags, 3);
        let run =
            |sizes: &[usize]| run_in_blocks(&mut Filter::new(&kernels, setup).unwrap(), &rows, 2, sizes);
        for sizes in [&[700][..], &[1, 64, 13, 699]] {
            for (output, x) in run(sizes).iter().zip(&rows) {
                assert_close(output, &volterra(x, &kernels).unwrap(), tolerance);
            }
        }
        let (mut filter, mut output) = (Filter::new(&kernels, setup).unwrap(), [0.0; 128]);
        let counted =
            allocation_counter::measure(|| filter.process(&rows[0][..128], &mut output, 64).unwrap());
        assert_eq!(counted.count_total, 0);
    }
}

#[test]
fn an_impossible_order_is_refused_with_its_size() {
    let x = noise(10, 1);
    let refusals = [
        multicorrelate(&x, &x, 5, 1000).err(),
        wiener_kernels(&x, &x, &[1000; 5]).err(),
        Fit::new(&[1000; 5]).run(&x, &x).err(),
    ];
    for refusal in refusals {
        assert!(
            refusal.unwrap().message().starts_with("a kernel of order 5 with 1000 lags would need 8.0 PB")
        );
    }
}
