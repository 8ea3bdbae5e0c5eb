use super::*;
use crate::testing::{assert_close, complex_noise, noise};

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
