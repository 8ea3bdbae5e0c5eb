use super::grid::root;
use super::*;
use crate::testing::{assert_close, complex_noise, noise, on_each_instruction_set, on_threads};

fn plain_transform(signal: &[Complex64]) -> Vec<Complex64> {
    let length = signal.len();
    let term = |bin: usize, time: usize| signal[time] * root(-((bin * time) as f64) / length as f64);
    (0..length).map(|bin| (0..length).map(|time| term(bin, time)).sum()).collect()
}

fn complex(signal: &[f64]) -> Vec<Complex64> {
    signal.iter().map(Complex64::from).collect()
}

#[test]
fn fast_lengths_are_the_next_even_smooth_numbers() {
    let smooth = |length: &usize| length.is_multiple_of(2) && 30u64.pow(12).is_multiple_of(*length as u64);
    for least in 0..2000 {
        assert_eq!(Some(fast_length(least)), (least.max(2)..).find(smooth));
    }
}

#[test]
fn short_real_transforms_equal_the_plain_sum_and_come_back() {
    for length in 1..70 {
        let signal = noise(length, 1);
        let bins = real_forward(&signal, length);
        assert_close(&bins, &plain_transform(&complex(&signal))[..=length / 2], 1e-13);
        assert_close(&real_inverse(bins, length), &signal, 1e-13);
    }
}

#[test]
fn grids_of_any_shape_equal_the_plain_sum() {
    for (rows, columns) in [(1, 7), (2, 64), (5, 67), (70, 3), (9, 33)] {
        let signal = complex_noise(rows * columns, 2);
        let mut bins = vec![Complex64::new(f64::NAN, 0.0); signal.len()];
        Grid::new(rows, columns, false).transform(&mut signal.clone(), &mut bins, FftDirection::Forward);
        assert_close(&bins, &plain_transform(&signal), 1e-13);
    }
}

#[test]
fn long_transforms_equal_those_done_in_one_piece() {
    // Halves that are even, odd, and a multiple of a large prime.
    for length in [2 * LONG, 2 * 177_147, 2 * 131 * 1009] {
        assert!(real_grid_for(length).is_some());
        let signal = noise(length - 5, 3);
        let whole = complex(&padded(&signal, length));
        let mut expected = whole.clone();
        complex_plan(length, FftDirection::Forward).process(&mut expected);

        let bins = real_forward(&signal, length);
        assert_close(&bins, &expected[..=length / 2], 1e-13);
        assert_close(&complex(&real_inverse(bins, length)), &whole, 1e-13);
        transform(&mut expected, FftDirection::Inverse);
        expected.iter_mut().for_each(|value| *value /= length as f64);
        assert_close(&expected, &whole, 1e-13);
    }
}

fn plain_rows(values: &[Complex64], width: usize, length: usize) -> Vec<Complex64> {
    values.chunks(width).flat_map(|row| plain_transform(&padded(row, length))).collect()
}

#[test]
fn batches_equal_the_plain_sums_and_come_back() {
    on_each_instruction_set(|| {
        for (width, length) in
            (1..40).map(|length| (length, length)).chain([(5, 12), (12, 5), (9, 4), (4, 9)])
        {
            let samples = noise(3 * width, 4);
            let cut: Vec<f64> = samples.chunks(width).flat_map(|row| padded(row, length)).collect();
            let expected = plain_rows(&complex(&samples), width, length);
            let halves: Vec<_> =
                expected.chunks(length).flat_map(|row| &row[..=length / 2]).copied().collect();
            assert_close(&Batch { values: &samples, width, length }.spectra(), &expected, 1e-13);
            assert_close(&Batch { values: &samples, width, length }.half_spectra(), &halves, 1e-13);
            assert_close(
                &Batch { values: &halves, width: length / 2 + 1, length }.real_signals(),
                &cut,
                1e-13,
            );
            let forward =
                Batch { values: &complex(&samples), width, length }.transform(FftDirection::Forward);
            assert_close(&forward, &expected, 1e-13);
            let back = Batch { values: &expected, width: length, length }.transform(FftDirection::Inverse);
            assert_close(&back, &complex(&cut), 1e-13);
        }
    });
}

#[test]
fn batches_of_many_or_long_rows_equal_single_transforms() {
    for (rows, length) in [(700, 64), (3, 8206), (2, LONG + 1), (2, 2 * LONG)] {
        let samples = noise(rows * length, 5);
        let mut expected = complex(&samples);
        complex_plan(length, FftDirection::Forward).process(&mut expected);
        let spectra = || Batch { values: &samples, width: length, length }.spectra();
        assert_close(&spectra(), &expected, 1e-13);
        assert!(on_threads(1, spectra) == on_threads(3, spectra));
        let bins = Batch { values: &expected, width: length, length };
        assert_close(&bins.real_signals(), &samples, 1e-13);
        assert_close(&bins.transform(FftDirection::Inverse), &complex(&samples), 1e-13);
    }
}

fn turned(values: &[Complex64], width: usize) -> Vec<Complex64> {
    (0..width).flat_map(|column| values[column..].iter().step_by(width).copied()).collect()
}

#[test]
fn planes_equal_the_plain_sums_along_both_axes() {
    for (height, width) in [(1, 1), (1, 6), (5, 1), (2, 2), (3, 4), (4, 3), (7, 9), (130, 128)] {
        let samples = noise(2 * height * width, 6);
        let plane = |plane: &[Complex64]| {
            turned(&plain_rows(&turned(&plain_rows(plane, width, width), width), height, height), height)
        };
        let expected: Vec<_> = complex(&samples).chunks(height * width).flat_map(plane).collect();
        on_each_instruction_set(|| {
            assert_close(
                &Batch { values: &samples, width, length: width }.plane_spectra(height),
                &expected,
                1e-13,
            );
            let planes = |values, direction| {
                Batch { values, width, length: width }.transform_planes(height, direction)
            };
            let points = complex(&samples);
            assert_close(&planes(&points, FftDirection::Forward), &expected, 1e-13);
            assert_close(&planes(&expected, FftDirection::Inverse), &points, 1e-13);
        });
    }
}

#[test]
fn large_long_cut_and_padded_planes_equal_single_transforms() {
    // Beyond the cache with a last strip that is odd; long rows; a cut; a padding.
    for (height, width, length) in [(1025, 1083, 1083), (3, LONG, LONG), (200, 151, 99), (200, 99, 150)] {
        let samples = noise(height * width, 7);
        let points = complex(&samples);
        let mut rows: Vec<_> = points.chunks(width).flat_map(|row| padded(row, length)).collect();
        complex_plan(length, FftDirection::Forward).process(&mut rows);
        let mut columns = turned(&rows, length);
        complex_plan(height, FftDirection::Forward).process(&mut columns);
        let expected = turned(&columns, height);

        let spectra = || Batch { values: &samples, width, length }.plane_spectra(height);
        let bins = on_threads(1, spectra);
        assert_close(&bins, &expected, 1e-13);
        assert!(bins == on_threads(3, spectra));
        let opposite =
            |bin: usize| (height - bin / length) % height * length + (length - bin % length) % length;
        assert!((0..bins.len()).all(|bin| bins[bin] == bins[opposite(bin)].conj()));
        let planes = Batch { values: &points, width, length }.transform_planes(height, FftDirection::Forward);
        assert_close(&planes, &expected, 1e-13);
    }
}
