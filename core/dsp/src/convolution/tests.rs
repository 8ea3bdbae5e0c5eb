use num_complex::ComplexFloat;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::testing::{assert_close, complex_noise, noise, on_each_instruction_set};

const TOLERANCE: f64 = 1e-12;

/// One output, by the definition.
fn plain_at<T: Sample>(signal: &[T], kernel: &[T], index: isize) -> T {
    let mut sum = T::default();
    for (lag, &tap) in kernel.iter().enumerate() {
        if let Some(&sample) = usize::try_from(index - lag as isize).ok().and_then(|at| signal.get(at)) {
            sum += tap * sample;
        }
    }
    sum
}

fn plain<T: Sample>(signal: &[T], kernel: &[T], range: Range<isize>) -> Vec<T> {
    range.map(|index| plain_at(signal, kernel, index)).collect()
}

fn mirrored<T: Sample>(key: &[T]) -> Vec<T> {
    key.iter().rev().map(|sample| sample.conjugate()).collect()
}

#[test]
fn each_mode_keeps_the_part_that_scipy_does() {
    let (x, h) = ([1.0, 2.0, 3.0], [1.0, 10.0, 100.0, 1000.0]);
    assert_eq!(convolve(&x, &h, Mode::Full).unwrap(), [1.0, 12.0, 123.0, 1230.0, 2300.0, 3000.0]);
    assert_eq!(convolve(&x, &h, Mode::Same).unwrap(), [12.0, 123.0, 1230.0]);
    assert_eq!(convolve(&h, &x, Mode::Same).unwrap(), [12.0, 123.0, 1230.0, 2300.0]);
    assert_eq!(convolve(&x, &h, Mode::Valid).unwrap(), [123.0, 1230.0]);
    assert_eq!(convolve(&x, &h, Mode::Circular).unwrap(), [2301.0, 3012.0, 123.0, 1230.0]);
    assert_eq!(correlate(&x, &h, Mode::Full).unwrap(), [1000.0, 2100.0, 3210.0, 321.0, 32.0, 3.0]);
    assert_eq!(correlate(&x, &h, Mode::Circular).unwrap(), [321.0, 1032.0, 2103.0, 3210.0]);
}

#[test]
fn an_empty_operand_is_refused() {
    assert!(convolve(&[], &[1.0], Mode::Full).is_err());
    assert!(correlate(&[1.0], &[], Mode::Circular).is_err());
    assert_eq!(convolve_range(&[], &[1.0], -1..1).unwrap(), [0.0; 2]);
}

fn check_every_method<T: Sample + ComplexFloat<Real = f64>>(draw: fn(usize, u64) -> Vec<T>) {
    for length in 1..=40 {
        for taps in 1..=length {
            let (signal, key) = (draw(length, 1), draw(taps, 2));
            let (a, b) = (Operand::plain(&signal), Operand::mirrored(&key));
            let full = length + taps - 1;
            let expected = plain(&signal, &mirrored(&key), 0..full as isize);
            let mut output = draw(full, 3);
            direct::fill(a, b, 0, &mut output);
            assert_close(&output, &expected, TOLERANCE);
            for (rows, columns) in [(1, 41), (3, 14), (6, 8)] {
                let hop = rows * columns * T::PER_POINT - (taps - 1);
                let blocks = folded::Blocks { rows, columns, hop, skip: taps - 1, count: full.div_ceil(hop) };
                let mut output = draw(full, 3);
                blocks.fill(a, b, 0, &mut output).unwrap();
                assert_close(&output, &expected, TOLERANCE);
            }
        }
    }
}

#[test]
fn every_method_equals_the_plain_sum_at_every_small_length() {
    check_every_method(noise);
    check_every_method(complex_noise);
}

fn check_wide_blocks<T: Sample + ComplexFloat<Real = f64>>(draw: fn(usize, u64) -> Vec<T>) {
    // Kernels that end within a line, at its end and in either half of a block; then transforms with wide stages.
    let short = [1, 2, 8, 9, 30, 63, 64, 65, 66, 100, 128].map(|taps| (64, taps, 700));
    for (points, taps, length) in
        short.into_iter().chain([(2048, 21, 9000), (4096, 5, 9000), (1 << 15, 3, 70_000)])
    {
        let (signal, key) = (draw(length, 1), draw(taps, 2));
        let expected = plain(&signal, &mirrored(&key), 3..(length + taps - 1) as isize);
        let Some(blocks) = wide::Blocks::of::<T>(points, taps, expected.len()) else {
            assert!(taps > points * T::PER_POINT);
            continue;
        };
        on_each_instruction_set(|| {
            let mut output = draw(expected.len(), 3);
            blocks.fill(Operand::plain(&signal), Operand::mirrored(&key), 3, &mut output).unwrap();
            assert_close(&output, &expected, 1e-14);
        });
    }
}

#[test]
fn wide_blocks_equal_the_plain_sum() {
    check_wide_blocks(noise);
    check_wide_blocks(complex_noise);
}

fn check_long<T: Sample + ComplexFloat<Real = f64>>(draw: fn(usize, u64) -> Vec<T>) {
    // Direct in several tasks, many blocks, blocks that are grids, one grid, and pieces.
    let cases = [
        (50_021, 5, 0..50_025),
        (100_003, 701, 0..100_703),
        (700_001, 9001, 9000..700_001),
        (60_013, 50_021, 0..110_033),
        (90_001, 90_001, 89_900..90_101),
    ];
    for (length, taps, range) in cases {
        let (signal, kernel) = (draw(length, 4), draw(taps, 5));
        let result = convolve_range(&signal, &kernel, range.clone()).unwrap();
        let places = || (0..=60).map(|step| step * (result.len() - 1) / 60);
        let expected: Vec<T> =
            places().map(|at| plain_at(&signal, &kernel, range.start + at as isize)).collect();
        assert_close(&places().map(|at| result[at]).collect::<Vec<_>>(), &expected, TOLERANCE);
    }
}

#[test]
fn long_operands_equal_the_plain_sum() {
    on_each_instruction_set(|| {
        check_long(noise);
        check_long(complex_noise);
    });
}

#[test]
fn the_threads_do_not_change_a_bit() {
    let (signal, key) = (noise(200_000, 6), noise(40_000, 7));
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let whole = [&key[..], &key[..900]].map(|key| correlate(&signal, key, Mode::Full));
            (whole, correlate_lags(&signal, &key, -9..9))
        })
    };
    assert!(on(1) == on(3));
}

#[test]
fn keys_with_zeros_in_their_spectra_can_be_undone() {
    let signal = noise(1000, 8);
    for key in [&[1.0, 1.0][..], &[1.0, -1.0], &[0.25; 4], &[1.0; 5], &[1e-200, 2e-200]] {
        let trace = convolve(&signal, key, Mode::Full).unwrap();
        assert_close(&deconvolve(&trace, key, 1e-6).unwrap(), &signal, 1e-10);
    }
    for key in [&[][..], &[0.0; 2], &[1.0, f64::NAN], &[1.0; 1001]] {
        assert_eq!(deconvolve(&signal, key, 1e-6).unwrap_err().argument(), Some("key"));
    }
}

#[test]
fn the_floor_bounds_the_gain_of_a_deconvolution() {
    let (hiss, key) = (noise(5000, 9), [0.25, 0.5, 0.25]);
    let size = |signal: &[f64]| signal.iter().map(|sample| sample * sample).sum::<f64>().sqrt();
    let gain = |floor| size(&deconvolve(&hiss, &key, floor).unwrap()) / size(&hiss);
    assert!((1.0..10.0).contains(&gain(0.1)) && gain(1e-6) > 1000.0);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_range_is_that_part_of_the_whole(
        n in 1..900usize, m in 1..900usize, start in -1000..2000isize, length in 0..1200isize, seed: u64,
    ) {
        let (x, h) = (noise(n, seed), noise(m, !seed));
        let range = start..start + length;
        let part = convolve_range(&x, &h, range.clone()).unwrap();
        assert_close(&part, &plain(&x, &h, range.clone()), TOLERANCE);
        let lags = correlate_lags(&x, &h, shifted(range.clone(), 1 - m as isize)).unwrap();
        assert_close(&lags, &plain(&x, &mirrored(&h), range), TOLERANCE);
    }

    #[test]
    fn convolution_commutes_and_associates(n in 1..3000usize, m in 1..3000usize, k in 1..300usize, seed: u64) {
        let (x, h, g) = (complex_noise(n, seed), complex_noise(m, !seed), complex_noise(k, seed / 2));
        for mode in [Mode::Full, Mode::Valid, Mode::Circular] {
            assert_close(&convolve(&x, &h, mode).unwrap(), &convolve(&h, &x, mode).unwrap(), TOLERANCE);
        }
        let full = |a: &[Complex64], b: &[Complex64]| convolve(a, b, Mode::Full).unwrap();
        assert_close(&full(&full(&x, &h), &g), &full(&x, &full(&h, &g)), TOLERANCE);
    }

    #[test]
    fn convolution_is_linear(n in 1..3000usize, m in 1..3000usize, weight in -4.0..4.0, seed: u64) {
        let (x, y, h) = (noise(n, seed), noise(n, !seed), noise(m, seed / 2));
        let blend = |a: &[f64], b: &[f64]| -> Vec<f64> { a.iter().zip(b).map(|(a, b)| a + weight * b).collect() };
        for mode in [Mode::Full, Mode::Same, Mode::Valid, Mode::Circular] {
            let through = |signal: &[f64]| convolve(signal, &h, mode).unwrap();
            assert_close(&through(&blend(&x, &y)), &blend(&through(&x), &through(&y)), TOLERANCE);
        }
    }

    #[test]
    fn a_delay_moves_the_result(n in 1..3000usize, m in 1..3000usize, delay in 0..500usize, seed: u64) {
        let (x, h) = (noise(n, seed), noise(m, !seed));
        let delayed = |signal: &[f64]| [&vec![0.0; delay], signal].concat();
        for operation in [convolve::<f64>, correlate::<f64>] {
            let expected = delayed(&operation(&x, &h, Mode::Full).unwrap());
            assert_close(&operation(&delayed(&x), &h, Mode::Full).unwrap(), &expected, TOLERANCE);
        }
    }

    #[test]
    fn deconvolution_undoes_convolution(n in 1..30_000usize, m in 1..30_000usize, seed: u64) {
        let (x, key) = (noise(n, seed), noise(m, !seed));
        assert_close(&deconvolve(&convolve(&x, &key, Mode::Full).unwrap(), &key, 1e-6).unwrap(), &x, 1e-10);
        let (x, key) = (complex_noise(n / 9 + 1, seed), complex_noise(m / 9 + 1, !seed));
        assert_close(&deconvolve(&convolve(&x, &key, Mode::Full).unwrap(), &key, 1e-6).unwrap(), &x, 1e-10);
    }

    #[test]
    fn swapping_a_correlation_mirrors_it(n in 1..3000usize, m in 1..3000usize, seed: u64) {
        let (x, key) = (complex_noise(n, seed), complex_noise(m, !seed));
        let swapped = correlate(&key, &x, Mode::Full).unwrap();
        assert_close(&correlate(&x, &key, Mode::Full).unwrap(), &mirrored(&swapped), TOLERANCE);
    }
}

#[track_caller]
fn assert_same(actual: &[f64], expected: &[f64]) {
    assert_eq!(actual.len(), expected.len());
    for (index, (a, b)) in actual.iter().zip(expected).enumerate() {
        assert!((a - b).abs() < 1e-10 || a == b || (a.is_nan() && b.is_nan()), "{a} for {b} at {index}");
    }
}

#[test]
fn nan_and_infinity_reach_only_what_the_plain_sum_gives_them() {
    const INFINITY: f64 = f64::INFINITY;
    for taps in [3, 400] {
        let (mut signal, mut kernel) = (noise(9000, 1), noise(taps, 2));
        kernel[1] = 0.0;
        for (place, value) in [(8000, f64::NAN), (5, INFINITY), (3000, -INFINITY), (3002, -INFINITY)] {
            signal[place] = value;
            let range = -2..(9002 + taps) as isize;
            assert_same(
                &convolve_range(&signal, &kernel, range.clone()).unwrap(),
                &plain(&signal, &kernel, range),
            );
        }
        for value in [INFINITY, f64::NAN] {
            kernel[2] = value;
            let expected = plain(&signal, &mirrored(&kernel), 0..(8999 + taps) as isize);
            assert_same(&correlate(&signal, &kernel, Mode::Full).unwrap(), &expected);
        }
    }
    let mut signal = complex_noise(9000, 3);
    signal[100].im = f64::NAN;
    let result = convolve(&signal, &complex_noise(200, 4), Mode::Full).unwrap();
    assert!((0..result.len()).filter(|&index| !result[index].is_finite()).eq(100..300));
}

fn plain_planes(a: Plane<f64>, b: Plane<f64>, [rows, columns]: &[Range<usize>; 2]) -> Vec<f64> {
    let mut sums = vec![0.0; rows.len() * columns.len()];
    for (first, x) in a.samples.iter().enumerate() {
        for (second, h) in b.samples.iter().enumerate() {
            let (row, column) = (first / a.width + second / b.width, first % a.width + second % b.width);
            if rows.contains(&row) && columns.contains(&column) {
                sums[(row - rows.start) * columns.len() + column - columns.start] += x * h;
            }
        }
    }
    sums
}

#[test]
fn both_methods_for_planes_equal_the_plain_sum() {
    let shapes = [[1, 1], [1, 9], [7, 1], [3, 4], [12, 11], [20, 70]];
    for (first, second) in shapes.iter().flat_map(|&first| shapes.map(|second| (first, second))) {
        let (mut x, h) = (noise(first[0] * first[1], 1), noise(second[0] * second[1], 2));
        for mode in [Mode::Full, Mode::Same, Mode::Valid] {
            let span = |axis: usize| mode.span(first[axis], second[axis]);
            let part = [0, 1].map(|axis| span(axis).start as usize..span(axis).end as usize);
            let (a, b) = (Plane { samples: &x, width: first[1] }, Plane { samples: &h, width: second[1] });
            let expected = plain_planes(a, b, &part);
            assert_same(&convolve_planes(a, b, &part).unwrap(), &expected);
            if mode != Mode::Valid {
                assert_same(&plane::by_rows(a, b, &part), &expected);
                assert_same(&plane::end_to_end(a, b, &part).unwrap(), &expected);
            }
            if mode == Mode::Same {
                x[first[1] / 2] = f64::NAN;
            }
        }
    }
}

#[test]
fn the_sliding_coefficient_is_pearsons_in_loud_quiet_silent_and_raised_stretches() {
    let parts = [(1.0, 0.0), (1e-9, 0.0), (0.0, 0.0), (1.0, 1e5), (1e-30, 0.0), (0.0, 0.3)];
    let mut signal: Vec<f64> = (0..)
        .zip(parts)
        .flat_map(|(seed, (scale, offset))| noise(900, seed).into_iter().map(move |x| scale * x + offset))
        .collect();
    signal[400] = f64::NAN;
    let centred = |samples: &[f64]| {
        let mean = samples.iter().map(|x| x - samples[0]).sum::<f64>() / samples.len() as f64;
        samples.iter().map(|x| x - samples[0] - mean).collect::<Vec<_>>()
    };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    for taps in [3, 300] {
        let key: Vec<f64> = noise(taps, 9).iter().map(|x| x + 7.0).collect();
        let coefficient = |stretch: &[f64]| match (centred(stretch), centred(&key)) {
            (x, _) if dot(&x, &x) == 0.0 => 0.0,
            (x, key) => dot(&x, &key) / (dot(&x, &x) * dot(&key, &key)).sqrt(),
        };
        assert_same(
            &pearson(&signal, &key).unwrap(),
            &signal.windows(taps).map(coefficient).collect::<Vec<_>>(),
        );
    }
}
